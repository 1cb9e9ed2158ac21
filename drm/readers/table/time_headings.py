"""Which headings name the time, in a table of step responses or in a log, and in what unit."""

import re
from contextlib import suppress

from drm.errors import InputError
from drm.plant.units import canonical_time_unit

_TIME = r"(?:elapsed[\s_]*)?time|zeit|temps|tid|tijd"
_ELAPSED = re.compile(
    rf"[#%\s]*(?:(?P<word>{_TIME})(?:[\s_,]+t\b)?|t)"
    r"(?:(?P<gap>[\s_,/(\[]+)(?:in\s)?(?P<unit>\w+)\s*[)\]]?)?",
    re.IGNORECASE,
)
_STAMP = re.compile(
    rf"[#%\s]*({_TIME}|t|ts|date|datum|zeitstempel|uhrzeit|heure|fecha|hora|dato"
    r"|(local|utc|elapsed|sample|event)?[\s_]*(date)?[\s_/&]*time[\s_]*(stamp)?)"
    r"([\s_]+(utc|local|s|sec|min|h))?\s*([(\[].*[)\]])?",
    re.IGNORECASE,
)


def is_elapsed_time(text: str) -> bool:
    """As in 'Zeit (min)' or 't/s'. Outside brackets only a unit may follow, so T/valve is not."""
    match = _ELAPSED.fullmatch(text)
    return bool(
        match and (not match["unit"] or re.search(r"[(\[]", match["gap"]) or unit_in(match["unit"]))
    )


def is_time_heading(text: str) -> bool:
    """In a log, which may also have dates. There t/h is a flow, and not the time in hours."""
    match = _ELAPSED.fullmatch(text)
    return bool(_STAMP.fullmatch(text) or (match and match["word"] and is_elapsed_time(text)))


def written_unit(heading: str) -> str:
    """What a heading of elapsed time gives as its unit, even if misspelt; '' if nothing."""
    match = _ELAPSED.fullmatch(heading)
    return (match and match["unit"]) or ""


def unit_in(*words: str) -> str | None:
    """The first of these words that is a unit of time, by its short name."""
    for word in words:
        with suppress(InputError):
            return canonical_time_unit(word.strip("()[]"))
    return None
