"""The poles that a controller must stabilise, and how many of them there are."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from drm.arrays import BoolArray, ComplexArray
from drm.clock import Deadline
from drm.notation import root_text
from drm.numerics.patches import Patch, Tail
from drm.numerics.rounding import DOUBLE_ROOT_SPREAD
from drm.numerics.taylor import Taylor
from drm.numerics.winding import MatrixFunction, Undecided, beyond_roots
from drm.numerics.zeros import Region, distinct, locate_zeros
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed
from drm.plant.dynamics.corners import span_of
from drm.plant.dynamics.pole_part import Circle, mcmillan_degree
from drm.plant.dynamics.poles import resolution, unstable

_SAME_POLE = 1e-3  # relative; rounding scatters a multiple pole by less
_ROOM = 30.0  # a circle is this much wider than the poles inside are spread, where it can be
_CLEARANCE = 0.3  # a circle's radius is at most this share of the distance to the next pole
_USUAL_RADIUS = 0.01  # of the pole's size: the pole then dominates, and rounding is still small
_NEAR_AXIS = 1e-9  # of the slowest corner: the lowest frequency above 0 on a path along the axis
_DRAWS = 2  # arbitrary changes that are tried on each pole


class HiddenState(NamedTuple):
    """An unstable state that feedback cannot move."""

    pole: complex
    how: str
    certain: bool  # the zeros in the matrices hide it, and not just a cancellation to rounding

    def text(self, omega_unit: str) -> str:
        place = f"s = {root_text(self.pole)} {omega_unit}"
        return f"A state that {self.how} is unstable, with a pole at {place}"


@np.errstate(all="ignore")
def poles_right_of(dynamics: Dynamics, shift: float, deadline: Deadline) -> ComplexArray:
    """All poles with Re s > shift, and perhaps some that cancel.

    A denominator with dead time in it has endless roots. Those that lie this far right are
    counted by the argument principle, and then located.
    """
    poles = dynamics.poles()
    for recycle in dynamics.recycles():
        if recycle.sample_time:
            raise Undecided("a denominator is a sum of too high a degree: multiply it out")
        inner = poles_right_of(recycle, shift, deadline)
        slowest, fastest = span_of(recycle)
        high = beyond_roots(partial(_leading, recycle), 2 * np.abs(inner).max(initial=fastest))
        if np.isinf(high):
            raise Undecided("a loop with dead time inside the model never falls below a gain of 1")
        region = Region(abs(shift) or _NEAR_AXIS * slowest, high, shift)
        roots = locate_zeros(as_function(recycle), region, inner, recycle.zeros(), deadline)
        # A root that lies very near to a pole of the denominator is not located apart from it.
        poles = np.concatenate([poles, roots, inner])
    return poles[np.isfinite(poles) & (poles.real > shift)]


def unstable_degree(dynamics: Dynamics, shift: float, deadline: Deadline) -> int:
    """How many poles the response has with Re s > shift. Elements may share one."""
    poles = poles_right_of(dynamics, shift, deadline)
    return sum(
        copies * _degree_inside(dynamics, circle)
        for circle, copies in _circles(dynamics, poles, shift)
    )


def has_poles_beyond_reach(G: Dynamics, whole: Dynamics, shift: float, deadline: Deadline) -> bool:
    """Whether [G Gd] has a pole right of `shift` that G has not, and so no controller can move."""
    return unstable_degree(whole, shift, deadline) > unstable_degree(G, shift, deadline)


def pole_split_by(
    model: Dynamics, gains: BoolArray, delays: BoolArray, shift: float, deadline: Deadline
) -> complex | None:
    """A pole right of `shift` that needs more states if these elements' gains or dead times change.

    A rank is highest for all changes but some special ones, so arbitrary changes show it.
    """
    if not (gains.any() or delays.any()):
        return None
    draws = np.random.default_rng(0).uniform(0, 1, (_DRAWS, 2, *model.shape))
    for circle, _ in _circles(model, poles_right_of(model, shift, deadline), shift):
        degree, time = _degree_inside(model, circle), 1 / (abs(circle.centre) + circle.radius)
        for gain, delay in draws:
            changed = Delayed(model, time * delay * delays, 1 + gain * gains)
            if _degree_inside(changed, circle) > degree:
                return circle.centre
    return None


def hidden_states(G: Dynamics) -> tuple[list[HiddenState], list[complex]]:
    """The unstable states that feedback cannot move; and poles with more states than G shows.

    The second are taken for copies of one state, as converting elements one by one makes them.
    """
    modes, period = G.modes(), G.sample_time
    growing = unstable(np.concatenate(modes), period)
    linked, unseen, unreached = (roots[np.isin(roots, growing)] for roots in modes)
    hidden = [HiddenState(pole, "no output sees", True) for pole in unseen.tolist()]
    repeated = []
    for pole in unreached.tolist():
        if (np.abs(linked - pole) <= DOUBLE_ROOT_SPREAD * abs(pole)).any():
            repeated.append(pole)
        else:
            hidden.append(HiddenState(pole, "no input reaches", True))
    for circle, _ in _circles(G, linked, 0.0):
        inside, degree = linked[circle.holds(linked, period)], _degree_inside(G, circle)
        if degree < len(distinct(inside, DOUBLE_ROOT_SPREAD)):
            hidden.append(HiddenState(circle.centre, "no input reaches or no output sees", False))
        elif degree < len(inside):
            repeated.append(circle.centre)
    return sorted(hidden, key=lambda state: (not state.certain, -state.pole.real)), repeated


def as_function(dynamics: Dynamics) -> MatrixFunction:
    def enclose(patch: Patch) -> Taylor:
        return dynamics.enclose(patch).values()

    return MatrixFunction(dynamics.at, enclose)


def _leading(recycle: Dynamics, tail: Tail) -> Taylor:
    return recycle.enclose(tail).undelayed


def _circles(
    dynamics: Dynamics, chosen: ComplexArray, shift: float
) -> Iterator[tuple[Circle, int]]:
    """A circle around each cluster of chosen poles, with a count: 2 if it has a conjugate."""
    if not chosen.size:
        return
    nyquist = np.pi / dynamics.sample_time if dynamics.sample_time else np.inf
    poles = np.append(dynamics.poles(), chosen)
    images = [poles, poles.conj(), *([poles.conj() + 2j * nyquist] if dynamics.sample_time else [])]
    neighbours = np.concatenate(images)
    slowest, blur = span_of(dynamics)[0], resolution(poles, dynamics.sample_time)
    # Dead time must not turn the phase much round the circle, nor may the circle wrap round in z.
    widest = _CLEARANCE * min(1 / dynamics.delays().max(initial=1e-300), nyquist)
    waiting = [complex(pole.real, abs(pole.imag)) for pole in chosen]
    while waiting:
        pole = waiting[0]
        distances = np.abs(neighbours - pole)
        to_stable = distances[neighbours.real <= shift].min(initial=np.inf)
        same = min(max(_SAME_POLE * abs(pole), blur), to_stable / _ROOM)
        waiting = [other for other in waiting if abs(other - pole) > same]
        spread = distances[distances <= same].max()
        gap = distances[distances > same].min(initial=np.inf)
        usual = _USUAL_RADIUS * (abs(pole) if abs(pole) > blur else slowest)
        radius = min(max(_ROOM * spread, usual), _CLEARANCE * gap, widest)
        if radius < 2 * spread:
            raise Undecided(f"the poles near s = {root_text(pole)} are too close to tell apart")
        is_real = 2 * min(pole.imag, abs(nyquist - pole.imag)) <= same
        yield Circle(pole, radius), 1 if is_real else 2


@np.errstate(all="ignore")
def _degree_inside(dynamics: Dynamics, circle: Circle) -> int:
    try:
        return mcmillan_degree(dynamics.pole_part(circle), dynamics.at(circle.points))
    except Undecided as reason:
        place = f"the poles at s = {root_text(circle.centre)}"
        raise Undecided(f"{place} cannot be counted: {reason}") from None
