"""Bound curves: a panel per measure, for one plant or several."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from drm.output.figures import COLOURS, literal, style_axes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_LABELS = {
    "output_error": "Minimum output error\n(× output limits)",
    "required_input": "Required input\n(× input limits)",
    "acceptable_disturbance": "Acceptable disturbance\n(× disturbance limits)",
}
_RED = "#B2182B"
_LINEAR_UP_TO = 12
_MARKED_UP_TO = 12  # with so few frequencies, each is drawn


class Mark(NamedTuple):
    """A measure's worst value in words, and the point of its curve to mark."""

    text: str
    omega: float
    value: float


def draw(
    figure: "Figure | SubFigure",
    frames: Mapping[str, "pd.DataFrame"],
    title: str,
    worst: Mapping[str, Mark] | None = None,
    colour_order: Sequence[str] = (),
    caveat: str = "",
    skipped: Mapping[str, Sequence[tuple[float, float]]] | None = None,
) -> None:
    """Each frame has the columns of the bounds CSV. All share one unit of frequency.

    `worst` is per measure. `colour_order` lists the names in the order in which a neighbouring
    figure colours them. `skipped` has each name's bands that the proof left out.
    """
    first = next(iter(frames.values()))
    unit = literal(first["omega_unit"].iloc[0])
    measures = list(dict.fromkeys(first["measure"]))
    figure.suptitle(literal(textwrap.fill(title, 70, max_lines=2)))
    moving = [omega for frame in frames.values() for omega in frame["omega"] if omega > 0]
    dynamic = bool(moving)
    panels = figure.subplots(len(measures), sharex=True, squeeze=False)[:, 0]
    if len(set(moving)) == 1:
        panels[0].set_xlim(moving[0] / 3, moving[0] * 3)
    colours = dict(zip(colour_order or frames, cycle(COLOURS)))
    legend: dict[str, Artist] = {}
    for axes, measure in zip(panels, measures, strict=True):
        curves = {
            name: frame[frame["measure"] == measure].sort_values("omega")
            for name, frame in frames.items()
        }
        larger_is_better = measure == "acceptable_disturbance"
        _scale(axes, list(curves.values()), larger_is_better, dynamic)
        for name, curve in curves.items():
            marks = _curve(axes, curve, colours[name], larger_is_better)
            if worst is None:
                legend[literal(textwrap.fill(name, 44, max_lines=2))] = marks["between the bounds"]
                continue
            legend |= marks | _ranges(axes, curve)
            if not (curve["status"] == "pole").all():
                legend |= _worst(axes, worst[measure])
        for name, bands in (skipped or {}).items():
            legend |= _unproved(axes, bands, colours[name])
        limit = axes.axhline(1, color=_RED, linewidth=1, linestyle="--")
        beyond = axes.get_ylim()[0 if larger_is_better else 1]
        axes.axhspan(1, beyond, color=_RED, alpha=0.06, linewidth=0)
        axes.set_ylabel(_LABELS[measure])
    legend["limit; tinted side is not fine"] = limit
    if not dynamic:
        panels[-1].set_xticks([0], ["0"])
        panels[-1].set_xlim(-1, 1)
    panels[-1].set_xlabel(f"Frequency ({unit})")
    panels[0].set_title(caveat, loc="left", fontsize="x-small", style="italic", pad=3)
    figure.align_ylabels(panels)
    # Labels are set afterwards, since matplotlib hides one that starts with an underscore.
    box = figure.legend(
        legend.values(),
        ["x"] * len(legend),
        loc="outside lower center",
        ncols=3 if len(frames) == 1 else 2,
        frameon=False,
        fontsize="small",
    )
    for text, label in zip(box.get_texts(), legend, strict=True):
        text.set_text(label)


def _scale(axes: "Axes", curves: list["pd.DataFrame"], larger_is_better: bool, log_x: bool) -> None:
    values = np.concatenate([curve[["lower", "upper"]].to_numpy().ravel() for curve in curves])
    values = values[np.isfinite(values) & (values > 0)]
    least, most = (values.min(), values.max()) if values.size else (1.0, 1.0)
    if larger_is_better:  # it grows without end where the disturbances fade
        least, most = min(least, 1), max(min(most, 30 * least), 1)
    wide = most > _LINEAR_UP_TO * (least if larger_is_better else 1)
    style_axes(axes, log_x=log_x, log_y=wide and larger_is_better)
    if not wide:
        axes.set_ylim(-0.09 * max(most, 1), 1.2 * max(most, 1))
    elif larger_is_better:
        axes.set_ylim(least / 1.6, most * 1.6)
    else:  # linear up to the limit, so that 0 stays in view
        decades = np.log10(most)
        linear = max(decades / 4, 0.5)
        axes.set_yscale("symlog", linthresh=1, linscale=linear)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(-0.09 * (1 + decades / linear), 1.3 * most**1.1)
    axes.margins(x=0.03)


def _curve(
    axes: "Axes", curve: "pd.DataFrame", colour: str, larger_is_better: bool
) -> dict[str, "Artist"]:
    bottom, top = axes.get_ylim()
    omega, known = curve["omega"].to_numpy(), (curve["status"] != "pole").to_numpy()
    bounds = np.where(known, curve[["lower", "upper"]].to_numpy().T, np.nan)
    lower, upper = np.clip(bounds, bottom / 10 if bottom > 0 else 0, 10 * top)
    moving = omega > 0
    band = axes.fill_between(
        omega[moving], lower[moving], upper[moving], color=colour, alpha=0.35, linewidth=0
    )
    for bound in (lower, upper):
        axes.plot(omega[moving], bound[moving], color=colour, linewidth=1.2)
    if 0 < moving.sum() <= _MARKED_UP_TO:
        axes.vlines(omega[moving], lower[moving], upper[moving], color=colour)
        axes.plot(omega[moving], np.c_[lower, upper][moving], "o", color=colour, markersize=3)
    marks: dict[str, Artist] = {"between the bounds": band}

    if (endless := moving & np.isinf(bounds[0])).any() and not larger_is_better:
        at_top = np.full(endless.sum(), top)
        (marks["infinite"],) = axes.plot(omega[endless], at_top, "^", color=colour, clip_on=False)
    if (steady := ~moving & known).any():
        # Zero is off a logarithmic axis, so the steady state stands on the axis's left edge.
        ends = np.clip(bounds[:, steady][:, 0], bottom, top)
        (marks["steady state (ω = 0)"],) = axes.plot(
            [0 if axes.get_xscale() == "log" else 0.5] * 2,
            ends,
            "D-",
            color=colour,
            markerfacecolor="white",
            transform=axes.get_yaxis_transform(),
            clip_on=False,
            zorder=5,
        )
    return marks


def _ranges(axes: "Axes", curve: "pd.DataFrame") -> dict[str, "Artist"]:
    """A strip under the curve, where the screens settled it or a solve did not finish."""
    marks: dict[str, Artist] = {}
    moving = curve[curve["omega"] > 0]
    omega = moving["omega"].to_numpy()
    edges = np.concatenate([omega[:1], np.sqrt(omega[:-1] * omega[1:]), omega[-1:]])
    for label, statuses, colour in (
        ("settled by the screens", ["screened"], "0.72"),
        ("wider than asked for", ["stopped", "solver_error"], COLOURS[4]),
    ):
        changes = np.flatnonzero(np.diff(np.r_[0, moving["status"].isin(statuses), 0]))
        for low, high in edges[changes].reshape(-1, 2):
            marks[label] = axes.axvspan(low, high, ymax=0.05, color=colour, lw=0, zorder=0)
    for pole in omega[(moving["status"] == "pole").to_numpy()]:
        marks["pole"] = axes.axvline(pole, color="0.3", linewidth=1, linestyle=":")
    return marks


def _unproved(
    axes: "Axes", bands: Sequence[tuple[float, float]], colour: str
) -> dict[str, "Artist"]:
    """A band beyond the grid shows as a strip at that edge."""
    if not bands:
        return {}
    left, right = axes.get_xlim()
    strip = (right / left) ** 0.02 if left > 0 else 1.0
    for low, high in bands:
        ends = np.clip(low, left, right / strip), np.clip(high, left * strip, right)
        shade = axes.axvspan(
            *ends,
            facecolor="none",  # SVG would draw a translucent fill under the hatch as solid
            edgecolor=(colour, 0.5),
            hatch="///",
            linewidth=0.5,
            zorder=0,
        )
    axes.set_xlim(left, right)
    return {"only sampled, not proved": shade}


def _worst(axes: "Axes", mark: Mark) -> dict[str, "Artist"]:
    axes.set_title(literal(mark.text), loc="right", fontsize="small", pad=3)
    if not (mark.omega > 0 and 0 < mark.value < np.inf):
        return {}
    return {"worst point": axes.plot(mark.omega, mark.value, "o", color="black", markersize=4)[0]}
