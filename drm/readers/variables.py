"""Files of named variables, which can be listed without unpacking them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

MATRIX = "matrix"
STRUCT = "struct"


class Variable(NamedTuple):
    shape: tuple[int, ...]
    kind: str  # MATRIX, STRUCT, or the name of another class


class Workspace(ABC):
    variables: dict[str, Variable]

    @abstractmethod
    def read(self, name: str) -> Any:
        """The value, unless it is past the size limits."""

    def find(self, *wanted: str) -> str | None:
        """The variable with one of these names; failing that, in another case or with a _."""
        for name in wanted:
            if name in self.variables:
                return name
            for other in self.variables:
                if other.lower().replace("_", "") == name.lower().replace("_", ""):
                    return other
        return None


class Values(Workspace):
    """Variables that are in memory already, such as the fields of a struct."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._fields = values
        self.variables = {
            name: Variable(getattr(field, "shape", ()), kind_of(field))
            for name, field in self._fields.items()
        }

    def read(self, name: str) -> Any:
        return self._fields[name]


def fields(value: Any) -> dict[str, Any]:
    """The fields of one struct or the properties of one object; none of anything else."""
    if isinstance(properties := getattr(value, "properties", None), Mapping):
        return dict(properties)
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {name: value[name].flat[0] for name in value.dtype.names}
    return {}


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def kind_of(value: Any) -> str:
    if classname := getattr(value, "classname", None):
        return str(classname)
    dtype = getattr(value, "dtype", np.dtype(object))
    return STRUCT if dtype.names else MATRIX if dtype.kind in "biufc" else "cell or text"
