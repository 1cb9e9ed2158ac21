"""The shape and the start of a fit, and its doubts, on simulated tests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import drm
from benchmarks.simulated_steps import step_test
from benchmarks.steps import judged

T = np.arange(400)
STEPS = 1.0 * (T >= 20) - 1.5 * (T >= 150) + 1.0 * (T >= 280)


def response(top, bottom, u, delay=0):
    b, a, _ = signal.cont2discrete((top, bottom), 1)
    return signal.lfilter(np.concatenate([np.zeros(delay), b[0]]), a, u)


def fitted(y, noise=0.01, options=None, **causes):
    y = y + noise * np.random.default_rng(0).normal(size=len(y))
    log = pd.DataFrame({"time (min)": range(len(y)), "y": y, **causes})
    return drm.identify(log, "y", "u", [tag for tag in causes if tag != "u"], **options or {})


@pytest.mark.parametrize(
    ("top", "bottom", "shape"),
    [
        ([2], [10, 1], "lag"),
        ([2], [100, 25, 1], "two lags"),
        ([60, 1], [100, 25, 1], "two lags and lead"),
        ([-25, 1], [100, 25, 1], "two lags and inverse response"),
        ([0.05], [1, 0], "integrator"),
        ([0.05], [8, 1, 0], "integrator and lag"),
    ],
)
def test_the_simplest_shape_is_found_without_a_warning(top, bottom, shape):
    fit = fitted(response(top, bottom, STEPS, 4), u=STEPS)
    s = 1j * np.array([0.01, 0.05, 0.2])
    truth = np.polyval(top, s) / np.polyval(bottom, s) * np.exp(-4 * s)
    assert (fit.shapes, fit.warnings) == ([[shape]], [])
    assert_allclose(fit.plant.response(s.imag)[0].ravel(), truth, rtol=0.03)


@pytest.mark.parametrize("shape", ["lead", "integrator", "oscillation"])
def test_with_drift_a_fit_is_near_or_says_that_it_may_not_be(shape):
    test = step_test(3, shape)
    found = judged(test, drm.identify(test.log, "y", "u", time_unit="s"))
    assert found["near"] == (shape != "oscillation") and not found["off_in_silence"]


def test_an_unsteady_start_is_fitted():
    fit = fitted(response([0.6], [40, 1], STEPS, 4) - 3 * np.exp(-T / 40), u=STEPS)
    assert_allclose([fit.gains, fit.time_constants, fit.dead_times], [[[0.6]], [[40]], [[4]]], 0.1)


def test_one_step_that_has_settled_gets_no_warning():
    u = 1.0 * (T >= 20)
    fit = fitted(response([2], [20, 1], u, 4), 0.05, u=u)
    assert not fit.warnings and "none" not in str(fit)


@pytest.mark.parametrize("options", [{}, {"open_loop": True}, {"setpoints": ["u"]}])
def test_an_input_that_never_rests_is_no_feedback(options):
    u = np.random.default_rng(1).normal(size=len(T))
    fit = fitted(response([2], [8, 6, 1], u), 0.002, options, u=u)
    assert fit.shapes == [["two lags"]]
    assert fit.gains == pytest.approx(2, rel=0.02)


def test_a_sticking_valve_gets_a_warning():
    u = np.repeat([0, 1, 2, 1, 0, -1, 0, 1.0], 50)
    position = u - 0.3 * np.repeat([0, 1, 1, -1, -1, -1, 1, 1], 50)
    warning = fitted(response([2], [5, 1], position, 2), u=u).warnings[0]
    assert "A linear model does not fit y ← u: the valve may stick" in warning


def test_doubt_travels_with_the_model(run):
    fit = fitted(response([2], [10, 1], STEPS, 4), 0.05, u=STEPS, d=1.0 * (T // 70 % 2))
    assert (fit.shapes[0][1], fit.dead_times[0, 1]) == ("unclear", 0)
    assert fit.warnings == ["The data do not tell the gain of y ← d from 0."]
    fit.save("fitted.toml")
    for plant in fit.plant, drm.load("fitted.toml"):
        assert plant.model_error.gain[0, 0] == pytest.approx(fit.relative_errors[0, 0])
        assert fit.warnings[0] in str(drm.screen(plant))
    assert fit.warnings[0] in " ".join(run("bounds", "fitted.toml").output.split())


def test_a_smooth_response_is_not_taken_for_a_compressed_one():
    y = response([2], [8, 1], STEPS, 4)
    assert not fitted(y.round(4), 0, u=STEPS).warnings
    assert "straight lines" in fitted(np.interp(T, T[::8], y[::8]), 0, u=STEPS).warnings[0]
