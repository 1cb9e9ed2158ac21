"""Logs that can mislead a fit: it is right, or it says why it may not be."""

import numpy as np
import pandas as pd
import pytest

from drm.analyses.identification import moves
from drm.analyses.identification.doubts import doubts, move_doubts
from drm.analyses.identification.elements import Shape, Term
from drm.analyses.identification.experiment import Signals, Stretch, read_experiments
from drm.analyses.identification.noise import Noise
from drm.analyses.identification.regression import Form, Regression
from drm.analyses.identification.row import fit_row
from tests.analyses.identification.test_selection import response

T = np.arange(160)
STEPS = 1.0 * (T >= 15) - 2.0 * (T >= 60) + 1.0 * (T >= 115)


def stretch(y, *causes, period=1.0, noise=0.03, seed=1):
    y = y + noise * np.random.default_rng(seed).normal(size=len(y))
    return Stretch(period, y[:, None], np.column_stack(causes), np.empty((len(y), 0)))


def judged(*data):
    """The estimates and the warnings, without the time that the check on unused data takes."""
    signals = Signals(["y"], ["u", "v"][: data[0].causes.shape[1]], [], [])
    row = fit_row(data, 0, [True] * len(signals.inputs))
    found = [*move_doubts(signals, [row], False), *doubts(signals, [row.estimates])]
    return row.estimates, " ".join(found)


def test_a_pure_gain():
    u = 1.0 * np.random.default_rng(0).integers(2, size=80)
    (own,), warnings = judged(stretch(2 * u, u))
    assert own.element.gain == pytest.approx(2, rel=0.02) and not warnings
    assert own.element.term.dead_time == 0 and own.uncertainty.dead_time < 1.5


def test_the_finer_of_two_logs_gives_the_dead_time():
    y = response([2], [10, 1], STEPS, 3)
    (own,), _ = judged(stretch(y, STEPS), stretch(y[::5], STEPS[::5], period=5.0))
    assert (own.element.term.dead_time, own.uncertainty.dead_time) == pytest.approx((3, 0.5), 0.1)


def test_a_lag_after_a_late_step_is_not_an_integrator_in_silence():
    u = 1.0 * (T >= 130)
    assert "too short" in judged(stretch(response([2], [60, 1], u, 3), u))[1]


def test_a_start_does_not_imitate_a_rounded_ramp():
    u = 1.0 * (T[:78] >= 21)
    y = np.round(response([60], [150, 1], u, 8) + 0.6 * np.isin(T[:78], [10, 11, 19]))
    (own,), _ = judged(stretch(y, u, noise=0))
    assert abs(own.element.at(np.array([0.05]))) == pytest.approx(7.9, rel=0.3)


def test_a_response_goes_to_the_later_of_two_like_inputs():
    u, v = 1.0 * (T >= 15), 1.0 * (T >= 45)
    (first, second), warnings = judged(stretch(response([3], [8, 1], v, 1), u, v))
    assert second.element.gain == pytest.approx(3, rel=0.03)
    assert first.is_unclear and first.uncertainty.gain >= 1
    assert "The moves of v nearly repeat those of u" in warnings


def test_a_square_wave_gets_the_short_dead_time_and_a_warning():
    u = 1.0 * (np.arange(350) // 30 % 2)
    (own,), warnings = judged(stretch(response([2], [10, 1], u, 3)[205:], u[205:], noise=0.05))
    assert own.first_order == pytest.approx((2, 10, 3), rel=0.1)
    assert "A quite different dead time" in warnings


def test_an_element_with_a_clear_gain_is_not_unclear():
    regression = Regression([stretch(response([2], [16, 1], STEPS), STEPS)], 0, [0], [-1])
    lag, unclear = (
        regression.scored(Form((Term(shape, (16,), 0),), False, Noise())).score
        for shape in (Shape.LAG, Shape.UNCLEAR)
    )
    assert lag < unclear


def test_a_derivative_kick_is_told_from_a_proportional_one():
    kick = np.diff(STEPS, prepend=0)
    u = STEPS + response([-1], [10, 1], STEPS) + 0.01 * np.sin(T)
    assert moves.has_kicks([stretch(u, u + 3 * kick)], 0)
    assert not moves.has_kicks([stretch(u, u)], 0)


def test_on_off_control_is_told_from_the_same_steps_in_open_loop():
    upsets = response([6], [30, 1], np.random.default_rng(0).normal(size=300))
    u, y, x = np.full(300, 0.5), np.zeros(300), 0.0
    for k in range(1, 300):
        x += 0.1 * (2 * u[max(k - 4, 0)] - x)
        y[k] = x + upsets[k]
        u[k] = -np.sign(y[k]) / 2 if abs(y[k]) > 0.5 else u[k - 1]
    assert moves.follows([stretch(y, u)], 0, 0, [y - upsets])
    assert not moves.follows([stretch(y - upsets + upsets[::-1], u)], 0, 0, [y - upsets])


def test_outliers_are_replaced_but_responses_to_pulses_are_not():
    def read(y, u):
        log = pd.DataFrame({"time (min)": T, "y": stretch(y, u).y[:, 0], "u": u})
        return read_experiments([log], Signals(["y"], ["u"], [], []), None, None)

    y, pulses = 50 + response([2], [10, 1], STEPS, 3), 1.0 * np.isin(T, [30, 90])
    found = read(y * (1 - pulses), STEPS)
    assert found.notes == ["Replaced 2 outliers in y by the median of 5 samples."]
    assert not found.doubts and abs(found.logs[0][0].y[:, 0] - y).max() < 0.2
    assert not read(2 * pulses, pulses).notes
