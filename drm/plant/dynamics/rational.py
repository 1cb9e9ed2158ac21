"""A model in state space, with Padé approximations for its dead times, to design on."""

from functools import reduce

import numpy as np
from numpy.polynomial import Polynomial as Series

from drm.arrays import RealArray
from drm.errors import InputError
from drm.numerics.state_space import System, added, in_series, to_continuous
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import Delayed, SideBySide
from drm.plant.dynamics.state_space.conditioning import Realization, balanced, explicit
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import TransferMatrix
from drm.plant.expression import tree
from drm.plant.expression.roots import pade_coefficients
from drm.plant.size_limits import check_count

_MAX_STATES = 1200  # Gramians and Riccati equations of more take minutes


def rational(dynamics: Dynamics, order: int) -> System:
    """With Padé approximations of this order. A discrete model is in s = (2/T)(z−1)/(z+1)."""
    system = _native(dynamics, order)
    if len(system.A):
        system = System(*balanced(Realization(*system))[:4])
    return to_continuous(system, dynamics.sample_time) if dynamics.sample_time else system


def _native(dynamics: Dynamics, order: int) -> System:
    (ny, nu), period = dynamics.shape, dynamics.sample_time
    match dynamics:
        case StateSpace(given=given):
            if (plain := explicit(given)) is None:
                raise InputError(
                    "the algebraic equations cannot be solved: give the model without E"
                )
            return _checked([System(*(M.real for M in plain[:4]))])
        case SideBySide(parts=parts, order=columns):
            places = np.split(
                np.eye(nu)[:, columns], np.cumsum([part.shape[1] for part in parts[:-1]], dtype=int)
            )
            return _checked(
                [
                    in_series(_gain(place), _native(part, order))
                    for part, place in zip(parts, places, strict=True)
                ]
            )
        case TransferMatrix(rows=rows):
            elements = {(i, k): _element(rows[i][k].node, order) for i, k in np.ndindex(ny, nu)}
        case Delayed(inner=inner, times=times) if (times == times[0]).all():  # one per input
            delays = {(k, k): _element(_delay(times[0, k], period), order) for k in range(nu)}
            return _checked([in_series(_placed(delays, (nu, nu)), _native(inner, order))])
        case Delayed(inner=inner, times=times):
            elements = {
                (i, k): in_series(
                    _element(_delay(float(times[i, k]), period), order),
                    _native(inner.take([i], [k]), order),
                )
                for i, k in np.ndindex(ny, nu)
            }
        case _:
            return _gain(dynamics.at(np.zeros(1, dtype=complex))[0].real)
    return _placed(elements, (ny, nu))


def _delay(time: float, sample_time: float | None) -> tree.Node:
    return (
        tree.product([(tree.VARIABLE, -round(time / sample_time))])
        if sample_time
        else tree.Delay(time)
    )


def _gain(D: RealArray) -> System:
    return System(np.zeros((0, 0)), np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D)


def _placed(elements: dict[tuple[int, int], System], shape: tuple[int, int]) -> System:
    rows, columns = np.eye(shape[0]), np.eye(shape[1])
    return _checked(
        [
            reduce(in_series, [_gain(columns[[k]]), element, _gain(rows[:, [i]])])
            for (i, k), element in elements.items()
        ]
    )


def _checked(systems: list[System]) -> System:
    check_count(
        sum(len(system.A) for system in systems), _MAX_STATES, "states in the model to design on"
    )
    return added(*systems)


def _element(node: tree.Node, order: int) -> System:
    """The companion form."""
    above, below = (part.trim().coef[::-1] for part in _fraction(node, order))
    n = len(below) - 1
    if len(above) > n + 1:
        raise InputError("an element is improper")
    above, below = np.pad(above, (n + 1 - len(above), 0)) / below[0], below / below[0]
    A = np.eye(n, k=-1)
    A[:1] = -below[1:]
    return System(A, np.eye(n, 1), (above - above[0] * below)[None, 1:], above[None, :1])


def _fraction(node: tree.Node, order: int) -> tuple[Series, Series]:
    above, below = Series([1.0]), Series([1.0])
    match node:
        case tree.Polynomial(coefficients):
            above = Series(np.real(coefficients[::-1]))
        case tree.Delay(time):
            below = Series(pade_coefficients(order) * time ** np.arange(order + 1))
            above = below(Series([0, -1.0]))
        case tree.Product(factors):
            for factor, power in factors:
                top, bottom = _fraction(factor, order)[:: 1 if power > 0 else -1]
                for _ in range(abs(power)):
                    above, below = above * top, below * bottom
        case tree.Sum(terms):
            above = Series([0.0])
            for top, bottom in (_fraction(term, order) for term in terms):
                above, below = above * bottom + top * below, below * bottom
    return above, below
