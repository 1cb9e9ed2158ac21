"""The decision in words. Of PI loops, only what was found can be said: the search is local."""

from drm.analyses.decision.findings import Findings
from drm.analyses.decision.proposals import LARGEST_FACTOR
from drm.analyses.design.result import Design
from drm.analyses.model_error.text import errors_text, tolerance_blocks
from drm.analyses.sweep.verdict import Verdict
from drm.analyses.tuning import table
from drm.analyses.tuning.result import Tunings, slowdown_text
from drm.notation import listing, round_up, short_number
from drm.output.text import Blocks
from drm.plant.amounts import at_least, at_most, swinging


def headline(found: Findings) -> str:
    outcome, change = found.outcome, found.change.text(found.plant)
    if outcome == "change":
        return f"{change[0].upper()}{change[1:]}, then enter these settings."
    if outcome == "beyond_pi":
        order = f"{change}, and use" if change else "use"
        opening = "This seems to need more than PI loops"
        if not found.tunings or found.stopped:
            opening = "A controller can do it, and whether PI loops can is not known"
        return f"{opening}: {order} the controller from `drm design`."
    if outcome == "impossible":
        can_measure = not found.curves._valves_fail and found.design and found.design.upper
        return f"It cannot be done{' by feedback alone' * bool(can_measure)}, as the plant is."
    return {
        "enter": "Enter these settings.",
        "manual": "These limits need no control: the valves can stay in manual.",
        "open": "Not decided.",
    }[outcome]


def reasons(found: Findings) -> list[str]:
    """What stands in the way, and then what is proved of the advice."""
    if found.outcome == "enter":
        return _promise(found)
    if found.in_manual and found.needs_no_control:
        exact = " The model is taken as exact: state how far it may be off, as with --error 10%."
        return [
            f"Left alone, the plant is proved to {_holding(found, found.in_manual[0])}.",
            f"Steps and other signals can push further.{exact * (not found.plant.model_error)}",
        ]
    lines = _ruled_out(found) or [_shortfall(found)]
    if found.is_changed:
        return [f"As the plant is, {lines[0][0].lower()}{lines[0][1:]}", *_promise(found)]
    if found.advised:
        return [*lines, *_promise(found)]
    if found.design and found.design._best_measured[1] >= 1:
        lines.append(str(found.design._measuring_text()[0]))
    if found.changes_tried and not found.stopped:
        lines.append(_no_change(found))
    return lines


def settings(found: Findings) -> Blocks:
    """The tables to enter from, and how far the model may be off."""
    advised = found.advised
    blocks: Blocks = []
    assessment = advised._assessment if isinstance(advised, Design) else None
    if isinstance(advised, Tunings) and (new := advised._found.new):
        blocks, assessment = table.blocks(advised.plant, new.settings, None), new.assessment
    if found.plant.model_error:
        return [*blocks, errors_text(found.plant)]
    return [*blocks, *(tolerance_blocks(assessment) if assessment else [])]


def notes(found: Findings) -> list[str]:
    late = f"{found.stopped}, so a better decision may exist. A higher budget gives more time."
    return [*[late] * bool(found.stopped and not found.needs_no_control), *found.plant.notes]


def _ruled_out(found: Findings) -> list[str]:
    """Why no linear controller can do it, if that is proved."""
    if found.design and found.design.verdict == "impossible":
        return [found.design.finding, found.design.reason]
    if found.curves.verdict is Verdict.UNACCEPTABLE:
        return [found.curves.summary().finding]
    if found.curves._valves_fail and (worst := found.curves._worst_valves):
        most = at_most(found.plant, worst.upper)
        return [f"On one plant within the errors, the valves can take at most {most}."]
    return []


def _no_change(found: Findings) -> str:
    if found.by_loops and LARGEST_FACTOR * found.by_loops[0] >= 1:
        taken = at_least(found.plant, found.by_loops[0])
        return f"No change was confirmed by a tuning. Some PI settings are proved to take {taken}."
    return (
        f"No new measurement, and no change of limits by up to {LARGEST_FACTOR:g} times, was "
        "found to let PI loops do it."
    )


def _shortfall(found: Findings) -> str:
    if found.refusal:
        return f"No controller was looked for. {found.refusal}."
    if not found.tunings:
        return "PI loops were not tried."
    if proof := found.tunings._found.ruled_out:
        return proof
    if not found.by_loops:
        late = f"{found.stopped} before stable PI settings were found."
        return late if found.stopped else found.tunings.finding
    taken = at_least(found.plant, lower := found.by_loops[0])
    if lower >= 1:
        return f"Some PI settings are proved to take {taken}, but the tuning did not end on them."
    taken = f"are proved to take only {taken}" if lower else "are not proved to hold any limit"
    return f"The best PI settings found {taken}. The search is local, so better ones may exist."


def _promise(found: Findings) -> list[str]:
    advised, remarks = found.advised, []
    if isinstance(advised, Tunings):
        who, lower = "these settings are", advised.acceptable_disturbance[0]
        if free := [c.name for c in found.plant.outputs if c.name not in advised.pairing]:
            remarks.append(f"That includes {listing(free)}, without a loop.")
        search = advised._found.search
        remarks += filter(None, [slowdown_text(search) if search else ""])
        if search and search.is_eased:
            remarks.append(
                f"They are aggressive: Ms is up to {short_number(advised.ms, round_up)}."
            )
    else:
        assert advised
        who, lower = "that controller, which has no integral action, is", advised.lower
    who = f"After the change, {who}" if found.is_changed else f"T{who[1:]}"
    lines = [" ".join([f"{who} proved to stay stable and {_holding(found, lower)}.", *remarks])]
    lines += [
        f"Another way that is proved to hold the limits with PI loops, though they may be slow: "
        f"{change.text(found.plant)}. `drm tune` with that change looks for the settings."
        for change in found.alternatives
    ]
    if found.is_changed and found.design and found.design.verdict == "achievable":
        lines.append(
            "With no change, the controller from `drm design` would do, but it is no PI loop and "
            "fits no standard block."
        )
    return lines


def _holding(found: Findings, lower: float) -> str:
    plant = found.change.applied(found.plant)
    amount = at_least(plant, lower, found.change.disturbances_word)
    everywhere = ", on every plant within the errors" * bool(plant.model_error)
    return f"hold every limit against {amount}, {swinging(plant)}{everywhere}"
