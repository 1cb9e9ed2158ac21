import json

import numpy as np
import pytest

import drm


def test_channels_are_matched_by_name(designed):
    plant, controller = designed
    swapped = plant.select(["température", "level"], ["steam", "valve"])
    one, other = (drm.simulate(p, controller, duration=5) for p in (plant, swapped))
    assert other.outputs[:, ::-1] == pytest.approx(one.outputs, abs=1e-6)


def test_the_time_unit_is_converted():
    in_minutes = drm.Controller([["2 + 1/s"]], time_unit="min")
    minutes, seconds = (
        drm.simulate(
            drm.Plant([[f"exp(-{t / 10}s)/({t}s+1)"]], time_unit=unit), in_minutes, duration=5 * t
        )
        for t, unit in [(1, "min"), (60, "s")]
    )
    assert seconds.outputs == pytest.approx(minutes.outputs, abs=1e-6)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (drm.load("fcc"), "it is for 2 outputs and 2 inputs, but .* has 3 and 3"),
        (drm.load("wood_berry"), "no disturbance to measure, named 'feed'"),
        (
            drm.Plant(np.eye(2), [["1/z"], [1]], disturbances={"feed": 1}, sample_time=1),
            "it is continuous",
        ),
    ],
)
def test_a_plant_that_does_not_fit(designed, tmp_path, plant, message):
    designed[1].save(tmp_path / "c.json")
    with pytest.raises(drm.InputError, match=f"c.json: .*{message}"):
        drm.simulate(plant, tmp_path / "c.json")


def test_an_unstable_q_is_never_called_stable(designed, tmp_path):
    designed[1].save(path := tmp_path / "c.json")
    content = json.loads(path.read_text("utf-8"))
    content["Q"]["A"] = (-np.array(content["Q"]["A"])).tolist()
    path.write_text(json.dumps(content))
    assert not drm.loops.is_stable(designed[0], drm.load_controller(path))
    other = drm.Plant([["2/s", 1], [0, 3]], [[1], [1]], disturbances=["feed"], time_unit="min")
    with pytest.raises(drm.InputError, match="Q, or its model under K, is not stable"):
        drm.loops.is_stable(other, drm.load_controller(path))


@pytest.mark.parametrize(("gain", "stable"), [(1.001, True), (-1, False)])
def test_a_designed_controller_on_a_plant_that_differs(designed, gain, stable):
    G = [[f"{2 * gain}exp(-s)/s", "1/(s+1)"], [0, "3/(2s+1)"]]
    other = drm.Plant(G, [[1], [1]], disturbances=["feed"], time_unit="min")
    assert drm.loops.is_stable(other, designed[1]) == stable
