"""The first rows of an export: titles, a header if there is one, units, and the first values."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from drm.errors import InputError
from drm.readers.log.sheet import Sheet
from drm.readers.log.stamps import is_stamp
from drm.readers.table.cells import Row, is_number
from drm.readers.table.sources import (
    Rows,
    delimited_rows,
    spaced_rows,
)
from drm.readers.table.time_headings import is_time_heading

# A comma before exactly three digits may group thousands, so it shows nothing.
_DECIMAL_COMMA = re.compile(r"[-+−]?(?![1-9]\d{0,2},\d{3}$)[\d. ']*,\d+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Head:
    header: Row
    above: list[Row]  # all rows above the values, the header among them
    values: list[Row]

    @property
    def width(self) -> int:
        """How many columns the header and the values share."""
        return min(_filled(self.header), statistics.median_high(map(_filled, self.values)))

    def decimal_mark(self, delimiter: str) -> str:
        texts = [text for row in self.values for text in row.texts()]
        if any(map(_DECIMAL_COMMA.fullmatch, texts)):
            return ","
        has_point = any("." in text and is_number(text) for text in texts)
        return "?" if delimiter == ";" and not has_point else "."

    def sheet(self, cells: pd.DataFrame, decimal_mark: str, *notes: str) -> Sheet:
        has_header = self.header.number > 0
        if not has_header:
            notes += ("There is no header, so the columns are named by number, from 1.",)
        width = _filled(self.header)
        if (beyond := cells.iloc[:, width:].notna().any(axis=1)).any():
            model = f"the header in row {self.header.number}" if has_header else "most rows"
            raise InputError(
                f"row {beyond.idxmax()} has more cells than {model}. Decimal commas need quotes, "
                "or another separator"
            )
        last = self.above[-1] if has_header else self.header
        units = [] if last is self.header else [text.strip("()[]") for text in last.texts()]
        return Sheet(
            self.header.texts()[:width],
            (units + [""] * width)[:width],
            cells.reindex(columns=range(width)).dropna(how="all"),
            " ".join(text for row in self.above for text in row.texts()),
            decimal_mark,
            has_header,
            notes,
        )


def with_header(rows: Rows) -> Head | None:
    """The header is the widest row of words, and of several the first that names the time."""
    top = rows.top
    worded = [row for row in top if _filled(row) > 1 and not _has_values(row.texts())]
    if not worded or _is_among_values(worded[0], top):
        return None
    header = max(
        worded,
        key=lambda row: (len(set(row.texts()) - {""}) + (not row.texts()[0]), names_time(row)),
    )
    timed = [row for row in worded if names_time(row) and _filled(row) >= _filled(header)]
    header = timed[0] if timed and not names_time(header) else header
    for k, row in enumerate(top):
        if row.number > header.number and _filled(row) > 1 and _has_values(row.texts()):
            head = Head(header, top[:k], top[k:])
            is_title = _filled(header) < min(map(_filled, top[k:])) and not names_time(header)
            return head if head.width > 1 and not is_title else None
    return None


def without_header(rows: Rows) -> Head | None:
    """Values with no row of words above them. A header may still name its tags by numbers."""
    top = rows.top
    widths = [_filled(row) if _has_values(row.texts()) else 0 for row in top]
    usual = statistics.median_high([width for width in widths if width] or [0])
    if usual < 2:
        return None
    # A title has fewer cells than a row of values, or else starts with a word.
    k = next(
        k
        for k, row in enumerate(top)
        if widths[k] >= usual or (widths[k] > 1 and _has_values(row.texts()[:1]))
    )
    if names_time(top[k]) and top[k + 1 :] and not names_time(top[k + 1]):
        return Head(top[k], top[: k + 1], top[k + 1 :])
    width = max(usual, statistics.median_high(len(row.cells) for row in top[k:]))
    return Head(Row(0, [str(j + 1) for j in range(width)]), top[:k], top[k:])


def spaced_head(text: str, tabbed: str) -> Head | None:
    """Names may hold single spaces, if only that gives as many names as there are values."""
    head = with_header(delimited_rows(tabbed, "\t"))
    aligned = with_header(spaced_rows(text))
    if not head or (count := _filled(head.header)) <= head.width:
        return head
    is_comment = head.header.cells[0] in ("#", "%", "//")
    if is_comment and count == head.width + 1:
        header = Row(head.header.number, head.header.cells[1:])
        return Head(header, [*head.above[:-1], header], head.values)
    if aligned and head.width == _filled(aligned.header):
        return replace(aligned, values=head.values)
    return head if names_time(head.header) and not is_comment else None  # or else it is prose


def _is_among_values(row: Row, top: list[Row]) -> bool:
    """As a row of NaN is in a log without a header."""
    above = [own.texts() for own in top if own.number < row.number and _filled(own) > 1]
    return bool(above) and len(set(row.texts()) - {""}) == 1 and _has_values(above[-1][:1])


def count_values(rows: list[Row]) -> int:
    return sum(_has_values([text]) for row in rows for text in row.texts())


def names_time(row: Row) -> bool:
    return any(map(is_time_heading, row.texts()))


def _has_values(texts: Sequence[str]) -> bool:
    return any(is_stamp(text) or is_number(text) for text in texts)


def _filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((k + 1 for k, text in enumerate(row.texts()) if text), default=0)
