"""A table with a row per frequency, and two columns per element."""

import math
import re

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.messages import located
from drm.notation import listing
from drm.plant.dynamics.measured import Measured
from drm.plant.model import Model
from drm.plant.units import time_ratio
from drm.readers.table import headings
from drm.readers.table.body import data_rows, unused_notes
from drm.readers.table.cells import to_numbers
from drm.readers.table.header import Table
from drm.readers.table.layout import Element, arrange

_DECIBELS = re.compile(r"(?<![\w])(?<!\d )(dB|decibels?)\b", re.IGNORECASE)  # but not "SNR 40 dB"


def frequency_model(table: Table, sample_time: float | None, time_unit: str | None) -> Model:
    texts, rows, title = table
    scales = _frequency_columns(texts, time_unit)
    layout = arrange(texts, skip=scales)
    used = [*scales, *(k for element in layout.elements for k in element.columns)]
    body = data_rows(rows, texts, used, "frequencies")
    numbers = dict(zip(used, to_numbers(body, used, texts).T, strict=True))

    unit = time_unit or scales[used[0]][1]
    for k in scales:
        if headings.is_period(texts[k]):
            if (numbers[k] <= 0).any():
                raise InputError(f"column '{texts[k]}': a period must be positive")
            numbers[k] = 1 / numbers[k]
    omega, *repeats = (
        numbers[k] * radians * time_ratio(unit, per) for k, (radians, per) in scales.items()
    )
    if not all(np.allclose(repeat, omega, rtol=1e-2, atol=0) for repeat in repeats):
        raise InputError(f"another column has other frequencies than '{texts[used[0]]}'")
    values = np.zeros((len(body), len(layout.rows), len(layout.columns)), dtype=complex)
    lags = [k for k in used if headings.is_lag(texts[k])]
    numbers |= {k: -numbers[k] for k in lags}
    leads = [f"'{texts[k]}'" for k in lags if numbers[k].min() >= 0 and numbers[k].any()]
    for element in layout.elements:
        with located(f"column '{texts[element.columns[0]]}'"):
            if element.parts[0] == "mag":
                _check_linear(texts[element.columns[0]], title)
            values[:, element.row, element.column] = _response(element, numbers)
    return Model(
        Measured(omega, values, sample_time or None),
        row_labels=layout.rows,
        column_labels=layout.columns,
        disturbances=layout.disturbances,
        has_own_gd=bool(layout.disturbances),
        time_unit=unit,
        notes=unused_notes(texts, used),
        doubts=(f"A negative lag is read as a lead, in {listing(leads)}.",) if leads else (),
    )


def _check_linear(heading: str, title: str) -> None:
    if _DECIBELS.search(title) and not headings.is_plainly_linear(heading):
        raise InputError(
            "the title mentions dB, but this heading does not: add (dB) or (abs) to it"
        )


def _frequency_columns(texts: list[str], time_unit: str | None) -> dict[int, tuple[float, str]]:
    scales = {}
    found = [k for k, text in enumerate(texts) if headings.is_frequency(text)]
    # If there are both, use the frequency: the period is usually rounded from it.
    for k in [k for k in found if not headings.is_period(texts[k])] or found:
        with located(f"column '{texts[k]}'"):
            scales[k] = headings.frequency_scale(texts[k], time_unit)
    return scales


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
