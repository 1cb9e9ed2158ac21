"""The open cells of a search, in arrays, with warm starts for as many as a fixed memory holds."""

from typing import Any

import numpy as np

from drm.arrays import BoolArray, IndexArray
from drm.bounds.exact.splitting import Numbers

# A sweep keeps a search per open point, and sends it between processes at each turn.
_STATE_BYTES = 2**24
# A cell without a warm start is ranked as if it were nearer to the goal by this share.
_WARM_BONUS = 0.3  # empirical: tried on dense plants of size 12 to 15


def records(count: int, nd: int) -> Numbers:
    """Blank records of cells that wait for work."""
    fields = [
        ("upper", float),  # its own bound, or an ancestor's if that is lower
        ("phase", float, (nd,)),
        ("half_width", np.float32, (nd,)),  # powers of two, so no digit is lost
        ("branch", np.int32),  # the disturbance to split, or −1 to work on the cell itself
        ("spent", np.float32),  # time spent iterating without progress, in Clarabel solves
        ("rounds", np.int16),  # rounds of iterations that this cell has had
        ("strikes", np.int16),  # ancestors in a row on which Clarabel failed or was noisy
    ]
    return np.zeros(count, fields)


class Frontier:
    def __init__(self, nd: int, state_type: np.dtype[Any]) -> None:
        self._records = records(0, nd)
        self._upper = np.empty(0)  # −inf marks an unused record
        self._slot = np.empty(0, np.intp)  # of each record's state, or −1
        self._states = np.empty(0, state_type)
        self._most_states = max(_STATE_BYTES // state_type.itemsize, 8)
        self._crowded = False

    @property
    def highest(self) -> float:
        return float(self._upper.max(initial=0.0))

    def highest_above(self, goal: float, count: int) -> IndexArray:
        """Up to `count` records with a bound above `goal`, the highest first.

        Once there is no room for every state, cells that have one are favoured. The search then
        goes deep before it goes wide, and uses most states before they are dropped.
        """
        index = np.flatnonzero(self._upper > goal)
        rank = self._upper[index]
        if self._crowded:
            rank = (rank - goal) * np.where(self._slot[index] < 0, 1 - _WARM_BONUS, 1)
        if index.size > count:
            chosen = np.argpartition(-rank, count)[:count]
            index, rank = index[chosen], rank[chosen]
        return index[np.argsort(-rank, kind="stable")]

    def records(self, index: IndexArray) -> Numbers:
        return self._records.take(index)

    def states(self, index: IndexArray) -> tuple[Numbers, BoolArray]:
        """Their warm starts, and which cells have one. The other entries are arbitrary."""
        slot = self._slot[index]
        return self._states.take(slot), slot >= 0

    def remove(self, index: IndexArray) -> None:
        self._upper[index], self._slot[index] = -np.inf, -1

    def add(self, new: Numbers, states: Numbers) -> None:
        index = np.flatnonzero(self._upper == -np.inf)[: len(new)]
        if index.size < len(new):
            size, more = len(self._upper), len(new) + len(self._upper) // 2
            index = np.append(index, size + np.arange(len(new) - index.size))
            self._records = _lengthened(self._records, more)
            self._upper = np.append(self._upper, np.full(more, -np.inf))
            self._slot = np.append(self._slot, np.full(more, -1))
        self._records[index], self._upper[index] = new, new["upper"]
        slots = self._vacate(min(len(new), self._most_states))
        self._states[slots], self._slot[index[: slots.size]] = states[: slots.size], slots

    def _vacate(self, count: int) -> IndexArray:
        """Unused slots. If memory is full, the cells with the lowest bounds lose their states."""
        warm = np.flatnonzero(self._slot >= 0)
        needed = warm.size + count
        if len(self._states) < min(needed, self._most_states):
            more = min(2 * needed, self._most_states) - len(self._states)
            self._states = _lengthened(self._states, more)
        if (excess := needed - self._most_states) > 0:
            self._slot[warm[np.argpartition(self._upper[warm], excess - 1)[:excess]]] = -1
            self._crowded, warm = True, warm[self._slot[warm] >= 0]
        unused = np.ones(len(self._states), bool)
        unused[self._slot[warm]] = False
        return np.flatnonzero(unused)[:count]


def _lengthened(records: Numbers, more: int) -> Numbers:
    longer = np.zeros(len(records) + more, records.dtype)
    longer[: len(records)] = records
    return longer
