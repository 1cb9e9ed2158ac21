"""The rows of a CSV file or of a workbook's sheets, read only as far as they are asked for."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from drm.errors import InputError
from drm.plant.size_limits import MAX_FILE_BYTES, check_count
from drm.readers.files import parsing, read_bytes, read_text
from drm.readers.table.cells import UNCALCULATED, Row

DELIMITERS = ";\t,|"
_WORKBOOK = "an xlsx workbook"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def csv_readings(path: Path) -> list[Iterator[Row]]:
    """The rows under each possible delimiter, the last being runs of spaces."""
    text = read_text(path)
    spaced = _numbered((_words(line) for line in _lines(text)), "CSV")
    return [*(delimited_rows(text, delimiter) for delimiter in DELIMITERS), spaced]


def delimited_rows(text: str, delimiter: str) -> Iterator[Row]:
    rows = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    return _numbered(map(_rejoined, rows), "CSV")


@contextmanager
def xlsx_sheets(path: Path) -> Iterator[dict[str, Iterator[Row]]]:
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
        yield {
            sheet.title: _numbered(_sheet_rows(sheet, typed), _WORKBOOK)
            for sheet in book.worksheets
        }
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
    """Split at wide gaps if the words need it, and keep a unit in brackets with its heading."""
    line = line.strip()
    return re.split(r"\s{2,}" if re.search(r"[A-Za-z\])]\s{2,}", line) else r"\s+(?![\s(\[])", line)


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
