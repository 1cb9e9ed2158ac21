"""Limits at a point, from Laurent series: what s/(s² + s) or (1 − exp(−s))/s is at 0."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.plant.expression.tree import (
    Delay,
    Node,
    Polynomial,
    Product,
    SampledPolynomial,
    Sum,
    mixes_delays,
)

NOISE = 16 * float(np.finfo(float).eps)  # below this share of its terms, a sum counts as zero
NEAR_ONE = 0.1  # within this of z = 1, a sampled polynomial is taken in powers of z − 1
_TERM_COUNTS = (4, 16, 128)


class _Series(NamedTuple):
    """Σₖ terms[k]·h^(order + k), with what follows unknown. The first term is not zero."""

    order: int
    terms: ComplexArray
    sizes: RealArray  # the summed moduli behind each term, which scale its rounding error


def limit(node: Node, x: complex) -> complex:
    """The limit at `x`, or NaN at a pole."""
    order, leading = leading_term(node, x)
    return 0j if order > 0 else leading if order == 0 else complex(math.nan)


def leading_term(node: Node, x: complex) -> tuple[int, complex]:
    """k and c such that the function is about c·h^k at x + h. c is NaN if it was not found."""
    order = 0
    for count in _TERM_COUNTS:
        try:
            order, terms, _ = _expand(node, x, count)
        except ZeroDivisionError:
            continue
        if terms.size:
            return order, complex(terms[0])
    return max(order, 0), complex(math.nan)


@lru_cache(maxsize=20_000)  # the elements of the largest plant
def relative_degree(node: Node) -> int | None:
    """k such that the function, without its dead time, falls as 1/x^k.

    The degrees as written do not tell, since the highest powers of a sum can cancel.
    None for a function that is 0, or whose terms have different dead times.
    """
    if mixes_delays(node):
        return None
    with np.errstate(all="ignore"):
        order, leading = leading_term(node, math.inf)
    return order if np.isfinite(leading) else None


def _expand(node: Node, x: complex, count: int) -> _Series:
    """At infinity h is 1/x, and a dead time counts as 1."""
    match node:
        case Polynomial(coefficients) if x == math.inf:
            terms = np.array((*coefficients, *[0] * count)[:count], dtype=complex)
            return _trimmed(1 - len(coefficients), terms, np.abs(terms))
        case Delay() if x == math.inf:
            return _expand(Polynomial((1.0,)), x, count)
        case SampledPolynomial(_, shifted) if abs(x - 1) < NEAR_ONE:
            return _expand(Polynomial(shifted), x - 1, count)
        case Polynomial(coefficients):
            terms, sizes = np.zeros(count, dtype=complex), np.zeros(count)
            for coefficient in coefficients:  # Horner's rule in x + h
                terms = x * terms + np.append(coefficient, terms[:-1])
                sizes = abs(x) * sizes + np.append(abs(coefficient), sizes[:-1])
            return _trimmed(0, terms, sizes)
        case Delay(time):
            terms = np.append(np.exp(-time * x), -time / np.arange(1, count)).cumprod(dtype=complex)
            return _Series(0, terms, np.abs(terms) * (1 + abs(time * x)))
        case Sum(parts):
            return _add([_expand(part, x, count) for part in parts])
        case Product(factors):
            result = _expand(Polynomial((1.0,)), x, count)
            for factor, power in factors:
                series = _expand(factor, x, count)
                series = series if power > 0 else _invert(series)
                for _ in range(abs(power)):
                    result = _multiply(result, series)
            return result


def _trimmed(order: int, terms: ComplexArray, sizes: RealArray) -> _Series:
    kept = np.flatnonzero(~(np.abs(terms) <= NOISE * sizes) | np.isinf(sizes))
    first = int(kept[0]) if kept.size else terms.size
    return _Series(order + first, terms[first:], sizes[first:])


def _add(parts: list[_Series]) -> _Series:
    order = min(part.order for part in parts)
    count = min(part.order + part.terms.size for part in parts) - order
    terms, sizes = np.zeros(count, dtype=complex), np.zeros(count)
    for part in parts:
        start = min(part.order - order, count)
        terms[start:] += part.terms[: count - start]
        sizes[start:] += part.sizes[: count - start]
    return _trimmed(order, terms, sizes)


def _multiply(a: _Series, b: _Series) -> _Series:
    count = min(a.terms.size, b.terms.size)
    if count == 0:
        return _Series(a.order + b.order, a.terms[:0], a.sizes[:0])
    sizes = np.maximum(np.convolve(a.sizes, np.abs(b.terms)), np.convolve(np.abs(a.terms), b.sizes))
    return _Series(a.order + b.order, np.convolve(a.terms, b.terms)[:count], sizes[:count])


def _invert(series: _Series) -> _Series:
    order, a, sizes = series
    if a.size == 0:
        raise ZeroDivisionError
    b = np.zeros_like(a)
    b[0] = 1 / a[0]
    for k in range(1, a.size):
        b[k] = -(a[k:0:-1] @ b[:k]) / a[0]
    # δ(1/a) = −δa/a²
    squared = np.convolve(np.abs(b), np.abs(b))
    return _Series(-order, b, np.convolve(sizes, squared)[: a.size].astype(float))
