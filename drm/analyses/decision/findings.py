"""All that is known of a plant so far, and the ladder that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from drm.analyses.decision.change import Change
from drm.analyses.decision.ladder import Rung
from drm.analyses.design.result import Design
from drm.analyses.fixes.fix import Fix
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.verdict import printed_bracket
from drm.analyses.tuning.result import Tunings
from drm.bounds.problem import ordered
from drm.bounds.vocabulary import Measure
from drm.plant import Plant

Bracket = tuple[float, float]
Outcome = Literal["enter", "change", "beyond_pi", "impossible", "manual", "open"]


@dataclass
class Findings:
    """The first group is for the plant as it is, under its stated errors."""

    curves: Curves
    fixes: Sequence[Fix] = ()
    design: Design | None = None
    tunings: Tunings | None = None
    by_loops: Bracket | None = None  # of the PI settings that take most
    in_manual: Bracket | None = None  # only where PI loops fail, and this takes more

    # With stated errors, the same two rungs on the exact model.
    exact_design: Design | None = None
    exact_by_loops: Bracket | None = None

    advised: Tunings | Design | None = None  # proved to hold the limits, after `change`
    change: Change = field(default_factory=Change)
    alternatives: list[Change] = field(default_factory=list)  # each with proved PI settings
    changes_tried: bool = False
    refusal: str = ""  # why no controller could be looked for
    cut_short: str = ""

    @property
    def plant(self) -> Plant:
        return self.curves.plant

    @property
    def outcome(self) -> Outcome:
        if isinstance(self.advised, Tunings):
            return "change" if self.is_changed else "enter"
        if self.advised or self.needs_no_control:
            return "beyond_pi" if self.advised else "manual"
        is_ruled_out = self.curves._valves_fail or (
            self.design and self.design.verdict == "impossible"
        )
        return "impossible" if is_ruled_out else "open"

    @property
    def needs_no_control(self) -> bool:
        return bool(self.in_manual and self.in_manual[0] >= 1)

    @property
    def stopped(self) -> str:
        """Why a search for PI loops or for a change ended early, if one did."""
        tunings = self.advised if isinstance(self.advised, Tunings) else self.tunings
        return self.cut_short or (tunings._found.cut_short if tunings else "")

    @property
    def is_changed(self) -> bool:
        return self.change != Change()

    def ladder(self) -> list[Rung]:
        """What a lower rung is proved to take, those above it take too."""
        curves, measure = self.curves, Measure.ACCEPTABLE_DISTURBANCE
        loops = self.by_loops
        best = _joined(_joined(_bracket(self.design), loops), self.in_manual)
        robust = [Rung("Under the model's error", missing="none was stated")]
        if curves.plant.model_error:
            robust = [
                Rung("The best controller, under the errors", *best or ()),
                self._loops_rung(loops, ", under the errors"),
            ]
            loops = self.exact_by_loops
            best = _joined(_joined(_bracket(self.exact_design), best), loops)
        foresight, exact = None, ", exact model" * bool(curves.plant.model_error)
        if measure in curves.measures:
            lower, upper = printed_bracket(curves.omega, curves.bounds[measure], curves.proof)
            foresight = _joined((lower if curves._covers_every_frequency else 0.0, upper), best)
        rungs = [
            Rung("With foresight", *foresight or ()),
            Rung(f"The best controller{exact}", *best or ()),
            self._loops_rung(loops, exact),
            *robust,
        ]
        if self.advised and self.is_changed:
            name = f"As advised{', under the errors' * bool(curves.plant.model_error)}"
            name += ", per reduced size" * (self.change.kind == "disturbance")
            rungs.append(Rung(name, *_bracket(self.advised) or ()))
        if self.in_manual and not self.advised:
            rungs.append(Rung("In manual", *self.in_manual))
        return rungs

    def _loops_rung(self, bracket: Bracket | None, condition: str = "") -> Rung:
        if bracket:
            name = "These PI loops" if self.outcome == "enter" else "The best PI loops found"
            return Rung(name + condition, *bracket)
        if not self.tunings:
            return Rung(f"PI loops{condition}")
        missing = "not finished" if self.tunings._found.cut_short else "none were found"
        return Rung(f"PI loops{condition}", missing=missing)


def _bracket(found: Tunings | Design | None) -> Bracket | None:
    if isinstance(found, Tunings):
        return found.acceptable_disturbance
    return (found.lower, found.upper) if found else None


def _joined(bracket: Bracket | None, below: Bracket | None) -> Bracket | None:
    """With the lower end raised to that of a rung below."""
    if not (bracket and below):
        return bracket
    return ordered(max(bracket[0], below[0]), bracket[1], "the acceptable disturbance")
