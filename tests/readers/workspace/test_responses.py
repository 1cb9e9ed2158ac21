import numpy as np
import pytest

from drm.readers.loading import load


@pytest.mark.parametrize(("name", "axes"), [("v7.mat", (1, 2, 0)), ("arrays.npz", (0, 1, 2))])
def test_responses_with_their_frequencies(save, name, axes):
    G = np.arange(24).reshape(4, 2, 3) * 1j
    plant = load(save({"G": G.transpose(axes), "omega": [1, 2, 3, 4]}, name))
    assert np.array_equal(plant.response(plant.frequencies)[0], G)


OMEGA = np.array([0.1, 1, 10])
RESPONSE = 1 / (1 + 1j * OMEGA)


@pytest.mark.parametrize("name", ["v7.mat", "arrays.npz"])
@pytest.mark.parametrize("Gd", [np.full(3, 2.0), np.full((3, 1), 2 + 0j), np.array([[2.0]])])
def test_complex_vectors_beside_omega_are_a_response(save, name, Gd):
    plant = load(save({"G": RESPONSE[:, None], "Gd": Gd, "omega": OMEGA}, name))
    assert [part.item() for part in plant.response(1)] == [RESPONSE[1], 2]


def test_other_squeezed_responses(save, refusal):
    pair = np.array([RESPONSE, 2 * RESPONSE])
    plant = load(save({"G": pair[:, None], "Gd": 3 * pair, "w": OMEGA}))
    assert plant.response(1)[1][0] == pytest.approx(3 * pair[:, 1:2])
    assert "without squeeze" in refusal(save({"G": pair, "omega": OMEGA}))
    assert "as omega, in radians" in refusal(save({"G": RESPONSE, "f": OMEGA}))
    assert "constant gains" in load(save({"G": abs(RESPONSE), "omega": OMEGA})).notes[0]
