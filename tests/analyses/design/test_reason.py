import pytest

import drm
from tests.analyses.design.plants import single

pytestmark = pytest.mark.usefixtures("short_search")  # a reason comes from the upper end


def test_a_dead_time_that_does_not_matter_is_not_blamed():
    assert "dead time" not in drm.design(single("3exp(-0.001s)/(10s+1)^3", "2/(10s+1)")).reason


def test_the_reason_names_the_level_that_a_valve_holds():
    G = [["-0.1/s", "0.008/s"], [0, "3/(25s+1)"]]
    plant = drm.Plant(
        G, [["0.07/s"], ["-0.8/(25s+1)"]], outputs=["level", "conc"], inputs=["outlet", "additive"]
    )
    assert "the range of outlet to hold level near steady state" in drm.design(plant).reason
