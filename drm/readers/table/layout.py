"""From a row of headings to the matrix that the columns make."""

import itertools
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from drm.errors import InputError
from drm.messages import located
from drm.plant.model import Label
from drm.readers.table.headings import Heading, is_disturbance, is_frequency, parse_heading

_PAIRS = [("re", "im"), *itertools.product(("mag", "db"), ("deg", "rad"))]
_PAIRS += [("step", "step"), ("ramp", "ramp")]  # these have one column
_PARTNERS = {
    "re": "imaginary part",
    "im": "real part",
    "mag": "phase",
    "db": "phase",
    "deg": "magnitude",
    "rad": "magnitude",
}
_Parser = Callable[[str], Heading | None]
_Key = int | str
_Column = tuple[bool, _Key]  # whether it is a disturbance, and its number or name


class Element(NamedTuple):
    row: int
    column: int
    parts: tuple[str, str]
    columns: tuple[int, int]  # of the table


class Layout(NamedTuple):
    rows: tuple[Label, ...]
    columns: tuple[Label, ...]
    disturbances: tuple[int, ...]
    elements: list[Element]


def has_only_gd(texts: Sequence[str], parse: _Parser = parse_heading) -> bool:
    try:
        found = [parse(text) for text in texts if not is_frequency(text)]
    except InputError:  # reported when the table is read
        return False
    return all(_column(heading)[0] for heading in found if heading)


def arrange(texts: Sequence[str], skip: Collection[int], parse: _Parser = parse_heading) -> Layout:
    found: dict[tuple[_Key, _Column], dict[str, int]] = {}
    for k, text in enumerate(texts):
        with located(f"column '{text}'"):
            if k in skip or (heading := parse(text)) is None:
                continue
            parts = found.setdefault((heading.output, _column(heading)), {})
            if heading.part in parts:
                raise InputError(f"this repeats the column '{texts[parts[heading.part]]}'")
            parts[heading.part] = k

    outputs = _ordered([output for output, _ in found])
    inputs, disturbances = (
        [(kind, key) for key in _ordered([key for _, (own, key) in found if own == kind])]
        for kind in (False, True)
    )
    columns = inputs + disturbances
    elements = []
    for (i, output), (j, column) in itertools.product(enumerate(outputs), enumerate(columns)):
        if (output, column) not in found:
            raise InputError(
                f"there are no columns for {'Gd' if column[0] else 'G'}({output},{column[1]}): "
                "give every element, with zeros where there is no effect"
            )
        parts = found[output, column]
        pair = next((pair for pair in _PAIRS if parts.keys() >= set(pair)), None)
        if pair is None:
            part, k = next(iter(parts.items()))
            raise InputError(f"column '{texts[k]}' has no column with its {_PARTNERS[part]}")
        elements.append(Element(i, j, (pair[0], pair[1]), (parts[pair[0]], parts[pair[1]])))
    return Layout(
        tuple(map(_label, outputs)),
        tuple(_label(key) for _, key in columns),
        tuple(range(len(inputs), len(columns))),
        elements,
    )


def _column(heading: Heading) -> _Column:
    is_named_so = not heading.matrix and is_disturbance(str(heading.input))
    return heading.matrix == "Gd" or is_named_so, heading.input


def _ordered(keys: list[_Key]) -> list[_Key]:
    """Numbers count from 1 without gaps. Names keep their order, but y2 comes after y1."""
    numbers = [key for key in keys if isinstance(key, int)]
    if not numbers:
        names = [str(key) for key in dict.fromkeys(keys)]
        if all(re.fullmatch(r"[yud]\d{1,4}", name, re.IGNORECASE) for name in names):
            names.sort(key=lambda name: int(name[1:]))
        return list(names)
    if len(numbers) < len(keys):
        raise InputError("the headings mix numbered and named elements: use one way throughout")
    if min(numbers) < 1:
        raise InputError("the headings must count rows and columns from 1")
    return list(range(1, max(numbers) + 1))


def _label(key: _Key) -> Label:
    return Label(key if isinstance(key, str) else "")
