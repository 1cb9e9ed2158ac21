"""Respelled copies of one log read the same, or get a message with the cause."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from drm import InputError
from drm.readers.log import sources
from drm.readers.log.export import Export
from drm.readers.log.quality import quality_notes
from drm.readers.log.samples import even_samples

TAGS = ["TI1.PV", "FC°2.OP"]
VALUES = (
    np.random.default_rng(0).normal(size=(300, 2)).cumsum(axis=0) + np.array([1200, -3])
).round(4)


def frame(start="2026-01-12 22:00", zone=None):
    time = pd.date_range(start, periods=len(VALUES), freq="min", tz=zone, name="time")
    return pd.DataFrame(VALUES, index=time, columns=TAGS)


def long_table(wide):
    return wide.reset_index().melt("time", var_name="tag")


@pytest.fixture
def read(write):
    def samples(content, **more):
        source = write(content, "log.csv") if isinstance(content, str | bytes) else content
        return even_samples(Export(source, None), "min", TAGS, **more)

    return samples


def assert_original(samples):
    assert samples.period == pytest.approx(1)
    assert_allclose(samples.matrix(TAGS), VALUES, rtol=1e-12)


WIDE = frame().to_csv()
HEADER, *ROWS = WIDE.splitlines()
SPELLINGS = {
    "plain": WIDE,
    "utf-16": frame().to_csv(sep="\t").encode("utf-16"),
    "windows": frame().to_csv(sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
    "quoted commas": frame().to_csv(decimal=","),
    "thousands": frame().to_csv(sep=";", float_format="{:,.4f}".format),
    "spaces": WIDE.replace(",", "   "),
    "titles": "\n".join(["Export,2026-02-01 10:00", "", HEADER, ",K,%", *ROWS, "End"]),
    "units in headings": WIDE.replace("TI1.PV", "ti1.pv [K]"),
    "newest first": frame()[::-1].to_csv(),
    "shuffled and repeated": pd.concat([frame(), frame()[:50]])
    .sample(frac=1, random_state=0)
    .to_csv(),
    "date and time apart": frame()
    .to_csv(date_format="%d.%m.%Y|%H:%M")
    .replace("|", ",")
    .replace("time", "Date,Time"),
    "long": long_table(frame()).to_csv(index=False),
    "long by time": long_table(frame())
    .sort_values("time")[["tag", "time", "value"]]
    .to_csv(index=False),
    "seconds": frame().set_axis(60 * np.arange(300)).to_csv(index_label="Time (s)"),
    "unix": frame().set_axis(1.8e9 + 60 * np.arange(300)).to_csv(index_label="timestamp"),
    "spreadsheet days": frame().set_axis(46000 + np.arange(300) / 1440).to_csv(index_label="Date"),
    "autumn": frame("2026-10-25", "Europe/Oslo").tz_localize(None).to_csv(),
    "autumn, long": long_table(frame("2026-11-01", "America/Chicago").tz_localize(None)).to_csv(),
    "spring, with offsets": frame("2026-03-29", "Europe/Oslo").to_csv(),
    "frame": frame(),
    "durations": frame().set_axis(pd.to_timedelta(range(300), "min")),
    "long frame": long_table(frame("2026-10-25", "Europe/Oslo")),
}
DATES = [
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M:%S %p",
    "%d-%b-%y %H:%M:%S",
    "%B %d, %Y %H:%M",
    "%Y%m%dT%H%M%S",
    "%H:%M:%S",
]


@pytest.mark.parametrize("name", SPELLINGS)
def test_layouts(read, name):
    assert_original(read(SPELLINGS[name]))


@pytest.mark.parametrize("spelling", DATES)
def test_dates(read, spelling):
    assert_original(read(frame().to_csv(date_format=spelling)))


def test_a_workbook(read, tmp_path):
    frame().to_excel(tmp_path / "log.xlsx", startrow=2)
    assert_original(read(tmp_path / "log.xlsx"))


@pytest.mark.parametrize(("spelling", "order"), [("%d/%m/%Y", "day"), ("%m/%d/%Y", "month")])
def test_midnight_settles_the_order_of_a_date(read, spelling, order):
    samples = read(frame("2026-01-05 22:00").to_csv(date_format=f"{spelling} %H:%M"))
    assert_original(samples)
    assert f"read with the {order} first" in samples.notes[0]


def test_short_gaps_are_filled_and_long_ones_are_not(read):
    log = frame().astype(object)
    log.iloc[10:12, 0], log.iloc[100:104, 1] = "Bad", "I/O Timeout"
    samples = read(log.drop(log.index[200:230]).to_csv())
    expected = VALUES.copy()
    expected[9:13, 0] = np.linspace(VALUES[9, 0], VALUES[12, 0], 4)
    expected[100:104, 1] = expected[200:230] = np.nan
    assert_allclose(samples.matrix(TAGS), expected)
    dropped, filled, gaps = samples.notes
    assert "6 values" in dropped and "'I/O Timeout' and 'Bad'" in dropped
    assert "up to 2 of 300" in filled
    assert "2 gaps, 34 min in all. The longest lasts 30 min from 2026-01-13 01:20" in gaps


def test_values_of_bad_quality_are_dropped(read):
    table = long_table(frame()).assign(Quality="Good")
    table.loc[20:29, "Quality"] = "Bad"
    assert np.flatnonzero(~read(table.to_csv()).complete).tolist() == list(range(20, 30))


def test_uneven_times(read):
    minutes = np.arange(300) + np.random.default_rng(1).uniform(-0.3, 0.3, 300)
    samples = read(pd.DataFrame({"time (min)": minutes, TAGS[0]: 2 * minutes, TAGS[1]: 1.0}))
    assert samples.period == pytest.approx(1, rel=0.02)
    assert_allclose(np.diff(samples.values[TAGS[0]]), 2 * samples.period, atol=0.09)


def test_changes_of_the_clocks_that_cannot_be_undone_are_gaps(read):
    spring = read(frame("2026-03-29", "Europe/Oslo").tz_localize(None).to_csv())
    assert (~spring.complete).sum() == 60 and "change of the clocks" in spring.notes[-1]
    autumn = read(frame("2026-10-25", "Europe/Oslo").tz_localize(None).sort_index().to_csv())
    assert (~autumn.complete).sum() == 60 and "different values at 60 times" in autumn.notes[0]


def test_setpoints_and_modes_hold_their_last_value(read):
    log = frame().assign(sp=None, mode=None)
    log.iloc[[0, 100], 2], log.iloc[[0, 50, 70], 3] = [1, 2], ["AUTO", "Man", "Cas"]
    values = read(log.to_csv(), setpoints=["sp"], modes=["mode"]).values
    assert values["sp"].tolist() == [1] * 100 + [2] * 200
    assert values["mode"].tolist() == [1] * 50 + [0] * 20 + [1] * 230


def test_a_step_logged_as_two_rows_at_the_start(read):
    samples = read(f"t (min),{','.join(TAGS)}\n0,20,0\n0,20,50\n1,21,50\n2,22,50\n")
    assert samples.matrix(TAGS).tolist() == [[20, 0], [20, 50], [21, 50], [22, 50]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (WIDE.replace("TI1", "TI2"), "no tag 'TI1.PV'. Did you mean 'TI2.PV'"),
        (WIDE.replace(TAGS[1], TAGS[0]), "2 columns have the tag"),
        (WIDE.replace("2026-01-12", "01/02/2026").replace("2026-01-13", "04/05/2026"), "ambiguous"),
        (WIDE.replace("2026-01-12", "13/01/2026").replace("2026-01-13", "01/14/2026"), "no order"),
        (WIDE.replace("2026-01-12 22:00", "1990-01-12 22:00"), "earliest and the latest"),
        (
            "\n".join([HEADER, *(row.replace(".", ",") for row in ROWS)]),
            "more cells than the header",
        ),
        (frame().to_csv(date_format="%Y-%m-%d %H:00"), "more than once, with different values"),
        (frame().reset_index(drop=True).to_csv(index_label="time"), "'time' has no unit"),
        (frame().to_csv(index=False), "no time column.*--sample-time"),
        (frame().assign(**{TAGS[0]: "Bad"}).to_csv(), "TI1.PV has no numbers, only 'Bad'"),
        (HEADER, "no rows of values"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=f"log.csv: .*{message}"):
        read(content)


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.delattr(sources, "read_text")
    with pytest.raises(InputError, match="rows; the limit is 5,000,000"):
        read(b"1\n" * 5_001_000)


def doubts(log):
    export = Export(log, None)
    return quality_notes(export, even_samples(export, "min", TAGS[:1], ["sp"]), TAGS[:1], ["sp"])


def test_compression_and_averaging_are_noticed():
    log = frame().assign(sp=(np.arange(300) + 2) // 50)
    assert doubts(log) == []
    sparse = log.assign(**{TAGS[0]: log[TAGS[0]].where(np.arange(300) % 6 == 0)})
    assert "compression" in doubts(sparse.ffill())[0]
    assert "compression" in doubts(sparse.interpolate().round(3))[0]
    assert "averages" in doubts(log.resample("5min").mean())[0]
