"""Whether a model is continuous or discrete, where its parts or its file leave that open."""

import math

import numpy as np

from drm.errors import InputError
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.poles import unstable
from drm.plant.dynamics.transfer import Constant

MAY_BE_DISCRETE = (
    "The model may be discrete, and then these results are wrong: it is read as continuous, but is "
    "stable only as a discrete model. Set sample_time under [model] in a plant file, to 0 if it is "
    "continuous."
)
# A sampled integrator has the eigenvalue 1, and matrices are often typed with four digits.
_ON_THE_CIRCLE = 1 + 1e-3


def at_sample_time(dynamics: Dynamics, sample_time: float | None) -> Dynamics | None:
    """The same model with this sample time, or None if it has another."""
    if math.isclose(dynamics.sample_time or 0, sample_time or 0):
        return dynamics
    if dynamics.is_static:  # a plain gain fits any sample time
        return Constant(dynamics.at(np.zeros(1, dtype=complex))[0], sample_time)
    return None


def own_sample_time(own: float, given: float | None) -> float | None:
    """From MATLAB's Ts, which is 0 if continuous and −1 if discrete at an unstated rate."""
    if own == -1 and not given:
        raise InputError("the sample time is unspecified: give sample_time in a plant file")
    if own != -1 and not 0 <= own < math.inf:
        raise InputError(f"Ts is {own:g}: it must be a positive, finite number")
    return given if own == -1 else own or None


def agreeing(dynamics: Dynamics, given: float | None) -> Dynamics:
    """Refuse a model that contradicts a plant file's sample_time."""
    if given is None:
        return dynamics
    if (fitted := at_sample_time(dynamics, given or None)) is None:
        own = dynamics.sample_time or 0
        raise InputError(f"the model's own sample time is {own:g}, but sample_time is {given:g}")
    return fitted


def sampling_doubts(dynamics: Dynamics) -> tuple[str, ...]:
    """A warning if a model, read as continuous by default, is stable only as a discrete one."""
    poles = dynamics.poles()
    if not unstable(poles, None).size or np.abs(poles).max() > _ON_THE_CIRCLE:
        return ()
    return (MAY_BE_DISCRETE,)
