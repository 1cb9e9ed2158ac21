"""The path in the s-plane along which a closed loop is checked."""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.controller.law import Law
from drm.numerics.winding import ladder
from drm.plant import Plant
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.corners import slowest_stable, span_of
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import corner_span

ON_AXIS = 1e-8  # of the slowest corner: a pole that is this near to the axis counts as on it
# How far left of the axis a peak is bounded, relative to the slowest stable corner; tried in turn.
# A wider one helps if rounding hides the response near a pole, a narrower one if the loop is slow.
_SHIFTS = (1e-4, 1e-2, 1e-6, ON_AXIS)
_PER_DECAY = 1e3  # the first shift is then at most a tenth of the least decay rate of a stable pole
_REJOINS = 1e3  # times the fastest corner: no open-loop pole lies where the contour meets the axis


@dataclass(frozen=True)
class Contour:
    """Up from s = shift towards the imaginary axis, which it joins at the frequency `top`."""

    shift: float
    top: float

    def at(self, omega: RealArray) -> ComplexArray:
        return np.asarray(self.shift * np.maximum(1 - omega / self.top, 0) + 1j * omega)

    def up_to(self, high: float) -> ComplexArray:
        omega = np.union1d(ladder(abs(self.shift), high), [0, min(self.top, high)])
        return self.at(omega)


def contour_for(law: Law, G: Dynamics, shift: float) -> Contour:
    return Contour(shift, math.inf if G.sample_time else _REJOINS * span_of(G, *law.parts)[1])


def shifts_past_poles(plant: Plant) -> list[float]:
    """For contours that pass left of the plant's integrators, and right of its stable poles."""
    model, slowest = dynamics_of(plant, with_disturbances=True), corner_span(plant)[0]
    poles = model.poles()
    # A very slow unstable pole sets no scale, since feedback moves it.
    fastest_unstable = np.abs(poles[poles.real > 0]).max(initial=slowest)
    least_decay = (-poles.real[poles.real < -ON_AXIS * slowest]).min(initial=np.inf)
    scale = float(min(slowest_stable(model), fastest_unstable, _PER_DECAY * least_decay))
    return [-shift * scale for shift in _SHIFTS]
