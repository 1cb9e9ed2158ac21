"""MATLAB files, v4 to v7.3, and Octave's."""

from io import BytesIO
from pathlib import Path
from typing import Any

from drm.errors import InputError
from drm.plant.size_limits import check_entries
from drm.readers.files import check_file, parsing
from drm.readers.matlab.extra import KIND, read_with_extra
from drm.readers.matlab.hdf5 import Hdf5File
from drm.readers.matlab.octave_binary import SIGNATURE, open_octave_binary
from drm.readers.matlab.octave_text import is_octave_text, open_octave_text
from drm.readers.matlab.scan import Index
from drm.readers.variables import MATRIX, Variable, Workspace

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def open_matlab(path: Path) -> Workspace:
    check_file(path)
    with parsing(KIND), path.open("rb") as stream:
        header = stream.read(520)
    if header.startswith(_HDF5_SIGNATURE):
        raise InputError("this is plain HDF5, not a MATLAB file: save it with -v7")
    if header[512:] == _HDF5_SIGNATURE:
        return Hdf5File(path)
    if header.startswith(SIGNATURE):
        return open_octave_binary(path)
    if 0 not in header[:4] and header[126:128] in (b"IM", b"MI"):
        return _Version5(path)
    if is_octave_text(path):  # before v4, since text in UTF-16 starts with zeros too
        return open_octave_text(path)
    if 0 in header[:4]:
        return _Version4(path)
    raise InputError("this is not a binary MATLAB file, nor Octave's text: save it with -v7")


class _Version4(Workspace):
    def __init__(self, path: Path) -> None:
        from scipy.io import whosmat

        self._path = path
        with parsing(KIND):
            self.variables = {
                name: Variable(shape, "text" if kind == "char" else MATRIX)
                for name, shape, kind in whosmat(path)
            }

    def read(self, name: str) -> Any:
        check_entries(self.variables[name].shape, name)
        return _read_with_scipy(self._path, name)


class _Version5(Workspace):
    """Also v6 and v7, which share its format."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with parsing(KIND):
            self._index = Index(path.read_bytes())
        self.variables = self._index.variables

    def read(self, name: str) -> Any:
        with parsing(KIND):
            has_objects = self._index.check(name)
        if has_objects:
            return read_with_extra(self._path, name)
        return _read_with_scipy(BytesIO(self._index.alone(name)), name)


def _read_with_scipy(file: Path | BytesIO, name: str) -> Any:
    from scipy.io import loadmat

    # mat_dtype=True would restore the type of whole numbers, but it drops imaginary parts.
    with parsing(KIND):
        return loadmat(file, variable_names=[name])[name]
