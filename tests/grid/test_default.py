import numpy as np
import pytest

import drm
from drm.grid.default import default_grid


@pytest.mark.parametrize("area", [1, 1e4, 1e7])
def test_a_tank_that_fills_slowly_still_overflows(area):
    tank = drm.Plant([[f"-exp(-2s)/({area}s)"]], [[f"3/({area}s)"]])
    curves = drm.sweep(tank, prove=False)
    assert curves.verdict == "unacceptable"
    assert curves.worst("acceptable_disturbance").value == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("G", "Gd", "failing"),
    [
        (
            [["1000/(s+1)"] * 2, ["1000/(s+1)", "1000(2s^2+2.002s+10.5)/((s+1)^3)"]],
            [["1.5/(0.1s+1)"], ["-1.5/(0.1s+1)"]],
            3.0822,
        ),
        ([["1e-3/(s^2+1)"]], [["2e-3/(s^2+1)"]], 1.00001),
        ([["1e4/(s+1)", 0], [0, "1/(s+1)"]], [[2], ["1.5/(s+1)"]], 1e6),
    ],
    ids=["transmission zero", "undamped pole", "roll-off"],
)
def test_the_default_grid_finds_where_a_plant_fails(G, Gd, failing):
    plant = drm.Plant(G, Gd)
    assert drm.sweep(plant, [failing]).verdict == "unacceptable"
    assert drm.sweep(plant, measures="output_error", prove=False).verdict == "unacceptable"


def test_grids_stop_at_the_nyquist_frequency():
    plant = drm.Plant([["0.5/(z-0.5)"]], [[1]], sample_time=2)
    assert default_grid(plant).max() == pytest.approx(np.pi / 2)
    with pytest.raises(drm.InputError, match="Nyquist"):
        drm.sweep(plant, [2])
