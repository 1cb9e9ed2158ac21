"""Reading and replacing a part of a value: x(i, j), x{i} and x.name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.plant.expression import tree
from drm.readers.script import properties, systems
from drm.readers.script.budget import reserve, spend
from drm.readers.script.values import Port, System, Value, boxed, described, known, numbers
from drm.readers.variables import is_cell

_MAX_INDEX = 1e9  # keeps the conversion to integers exact; the size limits apply afterwards


def shape_of(value: Value) -> tuple[int, ...]:
    if not isinstance(known(value), System | np.ndarray):
        raise InputError(f"an index or a size of {described(value)} is not followed")
    return tuple(value.shape)


def field(value: Value, name: str) -> Value:
    if isinstance(known(value), System):
        return properties.get(value, name)
    if not isinstance(value, dict) or name not in value:
        raise InputError(f"there is no field {name}")
    return value[name]


def with_field(value: Value | None, name: str, new: Value) -> Value:
    if isinstance(known(value), System):
        return properties.with_property(value, name, new)  # type: ignore[arg-type]
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{described(value)} can have no field {name}")
    spend(len(value or ()) / 10)
    return {**(value or {}), name: new}


def part(value: Value, indices: Sequence[Value]) -> Value:
    shape = shape_of(value)
    if len(indices) == 1 and not isinstance(value, System):
        flat = value.ravel(order="F")
        reserve(shape)
        picked = flat[_inside(_positions(indices[0], flat.size), flat.size)]
        if isinstance(indices[0], slice):
            return picked[:, None]
        if 1 in shape and flat.size > 1 and 1 in indices[0].shape:  # a vector keeps its direction
            return picked[None] if shape[0] == 1 else picked[:, None]
        return picked.reshape(indices[0].shape, order="F")
    rows, columns = map(_inside, _block(shape, indices), shape)
    if isinstance(value, System):
        return systems.part(systems.as_system(value), rows.tolist(), columns.tolist())
    reserve((rows.size, columns.size))
    return value[np.ix_(rows, columns)]


def content(value: Value, indices: Sequence[Value]) -> Value:
    if not is_cell(known(value)) or (entries := part(value, indices)).size != 1:
        raise InputError("{ } is followed only for one entry of a cell")
    return entries[0, 0]


def with_part(value: Value | None, indices: Sequence[Value], new: Value) -> Value:
    if 0 in shape_of(new):
        raise InputError("deleting a part is not followed")
    if value is None or 0 in shape_of(value):
        value = np.zeros(
            (0, 0) if value is None else value.shape, object if is_cell(new) else float
        )
    if is_cell(value) or is_cell(new):
        if not (is_cell(value) and is_cell(new)):
            raise InputError("a part of a cell must be replaced by a cell")
        return _replaced(value, indices, new, boxed(np.zeros((0, 0))))
    if not isinstance(value, System) and not isinstance(new, System):
        return _replaced(numbers(value), indices, numbers(new), np.zeros((1, 1)))
    old = systems.as_system(value) if all(value.shape) else systems.new(value.astype(object), None)
    piece = systems.as_system(new)
    body = _replaced(systems.trees(old), indices, systems.trees(piece), boxed(tree.ZERO))
    systems.check_size(body.shape)
    return replace(
        systems.common([old, piece]),
        body=body,
        outputs=old.outputs + (Port(),) * (body.shape[0] - old.shape[0]),
        inputs=old.inputs + (Port(),) * (body.shape[1] - old.shape[1]),
    )


def _replaced(old: Matrix, indices: Sequence[Value], new: Matrix, filler: Matrix) -> Matrix:
    """A copy, which grows if the indices lie outside it."""
    if len(indices) == 1 and (min(old.shape) > 1 or isinstance(indices[0], slice)):
        flat = old.astype(np.result_type(old, new)).ravel(order="F")
        reserve(old.shape)
        positions = _inside(_positions(indices[0], flat.size), flat.size)
        if new.size not in (1, positions.size):
            raise InputError("the sizes on the two sides differ")
        flat[positions] = new.ravel(order="F")
        return flat.reshape(old.shape, order="F")
    # In [], but in no other empty matrix, ':' takes its length from the new part.
    is_blank = old.shape == (0, 0)
    rows, columns = _block(new.shape if is_blank and len(indices) > 1 else old.shape, indices)
    if is_blank and any(isinstance(index, slice) for index in indices) and 1 in new.shape:
        lengths = [1 if isinstance(index, slice) else np.size(index) for index in indices[:2]]
        if lengths == [1, 1] and not all(isinstance(index, slice) for index in indices[:2]):
            rows, columns = _block((new.size, new.size), indices)
    block = (rows.size, columns.size)
    if new.size != 1 and [n for n in new.shape if n != 1] != [n for n in block if n != 1]:
        raise InputError("the sizes on the two sides differ")
    shape = np.maximum(old.shape, (rows.max(initial=-1) + 1, columns.max(initial=-1) + 1))
    reserve(block)
    reserve(shape)
    result = np.empty(shape, dtype=np.result_type(old, new))
    result[:] = filler
    result[: old.shape[0], : old.shape[1]] = old
    result[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(block)
    return result


def _block(shape: Sequence[int], indices: Sequence[Value]) -> tuple[Matrix, Matrix]:
    if len(indices) == 1 and min(shape) <= 1:  # along a vector
        along, first = _positions(indices[0], max(shape)), np.zeros(1, dtype=int)
        return (along, first) if shape[0] > 1 else (first, along)
    if len(indices) < 2 or any(_positions(index, 1).tolist() != [0] for index in indices[2:]):
        raise InputError("a row and a column are needed here")
    return _positions(indices[0], shape[0]), _positions(indices[1], shape[1])


def _positions(index: Value, length: int) -> Matrix:
    if isinstance(index, slice):
        return np.arange(length)
    values = numbers(index).ravel(order="F")
    spend(values.size / 10)
    if (
        np.iscomplexobj(values)
        or not ((values >= 1) & (values < _MAX_INDEX) & (values % 1 == 0)).all()
    ):
        raise InputError("an index must be a whole number from 1")
    return np.asarray(values.astype(int) - 1)


def _inside(positions: Matrix, length: int) -> Matrix:
    if (positions >= length).any():
        raise InputError(f"the index {positions.max() + 1} is beyond the size, {length}")
    return positions
