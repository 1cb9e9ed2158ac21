"""Why a tag has fewer readings than the others: logged on change, logged slowly, or lost."""

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.readers.log.export import Readings

BRIDGED = 4.5  # a gap of up to this many periods is filled, which is three missing samples
_FEW_LEVELS = 3  # as in a binary test signal
_SET_LEVELS = 10  # a signal with more levels than this may be measured rather than set by hand
_STEADY = 5  # so many equal steps in a row are a rate, and not a series of outages
_SLOWEST = 20  # periods. Filling a slower part of a fast log would outweigh its real samples


def is_logged_on_change(own: Readings, dense: Readings) -> bool:
    """`dense` is a tag that is logged at every sample."""
    others = dense.seconds
    period = float(np.median(np.diff(others))) if len(others) > 1 else 0.0
    # The readings of the other tag that this one lacks, after each of its own.
    ends = np.searchsorted(others, np.append(own.seconds[1:], np.inf) - period / 2)
    missed = np.maximum(ends - np.searchsorted(others, own.seconds + period / 2), 0)
    steps, changes = np.diff(own.seconds), np.diff(own.values) != 0
    levels, pauses = len(np.unique(own.values)), np.count_nonzero(missed)
    repeats_at_once = np.count_nonzero(~changes & (missed[:-1] == 0)) > max(len(steps) / 10, 1)
    is_sparse = 2 * missed.sum() > len(others) or levels <= _FEW_LEVELS
    if repeats_at_once or not is_sparse or pauses < min(max(len(missed) / 20, 2), len(missed)):
        return False
    if not changes.any():
        return len(steps) < _STEADY
    # On a timer, a change waits for the next tick. An export's last row often repeats the value.
    is_on_timer = np.mean(np.abs(steps[changes] / np.median(steps) - 1) < 0.2) > 0.75
    # A slowly sampled measurement wanders, while a test signal jumps, or climbs in equal steps.
    moves = np.diff(own.values)
    is_test = (
        moves.std() > own.values.std() or len(np.unique(np.abs(moves).round(9))) <= _FEW_LEVELS
    )
    is_set = levels <= _SET_LEVELS or (is_test and np.median(steps) >= BRIDGED * period)
    return bool(not is_on_timer or (is_set and changes[1:-1].all()))


def slow_steps(steps: RealArray, period: float) -> BoolArray:
    """For each step between two readings, whether it is long but belongs to a steady rate."""
    runs = np.cumsum(np.abs(np.diff(steps, prepend=0)) > 0.2 * steps)
    longest = max(_SLOWEST * period, 1.5 * float(np.median(steps)) if steps.size else 0)
    is_steady = np.bincount(runs)[runs] >= _STEADY
    return np.asarray(is_steady & (steps >= BRIDGED * period) & (steps < longest))
