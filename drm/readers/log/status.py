"""The columns in which a historian marks each value as good or bad."""

import re
from typing import Any

import numpy as np
import pandas as pd

from drm.arrays import BoolArray
from drm.messages import brief
from drm.notation import counted, listing
from drm.readers.log.clocks import owners
from drm.readers.log.sheet import Sheet
from drm.readers.table.cells import is_number

_HEADING = re.compile(
    r"(?i)(opc|data)?(quality|qualität|status|validity|(is_?)?(valid|good)\b)([ _]?code)?(\.\d+$)?"
)
_GOOD = re.compile(r"(?i)good|gut\b|ok\b|valid\b")
_BAD = re.compile(r"(?i)bad|uncertain|questionable|invalid|schlecht")


def status_columns(sheet: Sheet, columns: list[int]) -> dict[int, list[int]]:
    """Each column of statuses, and the columns that it speaks of in a wide table."""
    by_name = {sheet.names[k].casefold(): k for k in columns}
    named, unnamed = {}, []
    for k in columns:
        rest, is_headed = _HEADING.subn("", sheet.headings[k])
        rest = rest.strip(" _.:-/()[]").casefold()
        if sheet.share(k, re.compile(r"-?\d*[.,]\d*[1-9]").match):  # a measured product quality
            continue
        if is_headed and rest and rest in by_name:
            named[k] = [by_name[rest]]
        elif (is_headed and not rest) or sheet.share(k, re.compile("(?i)good").match):
            unnamed.append(k)
    tags = [k for k in columns if k not in (*named, *unnamed) and sheet.share(k, is_number)]
    if not tags or not unnamed or (len(unnamed) == 1 and not tags[0] < unnamed[0] < tags[-1]):
        return named | dict.fromkeys(unnamed, columns)
    tags = [k for k in columns if k not in (*named, *unnamed)]
    return named | {k: [tag] for k, tag in owners(tags, unnamed).items()}


def is_opc(cell: str) -> bool:
    """OPC DA's good qualities. The lower six bits give details."""
    return 192 <= _code(cell) < 220


def read_status(
    column: "pd.Series[Any]", heading: str, rows: Any
) -> tuple[BoolArray, tuple[str, ...]]:
    """Which of these rows are bad, and a note if some are not known to be good or bad."""
    codes, found = pd.factorize(column)
    texts = [str(cell).strip() for cell in found]
    numbers = np.array([_code(text) for text in texts])
    good = np.array([bool(_GOOD.match(text)) or not text for text in texts], dtype=bool)
    bad = np.array([bool(_BAD.match(text)) for text in texts], dtype=bool)
    # 0 is bad in OPC DA but good in OPC UA, so the other codes must show which one this is.
    if any(map(is_opc, texts)):
        good, bad = good | ((numbers >= 192) & (numbers < 256)), bad | (numbers < 128)
    elif (numbers >= 1 << 30).any():
        good, bad = good | (numbers == 0), bad | (numbers >= 1 << 30)
    elif re.search("(?i)valid|good", heading):
        good, bad = good | (numbers == 1), bad | (numbers == 0)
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
