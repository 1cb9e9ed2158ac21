"""Corner frequencies: the sizes of a model's poles away from s = 0, and one over its dead times."""

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import RealArray
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.poles import resolution


def span_of(*models: Dynamics) -> tuple[float, float]:
    """The slowest and the fastest corner of models in one time unit; 1 and 1 if there are none."""
    corners = np.concatenate([corners_of(model) for model in models])
    return (float(corners.min()), float(corners.max())) if corners.size else (1.0, 1.0)


def slowest_stable(*models: Dynamics) -> float:
    """The slowest corner that is not an unstable pole's; the slowest of all if there is none."""
    corners = np.concatenate([corners_of(model) for model in models])
    poles = np.concatenate([model.poles() for model in models])
    others = np.setdiff1d(corners, np.abs(poles[poles.real > 0]))
    return float(others[0]) if others.size else span_of(*models)[0]


def corners_of(model: Dynamics, zeros: ArrayLike = ()) -> RealArray:
    poles, delays = model.poles(), np.unique(model.delays())
    corners = np.concatenate([np.abs(poles), np.abs(zeros), 1 / delays[delays > 0]])
    return np.sort(corners[np.isfinite(corners) & (corners > resolution(poles, model.sample_time))])
