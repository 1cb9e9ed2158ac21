import numpy as np
import pytest

from drm.readers.loading import load
from tests.readers.workspace.arrays import LAG_AT_1


@pytest.mark.parametrize("name", ["v4.mat", "v7.mat"])
def test_packed_system_matrix(save, name):
    packed = np.array([[-1, 0, 200, 2], [1, -2, 0, 0], [0, 200, 5, 0], [0, 0, 0, -np.inf]])
    plant = load(save({"x0": np.ones((2, 2)), "column": packed}, name))
    assert plant.response(1)[0].item() == pytest.approx(LAG_AT_1 + 5)
