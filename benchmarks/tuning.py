"""`drm tune` against Skogestad's SIMC rules, with stability, Ms and IAE from separate code."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import drm
from benchmarks import record
from benchmarks.model_error import Loops, seeded_loops
from drm.output.text import Table

_SEEDS = range(70_000, 70_100)
_KINDS = ("stable", "integrating", "discrete", "stable", "unstable")
_MS, _MAX_GAIN = 1.6, 10
_SAMPLES, _PERIOD = 2**16, 4096.0
_BLT = """plant = "wood_berry"
[loops.top]
output = "top_composition"
input = "reflux"
actual = { gain = 0.375, integral_time = 8.29 }
[loops.bottom]
output = "bottom_composition"
input = "steam"
actual = { gain = -0.075, integral_time = 23.6 }
"""


def margin(loops: Loops) -> float:
    """The spectral radii of |S| and |T|; and each loop's own, unless the plant is unstable."""
    top = np.pi / loops.period if loops.period else 200
    G, _, C = loops.responses(1j * np.geomspace(1e-5, top, 1500))
    L, eye = G * C[:, None], np.eye(len(loops.kp))
    S, own = np.linalg.inv(eye + L), np.einsum("fii->fi", L)
    alone = 0 if any(loops.poles) else (np.maximum(np.abs(own), 1) / np.abs(1 + own)).max()
    return max(np.abs(np.linalg.eigvals(np.abs([S, eye - S]))).max(), alone)


def iae(loops: Loops) -> float:
    """By one long FFT, for unit steps."""
    step = loops.period or _PERIOD / _SAMPLES
    s = (12 + 2j * np.pi * np.arange(_SAMPLES // 2 + 1)) / (_SAMPLES * step)
    G, Gd, C = loops.responses(s)
    steps = (-np.expm1(-s * step) if loops.period else s * step)[:, None, None]
    Y = np.linalg.solve(np.eye(len(loops.kp)) + G * C[:, None], Gd) / steps
    instants = np.arange(_SAMPLES // 4)
    y = np.fft.irfft(Y, axis=0)[instants] * np.exp(12 * instants / _SAMPLES)[:, None, None]
    return float(np.abs(y).sum() * step)


def with_settings(loops: Loops, gain: np.ndarray, Ti: np.ndarray) -> Loops:
    """A discrete loop of drm's integrates the present error, and one of `Loops` the last."""
    period = loops.period or 0
    return replace(loops, kp=gain * (1 + period / Ti), ti=Ti + period, forward=0 * gain)


def simc(loops: Loops) -> Loops | None:
    """With the least closed-loop time that meets Ms, as one multiple of each dead time."""
    k, lag, delay = (M.diagonal() for M in (loops.gains, loops.lags, loops.delays))
    has_pole = np.array([pole is not None for pole in loops.poles])
    delay = delay + has_pole * lag + 1.5 * (loops.period or 0) + 0.01

    def fitting(multiple: float) -> Loops | None:
        horizon = (1 + multiple) * delay
        gain = np.where(has_pole, 1 / 0.3, lag) / (k * horizon)
        found = with_settings(
            loops, gain, np.where(has_pole, 4 * horizon, np.minimum(lag, 4 * horizon))
        )
        fits = np.abs(gain).max() <= _MAX_GAIN and found.is_stable() and margin(found) <= _MS
        return found if fits else None

    multiples = np.geomspace(0.3, 300, 22)
    high = next((multiple for multiple in multiples if fitting(multiple)), None)
    if high is None:
        return None
    low = high * multiples[0] / multiples[1]
    for _ in range(8):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if fitting(middle) else (middle, high)
    return fitting(high)


def tuning_trial(seed: int) -> dict[str, object]:
    rng, kind = np.random.default_rng(seed), _KINDS[seed % len(_KINDS)]
    loops, size = seeded_loops(rng, kind), rng.choice([0.02, 0.02, 0.5])
    plant = loops.as_drm()[0]
    plant = plant.with_limits({channel.name: size for channel in plant.disturbances})
    pairing = {y.name: u.name for y, u in zip(plant.outputs, plant.inputs, strict=True)}
    start = time.process_time()
    result = drm.tune(plant, pairing)
    row = {"kind": kind, "loops": len(pairing), "seconds": time.process_time() - start}
    if result.controller is None:
        return row | {"found": False, "simc_exists": simc(loops) is not None}
    settings = result.to_frame()
    tuned = with_settings(loops, settings.gain.to_numpy(), settings.integral_time.to_numpy())
    rule, own = simc(loops), iae(tuned)
    reached = 1 / (size * tuned.peak(np.geomspace(1e-6, min(200, plant.max_frequency), 3000)))
    return row | {
        "found": True,
        "simc_exists": rule is not None,
        "false": not tuned.is_stable()
        or margin(tuned) > result.ms
        or reached < result.acceptable_disturbance[0],
        "ms_met": result.ms <= 1.005 * _MS,
        "limits_bind": "The limits bind" in str(result.summary()),
        "ratio": own / iae(rule) if rule else np.nan,
        "iae_error": abs(result.iae / (size * own) - 1),
    }


def against_simc() -> None:
    trials = pd.DataFrame(Parallel(-1)(delayed(tuning_trial)(seed) for seed in _SEEDS))
    record.table(
        "tuning",
        (
            {
                "kind": kind,
                "plants": len(group),
                "found": group.found.sum(),
                "false": group["false"].eq(True).sum(),
                "ms_met": group.ms_met.eq(True).sum(),
                "simc_meets_ms": group.simc_exists.sum(),
                "only_simc_meets_ms": (group.simc_exists & group.ms_met.ne(True)).sum(),
                "limits_bind": group.limits_bind.eq(True).sum(),
                "median_iae_ratio": group.ratio.median(),
                "worst_ratio_where_free": group.ratio[group.limits_bind.eq(False)].max(),
                "worst_iae_error": group.iae_error.max(),
                "median_seconds": group.seconds.median(),
                "longest_seconds": group.seconds.max(),
            }
            for kind, group in [*trials.groupby("kind"), ("all", trials)]
        ),
    )


def against_blt() -> None:
    """Luyben's (1986) settings for the Wood-Berry column, beside new ones at about their Ms."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "blt.toml"
        path.write_text(_BLT)
        tables = [b for b in drm.tune(path, ms=1.95).summary().blocks if isinstance(b, Table)]
    record.table("tuning_blt", pd.DataFrame(tables[-1].rows, columns=tables[-1].header))


def interacting(count: int, seed: int) -> drm.Plant:
    """Lags with dead time. Each row's other inputs together are about as strong as its own."""
    rng = np.random.default_rng(seed)
    gains = rng.normal(size=(count, count + 3)) * 2.5 / count
    gains[range(count), range(count)] = rng.uniform(1.5, 3, count)
    lags, delays = rng.uniform(3, 20, gains.shape), rng.uniform(0.5, 4, gains.shape)
    cells = np.vectorize(lambda k, lag, delay: f"{k:.3f} exp(-{delay:.2f}s)/({lag:.1f}s + 1)")
    G, Gd = np.split(
        cells(gains * np.r_[np.ones(count), np.full(3, count / 5)], lags, delays), [count], axis=1
    )
    return drm.Plant(G.tolist(), Gd.tolist(), name=f"{count} interacting loops, seed {seed}")


def _timed(plant: drm.Plant, options: dict[str, object]) -> dict[str, object]:
    start = time.perf_counter()
    result = drm.tune(plant, **options)
    notes = result.summary().notes
    return {
        "plant": plant.name,
        "options": " ".join(f"{key}={value}" for key, value in options.items()),
        "verdict": result.verdict,
        "iae": result.iae,
        "ms": result.ms,
        "lower": result.acceptable_disturbance[0],
        "cut_short": any("Time ran out" in note for note in notes),
        "seconds": time.perf_counter() - start,
        "megabytes": record.peak_megabytes(),
    }


def times() -> None:
    """Each in a process of its own, for its peak memory."""
    column = drm.load("wood_berry")
    cases = [
        (column, {}),
        (column, {"pid": True}),
        (column, {"measured": "feed_flow"}),
        (drm.load("lv_column"), {}),
        (drm.load("shell"), {}),
        *((interacting(count, seed), {}) for count in (3, 10) for seed in (101, 102, 103)),
    ]
    record.table("tuning_time", record.each_in_a_process(_timed, cases))
