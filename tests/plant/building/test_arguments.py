import pytest

from drm.errors import InputError
from drm.plant import Plant
from drm.plant.remarks import PlantWarning
from tests.plant.two_inputs import system


def test_a_limit_that_may_be_an_index():
    with pytest.warns(PlantWarning, match="limits, not positions"):
        Plant(system(), disturbances=[1])
    with pytest.raises(InputError, match="not positions"):
        Plant(system(), disturbances=[0])
    for plant in (Plant(system(), disturbances=[1.0]), Plant(1, 2, disturbances=[1])):
        assert not any("positions" in note for note in plant.notes)
