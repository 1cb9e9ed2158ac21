"""Models from python-control and SciPy. Neither is imported: a caller has done so already."""

import re
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import positive_number
from drm.plant.building.matrices import state_space_model
from drm.plant.dynamics.measured import Measured
from drm.plant.dynamics.time_base import at_sample_time
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression.expression import from_coefficients, from_roots
from drm.plant.model import Label, Model

_AUTOMATIC_NAME = re.compile(r"[uy]\[\d+\]")


def system_sample_time(value: Any) -> float | None:
    """The sample time of a system, or of the first in a nested list, that states one."""
    if isinstance(value, list | tuple):
        return next(filter(None, map(system_sample_time, value)), None)
    if _is_control(value) or _is(value, "scipy.signal", "dlti"):
        dt = getattr(value, "dt", None)
        return None if dt is True or not dt else positive_number(dt, "dt")
    return None


def system_model(value: Any, sample_time: float | None) -> Model | None:
    """The model, or None if `value` is no system of these libraries."""
    if _is_control(value):
        model = replace(
            _model(value, _time_base(getattr(value, "dt", None), sample_time)),
            row_labels=_labels(getattr(value, "output_labels", [])),
            column_labels=_labels(getattr(value, "input_labels", [])),
        )
    elif _is(value, "scipy.signal", "lti") or _is(value, "scipy.signal", "dlti"):
        model = _model(value, _time_base(value.dt or 0, sample_time))
    else:
        return None
    if (dynamics := at_sample_time(model.dynamics, sample_time)) is None:
        dt = model.dynamics.sample_time
        own = f"has the sample time {dt:g}" if dt else "is continuous"
        raise InputError(f"the system {own}, but the plant's sample time is {sample_time}")
    return replace(model, dynamics=dynamics)


def with_expressions(value: Any, sample_time: float | None) -> Any:
    """A nested list, with each single transfer function in it turned into an expression."""
    if isinstance(value, list | tuple):
        return [with_expressions(item, sample_time) for item in value]
    if (model := system_model(value, sample_time)) is None:
        return value
    if isinstance(model.dynamics, TransferMatrix) and model.dynamics.shape == (1, 1):
        return model.dynamics.rows[0][0]
    if model.dynamics.is_static and model.dynamics.shape == (1, 1):
        return model.dynamics.at(np.zeros(1, dtype=complex)).item()
    raise InputError("a system in a list must be a transfer function of one input and one output")


def _model(system: Any, sample_time: float | None) -> Model:
    if _is(system, "control", "StateSpace") or _is(system, "scipy.signal", "StateSpace"):
        return state_space_model({name: getattr(system, name) for name in "ABCD"}, sample_time)
    if _is(system, "control", "TransferFunction"):
        rows = [
            [from_coefficients(above, below) for above, below in zip(*row, strict=True)]
            for row in zip(system.num, system.den, strict=True)
        ]
        return Model(TransferMatrix(rows, sample_time))
    if _is(system, "control", "FrequencyResponseData"):
        data = system.frdata if hasattr(system, "frdata") else system.fresp
        omega = np.array(system.omega, dtype=float)
        return Model(Measured(omega, np.moveaxis(data, -1, 0).astype(complex), sample_time))
    if _is_control(system):
        raise InputError(f"a {type(system).__name__} is not a linear model: linearise it first")
    # SciPy gives a system of several outputs a row of the numerator for each.
    if _is(system, "scipy.signal", "ZerosPolesGain"):
        zeros = np.atleast_2d(system.zeros)
        gains = np.broadcast_to(system.gain, len(zeros)).tolist()
        column = [from_roots(row, system.poles, k) for row, k in zip(zeros, gains, strict=True)]
    else:
        column = [from_coefficients(row, system.den) for row in np.atleast_2d(system.num)]
    return Model(TransferMatrix([[element] for element in column], sample_time))


def _time_base(dt: float | None, sample_time: float | None) -> float | None:
    """dt is 0 if continuous, True if discrete at an unstated rate, and None if it may be either."""
    if dt is True and sample_time is None:
        raise InputError("the system is discrete but has no sample time: give sample_time")
    return sample_time if dt is True or dt is None else dt or None


def _labels(names: list[str]) -> tuple[Label, ...]:
    return tuple(Label("" if _AUTOMATIC_NAME.fullmatch(name) else name) for name in names)


def _is_control(value: Any) -> bool:
    """Before python-control 0.10, a linear system was no InputOutputSystem."""
    return _is(value, "control", "InputOutputSystem") or _is(value, "control.lti", "LTI")


def _is(value: Any, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
