"""How slow and how fast a plant's dynamics are."""

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.plant.dynamics.corners import corners_of, span_of
from drm.plant.dynamics.poles import unstable
from drm.plant.plant import Plant

HALF_POWER = 0.5**0.5  # the gain of a lag at one over its time constant
_NEARLY_STEADY = 1e-6  # of the slowest corner: gains there are steady to six digits


def corner_frequencies(plant: Plant, *, with_zeros: bool = False) -> RealArray:
    """The sizes of the poles away from s = 0, and one over each dead time, sorted.

    Zeros shape a response, but do not say how fast it is, so they count only if asked for.
    """
    return corners_of(plant._dynamics, plant.zeros() if with_zeros else ())


def corner_span(plant: Plant) -> tuple[float, float]:
    """The slowest and the fastest corner frequency; 1 and 1 if there are none."""
    return span_of(plant._dynamics)


def half_power_intervals(plant: Plant) -> tuple[RealArray, RealArray]:
    """For each element of G, frequencies just before and past its fall to 1/√2 of its steady gain.

    NaN for one that never falls, such as a pure gain, and for an integrator.
    """
    slowest, fastest = corner_span(plant)
    omega = np.geomspace(slowest / 30, min(30 * fastest, plant.max_frequency), 200)
    steady = np.abs(plant.at([near_zero(plant)])[0])
    first = np.argmax(np.abs(plant.response(omega)[0]) < HALF_POWER * steady, axis=0)
    before, past = np.where(first > 0, omega[[first - 1, first]], np.nan)
    return before, past


def typical_time_constant(plant: Plant) -> float:
    """One over the median half-power frequency of G's elements, or else of the corners."""
    lags = half_power_intervals(plant)[0]
    for frequencies in lags[np.isfinite(lags)], corner_frequencies(plant):
        if frequencies.size:
            return 1 / float(np.median(frequencies))
    return 1.0


def near_zero(plant: Plant) -> float:
    """A real s at which a model is at steady state for all purposes, and integrators are finite."""
    return _NEARLY_STEADY * corner_span(plant)[0]


def unstable_poles(plant: Plant) -> ComplexArray:
    """The model's poles in the open right half-plane, whether or not G shows them."""
    return unstable(plant.poles(), plant.sample_time)


def probe(plant: Plant, *, disturbances: bool = False) -> ComplexArray:
    """The scaled G, or Gd, at a few arbitrary s across its dynamics, to see its rank and zeros."""
    slowest, fastest = corner_span(plant)
    points = np.geomspace(slowest / 2, fastest, 5) * (1e-4 + 0.77j)
    return np.nan_to_num(plant.at(points)[disturbances])


def arrival_times(plant: Plant, *, disturbances: bool = False) -> RealArray:
    """Each element's dead time in G, or Gd; inf for one that is 0, since nothing arrives."""
    acts = (probe(plant, disturbances=disturbances) != 0).any(axis=0)
    return np.where(acts, plant.dead_times()[disturbances], np.inf)
