"""The cells of an export, below whatever titles and units stand above them."""

import io
import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from drm.errors import InputError
from drm.plant.size_limits import check_count
from drm.readers.files import check_file, parsing, read_text
from drm.readers.log.stamps import is_stamp
from drm.readers.table.cells import Row, is_number
from drm.readers.table.sources import (
    DELIMITERS,
    TITLE_ROWS,
    Rows,
    delimited_rows,
    spaced_rows,
    with_tabs,
    xlsx_sheets,
)
from drm.readers.table.time_headings import is_time_heading

MAX_ROWS = 5_000_000
_MAX_BYTES = 500_000_000  # MAX_ROWS rows of 100 bytes
# A comma before exactly three digits may group thousands, so it shows nothing.
_DECIMAL_COMMA = re.compile(r"[-+−]?(?![1-9]\d{0,2},\d{3}$)[\d. ']*,\d+([eE][-+]?\d+)?")
_NO_HEADER = "there is no row of tag names with rows of times and values below it"


@dataclass(frozen=True)
class Sheet:
    headings: list[str]
    units: list[str]
    cells: pd.DataFrame  # a column per heading, by position; the index is the row's number
    preamble: str = ""  # all text above the values
    has_decimal_comma: bool = False


@dataclass(frozen=True)
class _Layout:
    header: Row
    above: list[Row]  # all rows above the values, the header among them
    values: list[Row]

    @property
    def width(self) -> int:
        """How many columns the header and the values share."""
        return min(_filled(self.header), statistics.median_high(map(_filled, self.values)))

    @property
    def has_decimal_comma(self) -> bool:
        return any(_DECIMAL_COMMA.fullmatch(text) for row in self.values for text in row.texts())

    def sheet(self, cells: pd.DataFrame) -> Sheet:
        width = _filled(self.header)
        if (beyond := cells.iloc[:, width:].notna().any(axis=1)).any():
            raise InputError(
                f"row {beyond.idxmax()} has more cells than the header in row "
                f"{self.header.number}. Decimal commas need quotes, or another separator"
            )
        last = self.above[-1] if self.above else self.header
        units = [] if last is self.header else [text.strip("()[]") for text in last.texts()]
        return Sheet(
            self.header.texts()[:width],
            (units + [""] * width)[:width],
            cells.reindex(columns=range(width)).dropna(how="all"),
            " ".join(text for row in self.above for text in row.texts()),
            self.has_decimal_comma,
        )


def read_sheet(path: Path) -> Sheet:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        return _from_workbook(path)
    check_file(path, _MAX_BYTES)
    _check_lines(path)
    return _from_text(read_text(path, _MAX_BYTES))


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """The times are a column, or else the index."""
    check_count(len(frame), MAX_ROWS, "rows")
    if isinstance(frame.index, pd.MultiIndex) or isinstance(frame.columns, pd.MultiIndex):
        raise InputError("it has several levels of labels: give each column one name")
    if not isinstance(frame.index, pd.RangeIndex) and not any(
        is_time_heading(str(name)) for name in frame.columns
    ):
        frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
    headings = [str(name).strip() for name in frame.columns]
    cells = frame.set_axis(range(len(headings)), axis=1).set_axis(range(1, len(frame) + 1))
    for k, kind in enumerate(cells.dtypes):
        if kind.kind == "m":  # durations
            headings[k], cells[k] = "time (s)", cells[k].dt.total_seconds()
    return Sheet(headings, [""] * len(headings), cells)


def _check_lines(path: Path) -> None:
    """Counting line ends is far quicker than parsing the rows in order to refuse them."""
    feeds = returns = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 22):
            feeds += chunk.count(b"\n")
            returns += 0 if feeds else chunk.count(b"\r")
    if (lines := feeds or returns) > MAX_ROWS + TITLE_ROWS:
        check_count(lines, MAX_ROWS, "rows")


def _from_text(text: str) -> Sheet:
    layouts = {mark: _layout(delimited_rows(text, mark)) for mark in DELIMITERS}
    if not any(layouts.values()):
        tabbed = with_tabs(text)
        text, layouts = tabbed, {"\t": _spaced_layout(text, tabbed)}
    found = [(mark, layout) for mark, layout in layouts.items() if layout]
    if not found:
        raise InputError(_NO_HEADER)
    delimiter, layout = max(found, key=lambda pair: pair[1].width)
    first = layout.values[0].number
    with parsing("CSV"):
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            names=range(max(len(row.cells) for row in (layout.header, *layout.values)) + 1),
            skiprows=first - 1,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            dtype=object if layout.has_decimal_comma else None,
        )
    return layout.sheet(cells.set_axis(range(first, first + len(cells))))


def _spaced_layout(text: str, tabbed: str) -> _Layout | None:
    """Names may hold single spaces, if only that gives as many names as there are values."""
    layout = _layout(delimited_rows(tabbed, "\t"))
    aligned = _layout(spaced_rows(text))
    if layout and aligned and _filled(layout.header) > layout.width == _filled(aligned.header):
        return replace(aligned, values=layout.values)
    return layout


def _from_workbook(path: Path) -> Sheet:
    with xlsx_sheets(path) as sheets:
        found = [(name, layout) for name, rows in sheets.items() if (layout := _layout(rows))]
        if not found:
            raise InputError(_NO_HEADER)
        timed = [entry for entry in found if _names_time(entry[1].header)]
        if len(timed) > 1:
            raise InputError(
                f"the sheets '{timed[0][0]}' and '{timed[1][0]}' both hold a log: keep one"
            )
        name, layout = (timed or found)[0]
        body = {
            row.number: [None if cell == "" else cell for cell in row.cells]
            for row in sheets[name].starting_at(len(layout.above))
        }
    return layout.sheet(pd.DataFrame(list(body.values()), index=list(body)))


def _layout(rows: Rows) -> _Layout | None:
    """The header is the widest row of words, and of several the first that names the time."""
    head = rows.top
    worded = [row for row in head if _filled(row) > 1 and not _has_values(row.texts())]
    if not worded:
        if not head or _filled(head[0]) < 2:
            return None
        return _Layout(Row(0, [str(k + 1) for k in range(_filled(head[0]))]), [], head)
    header = max(
        worded,
        key=lambda row: (len(set(row.texts()) - {""}) + (not row.texts()[0]), _names_time(row)),
    )
    timed = [row for row in worded if _names_time(row) and _filled(row) >= _filled(header)]
    header = timed[0] if timed and not _names_time(header) else header
    for k, row in enumerate(head):
        if row.number > header.number and _filled(row) > 1 and _has_values(row.texts()):
            layout = _Layout(header, head[:k], head[k:])
            return layout if layout.width > 1 else None
    return None


def _names_time(row: Row) -> bool:
    return any(map(is_time_heading, row.texts()))


def _has_values(texts: Sequence[str]) -> bool:
    return any(is_stamp(text) or is_number(text) for text in texts)


def _filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((k + 1 for k, text in enumerate(row.texts()) if text), default=0)
