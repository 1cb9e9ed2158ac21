"""Finding the header: below any title, and perhaps spread over two rows.

A column of complex numbers such as 1.5-2.3i is split into the usual two.
"""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from drm.readers.table.cells import Row
from drm.readers.table.headings import has_part, is_frequency, is_numbered
from drm.readers.table.sources import Rows

_NUMBER = r"(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?"
_COMPLEX = re.compile(rf"(?:([-+]?{_NUMBER})(?=[-+]))?\+?([-+]?)({_NUMBER})?\*?[ij]", re.IGNORECASE)


class Table(NamedTuple):
    headings: list[str]
    rows: Iterator[Row]
    title: str


def find_table(rows: Rows) -> Table | None:
    """The table under the first row that names a frequency and a response."""
    top = rows.top
    for k, row in enumerate(top):
        texts = row.texts()
        if sum(map(bool, texts)) < 2 or not any(map(is_frequency, texts)):
            continue
        title = " ".join(text for above in top[:k] for text in above.texts())
        parts = [text for text in texts if has_part(text)]
        if k and len(set(parts)) < len(parts):  # "re, im, re, im", with the elements above
            above = top[k - 1].texts()
            texts = [
                own if is_frequency(own) else joined
                for own, joined in zip(texts, _joined(above, texts), strict=False)
            ]
        if k + 1 < len(top) and _continues_header(top[k + 1]):
            texts, k = _joined(texts, top[k + 1].texts()), k + 1
        body = rows.starting_at(k + 1)
        data = list(itertools.takewhile(lambda below: not _is_header(below), top[k + 1 :]))
        if columns := _complex_columns(texts, data):
            texts = _split_headings(texts, columns)
            body = map(_split_row, body, itertools.repeat(columns))
        if any(map(is_frequency, texts)) and any(map(has_part, texts)):
            return Table(texts, body, title)
    return None


def _is_header(row: Row) -> bool:
    return not row.has_numbers() and any(map(is_frequency, row.texts()))


def _continues_header(row: Row) -> bool:
    """Whether this is a second row of the header, with units or with parts such as re and im."""
    texts = row.texts()
    has_words = any(map(is_frequency, texts)) or sum(map(has_part, texts)) > row.is_remark()
    return has_words and not row.has_numbers()


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. An upper heading spans the blank cells to its right."""
    joined, spanning = [], ""
    for above, below in itertools.zip_longest(upper, lower, fillvalue=""):
        spanning = above or (spanning if below else "")
        joined.append(spanning if below in (above, "-", "[-]", "(-)") else f"{spanning} {below}")
    return [text.strip() for text in joined]


def _complex_columns(texts: Sequence[str], sample: Sequence[Row]) -> set[int]:
    bare = [
        k for k, text in enumerate(texts) if text and not (has_part(text) or is_frequency(text))
    ]
    found = {k for k in bare if any(_shows_complex(row, k) for row in sample)}
    # A gain or a zero among complex elements is written without its imaginary part.
    return found | {k for k in bare if found and is_numbered(texts[k])}


def _split_headings(texts: Sequence[str], columns: Collection[int]) -> list[str]:
    return [
        part
        for k, text in enumerate(texts)
        for part in ((f"{text} re", f"{text} im") if k in columns else (text,))
    ]


def _split_row(row: Row, columns: Collection[int]) -> Row:
    cells: list[object] = []
    for k, cell in enumerate(row.cells):
        cells += (_parts(cell) or (cell, 0 if cell else cell)) if k in columns else (cell,)
    return Row(row.number, cells)


def _shows_complex(row: Row, k: int) -> bool:
    """A lone i or j is more likely a remark."""
    return any(_parts(cell) and re.search(r"\d", str(cell)) for cell in row.cells[k : k + 1])


def _parts(cell: object) -> tuple[str, str] | None:
    text = re.sub(r"\s*([-+])\s*", r"\1", " ".join(str(cell)[:200].split()).replace("−", "-"))
    match = _COMPLEX.fullmatch(text.strip("()"))
    return (match[1] or "0", match[2] + (match[3] or "1")) if match else None
