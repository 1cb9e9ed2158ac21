"""The recurring parts of messages: the place, what was probably meant, and a bad number."""

import difflib
import math
import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from drm.errors import InputError
from drm.notation import listing

# This starts a note that may overturn the verdict, and so is shown before it. The mark is part of
# the text, so that it reaches exports and survives a plant's name being put in front. A plain
# "Warning: " would not do: results have their own, which must stay beside the figure they concern.
WARNING = "Model warning: "


def is_warning(note: object) -> bool:
    return isinstance(note, str) and f": {WARNING}" in f": {note}"


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence with the closest of `choices`, or else with all of them."""
    folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(word.casefold()[:200], folded, n=1):
        return f"Did you mean '{folded[close[0]]}'?"
    return f"Choose from: {listing(folded.values())}." if folded else "There are none."


def brief(value: object) -> str:
    """A repr that fits in a message."""
    try:
        text = " ".join(repr(value).split())
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a huge number"
    return text if len(text) <= 60 else text[:57] + "..."


def positive_number(value: Any, name: str) -> float:
    try:
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            if 0 < float(value) < math.inf:
                return float(value)
            value = float(value)
    except OverflowError:
        pass
    raise InputError(f"{name} is {brief(value)}: it must be a positive, finite number")
