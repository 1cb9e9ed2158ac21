"""Small changes after which PI loops seem to hold the limits. Each is only a proposal.

A change has a cost: the factor by which it moves a limit, times the weights below. The cheapest is
tried first. If the loops still pass a limit, it comes back with a larger factor, unless it did not
help at all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drm.analyses.decision.change import Change
from drm.analyses.fixes.fix import Kind
from drm.analyses.tuning.descent import Descent
from drm.analyses.tuning.problem import Problem
from drm.analyses.tuning.search import Search
from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.loops.tuning import Settings
from drm.notation import round_down, round_up
from drm.plant import Channel, Plant
from drm.plant.channels import names_of

LARGEST_FACTOR = 10.0  # a limit that must move by more makes another plant
_SENSOR = 1.5  # for each disturbance that must be measured
_LESSER_TASK = 2.0  # for a smaller disturbance or a looser output, which give up part of the task
_SEVERAL = 1.5  # for moving all limits of a kind in place of one
_AIM = 0.985  # for the highest row sum: it leaves room to round the settings and to prove them
_ENOUGH = 0.992
_LITTLE_MORE = 2.5  # times the cost
_FLATTEST = 0.1  # the least power of the factor with which a peak is taken to fall
_HELPS = 0.98  # a change must bring the highest row sum below this share of what it was
_LEAST_STEP = 1.05
_DIGITS = 2  # of a new limit


class Calmest(NamedTuple):
    """The settings with the lowest row sums that were found, and those sums: [y; inputs in use]."""

    settings: Settings
    rows: RealArray

    @property
    def peak(self) -> float:
        return float(self.rows.max())


@dataclass(frozen=True)
class _Trial:
    cost: float
    start: Calmest
    measured: tuple[str, ...]
    kind: Kind | None = None
    channels: tuple[Channel, ...] = ()
    factor: float = 1.0
    last_factor: float = 1.0  # at which `start` was found

    def change(self) -> Change:
        sizes = {
            c.name: c.rate if self.kind == "rate" and c.rate else c.limit for c in self.channels
        }
        if self.kind == "disturbance":
            limits = {name: round_down(size / self.factor, _DIGITS) for name, size in sizes.items()}
        else:
            limits = {name: round_up(size * self.factor, _DIGITS) for name, size in sizes.items()}
        return Change(self.measured, self.kind, limits)


class Proposals:
    """Around the pairing and the settings that a `search` found for the plant as it is."""

    def __init__(self, search: Search, max_gain: float, deadline: Deadline) -> None:
        self._search, self._max_gain = search, max_gain
        loops = search.problem.loops
        self._plant = loops.plant
        starts = [loops.settings(x) for x in (search.best, search.calmest) if x is not None]
        self.as_it_is = self._calmed(self._plant, (), starts[-1], deadline)

    def cheapest_first(
        self, highest_cost: float, deadline: Deadline
    ) -> Iterator[tuple[Change, Settings]]:
        """After the first, only those that cost little more: in case it fails, or as a choice."""
        start, names = self.as_it_is, tuple(names_of(self._plant.disturbances))
        sensors = [(name,) for name in names] + [names] * (len(names) > 1)
        waiting = [_Trial(_SENSOR ** len(each), start, each) for each in sensors]
        waiting += self._moves(_Trial(1.0, start, ()), start)
        while waiting and not deadline.passed:
            trial = waiting.pop(min(range(len(waiting)), key=lambda k: waiting[k].cost))
            if trial.cost > highest_cost or trial.factor > LARGEST_FACTOR:
                continue
            change = trial.change()
            changed = change.applied(self._plant)
            found = self._calmed(changed, trial.measured, trial.start.settings, deadline)
            if holds := found.peak < _ENOUGH:
                highest_cost = min(highest_cost, _LITTLE_MORE * trial.cost)
                yield change, found.settings
            if holds or found.peak < _HELPS * trial.start.peak:
                waiting += [_further(trial, found)] if trial.kind else self._moves(trial, found)

    def _moves(self, base: _Trial, start: Calmest) -> Iterator[_Trial]:
        """Each limit that binds, and all of a kind. None needs a smaller factor than the peak."""
        plant, ny = self._plant, len(self._plant.outputs)
        in_use = self._search.problem.loops.row_channels
        binding = np.flatnonzero(start.rows > _HELPS * start.peak)
        valves = [in_use[k] for k in binding if k >= ny]
        groups: list[tuple[Kind, list[Channel], float]] = [
            ("input", valves, 1.0),
            ("rate", [channel for channel in valves if channel.rate], 1.0),
            ("disturbance", [*plant.disturbances], _LESSER_TASK),
            ("output", [in_use[k] for k in binding if k < ny], _LESSER_TASK),
        ]
        factor = max(start.peak / _AIM, _LEAST_STEP)
        for kind, group, weight in groups:
            for channels in [(channel,) for channel in group] + [tuple(group)] * (len(group) > 1):
                cost = base.cost * factor * weight * (_SEVERAL if channels[1:] else 1)
                yield _Trial(cost, start, base.measured, kind, channels, factor)

    def _calmed(
        self, plant: Plant, measured: tuple[str, ...], start: Settings, deadline: Deadline
    ) -> Calmest:
        own, names = self._search.problem, names_of(plant.disturbances)
        sensed = [names.index(name) for name in measured]
        problem = Problem(plant, own.pairs, sensed, False, self._max_gain, Deadline(math.inf))
        problem.loops = replace(problem.loops, signs=own.loops.signs)
        x = np.clip(problem.loops.vector(start), *problem.sane_range())
        limits = self._search.limits._replace(rows=_AIM)
        descent = Descent(problem, "rows", limits, problem.free(feedback=True, forward=True))
        starts = [*problem.with_feedforward(x), x] if sensed and not start.feedforward else [x]
        x = min((descent.run(each, deadline, rounds=2) for each in starts), key=descent.merit)
        x = descent.run(x, deadline)
        rows = problem.curves(x).rows.max(0)
        # The merit is the peak's logarithm, plus a penalty where Ms or stability is lost.
        lost = np.exp(np.clip(descent.merit(x) - math.log(max(rows.max(), _AIM) / _AIM), 0, 50))
        return Calmest(problem.loops.settings(x), rows * lost)


def _further(trial: _Trial, found: Calmest) -> _Trial:
    """The peak is taken to go on falling as the same power of the factor, which is hopeful."""
    step = _LEAST_STEP
    if found.peak >= _ENOUGH:
        power = math.log(trial.start.peak / found.peak) / math.log(trial.factor / trial.last_factor)
        step = max((found.peak / _AIM) ** (1 / max(min(power, 1), _FLATTEST)), step)
    return replace(
        trial,
        cost=trial.cost * step,
        start=found,
        factor=trial.factor * step,
        last_factor=trial.factor,
    )
