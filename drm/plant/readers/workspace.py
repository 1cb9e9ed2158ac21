"""Finding the model among a file's variables."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.plant.capacity import MAX_STATES, check_count, check_entries
from drm.plant.dynamics.measured import Measured
from drm.plant.matrices import STATE_SPACE_NAMES, numeric, state_space_model, transfer_model
from drm.plant.messages import listing, located, suggestion
from drm.plant.model import Model, with_disturbances
from drm.plant.readers.matlab.lti import MODEL_CLASSES, object_model
from drm.plant.readers.matlab.packed import is_packed, unpack
from drm.plant.readers.variables import MATRIX, STRUCT, Struct, Workspace, kind_of

_CHOOSE = "choose one with variable in a plant file (drm init FILE --variable NAME writes one)"


def workspace_model(space: Workspace, variable: str | None, sample_time: float | None) -> Model:
    """The `variable`; otherwise A, B and C; otherwise G; otherwise the only model there is."""
    if variable is not None:
        return _chosen(space, variable, sample_time)
    objects = [name for name, about in space.variables.items() if about.kind in MODEL_CLASSES]
    G = _find(space, "G")
    if all(_find(space, name) for name in "ABC"):
        model = _state_space(space, sample_time)
        return _noted(model, "A, B and C", objects + [G] * (G is not None and G not in objects))
    if G:
        others = [name for name in objects if name not in (G, _find(space, "Gd"))]
        return _noted(_with_gd(space, G, sample_time), G, others)

    found = objects or [name for name in space.variables if _holds_model(space, name)]
    candidates = [name for name in found if name != _find(space, "Gd")]
    if len(candidates) == 1:
        return _with_gd(space, candidates[0], sample_time)
    if candidates:
        raise InputError(f"there are several models ({listing(candidates)}): {_CHOOSE}")
    missing = [name for name in "ABC" if not _find(space, name)]
    cause = f"the variable {missing[0]} is missing" if len(missing) < 3 else "there is no model"
    contents = (f"{name} ({about.kind})" for name, about in space.variables.items())
    raise InputError(
        f"{cause}: save A, B and C, or G and Gd, or an ss or tf object. "
        f"The file holds {listing(contents) or 'nothing'}"
    )


def _chosen(space: Workspace, variable: str, sample_time: float | None) -> Model:
    name = _find(space, variable)
    if name is None:
        advice = suggestion(variable, space.variables)
        raise InputError(f"there is no variable '{variable}'. {advice}")
    if name == _find(space, "G"):
        return _with_gd(space, name, sample_time)
    return _variable_model(space, name, sample_time, None)


def _with_gd(space: Workspace, name: str, sample_time: float | None) -> Model:
    model = _variable_model(space, name, sample_time, None)
    Gd = _find(space, "Gd")
    if Gd is None or 0 in space.variables[Gd].shape:
        return model
    if space.variables[Gd].kind == MATRIX:  # a constant follows G, be that discrete or not
        sample_time = model.dynamics.sample_time
    return with_disturbances(model, _variable_model(space, Gd, sample_time, len(model.rows)))


def _variable_model(
    space: Workspace, name: str, sample_time: float | None, rows: int | None
) -> Model:
    value = space.read(name)
    kind = kind_of(value)
    if is_packed(value):
        with located(name):
            return state_space_model(unpack(value), sample_time or None)
    if kind == MATRIX and value.ndim == 3:
        return _responses(space, name, numeric(value, name), sample_time)
    if kind == MATRIX or (isinstance(value, np.ndarray) and value.dtype.kind == "U"):
        return transfer_model(value, name, sample_time or None, rows)
    with located(name):
        if kind == STRUCT:
            return workspace_model(Struct(value), None, sample_time)
        return object_model(value, kind, sample_time)


def _state_space(space: Workspace, sample_time: float | None) -> Model:
    names = {key: name for key in STATE_SPACE_NAMES if (name := _find(space, key))}
    if shape := space.variables[names["A"]].shape:
        check_count(shape[0], MAX_STATES, "states")
    notes = []
    # A whole workspace holds other things under the same names: say which reading is taken.
    if _find(space, "Ad"):
        if skipped := [names.pop(key) for key in ("Bd", "Dd") if key in names]:
            notes.append(f"{listing(skipped)}: left out, as the discretised model that Ad is in.")
    elif sample_time is None and (name := _find(space, "Ts", "dt", "sample_time")):
        value = numeric(space.read(name), name).real
        if value.size == 1 and value.item() < 0:
            raise InputError(f"{name} is negative: give sample_time in a plant file")
        if value.size == 1 and (sample_time := value.item()):
            notes.append(
                f"The model is taken as discrete, because the file has {name} = {sample_time:g}. "
                "If it is continuous, put sample_time = 0 in the plant file."
            )
    if "E" in names and (entries := math.prod(space.variables[names["E"]].shape)):
        if entries != math.prod(shape):
            raise InputError(
                f"{names['E']} is not the size of A, as in E x' = A x + B u. "
                "If it is the effect of the disturbances, name it Bd"
            )
        notes.append(f"{names['E']} is taken as the descriptor matrix in E x' = A x + B u.")
    if strays := [name for name in names.values() if _is_other_case(name, names["A"])]:
        notes.append(f"{listing(strays)}: taken as part of the model, despite the letter case.")
    matrices = {key: space.read(name) for key, name in names.items()}
    return replace(state_space_model(matrices, sample_time or None), notes=tuple(notes))


def _responses(space: Workspace, name: str, values: Any, sample_time: float | None) -> Model:
    """A matrix per frequency, with the frequencies first as in NumPy or last as in MATLAB."""
    frequencies = _find(space, "omega", "w")
    if frequencies is None:
        raise InputError(f"{name} has three dimensions, so its frequencies are needed, as omega")
    omega = numeric(space.read(frequencies), frequencies).ravel()
    if np.iscomplexobj(omega):
        raise InputError(f"{frequencies} must hold real numbers")
    if values.shape[0] == values.shape[2] == omega.size and values.size > 1:
        raise InputError(f"both the first and the last dimension of {name} could be frequency")
    stack = np.moveaxis(values, 2, 0) if values.shape[2] == omega.size else values
    with located(name):
        return Model(Measured(omega, stack.astype(complex), sample_time or None))


def _holds_model(space: Workspace, name: str) -> bool:
    shape, kind = space.variables[name]
    if kind == STRUCT:
        struct = Struct(space.read(name))
        return all(_find(struct, key) for key in "ABC") or _find(struct, "G") is not None
    if kind != MATRIX or len(shape) != 2 or min(shape) < 2:
        return False
    check_entries(shape, name)
    return is_packed(space.read(name))


def _find(space: Workspace, *wanted: str) -> str | None:
    """The variable with one of these names, in this spelling if there is one."""
    for name in wanted:
        if name in space.variables:
            return name
        for other in space.variables:
            if other.lower().replace("_", "") == name.lower().replace("_", ""):
                return other
    return None


def _is_other_case(name: str, reference: str) -> bool:
    return len(name) == 1 and name.isupper() != reference.isupper()


def _noted(model: Model, used: str, unused: Iterable[str | None]) -> Model:
    if not (others := listing(filter(None, unused))):
        return model
    note = f"The model is read from {used}. The file also holds {others}, which variable can pick."
    return replace(model, notes=(*model.notes, note))
