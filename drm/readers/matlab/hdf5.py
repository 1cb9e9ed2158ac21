"""MATLAB v7.3 files, which are HDF5 with every matrix transposed."""

from pathlib import Path
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.plant.size_limits import MAX_UNPACKED_BYTES, check_count, check_entries
from drm.readers.files import parsing
from drm.readers.matlab.extra import KIND, optional_module, read_with_extra
from drm.readers.variables import MATRIX, Variable, Workspace

_NUMERIC = ("double", "single", "logical", "int", "uint")


class Hdf5File(Workspace):
    def __init__(self, path: Path) -> None:
        self._h5py = optional_module("h5py", "a MATLAB v7.3 file")
        self._path = path
        with parsing(KIND), self._h5py.File(path, "r") as file:
            file.visititems_links(self._refuse_external)
            self.variables = {name: _describe(file[name]) for name in file if name[0] != "#"}

    def read(self, name: str) -> Any:
        shape, kind = self.variables[name]
        check_entries(shape, name)
        with parsing(KIND), self._h5py.File(self._path, "r") as file:
            if kind == MATRIX and isinstance(file[name], self._h5py.Dataset):
                _check_sizes([file[name]], name)
                return _matrix(file[name]) if all(shape) else np.zeros(shape)
            # Cells and objects keep their contents in groups that all variables share.
            shared = [] if kind == MATRIX else [file[key] for key in file if key[0] == "#"]
            nodes = [file[name], *shared]
            for group in [node for node in nodes if isinstance(node, self._h5py.Group)]:
                group.visititems(lambda _, node: nodes.append(node))
            _check_sizes([node for node in nodes if isinstance(node, self._h5py.Dataset)], name)
        return read_with_extra(self._path, name)

    def _refuse_external(self, name: str, link: Any) -> None:
        if isinstance(link, self._h5py.ExternalLink):
            raise InputError(f"{name} is a link to another file, which is not followed")


def _describe(node: Any) -> Variable:
    kind = node.attrs.get("MATLAB_class", "double" if hasattr(node, "shape") else "struct")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), node["jc"].size - 1)
    elif node.attrs.get("MATLAB_empty"):
        shape = (0, 0)
    else:
        shape = getattr(node, "shape", (1, 1))[::-1]
    return Variable(shape, MATRIX if kind.startswith(_NUMERIC) else kind)


def _check_sizes(datasets: list[Any], name: str) -> None:
    for dataset in datasets:
        check_entries(dataset.shape, name)
        if dataset.external or dataset.is_virtual:
            raise InputError(f"{name} is stored in another file, which is not opened")
    total = sum(dataset.nbytes for dataset in datasets)
    check_count(total, MAX_UNPACKED_BYTES, f"bytes in {name} once unpacked")


def _matrix(dataset: Any) -> Any:
    values = np.asarray(dataset[()]).T
    return values["real"] + 1j * values["imag"] if values.dtype.names else values
