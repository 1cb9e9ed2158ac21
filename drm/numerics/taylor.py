"""Taylor models: arithmetic on sets of functions, with every error counted.

A model stands for any f with |f(x) − Σₙ terms[n]·xⁿ| ≤ error wherever x may be, which is within the
unit disc. Each operation gives a model of the result that also covers its own rounding. An error
that is inf or NaN proves nothing. Call these with NumPy's floating-point warnings turned off.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.numerics.inverse import inverse_guess
from drm.numerics.rounding import EPS, product_error

TERMS = 6  # the error then falls 64 times when an interval is halved; more terms cost their square
_UNDERFLOW = 1e-300
_MAX_RESIDUAL, _RESIDUAL_ROOM = 1 - 1e-6, 1e-9  # below the first, 1 − ρ² rounds within the second
_STRICT = 1e-6  # enlarges W in `neumann_bound`, so that its strict inequality survives rounding


@dataclass(frozen=True, eq=False)
class Taylor:
    """An array of models. `terms` has the powers of x first, and then the shape of `error`."""

    terms: ComplexArray
    error: RealArray

    @classmethod
    def exact(cls, *terms: ArrayLike) -> "Taylor":
        stacked = np.array(terms, dtype=complex)
        return cls(stacked, np.zeros(stacked.shape[1:]))

    @classmethod
    def truncated(cls, terms: ComplexArray, error: RealArray | float) -> "Taylor":
        """The terms beyond `TERMS` join the error."""
        if len(terms) > TERMS or np.shape(error) != terms.shape[1:]:
            error = error + np.abs(terms[TERMS:]).sum(0)
        return cls(terms[:TERMS], np.asarray(error * (1 + len(terms) * EPS)))

    @classmethod
    def joined(cls, parts: Sequence["Taylor"], axis: int) -> "Taylor":
        """Concatenated along an axis that is counted from the end."""
        count = max(len(part.terms) for part in parts)
        terms = np.concatenate([part.padded(count) for part in parts], axis)
        return cls(terms, np.concatenate([part.error for part in parts], axis))

    @classmethod
    def where(cls, chosen: BoolArray, first: "Taylor", second: "Taylor") -> "Taylor":
        terms = np.where(chosen, first.padded(TERMS), second.padded(TERMS))
        return cls(terms, np.where(chosen, first.error, second.error))

    @cached_property
    def _bulk(self) -> RealArray:
        return np.asarray(np.abs(self.terms).sum(0))

    @property
    def size(self) -> RealArray:
        """An upper bound on |f|."""
        return np.asarray((self._bulk + self.error) * (1 + product_error(TERMS)))

    def as_constant(self) -> tuple[ComplexArray, RealArray]:
        """A value, and how far f can be from it. What is not known is 0 within inf."""
        error = (self.error + np.abs(self.terms[1:]).sum(0)) * (1 + product_error(TERMS))
        known = np.isfinite(error) & np.isfinite(self.terms[0])
        return np.where(known, self.terms[0], 0), np.where(known, error, np.inf)

    def row_sums(self) -> RealArray:
        """For matrices and real x: upper bounds on the sum of the moduli in each row; never NaN.

        On −1..1 a polynomial is a mean of its Bernstein coefficients, and a row sum is convex.
        """
        sizes = self._control_sizes()
        sums = sizes.sum(-1).max(0) * (1 + product_error(sizes.shape[-1]))
        return np.where(np.isnan(sums), np.inf, sums)

    def mean_of_largest(self) -> RealArray:
        """For real x: upper bounds on the mean over x of the largest modulus in each row."""
        return np.asarray(self._control_sizes().max(-1).mean(0) * (1 + product_error(TERMS)))

    def largest(self, parts: int) -> RealArray:
        """For real x: upper bounds on |f| in each of these equal parts of −1..1, stacked."""
        return np.asarray(self._control_sizes(parts).reshape(parts, -1, *self.error.shape).max(1))

    def _control_sizes(self, parts: int = 1) -> RealArray:
        points = np.tensordot(_bernstein(len(self.terms), parts), self.terms, 1)
        return np.asarray(np.abs(points) + self.error + product_error(2 * TERMS) * self._bulk)

    def padded(self, count: int) -> ComplexArray:
        if count == len(self.terms):
            return self.terms
        zeros = np.zeros((count - len(self.terms), *self.error.shape))
        return np.concatenate([self.terms, zeros])

    def __getitem__(self, index: Any) -> "Taylor":
        index = index if isinstance(index, tuple) else (index,)
        return Taylor(self.terms[(slice(None), *index)], self.error[index])

    def __neg__(self) -> "Taylor":
        return Taylor(-self.terms, self.error)

    def __add__(self, other: "Taylor") -> "Taylor":
        """Both need the same number of dimensions, here and in a product."""
        count = max(len(self.terms), len(other.terms))
        terms = self.padded(count) + other.padded(count)
        return Taylor(terms, (self.error + other.error) * (1 + EPS) + EPS * np.abs(terms).sum(0))

    def __sub__(self, other: "Taylor") -> "Taylor":
        return self + -other

    def __mul__(self, other: "Taylor") -> "Taylor":
        return self._product(other, np.multiply, 1)

    def __matmul__(self, other: "Taylor") -> "Taylor":
        return self._product(other, np.matmul, self.error.shape[-1])

    def scaled(self, factor: ArrayLike) -> "Taylor":
        """The model times `factor`, which may itself be a few roundings off."""
        error = np.abs(factor) * (self.error + product_error(2) * self.size)
        lost = _UNDERFLOW * ((self.size > 0) & (np.abs(factor) > 0))
        return Taylor(self.terms * np.asarray(factor), error + lost)

    def plus_identity(self) -> "Taylor":
        eye = np.eye(self.error.shape[-1])
        return self + Taylor.exact(np.broadcast_to(eye, self.error.shape))

    def power(self, exponent: int) -> "Taylor":
        if exponent < 0:
            return self.reciprocal().power(-exponent)
        if exponent < 2:
            return self if exponent else Taylor.exact(np.ones(self.error.shape))
        half = self.power(exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def reciprocal(self) -> "Taylor":
        """1/f = g/(1 − r), for the series g of 1/f and its residual r = 1 − f g.

        With |r| ≤ ρ < 1, 1/(1 − r) lies in the disc around 1/(1 − ρ²) of radius ρ/(1 − ρ²).
        """
        guess = self._inverse_series(np.asarray(1 / self.terms[0]), np.multiply)
        rho = (Taylor.exact(np.ones(self.error.shape)) - self * guess).size
        centre = 1 / np.where(rho < _MAX_RESIDUAL, 1 - rho**2, np.nan)
        radius = rho * (1 + _RESIDUAL_ROOM) + 4 * EPS * centre
        return Taylor(guess.terms * centre, guess.size * centre * radius)

    def inverse(self) -> "Taylor":
        """Of square matrices: F⁻¹ = G + G R (I − R)⁻¹, for the series G and its residual R."""
        first = inverse_guess(self.terms[0])
        guess = self._inverse_series(first, np.matmul)
        residual = (-(self @ guess)).plus_identity().size
        error = guess.size @ neumann_bound(residual, residual)
        return Taylor(guess.terms, error * (1 + product_error(first.shape[-1])))

    def raised(self, powers: ArrayLike) -> "Taylor":
        """Times x to these powers, which are not negative. They may differ between entries."""
        shifts = np.minimum(np.broadcast_to(powers, self.error.shape), TERMS)
        if not shifts.any():
            return self
        terms = np.zeros((len(self.terms) + shifts.max(), *self.error.shape), dtype=complex)
        for shift in np.unique(shifts):
            terms[shift : shift + len(self.terms)] += np.where(shifts == shift, self.terms, 0)
        return Taylor.truncated(terms, self.error)

    def divided(self, power: int) -> "Taylor":
        """f/x^power, for an f that has a zero of this order at 0 and is analytic on the unit disc.

        What is left over is then analytic too, so it is largest on the circle, where |x| = 1.
        """
        terms = self.padded(max(len(self.terms), power + 1))
        return Taylor(terms[power:], (self.error + np.abs(terms[:power]).sum(0)) * (1 + 8 * EPS))

    def substituted(self, inner: "Taylor") -> "Taylor":
        """f(inner(x)), for an `inner` whose values lie where this model holds."""
        result = Taylor.exact(self.terms[-1])
        for term in self.terms[-2::-1]:
            result = result * inner + Taylor.exact(term)
        return Taylor(result.terms, (result.error + self.error) * (1 + 2 * EPS))

    def _product(self, other: "Taylor", times: Callable[..., Any], inner_size: int) -> "Taylor":
        rounding, bulk, size = product_error(inner_size + TERMS), self._bulk, other.size
        error = times(self.error + rounding * bulk, size) + times(bulk, other.error)
        lost = _UNDERFLOW * times(np.sign(bulk + self.error), np.sign(size))
        count = len(other.terms)
        terms = np.zeros((len(self.terms) + count - 1, *error.shape), dtype=complex)
        for power, term in enumerate(self.terms):
            terms[power : power + count] += times(term, other.terms)
        return Taylor.truncated(terms, error * (1 + rounding) + lost)

    def _inverse_series(self, first: NDArray[Any], times: Callable[..., Any]) -> "Taylor":
        series = [first]
        for n in range(1, TERMS if len(self.terms) > 1 else 1):
            known = range(1, min(n + 1, len(self.terms)))
            series.append(-times(first, sum(times(self.terms[k], series[n - k]) for k in known)))
        return Taylor.exact(*series)


def neumann_bound(E: RealArray, V: RealArray) -> RealArray:
    """An upper bound on (I − E)⁻¹V, for stacks of matrices without negative entries; else inf.

    Any W > 0 with W > V + E W is one, and shows that the series in E converges. Unlike a norm of E,
    this does not depend on the scaling of the rows.
    """
    eye = np.eye(E.shape[-1])
    series = np.abs(inverse_guess(eye - E))
    W = series @ (V + _STRICT * (series @ V) + _UNDERFLOW)
    holds = ((V + E @ W) * (1 + product_error(len(eye))) < W).all(axis=-2, keepdims=True)
    return np.where(holds, W, np.inf)


@cache
def _bernstein(count: int, parts: int) -> RealArray:
    """From the coefficients of 1, x, x², ... to Bernstein's on each part of −1..1 in turn.

    No entry exceeds 1. With a power of two for `parts`, each has a single rounding.
    """
    degree, ends = count - 1, np.linspace(-1, 1, parts + 1).tolist()

    def entry(low: float, high: float, i: int, n: int) -> float:
        products = (
            math.comb(i, k) * high**k * math.comb(degree - i, n - k) * low ** (n - k)
            for k in range(n + 1)
        )
        return sum(products) / math.comb(degree, n)

    rows = [(*part, i) for part in pairwise(ends) for i in range(count)]
    return np.array([[entry(*row, n) for n in range(count)] for row in rows])
