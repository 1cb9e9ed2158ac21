import numpy as np
import pytest

import drm
from drm.readers.log.export import Export

ROWS = "".join(f"{2 * k};{1 - 0.5**k:.9f}\n" for k in range(30))


def assert_lag(plant):
    assert (plant.sample_time, plant.time_unit) == (2, "min")
    assert plant.response([0.3])[0].item() == pytest.approx(0.5 / (np.exp(0.6j) - 0.5))


@pytest.mark.parametrize(
    "heading",
    [
        "Zeit (min)",
        "temps [min]",
        "Elapsed time (min)",
        "time/min",
        "Time in minutes",
        "time t, min",
        "t (min)",
        "# t_min",
    ],
)
def test_a_time_heading_heads_a_step_table_and_a_log(write, heading):
    path = write(f"{heading};G11\n{ROWS}", "a.csv")
    assert_lag(drm.load(path))
    assert Export(path, None).readings("G11").seconds == pytest.approx(120 * np.arange(30))


@pytest.mark.parametrize(
    "header",
    [
        "Zeit;G11\nmin;K/%",
        "time (min);T/valve",
        "Date;12 March\nElapsed time;58 min\ntime (min);G11",
    ],
)
def test_what_only_looks_like_the_time_of_a_step_table(write, header):
    assert_lag(drm.load(write(f"{header}\n{ROWS}", "a.csv")))


@pytest.mark.parametrize("tag", ["t/h", "T_d", "time_delay"])
def test_what_only_looks_like_the_time_of_a_log(write, tag):
    log = Export(write(f"{tag},time (s)\n5,0\n7,10\n", "a.csv"), None)
    assert log.readings(tag).seconds.tolist() == [0, 10]
