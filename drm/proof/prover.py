"""The search for a proof: bound each piece of the axis, and split those whose bound is too high.

The verdict comes first. Its goal is that the acceptable disturbance is at least 1. Then each
measure's goal is just above the worst value that is known. A frequency at which no linear policy
meets the goal is looked at more closely, since the grid may have missed a peak there.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from drm.arrays import BoolArray, IndexArray, RealArray
from drm.bounds.options import Options
from drm.bounds.problem import FINE, Problem, check_agreement, ordered, reported
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task
from drm.bounds.vocabulary import Measure, Method
from drm.clock import Deadline
from drm.numerics.taylor import Taylor
from drm.plant import Plant
from drm.plant.enclosing import undamped_frequencies
from drm.plant.properties.time_scales import corner_span
from drm.plant.rates import limited_response
from drm.proof.axis import Axis, Band
from drm.proof.certificate import COLUMNS
from drm.proof.pieces import PieceBounds, TimeUp
from drm.proof.result import Peak, Proof

Known = Mapping[Measure, Sequence[Peak]]  # the sweep's lower bounds, for each measure it was asked

_VERDICT = Measure.ACCEPTABLE_DISTURBANCE
_BATCH_ENTRIES = 100_000  # pieces in a round, times the square of the number of channels
_FEW = 200  # below this many, pieces are cut in four, since a round's overhead then dominates
_MAX_PIECES = 1_000_000  # about 100 MB
_NARROW = 1.01  # a band that cannot be proved is located to this ratio of frequencies
_POINT = 1 + 1e-6  # a piece with a smaller ratio of frequencies has closed in on one point
_CHECK_EVERY = 2  # splits, between checks that rounding alone does not defeat the goal
_FIRST_DECADES = 2  # an end piece shrinks by this many decades before it may be given up
_LOOK_AHEAD = 6  # it then goes on only if its bound would be better this many decades closer in
_FAR_AHEAD = 100  # the limit at ω = 0 is also taken this many decades closer in
_FIRST_SLACK = 0.1  # all brackets are brought to 10% first, in case time runs out
_MAX_DECADES = 30  # an end piece is given up after shrinking by this many decades
# Where a pole has raised the gain by more than this, the last digits of the model decide a measure.
_MOST_GROWTH = 1e10
_BESIDE_CORNER = 0.7  # take the usual gain beside the corner, as an undamped pole may lie on it
_NEARLY_ZERO = 1e-3  # after _PIECES_NEAR_ZERO pieces below this, no smaller bound is sought
_PIECES_NEAR_ZERO = 3000  # with dead times, proving 1e-6 in place of 1e-3 can take millions
_LEAST_RTOL, _LEAST_ATOL = 1e-6, 1e-9  # empirical floors: a tolerance of 0 could never be met
_ATOL_SHARE = 0.99  # aim just inside atol, so that the bracket still meets it after rounding
_IMPROVED = 0.99  # an end piece shrinks on if that would lower its bound by 1%. Empirical
_SAME_PEAK = 1e-9  # relative: a limit must beat the worst known peak by more than rounding


class Prover:
    """The search for a proof. `result()` is valid whenever it stops, also after Ctrl-C."""

    def __init__(self, plant: Plant, span: Band, grid: RealArray, options: Options) -> None:
        self._plant, self._span = plant, span
        self._options = replace(options, method=Method.EXACT, screen=True)
        # Half the tolerance: the rest is for the gap between a policy and the worst disturbance.
        self._slack = max(options.rtol, _LEAST_RTOL) / 2
        self._known: dict[Measure, list[Peak]] = {measure: [] for measure in COLUMNS}
        # The highest value that a linear policy was seen to need. No proof gets below that.
        self._ceiling = dict.fromkeys(COLUMNS, 0.0)
        self._looked_at: set[tuple[Measure, float]] = set()
        self._unusable: list[float] = []
        self._spent_near_zero = 0
        self._failed = self._finished = False
        self._measures: list[Measure] = []
        moving = grid[grid > 0] if grid.max() > 0 else np.array([min(1.0, plant.max_frequency)])
        self._highest = float(moving.max())
        poles = undamped_frequencies(plant)
        poles = poles[(span[0] <= poles) & (poles <= span[1])]
        self._axis = Axis(span, (float(moving.min()), self._highest), poles, len(COLUMNS))

    @property
    def missed_frequencies(self) -> RealArray:
        """Frequencies to add to the curves: the peaks found, and the first without a response."""
        peaks = [self._worst(measure, limits=False) for measure in self._measures]
        if all(peak.t <= FINE for peak in peaks) and self._failed:
            peaks.append(self._worst(_VERDICT, limits=False))
        return np.array([*(peak.omega for peak in peaks if peak.t > 0), *self._unusable[:1]])

    @np.errstate(all="ignore")
    def run(self, known: Known, deadline: Deadline, update: Callable[[int, int], None]) -> None:
        self._take(known)
        self._deadline = deadline
        self._bounds = PieceBounds(self._plant, self._highest, self._slack / 3, deadline)
        with suppress(TimeUp):
            while not self._failed and self._round([_VERDICT], update, deciding=True):
                pass
            self._axis.given_up[:] = self._skipped()[:, None]
            for slack, share in (max(_FIRST_SLACK, self._slack), 0.1), (self._slack, 1 / 3):
                self._slack = slack
                self._bounds.renew_policies(share * slack)
                # Rough policies say nothing of what better ones can reach.
                self._ceiling = {measure: self._worst(measure).t for measure in COLUMNS}
                while self._round(self._measures, update, deciding=False):
                    pass
            self._finished = True

    def result(self, known: Known) -> Proof:
        self._take(known)
        skipped, failure = self._skipped(), self._failure()
        bands, bounds = self._axis.bands(skipped), self._axis.bounds[~skipped]
        brackets = {}
        for measure in self._measures:
            peaks = [*known[measure], *self._known[measure]]
            lower = max((peak.t for peak in peaks if not _is_inside(peak, bands)), default=0.0)
            upper = float(bounds[:, COLUMNS.index(measure)].max()) if len(bounds) else math.inf
            brackets[measure] = reported(measure, *ordered(lower, upper, f"the {measure.label}"))
        if failure:
            holding = (self._axis.low <= failure.omega) & (failure.omega <= self._axis.high)
            check_agreement(failure.t, self._axis.bounds[holding].min(initial=np.inf))
        worst = {measure: self._worst(measure) for measure in self._measures}
        complete = failure is not None or not bands
        return Proof(brackets, bands, complete, self._span, worst, failure, not self._finished)

    def _take(self, known: Known) -> None:
        self._measures = list(known)
        for measure, peaks in known.items():
            if peaks:
                self._learn(measure, max(peaks, key=lambda peak: peak.t))

    def _worst(self, measure: Measure, *, limits: bool = True) -> Peak:
        known = (peak for peak in self._known[measure] if limits or not peak.is_limit)
        return max(known, key=lambda peak: peak.t, default=Peak(self._span[0], 0.0))

    def _failure(self) -> Peak | None:
        """A known frequency with t* > 1, or else an end point towards which t* > 1, or None."""
        peaks = (self._worst(m, limits=limits) for limits in (False, True) for m in COLUMNS)
        return next((peak for peak in peaks if peak.t > FINE), None)

    def _skipped(self) -> BoolArray:
        """The pieces left out of the brackets: unless a failure is known, all undecided ones."""
        if self._failure() is not None:
            return self._axis.skipped
        return np.asarray(self._axis.bounds[:, COLUMNS.index(_VERDICT)] > FINE)

    def _goal(self, measure: Measure, deciding: bool) -> float:
        if deciding:
            return FINE
        absolute = (
            0.0 if measure.larger_is_better else _ATOL_SHARE * max(self._options.atol, _LEAST_ATOL)
        )
        return self._ceiling[measure] * (1 + self._slack) + absolute

    def _excess(self, measures: Sequence[Measure], deciding: bool) -> RealArray:
        """Per piece and measure, the bound over its goal; 0 where there is nothing left to do."""
        columns = [COLUMNS.index(measure) for measure in measures]
        goals = np.array([self._goal(measure, deciding) for measure in measures])
        bounds = self._axis.bounds[:, columns]
        if self._spent_near_zero > _PIECES_NEAR_ZERO:
            goals = np.where(
                [m is _VERDICT for m in measures], goals, np.maximum(goals, _NEARLY_ZERO)
            )
        given_up = self._axis.given_up[:, columns]
        if not deciding:  # do not aim below a piece that was given up just above the goal
            near = given_up & ~self._axis.skipped[:, None] & (bounds < (1 + _FIRST_SLACK) * goals)
            goals = np.maximum(goals, np.where(near, bounds, 0).max(0))
        return np.where((bounds > goals) & ~given_up, bounds / goals, 0)

    def _round(
        self, measures: Sequence[Measure], update: Callable[[int, int], None], deciding: bool
    ) -> bool:
        """Work on the most urgent pieces. False if there were none."""
        axis, excess = self._axis, self._excess(measures, deciding).max(1)
        waiting = np.flatnonzero(excess)
        update(len(axis) - len(waiting), len(axis))
        if not waiting.size:
            return False
        if len(axis) > _MAX_PIECES:
            raise TimeUp
        # Decide from low frequencies upwards, so that a timeout leaves a single band unproved.
        urgency = axis.low[waiting] if deciding else axis.depth[waiting]
        channels = len(self._plant.outputs + self._plant.inputs + self._plant.disturbances)
        size = max(_BATCH_ENTRIES // channels**2, 32)
        plain = waiting[np.argsort(urgency, kind="stable")]
        plain, ends = plain[~axis.is_end[plain]][:size], waiting[axis.is_end[waiting]]
        for piece in ends.tolist():
            self._bound_end(piece, measures, deciding)
        if plain.size:
            self._bound_plain(plain, measures, deciding)

        tried = np.append(plain, ends)
        if not deciding:
            self._spent_near_zero += int(
                (axis.bounds[tried, COLUMNS.index(Measure.OUTPUT_ERROR)] < _NEARLY_ZERO).sum()
            )
        failed = tried[self._excess(measures, deciding)[tried].any(1)]
        axis.given_up[failed[~axis.can_split(failed)]] = True
        if not (deciding and self._failed):
            axis.split(failed[axis.can_split(failed)], 4 if len(failed) < _FEW else 2)
        return True

    def _bound_plain(self, pieces: IndexArray, measures: Sequence[Measure], deciding: bool) -> None:
        axis = self._axis
        model, idle = self._bounds.enclose(axis.low[pieces], axis.high[pieces])
        axis.bounds[pieces] = np.minimum(axis.bounds[pieces], idle)
        for measure in measures:
            if (rest := np.flatnonzero(self._excess([measure], deciding)[pieces])).size:
                self._try_policies(pieces[rest], model[rest], measure, deciding)

    def _try_policies(
        self, pieces: IndexArray, model: Taylor, measure: Measure, deciding: bool
    ) -> None:
        axis, column = self._axis, COLUMNS.index(measure)
        omega, ends = np.unique([axis.low[pieces], axis.high[pieces]], return_inverse=True)
        problem, missing = self._bounds.problem(omega, measure)
        K, values = self._bounds.policies(problem, omega, self._goal(measure, deciding))
        values += missing
        self._unusable += omega[np.isnan(values)].tolist()
        self._look_for_peak(measure, omega, values, deciding)

        goal = self._goal(measure, deciding)
        if goal == math.inf:
            return
        K, output_limit = self._bounds.with_slack(problem, omega, K, goal), problem.limits(goal)[0]
        found = self._bounds.between(model, K[ends[0]], K[ends[1]], output_limit)
        axis.bounds[pieces] = np.minimum(axis.bounds[pieces], found)

        # No interval around a frequency can be proved if the frequency itself cannot.
        hopeless = ~(values[ends] <= goal)
        narrow = axis.high[pieces] < _NARROW * axis.low[pieces]
        lost = (hopeless.any(0) & narrow) | np.isnan(values[ends]).all(0)
        axis.given_up[pieces[lost], column] = True
        axis.skipped[pieces[lost & np.isnan(values[ends]).any(0)]] = True

        due = (axis.bounds[pieces, column] > goal) & ~hopeless.any(0)
        if (due := np.flatnonzero(due & (axis.depth[pieces] % _CHECK_EVERY == 1))).size:
            # The policy can jump between the ends, however close they are, so try one alone.
            found = self._bounds.between(model[due], K[ends[0, due]], K[ends[0, due]], output_limit)
            axis.bounds[pieces[due]] = np.minimum(axis.bounds[pieces[due]], found)
            points, where = np.unique(ends[:, due], return_inverse=True)
            alone, idle = self._bounds.enclose(omega[points], omega[points])
            # Double the error: if rounding takes over half the room, splitting would never end.
            alone = Taylor(alone.terms, 2 * alone.error)
            found = np.minimum(
                idle, self._bounds.between(alone, K[points], K[points], output_limit)
            )
            floor = found[where, column].min(0)
            blurred = (floor > goal) & (axis.bounds[pieces[due], column] > goal)
            self._give_up(pieces[due[blurred]], measure, floor[blurred])

    def _give_up(self, pieces: IndexArray, measure: Measure, floor: RealArray) -> None:
        """No splitting brings these pieces below `floor`."""
        axis = self._axis
        axis.given_up[pieces, COLUMNS.index(measure)] = True
        if not self._failed or self._slack < _FIRST_SLACK:
            return  # keep the piece's bound in the bracket, rather than skip its band
        # At a point, or next to one, a measure can be truly unbounded. Its upper end stays inf.
        at_point = axis.is_end[pieces] | (axis.high[pieces] < _POINT * axis.low[pieces])
        blurred = pieces[~(at_point & np.isinf(floor))]
        axis.given_up[blurred] = axis.skipped[blurred] = True

    def _look_for_peak(
        self, measure: Measure, omega: RealArray, values: RealArray, deciding: bool
    ) -> None:
        """Search for a bad disturbance where the linear policies do worst."""
        level = FINE if deciding else self._worst(measure).t * (1 + self._options.rtol / 10)
        above = np.flatnonzero(values > max(level, 0 if deciding else self._ceiling[measure]))
        if not deciding:
            self._raise_ceiling(measure, values[above])
        ranked = omega[above[np.argsort(-values[above], kind="stable")]].tolist()
        frequency = next((w for w in ranked if (measure, w) not in self._looked_at), None)
        if frequency is None:
            return
        self._looked_at.add((measure, frequency))
        (G,), (Gd,) = limited_response(self._plant, [frequency])
        problem = Problem(G, Gd, measure)
        task = Task(problem, quick_brackets(problem)[0], self._options, 0.0)
        if not task.done:
            task.advance(self._deadline.remaining, look=True)
            task.log_failures(f"{measure} at {frequency:g} {self._plant.omega_unit}")
        self._learn(measure, Peak(frequency, task.bracket.lower))

    def _bound_end(self, piece: int, measures: Sequence[Measure], deciding: bool) -> None:
        axis = self._axis
        goals = {m: self._goal(m, deciding) for m in measures if self._excess([m], deciding)[piece]}
        upper, limits = self._bounds.at_end(axis.patch(piece), goals)
        axis.bounds[piece] = np.minimum(axis.bounds[piece], upper)
        if not axis.depth[piece] and axis.point[piece] == 0:  # a weak pole shows only close up
            limits = np.maximum(limits, self._bounds.at_end(axis.patch(piece, _FAR_AHEAD), {})[1])
        for measure, limit in zip(COLUMNS, limits.tolist(), strict=True):
            self._learn(measure, Peak(float(axis.point[piece]), limit, is_limit=True))

        goals = {m: self._goal(m, deciding) for m in goals if self._excess([m], deciding)[piece]}
        if not goals:
            return
        if not self._largest_gain(axis.inner_end(piece)) < self._trusted_gain:
            axis.given_up[piece] = True
        elif deciding and self._failure():
            return  # only the limit is known to fail: shrink on until a frequency does
        elif axis.depth[piece] >= _MAX_DECADES:
            axis.given_up[piece] = True
        elif axis.depth[piece] >= _FIRST_DECADES:
            closer, _ = self._bounds.at_end(axis.patch(piece, _LOOK_AHEAD), goals)
            for measure, goal in goals.items():
                column = COLUMNS.index(measure)
                gains = not deciding and closer[column] < _IMPROVED * axis.bounds[piece, column]
                if not (closer[column] <= goal or gains):
                    self._give_up(np.array([piece]), measure, axis.bounds[[piece], column])

    def _largest_gain(self, omega: float) -> float:
        return float(np.abs(np.dstack(self._plant.response([omega]))).max())

    @cached_property
    def _trusted_gain(self) -> float:
        corner = min(corner_span(self._plant)[0], self._plant.max_frequency)
        return _MOST_GROWTH * float(np.fmax(self._largest_gain(_BESIDE_CORNER * corner), 1))

    def _learn(self, measure: Measure, peak: Peak) -> None:
        if peak.t > self._worst(measure, limits=peak.is_limit).t * (1 + _SAME_PEAK * peak.is_limit):
            self._known[measure].append(peak)
            self._raise_ceiling(measure, np.array([peak.t]))
            self._failed |= peak.t > FINE and not peak.is_limit

    def _raise_ceiling(self, measure: Measure, values: RealArray) -> None:
        self._ceiling[measure] = float(values.max(initial=self._ceiling[measure]))


def _is_inside(peak: Peak, bands: Sequence[Band]) -> bool:
    return any(low <= peak.omega <= high for low, high in bands)
