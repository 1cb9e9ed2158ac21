"""The cells of an export, below whatever titles and units stand above them."""

import io
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from drm.arrays import RealArray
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
_NO_TABLE = "there are no rows of values in two or more columns"


@dataclass(frozen=True)
class Sheet:
    headings: list[str]  # "1", "2" and so on, if there is no header
    units: list[str]
    cells: pd.DataFrame  # a column per heading, by position; the index is the row's number
    preamble: str = ""  # all text above the values
    decimal_mark: str = "."  # "?" between semicolons, if the first rows do not show it
    has_header: bool = True
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> range:
        return range(len(self.headings))

    @cached_property
    def names(self) -> list[str]:
        return [split_unit(heading)[0] for heading in self.headings]

    def share(self, column: int, test: Callable[[str], object]) -> float:
        """The share of a column's filled cells that pass, judged by a sample of them."""
        cells = self._samples[column]
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    @cached_property
    def stamped(self) -> list[int]:
        return [k for k in self.columns if self.share(k, is_stamp) > 0.5]

    @cached_property
    def numbers(self) -> list[RealArray]:
        """The first numbers of each column, which show well enough whether it is a clock."""
        texts = (self.cells[k].dropna().head(2000).astype(str) for k in self.cells)
        found = (pd.to_numeric(own.str.replace(",", "."), errors="coerce") for own in texts)
        return [own[own.abs() < 1e30].to_numpy(dtype=float) for own in found]

    @cached_property
    def _samples(self) -> list[list[str]]:
        samples = []
        for k in self.cells:
            filled = np.flatnonzero(self.cells[k].notna())
            # Multiples of the golden ratio spread evenly, and keep step with no cycle of tags.
            spread = np.unique((np.arange(100) * 0.618034 % 1 * len(filled)).astype(int))
            cells = self.cells[k].iloc[filled[spread[: len(filled)]]]
            samples.append([text for cell in cells if (text := str(cell).strip(" '\t"))])
        return samples


@dataclass(frozen=True)
class _Layout:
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


def split_unit(heading: str) -> tuple[str, str]:
    """'flow (t/h)' gives 'flow' and 't/h'."""
    match = heading.endswith((")", "]")) and re.fullmatch(r"(.+?)[(\[](.*).", heading)
    return (match[1].rstrip(), match[2]) if match else (heading, "")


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
    index, has_time = frame.index, any(is_time_heading(str(name)) for name in frame.columns)
    counts_rows = isinstance(index, pd.RangeIndex) or (has_time and index.dtype.kind in "iu")
    if index.name is not None or not counts_rows:
        name = index.name or ("index" if has_time else "time")
        frame = frame.reset_index(names=[name], allow_duplicates=True)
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
    rows = {mark: delimited_rows(text, mark) for mark in DELIMITERS}
    found = [(text, mark, layout) for mark in rows if (layout := _layout(rows[mark]))]
    if not found:
        tabbed = with_tabs(text)
        found = [(tabbed, "\t", layout)] if (layout := _spaced_layout(text, tabbed)) else []
    if not found:
        ways = [(text, mark, rows[mark]) for mark in rows]
        ways.append((tabbed, "\t", delimited_rows(tabbed, "\t")))
        found = [(own, mark, layout) for own, mark, top in ways if (layout := _headless(top))]
        # The wrong separator may give more cells, but fewer of them are values.
        found = sorted(found, key=lambda way: -_count_values(way[2].values))[:1]
    if not found:
        raise InputError(_NO_TABLE)
    text, delimiter, layout = max(found, key=lambda way: way[2].width)
    decimal_mark = layout.decimal_mark(delimiter)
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
            dtype=object if decimal_mark == "," else None,
        )
    return layout.sheet(cells.set_axis(range(first, first + len(cells))), decimal_mark)


def _spaced_layout(text: str, tabbed: str) -> _Layout | None:
    """Names may hold single spaces, if only that gives as many names as there are values."""
    layout = _layout(delimited_rows(tabbed, "\t"))
    aligned = _layout(spaced_rows(text))
    if not layout or (count := _filled(layout.header)) <= layout.width:
        return layout
    is_comment = layout.header.cells[0] in ("#", "%", "//")
    if is_comment and count == layout.width + 1:
        header = Row(layout.header.number, layout.header.cells[1:])
        return _Layout(header, [*layout.above[:-1], header], layout.values)
    if aligned and layout.width == _filled(aligned.header):
        return replace(aligned, values=layout.values)
    return layout if _names_time(layout.header) and not is_comment else None  # or else it is prose


def _from_workbook(path: Path) -> Sheet:
    with xlsx_sheets(path) as sheets:
        found = [(name, layout) for name, rows in sheets.items() if (layout := _layout(rows))]
        found = found or [(name, own) for name, rows in sheets.items() if (own := _headless(rows))]
        if not found:
            raise InputError(_NO_TABLE)
        timed = [entry for entry in found if _names_time(entry[1].header)] or [
            entry for entry in found if any(map(is_stamp, entry[1].values[-1].texts()))
        ]
        if len(timed) > 1:
            raise InputError(
                f"the sheets '{timed[0][0]}' and '{timed[1][0]}' both hold a log: keep one"
            )
        name, layout = (timed or found)[0]
        body = {
            row.number: [None if cell == "" else cell for cell in row.cells]
            for row in sheets[name].starting_at(len(layout.above))
        }
    cells = pd.DataFrame(list(body.values()), index=list(body))
    notes = [f"Read the sheet '{name}'."] if len(found) > 1 else []
    return layout.sheet(cells, layout.decimal_mark(""), *notes)


def _layout(rows: Rows) -> _Layout | None:
    """The header is the widest row of words, and of several the first that names the time."""
    head = rows.top
    worded = [row for row in head if _filled(row) > 1 and not _has_values(row.texts())]
    if not worded or _is_among_values(worded[0], head):
        return None
    header = max(
        worded,
        key=lambda row: (len(set(row.texts()) - {""}) + (not row.texts()[0]), _names_time(row)),
    )
    timed = [row for row in worded if _names_time(row) and _filled(row) >= _filled(header)]
    header = timed[0] if timed and not _names_time(header) else header
    for k, row in enumerate(head):
        if row.number > header.number and _filled(row) > 1 and _has_values(row.texts()):
            layout = _Layout(header, head[:k], head[k:])
            is_title = _filled(header) < min(map(_filled, head[k:])) and not _names_time(header)
            return layout if layout.width > 1 and not is_title else None
    return None


def _headless(rows: Rows) -> _Layout | None:
    """Values with no row of words above them. A header may still name its tags by numbers."""
    head = rows.top
    widths = [_filled(row) if _has_values(row.texts()) else 0 for row in head]
    usual = statistics.median_high([width for width in widths if width] or [0])
    if usual < 2:
        return None
    # A title has fewer cells than a row of values, or else starts with a word.
    k = next(
        k
        for k, row in enumerate(head)
        if widths[k] >= usual or (widths[k] > 1 and _has_values(row.texts()[:1]))
    )
    if _names_time(head[k]) and head[k + 1 :] and not _names_time(head[k + 1]):
        return _Layout(head[k], head[: k + 1], head[k + 1 :])
    width = max(usual, statistics.median_high(len(row.cells) for row in head[k:]))
    return _Layout(Row(0, [str(j + 1) for j in range(width)]), head[:k], head[k:])


def _is_among_values(row: Row, head: list[Row]) -> bool:
    """As a row of NaN is in a log without a header."""
    above = [own.texts() for own in head if own.number < row.number and _filled(own) > 1]
    return bool(above) and len(set(row.texts()) - {""}) == 1 and _has_values(above[-1][:1])


def _count_values(rows: list[Row]) -> int:
    return sum(_has_values([text]) for row in rows for text in row.texts())


def _names_time(row: Row) -> bool:
    return any(map(is_time_heading, row.texts()))


def _has_values(texts: Sequence[str]) -> bool:
    return any(is_stamp(text) or is_number(text) for text in texts)


def _filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return max((k + 1 for k, text in enumerate(row.texts()) if text), default=0)
