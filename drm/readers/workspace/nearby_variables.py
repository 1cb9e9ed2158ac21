"""Apply a file's InputDelay and OutputDelay, and note other variables that look relevant."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from drm.messages import located
from drm.notation import listing
from drm.plant.building.matrices import numeric
from drm.plant.dynamics.composite import delayed
from drm.plant.model import Model
from drm.readers.variables import MATRIX, Workspace

_DELAY = re.compile(r".*delay.*|.*deadtime.*|theta.?|td|taud", re.IGNORECASE)
_PART = re.compile(
    r"[BD]([duvw]\d?|\d|dist.*)|[EG]d|(?i:(input|output)(names?|units?|group)|timeunit)|T|Tsamp.*"
)


def with_delays(model: Model, space: Workspace) -> tuple[Model, list[str]]:
    """The model with InputDelay and OutputDelay where they fit, and the variables so used."""
    rows, columns = model.dynamics.shape
    inputs, sample_time = len(model.inputs), model.dynamics.sample_time
    used = []
    for key in ("InputDelay", "OutputDelay"):
        name = space.find(key)
        if name is None or space.variables[name].kind != MATRIX:
            continue
        values = numeric(space.read(name), name).ravel()
        times = np.zeros((rows, columns))
        if np.iscomplexobj(values):
            continue
        if key == "OutputDelay" and values.size in (1, rows):
            times[:], target = values[:, None], "the outputs"
        elif key == "InputDelay" and values.size in (1, inputs):
            times[:, :inputs], target = values, "the inputs"
            target += ", but not the disturbances" * (inputs < columns)
        elif key == "InputDelay" and values.size == columns:
            times[:], target = values, "the inputs and disturbances"
        else:
            continue
        used.append(name)
        if times.any():
            with located(name):
                dynamics = delayed(model.dynamics, times * (sample_time or 1))
            unit = " It counts samples, as in MATLAB." if sample_time else ""
            note = f"{name} is applied as a dead time on {target}.{unit}"
            model = replace(model, dynamics=dynamics, notes=(*model.notes, note))
    return model, used


def noting_unused(model: Model, space: Workspace, used: Collection[str]) -> Model:
    """The model with a note on the variables that its owner may think are part of it."""
    spelt = {name: name.replace("_", "") for name in space.variables if name not in used}
    delays = [name for name, plain in spelt.items() if _DELAY.fullmatch(plain)]
    parts = [name for name, plain in spelt.items() if _PART.fullmatch(plain)]
    if not delays + parts:
        return model
    note = (
        f"These variables look like part of the model, but are not used: {listing(delays + parts)}."
    )
    note += " A plant file can add dead_time." * bool(delays)
    return replace(model, notes=(*model.notes, note))
