"""∫|y| dt over all time, and its gradient, from samples of the transform Y.

It is the total variation of z = ∫ y dt. Each of several FFTs gives z over eight times the span of
the one before. The last value of z is Y(0), so a slow tail is counted however long it is.
"""

import math

import numpy as np

from drm.arrays import ComplexArray

_RATIO = 8
_MAX_BANDS = 5
# The line's real part times the period: folds are exp(−15.7) of z. It is no round number, since
# the spans are multiples of the plant's time constants, and the line must not start on a pole.
_DECAY = 15.7
_FILTER = 22.0  # exp(−22 (ω/ω_top)⁴) ends the series without ringing, and keeps slower swings


class AbsoluteError:
    def __init__(self, shortest: float, longest: float, steady: float, samples: int) -> None:
        """The first FFT spans about `shortest`, and the last `longest`. Y(`steady`) is Y(0)."""
        bands = min(max(math.ceil(math.log(longest / shortest, _RATIO)), 0) + 1, _MAX_BANDS)
        steps = 2 * longest / samples / float(_RATIO) ** np.arange(bands)[::-1, None]
        line = _DECAY / samples + 2j * np.pi * np.fft.rfftfreq(samples)  # s times the time step
        self.s: ComplexArray = np.append(line / steps, steady)
        self._factors = np.exp(-_FILTER * (line / np.pi) ** 4) / line
        instants = np.arange(samples)
        self._undamp = np.exp(_DECAY * instants / samples)
        first = np.where(np.arange(bands) > 0, samples // (2 * _RATIO), 0)[:, None]
        self._kept = (instants > first) & (instants <= samples // 2)

    def of(self, Y: ComplexArray) -> tuple[float, ComplexArray]:
        """The sum over all curves; and Λ, such that its change is Re Σ Λ δY.

        Y has a row per point of `s`, and a column per curve.
        """
        lines = Y[:-1].T.reshape(Y.shape[1], len(self._kept), -1)
        z = np.fft.irfft(lines * self._factors) * self._undamp
        moves = np.diff(z[:, self._kept], prepend=0, append=Y[-1:].real.T)
        signs, slopes = np.sign(moves), np.zeros(z.shape)
        slopes[:, self._kept] = -np.diff(signs)
        back = np.fft.ihfft(slopes * self._undamp) * self._factors
        back[..., 1:-1] *= 2  # each stands for its conjugate too
        return float(np.abs(moves).sum()), np.vstack([back.reshape(len(z), -1).T, signs[:, -1]])
