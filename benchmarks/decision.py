"""The report's decision on seeded plants. Separate code checks the settings that it advises."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import drm
from benchmarks import record
from benchmarks.model_error import Loops, seeded_loops
from benchmarks.tuning import with_settings

_SEEDS = range(90_000, 90_024)
_ERROR, _CORNERS = 0.1, 30
_S = 1j * np.geomspace(1e-6, 200, 3000)


def _position(name: str) -> int:
    return int(name[1:]) - 1


def _peak(loops: Loops, plant: drm.Plant, settings: pd.DataFrame) -> float:
    """The highest share of a limit that swings can reach, also in an output without a loop."""
    G, Gd, _ = loops.responses(_S)
    y_max, u_max, d_max = (
        np.array([channel.limit for channel in group])
        for group in (plant.outputs, plant.inputs, plant.disturbances)
    )
    K, F = np.zeros_like(G), np.zeros_like(Gd)
    for t in settings.itertuples():
        if t.kind == "loop":
            pi = t.gain * (1 + 1 / (t.integral_time * _S))
            K[:, _position(t.input), _position(t.output)] = pi
        else:
            lead_lag = t.gain * (t.lead * _S + 1) / (t.lag * _S + 1) * np.exp(-t.dead_time * _S)
            F[:, _position(t.input), _position(t.disturbance)] = lead_lag
    y = np.linalg.solve(np.eye(len(y_max)) + G @ K, Gd - G @ F)
    return max((np.abs(y) @ d_max / y_max).max(), (np.abs(K @ y + F) @ d_max / u_max).max())


def _is_stable(loops: Loops, settings: pd.DataFrame) -> bool:
    """The closed loops are stable, and no output without a loop integrates."""
    own = settings[settings.kind == "loop"]
    rows, columns = ([_position(name) for name in names] for names in (own.output, own.input))
    parts = {k: getattr(loops, k)[np.ix_(rows, columns)] for k in ("gains", "lags", "delays")}
    closed = replace(loops, **parts, poles=[loops.poles[i] for i in rows])
    closed = with_settings(closed, own.gain.to_numpy(), own.integral_time.to_numpy())
    free = [pole for i, pole in enumerate(loops.poles) if i not in rows]
    return closed.is_stable() and all(pole is None for pole in free)


def _is_false(loops: Loops, advised: object, rng: np.random.Generator) -> bool:
    """Whether the model, or a corner of its errors, is unstable or below the proved figure."""
    plant, settings, plants = advised.plant, advised.to_frame(), [loops]
    for _ in range(_CORNERS * bool(plant.model_error)):
        a, b = 1 + _ERROR * rng.choice([-1, 1], (2, *loops.gains.shape))
        plants.append(replace(loops, gains=a * loops.gains, delays=b * loops.delays))
    lower = advised.acceptable_disturbance[0]
    return lower < 1 or any(
        not _is_stable(each, settings) or lower * _peak(each, plant, settings) > 1 + 1e-9
        for each in plants
    )


def decision_trial(seed: int) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    loops = seeded_loops(rng, ("stable", "integrating", "stable")[seed % 3])
    plant, size = loops.as_drm()[0], rng.choice([0.3, 0.8, 2])
    plant = plant.with_limits({channel.name: size for channel in plant.disturbances})
    plant = plant.with_model_error(f"{100 * _ERROR:g}%" if seed % 2 else None)
    start = time.perf_counter()
    decision = drm.report.decide(drm.sweep(plant, jobs=1), jobs=1)
    seconds = time.perf_counter() - start
    has_settings = decision.outcome in ("enter", "change")
    return {
        "outcome": decision.outcome,
        "false": has_settings and _is_false(loops, decision.advised, rng),
        "seconds": seconds,
    }


def seeded_decisions() -> None:
    trials = pd.DataFrame(Parallel(-1)(delayed(decision_trial)(seed) for seed in _SEEDS))
    record.table(
        "decision",
        (
            {
                "outcome": outcome,
                "plants": len(group),
                "false": group["false"].sum(),
                "median_seconds": group.seconds.median(),
                "longest_seconds": group.seconds.max(),
            }
            for outcome, group in [*trials.groupby("outcome"), ("all", trials)]
        ),
    )
