"""The root programs of a stack of matrices, by splitting. Each has its own projector."""

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.bounds.exact.signals import Signals, within_input_limits
from drm.bounds.exact.splitting import Limits
from drm.bounds.problem import Problem
from drm.clock import Deadline

_MARGIN = 0.5  # tightening the fixed limits may raise t by this share of the tolerance


class Roots:
    """`scale` and `emphasis` are as in `Signals`. Without `start`, least squares is the start."""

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
