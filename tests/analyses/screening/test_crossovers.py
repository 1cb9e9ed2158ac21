import numpy as np
import pytest

import drm


def test_where_the_singular_values_of_gd_cross_one():
    Gd = [["5/(s+1)", 0, 0], [0, "1.25/(10s+1)", 0], [0, 0, 0.5]]
    found = drm.screen(drm.Plant(np.eye(3), Gd), [0])
    assert found["disturbance_singular_values"][0] == pytest.approx([5, 1.25, 0.5])
    assert found.disturbance_crossovers == pytest.approx([24**0.5, 0.075, 0], rel=1e-4)
    assert "fall below 1 at 4.9 and 0.075 rad/s" in str(found)
