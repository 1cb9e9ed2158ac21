"""The decision, in words."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from drm.analyses.decision.findings import Findings
from drm.analyses.decision.ladder import draw_ladder
from drm.analyses.decision.proposals import LARGEST_FACTOR
from drm.analyses.design.result import Design
from drm.analyses.model_error.text import errors_text, tolerance_blocks
from drm.analyses.sweep.verdict import Verdict
from drm.analyses.tuning import table
from drm.analyses.tuning.result import Tunings
from drm.notation import round_up
from drm.output.result import Result
from drm.output.summary import Summary, Tone
from drm.output.text import Blocks, Table
from drm.plant.amounts import at_least, at_most

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcome = Literal["enter", "change", "beyond_pi", "impossible", "open"]
_TONES: dict[Outcome, Tone] = {"enter": "good", "impossible": "bad"}


class Decision(Result):
    """The result of `decide`. `to_frame()` has the ladder, and `draw()` its picture.

    Attributes
    ----------
    outcome : {"enter", "change", "beyond_pi", "impossible", "open"}
        Enter PI settings; do so after a change; use another controller, since no PI settings were
        found; no linear controller can do it; or none of these was shown.
    advised : Tunings, Design or None
        As from `tune` or `design`. It is proved to hold the limits of its own `plant`, which has
        the change.
    measured : tuple of str
        The disturbances that it needs measured.
    limits, rates : dict
        The limits and rates that must change, by name, with their new values.

    Examples
    --------
    >>> decision = drm.report.decide(drm.sweep(drm.Plant([["1/(s+1)"]], [["1.5/(s+1)"]])))
    >>> decision.outcome, decision.limits
    ('change', {'u1': 1.6})
    """

    def __init__(self, found: Findings) -> None:
        self._found, self.plant, self.advised = found, found.curves.plant, found.advised
        change = found.change
        self.measured = change.measured
        self.limits = {} if change.kind == "rate" else dict(change.limits)
        self.rates = dict(change.limits) if change.kind == "rate" else {}

    @property
    def outcome(self) -> Outcome:
        if isinstance(self.advised, Tunings):
            return "change" if self._found.is_changed else "enter"
        if self.advised:
            return "beyond_pi"
        return "impossible" if self._ruled_out() else "open"

    @property
    def headline(self) -> str:
        found, change = self._found, self._found.change.text(self.plant)
        if self.outcome == "change":
            return f"{change[0].upper()}{change[1:]}, then enter these settings."
        if self.advised and not found.tunings:
            return self.advised.finding
        if self.outcome == "beyond_pi":
            order = f"{change}, and use" if change else "use"
            return (
                f"This seems to need more than PI loops: {order} the controller from `drm design`."
            )
        return {
            "enter": "Enter these settings.",
            "impossible": "It cannot be done with this plant.",
            "open": "Not decided.",
        }[self.outcome]

    def _reasons(self) -> list[str]:
        """What stands in the way, and then what is proved of the advice."""
        found, outcome = self._found, self.outcome
        if outcome == "enter":
            return self._promise()
        lines = self._ruled_out()[: None if outcome == "impossible" else 1] or self._shortfall()
        if found.is_changed:
            lines[0] = f"As the plant is, {lines[0][0].lower()}{lines[0][1:]}"
        if self.advised:
            return [*lines, *self._promise()]
        if found.changes_tried and not found.cut_short:
            lines.append(
                f"No new measurement, and no change of limits by up to {LARGEST_FACTOR:g} times, "
                "was found to let PI loops do it."
            )
        return lines

    def _ruled_out(self) -> list[str]:
        """Why no linear controller can do it, if that is proved."""
        curves, design, plant = self._found.curves, self._found.design, self.plant
        if design and design.verdict == "impossible":
            return [design.finding, design.reason]
        if curves.verdict is Verdict.UNACCEPTABLE:
            return [curves.summary().finding]
        if (worst := curves._worst_valves) and worst.upper < 1:
            most = at_most(plant, worst.upper)
            return [f"On one plant within the errors, the valves can take at most {most}."]
        return []

    def _shortfall(self) -> list[str]:
        found, plant = self._found, self.plant
        if found.refusal:
            return [f"No controller was looked for: {found.refusal}."]
        if not found.tunings:
            return ["PI loops were not tried."]
        if proof := found.tunings._found.ruled_out:
            return [proof]
        if not found.by_loops:
            return [found.tunings.finding]
        taken = "are not proved to take any disturbance"
        if lower := found.by_loops[0]:
            taken = f"are proved to take only {at_least(plant, lower)}"
        return [
            f"The best PI settings found {taken}. The search is local, so better ones may exist."
        ]

    def _promise(self) -> list[str]:
        found, advised = self._found, self.advised
        assert advised
        if isinstance(advised, Tunings):
            who, lower = "these settings are", advised.acceptable_disturbance[0]
        else:
            who, lower = "that controller, which has no integral action, is", advised.lower
        who = f"After the change, {who}" if found.is_changed else f"T{who[1:]}"
        which = " on every plant within the errors" * bool(self.plant.model_error)
        lines = [
            f"{who} proved stable{which}, and to hold every limit against swings of any frequency, "
            f"up to {at_least(advised.plant, lower)}."
        ]
        if (
            isinstance(advised, Tunings)
            and advised._found.search
            and advised._found.search.is_eased
        ):
            lines.append(f"They are aggressive: Ms is at most {round_up(advised.ms, 3):.3g}.")
        lines += [
            f"Another way that is proved to work with PI loops: {change.text(self.plant)}."
            for change in found.alternatives
        ]
        if found.is_changed and found.design and found.design.verdict == "achievable":
            lines.append("With no change, the controller from `drm design` would do.")
        return lines

    def _settings(self) -> Blocks:
        """The tables to enter from, and how far the model may be off."""
        advised = self.advised
        blocks: Blocks = []
        assessment = advised._assessment if isinstance(advised, Design) else None
        if isinstance(advised, Tunings) and (new := advised._found.new):
            blocks, assessment = table.blocks(advised.plant, new.settings, None), new.assessment
        if self.plant.model_error:
            return [*blocks, errors_text(self.plant)]
        return [*blocks, *(tolerance_blocks(assessment) if assessment else [])]

    def _notes(self) -> list[str]:
        found = self._found
        stopped = found.cut_short or (
            found.tunings._found.cut_short if found.tunings and self.outcome != "enter" else ""
        )
        notes = [f"{stopped}, so a better decision may exist. A higher budget gives more time."]
        return [*notes * bool(stopped), *self.plant.notes]

    def _summary(self) -> Summary:
        rows = [[rung.name, rung.figure, rung.enough] for rung in self._found.ladder()]
        blocks: Blocks = [
            f"{self.plant.name}: {self.headline}",
            *self._reasons(),
            *self._settings(),
            Table("", ["Acceptable disturbance", "Times the expected", "Enough"], rows),
        ]
        return Summary(blocks, self._notes(), tone=_TONES.get(self.outcome, "open"))

    def _table(self) -> object:
        return [{"rung": r.name, "lower": r.lower, "upper": r.upper} for r in self._found.ladder()]

    def _document(self) -> dict[str, object]:
        names = "outcome headline measured limits rates"
        return {
            "plant": self.plant.name,
            **{name: getattr(self, name) for name in names.split()},
            "rows": self._table(),
        }

    def _draw(self, figure: "Figure") -> None:
        draw_ladder(figure, self._found.ladder())

    def _sources(self) -> Iterable[Path]:
        return self.plant.files
