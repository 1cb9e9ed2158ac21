import pytest

from drm.errors import InputError
from drm.plant import Plant
from tests.plant.two_inputs import at, system


@pytest.mark.parametrize("name", ["fed", "feed_flow", "FeedRate", "mainfeed"])
def test_a_name_like_that_of_another_column_is_refused(name):
    with pytest.raises(InputError, match=r"would be 'steam'\. Did you mean 'feed'"):
        Plant(system("feed", "steam"), disturbances=[name])


@pytest.mark.parametrize(
    ("own", "name"), [(("steam", "feed"), "load"), (("feed", "feed temp"), "feed_temp_in")]
)
def test_renaming_by_position_is_noted(own, name):
    plant = Plant(system(*own), disturbances=[name])
    assert at(plant, 0) == [1, 2]
    assert f"{name} is '{own[1]}'" in plant.notes[0]


def test_automatic_names_are_not_the_model_s_own():
    assert not any("position" in note for note in Plant(system(), disturbances=["feed"]).notes)
    assert at(Plant(system(), disturbances=["u[1]"]), 0) == [1, 2]
    with pytest.raises(InputError, match=r"by position it would be u\[1\]"):
        Plant(system(), disturbances=["u[0]"])
