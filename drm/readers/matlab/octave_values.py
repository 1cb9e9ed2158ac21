"""What Octave's text files and its binary ones share."""

import math
from typing import Any

import numpy as np

from drm.plant.size_limits import MAX_ENTRIES, check_count, check_entries


class Tally:
    """Counts the entries of a file, all of which are held at once."""

    def __init__(self) -> None:
        self._entries = 0

    def reserve(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        check_entries(shape, "a variable")
        self._entries += abs(math.prod(shape))
        check_count(self._entries, 2 * MAX_ENTRIES, "entries in the file")
        return shape

    def range(self, first: float, last: float, step: float) -> Any:
        # The margin keeps the last point of 0:0.1:0.3.
        count = max(math.floor((last - first) / step + 1e-10) + 1, 0) if step else 0
        return first + step * np.arange(*self.reserve((count,)))[None]


def record(parts: dict[str, Any], kind: str, classname: str | None) -> Any:
    """A struct or an object. Unless it is a scalar struct, each field comes as a cell."""
    from scipy.io.matlab import MatlabObject

    is_scalar = kind == "scalar struct"
    shape = (1, 1) if is_scalar or not parts else np.shape(next(iter(parts.values())))
    array = np.empty(shape, dtype=[(name, object) for name in parts])
    for name, part in parts.items():
        array[name][(0, 0) if is_scalar else ...] = part
    return array if classname is None else MatlabObject(array, classname)
