import numpy as np
import pytest
import scipy.io

import drm


def test_dymola(tmp_path):
    names = np.array(["x\0\0\0\0", "valve", "level"])
    variables = {"ABCD": [[-2.0, 3], [4, 1]], "nx": 1.0, "xuyName": names}
    scipy.io.savemat(tmp_path / "dslin.mat", variables, format="4")
    plant = drm.load(tmp_path / "dslin.mat")
    assert plant.response(0)[0].item() == pytest.approx(7)
    assert (plant.inputs[0].name, plant.outputs[0].name) == ("valve", "level")
