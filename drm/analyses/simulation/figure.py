"""The figure of `drm simulate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from drm.analyses.model_error.figure import draw_envelope
from drm.analyses.simulation.loop_gains import LoopGains
from drm.arrays import RealArray
from drm.closed_loop.robust.assessment import Assessment
from drm.output import panels
from drm.output.figures import COLOURS, literal, style_axes
from drm.plant import Channel, Plant
from drm.plant.parts import limits_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_MAX_ROWS = 8
_FAINT = 0.4
_NAMED_STEPS = 12
# A limit above this many times the curves' height is not drawn, since it would flatten them.
_NEAR = 4.0
_BRIEF = 0.002  # of the duration: a peak that is reached sooner would hide in the vertical axis
_SPIKE = 1.2  # such a peak is a spike if it is this many times the curve's later height
_VISIBLE = 1e-3  # a curve below this share of the highest scaled one may be only rounding


class Drawn(NamedTuple):
    time: RealArray
    values: RealArray  # (instants, [y; u], steps), with each step at its full size
    label: str = ""


def draw_simulation(
    figure: "Figure",
    name: str,
    plant: Plant,
    steps: Drawn,
    labels: Sequence[str],
    gains: LoopGains | None,
    other: Drawn | None = None,
    errors: Assessment | None = None,
) -> None:
    """A column of outputs, one of inputs and perhaps one of loop gains, with a colour per step.

    The `other` steps are drawn fainter, and the envelope under `errors` goes below.
    """
    time, values, _ = steps
    channels, ny = plant.outputs + plant.inputs, len(plant.outputs)
    use = np.abs(values).max((0, 2)) / limits_of(channels)
    groups = np.arange(ny), np.arange(ny, len(channels))
    shown = [np.sort(group[np.argsort(-use[group], kind="stable")[:_MAX_ROWS]]) for group in groups]
    rows, columns = max(map(len, shown)), 3 if gains else 2
    figure.set_size_inches(4.2 * columns, 1.6 + 1.9 * rows + 3.2 * bool(errors))
    cut = f" (the {_MAX_ROWS} outputs and inputs that use most of their limits)" * (
        max(map(len, groups)) > rows
    )
    panels.title(figure, f"{name}: simulated steps{cut}")
    above: Figure | SubFigure = figure
    if errors:
        halves = figure.add_gridspec(2, height_ratios=[0.8 + 1.9 * rows, 3.2])
        above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        draw_envelope(list(below.subplots(1, 2)), errors)
    grid = above.subplots(rows, columns, squeeze=False)
    early = _early_peak(time, values / limits_of(channels)[:, None])
    styles = [_style(k) for k in range(len(labels))]
    for column, (kind, chosen) in enumerate(zip(("Output", "Input"), shown, strict=True)):
        for axes, k in zip(grid[:, column], chosen, strict=False):
            _draw_channel(axes, kind, channels[k], plant, time, values[:, k], styles)
            if other:
                _draw_curves(axes, plant, other.time, other.values[:, k], styles, _FAINT)
            if early:
                axes.set_xscale("asinh", linear_width=early / 10)
                axes.set_xlim(0, time[-1])
        grid[len(chosen) - 1, column].set_xlabel(f"Time ({literal(plant.time_unit)})", fontsize=9)
    handles = grid[0, 0].lines[: min(len(labels), _NAMED_STEPS)]
    names = [panels.label(text) for text in labels[:_NAMED_STEPS]]
    if other:
        handles, names = [*handles, grid[0, 0].lines[-len(labels)]], [*names, other.label]
    if gains:
        looped = [
            (axes, i) for axes, i in zip(grid[:, 2], shown[0], strict=False) if i in gains.outputs
        ]
        for axes, i in looped:
            _draw_loop(axes, plant, gains, gains.outputs.index(i), styles)
        for axes, _ in looped[-1:]:
            axes.set_xlabel(f"Frequency ({literal(plant.omega_unit)})", fontsize=9)
            handles, names = [*handles, axes.lines[0]], [*names, "loop gain"]
    for axes in grid.flat:
        if not axes.lines:
            axes.remove()
    above.legend(
        handles, names, loc="outside lower center", ncols=columns + 1, fontsize=8, frameon=False
    )


def draw_unstable(figure: "Figure", name: str, trouble: str, suspects: Sequence[str]) -> None:
    figure.set_size_inches(9, 2)
    panels.title(figure, f"{name}: unstable")
    text = "\n".join([f"{trouble},", "so there is no response that settles.", *suspects])
    figure.text(0.5, 0.45, literal(text), ha="center", va="center", wrap=True)


def _early_peak(time: RealArray, scaled: RealArray) -> float | None:
    """How long the briefest spike lasts, if only a logarithmic time axis would show it."""
    sizes, early = np.abs(scaled), time < _BRIEF * time[-1]
    heights = sizes.max(0)
    spikes = (heights > _SPIKE * sizes[~early].max(0)) & (heights > _VISIBLE * heights.max())
    if not spikes.any():
        return None
    # The first to fall back from its peak sets the scale, in whole decades.
    passed = np.maximum.accumulate(sizes[:, spikes]) > _SPIKE * sizes[:, spikes]
    passed &= np.maximum.accumulate(sizes[:, spikes]) == heights[spikes]
    return float(10 ** np.floor(np.log10(time[passed.any(1).argmax()])))


def _style(step: int) -> dict[str, str]:
    dashes = ("-", "--")[step // 6 % 2]
    return {"color": COLOURS[step % 6] if step < _NAMED_STEPS else "0.75", "linestyle": dashes}


def _draw_channel(
    axes: "Axes",
    kind: str,
    channel: Channel,
    plant: Plant,
    time: RealArray,
    curves: RealArray,
    styles: Sequence[dict[str, str]],
) -> None:
    style_axes(axes)
    _draw_curves(axes, plant, time, curves, styles)
    for side in (1, -1):
        if _NEAR * (side * curves).max() > channel.limit:
            axes.axhline(side * channel.limit, color="0.2", linewidth=0.9, linestyle=":")
    axes.set_title(
        f"{kind} {panels.label(channel.name, 26)}, limit {channel.limit:.3g}",
        fontsize=9,
        loc="left",
    )
    axes.set_ylabel(panels.label(channel.unit or "", 20), fontsize=8)
    axes.tick_params(labelsize=8)


def _draw_curves(
    axes: "Axes",
    plant: Plant,
    time: RealArray,
    curves: RealArray,
    styles: Sequence[dict[str, str]],
    alpha: float | None = None,
) -> None:
    form = "steps-post" if plant.sample_time else "default"
    for curve, style in zip(curves.T, styles, strict=True):
        axes.plot(time, curve, linewidth=1.3, drawstyle=form, alpha=alpha)[0].update(style)


def _draw_loop(
    axes: "Axes", plant: Plant, gains: LoopGains, loop: int, styles: Sequence[dict[str, str]]
) -> None:
    style_axes(axes, log_x=True, log_y=True)
    axes.plot(gains.omega, gains.gains[:, loop], color="black", linewidth=1.8)
    for curve, style in zip(gains.cldg[:, loop].T, styles, strict=False):
        axes.plot(gains.omega, curve, linewidth=1.1)[0].update(style)
    axes.axhline(1, color="0.3", linewidth=0.8)
    highest = np.nan_to_num(gains.cldg[:, loop], posinf=0).max(initial=1.0)
    axes.set_ylim(0.02, 30 * highest)
    name = panels.label(plant.outputs[gains.outputs[loop]].name, 24)
    axes.set_title(f"Loop gain and CLDG of {name}", fontsize=9, loc="left")
    axes.tick_params(which="both", labelsize=8)
