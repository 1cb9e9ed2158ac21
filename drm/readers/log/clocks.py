"""Which columns hold the time. A clock is one such column, or a date and a time of day in two."""

import re

import numpy as np

from drm.arrays import RealArray
from drm.readers.log.sheet import Sheet
from drm.readers.log.stamps import is_stamp
from drm.readers.table.time_headings import is_time_heading, unit_in, written_unit

_T = re.compile(r"(?i)\W*ts?\b")


def stamped_clocks(sheet: Sheet) -> list[list[int]]:
    """The first clock of dates or times of day, and any others that time a tag of their own."""
    found: list[list[int]] = []
    for k in [k for k in sheet.columns if sheet.share(k, is_stamp) > 0.5]:
        last = found[-1] if found else []
        if len(last) == 1 and _is_time_of_day(sheet, k) != _is_time_of_day(sheet, last[0]):
            found[-1] = sorted([*last, k], key=lambda own: _is_time_of_day(sheet, own))
        else:
            found.append([k])
    if not any(2 * sheet.cells[clock[0]].count() > len(sheet.cells) for clock in found):
        return []
    return _own_clocks(sheet, found)


def numbered_clocks(sheet: Sheet) -> list[list[int]]:
    """As `stamped_clocks`, for plain numbers. A heading such as T or Ts is not proof enough."""
    numbers, headings = sheet.numbers, sheet.headings
    headed = [k for k in sheet.columns if is_time_heading(headings[k])]
    sure = [k for k in headed if heading_unit(sheet, k) or not _T.match(headings[k])]
    running = [k for k in sheet.columns if runs(numbers[k]) or _tick(numbers[k])]
    found = [k for k in sure if numbers[k].size] or [k for k in headed if k in running] or sure
    found = found or [k for k in running if heading_unit(sheet, k) and _tick(numbers[k])]
    found = found or [k for k in running if numbers[k].min() > 1e9]  # as Unix times are
    if not found:
        found = [k for k in running if _tick(numbers[k])]
        if len({_tick(numbers[k]) for k in found}) > 1:  # it is not known which of them is the time
            return []
    if not found:
        rises = 0 in running and np.mean(np.diff(numbers[0]) > 0) > 0.95
        return [[0]] if rises and not sheet.has_header else []
    others = [[k] for k in sheet.columns if k > found[0] and _is_another_clock(sheet, found[0], k)]
    return _own_clocks(sheet, [found[:1], *others])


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


def _own_clocks(sheet: Sheet, clocks: list[list[int]]) -> list[list[int]]:
    """Drop what only looks like a tag's clock: an interval's end, or the start of a batch."""
    if len(clocks) == 1:
        return clocks
    timing = {k for clock in clocks for k in clock}
    owner = owners([min(clock) for clock in clocks], [k for k in sheet.columns if k not in timing])
    kept = clocks[:1]
    for clock in clocks[1:]:
        counts = [sheet.cells[k].count() for k in owner if owner[k] == min(clock)]
        times = sheet.cells[clock].dropna()
        is_apart = min(clock) > max(kept[-1]) + 1
        if is_apart and counts and counts[0] <= 1.1 * len(times) < 3 * len(times.drop_duplicates()):
            kept.append(clock)
    return kept


def _is_another_clock(sheet: Sheet, first: int, column: int) -> bool:
    """Whether it runs, and is headed like the first clock or as the time of the next column."""
    values = sheet.numbers[column]
    if not sheet.has_header:
        return 0 < _tick(values) == _tick(sheet.numbers[first])
    words = [set(re.findall(r"[^\W\d_]+", text)) for text in [*sheet.headings, ""]]
    a, b = (words[k] - words[k + 1] for k in (first, column))
    if b != words[column] and _tick(values) and any(map(is_time_heading, b)):
        return True
    is_alike = a == b or (len(a) == len(b) and any(map(is_time_heading, a & b)))
    return bool(a) and is_alike and (len(values) == 1 or runs(values, share=0.98))


def _is_time_of_day(sheet: Sheet, column: int) -> bool:
    return sheet.share(column, re.compile(r"\d\d?:\d\d").match) > 0.5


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
