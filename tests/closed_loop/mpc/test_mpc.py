"""Loops under MPC, and noise through Gd."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import drm
from benchmarks.simulated_logs import WOOD_BERRY
from drm.closed_loop.loops.loop_file import read_loop_file

SHELL = (Path(__file__).parents[3] / "models/loops/shell.toml").read_text("utf-8")
LOOP = """
[loops.{0}]
output = "{0}_composition"
noise = "1 / (50s + 1)"
value = 1
actual.weight = 1
best.weight = 3
worst.weight = 0.3333333
"""
MPC = """plant = "wood_berry"
[mpc]
sample_time = 1
prediction_horizon = 30
control_horizon = 5
move_weights = { reflux = 10, steam = 10 }
"""
BOTH = MPC + LOOP.format("top") + LOOP.format("bottom")
VM = [[0.28025, -0.05461], [-0.01206, 0.16209]]


def test_wood_berry(write):
    found = drm.variability(write(BOTH))
    assert_allclose(found.variances, [1.735086e-3, 2.173837e-3], rtol=1e-4)
    assert_allclose(found.vm, VM, atol=1e-4)
    assert_allclose(found.cvm, [[-0.45943, 0.01685], [0.00810, -0.32305]], atol=1e-4)


def test_the_shell_fractionator_with_weights_from_rise_times(write):
    found = drm.variability(write(re.sub("actual = .*", "", SHELL)))
    expected = [[-0.3107, 0.0720, 0.2345], [-0.1121, -0.0512, 0.2446], [-0.4468, -0.1382, 0.4744]]
    assert_allclose(found.vm, expected, atol=0.002)
    derived = [own["actual"].weight for own in found._tunings]
    assert_allclose(derived, [own.weight for own in read_loop_file("shell").actual()], rtol=2e-4)


def optimised(disturbances, weights=(1, 1)):
    """Wood and Berry's column in time, with the least-squares problem solved at each sample."""
    t = np.arange(400)[:, None, None] - WOOD_BERRY.delays
    S = WOOD_BERRY.gains * -np.expm1(-np.maximum(t, 0) / WOOD_BERRY.lags)
    A = np.block([[S[max(p - m, 0)] for m in range(5)] for p in range(1, 31)])
    Q = np.diag(np.tile(weights, 30))
    solution = np.linalg.pinv(np.vstack([Q @ A, 10 * np.eye(10)]))[:2, :60] @ Q
    future, u, log = np.zeros((400, 2)), 0, []
    for d in disturbances:
        move = solution @ -(future[1:31] + d).ravel()
        log.append([*(future[0] + d), *(u := u + move)])
        future = (future + S @ move)[[*range(1, 400), 399]]
    return np.array(log)


def test_the_controller_moves_as_the_optimisation_does(write):
    system = read_loop_file(write(MPC + LOOP.format("bottom") + LOOP.format("top")))
    pulse = np.zeros((512, 2))
    pulse[0, 0] = 1
    signals = np.fft.rfft(optimised(pulse), axis=0)[1:]
    s = 2j * np.pi * np.fft.rfftfreq(512)[1:]
    assert_allclose(-np.matvec(system.controller()(s), signals[:, :2]), signals[:, 2:], atol=1e-6)


def test_a_log_under_mpc(write):
    pole, white = np.exp(-1 / 50), np.random.default_rng(0).normal(size=(10000, 2))
    disturbances = lfilter([1 - pole], [1, -pole], white, axis=0)
    signals, retuned = optimised(disturbances), optimised(disturbances, (3, 1))
    log = pd.DataFrame(signals, columns=["top.PV", "bottom.PV", "top.OP", "bottom.OP"])
    found = drm.variability(write(BOTH), log.assign(time=range(10000)))
    assert_allclose(found.vm[:, 0], 1 - (retuned.var(axis=0) / signals.var(axis=0))[:2], atol=0.003)
    with pytest.raises(drm.InputError, match="a sample every 2 min, but the model has one every 1"):
        drm.variability(write(BOTH), log.assign(time=range(0, 20000, 2)))


def test_noise_through_gd_under_pi(write):
    write('[model]\nG = [["1/(s+1)"]]\nGd = [[7, "2/(s+1)"]]\n')
    text = 'plant = "plant.toml"\nnoise.d2 = 3\n[loops.a]\noutput = "y1"\ninput = "u1"\nvalue = 1\n'
    found = drm.variability(write(text + "actual.gain = 1\nbest.gain = 3", "loops.toml"))
    # The output is 6/(s + 1 + gain) times the noise.
    assert (found.variances[0], found.vm[0, 0]) == pytest.approx((36 / 4, 0.5), rel=1e-5)


def test_a_spare_input_lowers_the_variance(write):
    one = MPC + LOOP.format("top")
    alone = drm.variability(write(one.replace(", steam = 10", ""))).variances
    assert 0 < drm.variability(write(one)).variances < alone


def test_simulate(write, run):
    assert ": stable." in run("simulate", write(BOTH)).stdout
    refused = run("simulate", write(BOTH.replace("actual.weight = 1", "")))
    assert "plant.toml: loops.top.actual: this key is missing" in refused.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reflux = 10", "reflx = 10", "mpc.move_weights: .*Did you mean 'reflux'"),
        ("reflux = 10", "reflux = 0", "mpc.move_weights.reflux: .*greater than 0"),
        ("sample_time = 1", "", "mpc.sample_time: this key is missing"),
        ("sample_time = 1", "sample_time = 0.001", "mpc: .*states"),
        ("horizon = 5", "horizon = 50", "mpc.control_horizon: this must not exceed"),
        ("30\ncontrol_horizon = 5", "1\ncontrol_horizon = 1", "unstable.*prediction_horizon"),
        ("actual.weight", "actual.gain", "loops.top.actual: unknown key 'gain'"),
        ("[mpc]", "noise.feed = 1\n[mpc]", "noise: .*feed_flow"),
    ],
)
def test_refusals(write, old, new, message):
    with pytest.raises(drm.InputError, match=f"plant.toml: .*{message}"):
        drm.variability(write(BOTH.replace(old, new)))


def test_an_integrating_plant_is_refused(write):
    write(
        '[outputs]\ntop_composition = 1\n[inputs]\nreflux = 1\nsteam = 1\n[model]\nG = [["1/s", 1]]'
    )
    text = MPC.replace("wood_berry", "plant.toml") + LOOP.format("top")
    with pytest.raises(drm.InputError, match="needs a stable plant"):
        drm.variability(write(text, "loops.toml"))
