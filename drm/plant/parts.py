"""A plant's dynamics and limits, for the packages that work on them directly."""

from collections.abc import Sequence

import numpy as np

from drm.arrays import RealArray
from drm.plant.channels import Channel
from drm.plant.dynamics.base import Dynamics
from drm.plant.plant import Plant


def dynamics_of(plant: Plant, *, with_disturbances: bool = False) -> Dynamics:
    """G, or [G Gd], in the plant's own units."""
    return plant._dynamics if with_disturbances else plant._parts[0]


def limits_of(channels: Sequence[Channel]) -> RealArray:
    return np.array([channel.limit for channel in channels])
