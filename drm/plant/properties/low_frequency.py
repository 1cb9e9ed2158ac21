"""What a function of an integrating plant tends to as s → 0. It is extrapolated, not proved."""

import numpy as np
from numpy.typing import NDArray

from drm.arrays import ComplexArray, RealArray
from drm.plant.plant import Plant
from drm.plant.properties.time_scales import corner_frequencies, near_zero

LIMITS = "The plant integrates, so its steady-state figures are limits as s → 0."
LEGEND = "In the tables, inf grows without bound, and a dash has no known limit."
_STEP = 7.0
_ROUNDING = 1e-13


def approach(plant: Plant) -> RealArray:
    """Three real s that fall towards 0, far below the plant's poles and zeros."""
    slowest = 1e-6 * corner_frequencies(plant, with_zeros=True).min(initial=np.inf)
    return np.asarray(np.array([_STEP**2, _STEP, 1]) * min(near_zero(plant), slowest))


@np.errstate(all="ignore")
def limit(values: NDArray[np.inexact]) -> ComplexArray:
    """From a stack of values at `approach`: inf if unbounded, and NaN if there is no clear trend.

    Near 0 a rational function is c sᵏ, so each step divides it by the same power of the step.
    """
    first, second, last = values
    power = np.round(np.log(np.abs(second / last)) / np.log(_STEP))
    early, late = (np.abs(ratio / _STEP**power - 1) for ratio in (first / second, second / last))
    is_clear = (late < 1e-2) & (late < np.maximum(early / 2, 1e-5))  # and it is getting closer
    finite = last + (last - second) / (_STEP - 1)  # without the term in s
    found = np.where(is_clear, np.select([power > 0, power < 0], [0, np.inf], finite), np.nan)
    return np.where(~is_clear & (np.abs(values) < _ROUNDING).all(axis=0), 0j, found)
