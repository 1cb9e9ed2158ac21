"""The rows below a header."""

from collections.abc import Collection, Iterator

from drm.errors import InputError
from drm.notation import listing
from drm.plant.size_limits import MAX_ENTRIES, MAX_FREQUENCIES
from drm.readers.table.cells import Row, is_number


def data_rows(rows: Iterator[Row], texts: list[str], used: list[int], noun: str) -> list[Row]:
    """The rows of data, without remarks and repeated headers."""
    body: list[Row] = []
    width = max(k for k, text in enumerate(texts) if text) + 1
    for row in rows:
        has_number = any(map(is_number, row.cells[used[0] : used[0] + 1]))
        is_text = not has_number and (row.is_remark() or row.texts()[:width] == texts[:width])
        if is_text and not row.lacks_results(used):
            continue
        # A decimal comma between commas shifts every later cell.
        if any(map(is_number, row.cells[width:])):
            raise too_many_numbers(row)
        body.append(row)
        if len(body) > MAX_FREQUENCIES:
            raise InputError(f"there are too many {noun}; the limit is {MAX_FREQUENCIES:,}")
        if len(body) * len(used) > MAX_ENTRIES:
            raise InputError(f"there are too many entries; the limit is {MAX_ENTRIES:,}")
    if not body:
        raise InputError("there are no rows of numbers below the header")
    return body


def too_many_numbers(row: Row) -> InputError:
    return InputError(
        f"row {row.number} has more numbers than the header has columns. "
        "With decimal commas, separate the columns by semicolons"
    )


def unused_notes(texts: list[str], used: Collection[int]) -> tuple[str, ...]:
    unused = [f"'{text}'" for k, text in enumerate(texts) if text and k not in used]
    return (f"These columns are not used: {listing(unused)}.",) if unused else ()
