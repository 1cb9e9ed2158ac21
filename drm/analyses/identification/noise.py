"""A model of what the inputs do not explain: measurement noise, drift and unmeasured disturbances.

A fit minimises the errors after this model has whitened them. Otherwise drift would pass for
dynamics, feedback would bias the fit, and the standard errors would be far too small.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drm.analyses.identification.elements import shifted
from drm.arrays import RealArray

_ORDER = 3
_MEMORIES = (0.0, 0.4, 0.65, 0.8, 0.9, 0.95, 0.98)


class Noise(NamedTuple):
    """The whitening filter (1 − a₁/z − a₂/z² ...) / (1 − memory/z)."""

    a: tuple[float, ...] = ()
    memory: float = 0.0

    def whitened(self, signals: RealArray) -> RealArray:
        from scipy.signal import lfilter

        if not self.a:
            return signals
        return np.asarray(lfilter([1, *(-a for a in self.a)], [1, -self.memory], signals))


def fit_noise(misses: Sequence[RealArray]) -> tuple[Noise, float]:
    """The best filter by Schwarz's criterion (BIC), and its score: lower is better."""
    from scipy.signal import lfilter

    count = sum(map(len, misses))
    best = Noise(), count * math.log(sum(own @ own for own in misses) / count)
    for memory in _MEMORIES:
        gram = np.zeros((_ORDER + 1, _ORDER + 1))
        for own in misses:
            smoothed = lfilter([1], [1, -memory], own)
            rows = np.array([shifted(smoothed, k) for k in range(_ORDER + 1)])
            gram += rows @ rows.T
        for order in range(1, _ORDER + 1):
            past = slice(1, order + 1)
            a = np.linalg.solve(gram[past, past], gram[past, 0])
            left = max(gram[0, 0] - a @ gram[past, 0], 1e-14 * gram[0, 0])
            score = count * math.log(left / count) + (order + bool(memory)) * math.log(count)
            if score < best[1]:
                best = Noise(tuple(a.tolist()), memory), score
    return best
