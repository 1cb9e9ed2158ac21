"""One local search: SLSQP inside a box that moves with each step that keeps the loops stable."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from drm.analyses.tuning.loops import NUDGE
from drm.analyses.tuning.problem import Problem
from drm.arrays import BoolArray, IndexArray, RealArray
from drm.clock import Deadline
from drm.grid.refine import is_peak

Goal = Literal["iae", "ms", "risk", "rows"]

_FIRST_BOX, _LARGEST_BOX, _SMALLEST_BOX = 0.7, 2.0, 0.01
_ROUNDS = 25
_ITERATIONS = 15  # of SLSQP in one box
_GAINED = 3e-4  # a round that gains less, relatively, is the last
_PENALTY = 30.0  # a limit that is broken by 1% costs as much as 30% in the goal
_WINDOW = 6  # neighbouring samples of a curve, whose highest makes one constraint
_NEAR = math.log(0.75)  # a constraint that is further from its limit needs no slope
_NEW_PEAKS = 12


class Limits(NamedTuple):
    """On the highest value of each kind of `Curves`."""

    ms: float
    risk: float
    rows: float = math.inf


class Descent:
    """The least IAE within the limits; or the lowest curves of one kind, down to their limit."""

    def __init__(self, problem: Problem, goal: Goal, limits: Limits, free: IndexArray) -> None:
        self._problem, self._goal, self._limits, self._free = problem, goal, limits, free
        self._with_rows = math.isfinite(limits.rows)

    def run(self, x: RealArray, deadline: Deadline, rounds: int = _ROUNDS) -> RealArray:
        box, best = _FIRST_BOX, self.merit(x)
        for _ in range(rounds):
            if deadline.passed or box < _SMALLEST_BOX or (self._goal != "iae" and best <= 0):
                break
            watched, new = len(self._problem.watched), self._step(x, box, deadline)
            gained, at_edge = best - (value := self.merit(new)), np.abs(new - x).max() > 0.99 * box
            knows_more = len(self._problem.watched) > watched
            if gained > 0:
                x, best, box = new, value, min(1.5 * box, _LARGEST_BOX) if at_edge else box
            if abs(gained) < _GAINED:
                break
            if gained < 0 and (at_edge or not knows_more):
                box = min(box, np.abs(new - x).max()) / 2
        return x

    def merit(self, x: RealArray) -> float:
        """On all samples. Peaks that come near their limits are watched from now on."""
        problem = self._problem
        if not problem.looks_stable(x):
            return math.inf
        excess, is_goal = self._excess(x, np.arange(len(problem.fine.s)))
        level = excess[:, is_goal].max(initial=0.0)
        relative = excess - level * is_goal
        at, curve = np.nonzero(is_peak(relative) & (relative > -0.03))
        tops = at[np.argsort(-relative[at, curve])[: _NEW_PEAKS * 2]]
        around = np.add.outer(tops, [-1, 0, 1]).ravel()
        problem.watched = np.union1d(problem.watched, np.append(around, relative.max(1).argmax()))
        value = math.log(problem.iae(x)[0] or 1e-300) if self._goal == "iae" else level
        merit = value + _PENALTY * excess[:, ~is_goal].max(initial=0.0)
        return math.inf if math.isnan(merit) else float(merit)

    def _excess(self, x: RealArray, points: IndexArray) -> tuple[RealArray, BoolArray]:
        """The logarithm of each curve over its limit, and which curves are the goal."""
        at = self._problem.fine.take(points)
        curves = self._problem.loops.curves(x, at, with_rows=self._with_rows)
        widths = [each.shape[-1] for each in curves]
        ratios = np.concatenate(curves, -1) / np.repeat(self._limits, widths)
        return np.log(np.maximum(ratios, 1e-9)), np.repeat(Limits._fields, widths) == self._goal

    def _step(self, x: RealArray, box: float, deadline: Deadline) -> RealArray:
        """The variables are the free settings, and the level of the goal's curves."""
        from scipy.optimize import minimize

        free, watched = self._free, self._problem.watched
        windows = np.pad(watched, (0, -len(watched) % _WINDOW), mode="edge").reshape(-1, _WINDOW)

        def placed(v: RealArray) -> RealArray:
            whole = x.copy()
            whole[free] = v[:-1]
            return whole

        @_last_only
        def highest(v: RealArray) -> tuple[RealArray, IndexArray, BoolArray]:
            excess, is_goal = self._excess(placed(v), windows.ravel())
            excess = excess.reshape(*windows.shape, -1) - v[-1] * is_goal
            return excess.max(1), np.take_along_axis(windows, excess.argmax(1), 1), is_goal

        def slopes(v: RealArray) -> RealArray:
            excess, where, is_goal = highest(v)
            window, curve = np.nonzero(excess > _NEAR)
            points, position = np.unique(where[window, curve], return_inverse=True)
            found = np.zeros((*excess.shape, len(v)))
            found[..., -1] = is_goal
            if points.size:
                nudged = placed(v) + NUDGE * np.eye(len(x) + 1, len(x))[[*free, -1]]
                values = self._excess(nudged, points)[0][:, position, curve]
                found[window, curve, :-1] = (values[-1] - values[:-1]).T / NUDGE
            return found.reshape(-1, len(v))

        def objective(v: RealArray) -> tuple[float, RealArray]:
            if self._goal != "iae":
                return v[-1], np.eye(len(v))[-1]
            value, gradient = self._problem.iae(placed(v))
            value = max(value, 1e-300)
            return math.log(value), np.append(gradient[free] / value, 0)

        low, high = (end[free] for end in self._problem.sane_range())
        bounds = np.clip([x[free] - box, x[free] + box], low, high).T
        start = np.append(np.clip(x[free], low, high), 0)
        excess, _, is_goal = highest(start)
        start[-1] = excess[:, is_goal].max(initial=0)
        last = start

        def stop_in_time(v: RealArray) -> None:
            nonlocal last
            last = v
            if deadline.passed:
                raise TimeoutError  # older versions of SLSQP have no way to stop early

        with (
            warnings.catch_warnings(action="ignore", category=RuntimeWarning),
            suppress(TimeoutError),
        ):
            last = minimize(
                objective,
                start,
                jac=True,
                method="SLSQP",
                bounds=[*bounds, (-_GAINED, None)],
                constraints={
                    "type": "ineq",
                    "fun": lambda v: -highest(v)[0].ravel(),
                    "jac": slopes,
                },
                callback=stop_in_time,
                options={"maxiter": _ITERATIONS, "ftol": 1e-5},
            ).x
        return placed(last) if np.isfinite(last).all() else x


def _last_only(
    function: Callable[[RealArray], tuple[RealArray, IndexArray, BoolArray]],
) -> Callable[[RealArray], tuple[RealArray, IndexArray, BoolArray]]:
    """SLSQP asks for values and slopes at the same point in turn."""
    cached = lru_cache(1)(lambda key: function(np.frombuffer(key)))
    return lambda v: cached(v.tobytes())
