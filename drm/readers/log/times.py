"""The time of each row: which columns hold it, its unit, and a change of the clocks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drm.arrays import IndexArray, RealArray
from drm.errors import InputError
from drm.messages import located
from drm.plant.units import time_ratio
from drm.readers.log.sheet import Sheet
from drm.readers.log.stamps import DAY, is_stamp, read_stamps
from drm.readers.log.values import read_numbers
from drm.readers.table.time_headings import is_time_heading, unit_in, written_unit

HOUR = 3600.0
_SPREADSHEET_DAYS = (25569, 73050)  # 1970 to 2100, counted from 1900
_UNIX_SECONDS = 1e9  # the year 2001. No test runs for so many seconds


@dataclass(frozen=True)
class Times:
    columns: list[int]
    seconds: RealArray  # NaN in a row without a time
    is_dated: bool
    is_local: bool = False
    notes: tuple[str, ...] = ()


def read_times(sheet: Sheet, time_unit: str | None, sample_time: float | None) -> Times:
    """Plain numbers are in the unit that their heading gives, or else in `time_unit`."""
    first_rows = sheet.cells.head(20)
    stamped = [
        k
        for k in range(len(sheet.headings))
        if 2 * sum(is_stamp(str(cell).strip(" '")) for cell in first_rows[k]) > len(first_rows)
    ]
    if not stamped and sample_time and not any(map(is_time_heading, sheet.headings)):
        step = sample_time * time_ratio(time_unit or "min", "s")
        return Times([], step * np.arange(len(sheet.cells), dtype=float), False)
    if not stamped:
        return _counted(sheet, time_unit)
    columns = stamped[:1]
    text = sheet.cells[stamped[0]].astype(str)
    if len(stamped) > 1:
        other = sheet.cells[stamped[1]].astype(str)
        dates, clocks = (other, text) if _is_clock(text) else (text, other)
        if _is_clock(clocks) and not _is_clock(dates):
            columns = stamped[:2]
            text = dates.str.removesuffix(" 00:00:00") + " " + clocks
    with located(f"column '{sheet.headings[columns[0]]}'"):
        stamps = read_stamps(text)
    is_dated = bool(np.nanmax(stamps.seconds, initial=0) > 366 * DAY)
    return Times(columns, stamps.seconds, is_dated, stamps.is_local, stamps.notes)


def moment(seconds: float) -> str:
    return f"{pd.Timestamp(round(seconds), unit='s'):%Y-%m-%d %H:%M}"


def unfolded(seconds: RealArray, groups: Sequence[IndexArray]) -> tuple[RealArray, list[float]]:
    """Local times with the hour that repeats in autumn laid out, and when that hour starts.

    Each group lists one tag's rows as they were logged. A tag that is logged seldom may not show
    the change, but its later rows move too.
    """
    folds = set()
    for rows in groups:
        before, after = seconds[rows[:-1]], seconds[rows[1:]]
        back = before - after
        is_fold = (back > HOUR / 2) & (before // HOUR == after // HOUR) & (after % DAY < 4 * HOUR)
        for start in (after[is_fold] // HOUR * HOUR).tolist():
            if pd.Timestamp(start, unit="s").month in (3, 4, 9, 10, 11):  # in either hemisphere
                folds.add(start)
    shifted = seconds.copy()
    for start in folds:
        for rows in groups:
            own = seconds[rows]
            steps_back = (np.diff(own, prepend=-np.inf) < 0) & (own // HOUR * HOUR == start)
            is_later = (own >= start + HOUR) | ((np.cumsum(steps_back) > 0) & (own >= start))
            shifted[rows] += HOUR * is_later
    return shifted, sorted(folds)


def _is_clock(column: "pd.Series[str]") -> bool:
    return bool(column.head(20).str.match(r"\s*\d\d?:\d\d").any())


def _counted(sheet: Sheet, time_unit: str | None) -> Times:
    column = next((k for k, text in enumerate(sheet.headings) if is_time_heading(text)), None)
    if column is None:
        raise InputError("no column holds dates, and none is headed like 'time (min)'")
    heading = sheet.headings[column]
    values = read_numbers(sheet.cells[column], heading, sheet.has_decimal_comma).values
    if not np.isfinite(values).any():
        example = next(iter(sheet.cells[column].dropna()), "")
        raise InputError(f"column '{heading}': '{example}' is not a time like 2026-01-31 14:05")
    words = re.split(r"[\s_()\[\]]+", heading)[1:]
    if unit := unit_in(*words, written_unit(heading), sheet.units[column]):
        return Times([column], values * time_ratio(unit, "s"), False)
    low, high = np.nanmin(values), np.nanmax(values)
    if _UNIX_SECONDS < low < 1e4 * _UNIX_SECONDS:
        return Times([column], values / (1000 if low > 1000 * _UNIX_SECONDS else 1), True)
    is_fine = np.nanmedian(np.abs(np.diff(values))) < 0.05  # about an hour, if these are days
    if _SPREADSHEET_DAYS[0] < low <= high < _SPREADSHEET_DAYS[1] and is_fine:
        note = f"The column '{heading}' is read as a spreadsheet's dates, which count days."
        return Times(
            [column], ((values - _SPREADSHEET_DAYS[0]) * DAY).round(2), True, True, (note,)
        )
    if time_unit is None:
        raise InputError(
            f"column '{heading}' has no unit: head it like 'time (min)', or give the time unit"
        )
    note = f"The column '{heading}' has no unit, and is read in {time_unit}."
    return Times([column], values * time_ratio(time_unit, "s"), False, notes=(note,))
