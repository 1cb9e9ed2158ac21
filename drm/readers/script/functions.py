"""The everyday functions that a script may use. A call of any other is not followed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.plant.size_limits import MAX_DEGREE, check_count
from drm.readers.script import elements, operators, systems
from drm.readers.script.budget import reserve, spend
from drm.readers.script.constructors import CONNECTIONS, CONSTRUCTORS
from drm.readers.script.conversion import to_model
from drm.readers.script.indexing import shape_of
from drm.readers.script.values import System, Value, boxed, known, numbers, vector, whole
from drm.readers.variables import is_cell

_CONSTANTS = {"pi": math.pi, "eps": 2.0**-52, "i": 1j, "j": 1j, "Inf": math.inf, "inf": math.inf}
_ELEMENTWISE: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "abs")},
    **{name: getattr(np, name) for name in ("real", "imag", "conj", "floor", "ceil")},
    **{name: getattr(np.emath, name) for name in ("sqrt", "log", "log2", "log10")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "deg2rad": np.deg2rad},
    "round": lambda x: np.trunc(x + np.copysign(0.5, x)),  # halves go away from zero
}


def _apply(function: Callable[[Matrix], Matrix], value: Value) -> Matrix:
    reserve(numbers(value).shape)
    return function(numbers(value))


def _exp(value: Value) -> Value:
    if not isinstance(value, System):
        return _apply(np.exp, value)
    if value.sample_time:
        raise InputError("write a discrete dead time as a power, as in z^-3")
    system = systems.as_system(value)
    return replace(system, body=systems.each(elements.exponential, systems.trees(system)))


def _shape(*sizes: Value) -> tuple[int, int]:
    given = list(vector(sizes[0]).reshape(-1, 1, 1)) if len(sizes) == 1 else sizes
    if len(given) not in (1, 2):
        raise InputError("only two dimensions are followed")
    shape = (max(whole(given[0]), 0), max(whole(given[-1]), 0))
    reserve(shape)
    return shape


def _diag(value: Value, offset: Value = None) -> Matrix:
    matrix, k = numbers(value), 0 if offset is None else whole(offset)
    if 1 not in matrix.shape:
        return np.diag(matrix, k)[:, None]
    reserve([matrix.size + abs(k)] * 2)
    return np.diag(matrix.ravel(), k)


def _blkdiag(*parts: Value) -> Value:
    from scipy.linalg import block_diag

    if any(isinstance(part, System) for part in parts):
        return systems.block_diagonal([systems.as_system(part) for part in parts])
    reserve(np.sum([numbers(part).shape for part in parts], axis=0))
    return block_diag(*map(numbers, parts))


def _conv(first: Value, second: Value) -> Matrix:
    a, b = vector(first), vector(second)
    check_count(a.size + b.size - 2, MAX_DEGREE, "roots in this polynomial")
    spend(a.size * b.size / 500)
    if any(len(numbers(part)) > 1 for part in (first, second)):
        raise InputError("conv is followed for rows of coefficients")
    return np.convolve(a, b)[None]


def _poly(value: Value) -> Matrix:
    check_count(vector(value).size, MAX_DEGREE, "roots in this polynomial")
    spend(10 * vector(value).size)
    return np.atleast_2d(np.poly(vector(value)))


def _size(value: Value, axis: Value = None) -> Matrix:
    sizes = np.array([shape_of(value)], dtype=float)
    if axis is not None and whole(axis) not in (1, 2):
        raise InputError("only two dimensions are followed")
    return sizes if axis is None else sizes[:, [whole(axis) - 1]]


def _length(value: Value) -> Matrix:
    shape = (value if is_cell(value) else numbers(value)).shape
    return np.array([[max(shape) * all(shape)]], dtype=float)


def _reduced(function: Callable[..., Any], value: Value) -> Matrix:
    matrix = numbers(value)
    if np.iscomplexobj(matrix) or not matrix.size:
        raise InputError("real numbers are needed here")
    return _apply(partial(function, axis=int(len(matrix) == 1), keepdims=True), matrix)


def _repmat(value: Value, *sizes: Value) -> Matrix:
    reserve((*numbers(value).shape, *(shape := _shape(*sizes))))
    return np.tile(numbers(value), shape)


def _struct(*pairs: Value) -> dict[str, Value]:
    if any(map(is_cell, pairs)) or not all(isinstance(name, str) for name in pairs[::2]):
        raise InputError("struct is followed with names and single values")
    return dict(zip(pairs[::2], pairs[1::2], strict=True))


def _dcgain(value: Value) -> Matrix:
    if not isinstance(known(value), System):
        raise InputError("a model is needed here")
    dynamics = to_model(value, None).dynamics
    spend(2000 * math.prod(value.shape) + len(getattr(value.body, "A", ())) ** 3 / 20)
    gains = dynamics.at(np.zeros(1, dtype=complex))[0]
    if not np.isfinite(gains).all():
        raise InputError("the model has no finite steady-state gain")
    return np.asarray(gains.real if dynamics.is_real else gains)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(lambda x: np.array([[x]]), value) for name, value in _CONSTANTS.items()},
    **{name: partial(_apply, function) for name, function in _ELEMENTWISE.items()},
    **{name: partial(_reduced, getattr(np, name)) for name in ("sum", "prod")},
    **{"max": partial(_reduced, np.nanmax), "min": partial(_reduced, np.nanmin)},
    **CONSTRUCTORS,
    **CONNECTIONS,
    "exp": _exp,
    "inv": operators.inverse,
    "transpose": partial(operators.transposed, ".'"),
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "eye": lambda *sizes: np.eye(*_shape(*sizes)),
    "cell": lambda *sizes: np.tile(boxed(np.zeros((0, 0))), _shape(*sizes)),
    "diag": _diag,
    "blkdiag": _blkdiag,
    "repmat": _repmat,
    "reshape": lambda value, *sizes: numbers(value).reshape(_shape(*sizes), order="F"),
    "horzcat": lambda *parts: operators.concatenated(parts, 1),
    "vertcat": lambda *parts: operators.concatenated(parts, 0),
    "conv": _conv,
    "poly": _poly,
    "size": _size,
    "length": _length,
    "struct": _struct,
    "dcgain": _dcgain,
}
