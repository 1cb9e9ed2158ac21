"""Closed-loop stability by Nyquist's criterion, with exact dead times.

For C = D⁻¹N, the closed loop has as many poles inside a clockwise contour as G and C's direct part
have, plus the number of times that det(D + N G) circles 0 clockwise along it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from drm.arrays import Transfer
from drm.clock import Deadline
from drm.closed_loop.contour import ON_AXIS, Contour, contour_for
from drm.closed_loop.controller.characteristic import PAST_CORNERS, SECONDS_TO_COUNT, characteristic
from drm.closed_loop.controller.controller import Controller, fitted
from drm.closed_loop.controller.documents import is_same_model
from drm.closed_loop.controller.function import FunctionController
from drm.closed_loop.controller.law import Law
from drm.errors import InputError
from drm.numerics.inverse import solve_each
from drm.numerics.patches import Tail
from drm.numerics.threads import one_thread
from drm.numerics.winding import (
    Undecided,
    beyond_roots,
    near_centre,
    phase_change,
    phase_near,
)
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import slowest_stable, span_of
from drm.plant.dynamics.instability import (
    has_poles_beyond_reach,
    hidden_states,
    poles_right_of,
    unstable_degree,
)
from drm.plant.parts import dynamics_of
from drm.plant.plant import checked_plant
from drm.plant.properties.causality import acts_ahead, is_well_posed
from drm.plant.properties.time_scales import near_zero

# How far left of the axis the contour runs, relative to the slowest corner. A pole that close to
# the axis counts as on it. The later ones are tried if rounding hides the response near a pole.
_SHIFTS = (ON_AXIS, 1e-6, 1e-4)
_LAST_SHIFTS = (1e-4, 1e-2)  # further tries, relative to the slowest stable corner
_FIRST_TURNING = 300.0  # radians of dead time searched first: most unstable poles lie within them
_UNSEEN = 1e6  # a callable controller lists no corners, so allow for some this many times faster
_WIDEST_BOX = 1e9  # times the fastest corner: beyond it, rounding leaves no digit of a lag
_WHOLE_TURNS = 0.01  # the count of poles is whole up to rounding; further off, one was missed
# Ten times nearer to s = 0, an integrator's response is ten times larger; a stable one's is not.
_DRIFT_GROWTH = 5.0


def is_stable(plant: Plant, controller: Controller | Transfer) -> bool:
    """Whether a controller stabilises a plant, by Nyquist's criterion with exact dead times.

    Parameters
    ----------
    plant : Plant
        A model, which may be unstable.
    controller : Controller or callable
        The feedback u = −C y, in the plant's own units. A callable maps an array of complex s to a
        stack of the shape (len(s), inputs, outputs). It may integrate, but must have no pole in
        the open right half-plane, and it is only sampled. A `Controller` may have any poles.

    Returns
    -------
    bool
        A pole on the imaginary axis counts as unstable. So does an unstable feedforward, and an
        unstable mode of the plant that no input reaches or no output sees.

    Raises
    ------
    InputError
        If stability cannot be decided, or the controller acts ahead of its cause.

    Examples
    --------
    >>> plant = drm.Plant([["exp(-s)/s"]])  # stable up to a gain of π/2
    >>> [drm.loops.is_stable(plant, drm.Controller([[gain]])) for gain in (1.57, 1.58)]
    [True, False]
    """
    if checked_plant(plant).frequencies is not None:
        raise InputError("closed-loop stability needs a model: measured data cannot show it")
    with one_thread():
        return not instability_of(fitted(controller, plant)[0], plant)


def instability_of(law: Law, plant: Plant, seconds: float = SECONDS_TO_COUNT) -> str:
    """Why the closed loop is unstable; empty if it is stable."""
    G, whole = dynamics_of(plant), dynamics_of(plant, with_disturbances=True)
    with _deciding():
        if hidden := hidden_states(G)[0]:
            return hidden[0].text(plant.omega_unit)
        if not stabilises(law, G, seconds):
            return "The closed loop has a pole in the right half-plane or on the imaginary axis"
        if plant.disturbances and has_poles_beyond_reach(
            G, whole, near_zero(plant), Deadline(seconds)
        ):
            return "A disturbance drives an unstable mode that no input reaches"
    return ""


def stabilises(law: Law, G: Dynamics, seconds: float = SECONDS_TO_COUNT) -> bool:
    for name, parts in ("the plant", [G]), ("the controller", law.parts):
        if any(acts_ahead(part, derivatives=True).any() for part in parts):
            raise InputError(
                f"{name} acts ahead of its cause: an element has a negative dead time, or in z "
                "more zeros than poles"
            )
    with _deciding():
        if any(hidden_states(part)[0] for part in (G, *law.parts)):
            return False
        if law.Q and law.model and is_same_model(law.model, G):  # then Q is in open loop
            if poles_right_of(law.Q, -_SHIFTS[0] * span_of(law.Q)[0], Deadline(seconds)).size:
                return False
            law = law.without_Q()
        return _passes_nyquist(law, G, Deadline(seconds))


@contextmanager
def _deciding() -> Iterator[None]:
    try:
        yield
    except Undecided as reason:
        raise InputError(f"closed-loop stability cannot be decided: {reason}") from None


def _passes_nyquist(law: Law, G: Dynamics, deadline: Deadline) -> bool:
    slowest, _ = span_of(G, *law.parts)
    # A callable controller may have unlisted poles on the axis, so its contour passes to the right.
    side = 1 if isinstance(law.direct, FunctionController) else -1
    shifts = {shift * slowest for shift in _SHIFTS} | {
        shift * slowest_stable(G, *law.parts) for shift in _LAST_SHIFTS
    }
    for shift in sorted(shifts):
        try:
            if not poles_inside(law, G, contour_for(law, G, side * shift), deadline):
                return not (side > 0 and _drifts(law, G, shift))
            if shift == min(shifts) or poles_inside(law, G, contour_for(law, G, shift), deadline):
                return False
            raise Undecided("a pole lies too close to the imaginary axis")
        except Undecided as reason:
            cause = reason
    raise cause


@np.errstate(all="ignore")
def poles_inside(law: Law, G: Dynamics, contour: Contour, deadline: Deadline) -> int:
    """The closed-loop poles right of the contour. The count may be low, but is never a false 0."""
    # The feedforward columns count too: a pole that only they have stays in the closed loop.
    open_loop = [G, *([law.direct] if law.direct else [])]
    poles = np.concatenate([part.poles() for part in open_loop])
    if ((poles.real > contour.shift) != (poles.real > contour.at(np.abs(poles.imag)).real)).any():
        raise Undecided("a pole of the open loop lies on the path")
    degree = sum(unstable_degree(part, contour.shift, deadline) for part in open_loop)
    # The count takes Q and P to have no pole inside.
    if (
        law.Q
        and law.model
        and (
            poles_right_of(law.Q, contour.shift, deadline).size
            or poles_inside(law.without_Q(), law.model, contour, deadline)
        )
    ):
        raise Undecided("the controller's Q, or its model under K, is not stable")
    function = characteristic(law, G)

    def count(phase: float) -> int:
        # The path is the upper half of a clockwise contour, so each zero inside takes π away.
        inside = degree - phase / math.pi
        if not (abs(inside - np.round(inside)) < _WHOLE_TURNS and inside > -0.5):
            raise Undecided("the poles of the open loop could not be counted")
        return round(inside)

    if G.sample_time:
        if is_well_posed(function.at, G, *law.parts) is False:
            raise Undecided("the loop's algebraic equations have no solution")
        return count(phase_change(function, contour.up_to(np.pi / G.sample_time), deadline))

    fastest = max(
        span_of(G, *law.parts)[1],
        *(np.abs(poles_right_of(p, contour.shift, deadline)).max(initial=0) for p in open_loop),
    )
    lowest = fastest * (_UNSEEN if isinstance(law.direct, FunctionController) else PAST_CORNERS)
    radius = beyond_roots(function.enclose, lowest)
    delay = sum(part.delays().max(initial=0) for part in (G, *law.parts))
    box = max(PAST_CORNERS * fastest, _FIRST_TURNING / delay) if delay else _WIDEST_BOX * fastest
    if radius > box:  # the loop gain rolls off late, or never
        with suppress(Undecided):
            path = np.append(contour.up_to(box), [box * (1 + 1j), box])
            if found := count(phase_change(function, path, deadline)):
                return found
    if math.isinf(radius):
        raise Undecided("the loop gain does not fall below 1 at high frequency")
    # Beyond `radius` the matrix stays near its real limit, so the closing arc's phase is known.
    path = contour.up_to(radius)
    closing = phase_near(near_centre(function.enclose(Tail(radius)))[0], function.at(path[-1:]))
    return count(phase_change(function, path, deadline) - float(closing[0]))


def _drifts(law: Law, G: Dynamics, shift: float) -> bool:
    """Whether an integrator stays in the closed loop, as with integral action on a singular G."""
    s = shift * np.array([1, 10], dtype=complex)
    plant, C = G.at(s), law.at(s)
    S = solve_each(np.eye(G.shape[0]) + plant @ C, np.eye(G.shape[0], dtype=complex))
    sizes = np.array([np.abs(response).max(axis=(1, 2)) for response in (S @ plant, C @ S)])
    if not np.isfinite(sizes).all():
        raise Undecided("the loop's response near steady state cannot be computed")
    return bool((sizes[:, 0] > _DRIFT_GROWTH * sizes[:, 1]).any())
