"""Polynomials in z, made accurate near z = 1, where fast sampling puts every root.

There the terms of a polynomial cancel almost completely. In powers of z − 1 they do not, and those
coefficients are computed here without rounding.
"""

from fractions import Fraction
from itertools import accumulate

import numpy as np

from drm.numerics.rounding import DOUBLE_ROOT_SPREAD, EPS
from drm.plant.expression import tree
from drm.plant.expression.series import NOISE
from drm.plant.expression.tree import Delay, Node, Polynomial, Product, SampledPolynomial, Sum

_MAX_DEGREE = 60  # a longer polynomial is a list of response coefficients, which do not cancel
_DOUBTFUL = 1e-3  # a relative change of the gain that matters: the default tolerance of a bracket


def for_sampling(node: Node) -> Node:
    """The same function of z, with each polynomial also in powers of z − 1."""
    match node:
        case Polynomial(coefficients):
            return _shifted(coefficients)
        case Delay():
            return node
        case Product(factors):
            return Product(tuple((for_sampling(factor), power) for factor, power in factors))
        case Sum(terms):
            monomials = [_monomials(term) for term in terms]
            if not all(monomials):
                return Sum(tuple(map(for_sampling, terms)))
            # 1 − 0.9z⁻¹ is z⁻¹(z − 0.9).
            pairs = [pair for group in monomials for pair in group]
            low, high = min(power for power, _ in pairs), max(power for power, _ in pairs)
            collected: list[complex] = [0.0] * (high - low + 1)
            for power, coefficient in pairs:
                collected[high - power] += coefficient
            above = for_sampling(tree.polynomial(collected))
            return Product(((above, 1), (tree.VARIABLE, low))) if low else above


def is_ill_conditioned(node: Node, power: int = 1) -> bool:
    """Whether the last digit of a denominator's coefficients changes the gain at z = 1 visibly."""
    match node:
        case SampledPolynomial(coefficients, shifted):
            lowest = next(value for value in reversed(shifted) if value)
            return power < 0 and EPS * sum(map(abs, coefficients)) > _DOUBTFUL * abs(lowest)
        case Product(factors):
            return any(is_ill_conditioned(factor, power * own) for factor, own in factors)
        case Sum(terms):
            return any(is_ill_conditioned(term, power) for term in terms)
        case _:
            return False


def _monomials(node: Node) -> list[tuple[int, complex]]:
    """The powers of z in a polynomial or in c·zⁿ, with their coefficients; none otherwise."""
    if isinstance(node, Polynomial):
        return list(enumerate(reversed(node.coefficients)))
    if not isinstance(node, Product):
        return []
    power, gain = 0, complex(1)
    for factor, exponent in node.factors:
        if factor == tree.VARIABLE:
            power += exponent
        elif exponent == 1 and (value := tree.constant_value(factor)) is not None:
            gain *= value
        else:
            return []
    return [(power, gain if gain.imag else gain.real)]


def _shifted(coefficients: tuple[complex, ...]) -> Node:
    core = tree.polynomial(coefficients[::-1]).coefficients[::-1]  # without the roots at 0
    if not 2 <= len(core) <= _MAX_DEGREE + 1:
        return Polynomial(coefficients)
    try:
        real, imaginary = (
            _taylor_shift([Fraction(getattr(c, part)) for c in core]) for part in ("real", "imag")
        )
    except OverflowError:
        return Polynomial(coefficients)
    rising = np.array(real) + 1j * np.array(imaginary)
    sizes = np.array(_taylor_shift([Fraction(abs(c)) for c in core]))
    # Rounded coefficients move an integrator off z = 1. Put it back.
    order = int(np.argmax(np.abs(rising) > NOISE * sizes))
    if (
        np.abs(rising[:order]) <= abs(rising[order]) * DOUBLE_ROOT_SPREAD ** np.arange(order, 0, -1)
    ).all():
        rising[:order] = 0
    shifted = SampledPolynomial(core, tuple(rising[::-1].tolist()))
    if spare := len(coefficients) - len(core):
        return Product(((shifted, 1), (tree.VARIABLE, spare)))
    return shifted


def _taylor_shift(coefficients: list[Fraction]) -> list[float]:
    """The coefficients of 1, z − 1, (z − 1)², ...: the remainders of repeated division by z − 1."""
    remainders = []
    while coefficients:
        *coefficients, remainder = accumulate(coefficients)
        remainders.append(float(remainder))
    return remainders
