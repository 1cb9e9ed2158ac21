import pickle
import subprocess
import sys

import control
import numpy as np
import pytest

from drm.errors import InputError
from drm.plant import Channel, Plant
from drm.readers.loading import load

OMEGA = np.array([0.0, 0.3, 1.2])
S = 1j * OMEGA


def test_dead_time_off_the_axis():
    s = np.array([0.3 + 2j, -0.1])
    G, Gd = Plant([["2/(s+1)"]], [[3]], dead_time=1.5, disturbance_dead_time=4).at(s)
    assert G[:, 0, 0] == pytest.approx(2 * np.exp(-1.5 * s) / (s + 1))
    assert Gd[:, 0, 0] == pytest.approx(3 * np.exp(-4 * s))


def test_limits_scale_rows_and_columns():
    plant = Plant(
        [[1, 2], [3, 4j]],
        [5, 6],
        outputs={"a": 2, "b": 10},
        inputs=[3, Channel("valve", 7, "%")],
        disturbances={"feed": 4},
    )
    G, Gd = plant.response(0)
    assert G[0] == pytest.approx(np.array([[1.5, 7], [0.9, 2.8j]]))
    assert Gd[0] == pytest.approx(np.array([[10], [2.4]]))
    assert plant.response(0, scaled=False)[1].ravel().tolist() == [5, 6]
    assert plant.inputs == (Channel("u1", 3), Channel("valve", 7, "%"))
    assert plant.notes == ()


def test_without_limits_or_disturbances():
    plant = Plant(np.eye(2))
    assert plant.response(OMEGA)[1].shape == (3, 2, 0)
    assert "already scaled" in plant.notes[0]
    assert "y2, u1 and u2" in plant.with_limits({"y1": 2}).notes[0]


def test_select_and_with_limits_leave_the_original_alone():
    plant = load("shell")
    G, Gd = plant.response(OMEGA)
    part = plant.select(["bottom_reflux_temperature", "top_end_point"], "Side_Draw")
    part = pickle.loads(pickle.dumps(part.with_limits({"side_draw": 1.5})))
    assert part.response(OMEGA)[0] == pytest.approx(3 * G[:, [2, 0]][:, :, [1]])
    assert part.response(OMEGA)[1] == pytest.approx(Gd[:, [2, 0]])
    assert part.dead_times()[0].tolist() == [[22], [28]]
    assert part.delays().tolist() == [22, 27, 28]
    assert np.array_equal(plant.response(OMEGA)[0], G)
    assert "2 outputs, 1 input, 2 disturbances" in repr(part)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: load("fcc").select(inputs=["airflow"]), "Did you mean 'air_flow'"),
        (lambda: load("fcc").select(inputs=["air_flow"] * 2), "twice"),
        (lambda: load("fcc").select(outputs=[]), "at least one"),
        (lambda: load("fcc").with_limits({"feed_flo": 1}), "Did you mean 'feed_flow'"),
        (lambda: load("fcc").with_limits({"feed_flow": -1}), "limit of feed_flow is -1"),
        (lambda: load("fcc").response([np.nan]), "finite"),
        (lambda: load("fcc").response([1j]), "real"),
        (lambda: load("woodberry"), "Did you mean 'wood_berry'"),
        (lambda: Plant([[1]], [[1], [2]]), "G has 1 rows but Gd has 2"),
        (lambda: Plant([[1]], outputs=["a"], inputs=["a"]), "already used"),
        (lambda: Plant([[1, 2]], inputs=["a"]), "lists 1 channel, but the model has 2 columns"),
        (lambda: Plant([[1, 2], [3, 4]], dead_time=[1, 2]), "one per element"),
        (lambda: Plant([[1]], dead_time=-1), "not negative"),
        (lambda: Plant(np.ones((101, 1))), "limit is 100"),
        (lambda: Plant(np.ones((3, 1, 1))), "give the frequencies"),
        (lambda: Plant(None), "not a number"),
        (lambda: Plant(control.tf(1, [1, 1], True)), "give sample_time"),
        (lambda: Plant(control.tf(1, [1, 1], 2), control.tf(1, [1, 1])), "is continuous"),
    ],
)
def test_bad_calls(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("convert", [control.ss, control.tf])
def test_disturbances_among_the_inputs_of_one_system(convert):
    system = control.ss(-np.diag([1, 2]), [[1, 2, 3], [4, 5, 6]], np.eye(2), 0)
    system = convert(system, inputs=["steam", "feed", "reflux"], outputs=["top", "bottom"])
    expected = np.moveaxis(system(S), -1, 0)

    by_name = Plant(system, outputs={"bottom": 1, "top": 1}, disturbances=["feed"])
    assert [channel.name for channel in by_name.inputs] == ["steam", "reflux"]
    assert by_name.response(OMEGA)[0] == pytest.approx(expected[:, ::-1, ::2])
    assert by_name.response(OMEGA)[1] == pytest.approx(expected[:, ::-1, 1:2])
    assert Plant(system, disturbances=[2.0]).response(OMEGA)[1] == pytest.approx(
        2 * expected[:, :, 2:]
    )


def test_a_small_plant_needs_no_heavy_library():
    script = (
        "import sys; from drm import load; plant = load('fcc');"
        "plant.response([0, 1]), plant.notes, plant.zeros();"
        "print({'scipy', 'pandas', 'lark', 'openpyxl', 'h5py', 'control'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("element", "added", "times"),
    [
        ("exp(-2s) - exp(-5s)", 10, [12, 15]),
        ("exp(-10s)(exp(-2s) - exp(-5s))", 0, [12, 15]),
        ("exp(-2s)/(1 + 0.5exp(-60s))", 10, [12, 60]),
    ],
)
def test_later_terms_wait_for_a_shared_dead_time_too(element, added, times):
    assert Plant([[element]], dead_time=added).delays().tolist() == times


@pytest.mark.parametrize(
    ("element", "samples"),
    [("z^-5/(1/(z-0.1) - 1/(z-0.2))/(z-0.9)", 4), ("1/(z-0.1) - 1/(z-0.2)", 2), ("0", 0)],
)
def test_degrees_that_cancel_change_a_discrete_dead_time(element, samples):
    assert Plant([[element]], sample_time=0.5).dead_times()[0].item() == 0.5 * samples
