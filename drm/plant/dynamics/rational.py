"""A model in state space, with Padé approximations for its dead times, to design on."""

import numpy as np

from drm.numerics.state_space import (
    Realization,
    appended,
    companion,
    from_blocks,
    gain,
    in_series,
    to_continuous,
)
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide
from drm.plant.dynamics.state_space.conditioning import real_explicit, well_scaled
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import tree
from drm.plant.expression.fraction import fractions
from drm.plant.size_limits import check_count

_MAX_STATES = 1200  # Gramians and Riccati equations of more take minutes


def rational(dynamics: Dynamics, order: int) -> Realization:
    """With Padé approximations of this order. A discrete model is in s = (2/T)(z−1)/(z+1)."""
    system = well_scaled(_native(dynamics, order))
    return to_continuous(system, dynamics.sample_time) if dynamics.sample_time else system


def _native(dynamics: Dynamics, order: int) -> Realization:
    (ny, nu), period = dynamics.shape, dynamics.sample_time

    def element(node: tree.Node) -> Realization:
        [(above, below, _)] = fractions(node, order)
        return companion(above, below)

    def delay(time: float) -> Realization:
        if period:
            return element(tree.product([(tree.VARIABLE, -round(time / period))]))
        return element(tree.Delay(time))

    match dynamics:
        case StateSpace(given=given):
            blocks = [[real_explicit(given)]]
        case SideBySide(parts=parts, order=columns):
            joined = _checked([[_native(part, order) for part in parts]])
            return joined._replace(B=joined.B[:, columns], D=joined.D[:, columns])
        case TransferMatrix(rows=rows):
            blocks = [[element(entry.node) for entry in row] for row in rows]
        case Delayed(inner=inner, times=times, has_gains=False) if (
            times == times[0]
        ).all():  # one per input
            blocks = [[in_series(appended(*map(delay, times[0])), _native(inner, order))]]
        case Delayed(inner=inner, times=times, gains=gains):
            blocks = [
                [
                    in_series(delay(times[i, k]), _native(inner.take([i], [k]), order)).scaled(
                        gains[i, [k]], np.ones(1)
                    )
                    for k in range(nu)
                ]
                for i in range(ny)
            ]
        case _:
            return gain(dynamics.at(np.zeros(1, dtype=complex))[0].real)
    return _checked(blocks)


def _checked(blocks: list[list[Realization]]) -> Realization:
    count = sum(len(block.A) for row in blocks for block in row)
    check_count(count, _MAX_STATES, "states in the model to design on")
    return from_blocks(blocks)
