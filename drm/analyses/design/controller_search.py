"""The best controller that can be found, with its proved peak."""

import math
from dataclasses import dataclass, replace

import numpy as np

from drm.analyses.design.impossibility import needed_up_to
from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.controller.law import Law
from drm.closed_loop.peak import proved_peaks
from drm.closed_loop.robust.checker import Checker
from drm.closed_loop.synthesis.parameter import Candidate, best_parameter
from drm.closed_loop.synthesis.sampled_loop import Basis
from drm.closed_loop.synthesis.scaling import in_own_units
from drm.closed_loop.youla import Youla
from drm.numerics.patches import Tail
from drm.numerics.winding import Undecided
from drm.output.progress import Update
from drm.plant.deviation import errors_to_prove
from drm.plant.dynamics.composite import delayed
from drm.plant.parts import dynamics_of
from drm.plant.properties.causality import is_well_posed
from drm.plant.properties.time_scales import arrival_times
from drm.plant.rates import has_rates

# The functions of Q: how many, and their slowest and fastest pole relative to the frequency up to
# which control is needed. Empirical: tried on the bundled plants and on single loops.
_BASES = ((6, 1 / 30, 5.0), (14, 1 / 100, 20.0), (24, 1 / 30, 10.0), (24, 1 / 1000, 100.0))
_MAX_UNKNOWNS = 2500  # their normal equations take 50 MB, and a step takes about a second
_CLOSE_ENOUGH = 1.005  # a peak within this factor of the proved least one ends the search
# Q gets a dead time where it could wait longer than _LONG_WAIT, which its functions cannot mimic.
# It may act _HEAD_START early. Both are in radians at the frequency up to which control is needed.
_LONG_WAIT, _HEAD_START = 6.0, 3.0
_CLEAR = 10.0  # Q's poles lie this many times further left than the contour
_ROOM = 1.05  # where the margin cannot be met, allow this factor above the lowest one found
_SHRINK = 0.999  # a Q that is scaled to meet the margin leaves this room for the proof's slack
_SEARCH_SHARE = 0.65  # of the time left goes to finding Q, and the rest to proving its peak


@dataclass(frozen=True)
class Reached:
    loop: Youla
    law: Law
    peak: float
    margin: float

    @property
    def acceptable(self) -> float:
        return math.nextafter(1 / self.peak, 0) if self.peak else math.inf


class Reach:
    """The search for a controller. It can stop at any time: `best` is always a proved result."""

    def __init__(self, loop: Youla, margin: float) -> None:
        self._loop, self._margin = loop, margin
        self.best: Reached | None = None
        self.cut_short = False

    def measuring(self, measured: list[int]) -> "Reach":
        return Reach(replace(self._loop, measured=measured), self._margin)

    def search(
        self, floor: float, deadline: Deadline, update: Update | None = None, enough: float = 0.0
    ) -> None:
        """No peak is below `floor`. The search also ends once one is at most `enough`."""
        loop, margin, plant = self._loop, self._margin, self._loop.plant
        speed = needed_up_to(plant, floor)
        nothing = np.zeros((1, len(plant.inputs), len(plant.outputs) + len(loop.measured)))
        self._prove(Basis(np.array([speed]), False), nothing, Deadline(deadline.remaining / 4))
        bases = _bases(loop, speed, _MAX_UNKNOWNS // nothing.size - 1)
        for done, basis in enumerate(bases):
            if update:
                update(done, len(bases))
            peak = self.best.peak if self.best and self.meets_margin() else math.inf
            if deadline.passed or peak <= max(_CLOSE_ENOUGH * floor, enough):
                break
            searching = Deadline(_SEARCH_SHARE * deadline.remaining)
            found = best_parameter(loop, basis, margin, floor, searching)
            if found.margin > margin:
                wider = best_parameter(loop, basis, _ROOM * found.margin, floor, searching)
                found = wider if wider.margin <= _ROOM * found.margin else found
            self.cut_short |= searching.passed
            if self._is_better(found):
                self._prove(basis, found.weights, deadline)
        self.cut_short |= deadline.passed

    def meets_margin(self) -> bool:
        return self.best is not None and self.best.margin <= self._margin

    def _is_better(self, other: Candidate | Reached) -> bool:
        """Meeting the margin comes first, then a clearly lower margin, and then the peak."""
        if self.best is None or (
            (self._loop.plant.model_error or has_rates(self._loop.plant)) and math.isinf(other.peak)
        ):
            return math.isfinite(other.peak)
        own, theirs = (max(found.margin, self._margin) for found in (self.best, other))
        if own != theirs and (
            self._margin in (own, theirs) or max(own, theirs) > _ROOM * min(own, theirs)
        ):
            return theirs < own
        return other.peak < self.best.peak

    def _prove(self, basis: Basis, weights: RealArray, deadline: Deadline) -> None:
        loop = self._loop
        for _ in range(2):
            Q = in_own_units(basis.system(weights), loop.plant, loop.measured)
            Q = Q if basis.waits is None else delayed(Q, basis.waits)
            assert not isinstance(loop.direct, Law)
            law = Law(loop.direct, Q, dynamics_of(loop.plant))
            reached = Reached(loop, law, *proved_peaks(loop, law.quick_Q, deadline))
            if (loop.plant.model_error or has_rates(loop.plant)) and math.isfinite(reached.peak):
                reached = replace(reached, peak=_whole_peak(loop, law, deadline))
            if self._is_better(reached) and _is_well_posed(law):
                self.best = reached
            if loop.direct or not self._margin < reached.margin < math.inf:
                return
            # The samples missed a peak of the margin. It is proportional to Q, so scale Q down.
            weights = weights * _SHRINK * self._margin / reached.margin


def _whole_peak(loop: Youla, law: Law, deadline: Deadline) -> float:
    """With the rates, and on every plant within the errors."""
    try:
        return Checker.of_design(loop, law).peak(errors_to_prove(loop.plant), deadline)
    except Undecided:
        return math.inf


@np.errstate(all="ignore")
def _bases(loop: Youla, speed: float, most: int) -> list[Basis]:
    """The bases for Q to try in turn, the smallest first, with at most `most` functions each."""
    plant, G = loop.plant, dynamics_of(loop.plant)
    # With dead time, G or Q must roll off, or the loop would ripple for ever.
    ripples = (
        not plant.sample_time and G.delays().any() and (G.enclose(Tail(speed)).orders <= 0).any()
    )
    may_jump = bool(plant.sample_time) or not has_rates(plant)
    bases: list[Basis] = []
    for wanted, low, high in _BASES:
        count, slowest = min(wanted, most), max(speed * low, -_CLEAR * loop.contour.shift)
        if count < 1 or (count < wanted and bases and len(bases[-1].poles) == count):
            break
        poles = np.geomspace(slowest, max(speed * high, 10 * slowest), count)
        bases.append(Basis(poles, bool(loop.measured or not ripples) and may_jump))
    if not (waits := _waits(loop, speed, 0.0)).any():
        return bases
    # Try both: acting just as a disturbance arrives, and earlier, so the inputs can prepare.
    early = _waits(loop, speed, _HEAD_START / speed)
    return [replace(basis, waits=times) for basis in bases for times in (waits, early)]


def _waits(loop: Youla, speed: float, head_start: float) -> RealArray:
    """How long each element of Q can wait, and still act before a measured disturbance arrives."""
    plant = loop.plant
    acting, arriving = (
        arrival_times(plant),
        arrival_times(plant, disturbances=True)[:, loop.measured],
    )
    slowest = np.where(np.isfinite(acting), acting, 0)
    spare = (arriving[:, None, :] - slowest[:, :, None]).min(0)
    # The functions of Q can stand in for a short wait, and then Q needs no dead time.
    waits = np.where(np.isfinite(spare) & (spare * speed > _LONG_WAIT), spare - head_start, 0)
    if period := plant.sample_time:
        waits = period * np.floor(waits / period + 1e-9)
    return np.hstack([np.zeros(acting.T.shape), waits])


def _is_well_posed(law: Law) -> bool:
    """Whether the loop inside the controller is shown to have a solution at each instant."""
    return bool(is_well_posed(lambda s: np.asarray(law.factors(s)[0]), *law.parts))
