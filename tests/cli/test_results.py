from pathlib import Path

import pytest


@pytest.mark.parametrize("command", ["bounds", "report", "benchmark", "screen", "pair", "compare"])
def test_measurements_are_never_overwritten(run, command):
    data = "omega (rad/s),G11 re,G11 im,Gd11 re,Gd11 im\n1,2,0,1,0\n2,1,1,1,0\n"
    Path("data.csv").write_text(data)
    run("init", "data.csv")
    for plant in "data.csv", "data.toml":
        assert "read from this file" in run(command, plant, "-o", "./data.csv").stderr
    assert Path("data.csv").read_text() == data
