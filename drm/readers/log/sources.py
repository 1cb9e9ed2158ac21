"""A text file, a workbook or a data frame as a sheet."""

import io
from pathlib import Path

import pandas as pd

from drm.errors import InputError
from drm.plant.size_limits import check_count
from drm.readers.files import check_file, parsing, read_text
from drm.readers.log.head import count_values, names_time, spaced_head, with_header, without_header
from drm.readers.log.sheet import MAX_ROWS, Sheet
from drm.readers.log.stamps import is_stamp
from drm.readers.table.sources import (
    DELIMITERS,
    TITLE_ROWS,
    delimited_rows,
    with_tabs,
    xlsx_sheets,
)
from drm.readers.table.time_headings import is_time_heading

_MAX_BYTES = 500_000_000  # MAX_ROWS rows of 100 bytes
_NO_TABLE = "there are no rows of values in two or more columns"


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
    found = [(text, mark, head) for mark in rows if (head := with_header(rows[mark]))]
    if not found:
        tabbed = with_tabs(text)
        found = [(tabbed, "\t", head)] if (head := spaced_head(text, tabbed)) else []
    if not found:
        ways = [(text, mark, rows[mark]) for mark in rows]
        ways.append((tabbed, "\t", delimited_rows(tabbed, "\t")))
        found = [(own, mark, head) for own, mark, top in ways if (head := without_header(top))]
        # The wrong separator may give more cells, but fewer of them are values.
        found = sorted(found, key=lambda way: -count_values(way[2].values))[:1]
    if not found:
        raise InputError(_NO_TABLE)
    text, delimiter, head = max(found, key=lambda way: way[2].width)
    decimal_mark = head.decimal_mark(delimiter)
    first = head.values[0].number
    with parsing("CSV"):
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            names=range(max(len(row.cells) for row in (head.header, *head.values)) + 1),
            skiprows=first - 1,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=[""],
            dtype=object if decimal_mark == "," else None,
        )
    return head.sheet(cells.set_axis(range(first, first + len(cells))), decimal_mark)


def _from_workbook(path: Path) -> Sheet:
    with xlsx_sheets(path) as sheets:
        found = [(name, head) for name, rows in sheets.items() if (head := with_header(rows))]
        found = found or [
            (name, own) for name, rows in sheets.items() if (own := without_header(rows))
        ]
        if not found:
            raise InputError(_NO_TABLE)
        timed = [entry for entry in found if names_time(entry[1].header)] or [
            entry for entry in found if any(map(is_stamp, entry[1].values[-1].texts()))
        ]
        if len(timed) > 1:
            raise InputError(
                f"the sheets '{timed[0][0]}' and '{timed[1][0]}' both hold a log: keep one"
            )
        name, head = (timed or found)[0]
        body = {
            row.number: [None if cell == "" else cell for cell in row.cells]
            for row in sheets[name].starting_at(len(head.above))
        }
    cells = pd.DataFrame(list(body.values()), index=list(body))
    notes = [f"Read the sheet '{name}'."] if len(found) > 1 else []
    return head.sheet(cells, head.decimal_mark(""), *notes)
