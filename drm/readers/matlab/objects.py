"""Model objects: what all their classes share, such as names, groups, delays and sample times.

An old object is a struct with an `lti` parent; a current one keeps its numbers in `Data_`.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.plant.building.matrices import numeric
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import delayed
from drm.plant.dynamics.time_base import agreeing, own_sample_time
from drm.plant.model import Label, Model
from drm.plant.units import canonical_time_unit
from drm.readers.groups import disturbance_columns
from drm.readers.matlab import identified, lti
from drm.readers.matlab.mpc import with_limits
from drm.readers.matlab.values import ARRAY_OF_MODELS, only, properties, texts
from drm.readers.variables import fields, is_cell, kind_of

_DYNAMICS: dict[str, Callable[[lti.Data, float | None], Dynamics]] = {
    "ss": lti.state_space,
    "tf": lti.transfer,
    "zpk": lti.zero_pole_gain,
    "frd": lti.response,
    "idss": identified.state_space,
    "idtf": identified.transfer,
    "idpoly": identified.polynomial,
    "idproc": identified.process,
}
_REMEDIES = {"idfrd": "convert it with frd(sys), and save that"} | dict.fromkeys(
    ("idgrey", "uss", "genss", "sparss", "mechss", "pid"), "convert it with ss(sys), and save that"
)
MODEL_CLASSES = (*_DYNAMICS, *_REMEDIES)
MPC = "mpc"
_OCTAVE_NAMES = {
    "tsam": "Ts",
    "inname": "InputName",
    "outname": "OutputName",
    "ingroup": "InputGroup",
}
_OCTAVE_STATIC = -2  # the sample time that Octave gives a plain gain


def object_model(value: Any, kind: str, sample_time: float | None) -> Model:
    if kind not in (*_DYNAMICS, MPC):
        remedy = _REMEDIES.get(kind, "save an ss or tf object, or plain matrices")
        raise InputError(f"MATLAB's class '{kind}' is not read: {remedy}")
    try:
        if kind != MPC:
            return _model(value, kind, sample_time)
        controller = properties(value)
        plant = fields(controller["Model"])["Plant"]
        return with_limits(object_model(plant, kind_of(plant), sample_time), controller)
    except InputError:
        raise
    except (KeyError, ValueError, IndexError):  # a field is missing, or has another size
        raise InputError(
            f"this {kind} object is from a MATLAB release whose layout is not read: "
            "save it again from a current one, or save A, B, C and D"
        ) from None


def sample_time_of_twin(value: Any, A: Any) -> float | None:
    """The sample time of a state-space object with this A, 0 if continuous; else None."""
    try:
        data = _numbers(properties(value))
        if np.array_equal(numeric(only(data["a"]), "a"), numeric(A, "A")):
            stated = float(numeric(data["Ts"], "Ts").real.item())
            return stated if stated >= 0 else None
    except (KeyError, ValueError):
        pass
    return None


def _model(value: Any, kind: str, sample_time: float | None) -> Model:
    own = properties(value)
    data = _numbers(own)
    if "Data" in own:
        delays = fields(data["Delay"])
    else:
        own = data
        delays = {name: item for name, item in own.items() if "Delay" in name or name == "Td"}
    # An old discrete tf may be in powers of z or of 1/z, and no example file shows which.
    if "tsam" not in own and (not delays or (kind != "ss" and "Data" not in own)):
        raise KeyError("Data")

    stated = numeric(data["Ts"], "Ts").real
    Ts = stated.item() if stated.size == 1 and stated.item() != _OCTAVE_STATIC else 0.0
    step = own_sample_time(Ts, sample_time)
    dynamics = _DYNAMICS[kind](data, step)
    times = _dead_times(delays, dynamics.shape) * (step or 1)  # discrete ones count samples
    unit = "".join(texts(own.get("TimeUnit")))
    return Model(
        agreeing(delayed(dynamics, times), sample_time),
        row_labels=_labels(own, "Output", dynamics.shape[0]),
        column_labels=_labels(own, "Input", dynamics.shape[1]),
        disturbances=disturbance_columns(_groups(own.get("InputGroup")), dynamics.shape[1]),
        time_unit=canonical_time_unit(unit) if unit else None,
    )


def _numbers(own: dict[str, Any]) -> dict[str, Any]:
    if "Data" not in own:
        return own | {new: own[old] for old, new in _OCTAVE_NAMES.items() if old in own}
    if getattr(own["Data"], "size", 1) != 1:
        raise InputError(ARRAY_OF_MODELS)
    return {"Variable": own.get("Variable")} | fields(own["Data"])


def _dead_times(delays: Mapping[str, Any], shape: tuple[int, int]) -> RealArray:
    layouts = {
        **dict.fromkeys(("Input", "InputDelay", "Td"), (1, shape[1])),
        **dict.fromkeys(("Output", "OutputDelay"), (shape[0], 1)),
        **dict.fromkeys(("IO", "ioDelay", "ioDelayMatrix"), shape),
    }
    times = np.zeros(shape)
    for name, stored in delays.items():
        values = numeric(only(stored), name).real
        if not values.any():
            continue
        layout = layouts.get(name)
        if layout is None or values.size not in (1, math.prod(layout)):
            raise InputError(f"the delay '{name}' cannot be applied")
        times += values.reshape(layout if values.size > 1 else ())
    return times


def _labels(own: Mapping[str, Any], side: str, count: int) -> tuple[Label, ...]:
    names, units = (texts(own.get(side + part)) for part in ("Name", "Unit"))
    names, units = (found if len(found) == count else [""] * count for found in (names, units))
    return tuple(Label(name, unit) for name, unit in zip(names, units, strict=True))


def _groups(groups: Any) -> dict[str, list[int]]:
    members = fields(groups)
    if is_cell(groups) and groups.ndim == 2 and groups.shape[1] == 2:  # old: {indices, name}
        members = {"".join(texts(name)): indices for indices, name in groups}
    return {
        name: [int(index) - 1 for index in numeric(indices, f"InputGroup.{name}").real.flat]
        for name, indices in members.items()
    }
