"""Time, memory and gap of the exact method against plant size, on one core."""

import statistics
from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import drm
from benchmarks import plants, record
from drm.output.figures import COLOURS, style_axes

_RTOL = 1e-3
# Kind, size, tolerance, time limit, seeds.
_CASES = [
    *(("dense", size, _RTOL, 60, 5) for size in (3, 4, 5, 6, 8, 10, 11, 12)),
    ("dense", 15, _RTOL, 10, 5),
    ("dense", 15, 1e-2, 60, 5),
    *(("dense", size, _RTOL, 10, 3) for size in (20, 30, 50, 100)),
    ("real_singular", 15, _RTOL, 60, 5),
]


def _measure(
    kind: str, size: int, seed: int, rtol: float, time_limit: float
) -> list[dict[str, object]]:
    drm.solve(*plants.fcc())  # loads the libraries
    rows = []
    for measure in drm.Measure if size <= 10 or kind != "dense" else [drm.Measure.OUTPUT_ERROR]:
        with threadpool_limits(1):
            b = drm.solve(
                *getattr(plants, kind)(size, seed), measure, rtol=rtol, time_limit=time_limit
            )
        rows.append(
            {
                "kind": kind,
                "size": size,
                "seed": seed,
                "measure": measure.value,
                "rtol": rtol,
                "time_limit": time_limit,
                "status": b.status.value,
                "seconds": b.seconds,
                "gap": 0
                if b.upper - b.lower <= 1e-6 or b.lower == b.upper
                else b.upper / b.lower - 1,
                "peak_mb": record.peak_megabytes(),
            }
        )
    return rows


def plant_size() -> None:
    cases = [
        (kind, size, seed, rtol, time_limit)
        for kind, size, rtol, time_limit, seeds in _CASES
        for seed in range(seeds)
    ]
    rows = [row for found in record.each_in_a_process(_measure, cases) for row in found]
    frame = record.table("plant_size", rows)
    print(
        frame.groupby(["kind", "measure", "size", "rtol"])[["seconds", "gap", "peak_mb"]].median()
    )
    record.figure("plant_size", partial(_draw, frame))


def film() -> None:
    """A plant that is real up to phases, in turns with its real twin: the median of eleven runs."""
    rows = []
    for measure in drm.Measure:
        runs = [
            [drm.solve(*plants.film(real), measure) for real in (False, True)] for _ in range(11)
        ]
        seconds, twin = (
            statistics.median(b.seconds for b in kind) for kind in zip(*runs, strict=True)
        )
        status = runs[0][0].status.value
        rows.append(
            {"measure": measure.value, "status": status, "seconds": seconds, "twin_seconds": twin}
        )
    record.table("film", rows)


def _draw(frame: pd.DataFrame, figure: Figure) -> None:
    figure.set_size_inches(11, 3.6)
    figure.suptitle("Minimum output error of dense n×n×n plants: each seed, and the median")
    runs = frame[
        (frame.kind == "dense") & (frame.measure == "output_error") & (frame.rtol == _RTOL)
    ]
    runs = runs.assign(gap=runs.gap.clip(lower=1e-6))
    labels = {"seconds": "Time (s)", "gap": "Relative gap", "peak_mb": "Peak memory (MB)"}
    for axes, (column, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        style_axes(axes, log_x=True, log_y=column != "peak_mb")
        axes.plot(runs["size"], runs[column], ".", color="0.6")
        axes.plot(runs.groupby("size")[column].median(), color=COLOURS[0])
        axes.set(xlabel="n", title=label)
        if column == "seconds":
            limits = runs.groupby("size").time_limit.first()
            axes.step(limits.index, limits, ":", where="mid", color="black", label="time limit")
            axes.legend(frameon=False)
