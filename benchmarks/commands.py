"""Whole commands as users wait for them, with Python's start-up."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks import plants, record

_POLYGONS = "bounds fcc --sides 16 --measure output_error --jobs 1"
_DESIGNS = {"shell": "", "wood_berry": " --measured feed_flow"}


def _seconds(command: str, folder: Path) -> float:
    start = time.perf_counter()
    program = Path(sys.executable).with_name("drm")
    subprocess.run([program, *command.split()], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def commands() -> None:
    """Each row is the median of three runs. For a plant of MPC size, each has its own seed."""
    rows = ["bounds fcc", "bounds fcc -o fcc.png", _POLYGONS, f"{_POLYGONS} --method dual"]
    rows += ["report wood_berry", "report wood_berry --error 10%"]
    rows += [f"simulate {name} --controller {name}.json" for name in _DESIGNS]
    rows += [
        f"bounds mpc_{n}.toml --jobs 1{end}" for n in (20, 30) for end in ("", " -o curves.csv")
    ]
    found = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for plant, flags in _DESIGNS.items():
            _seconds(f"design {plant}{flags} --save-controller {plant}.json", folder)
        if own := os.environ.get("DRM_BENCH_PLANT"):
            (folder / "own").symlink_to(Path(own).resolve().parent)
            rows.append(f"bounds own/{Path(own).name} --jobs 1")
        for seed in range(3):
            for size in (20, 15, 8), (30, 20, 10):
                (folder / f"mpc_{size[0]}.toml").write_text(plants.mpc_file(*size, seed))
            found += [
                {"command": f"drm {row}".replace("own/", ""), "seconds": _seconds(row, folder)}
                for row in rows
            ]
        shutil.copy(folder / "fcc.png", record.RESULTS)
    table = pd.DataFrame(found).groupby("command", sort=False).seconds
    record.table("command", table.agg(seconds="median", slowest="max").reset_index())
