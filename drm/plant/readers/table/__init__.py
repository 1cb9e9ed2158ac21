"""Frequency responses in CSV or xlsx: a row per frequency, and two columns per element."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.plant.capacity import MAX_ENTRIES, MAX_FREQUENCIES
from drm.plant.dynamics.measured import Measured
from drm.plant.messages import listing, located, suggestion
from drm.plant.model import Model
from drm.plant.readers.table import headings
from drm.plant.readers.table.cells import Row, is_number, to_numbers
from drm.plant.readers.table.layout import Element, arrange
from drm.plant.readers.table.sources import csv_readings, xlsx_sheets
from drm.plant.units import time_ratio

_TITLE_ROWS = 200
_EXAMPLE = "omega (rad/s), G11 re, G11 im, Gd11 mag (dB), Gd11 phase (deg)"


def read_table(
    path: Path, sheet: str | None, sample_time: float | None, time_unit: str | None
) -> Model:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        if sheet is not None:
            raise InputError("variable picks a sheet or a variable, and a CSV file has neither")
        tables = [table for rows in csv_readings(path) if (table := _find_header(rows))]
        return _model(max(tables, key=_width, default=None), sample_time, time_unit)
    with xlsx_sheets(path) as sheets:
        names = [name for name in sheets if sheet is None or name.lower() == sheet.lower()]
        if sheet is not None and not names:
            raise InputError(f"there is no sheet '{sheet}'. {suggestion(sheet, sheets)}")
        found = {name: table for name in names if (table := _find_header(sheets[name]))}
        if len(found) > 1:
            raise InputError(
                f"several sheets hold a response ({listing(found)}): choose one with variable in "
                "a plant file (drm init FILE --variable NAME writes one)"
            )
        name = next(iter(found), names[0])
        with located(f"sheet {name}"):
            return _model(found.get(name), sample_time, time_unit)


_Table = tuple[list[str], Iterator[Row]]  # the headings, and the rows below them


def _width(table: _Table) -> int:
    return sum(headings.has_part(text) for text in table[0])


def _find_header(rows: Iterator[Row]) -> _Table | None:
    """The first row with a frequency and a response. A row of units below it belongs to it."""
    for row in itertools.islice(rows, _TITLE_ROWS):
        texts = row.texts()
        if not any(headings.is_frequency(text) for text in texts) or sum(map(bool, texts)) < 2:
            continue
        below = next(rows, None)
        if below is not None and not any(is_number(cell) for cell in below.cells):
            texts, below = _joined(texts, below.texts()), None
        if any(headings.has_part(text) for text in texts):
            return texts, itertools.chain([below] if below else [], rows)
        if below is not None and (found := _find_header(itertools.chain([below], rows))):
            return found
    return None


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. An upper heading spans the blank cells to its right."""
    joined, spanning = [], ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        spanning = above or (spanning if below else "")
        joined.append(spanning if below in (above, "-", "[-]", "(-)") else f"{spanning} {below}")
    return [text.strip() for text in joined]


def _model(table: _Table | None, sample_time: float | None, time_unit: str | None) -> Model:
    if table is None:
        raise InputError(f"there is no header row with a frequency and responses, like: {_EXAMPLE}")
    texts, rows = table
    frequency, *others = (k for k, text in enumerate(texts) if headings.is_frequency(text))
    with located(f"column '{texts[frequency]}'"):
        radians, own_unit = headings.frequency_scale(texts[frequency], time_unit)
    layout = arrange(texts, skip={frequency, *others})
    used = [frequency, *(k for element in layout.elements for k in element.columns)]
    body = _body(rows, texts, used)
    numbers = dict(zip(used, to_numbers(body, used, texts).T, strict=True))

    values = np.zeros((len(body), len(layout.rows), len(layout.columns)), dtype=complex)
    for element in layout.elements:
        with located(f"column '{texts[element.columns[0]]}'"):
            values[:, element.row, element.column] = _response(element, numbers)
    omega = numbers[frequency] * radians * time_ratio(time_unit or own_unit, own_unit)
    unused = [f"'{text}'" for k, text in enumerate(texts) if text and k not in used]
    return Model(
        Measured(omega, values, sample_time),
        row_labels=layout.rows,
        column_labels=layout.columns,
        disturbances=layout.disturbances,
        has_own_gd=bool(layout.disturbances),
        time_unit=time_unit or own_unit,
        notes=(f"These columns are not used: {listing(unused)}.",) if unused else (),
    )


def _body(rows: Iterator[Row], texts: list[str], used: list[int]) -> list[Row]:
    """The rows of data, without remarks and repeated headers."""
    body: list[Row] = []
    for row in rows:
        own = row.texts()
        is_remark = sum(map(bool, own)) == 1 and not any(is_number(cell) for cell in row.cells)
        if is_remark or own == texts or own[0].startswith(("#", "%")):
            continue
        # A decimal comma between commas shifts every later cell.
        if any(is_number(cell) for cell in row.cells[len(texts) :]):
            raise InputError(
                f"row {row.number} has more numbers than the header has columns. "
                "With decimal commas, separate the columns by semicolons"
            )
        body.append(row)
        if len(body) > MAX_FREQUENCIES:
            raise InputError(f"there are too many frequencies; the limit is {MAX_FREQUENCIES:,}")
        if len(body) * len(used) > MAX_ENTRIES:
            raise InputError(f"there are too many entries; the limit is {MAX_ENTRIES:,}")
    if not body:
        raise InputError("there are no rows of numbers below the header")
    return body


def _response(element: Element, numbers: dict[int, RealArray]) -> ComplexArray:
    first, second = (numbers[k] for k in element.columns)
    if element.parts[0] == "re":
        return np.asarray(first + 1j * second)
    if element.parts[0] == "mag" and (first < 0).any():
        raise InputError(
            f"the magnitude {first.min():g} is negative: if it is in dB, add (dB) to the heading"
        )
    with np.errstate(all="ignore"):
        magnitude = 10 ** (first / 20) if element.parts[0] == "db" else first
        phase = second * (math.pi / 180 if element.parts[1] == "deg" else 1)
        return np.asarray(magnitude * np.exp(1j * phase))
