"""Whole sweeps against the number of frequencies, and the response against the number of states."""

import os
import time
import tracemalloc

import numpy as np

import drm
from benchmarks import plants, record


def sweeps() -> None:
    """Set DRM_BENCH_PLANT to a plant file to add it: 50 frequencies from 0.01 to 100."""
    cases = [(drm.load("fcc"), np.logspace(-3, 2, count)) for count in (10, 100, 1000, 10_000)]
    if path := os.environ.get("DRM_BENCH_PLANT"):
        cases.append((drm.load(path), np.logspace(-2, 2, 50)))
    drm.sweep(cases[0][0], [1])  # loads the libraries
    rows = []
    for plant, omega in cases:
        tracemalloc.start()
        drm.sweep(plant, omega, budget=0)
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        for jobs in (1, None):
            row = {"plant": plant.name, "frequencies": omega.size, "jobs": jobs or "default"}
            rows.append(row | _outcome(drm.sweep(plant, omega, jobs=jobs)) | {"grid_mb": megabytes})
    record.table("sweeps", rows)


def mpc() -> None:
    """Sparse plants of the size of an MPC application: all three measures, with one job."""
    rows, omega = [], np.logspace(-3, 1, 9)
    for size in (20, 15, 8), (30, 20, 10), (40, 25, 15):
        for seed in range(3):
            plant = plants.mpc(*size, seed)
            curves = drm.sweep(plant, omega, jobs=1)
            row = {"plant": plant.name, "seed": seed, "frequencies": omega.size}
            rows.append(row | _outcome(curves))
    print(record.table("mpc", rows).groupby("plant").median())


def _outcome(curves: drm.Curves) -> dict[str, object]:
    frame = curves.to_frame()
    return {
        "seconds": curves.seconds,
        "unfinished": int((~frame.status.isin(["converged", "screened"])).sum()),
        "largest_gap": ((frame.upper - frame.lower - 1e-6) / frame.lower).max(),
    }


def states() -> None:
    """A dense, stable A with 5 outputs, 5 inputs and 5 disturbances, at 200 frequencies."""
    rows, omega = [], np.logspace(-2, 2, 200)
    for count in (10, 100, 300, 1000, 2000):
        rng = np.random.default_rng(count)
        A = rng.normal(size=(count, count)) / np.sqrt(count) - 1.5 * np.eye(count)
        B, Bd, Ct = rng.normal(size=(3, count, 5))
        tracemalloc.start()
        start = time.perf_counter()
        G, _ = drm.Plant.from_state_space(A, B, Ct.T, Bd=Bd).response(omega)
        seconds = time.perf_counter() - start
        megabytes = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        direct = Ct.T @ np.linalg.solve(1j * omega[100] * np.eye(count) - A, B)
        error = np.abs(G[100] - direct).max() / np.abs(direct).max()
        rows.append({"states": count, "seconds": seconds, "peak_mb": megabytes, "error": error})
    record.table("states", rows)
