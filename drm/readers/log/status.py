"""The columns in which a historian marks each value as good or bad."""

import re

import numpy as np
import pandas as pd

from drm.arrays import BoolArray, IndexArray
from drm.messages import brief
from drm.notation import counted, listing
from drm.readers.log.clocks import owners
from drm.readers.log.sheet import Sheet
from drm.readers.table.cells import is_number

_HEADING = re.compile(
    r"(?i)(opc|data)?(quality|qualität|status|validity|questionable|(is_?)?(valid|good)\b)"
    r"([ _]?(code|id|flag))?(\.\d+$)?"
)
_GOOD = re.compile(r"(?i)good|gut\b|ok\b|valid\b")
_BAD = re.compile(r"(?i)bad|uncertain|questionable|invalid|schlecht")
_OPC = {*range(0, 33, 4), *range(64, 93, 4), 192, 216}  # bad, uncertain and good, in OPC DA


def status_columns(sheet: Sheet, columns: list[int]) -> dict[int, list[int]]:
    """Each column of statuses, and the columns that it speaks of in a wide table."""
    named, unnamed = {}, []
    for k in columns:
        if sheet.share(k, re.compile(r"-?\d*[.,]\d*[1-9]").match):  # a measured product quality
            continue
        rest, is_headed = _HEADING.subn("", sheet.headings[k])
        rest = rest.strip(" _.:-/()[]")
        start = re.compile(rf"(?i){re.escape(rest)}(?![^\W_])")  # TI1 starts TI1.PV, but not TI10
        is_opc = sheet.share(k, lambda cell: _code(cell) == 192) > 0.5
        is_opc = is_opc and sheet.share(k, lambda cell: _code(cell) in _OPC) == 1
        tags = [j for j in columns if is_headed and j != k and start.match(sheet.headings[j])]
        if rest and tags:
            named[k] = [j for j in tags if sheet.names[j] == rest] or tags
        elif (is_headed and not rest) or is_opc or sheet.share(k, re.compile("(?i)good").match):
            unnamed.append(k)
    others = [k for k in columns if k not in (*named, *unnamed)]
    tags = [k for k in others if sheet.share(k, is_number)]
    if not tags or not unnamed or (len(unnamed) == 1 and not tags[0] < unnamed[0] < tags[-1]):
        return named | dict.fromkeys(unnamed, columns)
    return named | {k: [tag] for k, tag in owners(others, unnamed).items()}


def read_status(sheet: Sheet, column: int, rows: IndexArray) -> tuple[BoolArray, tuple[str, ...]]:
    """Which of these rows are bad, and a note if some are not known to be good or bad."""
    heading, (codes, found) = sheet.headings[column], pd.factorize(sheet.cells[column])
    texts = [str(cell).strip() for cell in found]
    numbers = np.array([_code(text) for text in texts])
    good = np.array([bool(_GOOD.match(text)) or not text for text in texts], dtype=bool)
    bad = np.array([bool(_BAD.match(text)) for text in texts], dtype=bool)
    # 0 is bad in OPC DA but good in OPC UA, so the other codes must show which one this is.
    if np.isin(numbers, (192, 216)).any():
        good, bad = good | ((numbers >= 192) & (numbers < 256)), bad | (numbers < 128)
    elif (numbers >= 1 << 30).any():
        good, bad = good | (numbers == 0), bad | (numbers >= 1 << 30)
    elif flag := re.search("(?i)(?<!in)(valid|good)|questionable", heading):
        good, bad = good | (numbers == bool(flag[1])), bad | (numbers == (not flag[1]))
    own = codes[rows]
    unknown = own[np.append(~good & ~bad, False)[own]]
    note = (
        f"The column '{heading}' holds {listing((brief(texts[k]) for k in np.unique(unknown)), 4)}"
        f", not known to be good or bad. Kept {counted(len(unknown), 'such row')}."
    )
    return np.append(bad, False)[own], (note,) if unknown.size else ()


def _code(text: str) -> float:
    text = {"true": "1", "false": "0"}.get(text.lower(), text.lower())
    match = re.fullmatch(r"(0x[\da-f]{1,8})|(\d{1,10})(?:[.,]0*)?", text)
    return np.nan if not match else int(match[1], 16) if match[1] else int(match[2])
