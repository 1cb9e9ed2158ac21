"""Simulated step tests of every shape that `drm identify` fits. They share no code with drm."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import signal

SHAPES = ("lag", "two lags", "lead", "inverse response", "integrator")
OTHER_SHAPES = ("four lags", "oscillation", "slow tail")  # which drm does not fit as such
_SUBSTEPS = 10


@dataclass(frozen=True)
class StepTest:
    shape: str
    top: np.ndarray
    bottom: np.ndarray
    dead_time: float
    log: pd.DataFrame

    def response(self, omega):
        s = 1j * omega
        return np.polyval(self.top, s) / np.polyval(self.bottom, s) * np.exp(-s * self.dead_time)

    def band(self):
        """From steady state, or an integrator's longest period in the log, to a phase of −180°."""
        lowest = (2 * np.pi if self.shape == "integrator" else 1e-3) / len(self.log)
        omega = np.geomspace(lowest, np.pi, 400)
        phase = np.unwrap(np.angle(self.response(omega) * np.sign(self.top[-1])))
        return omega[phase > -np.pi]


def step_test(seed, shape=None, repeats=1):
    """Four to eight steps, times `repeats`, sampled once a second.

    The noise is 0.5% to 3% of one step's effect. Two thirds of the tests drift by 5% to 20% of
    that effect, along a line or at random. Half start up to one and a half steps from rest.
    """
    rng = np.random.default_rng(seed)
    shape = shape or SHAPES[seed % len(SHAPES)]
    lag = float(np.exp(rng.uniform(np.log(8), np.log(40))))
    gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 2)
    second, dead_time = lag * rng.uniform(0.15, 0.7), round(max(lag * rng.uniform(0.1, 0.8), 2), 1)
    two = np.polymul([lag, 1], [second, 1])
    top, bottom = {
        "lag": ([1], [lag, 1]),
        "two lags": ([1], two),
        "lead": ([lag * rng.uniform(1.3, 2.5), 1], two),
        "inverse response": ([-lag * rng.uniform(0.2, 1), 1], two),
        "four lags": ([1], np.polymul(two, np.polymul([second, 1], [second / 2, 1]))),
        "oscillation": ([1], [lag**2 / 4, second, 1]),
        "slow tail": ([2.4 * lag, 1], np.polymul(two, [3 * lag, 1])),
        "integrator": ([1 / (2 * lag)], [second * rng.integers(2), 1, 0]),
    }[shape]
    top, bottom = gain * np.array(top), np.trim_zeros(np.array(bottom, dtype=float), "f")

    steps = rng.integers(4, 9) * repeats
    holds = (lag * rng.uniform([1, *[2] * steps], [3, *[5] * steps])).astype(int)
    levels = [0, *((-1) ** np.arange(steps) * rng.uniform(0.4, 1, steps))]
    u = np.repeat(levels, holds)
    # Before the log, the input rested elsewhere until a moment ago.
    before = np.zeros(int(3 * lag))
    if rng.random() < 0.5:
        before[len(before) - int(rng.uniform(0, 0.5) * lag) :] = np.nan
        before = np.where(np.isnan(before), 0, rng.choice([-1, 1]) * rng.uniform(0.5, 1.5))
    fine = np.repeat(np.concatenate([before, u]), _SUBSTEPS)
    fine = np.concatenate([np.zeros(round(dead_time * _SUBSTEPS)), fine])[: len(fine)]
    b, a, _ = signal.cont2discrete((top, bottom), 1 / _SUBSTEPS)
    y = signal.lfilter(b[0], a, fine)[::_SUBSTEPS][len(before) :]

    walk = rng.standard_normal(len(u)).cumsum()
    drift = [0 * walk, np.linspace(0, 1, len(u)), walk / np.ptp(walk)][rng.integers(3)]
    errors = rng.uniform(0.05, 0.2) * drift + rng.uniform(0.005, 0.03) * rng.standard_normal(len(u))
    log = pd.DataFrame({"time (s)": range(len(u)), "u": 50 + u, "y": 20 + y + gain * errors})
    return StepTest(shape, top, bottom, dead_time, log)
