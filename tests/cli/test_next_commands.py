"""The command that follows an answer depends on the outcome, and runs as printed."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from drm.analyses.tuning import driver

PLANT = '[model]\nG = [["1/(s+1)", "2/(s+1)"], ["3/(s+1)", "1/(s+1)"]]\nGd = [[0.1], [0.1]]'


class SearchStarted(Exception):
    pass


@pytest.fixture
def follow(run, monkeypatch):
    """Run a command and then its next one, which is returned. `tune` stops at its search."""

    def stop(*_, **__):
        raise SearchStarted

    def both(command):
        lines = run(*shlex.split(command)).stdout.splitlines()
        steps = [line.partition(": drm ")[2] for line in lines if line.startswith("Next, ")]
        for words in map(shlex.split, steps):
            if words[0] == "tune":
                with pytest.raises(SearchStarted):
                    run(*words)
            else:
                quick = {
                    "report": ["--help"],
                    "pair": ["--time-limit", 0],
                    "bounds": ["--omega", 1],
                }
                assert run(*words, *quick.get(words[0], [])).exit_code == 0
        return "".join(steps)

    monkeypatch.setattr(driver, "refuse_split_modes", stop)
    Path("a b.toml").write_text(PLANT)
    return both


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (
            "pair 'a b.toml' --time-limit 0 --limit u1=2",
            "tune 'a b.toml' --limit u1=2 --pairing y1=u2,y2=u1",
        ),
        ("screen 'a b.toml' --limit u1=2", "pair 'a b.toml' --limit u1=2"),
        ("screen 'a b.toml' --disturbances d1", "tune 'a b.toml' --disturbances d1"),
        ("screen 'a b.toml' --pairing u2,u1", "tune 'a b.toml' --pairing y1=u2,y2=u1"),
        ("screen 'a b.toml' --decoupler steady", ""),
        ("compare wood_berry lv_column --omega 0", "report lv_column"),
        ("init", "report plant.toml"),
        ("models", "bounds mixer"),
    ],
)
def test_the_next_command(follow, command, expected):
    assert follow(command) == expected


def test_variability_retunes_the_loop_file_and_not_the_plant_of_that_name(follow):
    assert Path(shlex.split(follow("variability wood_berry"))[1]).parent.name == "loops"


def test_identify_saves_under_a_free_name_and_then_goes_on(follow):
    time = np.arange(80.0)
    y = 1 - np.exp(-np.maximum(time - 12, 0) / 5) + 0.01 * np.cos(time**2)
    log = pd.DataFrame({"time (min)": time, "u": 1.0 * (time >= 10), "y": y, "v": np.sin(time)})
    log.to_csv("log.csv", index=False)
    Path("plant.toml").touch()
    steps, sines = (f"identify log.csv --outputs y --inputs {u}" for u in ("u", "v --omega 1"))
    assert follow(steps) == f"{steps} -o plant2.toml"
    assert follow(f"{steps} -o fit.toml") == "tune fit.toml"
    assert follow(f"{sines} -o fit.csv") == "init fit.csv -o plant3.toml"
