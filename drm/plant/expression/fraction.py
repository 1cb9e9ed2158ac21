"""A function multiplied out into ratios of polynomials, as a state-space form needs it."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.plant.expression import tree
from drm.plant.expression.roots import pade_coefficients
from drm.plant.size_limits import MAX_DEGREE, check_count

_ONE = np.ones(1)


class Fraction(NamedTuple):
    """exp(−delay·s) · above/below. The polynomials have their highest power first."""

    above: Matrix
    below: Matrix
    delay: float = 0.0


def fractions(node: tree.Node, pade_order: int | None = None) -> list[Fraction]:
    """Terms that add up to the function, one for each dead time.

    With an order, Padé approximations replace the dead times, so there is a single term.
    """
    match node:
        case tree.Polynomial(coefficients):
            values = np.array(coefficients)
            return [Fraction(values.real if tree.is_real(node) else values, _ONE)]
        case tree.Delay(time):
            if pade_order is None:
                return [Fraction(_ONE, _ONE, time)]
            powers, below = np.arange(pade_order + 1)[::-1], pade_coefficients(pade_order)[::-1]
            return [Fraction(below * (-time) ** powers, below * time**powers)]
        case tree.Sum(terms):
            return _collected(part for term in terms for part in fractions(term, pade_order))
        case tree.Product(factors):
            found = [Fraction(_ONE, _ONE)]
            for factor, power in factors:
                own = fractions(factor, pade_order)
                if power < 0:
                    if len(own) > 1:
                        raise InputError("dead time in a denominator has no state-space form")
                    own = [Fraction(own[0].below, own[0].above, -own[0].delay)]
                for _ in range(abs(power)):
                    found = _collected(_times(a, b) for a, b in product(found, own))
            return found


def _times(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(np.convolve(a.above, b.above), np.convolve(a.below, b.below), a.delay + b.delay)


def _collected(terms: Iterable[Fraction]) -> list[Fraction]:
    by_delay: dict[float, Fraction] = {}
    for above, below, delay in terms:
        if other := by_delay.get(delay):
            above = np.polyadd(np.convolve(other.above, below), np.convolve(above, other.below))
            below = np.convolve(other.below, below)
        by_delay[delay] = Fraction(_trimmed(above), _trimmed(below), delay)
        check_count(len(by_delay), MAX_DEGREE, "different dead times in an element")
    return list(by_delay.values())


def _trimmed(polynomial: Matrix) -> Matrix:
    return np.trim_zeros(polynomial, "f") if polynomial.any() else polynomial[-1:]
