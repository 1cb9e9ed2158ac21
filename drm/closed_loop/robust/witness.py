"""A row sum that a closed loop is certain to reach."""

import math

import numpy as np

from drm.arrays import RealArray
from drm.closed_loop.contour import ON_AXIS, Contour
from drm.closed_loop.response import ClosedLoop, loop_frequencies
from drm.closed_loop.youla import Youla
from drm.grid.refine import sampled_tops
from drm.numerics.patches import Segments
from drm.numerics.rounding import product_error
from drm.plant.parts import dynamics_of, limits_of
from drm.plant.rates import row_weights

_POINTS = 700
_RIPPLE_STEP = 0.3  # radians of the longest dead time
_RIPPLE_ENTRIES = 50_000  # frequencies that follow the ripple, times the square of the channels
_CERTIFIED = 40  # of the highest samples; at some of them rounding may hide the response


def dense_frequencies(loop: ClosedLoop) -> RealArray:
    """From steady state to far past the corners, with resonances and the ripple of dead time."""
    plant = loop.plant
    omega = loop_frequencies(plant, loop.law.parts, _POINTS, 100.0)
    parts = [omega, omega[0] * np.geomspace(ON_AXIS, 1, _POINTS // 10)]
    models = dynamics_of(plant, with_disturbances=True), *loop.law.parts
    if delays := [time for model in models for time in model.delays() if time > 0]:
        count = _RIPPLE_ENTRIES // len(plant.outputs + plant.inputs + plant.disturbances) ** 2
        parts.append(np.arange(1, min(count, 3 * _POINTS)) * _RIPPLE_STEP / max(delays))
    omega = np.unique(np.concatenate(parts))
    return loop.with_resonances(omega[omega <= plant.max_frequency])


@np.errstate(all="ignore")
def reached_peak(loop: ClosedLoop) -> tuple[float, float]:
    """A lower bound on the highest scaled row sum from the disturbances, and its frequency."""
    plant, law = loop.plant, loop.law
    if not plant.disturbances:
        return 0.0, math.nan
    omega, sums = sampled_tops(
        lambda omega: row_sums(loop, omega).max(1, keepdims=True), dense_frequencies(loop), 8
    )
    # The very highest samples may be rounding, so take some from all over the top of the curve too.
    ranks = np.geomspace(1, len(omega), _CERTIFIED).astype(int) - 1
    omega = omega[np.argsort(-np.nan_to_num(sums[:, 0]))[np.unique(ranks)]]
    points = Segments(1j * omega.astype(complex), np.zeros(len(omega), complex))
    whole = Youla(plant, loop.measured, law if law.Q else law.direct, Contour(0.0, math.inf))
    values, errors = np.concatenate(
        [affine.offset.as_constant() for affine in whole.maps(points)[:2]], axis=2
    )
    sums = np.maximum(np.abs(values) - errors.real, 0).sum(2) * row_weights(plant, omega)
    least = sums.max(1) * (1 - product_error(len(plant.disturbances) + 16))
    return float(least.max()), float(omega[least.argmax()])


def row_sums(loop: ClosedLoop, omega: RealArray) -> RealArray:
    """Sampled, of the scaled outputs and then the inputs."""
    plant = loop.plant
    gains = np.abs(loop.at(1j * omega.astype(complex))[..., : len(plant.disturbances)])
    sums = gains @ limits_of(plant.disturbances) / limits_of(plant.outputs + plant.inputs)
    return np.asarray(sums * row_weights(plant, omega))
