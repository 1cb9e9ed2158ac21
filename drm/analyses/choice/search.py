"""The search for the best sets. What it knows is true at any moment."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from drm.analyses.choice.cuts import Cuts
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import Interrupted, sweep
from drm.arrays import BoolArray
from drm.bounds.exact.climb import climbed
from drm.bounds.problem import Problem, ordered
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.dynamics.instability import hidden_states, unstable_degree
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import near_zero
from drm.plant.rates import limited_response
from drm.proof.axis import Band

_MEASURE = Measure.ACCEPTABLE_DISTURBANCE
# A size is done when upper ≤ lower · (1 + RTOL) + ATOL. A set can be worth 0.
RTOL, ATOL = 4e-3, 1e-6
_SWEEP_RTOL = 2e-3
_CUTS_PER_SWEEP = 10
_CLIMBED = 4  # frequencies in a quick look at a set
_LOOKED_AT = 60  # frequencies, besides the worst of each sweep


@dataclass(frozen=True)
class Swept:
    chosen: BoolArray
    lower: float
    skipped: list[Band]


class Search:
    def __init__(self, plant: Plant, keep: list[int]) -> None:
        self._plant, self._keep, count = plant, keep, len(plant.inputs)
        self.cuts = Cuts(count)
        self.swept: list[Swept] = []
        self._upper = np.full(count + 1, np.inf)  # by size; below 0 if no set is usable
        self._omega = np.zeros(0)
        self._unstable_poles: int | None = None
        self.excluded = 0

    def best(self, count: int) -> Swept | None:
        """A smaller set stands in for a larger one, which is never worse."""
        fitting = (found for found in self.swept if found.chosen.sum() <= count)
        return max(fitting, key=lambda found: (found.lower, -found.chosen.sum()), default=None)

    def upper(self, count: int) -> float:
        return float(self._upper[count:].min())

    def bracket(self, count: int) -> tuple[float, float]:
        best, upper = self.best(count), max(self.upper(count), 0)
        if best and best.skipped:  # a bound for all frequencies may be lower than one without these
            return min(best.lower, upper), upper
        return ordered(best.lower if best else 0.0, upper, f"the best set of {count} inputs")

    def is_settled(self, count: int) -> bool:
        lower, upper = self.bracket(count)
        is_close = upper <= lower * (1 + RTOL) + ATOL
        return self.upper(count) < 0 or (is_close and self.best(count) is not None)

    def start(self, deadline: Deadline) -> None:
        """All the inputs together bound every set."""
        everything = np.ones(len(self._plant.inputs), bool)
        if self._can_stabilise(everything, deadline):
            self._sweep(everything, deadline)
        else:
            self._upper[:] = -1

    def settle(self, count: int, deadline: Deadline) -> None:
        """Sweep the set that the cuts allow most, unless a quick look lowers its bound first."""
        kept = np.isin(np.arange(len(self._plant.inputs)), self._keep)
        while not (self.is_settled(count) or deadline.passed):
            cap, chosen = self.upper(count), None
            if 0 < cap < math.inf:
                chosen, self._upper[count] = self.cuts.best(count, self._keep, cap, deadline)
            if self.is_settled(count) or deadline.passed:
                return
            if chosen is None:  # without HiGHS there is still a set, and the bound of larger ones
                chosen = self.cuts.completed(kept, count)
            if any(np.array_equal(chosen, found.chosen) for found in self.swept):
                if self.upper(count) < cap / 2:  # HiGHS's margin shrinks with the cap
                    continue
                return
            if (allowed := self.cuts.value(chosen)) < 0:
                return
            if self._can_stabilise(chosen, deadline) and self._look(chosen, deadline) >= allowed / (
                1 + RTOL / 4
            ):
                self._sweep(chosen, deadline)

    def _can_stabilise(self, chosen: BoolArray, deadline: Deadline) -> bool:
        """Whether it reaches every unstable pole. If they cannot be counted, the set stays in."""
        plant = self._plant
        if plant.frequencies is not None:
            return True
        with suppress(Undecided):
            whole, edge = dynamics_of(plant, with_disturbances=True), near_zero(plant)
            if self._unstable_poles is None:
                self._unstable_poles = unstable_degree(whole, edge, deadline)
            part = whole.take(range(whole.shape[0]), np.flatnonzero(chosen).tolist())
            if any(state.certain for state in hidden_states(part)[0]) or (
                self._unstable_poles
                and unstable_degree(part, edge, deadline) < self._unstable_poles
            ):
                self.cuts.exclude(chosen)
                self.excluded += 1
                return False
        return True

    @np.errstate(all="ignore")
    def _look(self, chosen: BoolArray, deadline: Deadline) -> float:
        """Add the cuts of a few climbs, and return what the set is then allowed."""
        if self._omega.size:
            G, Gd = limited_response(self._plant, self._omega)
            problem = Problem(G[..., chosen], Gd, _MEASURE)
            quick = quick_brackets(problem)
            worst = np.argsort([-bracket.lower for bracket in quick], kind="stable")[:_CLIMBED]
            weights = [
                climbed(Problem(G[k][:, chosen], Gd[k], _MEASURE), quick[k], deadline).weights
                for k in worst
            ]
            self.cuts.add_directions(G[worst], Gd[worst], np.array(weights))
        return self.cuts.value(chosen)

    def _sweep(self, chosen: BoolArray, deadline: Deadline) -> None:
        names = [
            channel.name for channel, used in zip(self._plant.inputs, chosen, strict=True) if used
        ]
        budget = deadline.remaining if math.isfinite(deadline.remaining) else None
        try:
            curves = sweep(
                self._plant.select(inputs=names), None, _MEASURE, 1, rtol=_SWEEP_RTOL, budget=budget
            )
        except Interrupted as interruption:
            self._learn(chosen, interruption.curves)
            raise
        self._learn(chosen, curves)

    def _learn(self, chosen: BoolArray, curves: Curves) -> None:
        lower, upper, proof = curves.worst().lower, curves.worst().upper, curves.proof
        if proof:
            lower, upper = map(min, proof.brackets[_MEASURE], (lower, upper))
        if proof and proof.skipped and proof._cut_short:
            lower = 0.0  # most of the axis may be unproved
        self.swept.append(Swept(chosen, lower, proof.skipped if proof and lower else []))
        self.cuts.add_set(chosen, upper)
        if chosen.all():
            self._upper[-1] = upper
        points = [(b.upper, w, b.weights) for w, b in curves.points() if b.weights is not None]
        if not points:
            return
        spread = [omega for _, omega, _ in points[:: len(points) // _LOOKED_AT + 1]]
        points.sort(key=lambda point: point[0])
        self._omega = np.union1d(self._omega if self._omega.size else spread, [points[0][1]])
        _, omega, weights = zip(*points[:_CUTS_PER_SWEEP], strict=True)
        self.cuts.add_directions(*limited_response(self._plant, list(omega)), np.array(weights))
