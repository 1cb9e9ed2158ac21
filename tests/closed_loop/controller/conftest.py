import pytest

import drm


@pytest.fixture(scope="session")
def designed():
    plant = drm.Plant(
        [["2exp(-s)/s", "1/(s+1)"], [0, "3/(2s+1)"]],
        [["0.5/s"], ["1/(s+1)"]],
        outputs={"level": 2, "température": 0.5},
        inputs={"valve": 1, "steam": 3},
        disturbances={"feed": 1},
        time_unit="min",
    )
    return plant, drm.design(plant, ["feed"], budget=None).controller
