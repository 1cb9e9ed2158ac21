"""The stable loop around which Q is designed."""

import math
from contextlib import suppress

import numpy as np

from drm.analyses.design.impossibility import needed_up_to
from drm.clock import Deadline
from drm.closed_loop.contour import ON_AXIS, Contour, contour_for, shifts_past_poles
from drm.closed_loop.controller.law import Law
from drm.closed_loop.stability import poles_inside
from drm.closed_loop.synthesis.scaling import plant_frequencies
from drm.closed_loop.synthesis.stabiliser import stabilisers
from drm.closed_loop.youla import Youla
from drm.errors import InputError
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.instability import (
    has_poles_beyond_reach,
    hidden_states,
    poles_right_of,
    unstable_degree,
)
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import corner_span

_STABILISERS = 3  # at most this many stabilising controllers are compared by their margins
_DELAY_LAG = 0.5  # radians that the longest dead time may lag at the crossover. Empirical


class NoController(Exception):
    """The text says why none was found."""


@np.errstate(all="ignore")
def stable_loop(
    plant: Plant, measured: list[int], margin: float, floor: float, deadline: Deadline
) -> Youla:
    """The plant alone if it is stable, or else closed by a controller proved to stabilise it."""
    G, whole = dynamics_of(plant), dynamics_of(plant, with_disturbances=True)
    try:
        if hidden_states(G)[0]:
            raise NoController("the plant has an unstable state that feedback cannot move")
        if not poles_right_of(whole, -ON_AXIS * corner_span(plant)[0], deadline).size:
            return Youla(plant, measured, None, Contour(0.0, math.inf))
        shift = shifts_past_poles(plant)[0]
        if has_poles_beyond_reach(G, whole, shift, deadline):
            raise NoController(
                "a disturbance drives an unstable or integrating mode that no input reaches"
            )
        if not unstable_degree(G, shift, deadline):
            return Youla(plant, measured, None, contour_for(Law(whole), G, shift))
        crossover = min(needed_up_to(plant, floor), _DELAY_LAG / G.dead_times().max(initial=1e-300))
        loops = []
        for direct in stabilisers(plant, crossover):
            limit = Deadline(deadline.remaining / 8)
            if contour := _contour_left_of_poles(direct, plant, limit):
                loop = Youla(plant, measured, direct, contour)
                loops.append((_margin_of(loop, crossover), loop))
            if deadline.passed or len(loops) == _STABILISERS or (loops and loops[-1][0] < margin):
                break
    except (Undecided, InputError, np.linalg.LinAlgError) as reason:
        raise NoController(f"the plant could not be stabilised: {reason}") from None
    if not loops:
        raise NoController("none that was tried could be proved to stabilise the plant")
    return min(loops, key=lambda pair: pair[0])[1]


def _contour_left_of_poles(direct: Dynamics, plant: Plant, deadline: Deadline) -> Contour | None:
    """A contour with no closed-loop pole on its right, or None if none is found."""
    law, G, whole = Law(direct), dynamics_of(plant), dynamics_of(plant, with_disturbances=True)
    for shift in shifts_past_poles(plant):
        contour = contour_for(law, G, shift)
        with suppress(Undecided):
            if not (
                poles_inside(law, G, contour, deadline)
                or has_poles_beyond_reach(G, whole, contour.shift, deadline)
            ):
                return contour
    return None


def _margin_of(loop: Youla, crossover: float) -> float:
    omega = plant_frequencies(crossover * np.geomspace(1e-3, 1e3, 200), loop.plant.sample_time)
    return float(loop.maps(omega)[2].offset.row_sums().max())
