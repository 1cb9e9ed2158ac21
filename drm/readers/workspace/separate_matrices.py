"""A state-space model saved as the variables A, B, C and so on.

A whole workspace holds other things under the same names, so each doubtful reading gets a note.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

from drm.errors import InputError
from drm.notation import listing
from drm.plant.building.matrices import STATE_SPACE_NAMES, numeric, state_space_model
from drm.plant.model import Model, with_sampling_doubts
from drm.plant.size_limits import MAX_STATES, check_count
from drm.readers.matlab.objects import sample_time_of_twin
from drm.readers.variables import MATRIX, Workspace
from drm.readers.workspace.nearby_variables import noting_unused, with_delays


def has_matrices(space: Workspace) -> bool:
    return {"A", "B", "C"} <= matrix_names(space).keys()


def separate_matrices(space: Workspace, sample_time: float | None) -> Model:
    names = matrix_names(space)
    plain = _model(space, names, sample_time)
    if plain.disturbances or not (more := _robust_control_names(space, names)):
        return plain
    model = _model(space, names | more, sample_time)
    note = f"The disturbances enter through {listing(more.values())}."
    return replace(model, notes=(*model.notes, note), without_inferred=plain)


def matrix_names(space: Workspace) -> dict[str, str]:
    names = {key: name for key in STATE_SPACE_NAMES if (name := space.find(key))}
    for key in "BD":  # a file with Bd often calls B Bu
        if key not in names and (name := space.find(f"{key}u")):
            names[key] = name
    # In robust control, x' = A x + B1 w + B2 u and y = C2 x + D21 w + D22 u.
    if numbered := {k: name for k in "BC" if k not in names and (name := space.find(f"{k}2"))}:
        names |= numbered
        if name := space.find("D22"):
            names["D"] = name
    return names


def _robust_control_names(space: Workspace, names: dict[str, str]) -> dict[str, str]:
    """B1 and D21 as Bd and Dd, unless their sizes or a B2 beside B show another meaning."""
    B1, D21 = space.find("B1"), space.find("D21")
    if B1 is None or space.find("B2") not in (None, names["B"]) or space.find("Ad", "Gd", "A1"):
        return {}
    states, outputs = (space.variables[names[key]].shape[:1] for key in "AC")
    shape, kind = space.variables[B1]
    if kind != MATRIX or len(shape) != 2 or shape[:1] != states or 0 in shape:
        return {}
    if D21 is None:
        return {"Bd": B1}
    return {"Bd": B1, "Dd": D21} if space.variables[D21].shape == outputs + shape[1:] else {}


def _model(space: Workspace, names: dict[str, str], sample_time: float | None) -> Model:
    names = dict(names)
    known = list(names.values())
    shape = space.variables[names["A"]].shape
    check_count(max(shape, default=1), MAX_STATES, "states")
    notes = []

    is_upper = names["A"].isupper()
    strays = [key for key in "DE" if key in names and names[key][0].isupper() != is_upper]
    if skipped := listing(names.pop(key) for key in strays):
        notes.append(f"Left out of the model, for not having the letter case of A: {skipped}.")
    has_discretised_copy = space.find("Ad") is not None
    copies = [key for key in ("Bd", "Dd") if key in names and has_discretised_copy]
    if skipped := listing(names.pop(key) for key in copies):
        notes.append(f"Left out of the model, as part of the discretised copy with Ad: {skipped}.")

    if "E" in names and (entries := math.prod(space.variables[names["E"]].shape)):
        if entries != math.prod(shape):
            raise InputError(
                f"{names['E']} is not the size of A, as in E x' = A x + B u. "
                "If it is the effect of the disturbances, name it Bd"
            )
        notes.append(f"{names['E']} is taken as the descriptor matrix in E x' = A x + B u.")

    matrices = {key: space.read(name) for key, name in names.items()}
    if sample_time is None and (twin := _twin(space, matrices["A"])):
        sample_time = twin[1]
        if sample_time:
            notes.append(
                f"The sample time, {sample_time:g}, is that of {twin[0]}, which has this A."
            )
    name = space.find("Ts", "dt", "sample_time")
    if name and sample_time is None and not has_discretised_copy:
        sample_time = _stated_sample_time(space.read(name), name, matrices["A"])
        if sample_time:
            notes.append(
                f"The model is taken as discrete, because the file has {name} = {sample_time:g}. "
                "If it is continuous, put sample_time = 0 in the plant file."
            )
    model = replace(state_space_model(matrices, sample_time or None), notes=tuple(notes))
    model = with_sampling_doubts(model, 0 if has_discretised_copy else sample_time)
    model, delays = with_delays(model, space)
    return noting_unused(model, space, known + delays)


def _twin(space: Workspace, A: Any) -> tuple[str, float] | None:
    """A model object with the same A, and its sample time."""
    for name in (name for name, about in space.variables.items() if about.kind == "ss"):
        with suppress(InputError):  # one that cannot be read is not needed either
            if (sample_time := sample_time_of_twin(space.read(name), A)) is not None:
                return name, sample_time
    return None


def _stated_sample_time(stored: Any, name: str, A: Any) -> float | None:
    values = numeric(stored, name).real
    if values.size != 1:
        return None
    if values.item() == 0:
        return 0.0
    # A sampled A has eigenvalues near +1. With a negative trace, dt may be a simulation's step.
    matrix = numeric(A, "A").real
    if values.item() < 0 or (matrix.trace() if matrix.ndim == 2 else matrix.sum()) < 0:
        raise InputError(
            f"the file has {name} = {values.item():g}, which leaves open whether A is discrete: "
            "give sample_time in a plant file, 0 if continuous (drm init FILE --sample-time T)"
        )
    return float(values.item())
