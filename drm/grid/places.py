"""A frequency in words."""

import math

import numpy as np

from drm.grid.default import default_grid
from drm.notation import round_nearest
from drm.plant import Plant


def is_near_steady(plant: Plant, omega: float) -> bool:
    """An integrating plant has no response at 0, and the default grid's low end stands for it."""
    if plant.frequencies is not None or np.isfinite(np.dstack(plant.response([0.0]))).all():
        return False
    return bool(0 < omega <= default_grid(plant, points=3)[1])


def at_frequency(plant: Plant, omega: float) -> str:
    """As in "at 0.2 rad/min (a period of 31.4 min)"."""
    if not omega or is_near_steady(plant, omega):
        return f"{'near' if omega else 'at'} steady state"
    period = round_nearest(math.tau / omega, 3)
    return f"at {omega:.3g} {plant.omega_unit} (a period of {period:g} {plant.time_unit})"
