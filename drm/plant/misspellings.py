"""Catch misspelt channel names, which would otherwise be matched silently by position."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from drm.errors import InputError

# Likeness from which a name counts as a misspelling. Empirical: tried on the names in the tests.
_CLOSE = 0.75


def check_renaming(name: str, position: int, own: Sequence[str], noun: str) -> None:
    """Refuse `name` at `position` if it is more like another of the model's `own` names."""
    scores = [_likeness(name, other) for other in own]
    best = max(range(len(own)), key=scores.__getitem__)
    if scores[best] >= _CLOSE and scores[best] > scores[position]:
        here = f"'{own[position]}'" if own[position] else f"{noun} {position + 1}"
        raise InputError(
            f"the model has no '{name}', and by position it would be {here}. "
            f"Did you mean '{own[best]}'? Use the model's name, or in a plant file "
            f'add channel = "{own[best]}"'
        )


def check_automatic(name: str, position: int, counted_in: Sequence[int]) -> None:
    """python-control's u[0] is not looked up as a name, so it must be in its own place."""
    match = re.fullmatch(r"([uy])\[(\d{1,5})\]", name)
    if match and position in counted_in and (k := counted_in.index(position)) != int(match[2]):
        raise InputError(
            f"this name is automatic, and by position it would be {match[1]}[{k}]: "
            "give the system's signals names, or reorder them"
        )


def _likeness(name: str, other: str) -> float:
    words, others = _words(name), _words(other)
    if not words or not others:
        return 0.0
    short, long = sorted(("".join(words), "".join(others)), key=len)
    shares_words = set(words) <= set(others) or set(others) <= set(words)
    # A letter or two inside a longer word is chance, as the T in "steam".
    if shares_words or (len(short) > 2 and short in long):
        return _CLOSE + (1 - _CLOSE) * len(short) / len(long)
    matcher = SequenceMatcher(None, short, long)
    return matcher.ratio() if matcher.quick_ratio() >= _CLOSE else 0.0


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
