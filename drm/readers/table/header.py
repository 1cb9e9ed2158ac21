"""Finding the header: below any title, and perhaps spread over two rows."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from drm.readers.table.cells import Row
from drm.readers.table.complex_cells import complex_columns, split_headings, split_row
from drm.readers.table.headings import has_part, is_frequency
from drm.readers.table.sources import Rows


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
        if columns := complex_columns(texts, data):
            texts = split_headings(texts, columns)
            body = map(split_row, body, itertools.repeat(columns))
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
