"""The figures of `drm identify`: what was logged, and what was fitted to it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.identification.experiment import Experiments, Stretch
from drm.arrays import RealArray
from drm.notation import listing
from drm.output import panels
from drm.output.figures import COLOURS, style_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOGGED = "0.6"


def draw_fit(
    figure: "Figure",
    tests: Experiments,
    data: Sequence[Stretch],
    fitted: RealArray,
    predicted: RealArray,
) -> None:
    """The stretches are laid end to end, with a line at each join."""
    column = [row[0] for row in _grid(figure, tests, 1, "Model fitted to")]
    time = np.concatenate([np.full(len(s), s.period) for s in data]).cumsum() - data[0].period
    logged = np.vstack([np.hstack([s.y, s.causes]) for s in data])
    joins = time[np.cumsum([len(s) for s in data])[:-1]]
    for k, axes in enumerate(column):
        is_output = k < fitted.shape[1]
        colour, style = (_LOGGED, "default") if is_output else ("0.2", "steps-post")
        axes.plot(time, logged[:, k], color=colour, drawstyle=style, lw=0.8, label="logged")
        axes.vlines(joins, 0, 1, transform=axes.get_xaxis_transform(), color="0.5", lw=0.5, ls=":")
        if is_output:
            axes.plot(time, fitted[:, k], color=COLOURS[0], lw=1.1, label="model")
        if is_output and len(predicted):
            unused, text = time[-len(predicted) :], "check: fitted without these data"
            axes.plot(unused, predicted[:, k], color=COLOURS[1], lw=1.1, ls="--", label=text)
    _legend(figure, column[0])


def draw_sines(
    figure: "Figure", tests: Experiments, curves: Sequence[tuple[RealArray, RealArray, RealArray]]
) -> None:
    """A column per test, with its time, its signals and their fits."""
    grid = _grid(figure, tests, len(curves), "Sines fitted to")
    for j, (time, logged, fitted) in enumerate(curves):
        grid[0][j].set_title(panels.label(Path(tests.names[j]).name, 24), fontsize=9)
        for k, row in enumerate(grid):
            row[j].plot(time, logged[:, k], color=_LOGGED, lw=2, label="logged")
            row[j].plot(time, fitted[:, k], color=COLOURS[0], lw=0.8, label="sine and trend")
    _legend(figure, grid[0][0])


def _grid(figure: "Figure", tests: Experiments, columns: int, title: str) -> list[list["Axes"]]:
    """A row per output, and then one per input or disturbance."""
    labels = [label for group in tests.channels for label in group]
    figure.set_size_inches(max(10, 2.5 * columns), 1.2 + 1.5 * len(labels))
    panels.title(figure, f"{title} {listing((Path(name).name for name in tests.names), 4)}")
    grid = figure.subplots(len(labels), columns, sharex="col", squeeze=False)
    for row, label in zip(grid, labels, strict=True):
        lines = [label.name, *[f"({label.unit})"] * bool(label.unit)]
        row[0].set_ylabel("\n".join(panels.label(line, 20) for line in lines), fontsize=9)
        for axes in row:
            style_axes(axes)
            axes.tick_params(labelsize=8)
    for axes in grid[-1]:
        axes.set_xlabel(f"Time ({tests.time_unit})", fontsize=9)
    return [list(row) for row in grid]


def _legend(figure: "Figure", axes: "Axes") -> None:
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8
    )
