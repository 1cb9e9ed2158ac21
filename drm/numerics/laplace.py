"""Step responses from a transform, by the FFT along a line in the right half-plane.

Samples of F at s = a + 2πjk/P are the Fourier coefficients of f(t)·exp(−at), folded with the period
P.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray, Transfer

_DECAY = 20.0  # a·P: the folds are exp(−20) of the response. Rounding grows by exp(a·t)
_LEAST = 64  # samples, so that a short run does not put the line far to the right
_BATCH = 1024
_BLUR = 2.0  # width in samples of the Gaussian that smooths kinks and jumps without ringing
NOISE = 1e-5  # the share of its peak that a sampled response shows before it starts. Empirical


class NotCausal(Exception):
    """The transfer function is unstable, or differentiates many times over."""


@dataclass(frozen=True)
class StepSampler:
    """Continuous step responses at even times, slightly blurred, with a check of causality.

    This needs no state-space form, so it takes sums and quotients of dead times as they are.
    """

    dt: float
    samples: int  # of the transform; half as many are returned

    @property
    def s(self) -> ComplexArray:
        """Where the transfer function is needed: a line just right of the imaginary axis."""
        return _line(self._shift, self.dt, self.samples)

    def step(self, values: ComplexArray, dead_time: float) -> RealArray | None:
        """The response at 0, dt, 2dt, ...; None if it takes a longer time to tell."""
        s = self.s
        damped = np.fft.irfft(values / s * np.exp((s * _BLUR * self.dt) ** 2 / 2)) / self.dt
        # An unstable pole makes the transform respond before the dead time has passed.
        quiet = np.arange(
            -self.samples // 32, min(int(dead_time / self.dt - 6 * _BLUR), self.samples // 2)
        )
        early = np.abs(damped[quiet]).max()
        if not early <= NOISE * np.abs(damped).max():
            # Rounding, or a response that still grows, is large late in the period too.
            if early > 100 * np.abs(damped[5 * self.samples // 8 : 3 * self.samples // 4]).max():
                raise NotCausal
            return None
        # In the second half, undoing the damping would amplify the rounding too much.
        return _undamped(damped[: self.samples // 2], self._shift, self.dt)

    @property
    def _shift(self) -> float:
        return _DECAY / (self.samples * self.dt)


def discrete_steps(transfer: Transfer, period: float, count: int, poles: RealArray) -> RealArray:
    """At 0, period, …, count·period: the first quarter of P, where the folds have died out."""
    size = 4 * max(count, _LEAST)
    shift = clear_of(poles, _DECAY / (size * period))
    s, values = on_line(transfer, shift, period, size)
    folded = np.fft.irfft(values / -np.expm1(-s * period)[:, None, None], size, axis=0)
    return _undamped(folded[: count + 1], shift, period)


def clear_of(poles: RealArray, shift: float) -> float:
    """Move the line off these real parts, where the loop cancels a pole of one of its parts."""
    while (np.abs(poles - shift) < 0.01 * shift).any():
        shift *= 1.03
    return shift


def on_line(
    transfer: Transfer, shift: float, step: float, size: int
) -> tuple[ComplexArray, ComplexArray]:
    """The points and the values for an FFT of `size` instants, `step` apart."""
    s = _line(shift, step, size)
    return s, np.concatenate([transfer(s[k : k + _BATCH]) for k in range(0, len(s), _BATCH)])


def _line(shift: float, step: float, size: int) -> ComplexArray:
    return np.asarray(shift + 2j * np.pi * np.fft.rfftfreq(size, step), complex)


def _undamped(damped: RealArray, shift: float, step: float) -> RealArray:
    """f(t) from f(t)·exp(−at), with time on the first axis."""
    return np.asarray((damped.T * np.exp(shift * step * np.arange(len(damped)))).T)
