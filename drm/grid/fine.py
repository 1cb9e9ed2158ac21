"""A grid on which phases can be followed, for analyses that cost little per frequency."""

import math

import numpy as np

from drm.arrays import RealArray
from drm.grid.default import default_grid
from drm.plant import Plant
from drm.plant.properties.time_scales import corner_span

_POINTS_PER_DECADE = 40
_DELAY_RADIANS = 20.0  # beyond this, dead time turns a phase by over a radian from point to point
FEW_FREQUENCIES = 3  # a summary shows each frequency of a grid as short as this


def fine_grid(plant: Plant) -> RealArray:
    """The default grid, filled in, and ended where dead time makes it too coarse."""
    grid = default_grid(plant)
    if plant.frequencies is not None or grid.max() == 0:
        return grid
    low, high = grid[grid > 0].min(), grid.max()
    high = min(high, followable(plant.delays().max(initial=0.0), corner_span(plant)[1]))
    return filled(grid[grid <= high], low, high)


def followable(longest_delay: float, fastest_corner: float) -> float:
    """The frequency at which dead time ends a fine grid. It is always past the fastest corner."""
    return max(_DELAY_RADIANS / longest_delay, 3 * fastest_corner) if longest_delay else math.inf


def filled(grid: RealArray, low: float, high: float) -> RealArray:
    """`grid`, with logarithmic points added from low to high. They include the powers of 10."""
    first, last = (_POINTS_PER_DECADE * math.log10(end) for end in (low, high))
    extra = 10 ** (np.arange(math.ceil(first), math.floor(last) + 1) / _POINTS_PER_DECADE)
    return distinct(np.append(grid, extra[extra <= high]))


def distinct(omega: RealArray) -> RealArray:
    """Sorted, and without frequencies that differ only by rounding."""
    ordered = np.sort(omega)
    return np.asarray(ordered[np.diff(ordered, prepend=-1) > 1e-12 * ordered])
