"""Errors in single elements can split a mode that they share, which no test on the axis sees.

With G = [1; 1]/(s − 1) and Gd = 0.3 G, the envelope would pass C = [3 0]. Yet no input reaches all
of Gd's pole if G is [1.1; 0.9]/(s − 1). So the rank at each such pole is checked, under arbitrary
changes of the elements that have errors.
"""

from drm.clock import Deadline
from drm.closed_loop.contour import ON_AXIS
from drm.errors import InputError
from drm.notation import root_text
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.dynamics.instability import pole_split_by
from drm.plant.model_error import ModelError
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import corner_span


def split_mode_text(plant: Plant, errors: ModelError, shift: float, deadline: Deadline) -> str:
    """Empty if no error adds a state right of `shift`, to G or to [G Gd]."""
    for model in dynamics_of(plant), dynamics_of(plant, with_disturbances=True):
        gains, delays = (M[:, : model.shape[1]] > 0 for M in (errors.gain, errors.dead_time))
        if (pole := pole_split_by(model, gains, delays, shift, deadline)) is not None:
            place = f"unstable pole at s = {root_text(pole)} {plant.omega_unit}"
            is_integrator = abs(pole) <= abs(shift)
            return (
                f"several elements share the {'integrator' if is_integrator else place}, and "
                "errors in single elements would split it in two, which no proof here covers"
            )
    return ""


def refuse_split_modes(plant: Plant, deadline: Deadline) -> None:
    """Where the modes cannot be counted, it is the proof that says so."""
    if not plant.model_error:
        return
    try:
        shift = -ON_AXIS * corner_span(plant)[0]
        text = split_mode_text(plant, plant.model_error, shift, deadline)
    except Undecided:
        return
    if text:
        raise InputError(
            f"{plant.name}: model_error: {text}. State the errors of the inputs instead, as "
            "input_gain and input_dead_time"
        )
