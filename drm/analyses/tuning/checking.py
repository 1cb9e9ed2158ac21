"""What is proved of settings as they are printed, on the whole plant."""

import math
from dataclasses import dataclass

import numpy as np

from drm.analyses.tuning.loops import disturbing
from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.controller.controller import Controller, fitted
from drm.closed_loop.loops.tuning import Settings, is_unstable
from drm.closed_loop.peak import proved_maxima
from drm.closed_loop.response import ClosedLoop
from drm.closed_loop.robust.assessment import Assessment
from drm.closed_loop.robust.checker import Checker
from drm.closed_loop.stability import instability_of
from drm.errors import InputError
from drm.numerics.absolute_error import AbsoluteError
from drm.numerics.inverse import solve_each
from drm.numerics.patches import Patch, Segments
from drm.numerics.perron import perron_bound
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.channels import names_of
from drm.plant.parts import limits_of

_TOLERANCE = 5e-4
_PARTS = 8  # of each piece of the axis, as in the checker


@dataclass(frozen=True)
class Checked:
    """Settings that are proved to stabilise the model."""

    settings: Settings
    controller: Controller
    assessment: Assessment
    ms: float  # an upper bound, or inf
    iae: float  # computed, not proved


def checked(
    plant: Plant, settings: Settings, measure: AbsoluteError, seconds: float
) -> Checked | None:
    """None unless they are proved stable. Each proof gets these `seconds`."""
    if not (loop := stable_loop(plant, settings, seconds)):
        return None
    outputs, inputs = zip(*settings.loops, strict=True)
    paired = plant.select(outputs, inputs, []).with_model_error()
    groups = [settings.loops]
    if len(outputs) > 1 and not is_unstable(paired):
        groups += [{pair: tuning} for pair, tuning in settings.loops.items()]
    deadline = Deadline(2 * seconds)
    ms = max(_proved_ms(paired, Settings(loops), deadline) for loops in reversed(groups))
    assessment = Assessment(loop, seconds=seconds)
    return Checked(
        settings, settings.controller(plant), assessment, ms, _iae(loop, outputs, measure)
    )


def stable_loop(plant: Plant, settings: Settings, seconds: float) -> ClosedLoop | None:
    loop = ClosedLoop(plant, *fitted(settings.controller(plant), plant))
    try:
        return None if instability_of(loop.law, plant, seconds) else loop
    except InputError:
        return None


def _proved_ms(plant: Plant, settings: Settings, deadline: Deadline) -> float:
    """The spectral radius of a matrix of moduli obeys the maximum principle, as a row sum does."""
    outputs, inputs = zip(*settings.loops, strict=True)
    if not (closed := stable_loop(plant.select(outputs, inputs), settings, deadline.remaining)):
        return math.inf
    try:
        loop = Checker.of(closed, deadline).loop
    except Undecided:
        return math.inf

    @np.errstate(all="ignore")
    def radii(where: Patch | RealArray, _enough: RealArray) -> RealArray:
        S = loop.whole_maps(where)[0].offset[..., -len(outputs) :]
        both = S, (-S).plus_identity()
        sizes = [M.largest(_PARTS) if isinstance(where, Segments) else M.size[None] for M in both]
        return np.asarray(perron_bound(np.array(sizes)).max((0, 1))[:, None])

    return proved_maxima(loop, closed.law.parts, radii, [1.0], _TOLERANCE, deadline)[0]


@np.errstate(all="ignore")
def _iae(loop: ClosedLoop, outputs: tuple[str, ...], measure: AbsoluteError) -> float:
    plant, ny = loop.plant, len(loop.plant.outputs)
    s = np.append(measure.s, 10 * measure.s[-1])
    y, u, d = map(limits_of, (plant.outputs, plant.inputs, plant.disturbances))
    G, Gd = plant.at(s)
    C, pushed = loop.law.at(s) * np.append(y, d[loop.measured]) / u[:, None], disturbing(G, Gd)
    pushed[..., loop.measured] -= G @ C[..., ny:]
    rows = [names_of(plant.outputs).index(name) for name in outputs]
    Y = solve_each(np.eye(ny) + G @ C[..., :ny], pushed)[:, rows].reshape(len(s), -1) / s[:, None]
    iae = measure.of(Y[:-1])[0]
    # An offset makes Y grow like 1/s, which then is nearly all of the figure.
    return math.inf if np.abs(Y[-2] - Y[-1]).sum() > iae / 2 else iae
