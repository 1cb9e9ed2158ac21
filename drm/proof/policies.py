"""Linear policies u = K d at single frequencies: proposals, which the certificate checks."""

from collections.abc import Hashable

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.bounds.certificates import policy_bound
from drm.bounds.problem import Problem, unit_phases
from drm.bounds.quick_bracket import quick_policies
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline

_ENOUGH = 0.9  # a quick policy below this share of the goal is kept: it suits a wide interval
_ROOMY = 0.7  # a policy is improved until it is optimal, or below this share of the goal
_STIFF = 1e4  # beyond this condition number, mending an output through G⁻¹ costs too much input


class Policies:
    """The quick policy where that is good enough, and otherwise the optimal one, cached."""

    def __init__(self, tolerance: float, deadline: Deadline) -> None:
        self.tolerance, self._deadline = tolerance, deadline
        self._kept: dict[tuple[Hashable, float], ComplexArray] = {}

    def at(self, problem: Problem, omega: RealArray, goal: float) -> tuple[ComplexArray, RealArray]:
        """For a stack of matrices: the policies, and the upper bound on t* that each gives."""
        candidates = _within_fixed_limits(problem, quick_policies(problem, _right_inverse(problem)))
        candidates = candidates[::-1]  # at a tie, the one that leaves least of the outputs
        values = policy_bound(problem, candidates, problem.Gd)
        K = np.take_along_axis(candidates, values.argmin(0)[None, :, None, None], 0)[0]
        value = values.min(0)
        if problem.ny > 1 and (poor := np.flatnonzero(value > _ENOUGH * goal)).size:
            part, scale = problem[poor], np.clip(value[poor], goal / 10, goal)
            best = _within_fixed_limits(
                part, self._best(part, omega[poor], part.measure, scale, goal)
            )
            better = policy_bound(part, best, part.Gd)
            K[poor] = np.where((better < value[poor])[:, None, None], best, K[poor])
            value[poor] = np.minimum(better, value[poor])
        return K, value

    def with_slack(
        self, problem: Problem, omega: RealArray, K: ComplexArray, goal: float
    ) -> ComplexArray:
        """Leave the outputs some room, since the least input puts them right at their limits.

        Only where G⁻¹ cannot correct them: there the inputs may grow towards `goal` to make room.
        """
        inverse = problem.inverse
        stiff = np.flatnonzero(~inverse.full_row_rank | (inverse.condition > _STIFF))
        if problem.measure is not Measure.REQUIRED_INPUT or not stiff.size or goal == np.inf:
            return K
        shared = Problem(goal * problem.G[stiff], problem.Gd[stiff], Measure.ACCEPTABLE_DISTURBANCE)
        K = K.copy()
        K[stiff] = goal * self._best(shared, omega[stiff], goal, np.ones(stiff.size), 1)
        return K

    def _best(
        self, problem: Problem, omega: RealArray, kind: Hashable, scale: RealArray, goal: float
    ) -> ComplexArray:
        from drm.bounds.exact.policies import linear_policies  # SciPy is slow to import

        keys = [(kind, frequency) for frequency in omega.tolist()]
        if new := [i for i, key in enumerate(keys) if key not in self._kept]:
            found = linear_policies(
                problem[np.array(new)],
                scale[new],
                self.tolerance,
                self._deadline,
                enough=_ROOMY * goal,
            )
            self._kept.update(zip((keys[i] for i in new), found, strict=True))
        return np.array([self._kept[key] for key in keys])


def _right_inverse(problem: Problem) -> ComplexArray:
    """With one output, it is best to move all the inputs equally far, and in phase."""
    if problem.ny > 1:
        return problem.inverse.matrix
    total = np.abs(problem.G).sum(-1, keepdims=True)
    return np.asarray(np.nan_to_num(unit_phases(problem.G).conj() / total).mT)


def _within_fixed_limits(problem: Problem, K: ComplexArray) -> ComplexArray:
    """A policy that meets the fixed limits itself, so that a blend of two does too."""
    if problem.measure is Measure.OUTPUT_ERROR:
        return np.asarray(K / np.maximum(np.abs(K).sum(-1, keepdims=True), 1))
    if problem.measure is Measure.REQUIRED_INPUT:
        outputs = problem.G @ K + problem.Gd
        excess = 1 - 1 / np.maximum(np.abs(outputs).sum(-1, keepdims=True), 1)
        return np.asarray(K - problem.inverse.matrix @ (excess * outputs))
    return K
