"""Which of MATLAB's input groups hold the disturbances."""

import re
from collections.abc import Collection, Mapping

_DISTURBANCE = re.compile(
    r"d|md|ud|dist|(un)?measured|((un)?measured_?)?disturbances?", re.IGNORECASE
)


def disturbance_columns(groups: Mapping[str, Collection[int]], count: int) -> tuple[int, ...]:
    """The columns, from 0, that the groups mark as disturbances; none if no input would remain."""
    chosen = {name for name in groups if _DISTURBANCE.fullmatch(name)}
    spelt = {name.lower(): name for name in groups}
    # The MPC Toolbox means measured disturbances by Measured. The System Identification Toolbox
    # means the inputs, and calls the rest Noise.
    if {"measured", "noise"} <= spelt.keys():
        chosen.add(spelt["noise"])
        if not {"manipulated", "mv"} & spelt.keys():
            chosen.remove(spelt["measured"])
    marked = {column for name in chosen for column in groups[name]}
    return tuple(sorted(marked)) if marked < set(range(count)) else ()
