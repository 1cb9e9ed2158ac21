"""Inputs that are logged on change, and logs with two rates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.readers.log.step_test import SECONDS, VALVE, WIDE, read, said

LEVELS = np.random.default_rng(1).uniform(0, 100, 12)


@pytest.mark.parametrize(
    ("valve", "heartbeat"),
    [
        (VALVE, 60),
        (VALVE, 10),
        (np.where(SECONDS < 7, 1.0, 2.0), 60),
        (np.repeat(LEVELS, 5), 60),
        (SECONDS // 5 * 2.5, 60),
    ],
    ids=["steps", "also on a timer", "one step", "random levels", "stairs"],
)
def test_an_input_logged_on_change_is_held(valve, heartbeat):
    is_logged = (np.diff(valve, prepend=np.nan) != 0) | (SECONDS % heartbeat == 0)
    samples = read(WIDE.assign(valve=np.where(is_logged, valve, np.nan)))
    assert_allclose(samples.values["valve"], valve)
    assert "valve seems to be logged on change" in said(samples)


def test_a_held_input_is_unknown_after_a_bad_value():
    valve = WIDE.valve.where(SECONDS % 13 == 0).astype(object).mask(SECONDS == 20, "I/O Timeout")
    assert np.flatnonzero(~read(WIDE.assign(valve=valve)).complete).tolist() == [*range(20, 26)]


def test_an_outage_of_an_input_is_not_held():
    samples = read(WIDE.assign(valve=WIDE.valve.mask((SECONDS >= 10) & (SECONDS < 50))))
    assert np.flatnonzero(~samples.complete).tolist() == [*range(10, 50)]


def test_a_measured_input_that_is_logged_slowly_is_interpolated():
    flow = np.sin(SECONDS / 15)
    samples = read(WIDE.assign(valve=np.where(SECONDS % 5 == 0, flow, np.nan)))
    assert_allclose(samples.values["valve"][:56], flow[:56], atol=0.02)


def test_the_slow_part_of_a_log_is_used():
    samples = read(WIDE[(SECONDS % 6 == 0) | (SECONDS >= 30)])
    assert samples.period == 1 and samples.complete.all()
    assert "only every 6 s in 51% of the log" in said(samples)
