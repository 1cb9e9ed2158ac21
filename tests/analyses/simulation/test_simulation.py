import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drm
from benchmarks.simulation import simulation_trial
from drm.analyses.simulation.driver import simulated
from drm.analyses.simulation.loop_gains import loop_gains
from drm.closed_loop.controller.controller import fitted
from drm.closed_loop.response import ClosedLoop
from tests.analyses.simulation.single_loop import single

LV = drm.Controller([["0.261 (1 + 1/(3.76s))", 0], [0, "-0.375 (1 + 1/(3.31s))"]])


def test_column_a_against_a_state_space_simulation():
    run = drm.simulate(drm.load("lv_column"), LV, duration=100)
    peaks = [[0.3179, 0.0361], [0.2601, 0.0678]]
    assert run.peaks == pytest.approx(np.array(peaks), abs=2e-4)
    assert np.abs(run.outputs).max(0) == pytest.approx(np.array(peaks), abs=2e-4)
    assert run.iae == pytest.approx(np.array([[7.805, 0.5582], [5.620, 0.8719]]), rel=1e-3)


def test_wood_berry_with_exact_dead_times():
    run = drm.simulate("wood_berry", duration=300)
    assert np.abs(run.outputs).max(0).ravel() == pytest.approx([0.4997, 1.8851], abs=2e-3)
    assert run.iae.ravel() == pytest.approx([28.297, 60.199], rel=1e-3)
    assert np.abs(run.outputs[run.time < 3.3]).max() < 1e-6


def test_the_cldg_predicts_what_skogestad_hovd_and_lundstrom_say():
    plant = drm.load("lv_column")
    pairs = [(y.name, u.name) for y, u in zip(plant.outputs, plant.inputs, strict=True)]
    found = loop_gains(ClosedLoop(plant, *fitted(LV, plant)), pairs)
    predicted = (found.cldg / found.gains[..., None]).reshape(-1, 4).T
    at_a_tenth = [np.interp(0.1, found.omega, curve) for curve in predicted]
    assert at_a_tenth == pytest.approx([0.609, 0.017, 0.443, 0.065], abs=1e-3)


def test_an_unstable_plant_and_a_setpoint():
    run = single("1/(s-1)", "1/(s-1)", 3, setpoints={"y1": 0.2})
    rise = 1 - np.exp(-2 * run.time)
    assert run.steps == ["d1", "setpoint of y1"]
    assert run.outputs[:, 0] == pytest.approx(np.outer(rise, [0.5, 1.5]), abs=1e-5)
    assert run.inputs[:, 0, 1] == pytest.approx(3 - 4.5 * rise, abs=5e-4)
    assert rise[-1] > 0.98


def test_the_worst_signals_of_an_oscillation():
    """For 1/(s² + 2ζs + 1), the impulse response's area is coth(πζ/(2√(1 − ζ²)))."""
    run = single("1/(s(s+0.4))", "1/(s(s+0.4))", 1, duration=1)
    assert run.worst_outputs == pytest.approx([1 / np.tanh(0.1 * np.pi / 0.96**0.5)], rel=0.01)


def test_a_discrete_loop_is_its_recursion():
    run = single("0.2 z^-2/(z-0.9)", "1/(z-0.9)", "0.5 + 0.1z/(z-1)", 0.5, duration=30)
    y, u = np.zeros(64), np.zeros(64)
    for k in range(1, 61):
        y[k] = 0.9 * y[k - 1] + 0.2 * u[k - 3] + 1
        u[k] = -0.5 * y[k] - 0.1 * y.sum()
    assert run.time == pytest.approx(0.5 * np.arange(61))
    assert (
        pytest.approx(np.array([y, u])[:, :61], abs=1e-6)
        == np.hstack([run.outputs, run.inputs])[..., 0].T
    )


def test_feedforward_cancels_a_measured_disturbance():
    plant = drm.Plant([["2exp(-s)/(5s+1)"]], [["1/(s+1)", "exp(-3s)/(5s+1)"]])
    run = drm.simulate(plant, drm.Controller([[0.3, "0.5exp(-2s)"]], measured=["d2"]))
    assert run.peaks[0, 1] < 1e-7 < 0.1 < run.peaks[0, 0]
    assert run.worst_inputs[0] > 0.5


@pytest.mark.parametrize(
    ("Gd", "C", "why"), [(1, 20, "closed loop has a pole"), ("1/(s-1)", 1, "no input reaches")]
)
def test_an_unstable_loop_is_not_drawn(Gd, C, why, tmp_path):
    run = single("exp(-s)/(s+1)", Gd, C)
    assert not run.stable
    assert why in str(run)
    assert run.outputs.shape == (0, 1, 1)
    assert not run.draw().axes
    run.save(tmp_path / "run.csv")
    run.save(tmp_path / "run.json")


def test_only_the_peak_that_time_did_not_allow_is_named():
    plant = drm.Plant([["1/(s+1)"]], [["1/(1000s+1)", "s/(s+1)^2"]])
    run = simulated(plant, drm.Controller([[0]]), None, 10_000, seconds=0)
    assert ("y1", "d2") in run.unresolved
    assert ("u1", "d2") not in run.unresolved
    assert run.worst_outputs[0] >= 1.49


def test_a_response_that_cannot_be_computed_is_not_zero(monkeypatch):
    run, at = single("1/(s+1)", "1/(s+1)", 1), ClosedLoop.at

    def failing(loop, s):
        return np.where(np.abs(s)[:, None, None] > limit, np.nan, at(loop, s))

    monkeypatch.setattr(ClosedLoop, "at", failing)
    limit = 300
    assert "peak of S could not be computed" in str(run)
    assert ("y1", "d1") in single("1/(s+1)", "1/(s+1)", 1).unresolved
    limit = 0
    with pytest.raises(drm.InputError, match="could not be computed"):
        single("1/(s+1)", "1/(s+1)", 1)


@pytest.mark.parametrize("seed", [0, 10])
def test_seeded_stiff_loops_against_an_integration_in_time(seed):
    assert abs(simulation_trial(seed)["worst_error"]) < 1e-3


def test_a_loop_file_needs_no_value_and_may_leave_channels_out(run, write):
    loops = write(
        'plant = "wood_berry"\n[loops.b]\noutput = "bottom_composition"\ninput = "steam"\n'
        "actual = { gain = -0.07, integral_time = 15 }\n"
    )
    done = run(
        "simulate",
        loops,
        "--setpoint",
        "bottom_composition=0.1",
        "-o",
        "s.csv",
        "-o",
        "s.json",
        "-o",
        "s.svg",
    )
    assert done.exit_code == 0
    ends = pd.read_csv("s.csv").groupby(["step", "channel"]).value.last()
    assert ends["feed_flow", "reflux"] == pytest.approx(0, abs=1e-12)
    assert ends["feed_flow", "steam"] == pytest.approx(0.34 * 4.9 / 19.4, rel=0.02)
    assert ends["setpoint of bottom_composition", "bottom_composition"] == pytest.approx(
        0.1, rel=0.02
    )
    assert json.loads(Path("s.json").read_text("utf-8"))["stable"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"duration": 0}, "duration is 0"),
        ({"setpoints": {"level": 1}}, "no output 'level'"),
        ({"setpoints": {"y1": 0}}, "not 0"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(drm.InputError, match=message):
        single("1/(s+1)", 1, 1, **settings)


def test_a_plant_alone_is_told_what_it_lacks(run):
    assert "mixer: this is a plant, so add --controller" in run("simulate", "mixer").stderr
    assert "no such file or bundled loop file" in run("simulate", "nothing").stderr
