import numpy as np
import pytest

from drm.bounds.milp.polygon import Polygon


@pytest.mark.parametrize(
    ("sides", "chord", "tangent"), [(8, 2.828, 3.314), (16, 3.061, 3.183), (32, 3.121, 3.152)]
)
def test_polygon_areas_of_table_1(sides, chord, tangent):
    for polygon, area in (Polygon.chord(sides), chord), (Polygon.tangent(sides), tangent):
        corners = polygon.vertices
        assert (corners.conj() * np.roll(corners, -1)).imag.sum() / 2 == pytest.approx(
            area, abs=6e-4
        )
