import itertools

import numpy as np
import pytest

import drm
from drm.analyses.decision import driver
from drm.report import decide

pytestmark = pytest.mark.usefixtures("short_search")
S = 1j * np.geomspace(1e-4, 1e3, 20_000)


def decided(G, Gd, **options):
    return decide(drm.sweep(drm.Plant([[G]], [[Gd]], **options), jobs=1), jobs=1)


def peaks(decision, G, Gd):
    """Of the output and the input, from the printed settings and the responses alone."""
    rows = decision.advised.to_frame()
    K, F = rows.gain[0] * (1 + 1 / (rows.integral_time[0] * S)), 0
    for term in rows[rows.kind == "feedforward"].itertuples():
        F += term.gain * (term.lead * S + 1) / (term.lag * S + 1) * np.exp(-term.dead_time * S)
    y = (Gd - G * F) / (1 + G * K)
    return np.abs(y).max(), np.abs(K * y + F).max()


def ladder(decision):
    return decision.to_frame().set_index("rung")


def test_loops_that_hold_need_no_change():
    decision = decided("4/(s+1)", "2/(s+1)")
    assert (decision.outcome, decision.measured, decision.limits) == ("enter", (), {})
    assert max(peaks(decision, 4 / (S + 1), 2 / (S + 1))) <= 1
    rungs = ladder(decision)
    assert rungs.lower["With foresight"] <= (4 + 1) / 2 <= rungs.upper["With foresight"]
    assert rungs.loc["Under the model's error"].isna().all()


def test_a_valve_is_sized_for_integral_action_and_not_for_foresight():
    """Foresight needs a range of 3 − 1, but the valve settles at 3, or 3 · 1.1/0.9 at worst."""
    decision = decided("1/(s+1)", "3/(s+1)", model_error="10%")
    assert decision.outcome == "change"
    assert 3 * 1.1 / 0.9 <= decision.limits["u1"] <= 4
    for a, b in itertools.product((0.9, 1.1), repeat=2):
        y, u = peaks(decision, a / (S + 1), 3 * b / (S + 1))
        assert y <= 1
        assert u <= decision.limits["u1"]
    rungs = ladder(decision)
    assert rungs.upper["The best PI loops found, under the errors"] <= 0.9 / 3.3 * 1.01
    assert rungs.upper["The best PI loops found, exact model"] >= 1 / 3 * 0.99
    assert rungs.lower["As advised, under the errors"] >= 1


def test_dead_time_calls_for_feedforward():
    decision = decided("20exp(-2s)/(10s+1)", "12exp(-3s)/(10s+1)")
    assert (decision.outcome, decision.measured, decision.limits) == ("change", ("d1",), {})
    lag = 10 * S + 1
    assert max(peaks(decision, 20 * np.exp(-2 * S) / lag, 12 * np.exp(-3 * S) / lag)) <= 1
    assert ladder(decision).upper["The best controller"] < 1
    assert "lowers it" in str(decision)  # G and Gd have the same sign


def test_a_change_that_is_not_confirmed_is_not_advised(monkeypatch):
    wrong = [(driver.Change((), "input", {"u1": 2.5}), None)]  # enough only with foresight
    monkeypatch.setattr(driver.Proposals, "cheapest_first", lambda *_: wrong)
    decision = decided("1/(s+1)", "3/(s+1)")
    assert (decision.outcome, decision.advised, decision.limits) == ("impossible", None, {})


def test_a_valve_that_must_not_settle_needs_more_than_pi_loops():
    """Integral action takes the valve to 5.5. With an offset, a move of 0.5 is enough."""
    decision = decided("0.2/(s+1)", "1.1/(s+1)")
    assert (decision.outcome, decision.advised.verdict) == ("beyond_pi", "achievable")
    assert "With integral action" in str(decision)


def test_an_output_that_stays_within_its_limit_gets_no_loop():
    decision = decided("0.1/(s+1)", "0.5/(s+1)")
    assert (decision.outcome, decision.advised) == ("manual", None)
    assert ladder(decision).loc["In manual"].tolist() == pytest.approx([2, 2], rel=1e-3)


def test_a_single_loop_gets_its_own_valve_and_its_own_change():
    """Two loops would pair y1 with u1. Alone, y1 needs u2 to settle at 3/1.8."""
    G = [["0.5/(s+1)", "1.8/(s+1)"], ["0.001/(s+1)", "0.05/(s+1)"]]
    decision = decide(drm.sweep(drm.Plant(G, [["3/(s+1)"], ["0.5/(s+1)"]]), [0]), jobs=1)
    assert (decision.outcome, decision.advised.pairing) == ("change", {"y1": "u2"})
    assert 3 / 1.8 <= decision.limits["u2"] <= 1.8


def test_running_out_of_time_is_no_fact_about_the_plant():
    plant = drm.Plant([["10exp(-5s)/(s+1)"]], [["3exp(-6s)/(s+1)"]])
    decision = decide(drm.sweep(plant, [0]), budget=0)
    assert "PI loops: not finished" in {f"{r.name}: {r.figure}" for r in decision._found.ladder()}
    assert decision.summary().notes[0].startswith("Time ran out")


def test_what_no_small_change_mends_cannot_be_done():
    decision = decided("2000exp(-2s)/(s+1)", "1000/(s+1)")
    assert (decision.outcome, decision.advised) == ("impossible", None)
    assert "by feedback alone" in decision.headline
    assert "dead time of 2 s" in str(decision)


def test_a_plant_without_a_controller_says_why():
    decision = decided("s+1", "0.5")
    assert decision.outcome == "open"
    assert "No controller was looked for" in str(decision)
    assert ladder(decision).loc["The best controller"].isna().all()


def test_ctrl_c_keeps_the_settings_that_were_proved(monkeypatch):
    def press(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(driver, "design", press)
    with pytest.raises(drm.Interrupted) as interruption:
        decided("4/(s+1)", "2/(s+1)")
    assert interruption.value.result.outcome == "enter"


def test_a_band_that_was_only_sampled_leaves_no_proved_bar():
    """One bad frequency proves the verdict, but not how much the valves take at the others."""
    curves = drm.sweep(drm.Plant([["exp(-s) - 0.5exp(-1.41s)"]], [["3 + 0.4exp(-s)"]]), jobs=1)
    assert curves.proof.complete
    assert curves.proof.skipped
    foresight = driver.Findings(curves).ladder()[0]
    assert (foresight.lower, foresight.upper) == (0, pytest.approx(1.5 / 3.4))
