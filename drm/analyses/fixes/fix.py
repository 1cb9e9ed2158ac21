"""A change of one limit, and the set of them that a search returns."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from drm.notation import round_down, round_up
from drm.output import panels
from drm.output.figures import COLOURS, style_axes
from drm.output.result import Result
from drm.output.summary import Summary
from drm.plant import Plant

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Kind = Literal["input", "rate", "disturbance", "output"]
KINDS: tuple[Kind, ...] = ("input", "rate", "disturbance", "output")
LARGEST_FACTOR = 1000.0  # a limit that must change by more is another plant, not a fix
DIGITS = 4  # significant digits of a factor


@dataclass(frozen=True)
class Fix:
    """A change of one limit that makes a plant acceptable.

    Attributes
    ----------
    kind : {"input", "rate", "disturbance", "output"}
        "input" is an input's range. "rate" is only given for a plant with rates.
    channel : str or None
        None where it is proved that no single change of this kind is enough.
    factor : float
        Multiply the channel's limit by this.
    limit : float
        The new limit, in `unit`.
    unit : str
    confirmed : bool
        Whether the changed plant was proved acceptable; for curves without a proof, whether it is
        so on their grid. Otherwise no change of this kind can be smaller than this one.

    Examples
    --------
    >>> print(drm.report.find_fixes(drm.sweep(drm.Plant([[1]], [[3]])))[0])
    Multiply the range of u1 by 2.001, to 2.001. ...
    """

    kind: Kind
    channel: str | None = None
    factor: float = math.nan
    limit: float = math.nan
    unit: str = ""
    confirmed: bool = False

    def __str__(self) -> str:
        if self.channel is None:
            most = f"{LARGEST_FACTOR:,.0f}"
            return {
                "input": f"No single input is enough, even with {most} times its range.",
                "rate": f"No single faster input is enough, even with {most} times its rate.",
                "disturbance": f"No single disturbance is enough, even at 1/{most} of its size.",
                "output": f"No single output is enough, even with {most} times its limit.",
            }[self.kind]
        change = {
            "input": f"the range of {self.channel}",
            "rate": f"the rate of {self.channel}",
            "disturbance": f"the disturbance {self.channel}",
            "output": f"the limit on {self.channel}",
        }[self.kind] + f" by {self.factor:.{DIGITS}g}"
        if self.confirmed:
            rounding = round_down if self.kind == "disturbance" else round_up
            limit = f"{rounding(float(f'{self.limit:.12g}'), 5):.5g} {self.unit}".rstrip()
            return f"Multiply {change}, to {limit}. Confirmed with foresight only."
        return (
            f"No {self.kind} change was confirmed. None can be smaller than multiplying {change}."
        )


class Fixes(Result, list[Fix]):
    """The result of `find_fixes`: a list of `Fix`, with the methods of every result.

    Examples
    --------
    >>> drm.report.find_fixes(drm.sweep(drm.Plant([[1]], [[3]]))).to_frame().kind.tolist()
    ['input', 'disturbance', 'output']
    """

    def __init__(self, plant: Plant, fixes: Iterable[Fix] = ()) -> None:
        list.__init__(self, fixes)
        self._plant = plant

    def _table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(map(asdict, self), columns=[field.name for field in fields(Fix)])

    def _summary(self) -> Summary:
        if not self:
            return Summary(["No change is proposed, since the verdict is not unacceptable."])
        opening = (
            "The smallest single change of each kind that makes the valves large enough, on the "
            "exact model. A real controller may need more."
        )
        return Summary([opening, *(f"  {fix}" for fix in self)])

    def _draw(self, figure: "Figure") -> None:
        figure.set_size_inches(7, 2.8)
        panels.title(figure, f"{self._plant.name}: the smallest single changes")
        axes = figure.subplots()
        style_axes(axes, log_x=True)
        axes.axvline(1, color="0.3", linewidth=0.8)
        for row, fix in enumerate(self):
            if fix.channel is not None:
                bar = axes.barh(row, fix.factor - 1, 0.5, 1, color=COLOURS[0], alpha=0.5)
                doubt = "" if fix.confirmed else ", not confirmed"
                axes.bar_label(bar, [f"× {fix.factor:.{DIGITS}g}{doubt}"], padding=3, fontsize=9)
        names = [f"{fix.kind}: {fix.channel or 'none is enough'}" for fix in self]
        axes.set_yticks(range(len(self)), [panels.label(name, 40) for name in names])
        reach = 2 * max([1, *(max(f.factor, 1 / f.factor) ** 2 for f in self if f.channel)])
        axes.set(
            xlabel="Factor on the limit",
            xlim=(1 / reach, reach),
            ylim=(max(len(self), 1) - 0.5, -0.5),
        )

    def _sources(self) -> Iterable[Path]:
        return self._plant.files
