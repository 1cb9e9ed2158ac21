"""Times that are given as plain numbers, or without a date."""

import numpy as np
import pandas as pd
import pytest

from drm.readers.log.export import Export
from drm.readers.log.samples import even_samples
from tests.readers.log.step_test import LONG, SECONDS, WIDE, assert_step_test, csv, read, said


@pytest.mark.parametrize("per_second", [1, 1000], ids=["seconds", "milliseconds"])
def test_unix_times_a_minute_apart(write, per_second):
    times = per_second * (1_800_000_000 + 60 * np.arange(300))
    text = pd.DataFrame({"timestamp": times, "TI1": np.sin(np.arange(300))}).to_csv(index=False)
    samples = even_samples(Export(write(text, "log.csv"), None), "min", ["TI1"])
    assert samples.period == pytest.approx(1)


MINUTES = pd.date_range("2026-01-20 08:30", periods=60, freq="min")
PAST_THE_HOUR = pd.date_range("2026-01-20 08:59:30", periods=60, freq="s")


@pytest.mark.parametrize(
    ("heading", "times", "period", "note"),
    [
        ("time (mm:ss)", PAST_THE_HOUR.strftime("%M:%S"), 1, ""),
        ("time", PAST_THE_HOUR.strftime("%M:%S.0"), 1, ""),
        ("time", MINUTES.strftime("%H:%M"), 60, "read as hours and minutes"),
        ("elapsed", [f"{hours}:00:00" for hours in SECONDS], 3600, ""),
        ("elapsed", pd.to_timedelta(SECONDS, "h").astype(str), 3600, ""),
        ("timestamp", MINUTES.strftime("%Y%m%d%H%M"), 60, "from 2026-01-20 08:30"),
    ],
)
def test_spellings(write, heading, times, period, note):
    text = csv(WIDE.assign(time=times), header=[heading, "temp", "valve"])
    samples = read(write(text, "a.csv"))
    assert_step_test(samples, period)
    assert note in said(samples)


def test_seconds_of_the_day_in_a_long_table_are_not_days():
    assert_step_test(read(LONG.assign(time=28800 + 60 * (LONG.index // 2))), 60)


def test_the_next_tag_of_a_long_table_does_not_start_a_new_day():
    times = pd.date_range("2026-01-20 01:00", periods=60, freq="20min").strftime("%H:%M:%S")
    assert_step_test(read(WIDE.assign(time=times).melt("time")), 1200)
