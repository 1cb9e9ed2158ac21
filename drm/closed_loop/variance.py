"""Output variances of a stable closed loop, integrated over frequency."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from drm.arrays import RealArray, Transfer
from drm.closed_loop.controller.controller import Controller, fitted
from drm.errors import InputError
from drm.plant import Plant
from drm.plant.properties.time_scales import corner_span

# Integrate to this factor beyond the slowest and fastest corners: a lag then loses about 1e-9.
_REACH = 1e9
_SAMPLED_REACH = 1e6
_TOLERANCE = 1e-6  # relative; the variability matrix is printed to four decimals
_ACCEPTED = 1e-3  # the largest relative error: dead time without roll-off ripples too long for less
_MAX_SUBDIVISIONS = 600


def output_variances(plant: Plant, controller: Controller | Transfer, noise: Transfer) -> RealArray:
    """Variance of each output under feedback, (1/π) ∫ Σₖ |(I + GC)⁻¹N|ᵢₖ² dω.

    Parameters
    ----------
    plant : Plant
    controller : Controller or callable
        The feedback u = −C y, in the plant's own units. A callable maps an array of complex s to
        the stack C(s), of the shape (len(s), inputs, outputs). A `Controller` is matched to the
        plant's channels and time unit, as in `is_stable`; its feedforward plays no part.
    noise : callable
        From s to the stack N(s), of the shape (len(s), outputs, noises). White noises of unit
        intensity, or for a discrete plant of unit variance, reach the outputs through it.

    Returns
    -------
    ndarray, shape (outputs,)
        In the plant's own units, squared; inf where the integral diverges. It means nothing
        unless the loop `is_stable`.

    Examples
    --------
    >>> lag = lambda s: 1 / (s[:, None, None] + 1)
    >>> gain = lambda s: np.full((len(s), 1, 1), 3)
    >>> drm.loops.output_variances(drm.Plant([["1/(s+1)"]]), gain, lag).round(4)
    array([0.125])
    """
    return np.asarray(variances_under(plant, [controller], noise)[0])


def variances_under(plant: Plant, controllers: Sequence[Transfer], noise: Transfer) -> RealArray:
    """A row of `output_variances` per controller. They share the plant's costly evaluations."""
    from scipy.integrate import cubature

    feedbacks = [_feedback(controller, plant) for controller in controllers]

    def density(log_omega: RealArray) -> RealArray:
        omega = np.exp(log_omega[:, 0])
        s = 1j * omega
        G = plant.at(s, scaled=False)[0]
        L = np.stack([G @ feedback(s) for feedback in feedbacks], axis=1)
        response = np.linalg.solve(np.eye(L.shape[-1]) + L, noise(s)[..., None, :, :])
        per_radian = (np.abs(response) ** 2).sum(axis=-1) * (plant.sample_time or 1) / math.pi
        return np.asarray(omega[:, None, None] * per_radian)

    slowest, fastest = corner_span(plant)
    low, high = np.log([slowest / _REACH, min(fastest * _REACH, plant.max_frequency)])
    with np.errstate(invalid="ignore"):
        # So near z = 1, rounding puts a sampled state-space controller on its pole. Start higher.
        if plant.sample_time and np.isnan(density(np.array([[low]]))).any():
            low = math.log(slowest / _SAMPLED_REACH)
    ends = density(np.array([[low], [high]]))
    integral = cubature(density, [low], [high], rtol=_TOLERANCE, max_subdivisions=_MAX_SUBDIVISIONS)
    variances: RealArray = integral.estimate
    cut_off = ends[0] if plant.sample_time else ends.sum(axis=0)
    diverges = cut_off > _ACCEPTED * variances
    accurate = integral.error <= _ACCEPTED * np.maximum(variances, 1e-20 * variances.max())
    if not (accurate | diverges).all():
        raise InputError("the variance integral does not converge: a loop is barely stable")
    return np.where(diverges, np.inf, variances)


def _feedback(controller: Controller | Transfer, plant: Plant) -> Transfer:
    """The columns for the outputs, in the plant's channel order and time unit."""
    if not isinstance(controller, Controller):
        return controller
    law = fitted(controller, plant)[0]
    return lambda s: law.at(s)[..., : len(plant.outputs)]
