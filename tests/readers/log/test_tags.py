"""Long tables under any headings, and columns that are named by number."""

import pytest

from drm import InputError
from tests.readers.log.step_test import LONG, WIDE, assert_step_test, csv, read, said

IDS = LONG.tag.map({"temp": 7, "valve": 8})
TABLES = {
    "unknown headings": csv(
        LONG[["tag", "time", "value"]], header=["Data Source", "When", "Messung"]
    ),
    "WinCC": csv(
        LONG[["tag", "time", "value"]].assign(ok=1, ms=4.6e10 + LONG.index // 2 * 11.57),
        header=["VarName", "TimeString", "VarValue", "Validity", "Time_ms"],
        sep=";",
        decimal=",",
        date_format="%d.%m.%Y %H:%M:%S",
    ),
    "an id before the name": csv(LONG.assign(TagId=IDS)[["TagId", "time", "tag", "value"]]),
    "other columns": csv(
        LONG.assign(site="north", row=LONG.index, high=10 * IDS).rename(columns={"value": "x"})
    ),
    "no header": csv(LONG, header=False),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_long_table_is_known_by_what_it_holds(write, name):
    assert_step_test(read(write(TABLES[name], "a.csv")))


def test_tags_that_are_numbers():
    assert_step_test(read(LONG.assign(tag=IDS), ["7", "8"]))


def test_a_long_table_with_several_values_in_a_row():
    table = WIDE.assign(loop="top").merge(WIDE.assign(loop="end", temp=0.0), how="outer")
    assert_step_test(read(table, ["top.temp", "top.valve"]))


def test_a_column_of_words_leaves_a_table_wide():
    assert_step_test(read(WIDE.assign(mode=["Auto", "Man"] * 30)))


def test_columns_by_number(write):
    path = write(csv(WIDE), "a.csv")
    samples = read(path, ["2", "3"])
    assert_step_test(samples)
    assert "Column 2 is 'temp'" in said(samples)
    with pytest.raises(InputError, match="read as the time"):
        read(path, ["1", "2"])


@pytest.mark.parametrize("table", [LONG, WIDE.rename(columns={"temp": "1"})], ids=["long", "named"])
def test_no_numbers_where_they_would_mislead(table):
    with pytest.raises(InputError, match="no tag '3'"):
        read(table, ["3"])


def test_rows_of_a_tag_in_another_spelling_get_a_note():
    samples = read(LONG.assign(tag=LONG.tag.mask(LONG.index == 20, "TEMP")))
    assert "The rows of 'TEMP' are not read as 'temp'" in said(samples)
