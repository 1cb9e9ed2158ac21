"""Settings against published optima and separate code, and what is claimed of them."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import drm
from benchmarks.tuning import tuning_trial
from drm.analyses.tuning.descent import Descent
from drm.closed_loop.loops.loop_file import read_loop_file

LAG = "exp(-s)/(8s+1)"


def single(G, Gd=None, **options):
    return drm.Plant([[G]], [[Gd or f"0.01*{G}"]], **options)


@pytest.mark.parametrize(
    ("G", "gain", "Ti", "iae"),
    [
        ("exp(-s)/(s+1)", 0.52, 1.05, 2.018),
        (LAG, 3.33, 3.67, 1.135),
        ("exp(-s)/s", 0.395, 5.75, 15.09),
    ],
)
def test_the_problem_of_grimholt_and_skogestad(G, gain, Ti, iae):
    result = drm.tune(single(G), ms=1.59)
    row = result.to_frame().iloc[0]
    assert (row.gain, row.integral_time) == pytest.approx((gain, Ti), rel=0.02)
    assert 100 * result.iae == pytest.approx(iae, rel=0.01) and 1.58 < result.ms <= 1.59


def test_the_column_leaves_its_local_optimum():
    """One at an IAE of 86.9 lies nearer to equal loops."""
    result = drm.tune("wood_berry")
    assert result.iae == pytest.approx(55.8, rel=0.01)
    assert result.acceptable_disturbance == pytest.approx((0.247,) * 2, rel=0.005)
    assert result.verdict == "impossible" and "No linear controller" in str(result.summary())
    assert result.to_frame().action.tolist() == ["reverse", "direct"]


@pytest.mark.parametrize("seed", [11, 12, 14, 42])
def test_seeded_plants_against_simc_and_separate_code(seed):
    trial = tuning_trial(seed)
    assert not trial["false"] and trial["ms_met"] and trial["iae_error"] < 0.01
    assert not trial["ratio"] > 1.01


def test_limits_that_bind_are_met_at_some_cost():
    free, bound = (drm.tune(single("exp(-s)/s", f"{size}/s")) for size in (0.1, 0.35))
    assert bound.verdict == "achievable" and "The limits bind" in str(bound.summary())
    assert bound.acceptable_disturbance[0] < 1.02 and bound.iae > 3.5 * free.iae
    assert "makes the loops slow" not in str(free.summary())


def test_the_summary_names_the_limit_and_offers_no_failing_settings_to_enter():
    """Integral action takes the valve to 2.5/2."""
    summary = str(drm.tune(single("2/(s+1)", "2.5/(s+1)")).summary())
    assert "set by u1." in summary and "Settings to enter" not in summary


def test_steady_state_rules_out_only_integral_action():
    plant = single("2/(s+1)", "2.5/(s+1)")
    result = drm.tune(plant)
    assert result.verdict == "impossible" and result.acceptable_disturbance[1] < 0.8001
    assert ("u1 must settle at 1.24 times its limit or more. That rules out only") in str(
        result.summary()
    )
    assert drm.simulate(plant, drm.Controller([[1]])).acceptable_disturbance[0] > 1.19


def test_a_wide_plant_is_ruled_out_only_if_every_valve_is():
    plant = drm.Plant([["2/(s+1)", "3exp(-9s)/(s+1)"]], [["2.5/(s+1)"]])
    assert drm.tune(plant, {"y1": "u1"}).verdict == "impossible"
    assert drm.tune(plant, budget=6).verdict == "open"


def test_an_output_without_a_loop_counts():
    plant = drm.Plant([["2/(s+1)"], ["0.1/(s-1)"]], [["0.1/(s+1)"], [0]])
    result = drm.tune(plant, {"y1": "u1"}, budget=2)
    assert result.controller is None and result.to_frame().empty
    assert "unstable or integrating mode that no loops on y1" in str(result.summary())
    assert drm.tune(plant, max_gain=100, budget=4).pairing == {"y2": "u1"}


def test_an_ms_that_an_unstable_plant_cannot_meet_is_eased():
    """|T| peaks at exp(pθ) = 1.65 or more, whatever the controller."""
    plant = single("exp(-0.5s)/(s-1)")
    result = drm.tune(plant)
    assert np.exp(0.5) < result.ms < 6 and drm.loops.is_stable(plant, result.controller)
    assert "No settings were found with an Ms of 1.6" in str(result.summary())


def test_a_plant_that_pi_cannot_stabilise_gets_no_settings():
    result = drm.tune(single("exp(-1.1s)/(s-1)"), budget=4)
    assert result.controller is None and result.verdict == "open"
    assert "proves nothing. Try `drm tune` with --pid" in str(result.summary())


def test_a_pairing_with_a_negative_niederlinski_index_says_so():
    plant = drm.load("wood_berry").select(disturbances=[])
    result = drm.tune(plant, {"top_composition": "steam", "bottom_composition": "reflux"})
    assert result.controller is None and "Niederlinski index is -0.991" in str(result.summary())


def test_without_dead_time_the_gain_is_held_and_without_gd_the_valves_step():
    """With a loop that does not overshoot, the IAE is Ti/gain times the step."""
    result = drm.tune(drm.Plant([["0.1/(s+1)"]]), ms=1.05, max_gain=5)
    row = result.to_frame().iloc[0]
    assert row.gain == 5 and "held at 5 input limits" in str(result.summary())
    assert 1 <= result.iae / (0.1 * row.integral_time / 5) * 1.001 < 1.2


def test_model_error_detunes_and_a_change_of_sign_rules_out():
    rough = single(LAG, model_error={"dead_time": 2.5})
    result = drm.tune(rough)
    assert drm.loops.is_stable(single("exp(-3.5s)/(8s+1)"), result.controller)
    assert not drm.loops.is_stable(single("exp(-3.5s)/(8s+1)"), drm.tune(single(LAG)).controller)
    column = drm.load("lv_column").select(disturbances=[])
    result = drm.tune(column.with_model_error("1%"), budget=3)
    assert result.controller is None and result.verdict == "impossible"
    assert "det G has one sign on the model and the other" in str(result.summary())


def test_a_spectral_radius_above_one_rules_nothing_out():
    """No real gains within 75% make this G singular."""
    plant = drm.Plant([[LAG, LAG], [f"-{LAG}", LAG]], model_error={"gain": "75%"})
    result = drm.tune(plant, budget=2)
    assert result.controller is None and result.verdict == "open"


@pytest.mark.parametrize(
    ("model", "ideal"),
    [
        ('G = [["2exp(-s)/(8s+1)"]]\nGd = [["0.5exp(-3s)/(4s+1)"]]', (0.25, 8, 4, 2)),
        ('G = [["0.2/(z-0.9)"]]\nGd = [["0.05/z^4/(z-0.9)"]]\nsample_time = 0.5', None),
    ],
)
def test_feedforward_goes_through_the_loop_file(run, model, ideal):
    Path("plant.toml").write_text(f"[model]\n{model}")
    run(*shlex.split("tune plant.toml --measured d1 --limit u1=2 -o loops.toml -o t.csv"))
    term = pd.read_csv("t.csv").iloc[1]
    if ideal:
        assert (term.gain, term.lead, term.lag, term.dead_time) == pytest.approx(ideal, rel=0.05)
    else:
        assert (term.gain, term.dead_time) == pytest.approx((0.25, 2), rel=0.01)
    text = Path("loops.toml").read_text()
    assert "with these changes: --limit u1=2" in text
    Path("feedback.toml").write_text(text.split("[[feedforward]]")[0])
    for figure in lambda f: drm.simulate(f).peaks.max(), lambda f: drm.variability(f).variances[0]:
        assert figure("loops.toml") < 0.05 * figure("feedback.toml")
    refused = run("tune", "plant.toml", "-o", "loops.toml")
    assert refused.exit_code == 2 and Path("loops.toml").read_text() == text


def test_retuning_keeps_the_rest_of_the_file_and_users_text(write, tmp_path):
    name = '=a "b"\n#c'
    write(
        '[outputs]\n"T.1" = {max = 2, span = 50}\n[inputs]\nv = {max = 10, span = 100}\n'
        f'[model]\nG = [["{LAG}"]]'
    )
    old = write(
        'name = "=a \\"b\\"\\n#c"\nplant = "plant.toml"\n[loops."TC 1"]\noutput = "T.1"\n'
        'input = "v"\npv = "X"\nvalue = 7\nActual = {gain = 2}',
        "old.toml",
    )
    result = drm.tune(old)
    (tmp_path / "new").mkdir()
    result.save(tmp_path / "new/loops.toml")
    system, row = read_loop_file(tmp_path / "new/loops.toml"), result.to_frame().iloc[0]
    assert (system.name, system.loops[0].tags.pv, system.loops[0].value) == (name, "X", 7)
    assert system.loops[0].tunings["actual"].gain == row.gain
    assert (row.gain_percent, row.proportional_band) == (row.gain / 2, 200 / row.gain)
    today = next(b for b in result.reading() if "Ms at most" in getattr(b, "header", ())).rows[0]
    assert today[:2] == ["today", "inf"]  # without integral action an offset stays


def test_a_plant_without_a_file_has_no_loop_file(tmp_path):
    with pytest.raises(drm.InputError, match=r"this plant has none.*controller\.save"):
        drm.tune(single(LAG)).save(tmp_path / "loops.toml")


def test_ctrl_c_returns_proved_settings(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Descent, "_step", interrupt)
    with pytest.raises(drm.Interrupted) as caught:
        drm.tune(single(LAG))
    result = caught.value.result
    assert result.verdict == "achievable" and result.ms < 1.6 and result.iae > 0.0115
    assert "The search was interrupted" in result.summary().notes[0]


def test_without_time_nothing_is_claimed():
    result = drm.tune(single(LAG), budget=0)
    assert result.verdict == "open" and "Time ran out" in result.summary().notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairing": {"y9": "u1"}}, "pairing: .*y9"),
        ({"pairing": {"y1": "u1", "y2": "u1"}}, "pairing: u1 is in two loops"),
        ({"pairing": {"y1": "u2"}}, "pairing: u2 has no effect on y1$"),
        ({"pairing": {"y2": "u1"}}, "u1 has no effect on y2 at steady state"),
        ({"pairing": ["u1"]}, "it must map output names"),
        ({"ms": 1}, "ms is 1: it must be above 1"),
        ({"max_gain": -1}, "max_gain is -1"),
        ({"measured": "d7"}, "measured: .*d7"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(drm.InputError, match=message):
        drm.tune(drm.Plant([[LAG, 0], ["s/(s+1)", LAG]], [[1], [1]]), **options)


def test_pid_is_no_worse_than_pi_on_an_element_with_a_direct_term():
    pi, pid = (drm.tune(single("(1-2s)/(s+1)"), pid=flag) for flag in (False, True))
    assert pid.iae <= pi.iae and "nothing better with derivative action" in str(pid.summary())
    assert "These PI settings" in pid.finding


@pytest.mark.parametrize(("G", "by_hand"), [("exp(-0.1s)/s^2", 4.8 / 1.5), ("1/(s^2+1)", 3 / 5)])
def test_elements_that_need_a_derivative(G, by_hand):
    """No settings have an IAE below Ti/gain, so these beat the ones that were found by hand."""
    result = drm.tune(single(G), pid=True)
    assert result.ms <= 1.6 and 100 * result.iae < by_hand
    assert ("The plant rings at 1 " in str(result.summary())) == ("+1" in G)


def test_flat_elements_whose_gains_add_up():
    G = [[f"{1 if i == j else 0.6}*exp(-10s)/(s+1)" for j in range(3)] for i in range(3)]
    assert drm.tune(drm.Plant(G), pairing={f"y{k}": f"u{k}" for k in (1, 2, 3)}).ms <= 1.6


def test_a_dead_time_of_unknown_phase_does_not_force_the_gain_to_zero():
    exact = single("exp(-s)")
    assert drm.tune(exact.with_model_error("30%")).iae < 1.05 * drm.tune(exact).iae


def test_rounding_keeps_the_highest_gain():
    assert drm.tune(single("1/(s+1)"), max_gain=3.337).to_frame().gain[0] <= 3.337
