"""A table of steady-state gains, with a named row per output and a named column per input."""

import itertools
import re

import numpy as np

from drm.errors import InputError
from drm.plant.dynamics.measured import Measured
from drm.plant.model import Label, Model
from drm.plant.size_limits import MAX_MODEL_CHANNELS, check_count
from drm.readers.table.body import too_many_numbers, unused_notes
from drm.readers.table.cells import Row, is_number, to_numbers
from drm.readers.table.header import Table
from drm.readers.table.headings import Heading, is_disturbance, is_frequency
from drm.readers.table.sources import Rows

_ROWS_ARE_INPUTS = re.compile(r"(inputs?|mvs?|independents?|manipulated.*|u)\s*([\\/].*)?", re.I)
_WITH_UNIT = re.compile(r"(.+?)\s+[(\[]([^()\[\]]+)[)\]]")
_SUMMARY = re.compile(r"(total|sum|mean|average):?", re.IGNORECASE)
_FIGURE = re.compile(r"\W*\d")  # also a misspelt number, so that its column is not passed over
_NOTE = "The table holds steady-state gains, a row per output, so only ω = 0 is analysed."


def find(rows: Rows) -> Table | None:
    """The header is the row of names above the first row that has a name and numbers."""
    top = rows.top
    first = next((k for k, row in enumerate(top) if _has_data(row) and not row.is_remark()), 0)
    if not first:
        return None
    cells = top[first].texts()
    numeric = [k for k, cell in enumerate(top[first].cells) if is_number(cell)]
    fitting = []
    for row in top[:first]:
        header = row.texts()
        if numeric == list(range(1, len(header) + 1)) and all(header):  # no corner, as from R
            header.insert(0, "")
        header += [""] * (len(cells) - len(header))
        is_prose = row.is_remark() and row.texts()[0] and header[0]
        if all(header[k] for k in numeric) and not is_prose and not row.has_numbers():
            fitting.append(header)
    if not fitting or any(map(is_frequency, [*itertools.chain(*fitting), *cells])):
        return None
    if len(fitting) > 1:  # there is no telling which row has the names
        raise InputError(
            "a table of gains needs one row of names, with any units as in steam (t/h)"
        )
    return Table(fitting[0], rows.starting_at(first), "")


def parse_heading(text: str) -> Heading | None:
    return Heading("", 1, text, "") if text else None


def gain_model(table: Table, sample_time: float | None, _time_unit: str | None) -> Model:
    texts = table.headings
    everything = range(len(texts))
    rows = (r for r in table.rows if r.lacks_results(everything) or not _is_text(r, texts))
    body = list(itertools.islice(rows, MAX_MODEL_CHANNELS + 1))
    check_count(len(body), MAX_MODEL_CHANNELS, "rows")
    names = next(k for k, text in enumerate(body[0].texts()) if text and not is_number(text))
    if _ROWS_ARE_INPUTS.fullmatch(texts[names]):
        raise InputError(f"'{texts[names]}' says that the rows are inputs: transpose the table")
    numeric = {k for row in body for k, text in enumerate(row.texts()) if _FIGURE.match(text)}
    used = [k for k, text in enumerate(texts) if text and k in numeric and k != names]
    outputs = tuple(_output(row, names, used) for row in body)
    gains = to_numbers(body, used, texts).astype(complex)
    columns = tuple(_label(texts[k]) for k in used)
    return Model(
        Measured(np.zeros(1), gains[None], sample_time or None),
        row_labels=outputs,
        column_labels=columns,
        disturbances=tuple(j for j, c in enumerate(columns) if is_disturbance(c.name)),
        notes=(_NOTE, *unused_notes(texts, [*used, names])),
    )


def _has_data(row: Row) -> bool:
    return {is_number(text) for text in row.texts() if text} == {True, False}


def _is_text(row: Row, headings: list[str]) -> bool:
    """A remark or a repeated header. A lone word may be an output without its gains."""
    texts = row.texts()
    is_lone_word = len("".join(texts).split()) == 1 and "".join(texts)[0].isalpha()
    return (row.is_remark() and not is_lone_word) or texts[: len(headings)] == headings


def _output(row: Row, names: int, used: list[int]) -> Label:
    name = "".join(row.texts()[names : names + 1])
    if not name or is_number(name) or _SUMMARY.fullmatch(name):
        raise InputError(f"row {row.number} must have the name of an output, not '{name}'")
    if any(is_number(cell) for k, cell in enumerate(row.cells) if k not in used):
        raise too_many_numbers(row)
    return _label(name)


def _label(text: str) -> Label:
    match = _WITH_UNIT.fullmatch(text[:300])
    return Label(match[1], match[2]) if match else Label(text)
