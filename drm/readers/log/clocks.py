"""Which columns hold the time. A clock is one such column, or a date and a time of day in two."""

import re

import numpy as np

from drm.arrays import RealArray
from drm.readers.log.sheet import Sheet
from drm.readers.table.time_headings import is_time_heading, unit_in, written_unit

_LETTER = re.compile(r"(?i)\W*ts?\b")  # T or Ts may head the time, but need not
_DEGREES = re.compile(r"°|deg|\b[CFK]\b")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_DATE_ALONE = re.compile(r"[^:]*( 0?0:00(:00)?| 12:00(:00)? AM)?")


def stamped_clocks(sheet: Sheet) -> list[list[int]]:
    """The first clock of dates or times of day, and any others that time a tag of their own."""
    found: list[list[int]] = []
    for k in sheet.stamped:
        pair = [*found[-1], k] if found else []
        hours = [j for j in pair if sheet.share(j, _TIME_OF_DAY.match) > 0.5]
        dates = [j for j in pair if sheet.share(j, _DATE_ALONE.fullmatch) > 0.9]
        if len(pair) == 2 and dates and hours:
            found[-1] = dates + hours
        else:
            found.append([k])
    counts = np.array([sheet.cells[clock[0]].count() for clock in found])
    distinct = np.array([len(sheet.cells[clock].drop_duplicates()) for clock in found])
    if not (is_full := (2 * counts > len(sheet.cells)) & (distinct > 1)).any():
        return []
    # The start of a batch or of the export is repeated far more often than a time is.
    kept = np.flatnonzero(3 * distinct / counts > (distinct / counts)[is_full].max())
    first = found[kept[0]]
    return [first] + [
        found[j]
        for j in kept[1:]
        if counts[j] != counts[kept[0]] or _are_alike(sheet, min(first), min(found[j]))
    ]


def numbered_clocks(sheet: Sheet) -> list[list[int]]:
    """As `stamped_clocks`, for plain numbers. The surest signs of a time come first."""
    numbers, headings, ticks = sheet.numbers, sheet.headings, list(map(_tick, sheet.numbers))
    running = [k for k in sheet.columns if ticks[k] or runs(numbers[k])]
    headed = [k for k in sheet.columns if is_time_heading(headings[k]) and k not in sheet.stamped]
    sure = [k for k in headed if heading_unit(sheet, k) or not _LETTER.match(headings[k])]
    found = (
        [k for k in sure if numbers[k].size and not (k + 1 in sure and yields_to_next(sheet, k))]
        or [k for k in headed if k in running and not _is_temperature(sheet, k)]
        or [k for k in running if ticks[k] and heading_unit(sheet, k)]
        or [k for k in running if numbers[k].min() > 1e9]  # as Unix times are
        or [k for k in running if ticks[k] and "time" in headings[k].casefold()]
        or sure
    )
    # With two even columns of different steps, the first may only count the rows.
    if not (found or sheet.has_header) and 0 in running and len({0, *ticks}) <= 2:
        found = [0] if ticks[0] or np.mean(np.diff(numbers[0]) > 0) > 0.95 else []
    return [[k] for k in found[:1]] + [
        [k]
        for first in found[:1]
        for k in sheet.columns[first + 2 :]
        if (len(numbers[k]) == 1 or runs(numbers[k], 0.98)) and _are_alike(sheet, first, k)
        if (headings[k] if sheet.has_header else 0 < ticks[k] == ticks[first])
    ]


def yields_to_next(sheet: Sheet, column: int) -> bool:
    """Whether a time without a unit, which may only count rows, is followed by one with a unit."""
    if heading_unit(sheet, column) or not heading_unit(sheet, column + 1):
        return False
    own, other = sheet.numbers[column : column + 2]
    # A column of milliseconds beside the seconds starts again every second.
    rises = len(other) == len(own) and (np.diff(other) > 0).all()
    return bool(rises and runs(own) and is_time_heading(sheet.headings[column]))


def heading_unit(sheet: Sheet, column: int) -> str | None:
    heading = sheet.headings[column]
    words = re.split(r"[\s_()\[\]]+", heading)
    whole = heading if len(heading) > 2 else ""  # "seconds" is a unit, but "h" may be a level
    return unit_in(*words[1:], written_unit(heading), sheet.units[column], whole)


def owners(markers: list[int], columns: list[int]) -> dict[int, int]:
    """For each column, the marker in front of it, or behind it if every block ends with one."""
    order = sorted([*markers, *columns])
    size = len(order) // len(markers)
    if order[size - 1 :: size] == markers:
        return {k: min((m for m in markers if m > k), default=markers[-1]) for k in columns}
    return {k: max((m for m in markers if m < k), default=markers[0]) for k in columns}


def _is_temperature(sheet: Sheet, column: int) -> bool:
    """Whether a rising column T is in degrees, or rises too unevenly for a clock."""
    heading = sheet.headings[column]
    low, high = np.quantile(np.diff(np.unique(sheet.numbers[column])), [0.25, 0.75])
    return heading.startswith("T") and bool(_DEGREES.search(heading) or high > 2.5 * low)


def _are_alike(sheet: Sheet, first: int, column: int) -> bool:
    """Whether a later clock is headed like the first, or as the time of the next column."""
    words = [set(re.findall(r"[^\W\d_]+", text)) for text in [*sheet.headings, ""]]
    a, b = (words[k] - words[k + 1] for k in (first, column))
    if {"utc", "gmt", "local"} & {word.casefold() for word in a ^ b}:  # one time, in two zones
        return False
    is_named = (len(a) == len(b) and bool(a & b or column in sheet.stamped)) or b != words[column]
    return (a == b and bool(a or not words[column])) or (is_named and any(map(is_time_heading, b)))


def runs(values: RealArray, share: float = 0.8) -> bool:
    """Whether it moves one way. It may stand still, as a long table repeats each time."""
    steps = np.sign(np.diff(values))
    return bool(abs(steps.sum()) > share * np.count_nonzero(steps))


def _tick(values: RealArray) -> float:
    """The step of a column whose distinct values are evenly spaced and equally common, or 0."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 10:
        return 0.0
    steps = np.diff(distinct)
    usual = float(f"{np.median(steps):.3g}")
    is_even = np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8
    is_ordered = runs(values) or counts.max() == 1
    return usual if is_even and is_ordered and counts.max() <= 2 * np.median(counts) else 0.0
