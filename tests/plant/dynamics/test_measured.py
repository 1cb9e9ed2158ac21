import numpy as np
import pytest

from drm.errors import InputError
from drm.plant import Plant


def test_measured_data_are_never_interpolated():
    plant = Plant(np.array([2j, 1]).reshape(2, 1, 1), "1/(s+1)", omega=[3, 1])
    assert plant.frequencies.tolist() == [1, 3]
    assert [part.item() for part in plant.response(3)] == pytest.approx([2j, 1 / (1 + 3j)])
    for call in (lambda: plant.response(2), lambda: plant.response(4), lambda: plant.at(1j)):
        with pytest.raises(InputError, match="measured"):
            call()
