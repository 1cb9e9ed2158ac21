"""The closed loop's peaks over all frequencies, proved piece by piece like a sweep's."""

import math

import numpy as np

from drm.arrays import IndexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.youla import Youla
from drm.numerics.patches import Patch, Segments, Tail
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.parts import dynamics_of
from drm.proof.axis import Axis

_SLACKS = (0.1, 5e-4)  # a rough bound first, in case time runs out
_MAX_PIECES = 50_000
_BATCH_ENTRIES = 40_000  # pieces at once, times the square of the number of channels
_FAR = 1e8  # the bound on a tail that starts this many times higher is a floor for any splitting
_MAX_DEPTH = 30  # splits, after which a piece keeps the bound that it has. Empirical


def proved_peaks(loop: Youla, Q: Dynamics, deadline: Deadline) -> tuple[float, float]:
    """Upper bounds on the largest row sum from the disturbances, and on the margin; or inf."""
    plant, contour = loop.plant, loop.contour
    if (Q.poles().real >= contour.shift).any():  # the maximum principle needs a stable Q
        return math.inf, math.inf
    slowest, fastest = span_of(dynamics_of(plant, with_disturbances=True), Q)
    top = contour.top if contour.shift else 30 * fastest
    first = abs(contour.shift) / 3 or slowest / 30
    axis = Axis((0.0, plant.max_frequency), (first, min(top, plant.max_frequency)), np.zeros(0), 2)
    batch = max(_BATCH_ENTRIES // len(plant.outputs + plant.inputs + plant.disturbances) ** 2, 8)

    def peaks(where: Patch | RealArray) -> RealArray:
        outputs, inputs, margin = (sums.max(1) for sums in loop.row_sums(Q, where))
        return np.column_stack([np.maximum(outputs, inputs), margin])

    def bound(pieces: IndexArray) -> RealArray:
        """Tighten these pieces' bounds. Returns the highest values seen, a floor for any bound."""
        low, high = axis.low[pieces], axis.high[pieces]
        finite = np.isfinite(high)
        found, seen = np.full((len(pieces), 2), np.inf), np.zeros((1, 2))
        if finite.any():
            found[finite] = peaks(
                Segments.between(contour.at(low[finite]), contour.at(high[finite]))
            )
            seen = peaks((low + high)[finite] / 2)
        if not finite.all():
            found[~finite] = peaks(Tail(low[~finite][0]))
            seen = np.vstack([seen, peaks(Tail(_FAR * low[~finite][0]))])
        axis.bounds[pieces] = np.minimum(axis.bounds[pieces], found)
        return np.asarray(seen.max(0))

    highest = np.array([1e-300, 1e-3])  # peak and margin; a margin below 1e-3 is not refined
    for slack in _SLACKS:
        while not deadline.passed and len(axis) < _MAX_PIECES and np.isfinite(highest).all():
            waiting = np.flatnonzero(
                (axis.bounds > (1 + slack) * highest).any(1) & ~axis.given_up[:, 0]
            )
            if not waiting.size:
                break
            pieces = waiting[np.argsort(axis.depth[waiting], kind="stable")[:batch]]
            highest = np.maximum(highest, bound(pieces))
            failed = pieces[(axis.bounds[pieces] > (1 + slack) * highest).any(1)]
            splittable = axis.can_split(failed) & (axis.depth[failed] < _MAX_DEPTH)
            axis.given_up[failed[~splittable]] = True
            axis.split(failed[splittable], 3)
    t, margin = axis.bounds.max(0).tolist()
    return (t, margin) if math.isfinite(margin) else (math.inf, math.inf)
