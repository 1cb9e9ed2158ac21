"""The search for one pairing's settings, in stages. It only proposes them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from drm.analyses.tuning.descent import Descent, Goal, Limits
from drm.analyses.tuning.problem import Problem
from drm.arrays import RealArray
from drm.clock import Deadline
from drm.closed_loop.loops.tuning import Settings

_MS_ROOM = 0.9985  # of the limit on Ms, which leaves room for rounding and for the proof's slack
_MAX_RISK = 0.97  # likewise, for the spectral radius under model error
_PEAK_CAP = 0.995  # and for the row sums
_EASED = 1.02  # times the least Ms, where the one asked for cannot be met. The least has no Ti left
_CONTINUED = 3  # starts that are followed to their end, after two rounds of each
_SAME = 2e-3  # two ends whose merits are this close are one optimum
_USEFUL = 1.01  # a feedforward term must lower the IAE by this factor
_HOPELESS = 3.0  # times a rival's IAE: such a pairing is not tuned further to hold the limits
# Where the limits cannot be held, the least IAE may ask a valve for fifty times its rate. Past this
# multiple of the least peak, the settings are tuned again to come near that peak.
_RECKLESS, _NEAR_LEAST = 3.0, 1.1
_AS_TIGHT = 0.98
STAGES = 6
_ROUNDINGS = 24
_ROUNDING_COST = 1.003  # three digits may raise the IAE by this factor; otherwise four are given


class Search:
    """`best` looks stable whenever the search stops."""

    def __init__(self, problem: Problem, ms: float) -> None:
        self.problem, self.limits = problem, Limits(_MS_ROOM * ms, _MAX_RISK)
        self.best: RealArray | None = None
        self.calmest: RealArray | None = None  # the lowest row sums, if `best` breaks a limit
        self.least_peak = math.inf  # of all the settings that were tried for it
        self._fastest: RealArray | None = None  # the least IAE, whatever the limits
        self.stable_as_modelled = self.cut_short = False
        self._asked = self.limits.ms

    def run(
        self, given: Settings | None, rival: float, deadline: Deadline, step: Callable[[], None]
    ) -> None:
        """`rival` is the least IAE of other pairings, and `step` is called before each stage."""

        def part(share: float) -> Deadline:
            step()
            return Deadline(share * deadline.remaining)

        problem = self.problem
        if not (starts := self._starts(given, part(0.4))):
            return
        self.best = starts[0]
        optima = self._optima(starts, self._descent("iae"), part(0.55))
        self.best = optima[0]
        if problem.loops.measured:
            self.best = self._with_feedforward(self.best, part(0.4))
        self._fastest = self.best
        if self._peak(self.best) > _PEAK_CAP and problem.iae(self.best)[0] < _HOPELESS * rival:
            others = optima[1:] if problem.loops.measured else starts
            if problem.loops.measured:
                others = [self._with_feedforward(x, part(0.15)) for x in others]
            lowest = self._descent("rows", _PEAK_CAP, forward=True)
            calm = self._optima([self.best, *others], lowest, part(0.55))
            self.calmest = min(calm[0], self.best, key=self._peak)
            self.least_peak = self._peak(self.calmest)
            if self.least_peak < 1 or self._peak(self.best) > _RECKLESS * self.least_peak:
                cap = max(_PEAK_CAP, self.least_peak * (1 if self.least_peak < 1 else _NEAR_LEAST))
                self.limits = self.limits._replace(rows=cap)
                within = (x for x in calm if self._peak(x) < max(cap, 1))
                self.best, *others = calm[0], self.best, *within
                self.best = self._optima(others, self._descent("iae", forward=True), part(1.0))[0]
        self._drop_weak_terms(deadline)

    def rank(self) -> tuple[bool, bool, float]:
        """Meeting Ms comes first, then holding the limits, then the IAE."""
        assert self.best is not None
        return self.is_eased, self._peak(self.best) > 1, self.problem.iae(self.best)[0]

    @property
    def is_eased(self) -> bool:
        return self.limits.ms > self._asked

    @property
    def slowdown(self) -> float:
        """The factor in IAE that it costs to keep to the limits."""
        assert self.best is not None
        assert self._fastest is not None
        return self.problem.iae(self.best)[0] / (self.problem.iae(self._fastest)[0] or math.inf)

    def tightest(self) -> list[str]:
        """The channels that use most of their limits, on the samples."""
        assert self.best is not None
        channels, peaks = (
            self.problem.loops.row_channels,
            self.problem.curves(self.best).rows.max(0),
        )
        return [channels[k].name for k in np.flatnonzero(peaks >= _AS_TIGHT * peaks.max())]

    def at_highest_gain(self) -> list[str]:
        """The outputs whose loops have it."""
        assert self.best is not None
        loops, room = self.problem.loops, self.problem.sane_range()[1] - self.best
        pairs = zip(loops.outputs, loops.parts(room)[0][0], strict=True)
        return [loops.plant.outputs[i].name for i, left in pairs if left < _SAME]

    def rounded(self, deadline: Deadline) -> Settings:
        """To three digits, or four; up or down, whichever keeps the limits best."""
        assert self.best is not None
        loops, rng = self.problem.loops, np.random.default_rng(0)
        room = 1 / math.sqrt(_MS_ROOM)
        limits = Limits(self.limits.ms * room, 0.99, self.limits.rows * room**3)
        judge = Descent(self.problem, "iae", limits, np.zeros(0, int))
        exact, period = loops.settings(self.best), loops.plant.sample_time
        highest = self.problem.sane_range()[1]
        enough = judge.merit(self.best) + math.log(_ROUNDING_COST)
        tried: list[tuple[float, int, Settings]] = []
        for digits in 3, 4:
            for count in range(_ROUNDINGS):
                found = exact.rounded(digits, period, rng if count else None)
                over = loops.parts((x := loops.vector(found)) - highest)[0][0].max() > 1e-9
                tried.append((judge.merit(x) + over, len(tried), found))
                if tried[-1][0] <= enough or deadline.passed:
                    return min(tried)[2]
        return min(tried)[2]

    def _descent(
        self, goal: Goal, rows: float | None = None, *, feedback: bool = True, forward: bool = False
    ) -> Descent:
        limits = self.limits._replace(rows=rows or self.limits.rows)
        return Descent(
            self.problem, goal, limits, self.problem.free(feedback=feedback, forward=forward)
        )

    def _optima(
        self, starts: list[RealArray], descent: Descent, deadline: Deadline
    ) -> list[RealArray]:
        """The distinct ends of descents from the most promising starts, the best first."""
        first = Deadline(deadline.remaining / 2)
        begun = sorted((descent.run(x, first, rounds=2) for x in starts), key=descent.merit)
        ends = [descent.run(x, deadline) for x in begun[:_CONTINUED]]
        self.cut_short |= deadline.passed
        merits = np.array([descent.merit(x) for x in ends])
        order = np.argsort(merits, kind="stable")
        with np.errstate(invalid="ignore"):
            return [ends[k] for k in order[~(np.diff(merits[order], prepend=-np.inf) < _SAME)]]

    def _with_feedforward(self, x: RealArray, deadline: Deadline) -> RealArray:
        forward = self._descent("iae", feedback=False, forward=True)
        return self._optima([*self.problem.with_feedforward(x), x], forward, deadline)[0]

    def _starts(self, given: Settings | None, deadline: Deadline) -> list[RealArray]:
        """Within the limits on Ms and on the risk. That on Ms is eased if it must be."""
        problem, found = self.problem, []
        if not problem.unstable_poles:
            ladders = [*problem.ladders(), *([iter([self._own(given)])] if given else [])]
            for ladder in ladders:
                found += self._fastest_within(ladder, deadline)
        if not found or (problem.loops.pid and len(problem.loops.inputs) == 1):
            found += self._stabilising(given, deadline)
        self.stable_as_modelled, self.cut_short = bool(found), deadline.passed
        if within := [x for x in found if self._excess(x) <= 1]:
            return within
        for x in sorted(found, key=self._excess)[:_CONTINUED]:
            free = problem.free(feedback=True, forward=False)
            x = Descent(problem, "risk", self.limits._replace(ms=1e6), free).run(x, deadline)
            within.append(self._descent("ms").run(x, deadline))
        safe = [x for x in within if problem.curves(x).risk.max(initial=0) < 1]
        if (
            safe
            and (least := min(float(problem.curves(x).ms.max()) for x in safe))
            > self._asked * 1.0005
        ):
            self.limits = self.limits._replace(ms=_EASED * least)
        return sorted(safe, key=self._excess)

    def _own(self, given: Settings) -> RealArray:
        x = self.problem.loops.vector(Settings(given.loops, []))
        return np.clip(np.nan_to_num(x, nan=-np.inf), *self.problem.sane_range())

    def _fastest_within(self, ladder: Iterator[RealArray], deadline: Deadline) -> list[RealArray]:
        """The first that keeps the limits, or else the stable one that comes nearest."""
        stable: list[tuple[float, RealArray]] = []
        for x in ladder:
            if deadline.passed or (stable and stable[-1][0] <= 1):
                break
            if self.problem.looks_stable(x):
                stable.append((self._excess(x), x))
        return [min(stable, key=lambda pair: pair[0])[1]] if stable else []

    def _stabilising(self, given: Settings | None, deadline: Deadline) -> list[RealArray]:
        problem, usual = self.problem, self.problem.loops
        draws = problem.draws()
        if given:
            own = np.sign([tuning.gain for tuning in given.loops.values()]) * usual.signs
            draws = iter([(own, self._own(given)), *draws])
        found: list[RealArray] = []
        for flips, x in draws:
            if deadline.passed or len(found) > 2 * _CONTINUED:
                break
            if not found and problem.unstable_poles:  # the first signs that work are kept
                problem.loops = replace(usual, signs=usual.signs * flips)
            if problem.looks_stable(x):
                found.append(x)
        return found

    def _drop_weak_terms(self, deadline: Deadline) -> None:
        assert self.best is not None
        judge = self._descent("iae")
        for term in np.argwhere(self.problem.loops.parts(self.best)[1][0]):
            if deadline.passed:
                return
            self.problem.loops.parts(without := self.best.copy())[1][0][*term] = 0
            if judge.merit(without) < judge.merit(self.best) + math.log(_USEFUL):
                self.best = without

    def _excess(self, x: RealArray) -> float:
        ms, risk, _ = self.problem.curves(x, with_rows=False)
        return float(max(ms.max() / self.limits.ms, risk.max(initial=0) / self.limits.risk))

    def _peak(self, x: RealArray) -> float:
        return float(self.problem.curves(x).rows.max(initial=0))
