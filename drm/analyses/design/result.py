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
from drm.analyses.model_error.figure import draw_envelope
from drm.analyses.model_error.text import errors_text, harshness_notes, tolerance_blocks
from drm.arrays import RealArray
from drm.closed_loop.controller.controller import Controller, assembled
from drm.closed_loop.controller.wiring import Wiring
from drm.closed_loop.response import ClosedLoop, loop_frequencies, peak_of_S_text
from drm.closed_loop.robust.assessment import SECONDS, Assessment
from drm.closed_loop.robust.checker import Checker
from drm.notation import listing, round_down, round_up, short_bracket, short_number
from drm.output import panels
from drm.output.result import Result
from drm.output.summary import TONES, Summary
from drm.output.text import Blocks, Table
from drm.plant import Plant
from drm.plant.amounts import at_least, at_most, swinging
from drm.plant.rates import input_weights

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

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
    _seconds_each: float = SECONDS  # for the figures that are proved when first asked for

    @property
    def lower(self) -> float:
        """What `controller` is proved to reach at every frequency; 0 without one."""
        return self._reached.acceptable if self._reached else 0.0

    @property
    def verdict(self) -> str:
        return "achievable" if self.lower >= 1 else "impossible" if self.upper < 1 else "open"

    @property
    def margin(self) -> float:
        """The loop stays stable while each input's effect is off by less than 1/margin."""
        return self._reached.margin if self._reached else math.inf

    @property
    def stable_up_to(self) -> float | None:
        """The share of error in every gain and dead time that `controller` is proved to stand."""
        return self._assessment.stable_up_to if self._assessment else None

    @property
    def holds_up_to(self) -> float | None:
        """Likewise, and within the limits."""
        return self._assessment.holds_up_to if self._assessment else None

    @cached_property
    def controller(self) -> Controller | None:
        found = self._reached
        return assembled(found.law, Wiring.of(self.plant, found.loop.measured)) if found else None

    def _summary(self) -> Summary:
        reach, ceiling = self._ends_text()  # the finding gives one, and the other follows it
        is_impossible = self.verdict == "impossible"
        blocks: Blocks = [
            f"{self.plant.name}: {self.verdict}. {self.finding}",
            self.reason if is_impossible or math.isinf(self.upper) else f"{ceiling} {self.reason}",
            *self._measuring_text(),
            *([reach] if is_impossible and self.lower else []),
            *([errors_text(self.plant)] if self.plant.model_error else []),
        ]
        notes = [*self._notes, *self.plant.notes]
        if self._assessment:
            blocks += [*tolerance_blocks(self._assessment), self._margin_text()]
        if self.plant.model_error and self.lower < 1:
            notes += harshness_notes(self.plant)
        if self.verdict == "achievable":
            notes.insert(
                0,
                "Other signals can push further, and the controller has no integral action, so a "
                "step leaves an offset. `drm simulate` shows both.",
            )
        return Summary(blocks, notes, tone=TONES[self.verdict])

    @property
    def finding(self) -> str:
        """What the verdict means, in a sentence or two."""
        if self._unstabilisable:
            return "No feedback can stabilise the plant."
        reach, ceiling = self._ends_text()
        if self.verdict == "open":
            return f"{reach} One for the full disturbances is not ruled out."
        return reach if self.verdict == "achievable" else ceiling

    def _ends_text(self) -> tuple[str, str]:
        plant, errors = self.plant, bool(self.plant.model_error)
        using = f"feedback with {listing(self.measured)} measured" if self.measured else "feedback"
        every = "every plant within the model's errors"
        held = f"{at_least(plant, self.lower)}, {swinging(plant)}" + f", on {every}" * errors
        reach = f"A controller that uses {using} holds every limit against {held}."
        can = f"take more than {at_most(plant, self.upper)}" if self.upper else "hold the limits"
        ceiling = f"No linear {using} can {can}{f', if it must do for {every}' * errors}."
        return reach if self.lower else f"No {using} was found that holds the limits.", ceiling

    def _margin_text(self) -> str:
        margin = round_up(self.margin, 3)
        amount = f"less than {round_down(100 / margin, 3):,.6g}%" if margin else "any amount"
        text = (
            f"Its margin is M = {margin:.3g}: the loop stays stable if each input's effect is off "
            f"by {amount} at every frequency. M promises nothing for errors in dead times or in "
            f"single elements, nor for the limits. {peak_of_S_text(self._sensitivity_peak, 3)}."
        )
        if self.margin > self._asked_margin:
            text += f" No controller with M = {self._asked_margin:g} was found."
        return text

    @cached_property
    def _sensitivity_peak(self) -> float:
        assert self._assessment
        return self._assessment.loop.sensitivity_peak()[0]

    @cached_property
    def _assessment(self) -> Assessment | None:
        if not (found := self._reached):
            return None
        closed = ClosedLoop(self.plant, found.law, found.loop.measured)
        checker = Checker.of_design(found.loop, found.law)
        return Assessment(closed, checker, self._seconds_each, found.peak)

    @property
    def _best_measured(self) -> tuple[tuple[str, ...], float]:
        return max(self.if_measured.items(), key=lambda trial: trial[1], default=((), 0.0))

    def _measuring_text(self) -> Blocks:
        if not self.if_measured:
            return []
        names, best = self._best_measured
        if best < 1 and best <= self.upper:
            return ["Measuring the disturbances was tried too, and gave no controller beyond that."]
        text = (
            f"Measuring {listing(names)} would {'do it' if best >= 1 else 'help'}: a controller "
            f"then takes {at_least(self.plant, best)}."
        )
        rows = [[listing(k), short_number(v, round_down)] for k, v in self.if_measured.items()]
        return [text, Table("", ["Measured", "A controller reaches"], rows)] if rows[1:] else [text]

    @cached_property
    def _row_sums(self) -> tuple[RealArray, RealArray, RealArray]:
        """Frequencies, and the scaled outputs and inputs. Without a controller, in open loop."""
        plant, found = self.plant, self._reached
        omega = loop_frequencies(plant, found.law.parts if found else [], _POINTS)
        if found:
            outputs, inputs, _ = found.loop.row_sums(found.law.quick_Q, omega)
            return omega, outputs, inputs * input_weights(plant, omega)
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
        table = pd.DataFrame(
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
        found = self._assessment
        if found and plant.model_error and (envelope := found.envelope(omega)) is not None:
            table["envelope"] = envelope.T.ravel()
        return table

    def _document(self) -> dict[str, object]:
        plant, rows = self.plant, self._table().drop(columns=["omega_unit", "lower", "upper"])
        return {
            "plant": self.plant.name,
            "verdict": self.verdict,
            "lower": self.lower,
            "upper": self.upper,
            "margin": self.margin,
            "stable_up_to": self.stable_up_to,
            "holds_up_to": self.holds_up_to,
            "model_error": plant.model_error and plant.model_error.text(plant.time_unit),
            "measured": self.measured,
            "reason": self.reason,
            "if_measured": [{"measured": k, "lower": v} for k, v in self.if_measured.items()],
            "notes": self._summary().notes,
            "omega_unit": self.plant.omega_unit,
            "row_sums": rows.to_dict("records") if self._reached else [],
        }

    def _draw(self, figure: "Figure") -> None:
        bracket = short_bracket(self.lower, self.upper)
        title = f"{self.plant.name}: {self.verdict}, acceptable disturbance in {bracket}"
        if self._assessment and self.plant.model_error:
            figure.set_size_inches(9, 7.6)
            panels.title(figure, title)
            draw_envelope(list(figure.subplots(2)), self._assessment)
            return
        omega, outputs, inputs = self._row_sums
        draw_design(figure, title, self.plant, omega, outputs, inputs if self._reached else None)

    def _sources(self) -> Iterable[Path]:
        return self.plant.files
