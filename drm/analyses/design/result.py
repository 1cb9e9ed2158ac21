"""The result of a design."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.design.controller_search import Reached
from drm.analyses.design.figure import draw_design
from drm.arrays import RealArray
from drm.closed_loop.controller.controller import Controller, assembled
from drm.closed_loop.controller.wiring import Wiring
from drm.closed_loop.response import ClosedLoop, loop_frequencies, peak_of_S_text
from drm.notation import format_bracket, listing, round_down, round_up
from drm.output.result import Result
from drm.output.summary import Summary, Tone
from drm.output.text import Blocks, Table
from drm.plant import Plant

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_TONES: dict[str, Tone] = {"achievable": "good", "impossible": "bad", "open": "open"}
_POINTS = 400


@dataclass(frozen=True, repr=False)
class Design(Result):
    """The acceptable disturbance of the best causal linear controller is in [lower, upper]."""

    plant: Plant
    measured: tuple[str, ...]
    upper: float
    reason: str  # what sets the upper end
    if_measured: Mapping[
        tuple[str, ...], float
    ]  # what a controller reaches with these measured too
    seconds: float
    _reached: Reached | None
    _asked_margin: float
    _notes: Sequence[str]
    _unstabilisable: bool = False

    @property
    def lower(self) -> float:
        """What `controller` is proved to reach at every frequency; 0 without one."""
        return self._reached.acceptable if self._reached else 0.0

    @property
    def verdict(self) -> str:
        return "achievable" if self.lower >= 1 else "impossible" if self.upper < 1 else "open"

    @property
    def margin(self) -> float:
        """The loop stays stable with relative errors below 1/margin in all inputs at once."""
        return self._reached.margin if self._reached else math.inf

    @cached_property
    def controller(self) -> Controller | None:
        found = self._reached
        return assembled(found.law, Wiring.of(self.plant, found.loop.measured)) if found else None

    def _summary(self) -> Summary:
        blocks: Blocks = [
            f"{self.plant.name}: {self.verdict}. {self.finding}",
            *([] if self._unstabilisable else [self._bracket_text()]),
            self.reason,
            *self._measuring_text(),
        ]
        notes = [*self._notes, *self.plant.notes]
        if self._reached:
            blocks.append(self._margin_text())
        if self.verdict == "achievable":
            notes.insert(
                0,
                "Other signals can push further, and the controller has no integral action, so a "
                "step leaves an offset. `drm simulate` shows both.",
            )
        return Summary(blocks, notes, tone=_TONES[self.verdict])

    @property
    def finding(self) -> str:
        """What the verdict means, as a sentence."""
        using = f"feedback with {listing(self.measured)} measured" if self.measured else "feedback"
        task = (
            "the outputs and inputs within their limits against all the disturbances together, "
            "as sinusoids of any one common frequency"
        )
        if self.verdict == "achievable":
            return f"A controller that uses {using} holds {task}."
        if self._unstabilisable:
            return "No feedback can stabilise the plant."
        if self.verdict == "impossible":
            return f"No linear {using} can hold {task}."
        return f"No {using} was found that holds {task}, and none is ruled out."

    def _bracket_text(self) -> str:
        first = "No controller is given"
        if self._reached:
            first = "The controller found reaches the first figure"
        return (
            f"The best acceptable disturbance is in {format_bracket(self.lower, self.upper, 4)}. "
            f"{first}, and no causal linear controller with these measurements exceeds the second."
        )

    def _margin_text(self) -> str:
        margin = round_up(self.margin, 3)
        errors = "any errors"
        if margin:
            errors = f"errors below {round_down(100 / margin, 3):,.6g}%"
        text = (
            f"Its margin is M = {margin:.3g}: the loop stays stable with {errors} in all inputs at "
            "once. That is about stability alone: a far smaller error can push an output past its "
            f"limit. {peak_of_S_text(self._sensitivity_peak, 3)}."
        )
        if self.margin > self._asked_margin:
            text += f" No controller with M = {self._asked_margin:g} was found."
        return text

    @cached_property
    def _sensitivity_peak(self) -> float:
        assert self._reached
        return ClosedLoop(
            self.plant, self._reached.law, self._reached.loop.measured
        ).sensitivity_peak()[0]

    def _measuring_text(self) -> Blocks:
        if not self.if_measured:
            return []
        names, best = max(self.if_measured.items(), key=lambda trial: trial[1])
        reached = f"{round_down(best, 4):.4g}"
        if best >= 1:
            text = f"Measuring {listing(names)} would do it: a controller then reaches {reached}."
        elif best > self.upper:
            text = f"Measuring {listing(names)} would help: a controller then reaches {reached}."
        else:
            return ["Measuring the disturbances was tried too, and gave no controller beyond that."]
        rows = [[listing(k), f"{round_down(v, 4):.4g}"] for k, v in self.if_measured.items()]
        return [text, Table("", ["Measured", "A controller reaches"], rows)] if rows[1:] else [text]

    @cached_property
    def _row_sums(self) -> tuple[RealArray, RealArray, RealArray]:
        """Frequencies, and the scaled outputs and inputs. Without a controller, in open loop."""
        plant, found = self.plant, self._reached
        omega = loop_frequencies(plant, found.law.parts if found else [], _POINTS)
        if found:
            outputs, inputs, _ = found.loop.row_sums(found.law.quick_Q, omega)
            return omega, outputs, inputs
        return (
            omega,
            np.abs(plant.response(omega)[1]).sum(2),
            np.zeros((len(omega), len(plant.inputs))),
        )

    def _table(self) -> "pd.DataFrame":
        """A row for each channel and frequency. The bracket is on every row."""
        import pandas as pd

        plant, (omega, *sums) = self.plant, self._row_sums
        kinds = ["output"] * len(plant.outputs) + ["input"] * len(plant.inputs)
        return pd.DataFrame(
            {
                "omega": np.tile(omega, len(kinds)),
                "omega_unit": plant.omega_unit,
                "kind": np.repeat(kinds, len(omega)),
                "channel": np.repeat([c.name for c in plant.outputs + plant.inputs], len(omega)),
                "row_sum": np.hstack(sums).T.ravel() if self._reached else np.nan,
                "lower": self.lower,
                "upper": self.upper,
            }
        )

    def _document(self) -> dict[str, object]:
        rows = self._table().drop(columns=["omega_unit", "lower", "upper"])
        return {
            "plant": self.plant.name,
            "verdict": self.verdict,
            "lower": self.lower,
            "upper": self.upper,
            "margin": self.margin,
            "measured": self.measured,
            "reason": self.reason,
            "if_measured": [{"measured": k, "lower": v} for k, v in self.if_measured.items()],
            "notes": self._summary().notes,
            "omega_unit": self.plant.omega_unit,
            "row_sums": rows.to_dict("records") if self._reached else [],
        }

    def _draw(self, figure: "Figure") -> None:
        bracket = format_bracket(self.lower, self.upper, 4)
        title = f"{self.plant.name}: {self.verdict}, acceptable disturbance in {bracket}"
        omega, outputs, inputs = self._row_sums
        draw_design(figure, title, self.plant, omega, outputs, inputs if self._reached else None)

    def _sources(self) -> Iterable[Path]:
        return self.plant.files
