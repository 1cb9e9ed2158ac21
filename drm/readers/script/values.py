"""What a variable of a script can hold.

Numbers and cells are two-dimensional arrays, text is a str, and a struct is a dict.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.numerics.state_space import Realization
from drm.plant.model import Label
from drm.plant.size_limits import MAX_NESTING, check_count
from drm.readers.script.budget import spend
from drm.readers.variables import is_cell

Value = Any


@dataclass(frozen=True)
class Unknown:
    """A value that could not be followed. That matters only if the model depends on it."""

    line: int
    cause: str

    def refusal(self, name: str) -> InputError:
        return InputError(
            f"line {self.line}: {name} depends on this line, but {self.cause}. "
            "A script is never run: type the values out, or run it and save the model as .mat"
        )


class DoubleQuoted(str):
    """["a" "b"] is two texts, whereas ['a' 'b'] is one."""


class DependsOnUnknown(Exception):
    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


@dataclass(frozen=True)
class Port:
    """A row or a column of a system."""

    label: Label = field(default_factory=Label)
    groups: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class System:
    """A tf, zpk or ss object. Dead times count samples if it is discrete."""

    body: Matrix | Realization  # a matrix of expression trees, or state space
    outputs: tuple[Port, ...]
    inputs: tuple[Port, ...]
    sample_time: float | None  # MATLAB's Ts; None for a plain gain, which fits any
    time_unit: str | None = None
    lags: Matrix | None = None  # per element of a state-space body, which cannot hold them
    # InputDelay and the like, as they were set. Arithmetic moves them into the body or the lags.
    delays: Mapping[str, Matrix] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.outputs), len(self.inputs)


def known(value: Value) -> Value:
    if isinstance(value, Unknown):
        raise DependsOnUnknown(value)
    return value


def is_numeric(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype != object


def numbers(value: Value) -> Matrix:
    if not is_numeric(known(value)):
        raise InputError(f"numbers are needed here, not {described(value)}")
    return np.asarray(value.real if np.iscomplexobj(value) and not value.imag.any() else value)


def vector(value: Value) -> Matrix:
    if min(numbers(value).shape) > 1:
        raise InputError("a vector is needed here, not a matrix")
    return numbers(value).ravel()


def scalar(value: Value) -> float:
    if numbers(value).size != 1 or np.iscomplexobj(numbers(value)):
        raise InputError("one real number is needed here")
    return float(numbers(value).item())


def whole(value: Value) -> int:
    if not scalar(value).is_integer():
        raise InputError(f"a whole number is needed here, not {scalar(value):g}")
    return int(scalar(value))


def boxed(value: Value) -> Matrix:
    """A cell of one entry."""
    _check_nesting(value, 1)
    cell = np.empty((1, 1), dtype=object)
    cell[0, 0] = value
    return cell


def _check_nesting(value: Value, depth: int) -> None:
    """NumPy frees nested cells by recursion, and crashes if they are too deep."""
    check_count(depth, MAX_NESTING, "levels of cells and structs")
    spend(1)
    for inner in (
        value.flat if is_cell(value) else value.values() if isinstance(value, dict) else ()
    ):
        _check_nesting(inner, depth + 1)


def described(value: Value) -> str:
    kinds = {str: "text", DoubleQuoted: "text", dict: "a struct", System: "a model", slice: "':'"}
    return kinds.get(type(value), "a cell" if is_cell(value) else "numbers")
