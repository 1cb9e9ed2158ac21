"""`drm choose` against a sweep of every set, and on a plant of MPC size."""

import os
import time
from itertools import combinations

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import drm
from benchmarks import plants, record

_SEEDS = range(90_000, 90_030)
_KINDS = ("stable", "integrating", "unstable", "rates", "columns 1e10 apart")
_MEASURE = "acceptable_disturbance"
_ROUNDING = 1 + 1e-9


def candidates(rng: np.random.Generator, kind: str, most: int) -> tuple[drm.Plant, np.ndarray]:
    """A plant, and the inputs of which a set needs one to stabilise it."""
    ny, nu, nd = rng.integers(1, 4), rng.integers(3, most + 1), rng.integers(1, 3)
    gains = rng.normal(size=(ny, nu + nd)) * (rng.random((ny, nu + nd)) < 0.8)
    gains[0, [0, nu]] = rng.uniform(0.5, 2, 2)
    if kind == "columns 1e10 apart":
        gains[:, rng.choice(nu, 2, replace=False)] *= (
            [1e7, 1e-3] if rng.random() < 0.5 else [1e10, 1]
        )
    lags, delays = rng.uniform(1, 10, gains.shape), rng.uniform(0, 2, gains.shape)
    cells = np.vectorize(
        lambda k, lag, delay: f"{k:.4g}*exp(-{delay:.2f}*s)/({lag:.2f}*s + 1)", otypes=[object]
    )(gains, lags, delays)
    reaching = np.ones(nu, bool)
    if kind == "integrating":
        cells[0] += "/(5*s)"
    if kind == "unstable":
        has_pole = np.append(True, rng.random(nu + nd - 1) < 0.4)
        cells[0, has_pole] += "/(4*s - 1)"
        reaching = (has_pole & (gains[0] != 0))[:nu]
    plant = drm.Plant(cells[:, :nu].tolist(), cells[:, nu:].tolist())
    if kind == "rates" or rng.random() < 0.2:
        plant = plant.with_rates({c.name: 10 ** rng.uniform(-2, 0) for c in plant.inputs[::2]})
    return plant, reaching


def choice_trial(seed: int, most: int = 8) -> dict[str, object]:
    kind = _KINDS[seed % len(_KINDS)]
    plant, reaching = candidates(np.random.default_rng(seed), kind, most)
    start = time.process_time()
    result = drm.choose(plant)
    seconds, names = time.process_time() - start, np.array([c.name for c in plant.inputs])
    false, shares, widths = False, [], []
    for size, found in result.sets.items():
        brackets = {}
        for chosen in map(list, combinations(range(len(names)), size)):
            if reaching[chosen].any():
                curves = drm.sweep(plant.select(inputs=names[chosen].tolist()), None, _MEASURE, 1)
                sampled = curves.worst().lower, curves.worst().upper
                brackets[tuple(names[chosen])] = np.minimum(
                    curves.proof.brackets[_MEASURE], sampled
                )
        (lower, upper), own = np.max(list(brackets.values()), axis=0), brackets[found.inputs]
        false |= lower > _ROUNDING * found.upper or found.lower > _ROUNDING * own[1]
        shares.append(min((own[0] + 1e-6) / upper, 1) if upper else 1)
        widths.append((found.upper - found.lower) / max(found.upper, 1e-3))
    return {
        "kind": kind,
        "sets": 2 ** len(names) - 1,
        "sweeps": result.sweeps,
        "false": false,
        "share_of_best": min(shares),
        "width": max(widths),
        "seconds": seconds,
    }


def against_every_set() -> None:
    trials = pd.DataFrame(Parallel(-1)(delayed(choice_trial)(seed) for seed in _SEEDS))
    record.table(
        "choice",
        (
            {
                "kind": kind,
                "plants": len(group),
                "sets": group.sets.sum(),
                "sweeps": group.sweeps.sum(),
                "false": group["false"].sum(),
                "least_share_of_best": group.share_of_best.min(),
                "widest_bracket": group.width.max(),
                "longest_seconds": group.seconds.max(),
            }
            for kind, group in [*trials.groupby("kind"), ("all", trials)]
        ),
    )


def mpc() -> None:
    """Sizes 6 to 15 of 15. DRM_BENCH_PLANT adds a plant file."""
    rows = []
    for plant in [
        plants.mpc(20, 15, 8, 0),
        *map(drm.load, filter(None, [os.environ.get("DRM_BENCH_PLANT")])),
    ]:
        result = drm.choose(plant, range(6, len(plant.inputs) + 1), budget=120)
        widest = max(
            found.upper / found.lower - 1 if found.lower else np.inf
            for found in result.sets.values()
        )
        rows.append(
            {
                "plant": plant.name,
                "sweeps": result.sweeps,
                "widest_bracket": widest,
                "seconds": result.seconds,
            }
        )
    record.table("choice_mpc", rows)
