"""The best linear feedforward u = K d, which is the root program, for a stack of matrices."""

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.bounds.certificates import best_direction, policy_bound
from drm.bounds.exact.costs import cone_cost, iteration_cost, most_columns
from drm.bounds.exact.program import CellProgram
from drm.bounds.exact.signals import Signals, emphasis_at, within_input_limits
from drm.bounds.exact.splitting import FINEST, Limits
from drm.bounds.problem import Problem
from drm.clock import Deadline

# Empirical, as in splitting.py.
ROUND = 32  # iterations between checks
_TYPICAL_ITERATIONS = 200  # to a tolerance of 1e-3
_MAX_ROUNDS = 60  # ends the work on a matrix that is too large for Clarabel
_MARGIN = 0.5  # tightening the fixed limits may raise t by this share of the tolerance


@np.errstate(all="ignore")
def linear_policies(
    problem: Problem,
    scale: RealArray,
    tolerance: float,
    deadline: Deadline,
    start: ComplexArray | None = None,
    enough: float = 0.0,
) -> ComplexArray:
    """Policies (n, nu, nd) whose bounds are within about `tolerance`, relative, of the best.

    The work on a matrix also ends once its bound is down to `enough`.
    `scale` (n,) holds positive guesses of t*. The policies are finite, but are only proposals. None
    has a higher `policy_bound` than its `start`, which is 0 by default.
    """
    nd = problem.nd
    K = np.zeros((len(scale), problem.nu, nd), complex) if start is None else start + 0j
    K[~np.isfinite(K).all((1, 2))] = 0
    upper = policy_bound(problem, K, problem.Gd)
    left = np.flatnonzero(upper > enough)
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
            spent += ROUND * iteration_share()
            roots.iterate(ROUND, tolerance, deadline)
            part, policies = roots.problem, roots.policies()
            offer(left, policies, policy_bound(part, policies, part.Gd))
            ratio, weights = best_direction(part, roots.directions())
            least = np.fmax(np.maximum(ratio, 0), roots.least())
            if rounds == 0 and problem.alpha_y != problem.alpha_u:
                emphasis = emphasis_at(part, weights, scale[left])
                roots = Roots(part, scale[left], emphasis, policies)
            still_open = upper[left] > np.maximum((1 + tolerance) * least, enough)
            roots.keep(still_open)
            left = left[still_open]

    for i in left.tolist() if fits_cone else ():
        if deadline.passed:
            break
        root = CellProgram(problem[i], scale[i]).root(min(tolerance / 100, 1e-5), deadline)
        offer(np.array([i]), root.K[None], np.array([root.upper]))
    return K


class Roots:
    """The root programs of a stack of matrices, by splitting. Each has its own projector.

    `scale` and `emphasis` are as in `Signals`. Without `start`, least squares is the start.
    """

    def __init__(
        self, problem: Problem, scale: RealArray, emphasis: RealArray, start: ComplexArray | None
    ) -> None:
        self.problem = problem
        self._scale, self._fixed = scale, emphasis
        self._signals = signals = Signals(problem, scale, emphasis)
        X = signals.rest if start is None else signals.made_by(start, problem.Gd)
        self._Z = np.ascontiguousarray(X.swapaxes(0, 1), signals.single)
        self._limits = Limits.fresh(problem.alpha, len(scale))

    def iterate(self, iterations: int, tolerance: float, deadline: Deadline) -> None:
        signals, limits, Z = self._signals, self._limits, self._Z
        limits.aim_short(self._fixed, _MARGIN * tolerance * limits.level)
        offset = np.ascontiguousarray(2 * signals.rest.swapaxes(0, 1), signals.single)
        R = np.empty_like(Z)
        for _ in range(iterations):
            if deadline.passed:
                return
            np.matmul(Z.swapaxes(0, 1), signals.mirror, out=R.swapaxes(0, 1))
            R += offset
            limits.enforce(Z, R)

    def policies(self) -> ComplexArray:
        K = self._signals.policy(self._Z.swapaxes(0, 1), self._signals.rest)
        return within_input_limits(self.problem, K)

    def directions(self) -> ComplexArray:
        """Candidates for λ, (n, nd, ny)."""
        return self._signals.directions(self._signals.rest - self._Z.swapaxes(0, 1))

    def least(self) -> RealArray:
        """The dual's value: up to rounding, no linear policy proves a smaller t than this."""
        signals, Z, alpha = self._signals, self._Z.swapaxes(0, 1), self.problem.alpha
        duals = Z @ signals.projector + signals.rest - Z
        sizes = np.abs(duals).max(1)
        gain = np.abs(np.vecdot(duals, signals.rest)).sum(1) - self._fixed * (sizes @ (1 - alpha))
        least: RealArray = self._scale * gain / (sizes @ alpha)
        return least

    def keep(self, chosen: BoolArray) -> None:
        """Go on with these matrices only."""
        if not chosen.all():
            self.problem = self.problem[chosen]
            self._scale, self._fixed = self._scale[chosen], self._fixed[chosen]
            self._signals, self._limits = self._signals[chosen], self._limits[chosen]
            self._Z = np.ascontiguousarray(self._Z[:, chosen])
