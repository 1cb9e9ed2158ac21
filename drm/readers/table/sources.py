"""The rows of a CSV file or of a workbook's sheets, read only as far as they are asked for."""

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from drm.errors import InputError
from drm.plant.size_limits import MAX_FILE_BYTES, check_count
from drm.readers.files import parsing, read_bytes
from drm.readers.table.cells import UNCALCULATED, Row

DELIMITERS = ";\t,|"
TITLE_ROWS = 200
# A single space does not part a date from its time, a time from its PM, or a name from its unit.
_GAP = re.compile(r"[^\S\n]{2,}|[^\S\n](?!\d\d?:\d\d|(?<=\d.)[AP]M(?!\S)|[(\[])")
_WORKBOOK = "an xlsx workbook"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Rows:
    """The rows that are not blank. The header is looked for in `top`; the rest can be read once."""

    def __init__(self, rows: Iterable[Sequence[object]], kind: str = "CSV") -> None:
        self._rest = _numbered(rows, kind)

    @cached_property
    def top(self) -> list[Row]:
        return list(itertools.islice(self._rest, TITLE_ROWS))

    def starting_at(self, index: int) -> Iterator[Row]:
        return itertools.chain(self.top[index:], self._rest)


def delimited_rows(text: str, delimiter: str) -> Rows:
    rows = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    return Rows(map(_rejoined, rows))


def spaced_rows(text: str) -> Rows:
    """Cells that spaces separate. Where a wide gap follows a word, only wide gaps do."""
    return Rows(map(_words, _lines(text)))


def with_tabs(text: str) -> str:
    """The text with a tab for each run of spaces that separates two cells."""
    return _GAP.sub("\t", re.sub(r"(?m)^ +| +$", "", text))


@contextmanager
def xlsx_sheets(path: Path) -> Iterator[dict[str, Rows]]:
    from openpyxl import load_workbook

    content = read_bytes(path)
    if content.startswith(_OLE_SIGNATURE):
        raise InputError("this workbook has a password or the old .xls format: save it as .xlsx")
    with parsing(_WORKBOOK):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_count(unpacked, MAX_FILE_BYTES, "bytes in the workbook once unpacked")
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # openpyxl gives either the results or the formulas, so the latter need a second reading.
    typed = cache(lambda: load_workbook(io.BytesIO(content), read_only=True))
    try:
        if not book.worksheets:
            raise InputError("the workbook has no sheet of cells")
        yield {sheet.title: Rows(_sheet_rows(sheet, typed), _WORKBOOK) for sheet in book.worksheets}
    finally:
        book.close()


def _sheet_rows(sheet: Any, typed: Callable[[], Any]) -> Iterator[Sequence[object]]:
    from openpyxl.cell.read_only import EMPTY_CELL

    formulas = None
    for number, cells in enumerate(_all_rows(sheet)):
        values = [cell.value for cell in cells]
        # A formula whose result is "" has been calculated, and has the type of text.
        blanks = [
            k
            for k, cell in enumerate(cells)
            if cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"
        ]
        if blanks:
            formulas = formulas or enumerate(_all_rows(typed()[sheet.title]))
            same_row = next(row for other, row in formulas if other == number)
            for k in blanks:
                values[k] = UNCALCULATED if same_row[k].data_type == "f" else None
        yield values


def _all_rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    return sheet.iter_rows()


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _words(line: str) -> list[str]:
    line = line.strip()
    if re.search(r"[A-Za-z\])]\s{2,}", line):
        return re.split(r"\s{2,}", line)
    return next(csv.reader([with_tabs(line)], delimiter="\t"))  # which also removes quotes


def _rejoined(cells: list[str]) -> list[str]:
    """Undo the split in a heading such as G(1,2), which is rarely quoted."""
    if not re.search(r"[(\[{]", "".join(cells)):
        return cells
    joined: list[str] = []
    for cell in cells:
        if (
            joined
            and re.search(r"[(\[{][^)\]}]*$", joined[-1])
            and re.match(r"[^(\[{]*[)\]}]", cell)
        ):
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def _numbered(rows: Iterable[Sequence[object]], kind: str) -> Iterator[Row]:
    numbered = enumerate(rows, start=1)
    while True:
        with parsing(kind):
            row = next((Row(k, cells) for k, cells in numbered if _has_content(cells)), None)
        if row is None:
            return
        yield row


def _has_content(cells: Sequence[object]) -> bool:
    return any(cell is UNCALCULATED or (cell is not None and str(cell).strip()) for cell in cells)
