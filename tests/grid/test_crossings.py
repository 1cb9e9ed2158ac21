import numpy as np
import pytest

import drm
from drm.grid.crossings import beyond, last_crossings

GRID = np.arange(1.0, 11)
CONTINUOUS = drm.Plant([["1/(s+1)"]])
MEASURED = drm.Plant(np.ones((10, 1, 1)), omega=GRID)


def exceeds(omega):
    """Never, always, up to 2.5, and whenever the sine is positive."""
    return np.array([[omega < 0, omega > 0], [omega < 2.5, np.sin(omega) > 0]]).transpose(2, 0, 1)


@pytest.mark.parametrize(("plant", "last"), [(CONTINUOUS, [2.5, 3 * np.pi]), (MEASURED, [3, 10])])
def test_the_last_crossing_of_each_curve(plant, last):
    found = last_crossings(plant, exceeds, GRID, exceeds(GRID))
    assert found == pytest.approx(np.array([[0, np.inf], last]), rel=1e-6)


def test_a_grid_is_continued_only_where_the_plant_has_a_response():
    assert beyond(CONTINUOUS, GRID, 2) == pytest.approx(np.logspace(1.1, 3, 20))
    discrete = drm.Plant([["1/(z-0.5)"]], sample_time=0.1)
    assert beyond(discrete, GRID, 2)[-1] == pytest.approx(10 * np.pi)
    assert not beyond(MEASURED, GRID, 2).size
