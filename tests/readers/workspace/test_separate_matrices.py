import numpy as np
import pytest
import scipy.io

import drm
from drm.readers.loading import load
from tests.readers.workspace.arrays import LAG, LAG_AT_1, WRITERS


@pytest.mark.parametrize("name", WRITERS)
def test_state_space_with_integers_and_an_empty_feedthrough(save, name):
    plant = load(save(LAG | {"D": np.zeros((0, 0)), "Bd": np.array([[0.0], [3]])}, name))
    assert [part.item() for part in plant.response(1)] == pytest.approx([LAG_AT_1, 600 / (2 + 1j)])


def test_a_discretised_copy_is_not_taken_for_disturbances(save):
    plant = load(save(LAG | {"Ad": LAG["A"], "Bd": LAG["B"], "Ts": 0.5}))
    assert (plant.disturbances, plant.sample_time) == ((), None)


def test_descriptor_matrix(save, refusal):
    assert load(save(LAG | {"E": 2 * np.eye(2)})).response(0.5)[0].item() == pytest.approx(LAG_AT_1)
    assert "name it Bd" in refusal(save(LAG | {"E": LAG["B"]}))


def test_bu_and_coefficients(save, refusal):
    for data in ({"A": -2, "Bu": 3, "C": 1, "Du": 1}, {"num": [1, 5], "den": [1, 2]}):
        assert load(save(data)).response(1)[0].item() == pytest.approx(1 + 3 / (2 + 1j))
    assert "sample_time" in refusal(save({"num": 1, "den": [1, 2], "Ts": 1}))
    assert "one row" in refusal(save({"num": np.eye(2), "den": [1, 2]}))


def test_b1_gives_way_to_a_plant_file_that_does_without_it(tmp_path, write):
    matrices = {"A": -1.0, "B1": 3.0, "B2": [[1.0, 2.0]], "C1": 9.0, "C2": 2.0, "D21": 0.5}
    scipy.io.savemat(tmp_path / "m.mat", matrices)

    def gains(text):
        return np.dstack(drm.load(write(f"model.file = 'm.mat'\n{text}")).response(0)).ravel()

    assert gains("") == pytest.approx([2, 4, 6.5])
    assert gains("model.Gd = [[7]]") == pytest.approx([2, 4, 7])
    limits = "outputs.y = 1\ninputs.a = 1\ndisturbances.w = 1\n"
    assert gains(limits) == pytest.approx([2, 4])
    assert gains(limits + "inputs.b = 1") == pytest.approx([2, 4, 6.5])
