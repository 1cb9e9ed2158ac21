"""Arrays that hold a frequency response, beside a variable with its frequencies."""

import math
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located
from drm.plant.building.matrices import numeric
from drm.plant.dynamics.measured import Measured
from drm.plant.model import Model
from drm.readers.variables import MATRIX, Workspace

_RADIANS = ("omega", "w")
_ANY_UNIT = ("f", "freq", "freqs", "frequency", "frequencies", "wout")


def frequencies_along(space: Workspace, name: str) -> str | None:
    """The vector of frequencies that is as long as a side of the matrix `name`."""
    for other in filter(None, map(space.find, _RADIANS + _ANY_UNIT)):
        shape, kind = space.variables[other]
        count = math.prod(shape)
        if kind == MATRIX and count > 1 and count in shape and count in space.variables[name].shape:
            return other
    return None


def is_squeezed(space: Workspace, name: str, rows: int | None) -> bool:
    """Whether `name` is a response that has lost its dimensions of length 1."""
    if not frequencies_along(space, name):
        return False
    shape = space.variables[name].shape
    if len(shape) == 2 and shape[0] == rows and not np.iscomplexobj(space.read(name)):
        return rows == 1 and is_squeezed(space, name, None)  # else a constant Gd that fits G
    # A constant gain has a real response, so look for complex numbers in G and Gd too.
    arrays = [other for other in (name, space.find("G"), space.find("Gd")) if other]
    return any(
        space.variables[other].kind == MATRIX
        and frequencies_along(space, other)
        and np.iscomplexobj(space.read(other))
        for other in dict.fromkeys(arrays)
    )


def response_model(
    space: Workspace, name: str, value: Any, sample_time: float | None, rows: int | None
) -> Model:
    """A matrix per frequency, with the frequencies first as in NumPy or last as in MATLAB."""
    values = numeric(value, name)
    frequencies = space.find(*_RADIANS)
    if frequencies is None:
        cause = "has three dimensions" if values.ndim == 3 else "looks like a frequency response"
        raise InputError(f"{name} {cause}, so its frequencies are needed, as omega, in radians")
    omega = numeric(space.read(frequencies), frequencies).ravel()
    if np.iscomplexobj(omega):
        raise InputError(f"{frequencies} must hold real numbers")
    if values.ndim < 3:
        stack = _unsqueezed(values, name, omega.size, rows)
    elif values.shape[0] == values.shape[2] == omega.size and values.size > 1:
        raise InputError(f"both the first and the last dimension of {name} could be frequency")
    else:
        stack = np.moveaxis(values, 2, 0) if values.shape[2] == omega.size else values
    with located(name):
        return Model(Measured(omega, stack.astype(complex), sample_time or None))


def _unsqueezed(values: Any, name: str, count: int, rows: int | None) -> Any:
    if values.size == count:
        return values.reshape(count, 1, 1)
    if values.ndim == 2 and values.shape.count(count) == 1:
        by_frequency = values if len(values) == count else values.T
        if rows in (1, by_frequency.shape[1]):
            return by_frequency.reshape(count, rows, -1)
    raise InputError(
        f"{name} looks like a frequency response, but its shape leaves open which side is "
        "outputs: save it as outputs × inputs × frequencies, without squeeze"
    )
