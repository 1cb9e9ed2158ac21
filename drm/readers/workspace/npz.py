"""NumPy's .npz archives. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from drm.errors import InputError
from drm.plant.size_limits import MAX_FILE_BYTES, check_count, check_entries
from drm.readers.files import check_file, parsing
from drm.readers.variables import MATRIX, Variable, Workspace

_KIND = "a NumPy .npz archive"


class NpzFile(Workspace):
    def __init__(self, path: Path) -> None:
        check_file(path)
        self._path = path
        self.variables = {}
        self._types: dict[str, np.dtype[Any]] = {}
        with parsing(_KIND), zipfile.ZipFile(path) as archive:
            for member in (name for name in archive.namelist() if name.endswith(".npy")):
                with archive.open(member) as stream:
                    old = npy.read_magic(stream) == (1, 0)
                    read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
                    shape, _, dtype = read_header(stream)
                name = member.removesuffix(".npy")
                self.variables[name] = Variable(shape, MATRIX if dtype.kind in "biufc" else "other")
                self._types[name] = dtype

    def read(self, name: str) -> Any:
        shape, dtype = self.variables[name].shape, self._types[name]
        if dtype.hasobject:
            raise InputError(
                f"{name} holds pickled Python objects, which are never loaded: save plain arrays"
            )
        check_entries(shape, name)
        if self.variables[name].kind != MATRIX:
            check_count(math.prod(shape) * dtype.itemsize, MAX_FILE_BYTES, f"bytes in {name}")
        with (
            parsing(_KIND),
            zipfile.ZipFile(self._path) as archive,
            archive.open(f"{name}.npy") as stream,
        ):
            return npy.read_array(stream, allow_pickle=False)
