"""Dates and times of day in any usual spelling, as seconds."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from drm.arrays import IndexArray, RealArray
from drm.errors import InputError

HOUR, DAY = 3600.0, 86400.0
_LONGEST = 80  # characters. The patterns below would be slow on a long remark
_EPOCH = date(1970, 1, 1)
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*"
    r"(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?:[a-z]{1,4})?\s*"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(?:(\d+):)?(\d+):(\d\d)([.,]\d+)?")
_DATE_THEN_CLOCK = re.compile(r"(.*?)[\sT,_]*(?<!\d)(\d{1,2}:\d\d.*)")
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}|\d{1,2}[-/. ]+[^\W\d]{3,9}[-/., ]+\d{2,4}"
    r"|[^\W\d]{3,9}\.? \d{1,2},? \d{4}|\d{8}T\d{6}Z?"
)
# How the names begin in English, German, French, Spanish, Dutch and the Nordic languages.
_MONTHS = (
    "jan|ene",
    "f[eé][bv]",
    "m[aä]r|mr[zt]|maa",
    "a[pvb]r",
    "ma[yij]|mei",
    "jun|juin",
    "jul|juil",
    "aug|ao[uû]|ago",
    "sep",
    "o[ck]t",
    "nov",
    "d[eéi][czs]",
)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Stamps:
    seconds: RealArray  # since 1970; NaN for a cell that is no time
    is_local: bool  # without an offset from UTC, so a change of the clocks shows in them
    notes: tuple[str, ...] = ()
    cycle: float = 0.0  # after so many seconds, a clock without dates starts again


def is_stamp(text: str) -> bool:
    if len(text) > _LONGEST:
        return False
    clock = _DATE_THEN_CLOCK.fullmatch(text)
    return bool(
        _DATE.fullmatch(text) or _DURATION.fullmatch(text) or (clock and _CLOCK.fullmatch(clock[2]))
    )


def read_stamps(column: "pd.Series[str]", heading: str) -> Stamps:
    """Each distinct date and each distinct time of day is read once."""
    codes, texts = pd.factorize(column.fillna(""))
    parts = pd.DataFrame([_date_and_clock(text[:_LONGEST]) for text in texts.tolist()])
    (day_codes, dates), (clock_codes, clocks) = (pd.factorize(parts[k]) for k in (0, 1))
    if not any(re.search(r"\d", text) for text in dates):
        return _undated(clocks.tolist(), clock_codes[codes], heading)
    clock, offset = np.array([_clock(text) for text in clocks.tolist()])[clock_codes].T
    days, notes = _days(dates.tolist())
    seconds = days[day_codes] * DAY + clock - np.nan_to_num(offset)
    return Stamps(seconds[codes], bool(np.isnan(offset).all()), notes)


def _date_and_clock(text: str) -> tuple[str, str]:
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).strip(" '\t")
    if _DURATION.fullmatch(text):
        return "", text
    if match := _DATE_THEN_CLOCK.fullmatch(text):
        return match[1], match[2]
    if match := re.fullmatch(r"(\d{8}T?|.+ )(\d\d)\.?(\d\d)\.?(\d\d)Z?", text):
        return match[1].rstrip("T "), ":".join(match.groups()[1:])
    return text, ""


def _clock(text: str) -> tuple[float, float]:
    """The seconds since midnight, and the offset from UTC or else NaN."""
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan if text else 0.0, np.nan
    hour, minute = int(match["hour"]), int(match["minute"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = 3600 * hour + 60 * minute + float((match["second"] or "0").replace(",", "."))
    if not match["sign"]:
        return seconds, 0.0 if text.upper().endswith(("Z", "UTC")) else np.nan
    offset = 3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0)
    return seconds, -offset if match["sign"] == "-" else offset


def _undated(texts: list[str], codes: IndexArray, heading: str) -> Stamps:
    """Times of day, or durations. Two fields are hours and minutes, unless shown to be less."""
    matches = [_DURATION.fullmatch(text) for text in texts]
    short = [match for match in matches if match and not match[2]]
    in_minutes = bool(re.search(r"(?i)(?<![a-z:])(m+|min):s", heading)) or any(m[5] for m in short)
    seconds = np.full(len(texts), np.nan)
    for k, match in enumerate(matches):
        if match:
            days, hours, minutes, rest, part = (
                float(field.replace(",", ".")) for field in match.groups("0")
            )
            scale = 1 if match[2] or in_minutes else 60
            seconds[k] = DAY * days + HOUR * hours + scale * (60 * minutes + rest + part)
        elif texts[k]:
            seconds[k] = _clock(texts[k])[0]
    seconds, notes = seconds[codes], []
    known, cycle = np.isfinite(seconds), HOUR if in_minutes and short else DAY
    if short and not in_minutes and not re.search(r"(?i)h:m", heading):
        notes.append(
            f"Times such as {short[-1][0]} are read as hours and minutes. If they are minutes and "
            "seconds, head the column 'time (mm:ss)'."
        )
    if np.nanmax(seconds, initial=0) > cycle:
        return Stamps(seconds, False, tuple(notes))
    seconds[known] = np.unwrap(seconds[known], max(cycle / 2, 0.9 * HOUR), period=cycle)
    return Stamps(seconds, False, tuple(notes), cycle)


def _days(texts: list[str]) -> tuple[RealArray, tuple[str, ...]]:
    """Days since 1970, in the order of day, month and year that fits all the dates."""
    readings = {order: np.array([_day(text, order) for text in texts]) for order in _ORDERS}
    readable = np.isfinite(list(readings.values())).any(axis=0)
    fitting: dict[str, RealArray] = {}
    for order, days in readings.items():
        is_new = not any(np.array_equal(days, other, equal_nan=True) for other in fitting.values())
        if np.isfinite(days[readable]).all() and is_new:
            fitting[order] = days
    if len(fitting) == 1:
        return next(iter(fitting.values())), ()
    example = texts[int(readable.argmax())]
    advice = "Export the dates as year-month-day, as in 2026-01-31"
    if not fitting:
        raise InputError(f"no order of day and month fits '{example}' and the rest. {advice}")
    # In the wrong order, each midnight would skip a month or a year.
    unbroken = [
        order for order, days in fitting.items() if (np.diff(np.unique(days[readable])) == 1).all()
    ]
    doubt = f"'{example}' may have the {' or the '.join(_ORDERS[order] for order in fitting)}"
    if not unbroken:
        raise InputError(f"the order of the dates is ambiguous: {doubt}. {advice}")
    reason = "so the days follow one another" if len(unbroken) == 1 else "which changes no interval"
    note = f"The date {doubt}. It is read with the {_ORDERS[unbroken[0]]}, {reason}."
    return fitting[unbroken[0]], (note,)


def _day(text: str, order: str) -> float:
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    fields = list(compact.groups()) if compact else re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]{3,}", text.casefold())
    months = [k for word in words for k, start in enumerate(_MONTHS, 1) if re.match(start, word)]
    if months and len(fields) == 2:
        fields, order = [fields[0], str(months[-1]), fields[1]], "dmy"
    if len(fields) != 3:
        return np.nan
    if len(fields[0]) == 4:
        order = "ymd"
    year, month, day = (int(fields[order.index(part)]) for part in "ymd")
    with suppress(ValueError, OverflowError):
        return (date(year + 2000 * (year < 100), month, day) - _EPOCH).days
    return np.nan
