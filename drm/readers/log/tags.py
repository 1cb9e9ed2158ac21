"""Where each tag's values are: in a column of a wide table, or in some rows of a long one."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drm.arrays import IndexArray
from drm.readers.log.clocks import owners, runs
from drm.readers.log.sheet import Sheet, split_unit
from drm.readers.log.status import status_columns
from drm.readers.log.times import Times
from drm.readers.table.cells import is_number

# Headings settle what the cells cannot: tags that are numbers, and one of several numeric columns.
_TAG = re.compile(r"(?i)(tag|point|item|signal|variable)[\s_]*(name|id|index)?|name|id")
_VALUE = re.compile(r"(?i)value|val|reading|wert|valeur|valor")
_UNIT = re.compile(r"(?i)(eng\w*\s*)?units?|uom")
_FEW = 4  # a long table has no more numeric columns than this, unless its times repeat


@dataclass(frozen=True)
class Place:
    name: str
    alias: str
    unit: str
    column: int
    rows: IndexArray  # into `Times.seconds`, in the order in which they were logged
    statuses: list[int]  # the columns that say whether its values are good


def layouts(sheet: Sheet, times: Times) -> list[list[Place]]:
    """The ways to read the table, the likeliest first.

    A column of words may hold tags or a loop's mode. The tags that are asked for settle which.
    """
    columns = [k for k in sheet.columns if not any(k in clock for clock in times.clocks)]
    statuses = status_columns(sheet, columns)
    plain = [k for k in columns if k not in statuses and not _UNIT.fullmatch(sheet.headings[k])]
    numeric = [k for k in plain if sheet.share(k, is_number) > 0.1]
    headed = [k for k in plain if _TAG.fullmatch(sheet.headings[k])]
    names = [
        k
        for k in plain
        if k in headed or (k not in [*numeric, *sheet.stamped] and sheet.share(k, bool))
    ]
    names.sort(key=lambda k: (k in numeric, k not in headed))
    values = [k for k in plain if _VALUE.fullmatch(sheet.names[k])][:1]
    values = values or [k for k in numeric if k not in names and sheet.headings[k]]
    timed = np.flatnonzero(np.isfinite(times.seconds[: len(sheet.cells)]))
    is_long = len(values) == 1 or len(np.unique(times.seconds[timed])) < 0.75 * len(timed)
    names = names if is_long or len(values) <= _FEW else []
    long = [own for k in names if (own := _long(sheet, times, timed, k, values, list(statuses)))]
    wide = _wide(sheet, times, columns, statuses)
    return [*long, wide] if is_long else [wide, *long]


def _wide(
    sheet: Sheet, times: Times, columns: list[int], statuses: dict[int, list[int]]
) -> list[Place]:
    starts, count = [min(clock) for clock in times.clocks] or [-1], len(sheet.cells)
    timed = [np.flatnonzero(np.isfinite(own)) for own in times.seconds.reshape(-1, count)]
    rows = {start: _forwards(times, timed[j] + j * count) for j, start in enumerate(starts)}
    places = []
    for k, start in owners(starts, columns).items():
        heading = sheet.headings[k]
        # "temp Time" and "temp ValueY" are the two columns of the tag "temp".
        shared = re.match(r"(.+)[ _.:].*\n\1[ _.:]", f"{heading[:200]}\n{sheet.headings[start]}")
        alias = shared[1] if shared and times.clocks and k not in statuses else heading
        unit = split_unit(heading)[1] or sheet.units[k]
        own = [status for status, tags in statuses.items() if k in tags and status != k]
        places.append(Place(heading, alias, unit, k, rows[start], own))
    return places


def _long(
    sheet: Sheet, times: Times, timed: IndexArray, tags: int, values: list[int], statuses: list[int]
) -> list[Place]:
    names = sheet.cells[tags].iloc[timed].astype(str).str.strip().to_numpy()
    groups = pd.Series(timed).groupby(names, sort=False).indices
    if len(groups) > max(len(timed) / 2, 100):  # remarks, since tags come back
        return []
    if len(values) > 1:  # not a row's number or time, nor what is the same in all of a tag's rows
        varying = sheet.cells[values].iloc[timed].groupby(names).nunique().max() > 1
        values = [k for k in values if varying[k] and not runs(sheet.numbers[k])]
    units = [k for k in sheet.columns if _UNIT.fullmatch(sheet.headings[k])]
    places = []
    for tag, own in groups.items():
        rows = _forwards(times, timed[own])
        unit = sheet.cells[units[0]].iloc[rows[0]] if units else ""
        for k in values:
            name = str(tag) if len(values) == 1 else f"{tag}.{sheet.names[k]}"
            places.append(
                Place(name, name, unit if isinstance(unit, str) else "", k, rows, statuses)
            )
    return places


def _forwards(times: Times, rows: IndexArray) -> IndexArray:
    """Some exports have the newest row first."""
    return rows[::-1] if np.sign(np.diff(times.seconds[rows])).sum() < 0 else rows
