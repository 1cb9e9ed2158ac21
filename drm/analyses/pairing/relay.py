"""The relay experiment on one element, simulated from its step response."""

import math

import numpy as np

from drm.arrays import RealArray
from drm.numerics.laplace import NOISE

# These three are empirical: they were tried on the examples of Balestrino and Landi.
_FEWEST_CYCLES = 3  # needed in each quarter of the experiment
_DRIFT = 1e-3  # a settled period changes by less than this share between quarters
_UNEVENNESS = 0.05  # single cycles can wobble round the mean for hundreds of switches
MAX_SWITCHES = 400


def switching_times(step: RealArray, dead_time: float) -> RealArray:
    """When the relay u = −sign(y) switches, from rest with u = 1. Times are in samples.

    The output is a sum of shifted step responses, one for each switch.
    """
    y, u = step.copy(), 1.0
    stirred = np.abs(step) > NOISE * np.abs(step).max()
    now = max(math.ceil(dead_time), int(np.argmax(stirred)), 1)
    times: list[float] = []
    while len(times) < MAX_SWITCHES and (crossed := u * y[now:] > 0).any():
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
    """The period in the last quarter of the experiment, if the quarter before has it too."""
    cycles = len(times) // 8
    if cycles < _FEWEST_CYCLES:
        return None
    starts = times[-1::-2][: 2 * cycles + 1][::-1]
    earlier, last = (
        float(np.polyfit(np.arange(cycles + 1), part, 1)[0])
        for part in (starts[: cycles + 1], starts[cycles:])
    )
    is_even = np.ptp(np.diff(starts[cycles:])) <= _UNEVENNESS * last
    return last if is_even and abs(last - earlier) <= _DRIFT * last else None
