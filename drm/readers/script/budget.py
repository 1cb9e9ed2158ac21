"""A limit on the work that a script can cause. It is counted, so every computer agrees."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from drm.plant.size_limits import MAX_SCRIPT_ENTRIES, check_count

# A step is about a microsecond. The limit lets a plant of 100 × 100 elements pass.
_MAX_STEPS = 20_000_000
_ENTRIES_PER_STEP = 10  # of a numeric matrix; low, so that this limits the memory as well

_left: ContextVar[list[float]] = ContextVar("steps left")


class Exhausted(Exception):
    """Not an InputError, which would only mark one variable as unknown."""


@contextmanager
def limited(allowance: list[float] | None = None) -> Iterator[None]:
    """Work inside is taken from the one number in `allowance`, if that is given."""
    token = _left.set(allowance or [_MAX_STEPS])
    try:
        yield
    finally:
        _left.reset(token)


def spend(steps: float) -> None:
    left = _left.get()
    left[0] -= steps
    if left[0] < 0:
        raise Exhausted


def reserve(shape: Iterable[int]) -> None:
    """Call this before making a matrix."""
    entries = math.prod(max(int(size), 1) for size in shape)
    check_count(entries, MAX_SCRIPT_ENTRIES, "entries in a matrix")
    spend(entries / _ENTRIES_PER_STEP)
