"""The last frequency at which each of several curves falls below a level."""

from collections.abc import Callable

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.numerics.bisection import locate
from drm.plant import Plant

_POINTS_PER_DECADE = 10


def beyond(plant: Plant, grid: RealArray, decades: int) -> RealArray:
    """Frequencies that continue the sorted `grid`, as far as the plant has a response there."""
    if plant.frequencies is not None or not 0 < grid[-1] < plant.max_frequency:
        return grid[:0]
    end = min(10.0**decades * grid[-1], plant.max_frequency)
    return np.geomspace(grid[-1], end, _POINTS_PER_DECADE * decades + 1)[1:]


def last_crossings(
    plant: Plant, exceeds: Callable[[RealArray], BoolArray], grid: RealArray, above: BoolArray
) -> RealArray:
    """For each curve: 0 if it is never `above` on the grid, and inf if it still is at the end.

    `above` and the result of `exceeds` have the frequency first. Measured data give the first
    frequency past the crossing, since nothing is known between theirs.
    """
    found = np.where(above[-1], np.inf, 0.0)
    curves = np.nonzero(above.any(0) & ~above[-1])
    past = len(grid) - above[::-1].argmax(0)[curves]
    found[curves] = grid[past]
    if plant.frequencies is None:
        found[curves] = locate(
            lambda omega: ~exceeds(omega)[np.arange(len(omega)), *curves],
            grid[past - 1],
            grid[past],
        )
    return found
