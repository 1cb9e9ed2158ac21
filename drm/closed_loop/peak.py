"""The closed loop's peaks over all frequencies, proved piece by piece like a sweep's."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from drm.arrays import IndexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.youla import Youla
from drm.numerics.patches import Patch, Segments, Tail
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.parts import dynamics_of
from drm.proof.axis import Axis

_ROUGH = 0.1  # the relative slack of a first bound, in case time runs out
_SLACK = 5e-4
_FLOORS = 1e-300, 1e-3  # of the peak and the margin: a margin near 0 needs no digits
_MAX_PIECES = 50_000
_BATCH_ENTRIES = 40_000  # pieces at once, times the square of the number of channels
_FAR = 1e8  # the bound on a tail that starts this many times higher is a floor for any splitting
_MAX_DEPTH = 30  # splits, after which a piece keeps the bound that it has. Empirical


# Upper bounds, with a row per frequency or part of a patch, and a column per quantity. They need
# not be tight below the second argument, which has a level per quantity.
Quantities = Callable[[Patch | RealArray, RealArray], RealArray]


def proved_peaks(loop: Youla, Q: Dynamics, deadline: Deadline) -> tuple[float, float]:
    """Upper bounds on the largest row sum from the disturbances, and on the margin; or inf."""
    if (Q.poles().real >= loop.contour.shift).any():  # the maximum principle needs a stable Q
        return math.inf, math.inf

    def peaks(where: Patch | RealArray, _enough: RealArray) -> RealArray:
        outputs, inputs, margin = (sums.max(1) for sums in loop.row_sums(Q, where))
        return np.column_stack([np.maximum(outputs, inputs), margin])

    t, margin = proved_maxima(loop, [Q], peaks, _FLOORS, _SLACK, deadline)
    return (t, margin) if math.isfinite(margin) else (math.inf, math.inf)


def proved_maxima(
    loop: Youla,
    controller: Sequence[Dynamics],
    quantities: Quantities,
    floors: Sequence[float],
    tolerance: float,
    deadline: Deadline,
) -> list[float]:
    """Upper bounds along the loop's whole contour. Those below their `floors` are not refined."""
    plant, contour, highest = loop.plant, loop.contour, np.array(floors)
    slowest, fastest = span_of(dynamics_of(plant, with_disturbances=True), *controller)
    top = contour.top if contour.shift else 30 * fastest
    first = abs(contour.shift) / 3 or slowest / 30
    axis = Axis(
        (0.0, plant.max_frequency), (first, min(top, plant.max_frequency)), np.zeros(0), len(floors)
    )
    batch = max(_BATCH_ENTRIES // len(plant.outputs + plant.inputs + plant.disturbances) ** 2, 8)

    def bound(pieces: IndexArray) -> RealArray:
        """Tighten these pieces' bounds. Returns the highest values seen, a floor for any bound."""
        low, high = axis.low[pieces], axis.high[pieces]
        finite = np.isfinite(high)
        found, seen = np.full((len(pieces), len(floors)), np.inf), highest[None]
        if finite.any():
            seen = np.vstack([seen, quantities((low + high)[finite] / 2, highest)])
        if not finite.all():
            seen = np.vstack([seen, quantities(Tail(_FAR * low[~finite][0]), highest)])
        enough = (1 + tolerance) * seen.max(0)
        if finite.any():
            ends = contour.at(low[finite]), contour.at(high[finite])
            found[finite] = quantities(Segments.between(*ends), enough)
        if not finite.all():
            found[~finite] = quantities(Tail(low[~finite][0]), enough)
        axis.bounds[pieces] = np.minimum(axis.bounds[pieces], found)
        return np.asarray(seen.max(0))

    for slack in _ROUGH, tolerance:
        while not deadline.passed and len(axis) < _MAX_PIECES and np.isfinite(highest).all():
            waiting = np.flatnonzero(
                (axis.bounds > (1 + slack) * highest).any(1) & ~axis.given_up[:, 0]
            )
            if not waiting.size:
                break
            pieces = waiting[np.argsort(axis.depth[waiting], kind="stable")[:batch]]
            highest = bound(pieces)
            failed = pieces[(axis.bounds[pieces] > (1 + slack) * highest).any(1)]
            splittable = axis.can_split(failed) & (axis.depth[failed] < _MAX_DEPTH)
            axis.given_up[failed[~splittable]] = True
            axis.split(failed[splittable], 3)
    return [float(value) for value in axis.bounds.max(0)]
