"""What holds under model error, in words."""

import math

import numpy as np

from drm.analyses.model_error.valves import WorstValves
from drm.closed_loop.robust.assessment import Assessment
from drm.grid.places import at_frequency
from drm.notation import round_down, short_bracket
from drm.plant import Plant
from drm.plant.amounts import at_most
from drm.plant.deviation import Deviation, changes_text, stated_errors
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import near_zero
from drm.screens import rga
from drm.screens.relative_gains import LARGE_RGA

_NEXT_TO_NONE = 0.02  # even a good step test leaves a gain or a dead time this far off
_ROUNDING = 1e-9  # of the longest dead time
_LISTED_CHANGES = 12


def errors_text(plant: Plant) -> str:
    sizes = stated_errors(plant).text(plant.time_unit)
    return f"The stated model errors are {sizes}.{_inner_text(plant)}"


def changed_text(plant: Plant, deviation: Deviation) -> str:
    if not deviation.flat().any():
        return "That plant is the model itself."
    return f"That plant has {changes_text(plant, deviation, _LISTED_CHANGES)}."


def tolerance_blocks(found: Assessment) -> list[str]:
    """How much error the loop is proved to stand, with a warning if that is next to none."""
    plant, stable, holds = found.loop.plant, found.stable_up_to, found.holds_up_to
    if stable is None:
        why = found.obstacles.get("share", "the loop gain stays too high at some frequency")
        return [f"Warning: the loop is not proved to stand any error in single elements: {why}."]
    text = f"The loop is proved stable with errors of up to {_percent(stable)} in every gain"
    if plant._is_resampled:
        text += ". Under an MPC, errors in dead times are not covered."
    elif not dynamics_of(plant).dead_times().any():
        text += ". The model's inputs act without dead time, and none is allowed for."
    else:
        text += f" and dead time{', in whole samples' * bool(plant.sample_time)}."
    text += _inner_text(plant)
    if plant.disturbances and holds:
        text += f" It is proved to hold its limits up to {_percent(holds)}."
    if "share" in found.obstacles:
        text += f" It may stand more: {found.obstacles['share']}."
    if plant.model_error or min(stable, holds or 1) >= _NEXT_TO_NONE:
        return [text]
    doubt = "The loop may be unstable" if stable < _NEXT_TO_NONE else "The limits may be broken"
    warning = (
        f"Warning: that is next to no error. {doubt} on the real plant. State how far the model "
        "may be off, as with --error 10%."
    )
    return [text, " ".join([warning, *_rga_remarks(plant)])]


def loop_blocks(found: Assessment) -> list[str]:
    """For a given controller, under the stated errors."""
    plant, worst = found.loop.plant, found.worst
    assert worst
    lower, upper = found.acceptable_disturbance
    if math.isinf(worst.peak):
        text = "One plant within them makes the loop unstable."
    elif not found.all_stable:
        why = f" ({found.obstacles['peak']})" if "peak" in found.obstacles else ""
        text = (
            f"The loop is not proved stable on every plant within them{why}. No unstable one was "
            "found, but that proves nothing."
        )
    elif lower >= 1 and plant.disturbances:
        text = (
            "On every plant within them, the loop is proved stable, and holds its limits against "
            "sinusoids."
        )
    else:
        text = "On every plant within them, the loop is proved stable."
    blocks = [f"{errors_text(plant)} {text}"]
    if math.isinf(worst.peak):
        blocks.append(changed_text(plant, worst.deviation))
    elif plant.disturbances:
        outcome = "" if lower >= 1 else " Whether the limits hold on all of them is open."
        blocks.append(
            f"Under these errors the acceptable disturbance is in {short_bracket(lower, upper)}"
            ": every plant is proved to take the first figure, and the worst plant found takes at "
            f"most the second{', so it breaks a limit.' if upper < 1 else '.' + outcome} "
            + changed_text(plant, worst.deviation)
        )
    return blocks + (harshness_notes(plant) if lower < 1 else [])


def valve_blocks(plant: Plant, worst: WorstValves) -> list[str]:
    """For a sweep, whose own figures are those of the exact model."""
    text = f"{errors_text(plant)} The verdict and the table leave the errors out."
    if math.isnan(worst.omega):
        return [f"{text} No plant was found that limits the disturbances, but that proves nothing."]
    figure = f"at most {at_most(plant, worst.upper)}, {at_frequency(plant, worst.omega)}"
    if worst.upper < 1:
        text += (
            f" One plant within the errors is unacceptable: it takes {figure}. So no linear "
            "controller holds them all."
        )
    else:
        text += (
            " No unacceptable plant was found within the errors, but that proves nothing. The "
            f"worst plant found takes {figure}."
        )
    remarks = harshness_notes(plant) if worst.upper < 1 else []
    return [text, changed_text(plant, worst.deviation), *remarks]


def harshness_notes(plant: Plant) -> list[str]:
    errors = stated_errors(plant)
    return _rga_remarks(plant) if errors.part("gain").any() else []


def _inner_text(plant: Plant) -> str:
    """An error delays a whole element, so the dead times between its terms stay as they are."""
    model = dynamics_of(plant, with_disturbances=True)
    has_inner = (
        model.delays(-model.dead_times()) > _ROUNDING * plant.delays().max(initial=0)
    ).any()
    return " Dead times within a sum or a recycle are taken as exact." * bool(has_inner)


def _rga_remarks(plant: Plant) -> list[str]:
    omega = near_zero(plant) if plant.frequencies is None else plant.frequencies[0]
    largest = float(np.abs(rga(plant.response([omega])[0][0])).max())
    if not largest > LARGE_RGA:
        return []
    return [
        f"Errors in single elements are harsh on this plant, whose RGA reaches {largest:.3g}. They "
        "suit a model from step tests. If balances tie its elements together, state input_gain and "
        "input_dead_time instead."
    ]


def _percent(share: float) -> str:
    return f"{round_down(100 * share, 3):.3g}%"
