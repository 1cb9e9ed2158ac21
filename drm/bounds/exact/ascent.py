"""Rough local maxima from many directions at once, to choose where a climb should start.

It iterates on the inner problem as in splitting.py, and every few steps replaces the disturbance by
the worst one for the current λ.
"""

import numpy as np

from drm.arrays import ComplexArray
from drm.bounds.exact.signals import Signals
from drm.bounds.exact.splitting import Limits
from drm.bounds.problem import Problem
from drm.clock import Deadline

# Empirical, as in splitting.py. With a small _STEP, each new disturbance upsets λ, which wanders.
_TURNS = 10
_ITERATIONS = 4  # of splitting, after each of the _TURNS updates of the disturbance
_STEP = 25.0
_TINY = 1e-20  # gives a phase to a disturbance that λ does not see


def ascend(
    problem: Problem, scale: float, starts: ComplexArray, deadline: Deadline
) -> ComplexArray:
    """A λ for each row of `starts`. `scale` is a guess of t*."""
    signals, limits = Signals(problem, scale), Limits.fresh(problem.alpha, len(starts), _STEP)
    rest = signals.rest.astype(signals.single)
    duals = signals.duals(starts)
    duals = (_STEP * duals / (np.abs(duals) @ problem.alpha)[:, None]).astype(signals.single)
    Z, effect = -duals, np.zeros_like(duals)
    for _ in range(_TURNS):
        if deadline.passed:
            break
        w = duals @ rest.conj().T + _TINY
        previous, effect = effect, (w / np.abs(w)) @ rest
        Z += effect - previous  # Z moves with the affine set, so the dual stays as it is
        for _ in range(_ITERATIONS):
            limits.cut[:] = 0  # with one column, the Newton step from θ = 0 is exact
            limits.enforce(Z[None], (Z @ signals.mirror + 2 * effect)[None])
        duals = (Z @ signals.mirror - Z) / 2 + effect
    return signals.directions(duals)
