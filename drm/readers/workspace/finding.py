"""Finding the model among a file's variables."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from drm.errors import InputError
from drm.messages import WARNING, located
from drm.notation import listing
from drm.plant.building.matrices import numeric, state_space_model, transfer_model
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression.expression import from_coefficients
from drm.plant.model import Model, with_disturbances, with_sampling_doubts
from drm.plant.size_limits import check_entries
from drm.readers.matlab import open_matlab
from drm.readers.matlab.dymola import is_linearisation, linearisation
from drm.readers.matlab.objects import MODEL_CLASSES, MPC, object_model
from drm.readers.matlab.packed import is_packed, unpack
from drm.readers.source import Source
from drm.readers.variables import MATRIX, STRUCT, Values, Workspace, fields, kind_of
from drm.readers.workspace.nearby_variables import noting_unused, with_delays
from drm.readers.workspace.nested import look_up, paths_to
from drm.readers.workspace.npz import NpzFile
from drm.readers.workspace.responses import frequencies_along, is_squeezed, response_model
from drm.readers.workspace.separate_matrices import has_matrices, separate_matrices

CHOOSE = "choose one with variable in a plant file (drm init FILE --variable NAME writes one)"


def read_matlab(source: Source) -> Model:
    return workspace_model(open_matlab(source.path), source.variable, source.sample_time)


def read_npz(source: Source) -> Model:
    return workspace_model(NpzFile(source.path), source.variable, source.sample_time)


def workspace_model(space: Workspace, variable: str | None, sample_time: float | None) -> Model:
    """The `variable`; otherwise A, B and C; otherwise G; otherwise the only model there is."""
    if variable is not None:
        return _chosen(space, variable, sample_time)
    objects = [name for name, about in space.variables.items() if about.kind in MODEL_CLASSES]
    # Beside a model object, a, b, c and g are more likely parameters, such as g = 9.81.
    names = {key: space.find(key) for key in "ABCG" if key in space.variables or not objects}
    names["B"] = names.get("B") or space.find("Bu")
    G = names.get("G") or next((name for name in objects if name == "g"), None)
    if all(names.get(key) for key in "ABC"):
        model = separate_matrices(space, sample_time)
        return _noted(model, "A, B and C", objects + [G] * (G is not None and G not in objects))
    if G:
        others = [name for name in objects if name not in (G, space.find("Gd"))]
        return _noted(_with_gd(space, G, sample_time), G, others)

    found = objects or [name for name in space.variables if _holds_model(space, name)]
    candidates = [name for name in found if name != space.find("Gd")]
    if len(candidates) == 1:
        return _with_gd(space, candidates[0], sample_time)
    if candidates:
        raise InputError(f"there are several models ({listing(candidates)}): {CHOOSE}")
    if len(fraction := list(filter(None, map(space.find, ("num", "den"))))) == 2:
        return _coefficients(space, fraction, sample_time)
    if is_linearisation(space):
        return linearisation(space, sample_time)
    if has_matrices(space):  # under the names B2 or C2
        return separate_matrices(space, sample_time)
    if len(paths := _nested_models(space)) > 1:
        raise InputError(f"there are several models ({listing(paths)}): {CHOOSE}")
    if paths:
        return _chosen(space, paths[0], sample_time)
    missing = [name for name in "ABC" if not space.find(name)]
    cause = f"the variable {missing[0]} is missing" if len(missing) < 3 else "there is no model"
    contents = (f"{name} ({about.kind})" for name, about in space.variables.items())
    raise InputError(
        f"{cause}: save A, B and C, or G and Gd, or an ss or tf object. "
        f"The file holds {listing(contents) or 'nothing'}"
    )


def _chosen(space: Workspace, variable: str, sample_time: float | None) -> Model:
    name = space.find(variable)
    if name is None:
        return _variable_model(Values({variable: look_up(space, variable)}), variable, sample_time)
    if name == space.find("G"):
        return _with_gd(space, name, sample_time)
    return _variable_model(space, name, sample_time)


def _with_gd(space: Workspace, name: str, sample_time: float | None) -> Model:
    model = _variable_model(space, name, sample_time)
    Gd = space.find("Gd")
    # A model object is complete, so other variables beside it need no note.
    if space.variables[name].kind == MATRIX:
        model = noting_unused(model, space, [name, Gd or ""])
    if Gd is None or 0 in space.variables[Gd].shape:
        return model
    if space.variables[Gd].kind == MATRIX:  # a constant follows G, be that discrete or not
        sample_time = model.dynamics.sample_time
    return with_disturbances(model, _variable_model(space, Gd, sample_time, len(model.rows)))


def _variable_model(
    space: Workspace, name: str, sample_time: float | None, rows: int | None = None
) -> Model:
    value = space.read(name)
    kind = kind_of(value)
    if is_packed(value):
        with located(name):
            model = state_space_model(unpack(value), sample_time or None)
        return with_sampling_doubts(model, sample_time)
    if kind == MATRIX and (value.ndim == 3 or is_squeezed(space, name, rows)):
        return response_model(space, name, value, sample_time, rows)
    if kind == MATRIX or (isinstance(value, np.ndarray) and value.dtype.kind == "U"):
        model = transfer_model(value, name, sample_time or None, rows)
        if rows is None and 1 in model.dynamics.shape and (omega := frequencies_along(space, name)):
            note = f"{name} is real, so it is read as constant gains, not as a response at {omega}."
            return replace(model, notes=(note,))
        return model
    with located(name):
        if kind == STRUCT:
            return workspace_model(Values(fields(value)), None, sample_time)
        return object_model(value, kind, sample_time)


def _coefficients(space: Workspace, names: list[str], sample_time: float | None) -> Model:
    """One transfer function, as MATLAB's tf(num, den) reads it."""
    if sample_time is None and (stated := space.find("Ts", "dt", "sample_time")):
        raise InputError(
            f"the file has {stated}, which leaves open whether num and den are discrete: give "
            "sample_time in a plant file, 0 if continuous (drm init FILE --sample-time T)"
        )
    parts = []
    for name in names:
        shape, kind = space.variables[name]
        if kind != MATRIX or math.prod(shape) != max(shape, default=1):
            raise InputError(f"{name} must be one row of coefficients: save a tf object instead")
        parts.append(numeric(space.read(name), name).ravel())
    note = f"{' and '.join(names)} are read in falling powers of {'z' if sample_time else 's'}."
    dynamics = TransferMatrix([[from_coefficients(*parts)]], sample_time or None)
    model = with_sampling_doubts(Model(dynamics, notes=(note,)), sample_time)
    model, delays = with_delays(model, space)
    return noting_unused(model, space, delays)


def _holds_model(space: Workspace, name: str) -> bool:
    shape, kind = space.variables[name]
    if kind == STRUCT:
        struct = Values(fields(space.read(name)))
        return all(struct.find(key) for key in "ABC") or struct.find("G") is not None
    if kind != MATRIX or len(shape) != 2 or min(shape) < 2:
        return False
    check_entries(shape, name)
    return is_packed(space.read(name))


def _nested_models(space: Workspace) -> list[str]:
    paths: list[str] = []
    for name, (_, kind) in space.variables.items():
        if kind in (STRUCT, "cell", "cell or text", "table", MPC):
            paths += paths_to((*MODEL_CLASSES, MPC), space.read(name), name)
    return paths


def _noted(model: Model, used: str, unused: Iterable[str | None]) -> Model:
    if not (others := listing(filter(None, unused))):
        return model
    note = f"The model is read from {used}. The file also holds {others}, which variable can pick."
    return replace(model, notes=(*model.notes, WARNING + note))
