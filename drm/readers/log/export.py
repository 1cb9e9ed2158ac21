"""An export, wide or long, as the readings of each tag."""

import itertools
import os
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import brief, located, positive_number, suggestion
from drm.notation import listing
from drm.readers.log.sheet import split_unit
from drm.readers.log.sources import frame_sheet, read_sheet
from drm.readers.log.status import read_status
from drm.readers.log.tags import Place, layouts
from drm.readers.log.times import laid_out, read_times
from drm.readers.log.values import read_modes, read_numbers

LogSource = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Readings:
    """One tag's numbers, at rising times."""

    seconds: RealArray
    values: RealArray
    repeats: int  # rows that were there twice
    conflicts: int  # times with different values
    before: float | None  # the earlier value, if a step is logged as two rows at the first time
    unit: str
    words: Counter[str]  # what stood in place of a number
    lost: RealArray  # the times at which a value was marked bad
    notes: tuple[str, ...]


class Export:
    """Tags match in any letter case, and with or without a unit in brackets.

    `sample_time` is the time between the rows of a log without times, in `time_unit` or else in
    minutes. A column may also be named by its number, from "1".
    """

    def __init__(
        self, source: LogSource, time_unit: str | None, sample_time: float | None = None
    ) -> None:
        if not isinstance(source, str | os.PathLike | pd.DataFrame):
            raise InputError(f"a log is a file or a data frame, not {brief(source)}")
        if sample_time is not None:
            sample_time = positive_number(sample_time, "the sample time")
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
        self._layouts = layouts(self._sheet, times)
        groups = {id(place.rows): place.rows for place in self._layouts[0]}
        self._times = laid_out(times, list(groups.values()))
        self.is_dated, self.preamble = times.is_dated, self._sheet.preamble
        self.notes = [*self._sheet.notes, *self._times.notes]

    def has(self, tag: str) -> bool:
        return bool(self._matches(tag))

    def readings(self, tag: str, *, is_mode: bool = False) -> Readings:
        matches = self._matches(tag)
        if not matches:
            raise InputError(f"there is no tag '{tag}'. {self._advice(tag)}")
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns have the tag '{tag}': keep one")
        place, sheet = matches[0], self._sheet
        rows, seconds = place.rows % len(sheet.cells), self._times.seconds[place.rows]
        cells = sheet.cells[place.column].iloc[rows]
        values, words, notes = (
            read_modes(cells, tag) if is_mode else read_numbers(cells, tag, sheet)
        )
        is_bad = np.zeros(len(rows), dtype=bool)
        for k in place.statuses:
            marked, doubts = read_status(sheet, k, rows)
            is_bad, notes = is_bad | marked, notes + doubts
        words += Counter({"bad quality": int(is_bad.sum())})
        known = np.isfinite(values) & ~is_bad
        if not known.any():
            only = f", only {listing(map(brief, words), 3)}" if words else ""
            raise InputError(f"{tag} has no numbers{only}")
        lost = np.sort(seconds[is_bad | (~known & cells.notna().to_numpy())])
        if tag.isdigit() and tag != place.name:
            notes += (f"Column {tag} is '{place.name}'.",)
        # Such rows are not merged, since T and t may well be two tags.
        spelling, others = _spelling(place.name), self._layouts[0]
        for other in (own for own in others if own.column == place.column and own is not place):
            if _spelling(other.name) == spelling:
                notes += (f"The rows of '{other.name}' are not read as '{place.name}'.",)
        return Readings(*_in_order(seconds[known], values[known]), place.unit, words, lost, notes)

    def _matches(self, tag: str) -> list[Place]:
        folded = tag.strip().casefold()
        tests: list[Callable[[Place], bool]] = [
            lambda place: place.name == tag,
            lambda place: folded in (place.name.casefold(), split_unit(place.name)[0].casefold()),
            lambda place: folded == place.alias.casefold(),
            # A header may be written as a comment, as NumPy's savetxt does.
            lambda place: folded == split_unit(place.name)[0].casefold().lstrip("#% "),
        ]
        found = (list(filter(test, own)) for own, test in itertools.product(self._layouts, tests))
        numbered = [place for place in self._layouts[0] if tag == str(place.column + 1)]
        # Not in a long table, whose column holds many tags, nor where numbers are names.
        is_plain = len(numbered) == 1 and not any(map(str.isdigit, self._sheet.headings))
        return next(filter(None, found), numbered if is_plain else [])

    def _advice(self, tag: str) -> str:
        timing = [k for clock in self._times.clocks for k in clock]
        if any(tag in (self._sheet.headings[k], str(k + 1)) for k in timing):
            return "That column is read as the time. If the log has none, give --sample-time."
        advice = suggestion(tag, (place.name for place in self._layouts[0]))
        return advice if self._sheet.has_header else f"{self._sheet.notes[-1]} {advice}"


def _spelling(tag: str) -> str:
    return unicodedata.normalize("NFKC", tag).casefold().strip(" .")


def _in_order(
    seconds: RealArray, values: RealArray
) -> tuple[RealArray, RealArray, int, int, float | None]:
    order = np.argsort(seconds, kind="stable")
    times, first = np.unique(seconds[order], return_index=True)
    low, high = (reduce.reduceat(values[order], first) for reduce in (np.minimum, np.maximum))
    agree, counts = low == high, np.diff(first, append=len(seconds))
    last = values[order][first + counts - 1]
    # Some historians log a step as two rows at one time, with the old value and the new.
    is_clear = agree | ((counts == 2) & (values[order][first] == np.append(np.nan, last[:-1])))
    if 2 * is_clear.sum() < len(times):
        raise InputError(
            "most times are there more than once, with different values. Export them with their "
            "seconds, and with AM or PM or 24 hours"
        )
    repeats = int((counts - 1)[agree].sum())
    # One such time alone is a step or a correction, and its last row holds. Of a run, as in an hour
    # that the clocks repeated, it is not known which rows belong together.
    neighbours = np.pad(is_clear, 1, constant_values=True)
    kept = is_clear | (neighbours[:-2] & neighbours[2:])
    before = float(values[order][0]) if kept[0] and not agree[0] else None
    return times[kept], last[kept], repeats, int((~agree).sum()), before
