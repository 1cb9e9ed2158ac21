"""The text files that Octave's `save` writes by default, as the values that SciPy would give."""

import math
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.plant.size_limits import MAX_NESTING, check_count
from drm.readers.files import read_text
from drm.readers.matlab.octave_values import Tally, record
from drm.readers.variables import Values, Workspace

_KEY = re.compile(r"[#%]\s*(\w+):\s*(.*)")
_NUMERIC = re.compile(r"(\w+ )*(scalar|matrix)|bool|null_matrix")
_STRING = re.compile(r"(null_)?(sq_)?string")


def is_octave_text(path: Path) -> bool:
    try:
        return bool(re.search(r"^[#%] name: .*\n+[#%] type: ", read_text(path)[:5000], re.M))
    except InputError:
        return False


def open_octave_text(path: Path) -> Workspace:
    reader = _Reader(read_text(path).split("\n"))
    values = {}
    try:
        while reader.seek_variable():
            name, value = reader.variable(0)
            values[name] = value
    except InputError as error:
        raise InputError(f"line {reader.position}: {error}") from None
    except (ValueError, IndexError, KeyError, TypeError, OverflowError):
        raise InputError(
            f"line {reader.position}: this is not what Octave writes; the file may be damaged"
        ) from None
    return Values(values)


class _Reader:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._tally = Tally()
        self.position = 0  # the number of lines read

    def seek_variable(self) -> bool:
        while self.position < len(self._lines) and self._key_here() != "name":
            self.position += 1
        return self.position < len(self._lines)

    def variable(self, depth: int) -> tuple[str, Any]:
        check_count(depth, MAX_NESTING, "levels of cells and structs")
        name, kind = self._key("name"), self._key("type").removeprefix("global ")
        if kind == "cell":
            shape = self._shape()
            cell = np.empty(math.prod(shape), dtype=object)
            for k in range(cell.size):
                cell[k] = self.variable(depth + 1)[1]
            return name, cell.reshape(shape, order="F")
        if kind in ("class", "struct", "scalar struct"):
            classname = self._key("classname") if kind == "class" else None
            if self._peek() == "ndims":
                self._shape()
            parts = dict(self.variable(depth + 1) for _ in range(int(self._key("length"))))
            return name, record(parts, kind, classname)
        if _STRING.fullmatch(kind) and self._peek() == "elements":
            return name, np.array([self._string() for _ in range(int(self._key("elements")))], str)
        if _NUMERIC.fullmatch(kind) and kind != "permutation matrix":
            return name, self._numbers(kind)
        if kind.endswith("range"):
            return name, self._tally.range(*map(float, self._words()))
        for _ in range(self._captures()):
            self.variable(depth + 1)
        self.seek_variable()
        return name, SimpleNamespace(classname=kind)  # holds no model, as a function handle

    def _captures(self) -> int:
        """Skip to the variables that a function handle has captured, and count them."""
        while self.position < len(self._lines) and (key := self._peek()) != "name":
            if key == "length":
                return int(self._key("length"))
            self.position += self.position < len(self._lines)
        return 0

    def _numbers(self, kind: str) -> Any:
        if kind.endswith(("scalar", "bool")):
            return np.array([_number(word) for word in self._words()]).reshape(1, 1)
        if "sparse" in kind:
            self._key("nnz")
        is_by_rows = self._peek() == "rows"
        shape = self._shape()
        numbers = np.array([_number(word) for word in self._words()])
        if "sparse" not in kind and "diagonal" not in kind:
            return numbers.reshape(shape, order="C" if is_by_rows else "F")
        matrix = np.zeros(shape, dtype=numbers.dtype)
        if "sparse" in kind:
            rows, columns = (numbers[k::3].real.astype(int) - 1 for k in (0, 1))
            matrix[rows, columns] = numbers[2::3]
        else:
            matrix[np.diag_indices(min(shape))] = numbers.reshape(min(shape))
        return matrix

    def _shape(self) -> tuple[int, ...]:
        if self._peek() == "rows":
            return self._tally.reserve((int(self._key("rows")), int(self._key("columns"))))
        self._key("ndims")
        self._peek()
        self.position += 1
        return self._tally.reserve(tuple(map(int, self._lines[self.position - 1].split())))

    def _string(self) -> str:
        """The length counts bytes. Line ends in it are among them."""
        length, lines = int(self._key("length")), []
        while length > 0:
            lines.append(self._lines[self.position])
            length -= len(lines[-1].encode()) + 1
            self.position += 1
            if self._key_here() in ("name", "length"):
                break
        return "\n".join(lines)

    def _key_here(self) -> str:
        """The key on the next line, or ''."""
        key = _KEY.match("".join(self._lines[self.position : self.position + 1]))
        return key[1] if key else ""

    def _words(self) -> list[str]:
        words: list[str] = []
        while self.position < len(self._lines) and not self._key_here():
            words += re.split("[#%]", self._lines[self.position])[0].split()
            self.position += 1
        return words

    def _peek(self) -> str:
        """The key on the next line that is not blank, or ''."""
        while self.position < len(self._lines) and not self._lines[self.position].strip():
            self.position += 1
        return self._key_here()

    def _key(self, wanted: str) -> str:
        found = self._peek()
        self.position += 1
        if found != wanted:
            raise KeyError(wanted)
        return self._lines[self.position - 1].partition(":")[2].strip()


def _number(word: str) -> complex:
    if word.startswith("("):
        real, imaginary = word.strip("()").split(",")
        return complex(_number(real), _number(imaginary))
    return math.nan if word == "NA" else float(word)
