"""How large an input may be. Each limit is checked before the memory is spent."""

import math
from collections.abc import Iterable

from drm.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_ENTRIES = 25_000_000
MAX_UNPACKED_BYTES = 500_000_000  # of one variable: the largest complex matrix, and some more
MAX_CHANNELS = 100
MAX_MODEL_CHANNELS = 10_000  # in a model from which the channels are then picked
MAX_STATES = 5_000
MAX_FREQUENCIES = 100_000
MAX_CHARACTERS = 10_000
MAX_NESTING = 50
MAX_EXPONENT = 100
MAX_DEGREE = 1_000
MAX_SCRIPT_CHARACTERS = 1_000_000
MAX_SCRIPT_ENTRIES = 1_000_000  # of one matrix
MAX_SCRIPT_TERMS = 2_000  # of one element; repeated sums and products can double them per line


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {what}; the limit is {limit:,}")


def check_entries(shape: Iterable[int], name: str) -> None:
    check_count(math.prod(int(size) for size in shape), MAX_ENTRIES, f"entries in {name}")
