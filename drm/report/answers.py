"""The three questions that open the report, each with a plain answer."""

from collections.abc import Sequence
from dataclasses import dataclass

from drm.analyses.design.result import Design
from drm.analyses.fixes.fix import Fix
from drm.analyses.model_error.text import tolerance_blocks, valve_blocks
from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.verdict import Verdict
from drm.notation import listing, round_down, round_up
from drm.output.summary import Tone


@dataclass(frozen=True)
class Answer:
    question: str
    tone: Tone
    headline: str
    details: Sequence[str] = ()


def answers(curves: Curves, fixes: Sequence[Fix], design: Design | None) -> list[Answer]:
    return [_valves(curves, design), _controller(curves, design), _change(curves, fixes, design)]


def _valves(curves: Curves, design: Design | None) -> Answer:
    question = "Are the valves large enough, at every frequency?"
    details = [curves.summary().finding]
    if worst := curves._worst_valves:
        details += valve_blocks(curves.plant, worst)
        if curves.verdict is not Verdict.UNACCEPTABLE and worst.upper < 1:
            return Answer(question, "bad", "Not on every plant within the errors.", details)
        if curves.verdict is Verdict.ACCEPTABLE and not (design and design.lower >= 1):
            return Answer(question, "open", "Yes, for the exact model.", details)
    if curves.verdict is Verdict.ACCEPTABLE:
        proof = curves.proof
        everywhere = proof and proof.complete and proof.span == (0, curves.plant.max_frequency)
        return Answer(question, "good", "Yes." if everywhere else "Yes, where checked.", details)
    if curves.verdict is Verdict.UNACCEPTABLE:
        return Answer(question, "bad", "No.", details)
    return Answer(question, "open", "Not decided.", details)


def _controller(curves: Curves, design: Design | None) -> Answer:
    question = "Can a real controller do it?"
    if curves.verdict is Verdict.UNACCEPTABLE:
        why = "Even inputs that knew the future would fail, so every linear controller does."
        return Answer(question, "bad", "No.", [why])
    if design is None:
        return Answer(question, "open", "Not examined.", [curves.summary().caveat])
    headline = {"achievable": "Yes.", "impossible": "No.", "open": "Not decided."}[design.verdict]
    details = [design.finding]
    if design.verdict == "impossible":
        details.append(design.reason)
    elif design._assessment and design.verdict == "achievable":
        details += tolerance_blocks(design._assessment)
    return Answer(question, design.summary().tone or "open", headline, details)


def _change(curves: Curves, fixes: Sequence[Fix], design: Design | None) -> Answer:
    question = "If not, what is the smallest change?"
    if curves.verdict is Verdict.UNACCEPTABLE:
        if not (confirmed := [str(fix) for fix in fixes if fix.confirmed]):
            headline = "No single change was found." if fixes else "Not examined."
            return Answer(question, "open", headline, _shrinking(design))
        checked = "" if curves.proof else " at the frequencies checked"
        checked += " on the exact model" * bool(curves.plant.model_error)
        which = "Any one of these" if confirmed[1:] else "This"
        headline = f"{which} makes the valves large enough{checked}."
        return Answer(question, "open", headline, [*confirmed, "A real controller may need more."])
    if design and design.verdict == "achievable":
        return Answer(question, "good", "No change is needed.")
    if design:
        names, reached = max(design.if_measured.items(), key=lambda t: t[1], default=((), 0.0))
        if reached >= 1:
            why = f"A controller then takes {round_down(reached, 3):.3g} times the disturbances."
            return Answer(
                question, "open", f"Measure {listing(names)}.", [why, *_shrinking(design)]
            )
        if design.lower:
            return Answer(question, "open", "Make the disturbances smaller.", _shrinking(design))
    if curves.verdict is Verdict.ACCEPTABLE and not curves.plant.model_error:
        return Answer(question, "open", "The valves need no change.")
    return Answer(question, "open", "None is proposed while the first answer is open.")


def _shrinking(design: Design | None) -> list[str]:
    if not (design and 0 < design.lower < 1):
        return []
    factor = round_down(design.lower, 3)
    text = f"The controller found would do if all disturbances were {factor:.3g} times their size."
    if design.upper < 1:
        text += f" Above {round_up(design.upper, 3):.3g} times, no linear feedback would."
    return [text]
