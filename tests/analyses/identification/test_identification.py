"""Models from simulated tests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import drm
from benchmarks.logs import identified_matrix
from benchmarks.simulated_logs import WOOD_BERRY, simulate
from tests.analyses.identification.experiments import MODELS, OP, PV, SP, STEPS, step_test


def parameters(fit):
    return np.vstack([fit.gains, fit.time_constants, fit.dead_times]).T


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-3), (0.05, 0.06)])
def test_steps(noise, tolerance):
    fit = drm.identify(step_test(noise), "level", "valve", "feed $")
    assert_allclose(parameters(fit), list(MODELS.values()), rtol=tolerance)
    assert fit.explained > 0.99
    assert_allclose(np.hstack(fit.plant.dead_times()), fit.dead_times, rtol=1e-4)


def test_one_step_at_the_start_gives_the_gain_of_a_second_order_plant():
    t = np.arange(-1, 800)
    rise = np.maximum(t, 0)
    level = 2 * (1 - (140 * np.exp(-rise / 140) - 20 * np.exp(-rise / 20)) / 120)
    log = pd.DataFrame({"time (min)": t, "valve": 1 * (t >= 0), "level": level.round(2)})
    gain, lag, delay = parameters(drm.identify(log, "level", "valve"))[0]
    assert (gain, lag + delay) == pytest.approx((2, 160), rel=0.03)


def test_several_logs_with_a_gap():
    logs = [step_test(0.01, {**STEPS, tag: {}}).drop(range(420, 440)) for tag in MODELS]
    fit = drm.identify(logs, "level", list(MODELS))
    assert_allclose(parameters(fit), list(MODELS.values()), rtol=0.03)


def test_the_check_does_not_see_its_data():
    log = step_test(0.01)
    log.loc[420:, "level (m)"] += 1
    fit = drm.identify(log, "level", list(MODELS))
    assert fit.explained == pytest.approx(1 - 1 / log["level (m)"][420:].var(ddof=0), abs=0.02)


def test_late_moves_leave_no_check():
    fit = drm.identify(step_test(0.01, {**STEPS, "valve": {500: 1}}), "level", list(MODELS))
    assert np.isnan(fit.explained).all() and "not be checked on unused data" in str(fit)


def test_from_closed_loop_data_to_the_variability_matrix(tmp_path):
    (log,) = simulate(WOOD_BERRY, 4320, 1, np.random.default_rng(0), steps=10, substeps=4)
    fit, found = identified_matrix(log, tmp_path)
    assert_allclose(fit.gains, WOOD_BERRY.gains, rtol=0.15)
    assert_allclose(
        found.vm, drm.variability("wood_berry").vm, atol=0.15
    )  # the benchmark has ten seeds


def test_feedback_alone_is_refused():
    (log,) = simulate(WOOD_BERRY, 1000, 1, np.random.default_rng(0), substeps=2)
    for rounded in log, log.round(2):
        with pytest.raises(drm.InputError, match="no source of moves for 2 inputs"):
            drm.identify(rounded, PV, OP, setpoints=SP)


@pytest.mark.parametrize(
    ("changes", "inputs", "message"),
    [
        ({"valve": 1}, ["valve"], "no moves in valve"),
        ({"twin": lambda log: 2 * log.valve}, ["valve", "twin"], "1 independent source"),
        ({"level (m)": 1}, ["valve"], "level never changes"),
        ({}, ["valve", "valve"], "given twice"),
        ({}, [], "at least one input"),
    ],
)
def test_refusals(changes, inputs, message):
    with pytest.raises(drm.InputError, match=message):
        drm.identify(step_test().assign(**changes), ["level"], inputs)
