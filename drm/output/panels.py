"""Panels that the figures of the screens, the pairing and the loops share."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from drm.arrays import IndexArray, RealArray
from drm.output.figures import COLOURS, literal, style_axes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NAMED_CURVES = 6
_LEGEND_CHARACTERS = 92  # as many as fit under a panel that is half a page wide
_DECADES_SHOWN = 6
_ROUNDING = 1e-12


def label(text: str, width: int = 52) -> str:
    """Users' text, shortened in the middle so that it cannot squeeze the axes away."""
    if len(text) > width:
        text = f"{text[: width // 2]}…{text[-(width // 2 - 1) :]}"
    return literal(text)


def title(figure: "Figure", text: str) -> None:
    lines = textwrap.wrap(text, int(10 * figure.get_figwidth()), max_lines=2)
    figure.suptitle(literal("\n".join(lines)), fontweight="bold")


def legend(axes: "Axes", handles: Sequence["Artist"], labels: Sequence[str]) -> None:
    """Put the legend under the axis's label, where it covers no curve."""
    shown = [label(text, 46) for text in labels]
    columns = min(max(_LEGEND_CHARACTERS // (max(map(len, shown)) + 6), 1), len(shown))
    axes.legend(
        handles,
        shown,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.4,
        ncols=columns,
        fontsize=7,
        frameon=False,
        labelspacing=0.2,
        columnspacing=1,
        handlelength=1.6,
    )


def frequency_axis(axes: "Axes", omega: RealArray, unit: str, *, log_y: bool) -> IndexArray:
    """Set up the axes. Returns the indices to plot: sorted, without ω = 0 if there is more."""
    logarithmic = bool((omega > 0).any())
    style_axes(axes, log_x=logarithmic, log_y=log_y)
    axes.set_xlabel(f"Frequency ({literal(unit)})", fontsize=9)
    axes.tick_params(which="both", labelsize=8)
    if np.unique(omega[omega > 0]).size == 1:
        axes.set_xlim(omega.max() / 3, omega.max() * 3)
    if not logarithmic:
        axes.set_xticks([0])
    order = np.argsort(omega)
    return np.asarray(order[omega[order] > 0] if logarithmic else order)


def curves(
    axes: "Axes",
    omega: RealArray,
    unit: str,
    heading: str,
    series: RealArray,
    labels: Sequence[str],
    *,
    log_y: bool = True,
    prominence: RealArray | None = None,
) -> None:
    """A curve for each column. Of many, the most prominent (by default the highest) are named."""
    drawable = np.isfinite(series) & ((series > 0) | (not log_y))
    shown = frequency_axis(axes, omega, unit, log_y=log_y and bool(drawable.any()))
    values = np.where(drawable, series, np.nan)[shown]
    if prominence is None:
        prominence = np.nan_to_num(values).max(axis=0)
    named = np.sort(np.argsort(-prominence, kind="stable")[:_NAMED_CURVES])
    marker = "o" if len(shown) < 8 else ""
    if len(labels) > len(named):
        heading += f" ({len(named)} of {len(labels)} named)"
        others = np.delete(values, named, axis=1)
        axes.plot(omega[shown], others, color="0.8", linewidth=0.6, marker=marker)
    handles = [
        axes.plot(omega[shown], values[:, i], color=colour, marker=marker, linestyle=dashes)[0]
        for i, colour, dashes in zip(named, COLOURS, ["-", "--"] * 3, strict=False)
    ]
    axes.set_title(heading, fontsize=10, loc="left")
    if any(labels):
        legend(axes, handles, [labels[i] for i in named])
    if not np.isfinite(values).any():
        if len(np.unique(omega[shown])) > 1:
            axes.set_xlim(omega[shown[0]], omega[shown[-1]])
        axes.text(0.5, 0.5, "zero or undefined throughout", ha="center", transform=axes.transAxes)
    elif log_y:
        top, bottom = max(np.nanmax(values), 1), min(np.nanmin(values), 1)
        peaks = np.fmax.reduce(values[:, named], axis=0)
        floor = np.nanmin([top / 10**_DECADES_SHOWN, 0.1, *(peaks[peaks > _ROUNDING] / 10)])
        axes.set_ylim(max(bottom, floor) / 2, top * 2)
        axes.axhline(1, color="0.3", linewidth=0.8, zorder=1)


def name_columns(axes: "Axes", names: Sequence[str], *, slanted: bool) -> None:
    angle, anchor = (45, "right") if slanted else (0, "center")
    axes.set_xticks(range(len(names)), [label(n, 24) for n in names], rotation=angle, ha=anchor)


def heat_map(
    axes: "Axes",
    heading: str,
    matrix: RealArray,
    rows: Sequence[str],
    columns: Sequence[str],
    outlined: Sequence[int] = (),
) -> None:
    """Blue for positive and red for negative, up to ±1. One cell per row can be outlined."""
    from matplotlib.patches import Rectangle

    axes.imshow(np.clip(matrix, -1, 1), cmap="RdBu", vmin=-1.8, vmax=1.8, aspect="auto")
    size = 9 if len(columns) < 7 else 6
    for (i, j), value in np.ndenumerate(matrix if matrix.size <= 400 else np.empty((0, 0))):
        digits = 3 if len(columns) < 7 else 2
        text = "-" if np.isnan(value) else f"{round(value, digits) + 0.0:.{digits}g}"
        axes.text(j, i, text, ha="center", va="center", fontsize=size)
    for i, j in enumerate(outlined):
        axes.add_patch(Rectangle((j - 0.47, i - 0.47), 0.94, 0.94, fill=False, linewidth=2))
    name_columns(axes, columns, slanted=len(columns) > 3)
    axes.set_yticks(range(len(rows)), [label(name, 24) for name in rows])
    axes.tick_params(labelsize=8, length=0)
    axes.set_title(heading, fontsize=10, loc="left")
