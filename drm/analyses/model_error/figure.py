"""The nominal row sums, with their proved envelope and the worst plant's."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from drm.closed_loop.response import loop_frequencies
from drm.closed_loop.robust.assessment import Assessment
from drm.closed_loop.robust.witness import row_sums
from drm.output import panels
from drm.output.figures import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 800
_HEADROOM = 1.1


def draw_envelope(pair: Sequence["Axes"], found: Assessment) -> None:
    """The outputs on the first axes, and the inputs on the second."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    loop, worst, ny = found.loop, found.worst, len(found.loop.plant.outputs)
    plant, channels = loop.plant, loop.plant.outputs + loop.plant.inputs
    omega = loop_frequencies(plant, loop.law.parts, _POINTS, 10)
    bad = None
    if worst and np.isfinite(worst.peak):
        omega = np.union1d(omega, np.clip(worst.omega, omega[0], omega[-1]))
        bad = row_sums(worst.loop, omega)
    nominal, envelope = row_sums(loop, omega), found.envelope(omega)
    drawn = [curves for curves in (nominal, bad, envelope) if curves is not None]
    heights = np.nan_to_num(drawn, posinf=0).max((0, 1))
    keys = {
        "model": Line2D([], [], color="0.3"),
        "worst plant found": bad is not None and Line2D([], [], color="0.3", linestyle="--"),
        "proved for every plant": envelope is not None and Patch(color="0.3", alpha=0.2),
    }
    groups = {"Outputs": np.arange(ny), "Inputs": np.arange(ny, len(channels))}
    for axes, (kind, group) in zip(pair, groups.items(), strict=True):
        panels.frequency_axis(axes, omega, plant.omega_unit, log_y=False)
        shown = np.sort(group[np.argsort(-heights[group], kind="stable")[: len(COLOURS)]])
        handles = {}
        for k, colour in zip(shown, COLOURS, strict=False):
            handles[channels[k].name] = Patch(color=colour)
            axes.plot(omega, nominal[:, k], color=colour, linewidth=1.3)
            if bad is not None:
                axes.plot(omega, bad[:, k], color=colour, linewidth=1.1, linestyle="--")
            if envelope is not None:
                axes.fill_between(omega, nominal[:, k], envelope[:, k], color=colour, alpha=0.2)
        axes.axhline(1, color="0.2", linewidth=1.2)
        axes.set_ylim(0, _HEADROOM * heights[group].max(initial=1.0))
        axes.set_ylabel("Worst amplitude / limit", fontsize=9)
        cut = f", the {len(shown)} highest" * (len(shown) < len(group))
        proof = "" if envelope is not None else " (no envelope was proved)"
        axes.set_title(f"{kind} under model error{cut}{proof}", fontsize=9, loc="left")
        entries = [*handles.items(), *((name, key) for name, key in keys.items() if key)]
        panels.legend(axes, [key for _, key in entries], [name for name, _ in entries])
