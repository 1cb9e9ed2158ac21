"""Logs of simulated step tests and sine tests."""

import numpy as np
import pandas as pd

import drm

PV, OP, SP = ([f"top.{kind}", f"bottom.{kind}"] for kind in ("PV", "OP", "SP"))
MODELS = {"valve": (2.0, 12.0, 3.4), "feed $": (-0.05, 30.0, 17.0)}
STEPS = {"valve": {20: 1, 200: -2, 450: 1.5}, "feed $": {100: 30, 300: -50, 520: 40}}


def step_test(noise=0.0, steps=STEPS):
    t = np.arange(600)
    log = {"time (min)": t, "level (m)": 5 + noise * np.random.default_rng(0).normal(size=600)}
    for tag, (gain, lag, delay) in MODELS.items():
        log[tag] = 40 + sum(size * (t >= start) for start, size in steps[tag].items())
        for start, size in steps[tag].items():
            log["level (m)"] -= size * gain * np.expm1(-np.maximum(t - start - delay, 0) / lag)
    return pd.DataFrame(log)


def sine_tests(gain):
    """0.6 rad/min on the reflux, with the bottom loop open, and then on PI. Both drift."""
    s, t = 0.01j, np.arange(0, 4000, 10)
    G = drm.load("wave_products").at([s])[0][0]
    controller = gain * (1 + 1 / (600 * s))
    for u in [1, 0], [1, -controller * G[1, 0] / (1 + controller * G[1, 1])]:
        signals = np.outer(np.exp(s * t), [*G @ u, *u]).real + np.outer(t, [1e-4, 2e-4, 0, 0])
        yield pd.DataFrame(signals, columns=PV + OP).assign(**{"time (s)": t})
