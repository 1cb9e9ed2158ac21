"""The step of Douglas–Rachford splitting that enforces the row limits, for a batch of programs.

Each program is  min t  over X in an affine set, with  Σ_columns |X|ᵢ ≤ αᵢ t + βᵢ.  From a point Z,

    R = 2 X − Z, with X the projection of Z on the affine set (the caller's step),
    Y = R with the moduli in row i reduced by θᵢ, to meet its limit,
    Z ← Z + γ (Y − X).

At a fixed point X is optimal, X − Z is the dual, and θᵢ is the multiplier of row i. The arrays have
the shape (columns, programs, rows), so that the sums over columns run over whole blocks of memory.

The constants here and in the files that use the splitting affect speed, never a bound's validity.
They are empirical: tried on dense plants of size 5 to 40, on sparse 20×15×8 and 30×20×10 plants of
lags, and on Tennessee Eastman, at other seeds and frequencies than the benchmarks use.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drm.arrays import BoolArray, RealArray

Numbers = NDArray[Any]  # real or complex as the problem is, and single or double

RELAXATION = 1.6  # γ
STEP = 2.0  # the step size: the duals are scaled to sum to this, while the limits are about 1
FINEST = 3e-5  # a finer relative accuracy is beyond single precision
# With one Newton step per iteration, θ can swing between two values for ever. A second one at this
# odd interval breaks the swing.
_SECOND_STEP = 5
# The largest share of a fixed limit that is given up. An input past its limit is cheaply scaled
# back, but an output past its limit can make the bound infinite.
_INPUT_MARGIN, _OUTPUT_MARGIN = 0.005, 0.1
_TINY = np.float32(1e-12)  # the least θ, which keeps 0/0 out


@dataclass(eq=False)
class Limits:
    """The limits of the rows, and their multipliers, as they are carried between iterations."""

    by_t: slice  # the rows limited by t
    fixed: Numbers  # (programs,): the limit of the other rows
    level: Numbers  # (programs,): t
    cut: Numbers  # (programs, rows): θ
    step: float = STEP  # the θ of the rows limited by t sum to this
    iterations: int = 0

    @classmethod
    def fresh(cls, alpha: RealArray, programs: int, step: float = STEP) -> "Limits":
        ones, cut = np.ones(programs, np.float32), np.zeros((programs, alpha.size), np.float32)
        return cls(rows_limited_by_t(alpha), ones, ones, cut, step)

    def __getitem__(self, chosen: BoolArray) -> "Limits":
        return Limits(
            self.by_t, self.fixed[chosen], self.level[chosen], self.cut[chosen], self.step
        )

    def price(self) -> Numbers:
        """How much t rises per unit that the fixed limits are lowered."""
        price: Numbers = (self.cut.sum(1) - self.cut[:, self.by_t].sum(1)) / self.step
        return price

    def aim_short(self, limit: float | RealArray, cost: Numbers) -> None:
        """Set the fixed limits below `limit`, by a margin that raises t by at most about `cost`.

        An iterate is a little past its limits, and mending a fixed one is costly or impossible.
        """
        most = _OUTPUT_MARGIN if self.by_t.start else _INPUT_MARGIN
        margin = np.minimum(cost / (1 + limit * self.price()), most)
        self.fixed = (limit * (1 - margin)).astype(np.float32)

    def enforce(self, Z: Numbers, R: Numbers) -> None:
        """Move Z in place. R is overwritten."""
        size = np.abs(R)
        self._update(size)
        self.iterations += 1
        if self.iterations % _SECOND_STEP == 0:
            self._update(size)
        # Y = R (1 − θ / max(|R|, θ)) and X = (R + Z) / 2.
        np.maximum(size, self.cut, out=size)
        np.divide(-RELAXATION * self.cut, size, out=size)
        size += RELAXATION / 2
        R *= size
        Z *= 1 - RELAXATION / 2
        Z += R

    def _update(self, size: Numbers) -> None:
        """One Newton step on t and θ. They change slowly, so no exact solve by sorting is needed.

        If the nᵢ moduli above θᵢ sum to Sᵢ, then θᵢ = max(Sᵢ − limitᵢ, 0) / nᵢ.
        """
        above = size > self.cut
        count = np.add.reduce(above.view(np.uint8), 0, np.uint8 if len(size) < 256 else np.uint32)
        share = np.reciprocal(np.maximum(count, 1), dtype=np.float32)
        total = np.add.reduce(size * above, 0)
        sums = total[:, self.by_t]
        binding = sums >= np.minimum(self.level, np.maximum.reduce(sums, 1))[:, None]
        weight = share[:, self.by_t] * binding
        level = (np.vecdot(weight, sums) - self.step) / np.add.reduce(weight, 1)
        self.level = np.maximum(level, 0)
        cut = total - self.fixed[:, None]
        np.subtract(sums, self.level[:, None], out=cut[:, self.by_t])
        cut *= share
        self.cut = np.maximum(cut, _TINY, out=cut)


def rows_limited_by_t(alpha: RealArray) -> slice:
    first, last = np.flatnonzero(alpha)[[0, -1]]
    return slice(first, last + 1)
