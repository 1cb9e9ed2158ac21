"""The numbers in the ss, tf, zpk and frd objects of MATLAB's and Octave's control toolboxes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located
from drm.plant.building.matrices import numeric, state_space_model
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.measured import Measured
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression.expression import Expression, from_coefficients, from_roots
from drm.readers.matlab.values import only, texts
from drm.readers.variables import fields, is_cell

Data = Mapping[str, Any]


def state_space(data: Data, sample_time: float | None) -> Dynamics:
    if np.size(fields(data.get("Delay")).get("Internal", ())):
        raise InputError("internal delays cannot be applied: approximate them with pade(sys, N)")
    matrices = {name.upper(): only(data[name]) for name in "abcd"} | {"E": only(data.get("e"))}
    return state_space_model(matrices, sample_time).dynamics


def transfer(data: Data, sample_time: float | None) -> Dynamics:
    def element(num: Any, den: Any) -> Expression:
        if "poly" in fields(num):  # Octave's, always in falling powers
            return from_coefficients(*(numeric(fields(p)["poly"], "poly") for p in (num, den)))
        above, below = numeric(num, "num"), numeric(den, "den")
        # MATLAB pads both to one length, so that powers of z and of 1/z read alike.
        if sample_time and above.size != below.size:
            raise InputError("num and den differ in length, so their powers are ambiguous")
        return from_coefficients(above, below)

    if not (is_cell(data["num"]) and is_cell(data["den"])):
        raise InputError("num and den must be cell arrays of one size")
    return elementwise(element, {"num": data["num"], "den": data["den"]}, sample_time)


def zero_pole_gain(data: Data, sample_time: float | None) -> Dynamics:
    def element(zeros: Any, poles: Any, gain: Any) -> Expression:
        return from_roots(numeric(zeros, "z"), numeric(poles, "p"), gain.item())

    parts = {"z": data["z"], "p": data["p"], "k": numeric(data["k"], "k")}
    return elementwise(element, parts, sample_time)


def response(data: Data, sample_time: float | None) -> Dynamics:
    """The frequencies are stored in radians, whatever unit the object shows them in."""
    if (unit := "".join(texts(data.get("FreqUnits")))) and not unit.startswith("rad"):
        raise InputError(f"the frequencies are stored in {unit}: convert them with chgFreqUnit")
    names = ("w", "H") if "H" in data else ("Frequency", "Response")
    omega, values = (numeric(data[name], name) for name in names)
    stack = np.moveaxis(np.atleast_3d(values), 2, 0).astype(complex)
    return Measured(omega.real.ravel(), stack, sample_time)


def elementwise(
    element: Callable[..., Expression], arrays: Mapping[str, Any], sample_time: float | None
) -> TransferMatrix:
    """The matrix of `element`, applied to the entries that the `arrays` have at each place."""
    shape, *others = {getattr(array, "shape", ()) for array in arrays.values()}
    if others or len(shape) != 2:
        raise InputError(f"{' and '.join(arrays)} must be cell arrays of one size")
    if 0 in shape:
        raise InputError("the model has no inputs or no outputs")
    elements = np.empty(shape, dtype=object)
    for i, j in np.ndindex(shape):
        with located(f"row {i + 1}, column {j + 1}"):
            elements[i, j] = element(*(array[i, j] for array in arrays.values()))
    return TransferMatrix(elements.tolist(), sample_time)
