"""The flags that steer a sweep, and how a command runs one."""

import sys
from functools import partial
from typing import Annotated, Any

from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.driver import WholeAxis, sweep
from drm.arrays import RealArray
from drm.bounds.options import SIDES
from drm.bounds.vocabulary import Method
from drm.cli import options, results
from drm.plant import Plant

_flag = partial(options.panel_flag, "Solving")

Measures = Annotated[
    list[str] | None,
    _flag("--measure", "M", "output_error, required_input or acceptable_disturbance. Repeatable."),
]
MethodName = Annotated[
    str | None,
    _flag(
        "--method",
        "METHOD",
        "exact (the default); or the paper's polygons, from fast to slow: dual, kkt, kkt_plain.",
    ),
]
Sides = Annotated[
    int | None,
    _flag("--sides", "N", f"Polygon sides, even; {SIDES} by default. Alone it means kkt."),
]
Rtol = Annotated[float, _flag("--rtol", "X", "Relative width at which a bracket is tight enough.")]
TimeLimit = Annotated[
    float | None,
    _flag("--time-limit", "S", "Seconds per frequency and measure: 10 for exact, else 120."),
]
Budget = Annotated[
    float | None, _flag("--budget", "S", "Seconds in all. The curves are complete and true anyway.")
]
Jobs = Annotated[
    int | None, _flag("--jobs", "N", "Processes. By default they start only if they would pay.")
]
Scheduler = Annotated[str | None, _flag("--scheduler", "ADDRESS", "Run on this Dask cluster.")]
NoScreen = Annotated[
    bool,
    _flag("--no-screen", None, "Solve screened points too."),
]
NoProof = Annotated[
    bool, _flag("--no-proof", None, "Check the grid only, and not the frequencies in between.")
]


def method_settings(method: str | None, sides: int | None) -> dict[str, Any]:
    default = Method.EXACT if sides is None else Method.KKT
    return {"method": method or default, "sides": SIDES if sides is None else sides}


def starting_grid(grid: RealArray, ends_given: object) -> RealArray | WholeAxis:
    """The grid to start from. Its ends limit the proof only if the user chose them."""
    return grid if ends_given else WholeAxis(grid)


def run_sweep(
    plant: Plant,
    omega: list[str] | None,
    span: tuple[str, str] | None,
    points: int | None,
    **settings: Any,
) -> tuple[Curves, bool]:
    """The curves, and whether Ctrl-C cut them short."""
    grid = starting_grid(options.frequencies(plant, omega, span, points), omega or span)
    return results.until_interrupted(
        lambda: sweep(plant, grid, refine=not omega, progress=sys.stderr.isatty(), **settings)
    )
