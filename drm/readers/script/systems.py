"""Connecting a script's models: products, sums, matrices of them, and parts of them.

Transfer functions stay expression trees. Whatever meets a state-space model becomes one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.numerics import state_space
from drm.numerics.state_space import Realization
from drm.plant.expression import tree
from drm.plant.size_limits import MAX_CHANNELS, check_count
from drm.readers.script import elements
from drm.readers.script.budget import reserve, spend
from drm.readers.script.values import Port, System, Value, numbers


def new(body: Matrix | Realization, sample_time: float | None) -> System:
    rows, columns = (body.D if isinstance(body, Realization) else body).shape
    return System(body, (Port(),) * rows, (Port(),) * columns, sample_time)


def as_system(value: Value) -> System:
    """The value as a system ready for arithmetic, with its delay properties applied."""
    if not isinstance(value, System):
        check_size(numbers(value).shape)
        return new(each(elements.constant, numbers(value)), None)
    if not value.delays:
        return value
    times = sum(value.delays.values(), np.zeros(value.shape))
    if isinstance(value.body, Realization):
        return replace(value, lags=_lags(value) + times, delays={})
    return replace(value, body=each(elements.delayed, value.body, times), delays={})


def trees(system: System) -> Matrix:
    if isinstance(system.body, Realization):
        raise InputError("this is followed for tf and zpk models, but not for ss")
    return system.body


def each(function: Callable[..., Any], *arrays: Any) -> Matrix:
    spend(5 * np.broadcast(*arrays).size)
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def check_size(shape: Sequence[int]) -> None:
    if 0 in shape:
        raise InputError("the model has no inputs or no outputs")
    check_count(max(shape), 2 * MAX_CHANNELS, "rows or columns in a model")


def product(left: System, right: System) -> System:
    if left.shape == (1, 1) != right.shape:
        left = replace(block_diagonal([left] * right.shape[0]), outputs=right.outputs)
    elif right.shape == (1, 1) != left.shape:
        right = replace(block_diagonal([right] * left.shape[1]), inputs=left.inputs)
    elif left.shape == right.shape == (1, 1):  # a plain gain keeps the other's names
        left = left if left.sample_time is not None else replace(left, outputs=right.outputs)
        right = right if right.sample_time is not None else replace(right, inputs=left.inputs)
    if left.shape[1] != right.shape[0]:
        raise InputError("the sizes of these factors do not fit")
    result = replace(common([left, right]), outputs=left.outputs, inputs=right.inputs)
    if not _any_state_space([left, right]):
        spend(left.shape[0] * left.shape[1] * right.shape[1] / 10)
        a, b = trees(left), trees(right)
        has_a, has_b = a != tree.ZERO, b != tree.ZERO
        body = np.empty(result.shape, dtype=object)
        for i, j in np.ndindex(body.shape):
            paths = np.flatnonzero(has_a[i] & has_b[:, j])
            body[i, j] = elements.total(elements.times(a[i, k], b[k, j]) for k in paths)
        return replace(result, body=body)
    (first, before), (second, after) = _state_space(right), _state_space(left)
    reserve([len(first.A) + len(second.A)] * 2)
    lags = _one_lag(after[:, None, :] + before.T[None])
    return replace(result, body=state_space.in_series(first, second), lags=lags)


def total(left: System, right: System) -> System:
    if left.shape != right.shape:  # a 1×1 term is added to every element
        left, right = (
            part(one, [0] * other.shape[0], [0] * other.shape[1]) if one.shape == (1, 1) else one
            for one, other in ((left, right), (right, left))
        )
    if left.shape != right.shape:
        raise InputError("the sizes of these terms differ")
    result = replace(
        common([left, right]),
        outputs=_merged([left.outputs, right.outputs]),
        inputs=_merged([left.inputs, right.inputs]),
    )
    if not _any_state_space([left, right]):
        return replace(result, body=each(lambda *pair: elements.total(pair), left.body, right.body))
    (first, one), (second, other) = _state_space(left), _state_space(right)
    reserve([len(first.A) + len(second.A)] * 2)
    lags = _one_lag(np.dstack([one, other]))
    return replace(result, body=state_space.added(first, second), lags=lags)


def inverse(system: System) -> System:
    body = trees(system)
    is_diagonal = all(i == j for i, j in np.argwhere(body != tree.ZERO))
    if not is_diagonal or len(set(body.shape)) > 1:
        raise InputError("the inverse of a model is followed only if that is diagonal")
    body = body.copy()
    for k in range(len(body)):
        body[k, k] = elements.raised(body[k, k], -1)
    return replace(system, body=body, outputs=system.inputs, inputs=system.outputs)


def transposed(system: System) -> System:
    body = system.body
    body = body.transposed() if isinstance(body, Realization) else body.T
    turned = replace(new(body, system.sample_time), time_unit=system.time_unit)
    return replace(turned, lags=None if system.lags is None else system.lags.T)


def joined(parts: Sequence[System], axis: int) -> System:
    """One above the other if `axis` is 0, and side by side if it is 1."""
    if len({one.shape[1 - axis] for one in parts}) > 1:
        raise InputError("the sizes of the parts of this matrix do not fit")
    along, across = ("outputs", "inputs")[:: 1 - 2 * axis]
    ports: dict[str, Any] = {
        along: tuple(port for one in parts for port in getattr(one, along)),
        across: _merged([getattr(one, across) for one in parts]),
    }
    result = replace(common(parts), **ports)
    check_size(result.shape)
    spend(math.prod(result.shape) / 10)
    if not _any_state_space(parts):
        return replace(result, body=np.concatenate([trees(one) for one in parts], axis))
    bodies, lags = zip(*map(_state_space, parts), strict=True)
    reserve([sum(len(body.A) for body in bodies)] * 2)
    body = state_space.from_blocks([bodies] if axis else [[body] for body in bodies])
    return replace(result, body=body, lags=np.nan_to_num(np.concatenate(lags, axis)))


def block_diagonal(parts: Sequence[System]) -> System:
    outputs = tuple(port for one in parts for port in one.outputs)
    inputs = tuple(port for one in parts for port in one.inputs)
    result = replace(common(parts), outputs=outputs, inputs=inputs)
    check_size(result.shape)
    spend(math.prod(result.shape) / 10)
    if not _any_state_space(parts):
        return replace(result, body=_diagonal([trees(one) for one in parts], tree.ZERO))
    bodies, lags = zip(*map(_state_space, parts), strict=True)
    reserve([sum(len(body.A) for body in bodies)] * 2)
    times = np.nan_to_num(_diagonal(lags, 0.0))
    return replace(result, body=state_space.appended(*bodies), lags=times)


def part(system: System, rows: Sequence[int], columns: Sequence[int]) -> System:
    check_size((len(rows), len(columns)))
    spend(len(rows) * len(columns) / 10)
    body, block = system.body, np.ix_(rows, columns)
    return replace(
        system,
        body=body._replace(B=body.B[:, columns], C=body.C[rows], D=body.D[block])
        if isinstance(body, Realization)
        else body[block],
        outputs=tuple(system.outputs[i] for i in rows),
        inputs=tuple(system.inputs[j] for j in columns),
        lags=None if system.lags is None else system.lags[block],
    )


def common(parts: Sequence[System]) -> System:
    """The first part, with the sample time and the time unit that all parts must share."""
    times = [one.sample_time for one in parts if one.sample_time is not None]
    if any(time > 0 for time in times):  # −1 stands for any sample time
        times = [time for time in times if time != -1]
    if not all(math.isclose(time, times[0]) for time in times):
        raise InputError("these models have different sample times")
    units = {one.time_unit for one in parts} - {None}
    if len(units) > 1:
        raise InputError("these models have different time units")
    return replace(parts[0], sample_time=next(iter(times), None), time_unit=next(iter(units), None))


def _merged(alternatives: Sequence[tuple[Port, ...]]) -> tuple[Port, ...]:
    """As in MATLAB, names that clash are dropped."""
    given = [set(ports) - {Port()} for ports in zip(*alternatives, strict=True)]
    return tuple(ports.pop() if len(ports) == 1 else Port() for ports in given)


def _any_state_space(parts: Sequence[System]) -> bool:
    return any(isinstance(one.body, Realization) for one in parts)


def _lags(system: System) -> Matrix:
    return np.zeros(system.shape) if system.lags is None else system.lags


def _state_space(system: System) -> tuple[Realization, Matrix]:
    """The system in state space, and each element's dead time: NaN where the element is zero."""
    from scipy.sparse.csgraph import connected_components

    if isinstance(system.body, Realization):
        A, B, C, D, E = system.body
        linked = np.eye(len(A)) + (A != 0) + (0 if E is None else E != 0)
        spend(len(A) ** 2)
        islands = connected_components(linked, directed=False)[1]
        member = (islands[:, None] == np.unique(islands)).astype(float)
        reaches = (np.abs(C) @ member) @ (member.T @ np.abs(B)) + np.abs(D) > 0
        return system.body, np.where(reaches, _lags(system), np.nan)
    is_zero = system.body == tree.ZERO
    gains = each(tree.constant_value, system.body)
    if not any(gain is None for gain in gains.flat):
        return state_space.gain(np.array(gains.tolist())), np.where(is_zero, np.nan, 0.0)
    spend(500 * system.body.size)
    reserve([sum(tree.degrees(node)[1] for node in system.body.flat)] * 2)
    pairs = [[elements.realization(node) for node in row] for row in system.body]
    body = state_space.from_blocks([[block for block, _ in row] for row in pairs])
    return body, np.where(is_zero, np.nan, [[lag for _, lag in row] for row in pairs])


def _one_lag(paths: Matrix) -> Matrix:
    """Each element's dead time, from those of its paths along the last axis."""
    spend(paths.size / 10)
    longest, shortest = np.fmax.reduce(paths, axis=2), np.fmin.reduce(paths, axis=2)
    if not np.allclose(longest, shortest, rtol=1e-12, atol=0, equal_nan=True):
        raise InputError("dead times inside a state-space model are not followed")
    return np.asarray(np.nan_to_num(longest))


def _diagonal(blocks: Sequence[Matrix], zero: Any) -> Matrix:
    result = np.full(np.sum([block.shape for block in blocks], axis=0), zero)
    row = column = 0
    for block in blocks:
        result[row : row + block.shape[0], column : column + block.shape[1]] = block
        row, column = row + block.shape[0], column + block.shape[1]
    return result
