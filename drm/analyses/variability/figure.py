"""The figure of `drm variability`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from drm.arrays import RealArray
from drm.output import panels
from drm.output.figures import COLOURS, style_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_variability(
    figure: "Figure",
    title: str,
    main_loops: Sequence[str],
    loops: Sequence[str],
    matrices: tuple[RealArray, RealArray],
    benefits: tuple[RealArray, RealArray],
    intervals: Mapping[str, RealArray],
) -> None:
    """VM and CVM side by side, over the benefits CLEB and CCLEB. `intervals` may be empty."""
    figure.set_size_inches(10, min(5 + 0.25 * len(main_loops), 10))
    panels.title(figure, title)
    grid = figure.subplot_mosaic([["vm", "cvm"], ["benefit", "benefit"]])
    for key, kind, matrix in zip(("vm", "cvm"), ("best", "worst"), matrices, strict=True):
        heading = f"{key.upper()}: share of variance removed by the {kind} tuning"
        panels.heat_map(grid[key], heading, matrix, main_loops, loops)
        grid[key].set_xlabel("Loop retuned", fontsize=9)
        if intervals:
            _write_intervals(grid[key], intervals[key])

    axes, places = grid["benefit"], np.arange(len(loops))
    style_axes(axes)
    labels = "best tuning (CLEB)", "worst tuning (CCLEB)"
    for shift, benefit, colour, label in zip((-0.2, 0.2), benefits, COLOURS, labels, strict=False):
        axes.bar(places + shift, np.nan_to_num(benefit), 0.38, color=colour, label=label)
        for place in places[np.isnan(benefit)]:
            middle = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "center"}
            axes.text(place + shift, 0.5, "unstable", middle, rotation=90)
    for shift, key in zip((-0.2, 0.2), ("cleb", "ccleb") if intervals else (), strict=False):
        axes.vlines(places + shift, *intervals[key], color="black", linewidth=1.2)
    axes.axhline(0, color="0.3", linewidth=0.8)
    panels.name_columns(axes, loops, slanted=len(loops) > 6)
    axes.set_xlim(-0.9, len(loops) - 0.1)
    axes.tick_params(labelsize=8)
    heading = "Benefit of retuning, money per time" + ", with 95% intervals" * bool(intervals)
    axes.set_title(heading, fontsize=10, loc="left")
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)


def _write_intervals(axes: "Axes", ends: RealArray) -> None:
    """Below each element. Small cells have room only for half the interval's width."""
    columns = ends.shape[-1]
    for i, j in np.argwhere(np.isfinite(ends[0])) if ends[0].size <= 400 else ():
        low, high = ends[:, i, j]
        text, size, drop = f"{low:.2f} to {high:.2f}", 7, -11
        if columns > 4:
            text, size, drop = f"±{(high - low) / 2:.2f}", 5, -7
        axes.annotate(
            text, (j, i), (0, drop), textcoords="offset points", ha="center", va="center", size=size
        )
