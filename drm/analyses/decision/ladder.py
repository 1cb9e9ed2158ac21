"""The acceptable disturbance, rung by rung, against the line at 1."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from drm.notation import short_bracket
from drm.output.figures import COLOURS, style_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENOUGH, _TOO_LITTLE, _OPEN = COLOURS[2], COLOURS[1], "0.55"
_SHORTEST_AXIS, _LONGEST_AXIS = 1.5, 4.0


class Rung(NamedTuple):
    """A true bracket, or NaN and the reason why there is none."""

    name: str
    lower: float = math.nan
    upper: float = math.nan
    missing: str = "not examined"

    @property
    def figure(self) -> str:
        return self.missing if math.isnan(self.lower) else short_bracket(self.lower, self.upper)

    @property
    def enough(self) -> str:
        return "yes" if self.lower >= 1 else "no" if self.upper < 1 else "not known"


def draw_ladder(figure: "Figure", rungs: Sequence[Rung]) -> None:
    """It is narrow, with each name above its bar, so that it can be read on a phone."""
    figure.set_size_inches(4.8, 0.6 + 0.5 * len(rungs))
    axes = figure.subplots()
    style_axes(axes)
    ends = [end for rung in rungs for end in rung[1:3] if isinstance(end, float) and end < math.inf]
    reach = min(1.08 * max([_SHORTEST_AXIS, *ends]), _LONGEST_AXIS)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    for row, rung in enumerate(rungs):
        axes.text(0, row - 0.2, f" {rung.name}: {rung.figure}", fontsize=9.5, bbox=backing)
        if not math.isnan(rung.lower):
            colour = {"yes": _ENOUGH, "no": _TOO_LITTLE}.get(rung.enough, _OPEN)
            for end, alpha in (rung.upper, 0.3), (rung.lower, 1.0):
                axes.barh(row + 0.08, min(end, reach), 0.36, color=colour, alpha=alpha)
            if rung.upper > reach:
                axes.plot(reach, row + 0.08, ">", color="0.2", markersize=5, clip_on=False)
    axes.axvline(1, color="black", linewidth=1.3)
    axes.grid(visible=False, axis="y")
    axes.set(xlim=(0, reach), ylim=(len(rungs) - 0.55, -0.6), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.set_xlabel("Acceptable disturbance, in times the expected. 1 is enough.", fontsize=9)
    axes.tick_params(labelsize=9)
