"""Where the singular values of Gd fall below 1: the band in which any controller must act."""

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.grid.crossings import beyond, last_crossings
from drm.grid.fine import fine_grid
from drm.plant import Plant
from drm.screens import singular_values

_DECADES = 8  # how far beyond the grid a crossing is looked for


def disturbance_crossovers(plant: Plant) -> RealArray:
    """For each, the last sampled crossing: 0 if it never exceeds 1, and inf if it stays above."""

    def exceeds(omega: RealArray) -> BoolArray:
        return singular_values(plant.response(omega)[1]) > 1

    grid = np.sort(fine_grid(plant))
    grid = np.append(grid, beyond(plant, grid, _DECADES))
    return last_crossings(plant, exceeds, grid, exceeds(grid))
