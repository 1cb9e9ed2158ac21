"""Which columns hold the time. A clock is one such column, or a date and a time of day in two."""

import re
from typing import Any

import numpy as np
import pandas as pd

from drm.arrays import RealArray
from drm.readers.log.sheet import Sheet
from drm.readers.log.stamps import is_stamp
from drm.readers.table.time_headings import is_time_heading, unit_in, written_unit


def stamped_clocks(sheet: Sheet) -> list[list[int]]:
    """The first clock of dates or times of day, and any others that time a tag of their own."""
    found: list[list[int]] = []
    for k in [k for k in sheet.cells if sheet.share(k, is_stamp) > 0.5]:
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
    columns = [k for k in sheet.cells if sheet.share(k, str.isalpha) < 1]
    headed = [k for k in columns if is_time_heading(sheet.headings[k])]
    sure = (
        k
        for k in headed
        if heading_unit(sheet, k) or not re.match(r"(?i)\W*ts?\b", sheet.headings[k])
    )
    running = (k for k in headed if _runs(_rough(sheet.cells[k])))
    ticking = (k for k in columns if _tick(_rough(sheet.cells[k])))
    first = next((k for kind in (sure, running, ticking) for k in kind), None)
    if first is None:
        leads = not sheet.has_header and _runs(_rough(sheet.cells[0]), strictly=True)
        return [[0]] if leads else []
    others = [[k] for k in columns if k > first and _is_another_clock(sheet, first, k)]
    return _own_clocks(sheet, [[first], *others])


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
    owner = owners([min(clock) for clock in clocks], [k for k in sheet.cells if k not in timing])
    kept = clocks[:1]
    for clock in clocks[1:]:
        counts = [sheet.cells[k].count() for k in owner if owner[k] == min(clock)]
        times = sheet.cells[clock].dropna()
        is_apart = min(clock) > max(kept[-1]) + 1
        if is_apart and counts and counts[0] <= 1.1 * len(times) < 2 * len(times.drop_duplicates()):
            kept.append(clock)
    return kept


def _is_another_clock(sheet: Sheet, first: int, column: int) -> bool:
    """Whether it runs, and is headed like the first clock but for the name of its tag."""
    values = _rough(sheet.cells[column])
    if not _runs(values, strictly=True):
        return False
    if not sheet.has_header:
        return 0 < _tick(values) == _tick(_rough(sheet.cells[first]))
    words = [set(re.findall(r"[^\W\d_]+", text)) for text in [*sheet.headings, ""]]
    a, b = (words[k] - words[k + 1] for k in (first, column))
    return bool(a) and (a == b or (len(a) == len(b) and any(map(is_time_heading, a & b))))


def _is_time_of_day(sheet: Sheet, column: int) -> bool:
    return sheet.share(column, re.compile(r"\d\d?:\d\d").match) > 0.5


def _rough(column: "pd.Series[Any]") -> RealArray:
    """The first numbers of a column, which show well enough whether it is a clock."""
    text = column.dropna().head(2000).astype(str).str.replace(",", ".")
    numbers = np.array(pd.to_numeric(text, errors="coerce"), dtype=float)
    return np.asarray(numbers[np.abs(numbers) < 1e30])


def _runs(values: RealArray, *, strictly: bool = False) -> bool:
    """Whether it moves one way. A long table repeats each time, or starts again for each tag."""
    steps = np.sign(np.diff(values))
    moves = len(steps) if strictly else np.count_nonzero(steps)
    return bool(abs(steps.sum()) > 0.8 * moves) or (not strictly and _tick(values) > 0)


def _tick(values: RealArray) -> float:
    """The step of a column whose distinct values are evenly spaced and equally common, or 0."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 10:
        return 0.0
    steps, moves = np.diff(distinct), np.sign(np.diff(values))
    usual = float(f"{np.median(steps):.3g}")
    is_even = np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8
    is_ordered = abs(moves.sum()) > 0.8 * np.count_nonzero(moves) or counts.max() == 1
    return usual if is_even and is_ordered and counts.max() <= 2 * np.median(counts) else 0.0
