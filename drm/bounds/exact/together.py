"""Brackets for a stack of matrices at once, from their best linear feedforwards.

At most frequencies that policy is all but optimal, and its dual is the worst direction. A search
would find the same, but spends most of its time on NumPy's overhead for each small call.
"""

from collections.abc import Callable, Sequence

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.bounds.bracket import Bracket
from drm.bounds.certificates import best_direction, policy_bound
from drm.bounds.exact.climb import climbed
from drm.bounds.exact.costs import cone_cost, iteration_cost
from drm.bounds.exact.policies import ROUND, Roots
from drm.bounds.exact.program import likely_scale
from drm.bounds.exact.signals import emphasis_at
from drm.bounds.exact.splitting import FINEST
from drm.bounds.problem import Problem
from drm.clock import Deadline

# Empirical, as in splitting.py.
_LEAST_CONE_COST = 1500  # Clarabel solves a smaller root as soon, and to more digits
_FEWEST, _FEWEST_SMALL = 4, 20  # matrices in a stack that pays: of a large plant, of a small one
_RESCALED = (0, 2)  # after these rounds, the guess of t* is renewed
_MAX_ROUNDS = 48
_POLISHED = 4  # so many of the highest brackets get a climb
_SOLVED = 0.25  # a root is solved to this share of the tolerance


def pays(problem: Problem, rtol: float, is_rough: bool) -> bool:
    """With `is_rough`, most brackets need not meet the tolerance."""
    if _cost(problem) < _LEAST_CONE_COST:
        return is_rough and len(problem.G) >= _FEWEST_SMALL
    return len(problem.G) >= _FEWEST and rtol >= 10 * FINEST


@np.errstate(all="ignore")
def narrow(
    problem: Problem,
    brackets: Sequence[Bracket],
    goal: Callable[[int], float],
    rtol: float,
    deadline: Deadline,
) -> None:
    """Narrow each bracket in place, until its upper end is at `goal(index)` or stops falling."""
    left, spent = np.arange(len(brackets)), 0.0
    scale = np.array([likely_scale(own.lower, own.upper) for own in brackets])
    roots = Roots(problem, scale, np.ones(len(left)), None)
    for rounds in range(_MAX_ROUNDS):
        roots.iterate(ROUND, rtol / 2, deadline)
        part, policies = roots.problem, roots.policies()
        _offer(part, brackets, left, policy_bound(part, policies, part.Gd), roots.directions())
        now = [brackets[i] for i in left.tolist()]
        lower, upper = np.array([(own.lower, own.upper) for own in now]).T
        least = np.fmax(lower, roots.least())
        if rounds in _RESCALED:
            scale = np.array(list(map(likely_scale, least, upper)))
            weights = np.array([own.weights for own in now])
            roots = Roots(part, scale, emphasis_at(part, weights, scale), np.nan_to_num(policies))
        is_open = (upper > list(map(goal, left.tolist()))) & (upper > (1 + _SOLVED * rtol) * least)
        roots.keep(is_open)
        left = left[is_open]
        spent += ROUND * iteration_cost(problem, max(left.size, 1), problem.nd)
        if not left.size or spent > _cost(problem) or deadline.passed:
            return


def polish_top(problem: Problem, brackets: Sequence[Bracket], deadline: Deadline) -> None:
    """Climb where the highest value may be, since that is printed to more digits than the rest.

    The first is among them, as a plateau is reported at its lowest frequency.
    """
    highest = sorted(range(len(brackets)), key=lambda i: -brackets[i].lower)[:_POLISHED]
    for i in dict.fromkeys([*highest, 0]):
        if brackets[i].upper >= brackets[highest[0]].lower:
            found = climbed(problem[i], brackets[i], deadline)
            brackets[i].ratio, brackets[i].weights = found.ratio, found.weights


def _cost(problem: Problem) -> float:
    return cone_cost(problem, problem.nd)


def _offer(
    problem: Problem,
    brackets: Sequence[Bracket],
    index: IndexArray,
    upper: RealArray,
    directions: ComplexArray,
) -> None:
    """Each matrix also tries the best directions of its neighbours in the stack."""
    known = np.array([own.weights for own in brackets])
    beside = known[np.clip(index[:, None] + [-1, 1], 0, len(known) - 1)]
    ratios, weights = best_direction(problem, np.concatenate([directions, beside], 1))
    for k, own in enumerate(brackets[i] for i in index):
        own.upper = min(own.upper, float(upper[k]))
        if ratios[k] > own.ratio:
            own.ratio, own.weights = float(ratios[k]), weights[k]
