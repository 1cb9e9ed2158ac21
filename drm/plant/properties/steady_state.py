"""A plant at steady state, or as near to it as its model allows."""

import numpy as np

from drm.arrays import ComplexArray
from drm.plant.plant import Plant
from drm.plant.properties.time_scales import near_zero, probe

_ROUNDING = 1e-14  # of an element's largest gain: what rounding leaves of a zero at s = 0


def steady_gain(plant: Plant) -> tuple[ComplexArray, str | None]:
    """The scaled G at steady state, and a note if something had to stand in for it."""
    lowest = 0.0 if plant.frequencies is None else float(plant.frequencies.min())
    G = plant.response([lowest])[0][0]
    if not np.isfinite(G).all():
        s = near_zero(plant)
        note = f"The plant integrates, so its steady state is taken close by, at s = {s:.2g}."
        return plant.at([s])[0][0], note
    if plant.frequencies is None:
        G = np.where(np.abs(G) < _ROUNDING * np.abs(probe(plant)).max(axis=0), 0, G)
    if lowest > 0:
        return G, (
            f"The data have no steady state: {lowest:.4g} {plant.omega_unit} stands in for it, "
            "with the real part of each measure."
        )
    return G, "G(0) is complex: each measure is its real part." if G.imag.any() else None
