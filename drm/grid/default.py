"""Which frequencies to look at."""

import math

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import RealArray
from drm.errors import InputError
from drm.grid import landmarks
from drm.plant import Plant
from drm.plant.properties.time_scales import corner_frequencies
from drm.plant.rates import rate_corners
from drm.plant.size_limits import MAX_FREQUENCIES

_POINTS_PER_DECADE = 10
_MARGIN = 30.0  # how far the grid reaches beyond the slowest and the fastest dynamics


def default_grid(
    plant: Plant, span: tuple[float, float] | None = None, points: int | None = None
) -> RealArray:
    """A logarithmic grid, sorted.

    Without `span` it covers the plant's poles, zeros and dead times, and starts with ω = 0.
    Without `points` it also holds the `landmarks`. Measured data keep their own frequencies.
    """
    if points is not None and not 1 <= points <= MAX_FREQUENCIES:
        raise InputError(f"points is {points}: it must be from 1 to the limit, {MAX_FREQUENCIES:,}")
    if span is not None and not 0 <= span[0] < span[1] < math.inf:
        raise InputError(f"the range is {span[0]:g} to {span[1]:g}: it needs 0 <= LOW < HIGH")
    if plant.frequencies is not None:
        return _measured(plant.frequencies, span, points)

    poles, zeros = plant.poles(), plant.zeros()
    corners = np.append(corner_frequencies(plant, with_zeros=True), rate_corners(plant))
    if span is None and corners.size == 0 and points is None and not _varies(plant):
        return np.zeros(1)
    low, high = _span(plant, corners)
    from_zero = span is None or span[0] == 0
    if span is not None:
        high = min(span[1], plant.max_frequency)
        low = span[0] or min(low, high / 100)
        checked_grid(plant, [low])

    if points is not None:
        grid = np.geomspace(high, low, points - from_zero)
    else:
        count = max(math.ceil(_POINTS_PER_DECADE * math.log10(high / low)) + 1, 21)
        grid = np.geomspace(low, high, count)
        grid = np.union1d(grid, landmarks.ripple(plant, grid))
        peaks = np.append(landmarks.resonances(poles, zeros), landmarks.notches(plant, grid))
        peaks = np.append(peaks, rate_corners(plant))
        grid = np.append(grid, peaks[(low <= peaks) & (peaks <= high)])
    return np.unique(np.append(grid, 0.0) if from_zero else grid)


def checked_grid(plant: Plant, omega: ArrayLike) -> RealArray:
    """A user's own frequencies, in the order given."""
    try:
        if np.iscomplexobj(omega):
            raise TypeError
        grid = np.atleast_1d(np.array(omega, dtype=float))
    except (TypeError, ValueError):
        raise InputError("omega must hold real numbers") from None
    if grid.ndim != 1 or grid.size == 0:
        raise InputError(f"omega must be a list of frequencies, but its shape is {grid.shape}")
    if grid.size > MAX_FREQUENCIES:
        raise InputError(f"omega has {grid.size:,} frequencies; the limit is {MAX_FREQUENCIES:,}")
    if (bad := grid[~(np.isfinite(grid) & (grid >= 0))]).size:
        raise InputError(f"omega holds {bad[0]}: a frequency must be finite and not negative")
    plant.response([grid.max()])  # refuses a frequency above the Nyquist limit
    return grid


def _measured(own: RealArray, span: tuple[float, float] | None, points: int | None) -> RealArray:
    grid = own if span is None else own[(span[0] <= own) & (own <= span[1])]
    if grid.size == 0:
        raise InputError(
            f"the range holds none of the measured frequencies, {own.min():g} to {own.max():g}"
        )
    if points is not None and points < grid.size:
        grid = grid[np.linspace(0, grid.size - 1, points).round().astype(int)]
    return grid


def _varies(plant: Plant) -> bool:
    probe = min(1.0, plant.max_frequency / 2)
    low, high = (np.dstack(plant.response([omega])) for omega in (0.0, probe))
    return not np.array_equal(low, high)


def _span(plant: Plant, corners: RealArray) -> tuple[float, float]:
    slowest, fastest = (corners.min(), corners.max()) if corners.size else (1 / _MARGIN, _MARGIN)
    high = plant.max_frequency
    if math.isinf(high):
        high = landmarks.above_roll_off(plant, 10.0 ** math.ceil(math.log10(fastest * _MARGIN)))
    low = landmarks.below_integrators(plant, min(slowest, high) / _MARGIN)
    return 10.0 ** math.floor(math.log10(low)), high
