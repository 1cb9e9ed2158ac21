"""Tables in CSV or xlsx: of frequency responses, of step responses, or of steady-state gains."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from drm.errors import InputError
from drm.messages import located, suggestion
from drm.notation import listing
from drm.plant.model import Model, with_disturbances
from drm.readers.files import read_text
from drm.readers.source import Source
from drm.readers.table import gains, headings, step_responses
from drm.readers.table.frequency_responses import frequency_model
from drm.readers.table.header import Table, find_table
from drm.readers.table.layout import has_only_gd
from drm.readers.table.sources import DELIMITERS, Rows, delimited_rows, spaced_rows, xlsx_sheets

_NO_TABLE = (
    "there is no header row with a frequency and responses, like: "
    "omega (rad/s), G11 re, G11 im, Gd11 mag (dB), Gd11 phase (deg); nor with a time and step "
    "responses, like: time (min), G11, Gd11; nor a table of gains, with a name above each column "
    "and before each row"
)


class _Kind(NamedTuple):
    find: Callable[[Rows], Table | None]
    model: Callable[[Table, float | None, str | None], Model]
    parse: Callable[[str], headings.Heading | None]


# A file that holds several kinds gives the first.
_KINDS = (
    _Kind(find_table, frequency_model, headings.parse_heading),
    _Kind(step_responses.find, step_responses.step_model, step_responses.parse_heading),
    _Kind(gains.find, gains.gain_model, gains.parse_heading),
)


def read_csv(source: Source) -> Model:
    if source.variable is not None:
        raise InputError("variable picks a sheet or a variable, and a CSV file has neither")
    text = read_text(source.path)
    delimited, spaced = [delimited_rows(text, mark) for mark in DELIMITERS], spaced_rows(text)
    for kind in _KINDS:
        tables = [table for rows in delimited if (table := kind.find(rows))]
        if best := (max(tables, key=_width) if tables else kind.find(spaced)):
            return _with_inputs(kind.model(best, source.sample_time, source.time_unit))
    raise InputError(_NO_TABLE)


def read_workbook(source: Source) -> Model:
    sheet = source.variable
    with xlsx_sheets(source.path) as sheets:
        names = [name for name in sheets if sheet is None or name.lower() == sheet.lower()]
        if sheet is not None and not names:
            raise InputError(f"there is no sheet '{sheet}'. {suggestion(sheet, sheets)}")
        for kind in _KINDS:
            if found := {name: table for name in names if (table := kind.find(sheets[name]))}:
                return _sheets_model(kind, found, source)
        raise InputError(f"sheet {names[0]}: {_NO_TABLE}")


def _sheets_model(kind: _Kind, found: Mapping[str, Table], source: Source) -> Model:
    gd = [
        name
        for name, table in found.items()
        if name.lower() == "gd" or has_only_gd(table.headings, kind.parse)
    ]
    if len(found) > 1 and (len(found), len(gd)) != (2, 1):
        raise InputError(
            f"several sheets hold a response ({listing(found)}): choose one with variable in "
            "a plant file (drm init FILE --variable NAME writes one)"
        )
    g = next(name for name in found if len(found) == 1 or name not in gd)
    with located(f"sheet {g}"):
        G = kind.model(found[g], source.sample_time, source.time_unit)
        if len(found) == 1:
            return _with_inputs(G)
    with located(f"sheet {gd[0]}"):
        Gd = kind.model(found[gd[0]], source.sample_time, G.time_unit)
    with located(f"sheets {g} and {gd[0]}"):
        if G.disturbances:
            raise InputError("both hold Gd: keep one, or choose a sheet with variable")
        if any(a.name and b.name and a != b for a, b in zip(G.rows, Gd.rows, strict=False)):
            raise InputError("they must name the same outputs, in the same order")
        return with_disturbances(G, Gd)


def _with_inputs(model: Model) -> Model:
    if not model.inputs:
        raise InputError("there is no column for G")
    return model


def _width(table: Table) -> int:
    """The number of columns, which is largest under the right delimiter."""
    return sum(map(headings.has_part, table.headings)) or sum(map(bool, table.headings))
