from pathlib import Path

import numpy as np
import pytest

from drm.readers.loading import load
from tests.cli.following import follow


@pytest.mark.parametrize(("arguments", "name"), [((), "plant.toml"), (("my.toml",), "my.toml")])
def test_the_example_is_a_working_plant(run, arguments, name):
    assert run("init", *arguments).exit_code == 0
    plant = load(name)
    assert plant.response(0)[1].shape == (1, 2, 1)
    assert plant.notes == ()


def test_never_overwrites(run):
    Path("plant.toml").write_text("mine")
    result = run("init")
    assert (result.exit_code, Path("plant.toml").read_text()) == (2, "mine")
    assert "plant.toml exists" in result.output


def test_points_at_a_model_from_another_folder(run):
    np.savez("tank.npz", G=[[1, 2], [3, 4]], Gd=[[5], [6]])
    Path("plants").mkdir()
    assert run("init", "tank.npz", "-o", "plants/tank.toml").exit_code == 0
    G, Gd = load("plants/tank.toml").response(0)
    assert (G[0].tolist(), Gd[0].tolist()) == ([[1, 2], [3, 4]], [[5], [6]])


def test_moving_a_line_makes_an_input_a_disturbance(run):
    Path("rig.csv").write_text(
        "f (Hz),T.1/air flow re,T.1/air flow im,T.1/b re,T.1/b im\n1,2,0,3,0"
    )
    run("init", "rig.csv")
    text, line = Path("rig.toml").read_text(), '"air flow" = { max = 1, channel = "air flow" }\n'
    assert load("rig.toml").disturbances == ()
    Path("rig.toml").write_text(text.replace(line, "").replace("[model]", line + "[model]"))
    assert [part.item() for part in load("rig.toml").response(2 * np.pi)] == [3, 2]


def test_a_model_with_too_many_channels_can_still_be_used(run):
    np.savez("wide.npz", G=np.ones((120, 1)))
    run("init", "wide.npz")
    assert len(load("wide.toml").outputs) == 100


def test_a_missing_model_writes_nothing(run):
    result = run("init", "absent.mat")
    assert (result.exit_code, list(Path().iterdir())) == (2, [])
    assert "absent.mat: there is no such file" in result.output


def test_a_moved_line_keeps_its_signal_beside_a_separate_gd(run):
    np.savez("tank.npz", G=[[1, 2]], Gd=[[3, 4]])
    run("init", "tank.npz")
    text, line = Path("tank.toml").read_text(), 'u2 = { max = 1, channel = "u2" }\n'
    Path("tank.toml").write_text(text.replace(line, "").replace("[model]", line + "[model]"))
    assert [part.ravel().tolist() for part in load("tank.toml").response(0)] == [[1], [3, 4, 2]]


def test_the_next_command_is_a_report_only_if_there_are_disturbances(run):
    np.savez("tank.npz", G=[[1]])
    assert follow(run, "init") == "report plant.toml"
    assert follow(run, "init tank.npz") == "screen tank.toml"
