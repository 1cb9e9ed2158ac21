"""MATLAB's operators and brackets, on numbers and on models."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.readers.script import elements, systems
from drm.readers.script.budget import reserve, spend
from drm.readers.script.values import (
    DoubleQuoted,
    System,
    Value,
    boxed,
    is_numeric,
    known,
    numbers,
    scalar,
    whole,
)
from drm.readers.variables import is_cell

_ELEMENTWISE = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_WORST_CONDITION = 1e14  # beyond this, rounding decides an inverse, and MATLAB warns of it


def binary(operator: str, left: Value, right: Value) -> Value:
    if isinstance(left, System) or isinstance(right, System):
        return _on_systems(operator, left, right)
    a, b = numbers(left), numbers(right)
    if operator == "*" and a.size != 1 != b.size:
        if a.shape[1] != len(b):
            raise InputError("the sizes of these factors do not fit")
        reserve((len(a), b.shape[1]))
        spend(a.size * b.shape[1] / 2000)
        return a @ b
    if operator in ("/", "\\") and (b if operator == "/" else a).size != 1:
        if 1 in (a.size, b.size):
            raise InputError(f"a number cannot be divided by a matrix: is .{operator} meant?")
        return binary("*", a, inverse(b)) if operator == "/" else binary("*", inverse(a), b)
    if operator == "^" and not a.size == b.size == 1:
        power = whole(b)
        spend(a.size * len(a) / 1000 * math.log2(abs(power) + 2))
        return np.linalg.matrix_power(inverse(a) if power < 0 else a, abs(power))
    if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
        raise InputError("the sizes of these matrices do not fit")
    reserve(np.broadcast_shapes(a.shape, b.shape))
    if operator.endswith("^"):
        is_real = not ((a.real < 0) & (b != np.round(b))).any()
        return (a if is_real else a.astype(complex)) ** b
    return b / a if operator.endswith("\\") else _ELEMENTWISE[operator[-1]](a, b)


def negated(value: Value) -> Value:
    return binary("*", np.array([[-1.0]]), value)


def inverse(value: Value) -> Value:
    if isinstance(value, System):
        return systems.inverse(systems.as_system(value))
    matrix = numbers(value)
    if len(matrix) != matrix.shape[1]:
        raise InputError("dividing by a matrix that is not square is not followed")
    spend(matrix.size * len(matrix) / 500)
    try:
        result = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise InputError("this matrix is singular") from None
    # Skeel's condition number, which the scaling of the rows does not change.
    if not (np.abs(result) @ np.abs(matrix).sum(axis=1)).max(initial=0) < _WORST_CONDITION:
        raise InputError("this matrix is singular, up to rounding")
    return result


def transposed(operator: str, value: Value) -> Value:
    if isinstance(value, System):
        if operator == "'":
            raise InputError("' on a model gives G(-s).', which is not followed: is .' meant?")
        return systems.transposed(systems.as_system(value))
    if is_cell(value):
        return value.T
    reserve(numbers(value).shape)
    return (numbers(value).conj() if operator == "'" else numbers(value)).T


def colon(*ends: Value) -> Matrix:
    first, last = scalar(ends[0]), scalar(ends[-1])
    step = scalar(ends[1]) if len(ends) == 3 else 1.0
    # The margin keeps the last point of 0:0.1:0.3, as MATLAB's does.
    count = max(math.floor((last - first) / step * (1 + 1e-15)) + 1, 0) if step else 0
    reserve((count,))
    return first + step * np.arange(count)[None]


def concatenated(parts: Sequence[Value], axis: int) -> Value:
    parts = [part for part in map(known, parts) if not _is_empty(part)]
    if len(parts) < 2:
        return parts[0] if parts else np.zeros((0, 0))
    if any(isinstance(part, System) for part in parts) and not any(map(is_cell, parts)):
        return systems.joined([systems.as_system(part) for part in parts], axis)
    if any(map(is_cell, parts)):
        arrays = [part if is_cell(part) else boxed(part) for part in parts]
    elif all(isinstance(part, str) for part in parts):
        if axis and not any(isinstance(part, DoubleQuoted) for part in parts):
            reserve((sum(map(len, parts)),))
            return "".join(parts)
        arrays = [boxed(part) for part in parts]
    else:
        arrays = [numbers(part) for part in parts]
    if len({array.shape[1 - axis] for array in arrays}) > 1:
        raise InputError("the sizes of the parts of this matrix do not fit")
    reserve((sum(array.size for array in arrays),))
    return np.concatenate(arrays, axis)


def _is_empty(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.shape in ((0, 0), (1, 0), (0, 1))


def _on_systems(operator: str, left: Value, right: Value) -> System:
    if operator in ("^", ".^"):
        base = systems.as_system(left)
        if base.shape != (1, 1) and operator == "^":
            if whole(right) != -1:
                raise InputError("a power of a matrix of models is not followed")
            return systems.inverse(base)
        return replace(base, body=systems.each(elements.raised, systems.trees(base), whole(right)))
    if operator in ("/", "\\"):
        left, right = (left, inverse(right)) if operator == "/" else (inverse(left), right)
    elif operator == "./":
        right = binary(".^", right, np.array([[-1.0]]))
    elif operator == "-":
        right = negated(right)
    a, b = systems.as_system(left), systems.as_system(right)
    if operator in ("+", "-"):
        return systems.total(a, b)
    if not operator.startswith(".") or (operator != ".\\" and (1, 1) in (a.shape, b.shape)):
        return systems.product(a, b)
    if operator == ".\\" or a.shape != b.shape:
        raise InputError(f"{operator} is not followed for these models")
    shared = systems.common([b, a] if is_numeric(left) else [a, b])
    return replace(shared, body=systems.each(elements.times, systems.trees(a), systems.trees(b)))
