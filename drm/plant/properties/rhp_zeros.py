"""Right-half-plane zeros, and the bandwidth that they allow a loop."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray
from drm.clock import Deadline
from drm.numerics.winding import MatrixFunction, Undecided
from drm.numerics.zeros import Region, count_zeros, locate_zeros, search_zeros, zeros_at_poles

_OFF_AXIS = 1e-6  # a zero with a smaller real part, relative to its size, counts as on the axis
_RIVALS = 1.75  # a zero this many times larger than another always allows more bandwidth


class LimitingZero(NamedTuple):
    zero: complex | None
    up_to: float  # no larger zero was looked for
    counted: bool  # whether the argument principle confirms that none was missed


def zero_limit(zero: complex) -> float:
    """The highest bandwidth that a zero z = x + jy allows: x/2 if it is real.

    S(z) = 1 and |S| ≤ 1/|1/2 + ω_B/s| need |z/2 + ω_B| ≤ |z|.
    """
    return math.sqrt(zero.real**2 + 0.75 * zero.imag**2) - zero.real / 2


def limiting_zero_anywhere(
    function: MatrixFunction,
    low: float,
    high: float,
    poles: ComplexArray,
    hints: ComplexArray,
    deadline: Deadline,
) -> LimitingZero:
    """As `limiting_zero`, with the zeros that lie at a pole. Only this can show that F has none."""
    found = limiting_zero(function, low, high, poles, hints, deadline)
    try:
        hidden = zeros_at_poles(function, Region(low, high, slope=_OFF_AXIS), poles)
    except Undecided:
        return found._replace(counted=False)
    zeros = [*filter(None, [found.zero]), *hidden[hidden.imag >= 0].tolist()]
    return found._replace(zero=min(zeros, key=zero_limit, default=None))


def limiting_zero(
    function: MatrixFunction,
    low: float,
    high: float,
    poles: ComplexArray,
    hints: ComplexArray,
    deadline: Deadline,
) -> LimitingZero:
    """The zero of det F from `low` to `high` in size that limits the bandwidth most.

    `poles` are those of F in the right half-plane, and `hints` are guesses of zeros. A zero at
    one of the `poles` is left out, since F cannot be evaluated there.
    """
    region, counted = Region(low, high, slope=_OFF_AXIS), True
    found = search_zeros(function, region, hints, 8)
    try:
        # Dead time can give an endless chain, of which only the lowest need all be located.
        sizes = high / 4.0 ** np.arange(math.ceil(math.log(high / low, 4)))
        if found.size:
            size = _RIVALS * float(np.abs(found).min())
        elif count_zeros(function, region, poles, deadline):
            occupied = (
                s
                for s in sizes[::-1]
                if count_zeros(function, replace(region, high=s), poles, deadline)
            )
            size = _RIVALS * next(occupied)
        else:
            return LimitingZero(None, high, True)
        found = locate_zeros(
            function, replace(region, high=min(size, high)), poles, found, deadline
        )
    except Undecided:
        counted = False
    return LimitingZero(
        min(found[found.imag >= 0].tolist(), key=zero_limit, default=None), high, counted
    )
