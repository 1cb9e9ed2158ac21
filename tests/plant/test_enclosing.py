"""A plant's enclosure is that of [G Gd], with each signal divided by its limit."""

import numpy as np
import pytest

from drm import Plant
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.enclosing import enclose
from tests.reference.precise import assert_encloses, exp

PLANT = Plant([["2 exp(-s)/(4s+1)"]], [["1/s"]], outputs=[0.3], inputs=[7], disturbances=[0.1])


@pytest.mark.parametrize(
    "patch",
    [
        Segments.on_axis(np.array([0.5, 3]), np.array([0.6, 3 + 1e-9])),
        Neighbourhood.of_frequency(0, 0.05),
        Tail(3.0),
    ],
    ids=["segments", "disc", "tail"],
)
@pytest.mark.parametrize("scaled", [True, False])
def test_with_and_without_the_limits(patch, scaled):
    y, u, d = (0.3, 7, 0.1) if scaled else (1, 1, 1)

    def true(s):
        return [[2 * exp(-s) / (4 * s + 1) * u / y, 1 / s * d / y]]

    assert_encloses(enclose(PLANT, patch, scaled=scaled), true, within=3, floor=1e-13)
