"""Numbers as spreadsheets of any country write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import brief

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_MINUS = str.maketrans("−–", "--")
_PLAIN = re.compile(r"[-+]?(\d++\.?\d*|\.\d+)(e[-+]?\d+)?")
# A mark before exactly three digits may group thousands; anywhere else it is the decimal mark.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


class _Uncalculated(str):
    """A formula without a result. It reads as empty text, but its row does not count as blank."""


UNCALCULATED = _Uncalculated()


class Row(NamedTuple):
    number: int
    cells: Sequence[object]

    def texts(self) -> list[str]:
        return [_text(cell) for cell in self.cells]

    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))

    def lacks_results(self, columns: Sequence[int]) -> bool:
        """Whether one of these cells is a formula that was never calculated."""
        return any(self.cells[k] is UNCALCULATED for k in columns if k < len(self.cells))

    def is_remark(self) -> bool:
        """A comment, a rule of dashes, or a line of prose such as a footer."""
        first, *others = [text for text in self.texts() if text] or [""]
        is_comment = first.startswith(("# ", "%", "//")) or first == "#"
        is_rule = not "".join([first, *others]).strip("-–—=_")
        return is_comment or is_rule or (not others and not re.match(r"[-+−.,]?\d", first))


def is_number(cell: object) -> bool:
    if isinstance(cell, float) or (isinstance(cell, str) and _PLAIN.fullmatch(cell)):
        return True
    return bool(_PLAIN.fullmatch(_ungrouped(_digits(cell)).replace(",", ".")))


def to_numbers(rows: Sequence[Row], columns: Sequence[int], headings: Sequence[str]) -> RealArray:
    """The cells of these columns. Those that show their decimal mark settle it for the rest."""
    numbers = np.empty((len(rows), len(columns)))
    marks: set[str] = set()
    undecided: list[tuple[int, int, str]] = []

    def refusal(i: int, j: int, reason: str) -> InputError:
        return InputError(f"row {rows[i].number}, column '{headings[columns[j]]}': {reason}")

    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            cell = row.cells[column] if column < len(row.cells) else None
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                numbers[i, j] = cell if abs(cell) < 1e308 else math.inf
                continue
            is_plain = isinstance(cell, str) and _PLAIN.fullmatch(cell)
            digits = str(cell) if is_plain else _digits(cell)
            if _EITHER.fullmatch(digits):
                undecided.append((i, j, digits))
                continue
            if not is_plain:
                digits = _ungrouped(digits)
                if not digits:
                    raise refusal(i, j, "the cell is empty, or a formula that was never calculated")
                if not (_PLAIN.fullmatch(digits.replace(",", ".")) or digits == "-inf"):  # 0 in dB
                    raise refusal(i, j, f"{brief(_text(cell))} is not a number")
            numbers[i, j] = float(digits.replace(",", "."))
            marks.add("," if "," in digits else "." if "." in digits else "")

    marks.discard("")
    if not marks and all("." in digits for _, _, digits in undecided):
        marks = {"."}
    for i, j, digits in undecided:
        decimal, whole = digits.replace(",", "."), re.sub("[.,]", "", digits)
        # In a table of decimal points, 1,234 could be a typing error or a thousand: refuse it.
        if marks != {"," if "," in digits else "."}:
            raise refusal(i, j, f"'{digits}' is ambiguous: write {decimal}0 or {whole}")
        numbers[i, j] = float(decimal)
    return numbers


def _text(cell: object) -> str:
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_INVISIBLE)
    return " ".join(text.split())


def _digits(cell: object) -> str:
    text = _text(cell).lower().translate(_MINUS).strip("'\"")
    return text.replace("d", "e")  # Fortran writes 1.0D-3


def _ungrouped(digits: str) -> str:
    grouped = _GROUPED.fullmatch(digits)
    return digits.replace(grouped[1], "") if grouped else digits
