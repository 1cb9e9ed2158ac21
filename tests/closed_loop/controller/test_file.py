import json

import numpy as np
import pytest
from scipy.io import loadmat

import drm

S = np.array([0.01j, 0.3 + 1j, 5j])


@pytest.fixture(scope="module")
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


@pytest.mark.parametrize("suffix", ["json", "mat"])
def test_round_trips(designed, tmp_path, suffix):
    path = tmp_path / f"c.{suffix}"
    own = drm.Controller([["0.1 (1 + 1/(16.7s)) exp(-2s)", 0], [3, "1/(1 + 0.5exp(-s))"]])
    for controller in designed[1], own, drm.Controller([["z/(z-1)"]], sample_time=0.5):
        controller.save(path)
        again = drm.load_controller(path)
        assert again.at(S) == pytest.approx(controller.at(S), rel=1e-10)
        assert again.measured == controller.measured


def test_the_matrices_for_matlab_are_the_controller(tmp_path):
    controller = drm.mixed_sensitivity(drm.load("lv_column"), 0.05).controller
    controller.save(tmp_path / "c.mat")
    A, B, C, D = (loadmat(tmp_path / "c.mat", simplify_cells=True)["K"][m] for m in "ABCD")
    assert C @ np.linalg.solve(1j * np.eye(len(A)) - A, B) + D == pytest.approx(
        controller.at([1j])[0]
    )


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


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format is 2"),
        ({"kind": "bounds"}, "not a controller file"),
        ({"Q": {"A": [[1]]}}, "Q: "),
        ({"inputs": ["one"]}, "do not agree"),
        ({"measured": "feed"}, "measured: this must be a list"),
    ],
)
def test_damaged_files(designed, tmp_path, change, message):
    designed[1].save(path := tmp_path / "c.json")
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | change))
    with pytest.raises(drm.InputError, match=f"c.json: .*{message}"):
        drm.load_controller(path)


def power(node, *exponents):
    return power({"product": [[node, exponents[0]]]}, *exponents[1:]) if exponents else node


LAG, ECHO = {"polynomial": [1, 1]}, {"sum": [{"delay": 1}, {"polynomial": [2]}]}


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (power(LAG, 1000, 1000, 1000, -1), "the degree is 1,000,000"),
        (power(LAG, 1000, 1000, 0), "the degree is 1,000,000"),
        (power({"sum": [power(LAG, -1000), LAG]}, 1000), "the degree is 1,001"),
        ({"polynomial": [1] * 1002}, "the degree is 1,001"),
        (power({"delay": 1}, 1000, 1000), "a factor has the power 1,000,000"),
        (power(ECHO, 1000, -1000, 1000), "a factor has the power 1,000,000"),
    ],
)
def test_an_element_that_is_too_large(tmp_path, element, cause):
    content = {"format": 1, "kind": "controller", "K": {"elements": [[LAG, element]]}}
    (path := tmp_path / "c.json").write_text(json.dumps(content))
    with pytest.raises(drm.InputError, match=f"c.json: K: elements, row 1, column 2: {cause}"):
        drm.load_controller(path)


@pytest.mark.parametrize(
    "text", ["((0.001s+1)^100)^-10", "(exp(-0.001s)^100)^10", "((0.3+0.3exp(-s))^100+0.9)^100"]
)
def test_the_largest_that_can_be_typed_can_be_stored(tmp_path, text):
    (controller := drm.Controller([[text]])).save(path := tmp_path / "c.json")
    assert drm.load_controller(path).at(S) == pytest.approx(controller.at(S))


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


def test_another_encoding_reads_the_same(designed, tmp_path):
    designed[1].save(path := tmp_path / "c.json")
    path.write_bytes(path.read_text("utf-8").encode("utf-16"))
    assert drm.load_controller(path).at(S) == pytest.approx(designed[1].at(S))
