"""Poles and zeros of a function. The grid and the count of unstable poles rest on them."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.numerics.newton import newton_roots
from drm.plant.expression.series import NEAR_ONE, NOISE
from drm.plant.expression.tree import (
    ZERO,
    Delay,
    Node,
    Polynomial,
    Product,
    SampledPolynomial,
    Sum,
    delays,
    least_delay,
    mixes_delays,
    sums_below,
    total,
)
from drm.plant.expression.values import evaluate

_SAME = 1e-9  # roots this close, relatively, cancel: simple roots are computed better than that
_SCATTER = 1e-3  # rounding spreads a root of order k by eps^(1/k), which is below this up to k = 5
_PADE_ORDER = 8  # follows a dead time for about two turns of phase
_MAX_SUM_DEGREE = 100  # beyond this, the roots of a multiplied-out numerator mean nothing
_PADE_ACCURACY = 0.2  # a root further than this from its guess, relatively, is another root
_NONE = np.zeros(0, dtype=complex)


class Factored(NamedTuple):
    """gain·Π(x − zeros)/Π(x − poles), leaving out the dead time."""

    gain: complex
    zeros: ComplexArray
    poles: ComplexArray


def factored(node: Node) -> Factored:
    """Common roots are cancelled. Where dead times in a sum give endless roots, the slowest few."""
    with np.errstate(all="ignore"):
        match node:
            case SampledPolynomial(coefficients, shifted):
                near, plain = 1 + _roots(np.array(shifted)), _roots(np.array(coefficients))
                # Each form is accurate for the roots near its own origin.
                near = near[np.abs(near - 1) < NEAR_ONE]
                far = plain[np.argsort(np.abs(plain - 1), kind="stable")[len(near) :]]
                return Factored(coefficients[0], np.append(near, far), _NONE)
            case Polynomial(coefficients):
                return Factored(coefficients[0], _roots(np.array(coefficients)), _NONE)
            case Delay():
                return Factored(1.0, _NONE, _NONE)
            case Product(factors):
                return _multiplied([(factored(factor), power) for factor, power in factors])
            case Sum():
                return _added(node)


def unlisted_denominators(node: Node) -> list[Sum]:
    """The denominators whose roots `factored` misses: with dead time, or of a high degree."""
    return [part for part in sums_below(node) if delays(part) or np.isnan(factored(part).gain)]


def singular_terms(node: Node, is_inside: Callable[[ComplexArray], BoolArray]) -> Node:
    """A function with the same poles in a region, without the terms that have none there.

    Those terms could be so much larger that a weak pole is lost in their rounding.
    """

    def may_have_pole(part: Node) -> bool:
        return bool(is_inside(factored(part).poles).any() or unlisted_denominators(part))

    if not may_have_pole(node):
        return ZERO
    if isinstance(node, Sum):
        return total(singular_terms(term, is_inside) for term in node.terms)
    if isinstance(node, Product):
        carrying = [pair for pair in node.factors if may_have_pole(Product((pair,)))]
        if len(carrying) == 1 and carrying[0][1] == 1:
            others = tuple(pair for pair in node.factors if pair not in carrying)
            return Product((*others, (singular_terms(carrying[0][0], is_inside), 1)))
    return node


def _multiplied(factors: list[tuple[Factored, int]]) -> Factored:
    gain, zeros, poles = np.complex128(1), [_NONE], [_NONE]
    for part, power in factors:
        gain *= np.complex128(part.gain) ** power
        zeros += [part.zeros if power > 0 else part.poles] * abs(power)
        poles += [part.poles if power > 0 else part.zeros] * abs(power)
    above, below = np.concatenate(zeros), np.concatenate(poles)
    return Factored(complex(gain), _without(above, below), _without(below, above))


def _added(node: Sum) -> Factored:
    start = least_delay(node)
    lags = [least_delay(term) - start for term in node.terms]
    exact = [factored(term) for term in node.terms]
    own_poles = _union([part.poles for part in exact])
    degree = own_poles.size + max(part.zeros.size for part in exact)
    if degree + _PADE_ORDER * len(set(lags) - {0}) > _MAX_SUM_DEGREE:
        return Factored(math.nan, _NONE, own_poles)
    parts = [_multiplied([(f, 1), (_pade(lag), 1)]) for f, lag in zip(exact, lags, strict=True)]
    common = _union([part.poles for part in parts])
    numerator = np.zeros(1, dtype=complex)
    for gain, zeros, poles in parts:
        roots = np.append(zeros, _without(common, poles))
        numerator = np.polyadd(numerator, gain * np.atleast_1d(np.poly(roots)))
    numerator = np.trim_zeros(numerator, "f")
    gain, zeros = (numerator[0] if numerator.size else 0.0), _roots(numerator)
    # Only a pole that several terms share can cancel. Any other stays, however weak it is.
    shared = _union([_without(np.concatenate([part.poles for part in exact]), own_poles)])
    if any(map(mixes_delays, node.terms)):  # some of their zeros are missing, so these are rough
        shared = _NONE
    poles = _without(own_poles, _without(shared, _without(shared, zeros)))
    zeros = _without(zeros, shared)
    zeros = _polished(node, zeros) if mixes_delays(node) else zeros
    # A weak pole has a zero right beside it. Keep them apart, or a product would cancel them.
    beside = (np.abs(zeros[:, None] - poles) <= _SAME * np.abs(poles)).any(axis=1)
    return Factored(gain, zeros * (1 + 3 * _SAME * beside), poles)


def pade_coefficients(order: int) -> RealArray:
    """q, lowest power first, such that exp(−s) is about q(−s)/q(s)."""
    return np.array([math.comb(order, k) / math.perm(2 * order, k) for k in range(order + 1)])


def _pade(time: float) -> Factored:
    if not 0 < time < math.inf:
        return Factored(1.0, _NONE, _NONE)
    poles = _roots(pade_coefficients(_PADE_ORDER)[::-1].astype(complex))
    return Factored(1.0, -poles / time, poles / time)


def _polished(node: Sum, guesses: ComplexArray) -> ComplexArray:
    """Those roots of the Padé approximation that Newton's method confirms on the function."""
    roots = newton_roots(lambda x, _start: evaluate(node, x), guesses)
    roots = roots[np.abs(roots - guesses) <= _PADE_ACCURACY * np.abs(guesses)]
    return _union(list(roots[:, None]))  # two guesses can lead to one root


def _roots(coefficients: ComplexArray) -> ComplexArray:
    if coefficients.size < 2 or not np.isfinite(coefficients / coefficients[0]).all():
        return _NONE
    real = not coefficients.imag.any()
    roots = np.roots(coefficients.real if real else coefficients).astype(complex)
    # Rounding scatters a multiple root around its place, which is the mean of the copies.
    close = np.abs(roots[:, None] - roots) <= _SCATTER * np.abs(roots)
    means = close @ roots / close.sum(axis=1)
    noise = NOISE * np.polyval(np.abs(coefficients), np.abs(means))
    return np.where(np.abs(np.polyval(coefficients, means)) <= noise, means, roots)


def _union(groups: list[ComplexArray]) -> ComplexArray:
    union = _NONE
    for group in groups:
        union = np.append(union, _without(group, union))
    return union


def _without(roots: ComplexArray, others: ComplexArray) -> ComplexArray:
    kept = np.ones(roots.size, dtype=bool)
    for other, count in Counter(others.tolist() if roots.size else ()).items():
        kept[np.flatnonzero(kept & (np.abs(roots - other) <= _SAME * abs(other)))[:count]] = False
    return roots[kept]
