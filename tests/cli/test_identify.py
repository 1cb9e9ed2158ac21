from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import drm
from tests.analyses.identification.experiments import OP, PV, sine_tests, step_test
from tests.cli.following import follow


def test_the_command_writes_a_plant_file(run):
    step_test(0.01).to_csv("log.csv", index=False)
    command = ["identify", "log.csv", "--outputs", "level", "--inputs", "valve"]
    command += ["--disturbances", "feed $", "-o", "unit.toml", "-o", "fit.svg"]
    assert run(*command).exit_code == 0
    plant = drm.load("unit.toml")
    assert (plant.time_unit, plant.outputs[0].unit) == ("min", "m")
    assert_allclose(np.ravel(plant.response([0])), [2, -0.05], rtol=0.01)
    assert "feed" in Path("fit.svg").read_text("utf-8")
    assert "unit.toml exists" in run(*command).stderr


def test_the_command_writes_a_frequency_response(run):
    for k, log in enumerate(sine_tests(-10)):
        log.to_csv(f"{k}.csv", index=False)
    tags = ["--outputs", ",".join(PV), "--inputs", ",".join(OP)]
    run("identify", "0.csv", "1.csv", *tags, "--omega", "0.01rad/s", "-o", "g.csv", "-o", "g.png")
    measured = drm.load("g.csv")
    assert [channel.name for channel in measured.inputs] == OP
    assert_allclose(measured.response([0.6])[0], drm.load("wave_products").response([0.01])[0])
    assert "1 independent test" in run("identify", "0.csv", "0.csv", *tags, "--omega", "0.6").stderr
    assert "no input shows a clear sine" in run("identify", "0.csv", *tags, "--omega", "2").stderr
    assert "needs three periods" in run("identify", "0.csv", *tags, "--omega", "0.1").stderr


def test_a_log_without_times_whose_input_is_logged_on_change(run):
    log = step_test(0.01, {"valve": {20: 1, 200: -2, 450: 1.5}, "feed $": {}})
    log["valve"] = log["valve"].where(log["valve"].diff() != 0)
    log[["valve", "level (m)"]].to_csv("log.csv", index=False)
    command = ["identify", "log.csv", "--outputs", "2", "--inputs", "1", "-o", "fit.csv"]
    assert "--sample-time" in run(*command).stderr
    run(*command, "--sample-time", "0.5")
    fit = pd.read_csv("fit.csv")
    assert_allclose(fit[["gain", "time_constant", "dead_time"]], [[2, 6, 1.7]], rtol=0.03)
    assert " ".join(fit) == (
        "output input gain gain_error time_constant dead_time time_unit explained shape element "
        "relative_error dead_time_error"
    )


def test_the_next_command_saves_under_a_free_name_and_then_goes_on(run):
    time = np.arange(80.0)
    y = 1 - np.exp(-np.maximum(time - 12, 0) / 5) + 0.01 * np.cos(time**2)
    log = pd.DataFrame({"time (min)": time, "u": 1.0 * (time >= 10), "y": y, "v": np.sin(time)})
    log.to_csv("log.csv", index=False)
    Path("plant.toml").touch()
    steps, sines = (f"identify log.csv --outputs y --inputs {u}" for u in ("u", "v --omega 1"))
    assert follow(run, sines) == f"{sines} -o response.csv"
    assert follow(run, f"{sines} -o fit.csv") == "init fit.csv -o plant2.toml"
    assert follow(run, f"{steps} -o fit.toml") == "tune fit.toml"
