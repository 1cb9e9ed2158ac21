"""Positive definite equations that change a little at each step of reweighted least squares."""

from collections.abc import Callable

import numpy as np

from drm.arrays import RealArray

Linear = Callable[[RealArray], RealArray]

# These are empirical.
_FEW = 400  # unknowns. Up to here, a new factorisation costs no more than the iterations
_ROUGH = 0.3  # of the first residual. The weights change next, so more digits would be wasted
_MAX_ITERATIONS = 12


class NormalEquations:
    """Conjugate gradients, with the factors of an earlier step as the preconditioner.

    The solutions are rough, so they may steer a search, but not enter a proof unchecked.
    """

    def __init__(self) -> None:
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
            if size <= _ROUGH**2 * first:
                return x
            direction = guess + size / before * direction
        self._earlier = None
        return x
