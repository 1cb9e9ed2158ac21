"""The proof on seeded plants with several levels, against a closed form and a dense grid."""

import time

import numpy as np
import pandas as pd

import drm
from benchmarks import record

MARGIN = "acceptable_disturbance"
_SEEDS = range(100_000, 100_100)
KINDS = ("in series", "network", "with a composition", "connected", "sampled")
_ROUNDING = 1 + 1e-6


def _flows(rng: np.random.Generator, kind: str, tanks: int) -> tuple[np.ndarray, np.ndarray]:
    """How fast each valve and each disturbance fills each tank."""
    G = (np.eye(tanks, k=-1) - np.eye(tanks)) * rng.uniform(1, 4, tanks)
    Gd = np.eye(tanks, rng.integers(1, 3))[rng.permutation(tanks)] * rng.uniform(0.5, 1.5)
    if kind != "in series":
        G += rng.normal(size=G.shape) * (rng.random(G.shape) < 0.3)
        G = np.hstack([G, rng.normal(size=(tanks, rng.integers(0, 2)))])
        Gd += rng.normal(size=Gd.shape) * (rng.random(Gd.shape) < 0.3)
    areas = 10 ** rng.uniform(0, 1.5, (tanks, 1))
    return G / areas, Gd / areas


def _connected(rng: np.random.Generator, tanks: int) -> drm.Plant:
    """Pipes join the tanks, so all levels share one integrator. Some valves only move liquid."""
    pipes = np.eye(tanks - 1, tanks) - np.eye(tanks - 1, tanks, k=1)
    areas = 10 ** rng.uniform(0, 1, (tanks, 1))
    A = -pipes.T @ np.diag(rng.uniform(0.5, 3, tanks - 1)) @ pipes / areas
    B = np.hstack([-np.eye(tanks)[:, -1:], pipes.T[:, : rng.integers(0, tanks)]])
    Bd = np.eye(tanks)[:, rng.integers(0, tanks, 1)]
    return drm.Plant.from_state_space(A, 2 * B / areas, np.eye(tanks), Bd=Bd / areas)


def level_plant(rng: np.random.Generator, kind: str) -> tuple[drm.Plant, float]:
    """Also the acceptable disturbance towards steady state, where that has a closed form."""
    tanks = int(rng.integers(2, 5))
    if kind == "connected":
        return _connected(rng, tanks), np.inf

    def element(gain: float, level: bool = True) -> str:
        if kind == "sampled":
            return f"{float(gain)!r} z^-{rng.integers(0, 4)}/(z - 1)"
        text = f"{float(gain)!r}" + "/s" * level
        text += f"/({10 ** rng.uniform(-1, 1):.3g}s + 1)" * (not level or rng.random() < 0.6)
        return text + f" * exp(-{rng.uniform(0.1, 3):.2g}s)" * (rng.random() < 0.3)

    flows = _flows(rng, kind, tanks)
    G, Gd = ([[element(gain) for gain in row] for row in part] for part in flows)
    steady = np.inf
    if kind == "with a composition":
        G = [[*row, element(0.02 * rng.normal() * (rng.random() < 0.5))] for row in G]
        G.append([element(gain, False) for gain in [*0.3 * rng.normal(size=len(G[0]) - 1), 3]])
        Gd.append([element(rng.normal(), False) for _ in Gd[0]])
    elif len(G[0]) == tanks:
        steady = 1 / np.abs(np.linalg.solve(*flows)).sum(1).max()
    return drm.Plant(G, Gd, sample_time=1 if kind == "sampled" else None), steady


def level_trial(seed: int, points: int = 400) -> dict[str, object]:
    """Scaled so that most are acceptable, since only those need a proof of the whole axis."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    plant, steady = level_plant(rng, kind)
    omega = np.geomspace(1e-7, min(100, plant.max_frequency), points)
    dense = drm.sweep(plant, omega, MARGIN, jobs=1).worst()
    size = dense.upper * rng.uniform(0.6, 1.05)
    plant = plant.with_limits({channel.name: size for channel in plant.disturbances})
    start = time.process_time()
    curves = drm.sweep(plant, jobs=1)
    seconds = time.process_time() - start
    proof, at_most = curves.proof, min(dense.upper, steady) / size
    lower, upper = proof.brackets[MARGIN]
    # The grid can miss a peak, so a failure that it does not show is checked at its own frequency.
    worst = curves.worst(MARGIN).omega
    confirmed = drm.sweep(plant, [worst], MARGIN).worst().lower
    false = (not proof.skipped and lower > _ROUNDING * at_most) or (
        _ROUNDING * 1.002 * upper < min(dense.lower / size, confirmed)
    )
    return {
        "seed": seed,
        "kind": kind,
        "verdict": curves.verdict.value,
        "false": bool(false or (curves.verdict == "acceptable" and _ROUNDING * at_most < 1)),
        "complete": proof.complete and not proof.skipped,
        "width": upper / lower - 1 if lower else np.inf,
        "seconds": seconds,
    }


def plants_with_levels() -> None:
    trials = pd.DataFrame(level_trial(seed) for seed in _SEEDS)
    record.table(
        "levels",
        (
            {
                "kind": kind,
                "plants": len(group),
                "acceptable": (group.verdict == "acceptable").sum(),
                "false": group["false"].sum(),
                "proved": group.complete.mean(),
                "median_width": group.width.median(),
                "median_seconds": group.seconds.median(),
                "longest_seconds": group.seconds.max(),
            }
            for kind, group in [*trials.groupby("kind"), ("all", trials)]
        ),
    )
