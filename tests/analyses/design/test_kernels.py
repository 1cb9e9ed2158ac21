"""Bounds from one zero of G, where the best peak has a closed form."""

import math

import numpy as np
import pytest

from drm import Plant
from drm.analyses.design.interior import Interior
from drm.analyses.design.kernels import Kernels
from drm.clock import Deadline


@pytest.mark.parametrize(
    ("G", "Gd", "sample_time", "point", "best"),
    [
        ("1000(s-2)/(s+1)", "3/(s+1)", None, 2, 1),
        ("1000(s-0.002)/(s+0.001)", "0.003/(s+0.001)", None, 0.002, 1),
        # The design's variable is (2/T)(z − 1)/(z + 1), which is 2 at the zero z = 3.
        ("1000(z-3)/(z-0.5)", "z/(z-0.5)", 0.5, 2, 1.2),
    ],
    ids=["fast", "slow", "discrete"],
)
def test_a_zero_proves_the_gain_that_the_disturbance_has_there(G, Gd, sample_time, point, best):
    # At the zero, y = Gd d whatever u does. A small input makes y that constant everywhere.
    plant = Plant([[G]], [[Gd]], sample_time=sample_time)
    kernels = Kernels(Interior(plant, []), np.array([point], dtype=complex))
    kernels.improve(40, Deadline(math.inf))
    assert 0.99 * best < kernels.proved() <= best
