"""`drm identify` on simulated step tests: how near its models are, and if it knows when not."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import drm
from benchmarks import record
from benchmarks.simulated_steps import OTHER_SHAPES, SHAPES, StepTest, step_test

NEAR = 0.1
_FIRST_SEED = 10_000  # the method was developed on lower seeds


def judged(test: StepTest, fit) -> dict[str, bool]:
    """A stated error covers the truth if its gain and its dead time span the true response.

    A phase error below `NEAR` needs no dead time to cover it.
    """
    omega = test.band()
    ratio = test.response(omega) / fit.plant.response(omega)[0][:, 0, 0]
    is_near = np.abs(1 / ratio - 1).max() <= NEAR
    covers_gain = np.abs(np.abs(ratio) - 1) <= fit.relative_errors[0, 0]
    covers_phase = np.abs(np.angle(ratio)) <= np.maximum(omega * fit.dead_time_errors[0, 0], NEAR)
    is_covered = (covers_gain & covers_phase).all()
    return {
        "near": is_near,
        "covered": is_covered,
        "off_in_silence": not (is_near or is_covered or fit.warnings),
        "near_but_warned": is_near and bool(fit.warnings),
    }


def accuracy() -> None:
    rows = []
    for k, shape in enumerate([*SHAPES, *OTHER_SHAPES]):
        tests = [step_test(_FIRST_SEED + 40 * k + seed, shape) for seed in range(40)]
        found = [judged(own, drm.identify(own.log, "y", "u", time_unit="s")) for own in tests]
        rows.append({"shape": shape, "tests": len(tests), **pd.DataFrame(found).sum()})
    record.table("step_tests", rows)


def speed() -> None:
    """From the CSV file to the model. The long log has the same plant, and ten times the steps."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for repeats in (1, 10, 100):
            log = step_test(_FIRST_SEED, "two lags", repeats).log
            log.round(5).to_csv(path, index=False)
            seconds = []
            for _ in range(3):
                start = time.process_time()
                drm.identify(path, "y", "u")
                seconds.append(time.process_time() - start)
            tracemalloc.start()
            drm.identify(path, "y", "u")
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            rows.append({"rows": len(log), "cpu_seconds": np.median(seconds), "peak_mb": peak})
    record.table("step_speed", rows)
