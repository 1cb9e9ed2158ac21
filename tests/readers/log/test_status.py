"""Values that a historian marked as bad are dropped, and no others."""

import numpy as np
import pytest

from tests.readers.log.step_test import LONG, SECONDS, WIDE, assert_step_test, csv, read, said

IS_BAD = (SECONDS >= 20) & (SECONDS < 30)


def assert_only_temp_is_dropped(samples):
    assert np.isnan(samples.values["temp"]).tolist() == IS_BAD.tolist()
    assert np.isfinite(samples.values["valve"]).all()
    assert "Dropped 10 values of temp" in said(samples)


def marked(heading, good, bad):
    is_bad = np.repeat(IS_BAD, 2) & (LONG.tag == "temp")
    return LONG.assign(**{heading: np.where(is_bad, bad, good)})


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("quality", 192, 0),
        ("dataintegrity", 192, 24),
        ("StatusCode", "0x00000000", "0x80310000"),
        ("Validity", 1, 0),
        ("Questionable", False, True),
        ("flag", "Good", "Bad: sensor"),
    ],
)
def test_codes(write, heading, good, bad):
    assert_only_temp_is_dropped(read(write(csv(marked(heading, good, bad)), "a.csv")))


@pytest.mark.parametrize(
    "header",
    [
        "time,valve,Status,temp,Status",
        "time,valve,valve.Q,temp,temp.Q",
        "time,Status,valve,Status,temp",
        "time,temp quality,valve,temp,valve quality",
    ],
)
def test_a_status_belongs_to_one_tag(write, header):
    table = WIDE.assign(v=192, t=np.where(IS_BAD, 0, 192))
    order = ["valve", "v", "temp", "t"]
    if header.startswith("time,Status"):
        order = ["v", "valve", "t", "temp"]
    elif header.startswith("time,temp"):
        order = ["t", "valve", "temp", "v"]
    text = csv(table[["time", *order]], header=header.split(","))
    assert_only_temp_is_dropped(read(write(text, "a.csv")))


def test_an_unknown_code_is_kept_with_a_note():
    samples = read(marked("quality", 0, 3))
    assert_step_test(samples)
    assert "'3', not known to be good or bad" in said(samples)


def test_measurements_that_look_like_codes_drop_nothing():
    samples = read(WIDE.assign(quality=0.5 + SECONDS % 2, speed=np.where(IS_BAD, 100, 192)))
    assert_step_test(samples)
    assert not samples.notes
