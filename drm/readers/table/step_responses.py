"""A table with a time column, and a column of unit-step response per element."""

import re

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import located
from drm.plant.dynamics.time_base import agreeing
from drm.plant.model import Model
from drm.plant.units import canonical_time_unit, time_ratio
from drm.readers.step_response import step_dynamics
from drm.readers.table.body import data_rows, unused_notes
from drm.readers.table.cells import Row, to_numbers
from drm.readers.table.header import Table
from drm.readers.table.headings import Heading, parse_element
from drm.readers.table.layout import arrange
from drm.readers.table.sources import Rows
from drm.readers.table.time_headings import is_elapsed_time, unit_in, written_unit

_RAMP = re.compile(r"[\s_]*[(\[]\s*ramp\s*[)\]]|[\s_]+ramp$", re.IGNORECASE)
_UNIT = re.compile(r"(?<=[\w)\]])\s*[(\[][^(),]*(/[^(),]*|(?<=[(\[])-)[)\]]$")  # as in G11 (K/%)
_QUANTITY = re.compile(r"[\d:.,]+ [^\W\d]")  # as in the title row "Elapsed time, 35 min"
_JITTER = 0.02  # times may be off by this share of a step, as when typed with three digits
# How far the last tenth of a response moves, as a share of its peak. A ramp moves by 0.1, and a
# lag that is cut off after one, or after three, time constants by 0.06 and 0.02.
_RAMP_LIKE, _UNSETTLED = 0.05, 0.01


def find(rows: Rows) -> Table | None:
    """The table under the first row that names the time and an element."""
    for k, row in enumerate(rows.top):
        texts = row.texts()
        column = next((j for j, text in enumerate(texts) if is_elapsed_time(text)), None)
        if column is None or row.has_numbers():
            continue
        if not any(parse_heading(text) for text in texts if not _QUANTITY.match(text)):
            continue
        for below in filter(_holds_units, rows.top[k + 1 : k + 2]):
            unit = unit_in(*below.texts()[column : column + 1])
            own = written_unit(texts[column])
            if unit and not own:
                texts[column] += f" ({unit})"
            if unit is None or unit_in(own) in (None, unit):  # units that clash are refused as data
                return Table(texts, rows.starting_at(k + 2), "")
        return Table(texts, rows.starting_at(k + 1), "")
    return None


def parse_heading(text: str) -> Heading | None:
    """None for a column that names no element, such as the time or a remark."""
    element = _RAMP.sub("", text[:300])
    if not element or is_elapsed_time(text):
        return None
    if not re.fullmatch(r"gd?\s*[(\[].*", element, re.IGNORECASE):
        element = _UNIT.sub("", element)
    try:
        return Heading(*parse_element(element), "ramp" if _RAMP.search(text) else "step")
    except InputError:
        return None


def step_model(table: Table, sample_time: float | None, time_unit: str | None) -> Model:
    texts = table.headings
    clock, *others = (k for k, text in enumerate(texts) if is_elapsed_time(text))
    if others:
        raise InputError("there are several time columns: all elements must share one")
    layout = arrange(texts, [clock], parse_heading)
    used = [clock, *(element.columns[0] for element in layout.elements)]
    numbers = to_numbers(data_rows(table.rows, texts, used, "rows"), used, texts)
    with located(f"column '{texts[clock]}'"):
        unit = _unit(texts[clock], time_unit)
        step, samples = _from_time_zero(numbers)
    steps = np.zeros((len(samples), len(layout.rows), len(layout.columns)))
    ramps = np.zeros(steps.shape[1:], dtype=bool)
    doubts = []
    for element, curve in zip(layout.elements, samples.T, strict=True):
        steps[:, element.row, element.column] = curve
        ramps[element.row, element.column] = element.parts[0] == "ramp"
        with located(place := f"column '{texts[element.columns[0]]}'"):
            doubts += [f"{place}: {text}" for text in _doubts(curve, element.parts[0] == "ramp")]
    dynamics = step_dynamics(steps, ramps, step * time_ratio(unit, time_unit or unit))
    return Model(
        agreeing(dynamics, sample_time),
        row_labels=layout.rows,
        column_labels=layout.columns,
        disturbances=layout.disturbances,
        has_own_gd=bool(layout.disturbances),
        time_unit=time_unit or unit,
        notes=unused_notes(texts, used),
        doubts=tuple(doubts),
    )


def _unit(heading: str, time_unit: str | None) -> str:
    if (unit := written_unit(heading) or time_unit) is None:
        raise InputError(f"the unit is missing: write it like '{heading} (min)'")
    return canonical_time_unit(unit)


def _holds_units(row: Row) -> bool:
    return not row.has_numbers() and not row.lacks_results(range(len(row.cells)))


def _from_time_zero(numbers: RealArray) -> tuple[float, RealArray]:
    """The sample time, and the responses at 0, T, 2T, ..."""
    if not np.isfinite(numbers).all():
        raise InputError("the table holds a number that is not finite")
    numbers = np.unique(numbers, axis=0)  # sorted by time, without repeated rows
    if numbers[numbers[:, 0] < 0, 1:].any():
        raise InputError("a response is not 0 before the step, at time 0")
    numbers = numbers[numbers[:, 0] >= 0]
    if not numbers.size or numbers[0, 0] > 0:
        numbers = np.vstack([np.zeros(numbers.shape[1]), numbers])
    times = numbers[:, 0]
    if len(times) < 3:
        raise InputError("a step response needs at least two times after 0")
    step = float(times[-1] / (len(times) - 1))
    if np.abs(times - step * np.arange(len(times))).max() > _JITTER * step:
        gaps = np.diff(times)
        k = int(np.abs(gaps - np.median(gaps)).argmax())
        raise InputError(
            f"the times must rise in equal steps from 0, but {times[k + 1]:g} follows {times[k]:g}"
        )
    return step, numbers[:, 1:]


def _doubts(curve: RealArray, is_ramp: bool) -> list[str]:
    doubts = []
    peak = np.abs(curve).max()
    if abs(curve[0]) > _UNSETTLED * peak and np.ptp(curve):
        doubts.append(
            f"it starts at {curve[0]:g}, which is read as an instant response. If that is the "
            "operating point, subtract it."
        )
    tenth = max(len(curve) // 10, 1)  # means, so that noise does not count as movement
    movement = abs(curve[-tenth:].mean() - curve[-2 * tenth : -tenth].mean())
    if not is_ramp and movement > _RAMP_LIKE * peak:
        raise InputError(
            "the response has not settled: extend it, or add (ramp) to the heading if it integrates"
        )
    if not is_ramp and movement > _UNSETTLED * peak:
        doubts.append("it has not quite settled, but is held at its last value.")
    return doubts
