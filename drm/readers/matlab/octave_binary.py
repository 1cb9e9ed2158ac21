"""The files of Octave's `save -binary`, as the values that SciPy would give."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.plant.size_limits import MAX_NESTING, check_count, check_entries
from drm.readers.files import parsing, read_bytes
from drm.readers.matlab.octave_values import Tally, record
from drm.readers.variables import Values, Workspace

SIGNATURE = b"Octave-1-L"  # L for little-endian, as every current computer is
_STORED_AS = ("u1", "u2", "u4", "i1", "i2", "i4", "f4", "f8")
_NAMED_TYPE = 255


def open_octave_binary(path: Path) -> Workspace:
    reader = _Reader(read_bytes(path))
    with parsing("an Octave file"):
        return Values(dict(reader.variables()))


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._content, self._position = content, len(SIGNATURE) + 1
        self._tally = Tally()

    def variables(self) -> Iterator[tuple[str, Any]]:
        while self._position < len(self._content):
            yield self.variable(0)

    def variable(self, depth: int) -> tuple[str, Any]:
        check_count(depth, MAX_NESTING, "levels of cells and structs")
        name, _documentation = self._text(), self._text()
        if self._array("u1", 2)[1] != _NAMED_TYPE:
            raise ValueError(f"{name} has no type")
        kind = self._text()
        if kind == "cell":
            cell = np.empty(shape := self._shape(), dtype=object).ravel()
            for k in range(cell.size):
                cell[k] = self.variable(depth + 1)[1]
            return name, cell.reshape(shape, order="F")
        if kind in ("class", "struct", "scalar struct"):
            classname = self._text() if kind == "class" else None
            if kind == "struct":
                self._shape()
            parts = dict(self.variable(depth + 1) for _ in range(self._whole()))
            return name, record(parts, kind, classname)
        if kind.endswith("string"):
            shape = self._shape()
            rows = self._array("u1", math.prod(shape)).reshape(shape, order="F")
            rows = rows if rows.size else []  # a damaged file may claim millions of empty ones
            return name, np.array([bytes(row).decode(errors="replace") for row in rows], str)
        return name, self._numbers(name, kind.removeprefix("float "))

    def _numbers(self, name: str, kind: str) -> Any:
        if kind in ("bool", "bool matrix"):
            shape = (1, 1) if kind == "bool" else self._shape()
            return self._array("u1", math.prod(shape)).reshape(shape, order="F")
        if kind.endswith("range"):
            return self._tally.range(*self._stored(3, False))
        is_complex, plain = "complex" in kind, kind.removeprefix("complex ")
        if plain == "diagonal matrix":
            matrix = np.zeros(self._tally.reserve((self._whole(), self._whole())), complex)
            matrix[np.diag_indices(min(matrix.shape))] = self._stored(min(matrix.shape), is_complex)
            return matrix if is_complex else matrix.real
        if plain not in ("scalar", "matrix", "null_matrix"):  # its length is unknown, too
            raise InputError(f"{name} is a {kind[:40]}, which is not read here: save with -v7")
        shape = (1, 1) if plain == "scalar" else self._shape()
        return self._stored(math.prod(shape), is_complex).reshape(shape, order="F")

    def _stored(self, count: int, is_complex: bool) -> Any:
        stored_as = _STORED_AS[self._array("u1", 1)[0]]
        values = self._array(stored_as, count * (1 + is_complex)).astype(float)
        return values.view(complex) if is_complex else values

    def _shape(self) -> tuple[int, ...]:
        return self._tally.reserve(tuple(self._array("i4", -self._whole()).tolist()))

    def _text(self) -> str:
        return bytes(self._array("u1", self._whole())).decode(errors="replace")

    def _whole(self) -> int:
        return int(self._array("i4", 1)[0])

    def _array(self, dtype: str, count: int) -> Any:
        if count < 0:
            raise ValueError("a size is negative")
        check_entries((count,), "a variable")
        array = np.frombuffer(self._content, f"<{dtype}", count, self._position)
        self._position += array.nbytes
        return array
