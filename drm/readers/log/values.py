"""A column of a log as numbers, where a historian may have written `Bad` or `I/O Timeout`."""

import re
import unicodedata
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import brief
from drm.notation import listing
from drm.readers.log.sheet import Sheet
from drm.readers.table.cells import Row, is_number, to_numbers

_AUTOMATIC = re.compile(
    r"a|aut|auto(mati[ck])?|[rb]?cas|casc(ade)?|remote|rsp|mpc|on|true|1([.,]0+)?"
)
_PLACEHOLDER = 1e30  # some historians write the largest float for a missing value


class Values(NamedTuple):
    values: RealArray  # NaN where there is no number
    words: Counter[str]  # what stood in place of a number, and how often
    notes: tuple[str, ...] = ()


def read_numbers(column: "pd.Series[Any]", heading: str, sheet: Sheet) -> Values:
    if pd.api.types.is_numeric_dtype(column):
        return Values(_finite(column.to_numpy(dtype=float, na_value=np.nan)), Counter())
    codes, found = pd.factorize(column)
    cells = found.tolist()
    notes = _assumed_comma(cells) if sheet.decimal_mark == "?" else ()
    decimal_comma = sheet.decimal_mark == "," or bool(notes)
    # Among decimal commas a point may group thousands, so such cells take the careful way below.
    plain = [
        ("" if "." in cell else cell.replace(",", "."))
        if decimal_comma and isinstance(cell, str)
        else cell
        for cell in cells
    ]
    numbers = np.array(pd.to_numeric(pd.Series(plain, dtype=object), errors="coerce"), dtype=float)
    counts = np.bincount(codes[codes >= 0], minlength=len(cells))
    first_rows = column.index[(codes >= 0) & ~pd.Index(codes).duplicated()]
    words: Counter[str] = Counter()
    for k in np.flatnonzero(np.isnan(numbers)).tolist():
        if is_number(cells[k]):
            row = Row(int(first_rows[k]), [cells[k], "0,5" if decimal_comma else "0.5"])
            numbers[k] = to_numbers([row], [0, 1], [heading, ""])[0, 0]
        elif text := str(cells[k]).strip():
            words[text] += int(counts[k])
    return Values(_finite(np.append(numbers, np.nan)[codes]), words, notes)


def read_modes(column: "pd.Series[Any]", heading: str) -> Values:
    """1 where the loop is in automatic or cascade, and 0 in any other mode."""
    codes, found = pd.factorize(column)
    names = [unicodedata.normalize("NFKC", str(cell)).strip(" \t.").casefold() for cell in found]
    is_automatic = np.array([bool(_AUTOMATIC.fullmatch(name)) for name in names], dtype=float)
    if not is_automatic.any():
        raise InputError(
            f"{heading} is never Auto, Cas or 1, but {listing(map(brief, names), 4) or 'empty'}"
        )
    return Values(np.append(is_automatic, np.nan)[codes], Counter())


def _assumed_comma(cells: list[str]) -> tuple[str, ...]:
    """A note that 20,017 has a decimal comma, unless 987 or 1,234.5 shows it to group thousands."""
    numbers = [cell.strip() for cell in map(str, cells) if is_number(cell)]
    if any(re.fullmatch(r"-?\d{3}|.*\..*|.*,.*,.*", cell) for cell in numbers):
        return ()
    note = "Between semicolons, a comma before three digits is read as a decimal comma."
    return (note,) if any("," in cell for cell in numbers) else ()


def _finite(values: RealArray) -> RealArray:
    return np.where(np.abs(values) < _PLACEHOLDER, values, np.nan)
