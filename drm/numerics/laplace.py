"""Step responses from a transform, by the FFT along a line in the right half-plane.

Samples of F at s = a + 2πjk/P are the Fourier coefficients of f(t)·exp(−at), folded with the period
P.
"""

import numpy as np

from drm.arrays import ComplexArray, RealArray, Transfer

_DECAY = 20.0  # a·P: the folds are exp(−20) of the response, and rounding grows by exp(5)
_LEAST = 64  # samples, so that a short run does not put the line far to the right
_BATCH = 1024


def discrete_steps(transfer: Transfer, period: float, count: int, poles: RealArray) -> RealArray:
    """At 0, period, …, count·period: the first quarter of P, where the folds have died out."""
    size = 4 * max(count, _LEAST)
    shift = clear_of(poles, _DECAY / (size * period))
    s, values = on_line(transfer, shift, period, size)
    folded = np.fft.irfft(values / -np.expm1(-s * period)[:, None, None], size, axis=0)
    growth = np.exp(shift * period * np.arange(count + 1))
    return np.asarray(folded[: count + 1] * growth[:, None, None])


def clear_of(poles: RealArray, shift: float) -> float:
    """Move the line off these real parts, where the loop cancels a pole of one of its parts."""
    while (np.abs(poles - shift) < 0.01 * shift).any():
        shift *= 1.03
    return shift


def on_line(
    transfer: Transfer, shift: float, step: float, size: int
) -> tuple[ComplexArray, ComplexArray]:
    """The points and the values for an FFT of `size` instants, `step` apart."""
    s = shift + 2j * np.pi * np.arange(size // 2 + 1, dtype=complex) / (size * step)
    return s, np.concatenate([transfer(s[k : k + _BATCH]) for k in range(0, len(s), _BATCH)])
