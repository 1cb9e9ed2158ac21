"""A function's values at many points, taken as a limit wherever a denominator rounds to 0."""

import numpy as np

from drm.arrays import BoolArray, ComplexArray, Matrix, RealArray
from drm.plant.expression.series import NOISE, limit
from drm.plant.expression.tree import Delay, Node, Polynomial, Product, SampledPolynomial, Sum


def evaluate(node: Node, x: ComplexArray, from_one: ComplexArray | None = None) -> ComplexArray:
    """The values at the points `x`, a vector. A removable singularity is removed; a pole is NaN.

    `from_one` is x − 1, if that is known better than by subtraction.
    """
    from_one = x - 1 if from_one is None else from_one
    with np.errstate(all="ignore"):
        doubtful = np.zeros(x.shape, dtype=bool)
        values = _plain_value(node, x, from_one, doubtful) + np.zeros_like(x)
        retry = np.flatnonzero(doubtful | ~np.isfinite(values))
        if retry.size:
            # High powers overflow on the way to a moderate result: widen the exponent range.
            doubtful = np.zeros(retry.shape, dtype=bool)
            wide = x[retry].astype(np.clongdouble), from_one[retry].astype(np.clongdouble)
            values[retry] = _value(node, *wide, doubtful)[0]
            for k in retry[doubtful]:
                values[k] = limit(node, complex(x[k]))
    values[~np.isfinite(values)] = complex(np.nan, np.nan)
    return np.asarray(values, dtype=complex)


def coefficient_doubt(node: Node, x: ComplexArray) -> RealArray:
    """How far the last digits of the coefficients, as they were written, can move the values."""
    unused = np.zeros(x.shape, dtype=bool)
    return np.asarray(NOISE * _value(node, x, x * np.nan, unused)[1])


def _plain_value(node: Node, x: Matrix, from_one: Matrix, doubtful: BoolArray) -> Matrix:
    """The value alone, as `_value` gives it. Only denominators need their sizes, which are slow."""
    match node:
        case SampledPolynomial():
            return _value(node, x, from_one, doubtful)[0]
        case Polynomial(coefficients):
            return np.polyval(coefficients, x)
        case Delay(time):
            return np.exp(-time * x)
        case Sum(terms):
            values = [_plain_value(term, x, from_one, doubtful) for term in terms]
            return np.asarray(np.sum(values, axis=0))
        case Product(factors):
            above, below = np.ones_like(x), np.ones_like(x)
            for factor, power in factors:
                if power > 0:
                    above = above * _plain_value(factor, x, from_one, doubtful) ** power
                else:
                    value, size = _value(factor, x, from_one, doubtful)
                    below = below * value**-power
                    doubtful |= np.abs(value) <= NOISE * size
            doubtful |= ~np.isfinite(below)
            return above / below


def _value(node: Node, x: Matrix, from_one: Matrix, doubtful: BoolArray) -> tuple[Matrix, Matrix]:
    """The value, and the summed moduli of its terms, to which its rounding error is proportional.

    Marks as `doubtful` the points where a denominator overflows or is lost in that error.
    """
    match node:
        case SampledPolynomial(coefficients, shifted):
            plain, plain_size = _value(Polynomial(coefficients), x, from_one, doubtful)
            near, near_size = _value(Polynomial(shifted), from_one, from_one, doubtful)
            return np.where(near_size < plain_size, near, plain), np.fmin(near_size, plain_size)
        case Polynomial(coefficients):
            return np.polyval(coefficients, x), np.polyval(np.abs(coefficients), np.abs(x))
        case Delay(time):
            value = np.exp(-time * x)
            return value, np.abs(value) * (1 + np.abs(time * x))
        case Sum(terms):
            values, sizes = zip(
                *(_value(term, x, from_one, doubtful) for term in terms), strict=True
            )
            return np.sum(values, axis=0), np.sum(sizes, axis=0)
        case Product(factors):
            above, below, blur = np.ones_like(x), np.ones_like(x), np.ones_like(x.real)
            for factor, power in factors:
                value, size = _value(factor, x, from_one, doubtful)
                modulus = np.abs(value)
                blur = np.maximum(blur, size / np.where(modulus > 0, modulus, np.inf))
                if power > 0:
                    above = above * value**power
                else:
                    below = below * value**-power
                    doubtful |= modulus <= NOISE * size
            doubtful |= ~np.isfinite(below)
            value = above / below
            return value, np.abs(value) * blur
