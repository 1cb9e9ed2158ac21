"""Which columns are taken as the time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from drm import InputError
from tests.readers.log.step_test import (
    SECONDS,
    STAMPS,
    TEMP,
    VALVE,
    WIDE,
    assert_step_test,
    csv,
    read,
    said,
)

VALUES = WIDE[["temp", "valve"]]
UNIX = 1_800_000_000 + SECONDS


def side_by_side(headings, *columns):
    return csv(pd.concat(map(pd.Series, columns), axis=1).set_axis(headings.split(","), axis=1))


@pytest.mark.parametrize(
    ("headings", "times"),
    [
        ("temp Time,temp ValueY,valve Time,valve ValueY", STAMPS),
        ("Time,temp,Time,valve", STAMPS.strftime("%H:%M:%S")),
        ("time (s),temp,time (s),valve", SECONDS),
        ("time (s),temp,t_valve,valve", SECONDS),
    ],
)
def test_each_tag_has_its_own_times(write, headings, times):
    samples = read(write(side_by_side(headings, times, TEMP, times[20:], VALVE[20:]), "a.csv"))
    assert_allclose(samples.values["temp"], TEMP)
    assert_allclose(samples.values["valve"], np.where(SECONDS < 20, np.nan, VALVE))
    assert "the times beside it" in said(samples)


@pytest.mark.parametrize("times", [STAMPS, SECONDS], ids=["dates", "numbers"])
def test_own_times_of_steps_that_are_logged_as_two_rows(write, times):
    at = [0, 13, 13, 26, 26, 39, 39, 52, 52]
    valve = [40, 40, 50, 50, 40, 40, 50, 50, 40]
    text = side_by_side("time,temp,time,valve", times, TEMP, times[at], valve)
    assert_step_test(read(write(text, "a.csv")))


def test_times_may_follow_their_tags(write):
    text = side_by_side("temp,at,valve,at", TEMP, STAMPS, VALVE[::13], STAMPS[::13])
    assert_step_test(read(write(text, "a.csv")))


@pytest.mark.parametrize(
    ("headings", "other"),
    [
        ("time,temp,batch time,valve", STAMPS.floor("30s")),
        ("time (UTC),temp,time (local),valve", STAMPS + pd.Timedelta("1h")),
        ("time,temp,received,valve", STAMPS + pd.Timedelta("3s")),
        ("time,temp,elapsed,valve", STAMPS.strftime("%M:%S")),
    ],
)
def test_a_second_column_of_times_that_is_no_clock(write, headings, other):
    samples = read(write(side_by_side(headings, STAMPS, TEMP, other, VALVE), "a.csv"))
    assert_step_test(samples)
    assert "are not used" in said(samples)


def test_the_date_of_a_test_is_not_its_clock():
    assert_step_test(read(VALUES.assign(date="2026-03-17", time=SECONDS)))


@pytest.mark.parametrize(
    ("columns", "period"),
    [
        ({"row": SECONDS + 1, "t_stamp": 1000 * UNIX}, 1),
        ({"row": SECONDS + 1, "seconds": 2 * SECONDS}, 2),
        ({"T": TEMP, "SimTime": SECONDS / 2}, 0.5),
    ],
)
def test_the_time_is_found_under_any_heading(columns, period):
    samples = read(VALUES.assign(**columns))
    assert_step_test(samples, period)
    assert f"'{list(columns)[1]}' is taken as the time" in said(samples)


@pytest.mark.parametrize(
    "columns",
    [
        {},
        {"Ts": [1.0] + [None] * 59},
        {"T": TEMP},
        {"T": 30 - 10 * np.exp(-SECONDS / 20)},
        {"T (C)": 20 + SECONDS / 2},
        {"total": 3 * SECONDS},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_without_a_time_column_the_rows_are_counted(write, columns):
    path = write(csv(VALUES.assign(**columns)), "a.csv")
    with pytest.raises(InputError, match=r"a\.csv: there is no time column.*--sample-time"):
        read(path)
    samples = read(path, time_unit="min", sample_time=0.5)
    assert_step_test(samples, 30)
    assert "0.5 min apart" in said(samples)


def test_times_of_its_own_come_before_a_sample_time():
    samples = read(WIDE, sample_time=5)
    assert_step_test(samples)
    assert "is not used" in said(samples)


def test_a_sample_time_comes_before_a_guessed_clock():
    assert_step_test(read(VALUES.assign(total=2e9 + 7 * SECONDS), sample_time=1))


def test_times_of_day_without_colons():
    stamps = pd.date_range("2026-03-17 08:30", periods=60, freq="min")
    samples = read(WIDE.assign(time=stamps.strftime("%H%M%S").astype(int)))
    assert_step_test(samples, 60)
    assert "hhmmss" in said(samples)
    assert_step_test(read(WIDE.assign(time=100 * SECONDS)), 100)


def test_a_time_with_a_unit_comes_before_one_without(write):
    text = side_by_side("Time,Time (ms),temp,valve", SECONDS, 2000 * SECONDS, TEMP, VALVE)
    samples = read(write(text, "a.csv"), time_unit=None)
    assert_step_test(samples, period=2)
    assert "read from 'Time (ms)'" in said(samples)


def test_the_milliseconds_of_each_second_are_not_the_time(write):
    text = side_by_side("Time,Time (ms),temp,valve", SECONDS, 70 * SECONDS % 1000, TEMP, VALVE)
    assert_step_test(read(write(text, "a.csv")))


def test_a_header_may_be_a_comment_that_starts_with_a_tag(write):
    assert_step_test(read(write("# " + csv(VALUES), "a.csv"), sample_time=1))
