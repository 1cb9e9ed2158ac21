"""An export, wide or long, as the readings of each tag."""

import os
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drm.arrays import IndexArray, RealArray
from drm.errors import InputError
from drm.messages import brief, located, suggestion
from drm.notation import counted, listing
from drm.readers.log.sheet import Sheet, frame_sheet, read_sheet
from drm.readers.log.times import moment, read_times, unfolded
from drm.readers.log.values import read_modes, read_numbers

LogSource = str | os.PathLike[str] | pd.DataFrame

_TAG = re.compile(r"(tag|point|item|signal|variable)?[\s_]*(name|id)?", re.IGNORECASE)
_VALUE = re.compile(r"value|val|reading|wert|valeur|valor", re.IGNORECASE)
_QUALITY = re.compile(r"quality|status", re.IGNORECASE)
_UNIT = re.compile(r"(eng\w*[\s_]*)?units?|uom", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]")
_BAD = r"(?i)\s*(bad|uncertain|questionable|invalid)"


@dataclass(frozen=True)
class Readings:
    """One tag's numbers, at rising times."""

    seconds: RealArray
    values: RealArray
    unit: str
    words: Counter[str]  # what stood in place of a number
    repeats: int  # rows that were there twice
    conflicts: int  # times with different values
    before: float | None  # the earlier value, if a step is logged as two rows at the first time


@dataclass(frozen=True)
class _Place:
    name: str
    column: int
    rows: IndexArray  # in the order in which they were logged
    unit: str


class Export:
    """Tags match in any letter case, and with or without a unit in brackets."""

    def __init__(
        self, source: LogSource, time_unit: str | None, sample_time: float | None = None
    ) -> None:
        if not isinstance(source, str | os.PathLike | pd.DataFrame):
            raise InputError(f"a log is a file or a data frame, not {brief(source)}")
        self.files = [] if isinstance(source, pd.DataFrame) else [Path(source).expanduser()]
        self.name = str(self.files[0]) if self.files else "the data frame"
        with located(self.name):
            if isinstance(source, pd.DataFrame):
                self._sheet = frame_sheet(source)
            else:
                self._sheet = read_sheet(self.files[0])
            if len(self._sheet.cells) < 2:
                raise InputError("a log needs more than one row of values")
            times = read_times(self._sheet, time_unit, sample_time)
            self._seconds, self.is_dated = times.seconds, times.is_dated
            self.notes = [*times.notes, *(self._untimed(times.columns[0]) if times.columns else [])]
            self._places = self._find_tags(times.columns)
        self.preamble = self._sheet.preamble
        if times.is_local:
            groups = {id(place.rows): place.rows for place in self._places}
            self._seconds, folds = unfolded(self._seconds, list(groups.values()))
            self.notes += [
                f"The clocks went back, and the hour from {moment(start)} is there twice. Later "
                "times are moved on by an hour."
                for start in folds
            ]

    def has(self, tag: str) -> bool:
        return bool(self._matches(tag))

    def readings(self, tag: str, *, is_mode: bool = False) -> Readings:
        matches = self._matches(tag)
        if not matches:
            advice = suggestion(tag, (place.name for place in self._places))
            raise InputError(f"there is no tag '{tag}'. {advice}")
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns have the tag '{tag}': keep one")
        place, sheet = matches[0], self._sheet
        cells = sheet.cells[place.column].iloc[place.rows]
        values, words = (
            read_modes(cells, tag) if is_mode else read_numbers(cells, tag, sheet.has_decimal_comma)
        )
        if (quality := _column(sheet, _QUALITY)) is not None:
            is_bad = sheet.cells[quality].iloc[place.rows].astype(str).str.match(_BAD, na=False)
            values = np.where(is_bad, np.nan, values)
            words += Counter({"bad quality": int(is_bad.sum())})
        known = np.isfinite(values)
        if not known.any():
            only = f", only {listing(map(brief, words), 3)}" if words else ""
            raise InputError(f"{tag} has no numbers{only}")
        return _in_order(self._seconds[place.rows][known], values[known], place.unit, words)

    def _matches(self, tag: str) -> list[_Place]:
        def bare(name: str) -> str:
            return (match[1] if (match := _WITH_UNIT.fullmatch(name)) else name).casefold()

        exact = [place for place in self._places if place.name == tag]
        return exact or [
            place
            for place in self._places
            if tag.strip().casefold() in (place.name.casefold(), bare(place.name))
        ]

    def _untimed(self, column: int) -> list[str]:
        cells: pd.Series[Any] = self._sheet.cells[column][np.isnan(self._seconds)]
        if cells.empty:
            return []
        example = f"row {cells.index[0]}: {brief(str(cells.fillna('').iloc[0]))}"
        if 2 * len(cells) > len(self._seconds):
            raise InputError(f"{example} is not a time like 2026-01-31 14:05")
        return [f"Dropped {counted(len(cells), 'row')} without a time, such as {example}."]

    def _find_tags(self, time_columns: list[int]) -> list[_Place]:
        sheet, timed = self._sheet, np.flatnonzero(np.isfinite(self._seconds))
        tags, values, units = (_column(sheet, kind) for kind in (_TAG, _VALUE, _UNIT))
        others = [k for k in range(len(sheet.headings)) if k not in time_columns]
        if values is None and len(others) == 2 and _holds_tags(sheet.cells[others[0]]):
            tags, values = others
        if tags is None or values is None:
            rows = self._forwards(timed)
            return [_Place(sheet.headings[k], k, rows, _unit(sheet, k)) for k in others]
        names = sheet.cells[tags].iloc[timed].astype(str).str.strip()
        places = []
        for name, own in names.groupby(names.to_numpy(), sort=False).indices.items():
            rows = self._forwards(timed[own])
            unit = "" if units is None else sheet.cells[units].iloc[rows[0]]
            places.append(_Place(str(name), values, rows, unit if isinstance(unit, str) else ""))
        return places

    def _forwards(self, rows: IndexArray) -> IndexArray:
        """Some exports have the newest row first."""
        return rows[::-1] if np.sign(np.diff(self._seconds[rows])).sum() < 0 else rows


def _column(sheet: Sheet, kind: re.Pattern[str]) -> int | None:
    return next((k for k, text in enumerate(sheet.headings) if text and kind.fullmatch(text)), None)


def _holds_tags(column: "pd.Series[Any]") -> bool:
    are_names = column.head(200).astype(str).str.match(r"\s*\S*[A-DF-Za-df-z]").all()
    return bool(are_names and column.nunique() > 1)


def _unit(sheet: Sheet, column: int) -> str:
    match = _WITH_UNIT.fullmatch(sheet.headings[column])
    return match[2] if match else sheet.units[column]


def _in_order(seconds: RealArray, values: RealArray, unit: str, words: Counter[str]) -> Readings:
    order = np.argsort(seconds, kind="stable")
    times, first = np.unique(seconds[order], return_index=True)
    low, high = (reduce.reduceat(values[order], first) for reduce in (np.minimum, np.maximum))
    agree = low == high
    if 2 * agree.sum() < len(times):
        raise InputError(
            "most times are there more than once, with different values. Export them with their "
            "seconds, and with AM or PM or 24 hours"
        )
    repeats = int((np.diff(first, append=len(seconds)) - 1)[agree].sum())
    # One such time alone is a step or a correction, and its last row holds. Of a run, as in an hour
    # that the clocks repeated, it is not known which rows belong together.
    neighbours = np.pad(agree, 1, constant_values=True)
    kept = agree | (neighbours[:-2] & neighbours[2:])
    last = values[order][np.append(first[1:], len(seconds)) - 1]
    before = float(values[order][0]) if kept[0] and not agree[0] else None
    return Readings(times[kept], last[kept], unit, words, repeats, int((~agree).sum()), before)
