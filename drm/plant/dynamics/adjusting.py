"""A model with other gains and dead times in its elements."""

import numpy as np

from drm.arrays import RealArray
from drm.numerics.state_space import Realization
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import Expression, tree

_WHOLE = 1e-9  # of a sample: a time this near to a whole number of them is one


def adjusted(model: Dynamics, gains: RealArray, shifts: RealArray) -> Dynamics:
    """Each element times its gain, and delayed by its shift.

    A negative shift takes away dead time that the element has. It goes into the model itself, so
    that no part of the result acts ahead of its cause.
    """
    period = model.sample_time
    if isinstance(model, Delayed):
        return adjusted(model.inner, gains * model.gains, shifts + model.times)
    if isinstance(model, SideBySide):
        parts = map(adjusted, model.parts, model.per_part(gains), model.per_part(shifts))
        return SideBySide(list(parts), model.order)
    early = np.maximum(-shifts, 0)
    if period:
        early = period * np.ceil(early / period - _WHOLE)
    if isinstance(model, TransferMatrix):
        rows = [
            [_element(*each, period) for each in zip(*row, strict=True)]
            for row in zip(model.rows, gains.tolist(), early.tolist(), strict=True)
        ]
        model, gains = TransferMatrix(rows, period), np.ones(model.shape)
    elif isinstance(model, StateSpace) and period and early.any():
        columns = [
            _advanced(model.given, k, np.rint(times / period), period)
            for k, times in enumerate(early.T)
        ]
        model = SideBySide(columns, list(range(len(columns))))
    later = np.maximum(shifts + early, 0)
    return Delayed(model, later, gains) if later.any() or (gains != 1).any() else model


def _element(element: Expression, gain: float, early: float, period: float | None) -> Expression:
    factors: list[tuple[tree.Node, int]] = [(element.node, 1)]
    if early and period:
        factors.append((tree.VARIABLE, round(early / period)))
    elif early:
        left = max(tree.least_delay(element.node) - early, 0.0)
        factors = [(tree.undelayed(element.node), 1), (tree.Delay(left), int(left > 0))]
    return Expression(tree.product([*factors, (tree.polynomial([gain]), 1)]))


def _advanced(system: Realization, column: int, samples: RealArray, period: float) -> Dynamics:
    """One column, with each output that many samples ahead: y(k + 1) = C A x(k) + C B u(k)."""
    A, B, C, D = system.A, system.B[:, [column]], system.C.copy(), system.D[:, [column]]
    for step in range(int(samples.max())):
        rows = samples > step
        C[rows], D[rows] = C[rows] @ A, C[rows] @ B
    return StateSpace(Realization(A, B, C, D, system.E), period)
