"""Values inside structs, cells and tables, named as in MATLAB: results.models{2}."""

import re
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import suggestion
from drm.readers.matlab.values import texts
from drm.readers.variables import Workspace, fields, is_cell, kind_of

_STEP = re.compile(r"\s*(?:\.\s*(\w+)|([({])\s*(\d{1,9}(?:\s*,\s*\d{1,9})*)\s*[)}])\s*")
# A search only offers names to choose from, so it may stop early.
_SEARCH_DEPTH, _SEARCH_WIDTH = 4, 50


def look_up(space: Workspace, path: str) -> Any:
    first = re.match(r"\s*(\w*)\s*", path)
    position, start = (first.end(), first[1]) if first else (0, "")
    if (name := space.find(start)) is None:
        raise InputError(f"there is no variable '{start}'. {suggestion(start, space.variables)}")
    value = space.read(name)
    while position < len(path):
        if (step := _STEP.match(path, position)) is None:
            raise InputError(f"variable is '{path}': write it like results.models{{2}}")
        if step[1]:
            value = _member(value, step[1], path[:position])
        else:
            value = _entry(
                value, [int(k) - 1 for k in step[3].split(",")], step[2], path[:position]
            )
        position = step.end()
    return value


def paths_to(kinds: Collection[str], value: Any, path: str, depth: int = 0) -> Iterator[str]:
    """Where the objects of these classes are in `value`, which is itself at `path`."""
    if kind_of(value) in kinds:
        yield path
    elif depth < _SEARCH_DEPTH:
        inside = {f".{name}": member for name, member in _members(value).items()}
        if not inside and (is_cell(value) or _is_struct_array(value)):
            bracket, count = "{}" if is_cell(value) else "()", min(value.size, _SEARCH_WIDTH)
            inside = {
                f"{bracket[0]}{k + 1}{bracket[1]}": _entry(value, [k], bracket[0], path)
                for k in range(count)
            }
        for step, member in inside.items():
            yield from paths_to(kinds, member, path + step, depth + 1)


def _member(value: Any, name: str, path: str) -> Any:
    members = _members(value)
    if _is_struct_array(value):
        raise InputError(f"{path} is an array of structs: choose one, as in {path}(1).{name}")
    if name not in members:
        raise InputError(f"{path} has no field '{name}'. {suggestion(name, members)}")
    return members[name]


def _members(value: Any) -> dict[str, Any]:
    members = fields(value)
    if kind_of(value) == "table" and is_cell(members.get("data")):
        return dict(zip(texts(members.get("varnames")), members["data"].flat, strict=False))
    return members


def _entry(value: Any, indices: list[int], bracket: str, path: str) -> Any:
    if not (is_cell(value) if bracket == "{" else _is_struct_array(value) or fields(value)):
        kind = "a cell" if bracket == "{" else "an array of structs"
        raise InputError(f"{path} is not {kind}")
    array = value if isinstance(value, np.ndarray) else np.empty(0)
    array = array.ravel(order="F") if len(indices) == 1 else array
    if len(indices) != array.ndim or not all(
        0 <= k < size for k, size in zip(indices, array.shape, strict=True)
    ):
        raise InputError(
            f"{path} has no such entry: its size is {'×'.join(map(str, np.shape(value)))}"
        )
    return array[tuple(k if bracket == "{" else slice(k, k + 1) for k in indices)]


def _is_struct_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and bool(value.dtype.names) and value.size > 1
