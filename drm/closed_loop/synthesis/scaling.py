"""Controllers are designed on the scaled plant in continuous time, and kept in its own units."""

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.numerics.reduction import minimal
from drm.numerics.state_space import Realization, to_discrete
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.rational import rational
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.parts import dynamics_of, limits_of
from drm.plant.properties.time_scales import corner_span, near_zero


def design_model(plant: Plant, pade_order: int) -> Realization:
    """The scaled G, without hidden states."""
    system = rational(dynamics_of(plant), pade_order)
    scaled = system.scaled(1 / limits_of(plant.outputs), limits_of(plant.inputs))
    return minimal(scaled, -near_zero(plant), corner_span(plant)[0])


def in_own_units(system: Realization, plant: Plant, measured: list[int]) -> Dynamics:
    """Unscale a controller that was designed on the scaled plant, and sample it if need be."""
    seen = [*plant.outputs, *(plant.disturbances[k] for k in measured)]
    system = system.scaled(limits_of(plant.inputs), 1 / limits_of(seen))
    if plant.sample_time:
        system = to_discrete(system, plant.sample_time)
    return StateSpace(system, plant.sample_time)


def warped(s: ComplexArray, sample_time: float | None) -> ComplexArray:
    """The design's variable, (2/T)(z − 1)/(z + 1), at the plant's s."""
    return np.asarray(2 / sample_time * np.tanh(s * sample_time / 2)) if sample_time else s


def unwarped(s: ComplexArray, sample_time: float | None) -> ComplexArray:
    return np.asarray(2 / sample_time * np.arctanh(s * sample_time / 2)) if sample_time else s


def plant_frequencies(omega: RealArray, sample_time: float | None) -> RealArray:
    """Map the design's frequencies, 0 to ∞, to the plant's, which end at Nyquist if discrete."""
    return unwarped(omega.astype(complex) * 1j, sample_time).imag
