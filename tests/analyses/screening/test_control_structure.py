import numpy as np
import pytest
from numpy.testing import assert_allclose

from drm.analyses.screening.screens import screen
from drm.readers.loading import load


def test_a_pairing_reorders_the_loops():
    pairing = {"top_composition": "steam", "bottom_composition": "reflux"}
    result = screen(load("wood_berry"), [0], pairing=pairing)
    assert result["rga"][0, 0, 0] == pytest.approx(-1.0094, abs=1e-4)
    assert_allclose(result.bandwidths.limit, [1 / 3, 1 / 7])
    assert "relative gain is negative" in repr(result)


def test_an_ideal_decoupler_in_the_plants_own_units_leaves_the_open_loop_disturbance():
    plant = load("wood_berry").with_limits({"steam": 7})
    decoupler = [
        [1, "18.9(16.7s+1)exp(-2s)/(12.8(21s+1))"],
        ["6.6(14.4s+1)exp(-4s)/(19.4(10.9s+1))", 1],
    ]
    result = screen(plant, [0, 0.3], decoupler=decoupler)
    assert_allclose(result["cldg"], plant.response([0, 0.3])[1])
    assert_allclose(result.bandwidths.limit, [1, 1 / 3])
    assert_allclose(screen(plant, [0], decoupler="steady")["prga"][0], np.eye(2), atol=1e-12)
