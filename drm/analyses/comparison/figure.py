"""The figure of `drm compare`."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Final

import numpy as np

from drm.arrays import RealArray
from drm.output import panels
from drm.output.figures import COLOURS, literal, style_axes
from drm.output.quantities import Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

Quantities = Mapping[str, Quantity]
_DASHES: Final = ("-", "--")


def draw_directions(
    figure: "Figure | SubFigure",
    omega: RealArray,
    unit: str,
    models: Mapping[str, Quantities],
    ellipses_at: Sequence[int],
) -> None:
    """Gains and directions of all models overlaid, and output ellipses at these indices."""
    plots = _plots(list(models.values()))
    rows = (len(plots) + 1) // 2
    grid = figure.add_gridspec(rows + bool(ellipses_at), 6)
    for place, (heading, log_y, per_model) in enumerate(plots):
        axes = figure.add_subplot(grid[place // 2, 3 * (place % 2) : 3 * (place % 2) + 3])
        shown = panels.frequency_axis(axes, omega, unit, log_y=log_y)
        axes.set_title(heading, fontsize=10, loc="left")
        for lines, colour in zip(per_model, cycle(COLOURS)):
            for line, dashes in zip(lines, _DASHES, strict=False):
                values = np.where(np.isfinite(line) & ((line > 0) | (not log_y)), line, np.nan)
                marker = "o" if len(shown) < 8 else ""
                axes.plot(omega[shown], values[shown], dashes, color=colour, marker=marker)
        if "angle" in heading:
            axes.set(ylim=(-3, 93), yticks=range(0, 91, 15))
    for place, index in enumerate(ellipses_at):
        width = 6 // len(ellipses_at)
        axes = figure.add_subplot(grid[rows, width * place : width * (place + 1)])
        _ellipses(axes, list(models.values()), index)
        axes.set_title(f"Output ellipse at {omega[index]:.3g} {literal(unit)}", fontsize=10)
    _legend(figure, list(models))


def figure_size(models: Mapping[str, Quantities], has_ellipses: bool) -> tuple[float, float]:
    rows = (len(_plots(list(models.values()))) + 1) // 2 + has_ellipses
    return 10, 2.6 * rows + 0.8


def _plots(models: Sequence[Quantities]) -> list[tuple[str, bool, list[list[RealArray]]]]:
    """Each panel's heading, whether it is logarithmic, and each model's lines."""

    def lines(*columns: tuple[str, int]) -> list[list[RealArray]]:
        return [[model[name].series[:, k].real for name, k in columns] for model in models]

    extremes = lines(("singular_values", 0), ("singular_values", -1))
    plots = [
        ("Largest and smallest singular value", True, extremes),
        ("Condition number", True, lines(("condition_number", 0))),
    ]
    if "rga" not in models[0]:
        return plots
    if len(models[0]["rga"].elements) == 1:
        return [plots[0], ("Phase, degrees", False, lines(("response_phase", 0)))]
    plots += [
        ("|RGA₁₁|", True, [[np.abs(model["rga"].series[:, 0])] for model in models]),
        ("Phase of RGA₁₁, degrees", False, lines(("rga_phase", 0))),
    ]
    for side in ("input", "output"):
        angles = models[0][f"strongest_{side}_angle"]
        if len(angles.rows) == 1:
            continue
        # Of many channels, follow the one that carries most of the strongest direction.
        channel = 1 + int(np.argmax(np.nan_to_num(angles.series.real[:, 1:]).sum(axis=0)))
        name, first = (panels.label(angles.rows[i], 22) for i in (channel, 0))
        for kind, heading in [
            ("angle", f"{side.capitalize()} angle towards {name}, degrees"),
            ("phase", f"Phase of {name} minus {first}"),
        ]:
            ends = ((f"{end}_{side}_{kind}", channel) for end in ("strongest", "weakest"))
            plots.append((heading, False, lines(*ends)))
    return plots


def _ellipses(axes: "Axes", models: Sequence[Quantities], index: int) -> None:
    """Half-axes σ̄ and σ̲; outputs that move more against than with each other slope downwards."""
    style_axes(axes)
    turn = np.linspace(0, 2 * np.pi, 200)
    for model, colour in zip(models, cycle(COLOURS)):
        largest, smallest = model["singular_values"].values[index]
        angle, phase = (
            np.radians(np.nan_to_num(model[f"strongest_output_{kind}"].values[index, 1]))
            for kind in ("angle", "phase")
        )
        slope = np.exp(1j * np.copysign(angle, np.cos(phase)))
        points = slope * (largest * np.cos(turn) + 1j * smallest * np.sin(turn))
        axes.plot(points.real, points.imag, color=colour)
    first, second = models[0]["strongest_output_angle"].rows
    axes.set_xlabel(panels.label(first, 30), fontsize=9)
    axes.set_ylabel(panels.label(second, 30), fontsize=9)
    axes.tick_params(labelsize=8)
    axes.set_aspect("equal", adjustable="datalim")


def _legend(figure: "Figure | SubFigure", names: Sequence[str]) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], color=colour) for _, colour in zip(names, cycle(COLOURS))]
    handles += [Line2D([], [], color="0.4", linestyle=dashes) for dashes in _DASHES]
    labels = [*(panels.label(name, 64) for name in names), "strongest", "weakest"]
    figure.legend(handles, labels, loc="outside lower center", ncols=2, fontsize=9, frameon=False)
