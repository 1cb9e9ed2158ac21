"""The result of `drm tune`."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from drm.analyses.model_error.text import (
    changed_text,
    errors_text,
    harshness_notes,
    tolerance_blocks,
)
from drm.analyses.simulation.driver import simulated
from drm.analyses.simulation.figure import draw_unstable
from drm.analyses.tuning import table
from drm.analyses.tuning.checking import Checked
from drm.analyses.tuning.search import Search
from drm.closed_loop.controller.controller import Controller
from drm.closed_loop.loops.control_system import ControlSystem
from drm.errors import InputError
from drm.notation import listing, round_up, short_bracket, short_number
from drm.output import files
from drm.output.result import Result
from drm.output.summary import TONES, Summary
from drm.output.text import MISSING, Blocks, Table, number
from drm.plant import Plant
from drm.plant.amounts import at_least, at_most, swinging

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (*files.FORMATS, "toml")
_MS_SLACK = 1.005
_SLOW = 3.0  # times the least IAE
_RINGING = 0.02  # the damping below which a swing outlasts the FFT that resolves it


class Request(NamedTuple):
    plant: Plant
    system: ControlSystem | None
    measured: list[int]
    pid: bool
    ms: float
    max_gain: float


@dataclass
class Findings:
    new: Checked | None = None
    search: Search | None = None  # that gave the new settings
    tried: int = 0  # pairings
    today: Checked | None = None
    today_was_checked: bool = False
    failure: str = ""  # why there are no new settings
    ruled_out: str = ""  # the proof that the limits cannot be held
    cut_short: str = ""


class Tunings(Result):
    """Settings for single loops, with what is proved of them."""

    def __init__(self, request: Request, found: Findings, seconds: float) -> None:
        self._request, self._found, self.plant, self.seconds = (
            request,
            found,
            request.plant,
            seconds,
        )
        new = found.new
        self.controller: Controller | None = new.controller if new else None
        self.pairing = dict(list(new.settings.loops)) if new else {}
        self.iae, self.ms = (new.iae, new.ms) if new else (math.inf, math.inf)

    @property
    def acceptable_disturbance(self) -> tuple[float, float]:
        new = self._found.new
        return new.assessment.acceptable_disturbance if new else (0.0, 0.0)

    @property
    def stable_up_to(self) -> float | None:
        return self._found.new.assessment.stable_up_to if self._found.new else None

    @property
    def holds_up_to(self) -> float | None:
        return self._found.new.assessment.holds_up_to if self._found.new else None

    @property
    def verdict(self) -> str:
        if self.acceptable_disturbance[0] >= 1:
            return "achievable"
        return "impossible" if self._found.ruled_out else "open"

    @property
    def finding(self) -> str:
        """What the verdict means, in a sentence or two."""
        found = self._found
        kind = (
            "PID" if (found.search.problem.loops if found.search else self._request).pid else "PI"
        )
        if not found.new:
            return f"No stable {kind} settings were found. {found.failure}".strip()
        everywhere = " on every plant within the errors" * bool(self.plant.model_error)
        opening = f"These {kind} settings are proved stable{everywhere}"
        if not self.plant.disturbances:
            return f"{opening}. The plant has no disturbances, so no limit was tested."
        lower, upper = self.acceptable_disturbance
        held = f"{at_least(self.plant, lower)}, {swinging(self.plant)}"
        if self.verdict == "achievable":
            return f"{opening}, and hold every limit against {held}."
        if upper < 1:
            broken = f"break a limit{' on at least one' * bool(everywhere)}"
            broken += f": they take at most {at_most(self.plant, upper)}" * bool(upper)
        elif lower:
            broken = f"are only proved to hold the limits against {held}"
        else:
            broken = "are not proved to hold the limits"
        unknown = " Settings for the full disturbances were neither found nor ruled out." * (
            not found.ruled_out
        )
        return f"{opening}, but {broken}.{unknown}"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a file, whole or not at all.

        Parameters
        ----------
        path : str or path
            The suffix gives the format: .csv, .json, .png, .svg or .pdf; or .toml for a new loop
            file, which `simulate` and `variability` read.
        """
        if files.format_of(target := files.check_output(path, FORMATS, self._sources())) != "toml":
            super().save(target)
            return
        from drm.closed_loop.loops.writing import write_loop_file  # pydantic is slow to import

        if not self._found.new:
            raise InputError(f"{path}: there are no stable settings to write")
        verdict = f"The verdict was {self.verdict}. {self.finding}"
        write_loop_file(target, self.plant, self._found.new.settings, self._request.system, verdict)

    def _summary(self) -> Summary:
        plant, found, system = self.plant, self._found, self._request.system
        blocks: Blocks = [f"{(system or plant).name}: {self.verdict}. {self.finding}"]
        blocks += filter(None, [found.ruled_out])
        notes = [f"{found.cut_short}, so better settings may exist."] * bool(found.cut_short)
        if not (found.new and found.search):
            blocks += [errors_text(plant), *harshness_notes(plant)] if plant.model_error else []
            return Summary(blocks, [*notes, *plant.notes], tone=TONES[self.verdict])
        today = system.settings() if system and system.is_tuned else None
        blocks += table.blocks(plant, found.new.settings, today, self.verdict == "achievable")
        blocks.append(self._figures())
        if worst := found.new.assessment.worst:
            blocks.append(errors_text(plant))
            if plant.disturbances:
                changes = changed_text(plant, worst.deviation)
                blocks.append(f"The worst plant found sets the bracket's upper end. {changes}")
            blocks += harshness_notes(plant) if self.verdict != "achievable" else []
        blocks += [*tolerance_blocks(found.new.assessment), *self._remarks(found.search)]
        if plant.disturbances:
            notes.append(
                "Steps and other signals can push further than sinusoids. `drm simulate` shows "
                "how far."
            )
        return Summary(blocks, [*notes, *plant.notes], tone=TONES[self.verdict])

    def _figures(self) -> Table:
        def row(name: str, found: Checked | None) -> list[str]:
            if not found:
                return [name, "not proved stable", MISSING, MISSING]
            ms = short_number(found.ms, round_up) if found.ms < math.inf else "none proved"
            bracket = found.assessment.acceptable_disturbance if self.plant.disturbances else None
            return [
                name,
                number(found.iae, 3),
                ms,
                short_bracket(*bracket) if bracket else MISSING,
            ]

        rows = [row("today", self._found.today)] if self._found.today_was_checked else []
        header = [
            "Settings",
            f"IAE (limits × {self.plant.time_unit})",
            "Ms at most",
            "Acceptable disturbance",
        ]
        return Table("", header, [*rows, row("new", self._found.new)])

    def _remarks(self, search: Search) -> list[str]:
        request, found, remarks = self._request, self._found, []
        if len(self.pairing) > 1:
            remarks.append(
                "Ms bounds how much the loops amplify upsets together"
                + ", and each with the others in manual" * search.problem.loops.each_alone
                + ". The peak of S that `drm simulate` prints is another figure."
            )
            if not search.problem.loops.each_alone:
                remarks.append(
                    "The plant is unstable, so a loop must not be put in manual without a check."
                )
        if search.is_eased:
            remarks.append(
                f"No settings were found with an Ms of {request.ms:g}, so these have about the "
                "least that was."
            )
        elif _MS_SLACK * request.ms < self.ms < math.inf:
            remarks.append(
                f"On the search's samples, Ms is within {request.ms:g}. That is not proved."
            )
        if request.pid and not search.problem.loops.pid:
            remarks.append("The search found nothing better with derivative action.")
        poles = self.plant.poles()
        if (ringing := poles[poles.imag * _RINGING > abs(poles.real)]).size:
            remarks.append(
                f"The plant rings at {ringing.imag.min():.3g} {self.plant.omega_unit}. Unless the "
                "loops damp that, the IAE leaves out late swings and is too low."
            )
        if capped := search.at_highest_gain():
            remarks.append(
                f"The gain for {listing(capped)} is held at {request.max_gain:g} input limits per "
                "output limit; --max-gain changes that."
            )
        if math.isfinite(search.limits.rows):
            remarks.append(
                "The limits bind: the settings with the least IAE would break one"
                f"{' by far more' * (search.least_peak >= 1)}. {slowdown_text(search)}".rstrip()
            )
        elif 1 < search.least_peak < math.inf:
            remarks.append(
                "At some cost in IAE, the best settings that were tried take about "
                f"{100 / search.least_peak:.3g}% of the expected disturbances. To get such "
                "settings, lower the disturbances to just under that with --limit."
            )
        if 0 < self.acceptable_disturbance[1] < math.inf:
            remarks.append(f"The acceptable disturbance is set by {listing(search.tightest())}.")
        if found.tried > 1:
            remarks.append(f"This is the best of {found.tried} pairings that were tuned.")
        if request.measured and found.new and not found.new.settings.feedforward:
            remarks.append("No feedforward was found that lowers the IAE by 1%.")
        return remarks

    def _table(self) -> object:
        return table.frame(self.plant, self._found.new.settings if self._found.new else None)

    def _document(self) -> dict[str, object]:
        plant, names = self.plant, "verdict iae ms acceptable_disturbance stable_up_to holds_up_to"
        return {
            "plant": plant.name,
            **{name: getattr(self, name) for name in names.split()},
            "model_error": plant.model_error and plant.model_error.text(plant.time_unit),
            "reason": self._found.ruled_out or self._found.failure,
            "notes": self._summary().notes,
            "rows": self.to_frame().to_dict("records"),
        }

    def _draw(self, figure: "Figure") -> None:
        new, today = self._found.new, self._found.today
        if not new:
            draw_unstable(
                figure, self.plant.name, "No stable settings were found", [self._found.failure]
            )
            return
        # Today's steps take the place of the worst plant's.
        plant = self.plant.with_model_error() if today else self.plant
        run = simulated(plant, new.controller, None, None)
        before = today and simulated(plant, today.controller, None, None)
        if before and before.time[-1] > run.time[-1]:
            run = simulated(plant, new.controller, None, float(before.time[-1]))
        run._draw(figure, ("today's settings", before._setup.loop) if before else None)

    def _sources(self) -> Iterable[Path]:
        return self._request.system.files if self._request.system else self.plant.files


def slowdown_text(search: Search) -> str:
    if not (factor := search.slowdown) > _SLOW:
        return ""
    return f"Keeping to the limits makes the loops slow: the IAE is {factor:.0f} times the least."
