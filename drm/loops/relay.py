"""The relay experiment on one element, simulated from its step response."""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray

SAMPLES = 2**14
_DAMPING = 20.0  # σ times the period of the transform: what wraps around is down by e⁻²⁰
_BLUR = 2.0  # width in samples of the Gaussian that smooths kinks and jumps without ringing
_NOISE = 1e-5
_CYCLES_COMPARED = 4
_SETTLED = 2e-3  # spread of those cycles' periods
_MAX_SWITCHES = 400


@dataclass(frozen=True)
class StepSampler:
    """Step responses from values of a transfer function, by inverse Laplace transform with an FFT.

    This needs no state-space form, so it takes sums and quotients of dead times as they are.
    """

    dt: float

    @property
    def s(self) -> ComplexArray:
        """Where the transfer function is needed: a line just right of the imaginary axis."""
        return np.asarray(self._sigma + 2j * np.pi * np.fft.rfftfreq(SAMPLES, self.dt), complex)

    def step(self, values: ComplexArray, dead_time: float) -> RealArray | None:
        """The response at 0, dt, 2dt, ...; None if the transfer function is unstable."""
        s = self.s
        damped = np.fft.irfft(values / s * np.exp((s * _BLUR * self.dt) ** 2 / 2)) / self.dt
        # A pole to the right of the line shows as a response that comes before its cause.
        quiet = np.arange(-SAMPLES // 32, min(int(dead_time / self.dt - 6 * _BLUR), SAMPLES // 2))
        if not np.abs(damped[quiet]).max() <= _NOISE * np.abs(damped).max():
            return None
        kept = np.arange(SAMPLES // 2)  # undoing the damping amplifies the rounding further on
        return np.asarray(damped[kept] * np.exp(self._sigma * self.dt * kept))

    @property
    def _sigma(self) -> float:
        return _DAMPING / (SAMPLES * self.dt)


def switching_times(step: RealArray, dead_time: float) -> RealArray:
    """When the relay u = −sign(y) switches, from rest with u = 1. Times are in samples.

    The output is a sum of shifted step responses, one for each switch.
    """
    y, u = step.copy(), 1.0
    stirred = np.abs(step) > _NOISE * np.abs(step[: int(8 * dead_time) + 50]).max()
    now = max(math.ceil(dead_time), int(np.argmax(stirred)), 1)
    times: list[float] = []
    while len(times) < _MAX_SWITCHES and (crossed := u * y[now:] > 0).any():
        now += int(np.argmax(crossed))
        before, after = y[now - 1], y[now]
        early = after / (after - before) if before * after < 0 else 0.0
        times.append(now - early)
        u = -u
        ahead = len(y) - now - 1
        y[now + 1 :] += 2 * u * step[1 : ahead + 1]
        y[now + 1 : -1] += 2 * u * early * np.diff(step[1 : ahead + 1])
        y, now = y[:-1], now + 1
    return np.array(times)


def settled_period(times: RealArray) -> float | None:
    """The period of the last cycles, if they agree and as many have gone before them."""
    if len(times) <= 4 * _CYCLES_COMPARED:
        return None
    last = times[-2 * _CYCLES_COMPARED - 1 :]
    periods = last[2:] - last[:-2]
    return float(periods.mean()) if np.ptp(periods) <= _SETTLED * periods.mean() else None
