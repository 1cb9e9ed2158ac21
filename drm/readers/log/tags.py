"""Where each tag's values are: in a column of a wide table, or in some rows of a long one."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drm.arrays import IndexArray
from drm.readers.log.clocks import owners
from drm.readers.log.sheet import Sheet, split_unit
from drm.readers.log.status import is_opc, status_columns
from drm.readers.log.times import Times
from drm.readers.table.cells import is_number

_TAG = re.compile(r"(?i)(tag|point|item|signal|variable)[\s_]*(name|id|index)?|name|id")
_VALUE = re.compile(r"(?i)value|val|reading|wert|valeur|valor")
_UNIT = re.compile(r"(?i)(eng\w*\s*)?units?|uom")


@dataclass(frozen=True)
class Place:
    name: str
    short_name: str
    unit: str
    column: int
    rows: IndexArray  # into `Times.seconds`, in the order in which they were logged
    statuses: list[int]  # the columns that say whether its values are good


def layouts(sheet: Sheet, times: Times) -> Iterator[list[Place]]:
    """The ways to read the table, the likeliest first.

    A column of words may hold tags or a loop's mode. The tags that are asked for settle which.
    """
    columns = [k for k in sheet.cells if not any(k in clock for clock in times.clocks)]
    statuses = status_columns(sheet, columns)
    plain = [k for k in columns if k not in statuses and not _UNIT.fullmatch(sheet.headings[k])]
    numeric = [k for k in plain if sheet.share(k, is_number) > 0.1]
    names = [k for k in plain if k not in numeric and sheet.share(k, bool)]
    headed = [k for k in plain if _TAG.fullmatch(sheet.headings[k])]
    names = sorted({*names, *headed}, key=lambda k: (k in numeric, k not in headed, k))
    values = [k for k in numeric if k not in names and sheet.headings[k]]
    value = [k for k in plain if _VALUE.fullmatch(sheet.names[k])][:1]
    timed = np.flatnonzero(np.isfinite(times.seconds[: len(sheet.cells)]))
    repeats = len(np.unique(times.seconds[timed])) < 0.75 * len(timed)
    is_long = bool(headed and value) or len(values) == 1 or (repeats and len(values) > 0)
    if not is_long:
        yield _wide(sheet, times, columns, statuses)
    for k in names:
        if places := _long(sheet, times, timed, k, value or values, list(statuses)):
            yield places
    if is_long:
        yield _wide(sheet, times, columns, statuses)


def _wide(
    sheet: Sheet, times: Times, columns: list[int], statuses: dict[int, list[int]]
) -> list[Place]:
    starts, count = [min(clock) for clock in times.clocks] or [-1], len(sheet.cells)
    timed = np.isfinite(times.seconds).reshape(-1, count)
    rows = {
        start: _forwards(times, np.flatnonzero(timed[j]) + j * count)
        for j, start in enumerate(starts)
    }
    places = []
    for k, start in owners(starts, columns).items():
        heading = sheet.headings[k]
        # "temp Time" and "temp ValueY" are the two columns of the tag "temp".
        shared = re.match(r"(.+)[\s_.:]", os.path.commonprefix([heading, sheet.headings[start]]))
        is_own = shared and times.clocks and k not in statuses
        short_name = shared[1] if shared and is_own else sheet.names[k]
        unit = split_unit(heading)[1] or sheet.units[k]
        own = [status for status, tags in statuses.items() if k in tags and status != k]
        places.append(Place(heading, short_name, unit, k, rows[start], own))
    return places


def _long(
    sheet: Sheet, times: Times, timed: IndexArray, tags: int, values: list[int], statuses: list[int]
) -> list[Place]:
    names = sheet.cells[tags].iloc[timed].astype(str).str.strip().to_numpy()
    groups = pd.Series(timed).groupby(names, sort=False).indices
    if len(values) > 1:
        coded = [k for k in values if sheet.share(k, is_opc) > 0.5 and _is_whole(sheet, k)]
        statuses = statuses + coded
        # A row's number only rises, and a tag's number or limit is the same in all its rows.
        values = [
            k
            for k in values
            if k not in coded
            and not sheet.cells[k].dropna().is_monotonic_increasing
            and sheet.cells[k].iloc[timed].groupby(names).nunique().max() > 1
        ]
    units = [k for k in sheet.cells if _UNIT.fullmatch(sheet.headings[k])]
    places = []
    for tag, own in groups.items():
        rows = _forwards(times, timed[own])
        unit = sheet.cells[units[0]].iloc[rows[0]] if units else ""
        unit = unit if isinstance(unit, str) else ""
        for k in values:
            name = str(tag) if len(values) == 1 else f"{tag}.{sheet.names[k]}"
            places.append(Place(name, split_unit(name)[0], unit, k, rows, statuses))
    return places


def _is_whole(sheet: Sheet, column: int) -> bool:
    return sheet.share(column, re.compile(r"0x\w+|\d+(\.0)?").fullmatch) > 0.9


def _forwards(times: Times, rows: IndexArray) -> IndexArray:
    """Some exports have the newest row first."""
    return rows[::-1] if np.sign(np.diff(times.seconds[rows])).sum() < 0 else rows
