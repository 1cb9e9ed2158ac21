"""Positive definite equations that change a little at each step of reweighted least squares."""

from collections.abc import Callable

import numpy as np

from drm.arrays import RealArray

Linear = Callable[[RealArray], RealArray]

# These are empirical.
_FEW = 300  # unknowns. Up to here, a new factorisation costs no more than the iterations
_MAX_ITERATIONS = 12  # if these do not suffice, the factors are out of date


class NormalEquations:
    """Conjugate gradients, with the factors of an earlier step as the preconditioner.

    They stop at the share `tolerance` of the first residual, or sooner. So a solution may steer a
    search, but must not enter a proof unchecked.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._earlier: Linear | None = None

    def solve(
        self, times: Linear, factorised: Callable[[], Linear], right: RealArray, start: RealArray
    ) -> RealArray:
        """x with times(x) ≈ right. `factorised` makes an exact solver, which is slow to do."""
        if not self._earlier or right.shape[-1] <= _FEW:
            self._earlier = factorised()
            return self._earlier(right)
        x, residual = start, right - times(start)
        direction = self._earlier(residual)
        size = first = np.vdot(residual, direction)
        for _ in range(_MAX_ITERATIONS):
            image = times(direction)
            if not (curvature := np.vdot(direction, image)) > 0:  # by rounding, or NaN
                break
            x, residual = x + size / curvature * direction, residual - size / curvature * image
            guess = self._earlier(residual)
            before, size = size, np.vdot(residual, guess)
            if size <= self._tolerance**2 * first:
                return x
            direction = guess + size / before * direction
        self._earlier = None
        return x
