"""The matrix D + N G of a loop with C = D⁻¹N. The zeros of its determinant are the loop's poles."""

import math

import numpy as np

from drm.arrays import ComplexArray
from drm.clock import Deadline
from drm.closed_loop.controller.law import Law
from drm.errors import InputError
from drm.numerics.patches import Patch
from drm.numerics.taylor import Taylor
from drm.numerics.winding import (
    MatrixFunction,
    Undecided,
    beyond_roots,
)
from drm.numerics.zeros import Region, locate_zeros
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import span_of
from drm.plant.dynamics.instability import (
    poles_right_of,
)
from drm.plant.dynamics.transfer import Constant

SECONDS_TO_COUNT = 60.0
PAST_CORNERS = 3.0  # times the fastest corner: a series at infinity converges well from here on
_RIGHT_OF_AXIS = 1e-6  # of the slowest corner: a pole nearer than this is taken for an integrator
_PAST_NYQUIST = 1.01  # a pole at a negative z has Im s = π/T, and must lie inside the region


def characteristic(law: Law, G: Dynamics) -> MatrixFunction:
    ny, nu = G.shape

    def at(s: ComplexArray) -> ComplexArray:
        D, N = law.factors(s)
        return np.asarray((np.eye(nu) if D is None else D) + N[..., :ny] @ G.at(s))

    def enclose(patch: Patch) -> Taylor:
        (D, N), plant = law.enclose_factors(patch), G.enclose(patch)
        N = N.columns(slice(ny))
        # An ideal derivative has a pole at infinity, which the plant's roll-off can make up for.
        order = min(int(N.orders.min()), 0)
        loop = N.times_power(-order).values() @ plant.times_power(order).values()
        return loop.plus_identity() if D is None else D + loop

    return MatrixFunction(at, enclose)


@np.errstate(all="ignore")
def unstable_controller_poles(law: Law) -> ComplexArray:
    """For C = K + D⁻¹Q: the unstable poles of K, and the zeros of det D."""
    assert law.model
    function = characteristic(law, Constant(np.zeros(law.model.shape), law.model.sample_time))
    (slowest, fastest), deadline = span_of(*law.parts), Deadline(SECONDS_TO_COUNT)
    shift, period = _RIGHT_OF_AXIS * slowest, law.model.sample_time
    try:
        high = (
            _PAST_NYQUIST * np.pi / period
            if period
            else beyond_roots(function.enclose, PAST_CORNERS * fastest)
        )
        if math.isinf(high):
            raise Undecided("its inner loop does not roll off")
        none = np.zeros(0, dtype=complex)
        zeros = locate_zeros(function, Region(shift, high, shift), none, none, deadline)
        return np.append(zeros, poles_right_of(law.direct, shift, deadline) if law.direct else none)
    except Undecided as reason:
        raise InputError(f"the controller's poles cannot be found: {reason}") from None
