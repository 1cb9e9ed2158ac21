"""The variability matrix from simulated logs."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import drm
from benchmarks.logs import LOOPS
from benchmarks.simulated_logs import WOOD_BERRY, simulate, with_gaps
from tests.reference import SHARED

TRUTH = np.array([[0.5544, -0.1829], [-0.1856, 0.2757]])
SPELL = slice(1000, 1300)
UNTUNED = re.sub("(actual|noise) = .*", "", LOOPS)


@pytest.fixture(scope="module")
def log():
    return simulate(WOOD_BERRY, 4320, 1, np.random.default_rng(1), steps=4, substeps=5)[0]


@pytest.fixture(scope="module")
def found(log):
    return drm.variability("wood_berry", log)


@pytest.fixture(scope="module")
def without_the_spell(log):
    return drm.variability("wood_berry", log.drop(log.index[SPELL]))


def test_steady_sines_give_the_ratios_of_their_amplitudes():
    t, signals = np.arange(10080), 0
    gain, integral_time, _ = WOOD_BERRY.tunings.T
    for k, s in enumerate([0.05j, 0.2j]):
        G = WOOD_BERRY.gains * np.exp(-s * WOOD_BERRY.delays) / (WOOD_BERRY.lags * s + 1)
        C = np.diag(gain * (1 + 1 / (integral_time * s)))
        y = np.linalg.inv(np.eye(2) + G @ C)[:, k]
        signals = signals + np.outer(np.exp(s * t), [*y, *-C @ y]).real
    log = pd.DataFrame(signals, columns=["top.PV", "bottom.PV", "top.OP", "bottom.OP"])
    found = drm.variability("wood_berry", log.assign(time=t))
    assert_allclose(found.vm, [[0.7069, -0.6603], [0.1835, 0.3631]], atol=0.002)


@pytest.mark.skipif(not (SHARED / "logs").is_dir(), reason="the simulated week is not here")
def test_a_week_from_another_simulator():
    found = drm.variability("wood_berry", SHARED / "logs/wood_berry_week.csv")
    assert_allclose(found.vm, [[0.5666, -0.1723], [-0.1707, 0.2891]], atol=0.005)
    assert_allclose((found.vm_high - found.vm_low) / 2, 0.04, atol=0.025)


def test_the_intervals_hold_the_truth_despite_setpoint_steps(found):
    assert ((found.vm_low < TRUTH) & (found.vm_high > TRUTH)).all()
    assert (found.vm_high - found.vm_low < 0.25).all()
    assert found.summary().notes == []
    assert drm.variability("wood_berry").vm_low is None


def test_gaps(log, found):
    broken = drm.variability("wood_berry", with_gaps(log, np.random.default_rng(0)))
    assert_allclose(broken.vm, found.vm, atol=0.05)
    assert re.match(r"Left out \d gaps", broken.summary().notes[-1])


def test_slow_sampling_gets_a_warning(log):
    notes = drm.variability("wood_berry", log.resample("5min").mean()).summary().notes
    assert "One sample in 5 min is too few" in notes[-1]


def test_tunings_are_estimated(log, found, write, run):
    log.to_csv("log.csv")
    printed = run("variability", write(UNTUNED), "--log", "log.csv", "-o", "v.json", "-o", "v.csv")
    assert "Tunings estimated from the log" in printed.stdout
    document = json.loads(Path("v.json").read_text("utf-8"))
    tunings = [list(own["actual"].values())[:3] for own in document["tunings"].values()]
    assert_allclose(tunings, WOOD_BERRY.tunings, rtol=0.01)
    assert_allclose(document["vm_low"], found.vm_low, atol=0.005)
    assert_allclose(pd.read_csv("v.csv")["vm_high"], found.vm_high.T.ravel(), atol=0.005)
    assert run("variability", "wood_berry", "--log", "log.csv", "-o", "log.csv").exit_code == 2


def test_the_figure_has_the_intervals(found):
    texts = [text.get_text() for text in found.draw().axes[0].texts]
    assert f"{found.vm_low[0, 0]:.2f} to {found.vm_high[0, 0]:.2f}" in texts


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("top.MODE", "MAN", "top was not in automatic"),
        ("top.OP", 9.0, "top.OP was at a limit"),
        ("top.OP", 2.0, "top.OP stood still"),
    ],
)
def test_time_out_of_control_is_left_out(log, without_the_spell, write, column, value, reason):
    spell = log.index[SPELL]
    spoilt = log.assign(**{"top.MODE": "AUTO"})
    spoilt.loc[spell[1:], "top.PV"] += 5
    spoilt.loc[spell, column] = value
    found = drm.variability(
        write(LOOPS.replace("value = 100", "value = 100\nop_limits = [0, 9]")), spoilt
    )
    assert_allclose(found.vm, without_the_spell.vm, atol=0.005)
    assert re.match(f"Left out (299|300) min in which {reason}", found.summary().notes[0])


def test_other_tags_and_units(log, found, write):
    renamed = log.rename(columns={"top.OP": "FC1"}).assign(FC1=lambda own: 100 * own.FC1)
    text = LOOPS.replace("value = 100", 'value = 100\nop = "FC1"\nop_scale = 0.01')
    assert_allclose(drm.variability(write(text), renamed).vm, found.vm)
    unscaled = drm.variability(write(text.replace("0.01\n", "0.02\n")), renamed)
    assert "Check `actual` and `op_scale`" in unscaled.summary().notes[0]


def test_a_gain_within_chance_is_not_recommended(log, found, write):
    # With these values, what top gains from its best tuning is about what bottom loses.
    even = found.vm[:, 0]
    text = LOOPS.replace("value = 30", f"value = {-98 * even[0] / even[1]}")
    balanced = drm.variability(write(text), log)
    assert balanced.cleb[0] > 0
    (order,) = (b for b in balanced.reading() if getattr(b, "title", "") == "Maintenance order")
    assert {row[0]: row[-1] for row in order.rows}["top"] == "unclear"


def sampled_loop(write, above, below, tunings):
    """y = 0.2 u/(z − 1) + v under the controller above/below, where v is white."""
    write('[model]\nG = [["0.2/(z-1)"]]\nsample_time = 1\n')
    text = f'plant = "plant.toml"\n[loops.a]\noutput = "y1"\ninput = "u1"\nvalue = 1\n{tunings}'
    open_loop = np.convolve([1, -1], below)
    closed = open_loop + np.convolve([0, 0.2], above)
    y = lfilter(open_loop, closed, np.random.default_rng(0).normal(size=8000))
    log = pd.DataFrame({"time (s)": range(8000), "a.PV": y, "a.OP": -lfilter(above, below, y)})
    return write(text, "loops.toml"), log


def test_an_integrator_under_proportional_control(write):
    tunings = "actual.gain = 2\nbest.gain = 4\nworst.gain = 20"
    found = drm.variability(*sampled_loop(write, [2], [1], tunings))
    # The variance is 2/(2 − 0.2·gain), and a gain of 20 is unstable.
    assert found.vm[0, 0] == pytest.approx(1 - 1.6 / 1.2, abs=0.02)
    assert np.isnan(found.cvm[0, 0]) and "unstable" in str(found)


def test_a_derivative_is_estimated(write, tmp_path):
    # 1 + 1/(20 s) + 2 s/(1 + 0.2 s), with s = 1 − 1/z
    s, lag = np.array([1, -1]), np.array([1.2, -0.2])
    above = np.convolve([1.05, -1], lag) + 2 * np.convolve(s, s)
    files = sampled_loop(write, above, np.convolve(s, lag), "best.gain = 2\nworst.gain = 1")
    drm.variability(*files).save(tmp_path / "v.json")
    tuning = json.loads((tmp_path / "v.json").read_text())["tunings"]["a"]["actual"]
    assert_allclose(list(tuning.values()), [1, 20, 2, 10], rtol=0.01)


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (LOOPS, lambda log: log[:300], "too short or too broken"),
        (LOOPS, lambda log: log.drop(columns="top.OP"), "no tag 'top.OP'"),
        (LOOPS, lambda log: log.assign(**{"top.PV": 1}), "top.PV never changes"),
        (LOOPS, lambda log: log.assign(**{"top.MODE": "MAN"}), "top.MODE is never Auto"),
        (UNTUNED, lambda log: log.assign(**{"top.OP": log["bottom.OP"]}), "top.actual: give this"),
        (UNTUNED, lambda log: None, "top.actual: this key is missing.*--log"),
        (LOOPS + "op_limits = [100, 0]", lambda log: log, "bottom.op_limits: .*lower limit"),
    ],
    ids=range(7),
)
def test_refusals(log, write, text, change, message):
    with pytest.raises(drm.InputError, match=message):
        drm.variability(write(text), change(log))


def test_setpoint_steps_test_the_model(found):
    later = replace(WOOD_BERRY, delays=WOOD_BERRY.delays + 3)
    stepped, quiet = (
        simulate(later, 2500, 1, np.random.default_rng(0), steps=steps, substeps=2)[0]
        for steps in (10, 0)
    )
    assert str(drm.variability("wood_berry", stepped)).startswith("The log contradicts the model")
    assert "which this log cannot test" in str(drm.variability("wood_berry", quiet)).split("\n")[0]
    assert "do not contradict it" in str(found).split("\n")[0]


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("2exp(-s)/(5s+1)", "do not contradict it"),
        ("4exp(-s)/(5s+1)", "The log contradicts the model"),
        ("2exp(-4s)/(5s+1)", "The log contradicts the model"),
        ("2exp(-s)/(s+1)", "that takes faster sampling"),
    ],
)
def test_a_held_op_does_not_refute_the_right_model(tmp_path, model, said):
    pole, sp = np.exp(-1 / 5), np.repeat([0, 1, 0, -1.0] * 3, 100)
    upsets = lfilter([0.01], [1, -0.97], np.random.default_rng(0).normal(size=len(sp)))
    opened = np.convolve([1, -pole, 0], [1, -1])
    closed = opened + np.convolve([0, 0, 2 * (1 - pole)], [0.6, -0.5])
    error = lfilter(opened, closed, sp - upsets)
    tags = {"a.PV": sp - error, "a.OP": lfilter([0.6, -0.5], [1, -1], error), "a.SP": sp}
    (tmp_path / "plant.toml").write_text(
        f'time_unit = "min"\nmodel.G = [["{model}"]]\noutputs.y.max = 1\ninputs.u.max = 1\n'
    )
    tunings = {"actual": 0.5, "best": 0.55, "worst": 0.3}
    (tmp_path / "loops.toml").write_text(
        'plant = "plant.toml"\n[loops.a]\noutput = "y"\ninput = "u"\nvalue = 1\n'
        + "".join(f"{kind} = {{gain = {k}, integral_time = 5}}\n" for kind, k in tunings.items())
    )
    log = pd.DataFrame({"time (min)": range(len(sp)), **tags})
    assert said in str(drm.variability(tmp_path / "loops.toml", log))
