"""Which pairings to tune. A pairing lists the positions of each loop's output and input."""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice

import numpy as np

from drm.analyses.pairing.pairings import pair
from drm.arrays import BoolArray
from drm.clock import Deadline
from drm.closed_loop.contour import ON_AXIS
from drm.errors import InputError
from drm.messages import brief, located
from drm.plant import Plant
from drm.plant.channels import find_channel, names_of
from drm.plant.dynamics.instability import unstable_degree
from drm.plant.parts import dynamics_of
from drm.plant.properties.steady_state import steady_gain
from drm.plant.properties.time_scales import corner_span, unstable_poles
from drm.plant.remarks import nonzero_elements
from drm.screens.pairings import square_part

Pairing = list[tuple[int, int]]
Part = tuple[list[int], list[int]]  # as many outputs as inputs

_TUNED = 3
MAX_PARTS = 500


def given_pairing(plant: Plant, pairing: object) -> Pairing:
    if not (isinstance(pairing, Mapping) and pairing):
        raise InputError(f"pairing is {brief(pairing)}: it must map output names to input names")
    outputs, inputs = names_of(plant.outputs), names_of(plant.inputs)
    with located("pairing"):
        pairs = [
            (find_channel(y, outputs, "output"), find_channel(u, inputs, "input"))
            for y, u in pairing.items()
        ]
        for names, used in zip((outputs, inputs), zip(*pairs, strict=True), strict=True):
            if twice := [names[k] for k in used if used.count(k) > 1]:
                raise InputError(f"{twice[0]} is in two loops")
        for i, j in pairs:
            if not _has_gain(plant, i, j):
                lasting = " at steady state" * bool(nonzero_elements(dynamics_of(plant))[i, j])
                raise InputError(f"{inputs[j]} has no effect on {outputs[i]}{lasting}")
    return pairs


def likely_pairings(plant: Plant, deadline: Deadline) -> list[Pairing]:
    """The best admissible ones of `drm pair`, and then those of other square parts."""
    G0, (ny, nu) = steady_gain(plant)[0], dynamics_of(plant).shape
    first = square_part(G0)
    others = [part for part in islice(square_parts(ny, nu), MAX_PARTS) if part != first]
    others.sort(key=lambda part: -np.linalg.svd(G0[np.ix_(*part)], compute_uv=False)[-1])
    found: list[Pairing] = []
    fallback: list[Pairing] = []
    for rows, columns in first, *others:
        if len(found) >= _TUNED or (deadline.passed and fallback):
            break
        chosen = [plant.outputs[i].name for i in rows], [plant.inputs[j].name for j in columns]
        part, can_stabilise = plant.select(*chosen), has_all_modes(plant, (rows, columns), deadline)
        for candidate in pair(part, time_limit=0)._candidates:
            pairing = [(i, columns[j]) for i, j in zip(rows, candidate.inputs, strict=True)]
            if all(_has_gain(plant, i, j) for i, j in pairing):
                fallback.append(pairing)
                # The sign rules assume a stable plant.
                if can_stabilise and (candidate.is_admissible or unstable_poles(part).size):
                    found.append(pairing)
    return found[:_TUNED] or fallback[:1]


def fewer_loops(plant: Plant, moved_far: BoolArray, deadline: Deadline) -> dict[str, str]:
    """Loops only for the outputs that are `moved_far` or cannot be left alone. May be empty."""
    G, edge = dynamics_of(plant), -ON_AXIS * corner_span(plant)[0]
    if moved_far.all():
        return {}
    ny, nu = G.shape
    needy = [
        plant.outputs[i].name
        for i in range(ny)
        if moved_far[i] or unstable_degree(G.take([i], list(range(nu))), edge, deadline)
    ]
    pairings = (
        likely_pairings(plant.select(needy), deadline) if 0 < len(needy) < min(ny, nu) else []
    )
    return {needy[i]: plant.inputs[j].name for pairing in pairings[:1] for i, j in pairing}


def square_parts(outputs: int, inputs: int) -> Iterator[Part]:
    size = min(outputs, inputs)
    longer = map(list, combinations(range(max(outputs, inputs)), size))
    whole = list(range(size))
    return ((part, whole) if outputs > inputs else (whole, part) for part in longer)


def part_of(pairing: Pairing) -> Part:
    return [i for i, _ in pairing], [j for _, j in pairing]


def has_all_modes(plant: Plant, part: Part, deadline: Deadline) -> bool:
    """Whether these outputs see, and these inputs move, each unstable or integrating mode of G."""
    G, edge = dynamics_of(plant), -ON_AXIS * corner_span(plant)[0]
    if (len(part[0]), len(part[1])) == G.shape:
        return True
    return unstable_degree(G.take(*part), edge, deadline) == unstable_degree(G, edge, deadline)


def _has_gain(plant: Plant, output: int, moved: int) -> bool:
    element = plant.select([plant.outputs[output].name], [plant.inputs[moved].name], [])
    return bool(steady_gain(element)[0].any())
