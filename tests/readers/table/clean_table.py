"""One table of frequency responses, which every respelling must read as."""

import numpy as np
import pytest

CLEAN = """\
omega (rad/min),G11 re,G11 im,G12 re,G12 im,Gd11 re,Gd11 im
0.5,1.25,-2.5,3,0,1.125,1e-3
2,0.5,-1,0,4.5,-7,0
"""
VALUES = np.array([[1.25 - 2.5j, 3, 1.125 + 1e-3j], [0.5 - 1j, 4.5j, -7]])
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_clean(plant):
    assert (plant.frequencies.tolist(), plant.time_unit) == ([0.5, 2], "min")
    assert len(plant.disturbances) == 1
    assert np.concatenate(plant.response([0.5, 2]), axis=2)[:, 0] == pytest.approx(VALUES)
