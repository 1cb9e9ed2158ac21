"""The best linear feedforward u = K d, which is the root program, for a stack of matrices."""

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.bounds.certificates import best_direction, policy_bound
from drm.bounds.exact.costs import cone_cost, iteration_cost, most_columns
from drm.bounds.exact.program import CellProgram
from drm.bounds.exact.roots import Roots
from drm.bounds.exact.signals import emphasis_at
from drm.bounds.exact.splitting import FINEST
from drm.bounds.problem import Problem
from drm.clock import Deadline

# Empirical, as in splitting.py.
_ROUND = 32  # iterations between checks
_TYPICAL_ITERATIONS = 200  # to a tolerance of 1e-3
_MAX_ROUNDS = 60  # ends the work on a matrix that is too large for Clarabel


@np.errstate(all="ignore")
def linear_policies(
    problem: Problem,
    scale: RealArray,
    tolerance: float,
    deadline: Deadline,
    start: ComplexArray | None = None,
) -> ComplexArray:
    """Policies (n, nu, nd) whose bounds are within about `tolerance`, relative, of the best.

    `scale` (n,) holds positive guesses of t*. The policies are finite, but are only proposals. None
    has a higher `policy_bound` than its `start`, which is 0 by default.
    """
    nd = problem.nd
    K = np.zeros((len(scale), problem.nu, nd), complex) if start is None else start + 0j
    K[~np.isfinite(K).all((1, 2))] = 0
    upper = policy_bound(problem, K, problem.Gd)
    left = np.flatnonzero(upper > 0)
    fits_cone = nd <= most_columns(problem)

    def iteration_share() -> float:
        """What one iteration costs per matrix, in solves by Clarabel."""
        return iteration_cost(problem, left.size, nd) / cone_cost(problem, nd)

    def offer(index: IndexArray, policies: ComplexArray, bounds: RealArray) -> None:
        better = (bounds <= upper[index]) & np.isfinite(policies).all((1, 2))
        K[index[better]], upper[index[better]] = policies[better], bounds[better]

    if left.size and (
        not fits_cone or (tolerance >= FINEST and _TYPICAL_ITERATIONS * iteration_share() < 1)
    ):
        first = None if start is None else K[left]
        roots, spent = Roots(problem[left], scale[left], np.ones(left.size), first), 0.0
        for rounds in range(_MAX_ROUNDS):
            # Iterate for as long as Clarabel would take, then give it the matrices still open.
            if not left.size or deadline.passed or (fits_cone and spent > 1):
                break
            spent += _ROUND * iteration_share()
            roots.iterate(_ROUND, tolerance, deadline)
            part, policies = roots.problem, roots.policies()
            offer(left, policies, policy_bound(part, policies, part.Gd))
            ratio, weights = best_direction(part, roots.directions())
            least = np.fmax(np.maximum(ratio, 0), roots.least())
            if rounds == 0 and problem.alpha_y != problem.alpha_u:
                emphasis = emphasis_at(part, weights, scale[left])
                roots = Roots(part, scale[left], emphasis, policies)
            still_open = upper[left] > (1 + tolerance) * least
            roots.keep(still_open)
            left = left[still_open]

    for i in left.tolist() if fits_cone else ():
        if deadline.passed:
            break
        root = CellProgram(problem[i], scale[i]).root(min(tolerance / 100, 1e-5), deadline)
        offer(np.array([i]), root.K[None], np.array([root.upper]))
    return K
