"""Which single loop to look at, when a set of them is unstable."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from drm.clock import Deadline
from drm.closed_loop.controller.law import Law
from drm.closed_loop.response import ClosedLoop, loop_frequencies
from drm.closed_loop.stability import stabilises
from drm.errors import InputError
from drm.notation import listing
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed
from drm.plant.parts import dynamics_of
from drm.plant.properties.time_scales import near_zero, unstable_poles

_SECONDS = 5.0  # after which no further check of stability is begun
_PROBES = 5  # frequencies at which to see which elements of the controller are 0


def suspects(loop: ClosedLoop, names: Mapping[str, str]) -> list[str]:
    """Sentences on the loops at fault, if C consists of single loops. `names` are by output."""
    plant, G, deadline = loop.plant, dynamics_of(loop.plant), Deadline(_SECONDS)
    if loop.law.Q or not loop.law.direct:
        return []
    C = loop.law.direct.take(range(G.shape[1]), range(G.shape[0]))
    used = (C.response(loop_frequencies(plant, [C], _PROBES)) != 0).any(0)
    if max(used.sum(0).max(), used.sum(1).max()) != 1:
        return []
    pairs = [(int(i), int(j)) for i, j in np.argwhere(used.T)]

    def stable(controller: Dynamics, part: Dynamics) -> bool | None:
        with suppress(InputError):
            return None if deadline.passed else stabilises(Law(controller), part)
        return None

    def named(chosen: Sequence[tuple[int, int]]) -> str:
        ends = [(plant.outputs[i].name, plant.inputs[j].name) for i, j in chosen]
        each = (f"{names[y]} ({y} ← {u})" if y in names else f"{y} ← {u}" for y, u in ends)
        return f"the loop{'s' * (len(ends) > 1)} {listing(each)}"

    if stable(C, G):  # then the fault is not in the feedback
        return []
    s = np.array([near_zero(plant)], complex)
    steady = (G.at(s)[0] * C.at(s)[0].T).real
    positive = [pair for pair in pairs if steady[pair] < 0]  # positive feedback, as u = −C y
    for chosen in [positive] * (len(positive) > 1) + [
        [pair] for pair in sorted(pairs, key=lambda pair: pair not in positive)
    ]:
        signs = np.ones(C.shape)
        signs[[j for _, j in chosen]] = -1
        if stable(Delayed(C, np.zeros(C.shape), signs), G):
            return [
                f"With the opposite sign of the gain in {named(chosen)}, the feedback is stable."
            ]
    if unstable_poles(plant).size:  # then a loop may need positive feedback, or the other loops
        return []
    found = []
    if positive:
        found.append(
            f"Check the sign of the gain in {named(positive)}: with no other loop closed, "
            "the feedback is positive at steady state."
        )
    if len(pairs) > 1:
        alone = {(i, j): stable(C.take([j], [i]), G.take([i], [j])) for i, j in pairs}
        if failing := [pair for pair in pairs if alone[pair] is False]:
            verb = "are each" if len(failing) > 1 else "is"
            found.append(f"Even with no other loop closed, {named(failing)} {verb} unstable.")
        elif all(alone.values()):
            found.append("Each loop is stable when no other is closed.")
    return found
