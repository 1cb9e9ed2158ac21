"""The time of each row, in seconds: its unit, and a change of the clocks."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from drm.arrays import IndexArray, RealArray
from drm.errors import InputError
from drm.messages import brief, located
from drm.notation import counted, listing
from drm.plant.units import time_ratio
from drm.readers.log.clocks import heading_unit, numbered_clocks, stamped_clocks, yields_to_next
from drm.readers.log.sheet import Sheet
from drm.readers.log.stamps import DAY, HOUR, read_stamps
from drm.readers.log.values import read_numbers
from drm.readers.table.time_headings import is_time_heading

_SPREADSHEET_DAYS = (25569, 73050)  # 1970 to 2100, counted from 1900
_UNIX_SECONDS = (1e9, 4.1e9)  # 2001 to 2100. No test runs for so many seconds
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_BY_ROWS = "give the time between rows with --sample-time"


@dataclass(frozen=True)
class Times:
    clocks: list[list[int]]  # the columns of each; none if the rows are only counted
    seconds: RealArray  # of all rows by the first clock, then by the next; NaN without a time
    is_dated: bool
    is_local: bool = False
    notes: tuple[str, ...] = ()
    cycle: float = 0.0  # after so many seconds, a clock without dates starts again


def read_times(sheet: Sheet, time_unit: str | None, sample_time: float | None) -> Times:
    """The log's own times come first, then `sample_time`, then guesses of a column or a unit."""
    if clocks := stamped_clocks(sheet):
        times = _stamped(sheet, clocks)
    elif found := _numbered(sheet, time_unit, sample_time is not None):
        times = found
    elif sample_time is not None:
        return _by_rows(sheet, sample_time, time_unit or "min")
    else:
        raise InputError(f"there is no time column. Head one like 'time (min)', or {_BY_ROWS}")
    notes = [*times.notes, *_untimed(sheet, times)]
    if sample_time is not None:
        notes.append("The log has its own times, so the sample time that was given is not used.")
    used = [k for clock in times.clocks for k in clock]
    columns = listing((str(k + 1) for k in sorted(used)), 4)
    if len(times.clocks) > 1:
        notes.append(f"Each tag is read with the times beside it, in the columns {columns}.")
    if unused := [f"'{sheet.headings[k]}'" for k in sheet.stamped if k not in used]:
        notes.append(f"The times in {listing(unused, 4)} are not used.")
    return replace(times, notes=tuple(notes))


def moment(seconds: float) -> str:
    return f"{pd.Timestamp(round(seconds), unit='s'):%Y-%m-%d %H:%M}"


def laid_out(times: Times, groups: Sequence[IndexArray]) -> Times:
    """Put the tags on one axis. Each group lists one tag's rows as they were logged."""
    seconds, notes = times.seconds.copy(), times.notes
    if not times.clocks:  # in a long table, each tag counts its own rows
        for rows in groups:
            seconds[rows] = times.seconds[np.isfinite(times.seconds)][: len(rows)]
    elif times.cycle:  # where one tag's rows follow another's, a jump back is not a new day
        for before, rows in itertools.pairwise(groups):
            if rows.size and before.size and rows.min() > before.max():
                cycles = round((seconds[rows[0]] - seconds[before[0]]) / times.cycle)
                seconds[rows] -= cycles * times.cycle
    elif times.is_local:
        seconds, folds = _unfolded(seconds, groups)
        notes += tuple(
            f"The clocks went back, and the hour from {moment(start)} is there twice. Later "
            "times are moved on by an hour."
            for start in folds
        )
    return replace(times, seconds=seconds, notes=notes)


def _unfolded(seconds: RealArray, groups: Sequence[IndexArray]) -> tuple[RealArray, list[float]]:
    """Local times with the hour that repeats in autumn laid out, and when that hour starts.

    A tag that is logged seldom may not show the change, but its later rows move too.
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


def _stamped(sheet: Sheet, clocks: list[list[int]]) -> Times:
    texts = []
    for clock in clocks:
        text, *of_day = (sheet.cells[k].astype(str) for k in clock)
        texts.append(text.str.removesuffix(" 00:00:00") + " " + of_day[0] if of_day else text)
    first = clocks[0][0]
    with located(f"column '{sheet.headings[first]}'"):
        stamps = read_stamps(pd.concat(texts), f"{sheet.headings[first]} {sheet.units[first]}")
    is_dated = bool(np.nanmax(stamps.seconds, initial=0) > 366 * DAY)
    return Times(clocks, stamps.seconds, is_dated, stamps.is_local, stamps.notes, stamps.cycle)


def _numbered(sheet: Sheet, time_unit: str | None, has_sample_time: bool) -> Times | None:
    if not (clocks := numbered_clocks(sheet)):
        return None
    first = clocks[0][0]
    heading = sheet.headings[first]
    read = [read_numbers(sheet.cells[k], sheet.headings[k], sheet) for (k,) in clocks]
    values, notes = np.concatenate([own.values for own in read]), read[0].notes
    if not is_time_heading(heading):
        if has_sample_time:  # what the user says comes before a guess
            return None
        notes += (f"The column '{heading}' is taken as the time, since it runs like a clock.",)
    if first and yields_to_next(sheet, first - 1):
        notes += (
            f"The time is read from '{heading}', as '{sheet.headings[first - 1]}' has no unit.",
        )
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2 and has_sample_time:
        return None
    if len(distinct) < 2:
        example = brief(str(next(iter(sheet.cells[first].dropna()), "")))
        raise InputError(
            f"column '{heading}' holds {example}, and no series of times like 2026-01-31 14:05. "
            f"Export those, or {_BY_ROWS}"
        )
    if unit := heading_unit(sheet, first):
        ratios = [time_ratio(heading_unit(sheet, k) or unit, "s") for (k,) in clocks]
        return Times(clocks, values * np.repeat(ratios, len(sheet.cells)), False, notes=notes)
    if dates := _dates(values, distinct):
        seconds, kind = dates
        notes += (f"The column '{heading}' is read as {kind}.",)
        return Times(clocks, seconds, True, "Unix" not in kind, notes)
    if has_sample_time:
        return None
    if _is_hhmmss(distinct):
        notes += (f"The column '{heading}' is read as hours, minutes and seconds (hhmmss).",)
        return Times(clocks, _from_hhmmss(values), False, notes=notes)
    if time_unit is None or distinct[0] > _UNIX_SECONDS[1]:
        remedy = "export dates" if time_unit else "give the time unit with --time-unit"
        raise InputError(
            f"column '{heading}' has no unit: head it like 'time (min)', {remedy}, or {_BY_ROWS}"
        )
    notes += (f"The column '{heading}' has no unit, and is read in {time_unit}.",)
    return Times(clocks, values * time_ratio(time_unit, "s"), False, notes=notes)


def _dates(values: RealArray, distinct: RealArray) -> tuple[RealArray, str] | None:
    """The seconds since 1970 and how they were written, if these numbers are dates."""
    low, high = distinct[0], distinct[-1]
    digits = f"{low:.0f}"
    if len(digits) in _COMPACT and "1970" <= digits < "2100" and not (distinct % 1).any():
        texts = [f"{number:.0f}" for number in distinct]
        dates = pd.to_datetime(texts, format=_COMPACT[len(digits)], errors="coerce")
        if not dates.hasnans:
            seconds = (dates - pd.Timestamp(0)).total_seconds().to_numpy()
            return np.interp(values, distinct, seconds), f"dates, from {moment(seconds[0])}"
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_SECONDS[0] < low * time_ratio(unit, "s") < _UNIX_SECONDS[1]:
            return values / round(time_ratio("s", unit)), f"Unix time, in {unit}"
    is_fine = np.median(np.diff(distinct)) < 0.05  # about an hour, if these are days
    if _SPREADSHEET_DAYS[0] < low <= high < _SPREADSHEET_DAYS[1] and is_fine:
        seconds = ((values - _SPREADSHEET_DAYS[0]) * DAY).round(2)
        return seconds, "a spreadsheet's dates, which count days"
    return None


def _is_hhmmss(distinct: RealArray) -> bool:
    """Whether its jumps, as from 85959 to 90000, vanish if it is read as a time of day."""
    fits = (distinct % 1 == 0) & (distinct % 100 < 60) & (distinct % 10_000 < 6000)
    plain, decoded = (len(np.unique(np.diff(own))) for own in (distinct, _from_hhmmss(distinct)))
    return bool(fits.all() and len(distinct) >= 20 and distinct[-1] < 240_000 and decoded < plain)


def _from_hhmmss(values: RealArray) -> RealArray:
    return values // 10_000 * HOUR + values // 100 % 100 * 60 + values % 100


def _by_rows(sheet: Sheet, sample_time: float, unit: str) -> Times:
    is_header = (sheet.cells[0] == sheet.headings[0]).to_numpy(dtype=bool, na_value=False)
    is_sample = ~(is_header & sheet.has_header)
    seconds = np.where(is_sample, np.cumsum(is_sample) - 1, np.nan)
    note = f"No column is read as the time: the rows are taken as {sample_time:g} {unit} apart."
    if skipped := sheet.cells.index[-1] - sheet.cells.index[0] + 1 - is_sample.sum():
        note += f" That does not count {counted(int(skipped), 'row')} without values."
    return Times([], seconds * sample_time * time_ratio(unit, "s"), False, notes=(note,))


def _untimed(sheet: Sheet, times: Times) -> list[str]:
    cells = pd.concat([sheet.cells[clock[0]].astype(object) for clock in times.clocks])
    # Where each tag has its own times, the shorter columns end in empty cells.
    is_used = cells.notna().to_numpy() | (len(times.clocks) == 1)
    cells = cells[np.isnan(times.seconds) & is_used]
    if cells.empty:
        return []
    example = f"row {cells.index[0]}: {brief(str(next(iter(cells.head(1).dropna()), '')))}"
    if 2 * len(cells) > is_used.sum():
        raise InputError(f"{example} is not a time like 2026-01-31 14:05")
    return [f"Dropped {counted(len(cells), 'row')} without a time, such as {example}."]
