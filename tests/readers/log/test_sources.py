"""Logs without a header, workbooks, data frames and odd cells."""

import pandas as pd
import pytest

from drm import InputError
from tests.readers.log.step_test import SECONDS, TEMP, WIDE, assert_step_test, csv, read, said

NUMBERED = WIDE.assign(time=SECONDS)


@pytest.mark.parametrize(
    "text",
    [
        csv(NUMBERED, header=False),
        csv(NUMBERED, header=False, sep=";", decimal=","),
        csv(NUMBERED, header=False, sep=" ", float_format="%.6e"),
        "Step test 3\n" + csv(WIDE, header=False, sep="\t"),
        "# Logged at the heat exchanger\n" + csv(NUMBERED, header=False, sep=" "),
        "Step test, reactor\n" + csv(NUMBERED, header=False),
        csv(NUMBERED, header=False) + "NaN,NaN,NaN\n" + csv(NUMBERED[-1:], header=False),
    ],
    ids=[
        "commas",
        "semicolons",
        "spaces",
        "title",
        "comment",
        "title with a comma",
        "a row of NaN",
    ],
)
def test_no_header(write, text):
    samples = read(write(text, "a.csv"), ["2", "3"])
    assert_step_test(samples)
    assert "no header" in said(samples)


def test_a_header_behind_a_comment_mark(write):
    assert_step_test(read(write("# " + csv(NUMBERED, sep=" "), "a.csv")))


def test_neither_header_nor_times(write):
    path = write(csv(WIDE[["temp", "valve"]], header=False), "a.csv")
    assert_step_test(read(path, ["1", "2"], sample_time=2), 2)


def test_three_decimals_between_semicolons(write):
    samples = read(write(csv(WIDE, sep=";", decimal=",", float_format="%.3f"), "a.csv"))
    assert_step_test(samples)
    assert "decimal comma" in said(samples)


def test_a_comma_that_may_group_thousands_is_refused(write):
    text = csv(NUMBERED.assign(temp=[f"{50 * x:,.0f}" for x in TEMP]), sep=";")
    with pytest.raises(InputError, match="ambiguous"):
        read(write(text, "a.csv"))


def test_a_long_remark(write):
    assert_step_test(read(write(csv(WIDE.assign(note="x" + "_" * 2000)[:60]), "a.csv")))


def test_the_sheet_with_times_is_the_log(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"tag": ["temp", "valve"], "high": [50, 100]}).to_excel(book, index=False)
        WIDE.rename(columns={"time": "Date and time"}).to_excel(book, sheet_name="log", index=False)
    samples = read(tmp_path / "a.xlsx")
    assert_step_test(samples)
    assert "sheet 'log'" in said(samples)


def test_a_frame_is_timed_by_its_index():
    by_minutes = WIDE.drop(columns="time").set_axis(pd.RangeIndex(60, name="time (min)"))
    assert_step_test(read(by_minutes), 60)
    dated = WIDE.set_index("time").rename_axis(None).rename(columns={"temp": "T"})
    assert_step_test(read(dated, ["T", "valve"]))
