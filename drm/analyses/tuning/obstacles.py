"""Why no settings can do: what is proved at steady state, and what kept a search from starting."""

from contextlib import suppress
from itertools import islice

import numpy as np

from drm.analyses.model_error.text import changed_text
from drm.analyses.tuning.pairings import (
    MAX_PARTS,
    Pairing,
    Part,
    has_all_modes,
    part_of,
    square_parts,
)
from drm.arrays import RealArray
from drm.clock import Deadline
from drm.notation import listing, round_down, rounded_beside_one
from drm.numerics.inverse import rank
from drm.numerics.patches import Neighbourhood
from drm.numerics.taylor import Taylor
from drm.numerics.winding import Undecided
from drm.plant import Plant
from drm.plant.deviation import deviated, extremes
from drm.plant.dynamics.instability import has_poles_beyond_reach, hidden_states
from drm.plant.enclosing import enclose
from drm.plant.parts import dynamics_of
from drm.plant.properties.steady_state import steady_gain
from drm.plant.properties.time_scales import corner_span, near_zero, unstable_poles
from drm.plant.remarks import nonzero_elements
from drm.screens import niederlinski

_DISC = 1e-7  # of the slowest corner: the radius within which the limit at s = 0 is enclosed
_PASSES = 3  # over the gains, each moved to the end that lowers the determinant most


def ruled_out_at_steady_state(plant: Plant, given: Pairing | None, deadline: Deadline) -> str:
    """A sentence, if integral action fails on the given pairing, or on every choice of them."""
    parts = (
        [part_of(given)]
        if given
        else list(islice(square_parts(*dynamics_of(plant).shape), MAX_PARTS + 1))
    )
    reasons = []
    for part in parts if len(parts) <= MAX_PARTS else ():
        if deadline.passed or not (
            reason := _settling_text(plant, part) or _unsafe_text(plant, part)
        ):
            return ""
        reasons.append(reason)
    if not reasons:
        return ""
    others = " Every other choice of as many outputs and valves fails at steady state too." * (
        len(parts) > 1
    )
    return (
        f"{reasons[0]}{others} That rules out only integral action on those outputs with those "
        f"valves.{' A --pairing with fewer loops may do.' * (len(parts[0][0]) > 1)}"
    )


def why_unstable(plant: Plant, pairing: Pairing | None, deadline: Deadline) -> str:
    """For a search that found nothing stable; "" if the plant's structure gives no reason."""
    G, whole = dynamics_of(plant), dynamics_of(plant, with_disturbances=True)
    with suppress(Undecided):
        if hidden := hidden_states(G)[0]:
            return f"{hidden[0].text(plant.omega_unit)}."
        if has_poles_beyond_reach(G, whole, near_zero(plant), deadline):
            return "A disturbance drives an unstable mode that no input reaches."
        if pairing and not has_all_modes(plant, part_of(pairing), deadline):
            return (
                "The plant has an unstable or integrating mode that no loops "
                f"{_loops(plant, part_of(pairing))}, can move."
            )
    if not pairing:
        return "No pairing gives every loop a gain at steady state."
    G0 = steady_gain(plant)[0][np.ix_(*part_of(pairing))]
    if rank(G0) < len(G0):
        return "G is singular at steady state, so integral action cannot hold all these outputs."
    if not unstable_poles(plant).size and (index := float(niederlinski(G0).real)) < 0:
        return (
            f"This pairing's Niederlinski index is {index:.3g}: loops with integral action that "
            "are each stable alone are unstable together. `drm pair` ranks the others."
        )
    return ""


def what_to_try(pid: bool, max_gain: float) -> str:
    tries = ["--pid"] * (not pid) + ["a higher --max-gain", "another --pairing"]
    return (
        f"The search tried scaled gains up to {max_gain:g}, and proves nothing. Try `drm tune` "
        f"with {listing(tries).replace(' and ', ' or ')}; or `drm design`."
    )


def _loops(plant: Plant, part: Part) -> str:
    outputs, inputs = (
        [group[k].name for k in chosen]
        for group, chosen in zip((plant.outputs, plant.inputs), part, strict=True)
    )
    return f"on {listing(outputs)}, through {listing(inputs)}"


@np.errstate(all="ignore")
def _near_steady(plant: Plant, rows: list[int]) -> Taylor:
    """[G Gd] around s = 0. These rows are times the power of s that takes out G's integrators."""
    found = enclose(plant, Neighbourhood.of_frequency(0, _DISC * corner_span(plant)[0]))
    shows = nonzero_elements(dynamics_of(plant))
    powers = np.zeros((len(plant.outputs), 1), int)
    powers[rows, 0] = -np.where(shows, found.orders[:, : len(plant.inputs)], 0).min(1, initial=0)[
        rows
    ]
    return found.times_power(powers).values()


@np.errstate(all="ignore")
def _settling_text(plant: Plant, part: Part) -> str:
    """With integral action, u settles at −G⁻¹Gd d, and the other outputs follow from that."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import structural_rank

    (rows, columns), nu = part, len(plant.inputs)
    if structural_rank(csr_array(nonzero_elements(dynamics_of(plant))[np.ix_(*part)])) < len(rows):
        return (
            f"Integral action {_loops(plant, part)}, cannot be stable, since that part of G is "
            "singular."
        )
    model = _near_steady(plant, rows)
    G, Gd = model[..., columns], model[..., nu:]
    u = G[:, rows].inverse() @ Gd[:, rows]
    free = [i for i in range(len(plant.outputs)) if i not in rows]
    values, errors = Taylor.joined([u, Gd[:, free] - G[:, free] @ u], -2).as_constant()
    least: RealArray = np.maximum(np.abs(values) - errors, 0)[0].sum(1)
    channels = [*(plant.inputs[j] for j in columns), *(plant.outputs[i] for i in free)]
    if not (figure := rounded_beside_one(float(least.max()), 3, round_down)) > 1:
        return ""
    return (
        f"With integral action {_loops(plant, part)}, {channels[least.argmax()].name} must settle "
        f"at {figure:.12g} times its limit or more."
    )


@np.errstate(all="ignore")
def _unsafe_text(plant: Plant, part: Part) -> str:
    """Between two plants whose det G differ in sign is one that integral action cannot hold."""
    if not plant.model_error:
        return ""
    block, (low, high) = np.ix_(*part), extremes(plant)
    G0, gains = _near_steady(plant, part[0]).terms[0, 0].real[block], np.zeros(low.gain.shape)
    sign = np.sign(np.linalg.det(G0))
    # The determinant is linear in each gain, so its least value is at a corner.
    for i, j in [(i, j) for i in part[0] for j in part[1]] * _PASSES:
        values = []
        for end in low, high:
            gains[i, j] = end.gain[i, j]
            values.append(sign * np.linalg.det(G0 * (1 + gains[block])))
        gains[i, j] = (low, high)[int(np.argmin(values))].gain[i, j]
    change = low.nothing()._replace(gain=gains)
    signs = [
        _sign_of_determinant(_near_steady(each, part[0])[:, *block])
        for each in (plant, deviated(plant, change))
    ]
    if signs[0] * signs[1] >= 0:
        return ""
    return (
        f"No settings with integral action {_loops(plant, part)}, are safe: at steady state, det "
        "G has one sign on the model and the other on one plant within the errors. "
        f"{changed_text(plant, change)}"
    )


def _sign_of_determinant(model: Taylor) -> float:
    """0 unless every matrix in the model is regular, and so has the same."""
    is_regular = np.isfinite(model.inverse().error).all()
    return float(np.sign(np.linalg.det(model.terms[0, 0].real))) * bool(is_regular)
