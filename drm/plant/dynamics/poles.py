"""Which poles are integrators, and which are unstable, given that rounding moves them."""

import numpy as np

from drm.arrays import ComplexArray

# Computed eigenvalues are off by some eps times the largest. The margin of a few thousand is
# empirical: column A's integrators fall within it, and Tennessee Eastman's slowest pole, 3e-10 of
# its fastest, does not.
_ROUNDING = 1e-12
_DOUBLE_ROOT = 1e-7  # rounding moves a double root, as of two undamped modes, by about √eps


def resolution(poles: ComplexArray, sample_time: float | None) -> float:
    """The size below which a pole or a zero cannot be told from one at s = 0."""
    fastest = float(np.abs(poles).max(initial=0.0))
    return _ROUNDING * (max(fastest, 1 / sample_time) if sample_time else fastest)


def unstable(poles: ComplexArray, sample_time: float | None) -> ComplexArray:
    """Those that lie right of the imaginary axis by more than rounding explains."""
    margin = np.maximum(_DOUBLE_ROOT * np.abs(poles), resolution(poles, sample_time))
    return poles[poles.real > margin]


def is_stable_or_integrating(poles: ComplexArray, sample_time: float | None) -> bool:
    """Whether each pole is at s = 0, or lies left of the axis by more than rounding explains."""
    size = np.abs(poles)
    return bool(
        ((size <= resolution(poles, sample_time)) | (poles.real < -_DOUBLE_ROOT * size)).all()
    )
