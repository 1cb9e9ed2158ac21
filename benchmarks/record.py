"""Measuring memory, and writing results/."""

import os
import platform
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from drm.output import figures, tables

RESULTS = Path(__file__).parents[1] / "results"
_PACKAGES = ("drm", "numpy", "scipy", "clarabel", "pyomo", "highspy", "pyscipopt", "joblib")


def table(name: str, rows: Iterable[Mapping[str, object]] | pd.DataFrame) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    frame.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.7g")
    print(frame.to_string(index=False, max_rows=80), flush=True)
    return frame


def each_in_a_process(measure: Callable[..., object], cases: Iterable[tuple]) -> list:
    """So that `peak_megabytes` is a case's own. A spawned process would inherit this one's peak."""
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        return [pool.submit(measure, *case).result() for case in cases]


def peak_megabytes() -> int:
    import resource  # Windows lacks it, and the tests import this module

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak / (2**20 if sys.platform == "darwin" else 2**10))


def figure(name: str, draw: Callable[[Figure], None]) -> None:
    (RESULTS / f"{name}.png").write_bytes(figures.render(draw, "png"))


def environment() -> None:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    facts = {
        "date": date.today().isoformat(),
        "processor": named[1] if named else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        **{name: version(name) for name in _PACKAGES},
    }
    (RESULTS / "environment.json").write_bytes(tables.to_json(facts))
