"""What sets the upper end of a design's bracket, in the plant's own names."""

import math
from collections.abc import Sequence

import numpy as np

from drm.analyses.design.impossibility import Ceiling, Obstacle
from drm.analyses.sweep.curves import Curves
from drm.arrays import RealArray
from drm.grid.places import at_frequency
from drm.notation import listing, root_text, round_up, short_number
from drm.plant import Channel
from drm.plant.rates import limited_response

_SAME = 1.03  # a bound within this factor of another is not reported as a cause of its own
_MOSTLY = 0.8  # of the peak: an obstacle that proves this much alone is the reason
_NOTABLE = 0.25  # a channel is named if its share is above this fraction of the largest
_NAMED = 3
_REACTING = "That bound comes from the inputs only being able to react."


def reason_for(ceiling: Ceiling, foresight: float, curves: Curves | None) -> str:
    """`foresight` is the upper bound of the sweep, whose inputs know the future."""
    plant = ceiling.interior.plant
    if ceiling.hidden:
        return f"{ceiling.hidden.text(plant.omega_unit)}."
    if not ceiling.peak:
        return "Nothing was found that limits the disturbances that a controller can take."
    if not foresight or (math.isfinite(ceiling.peak) and ceiling.peak * foresight <= _SAME):
        return _range(ceiling, foresight, curves)
    rates = " The rate limits take part." * bool(ceiling.interior.rate_share)
    obstacle = max(ceiling.obstacles, key=lambda found: found.peak, default=None)
    if obstacle and obstacle.peak >= _MOSTLY * ceiling.peak:
        return _obstacle(ceiling, obstacle) + rates
    others = ""
    if obstacle and obstacle.peak * foresight > _SAME:
        others = f" {_obstacle(ceiling, obstacle, also=True)}"
    return _reaction(ceiling, foresight) + others + rates


def _range(ceiling: Ceiling, foresight: float, curves: Curves | None) -> str:
    plant = ceiling.interior.plant
    if not foresight or curves is None or curves.worst().disturbance is None:
        return "That bound holds even for inputs with foresight: `drm bounds` shows where and why."
    found = curves.explain()
    output_slopes, input_slopes = (
        np.abs(list(slopes.values())) for slopes in (found.outputs, found.inputs)
    )
    cause = f"what no input range can do for {_notable(plant.outputs, output_slopes)}"
    if inputs := _notable(plant.inputs, input_slopes):
        # An integrating output's limit has no slope, so name the outputs that use these inputs.
        index = int(np.flatnonzero(curves.omega == found.omega)[0])
        weights = np.abs(np.asarray(curves.bounds[found.measure][index].weights))
        gains = np.abs(limited_response(plant, [found.omega])[0][0])
        spent = weights * (gains @ (input_slopes > _NOTABLE * input_slopes.max()))
        notable = np.flatnonzero(input_slopes > _NOTABLE * input_slopes.max())
        limits = {found.binding.get(plant.inputs[j].name, "range") for j in notable}
        cause = (
            f"the {limits.pop() if len(limits) == 1 else 'range or rate'} of {inputs} to hold "
            f"{_notable(plant.outputs, spent)}"
        )
    text = f"That bound comes from {cause} {at_frequency(plant, found.omega)}"
    if _at_most(foresight) == _at_most(1 / ceiling.peak):
        return f"{text}, and holds even with foresight."
    return f"{text}: even with foresight it would be {_at_most(foresight)}."


def _obstacle(ceiling: Ceiling, obstacle: Obstacle, also: bool = False) -> str:
    plant, point = ceiling.interior.plant, obstacle.point
    place = f"s = {root_text(point)} {plant.omega_unit}"
    G, Gd = (matrix[0] for matrix in plant.at([point * (1 + 1e-7)]))
    G, Gd = np.nan_to_num(G), np.nan_to_num(Gd)
    if math.isinf(obstacle.peak):
        return (
            f"No input can stop the unstable pole at {place}, which is driven by "
            f"{_notable(plant.disturbances, np.abs(Gd).max(0))}."
        )
    most = _at_most(1 / obstacle.peak)
    alone = f" This alone allows at most {most}." * (most != _at_most(1 / ceiling.peak))
    opening = "There is also" if also else "That bound comes from"
    if obstacle.kind == "zero":
        blind = np.abs(np.linalg.svd(G)[0][:, -1])
        return (
            f"{opening} the right-half-plane zero at {place}, an inverse response of "
            f"{_notable(plant.outputs, blind)}.{alone}"
        )
    return (
        f"{opening} the unstable pole at {place}, which must be held with the {_limits(ceiling)} "
        f"of {_notable(plant.inputs, np.abs(G).max(0))}.{alone}"
    )


def _reaction(ceiling: Ceiling, foresight: float) -> str:
    plant, ny = ceiling.interior.plant, len(ceiling.interior.plant.outputs)
    with_foresight = f"With foresight the bound would be {_at_most(foresight)}." * (
        foresight < math.inf
    )
    if ceiling.kernels is None:
        return f"{_REACTING} {with_foresight}".strip()
    rows, disturbances = ceiling.kernels.involvement()
    output, against = int(rows[:ny].argmax()), _notable(plant.disturbances, disturbances)
    reaches = plant.at([ceiling.kernels.points[0]])[0][0, output] != 0
    delays = np.where(reaches, plant.dead_times()[0][output], np.inf)
    strained = ""
    if rows[ny:].sum() > _NOTABLE:
        strained = f", and on the {_limits(ceiling)} of {_notable(plant.inputs, rows[ny:])}"
    held = _notable(plant.outputs, rows[:ny]) or "the outputs"
    proof = f"The proof rests mostly on holding {held} against {against}{strained}."
    if ceiling.dead_time_matters and 0 < delays.min() < math.inf:
        return (
            f"That bound comes from the time to react: {plant.outputs[output].name} responds "
            f"to the inputs only after a dead time of {delays.min():.3g} {plant.time_unit} (from "
            f"{plant.inputs[int(delays.argmin())].name}). {proof} {with_foresight}"
        ).strip()
    return f"{_REACTING} {proof} {with_foresight}".strip()


def _limits(ceiling: Ceiling) -> str:
    return "limits" if ceiling.interior.rate_share else "range"


def _notable(channels: Sequence[Channel], shares: RealArray) -> str:
    order = np.argsort(-shares, kind="stable")
    return listing(
        (channels[k].name for k in order if shares[k] > _NOTABLE * shares.max()), _NAMED + 1
    )


def _at_most(value: float) -> str:
    return f"{short_number(value, round_up)} times the disturbances"
