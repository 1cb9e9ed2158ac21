"""Each command names the next one, which must run as printed."""

import shlex
from pathlib import Path

import pytest
import typer

from drm.cli.app import app
from drm.cli.next_step import names_flag

TANK = """
outputs = { level = 1 }
inputs = { valve = 1, spare = 1 }
disturbances = { feed = 1 }
[model]
G = [[2, 0.01]]
Gd = [[0.2]]
"""


def next_words(done):
    assert done.exit_code == 0, done.output
    (line,) = (line for line in done.stdout.splitlines() if line.startswith("Next, "))
    return shlex.split(line.partition(": drm ")[2])


@pytest.mark.usefixtures("short_search")
def test_the_commands_lead_from_the_valves_to_the_step_responses(run, write):
    write(TANK, "my tank.toml")
    write("kept", "steps.png")
    flags = ["--limit", "feed=2"]
    words = next_words(run("choose", "my tank.toml", "--inputs", "valve,spare", *flags))
    assert words == ["design", "my tank.toml", *flags, "--inputs", "valve"]
    flags = ["--inputs", "valve", *flags]
    words = next_words(run(*words, "--measured", "feed"))
    assert words == ["tune", "my tank.toml", *flags, "--measured", "feed"]
    words = next_words(run(*words[:-2], "-o", "loops.toml"))
    assert words == ["simulate", "loops.toml", *flags]
    done = run(*words)
    assert "stable. In this simulation the worst step, 2 in feed, moves valve by" in done.stdout
    assert next_words(done) == [*words, "-o", "steps2.png"]


@pytest.mark.parametrize(
    ("flags", "command"),
    [("", "design"), ("--limit feed=20", "report"), ("--limit feed=14 --error 20%", "report")],
)
def test_valves_that_are_too_small_lead_to_the_report(run, write, flags, command):
    write(TANK)
    words = next_words(run("bounds", "plant.toml", "--omega", 0, *flags.split()))
    assert words == [command, "plant.toml", *flags.split()]
    typer.main.get_command(app).commands[command].make_context(command, words[1:])


def test_no_design_is_proposed_for_measured_data(run):
    Path("data.csv").write_text("omega (rad/s),G11 re,G11 im,Gd11 re,Gd11 im\n1,2,0,1,0\n")
    assert next_words(run("bounds", "data.csv")) == ["report", "data.csv"]


def test_a_name_with_a_comma_gets_its_own_flag():
    assert names_flag("--inputs", ["a,b", "c"]) == ["--inputs", "a,b", "--inputs", "c"]
    assert names_flag("--measured", []) == []
