"""One transfer function, continuous or discrete."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from drm.arrays import ComplexArray, Matrix
from drm.errors import InputError
from drm.plant.expression import tree
from drm.plant.expression.roots import Factored, factored
from drm.plant.expression.sampled import for_sampling
from drm.plant.expression.values import evaluate
from drm.plant.size_limits import MAX_DEGREE


@dataclass(frozen=True)
class Expression:
    """A function of s, or of z if it is discrete. `notes` are doubts about how it was typed."""

    node: tree.Node
    notes: tuple[str, ...] = ()

    def at(self, s: ArrayLike) -> ComplexArray:
        """The values, in the shape of `s`; NaN at a pole."""
        points = np.asarray(s, dtype=complex)
        return evaluate(self.node, points.ravel()).reshape(points.shape)

    @cached_property
    def sampled(self) -> "Expression":
        """The form in which a discrete plant evaluates it."""
        return Expression(for_sampling(self.node))

    def poles(self) -> ComplexArray:
        return self._factored.poles

    def zeros(self) -> ComplexArray:
        return self._factored.zeros

    @cached_property
    def _factored(self) -> Factored:
        return factored(self.node)


def from_coefficients(numerator: ComplexArray, denominator: ComplexArray) -> Expression:
    """A ratio of polynomials, each with its highest power first."""
    _check(numerator, denominator, degree=max(numerator.size, denominator.size) - 1)
    if not denominator.any():
        raise InputError("the denominator is zero")
    above, below = (tree.polynomial(part.ravel().tolist()) for part in (numerator, denominator))
    return Expression(tree.product([(above, 1), (below, -1)]))


def padded(*polynomials: Matrix) -> list[Matrix]:
    """Rising powers of 1/z, once padded to one length, are falling powers of z."""
    length = max(part.size for part in polynomials)
    return [np.pad(part.ravel(), (0, length - part.size)) for part in polynomials]


def from_roots(zeros: ComplexArray, poles: ComplexArray, gain: complex) -> Expression:
    """gain·Π(s − zeros)/Π(s − poles)."""
    _check(zeros, poles, np.array(gain), degree=max(zeros.size, poles.size))
    factors: list[tuple[tree.Node, int]] = [(tree.polynomial([gain]), 1)]
    factors += [(factor, 1) for factor in _factors(zeros.ravel().tolist())]
    factors += [(factor, -1) for factor in _factors(poles.ravel().tolist())]
    return Expression(tree.product(factors))


def _factors(roots: Sequence[complex]) -> list[tree.Polynomial]:
    """A conjugate pair makes one real factor, so that a real function stays real."""
    left, factors = list(roots), []
    while left:
        root = left.pop()
        if root.imag and root.conjugate() in left:
            left.remove(root.conjugate())
            factors.append(tree.polynomial([1.0, -2 * root.real, (root * root.conjugate()).real]))
        else:
            factors.append(tree.polynomial([1.0, -root]))
    return factors


def _check(*parts: ComplexArray, degree: int) -> None:
    if degree > MAX_DEGREE:
        raise InputError(f"the degree is {degree:,}; the limit is {MAX_DEGREE:,}")
    if not all(np.isfinite(part).all() for part in parts):
        raise InputError("a coefficient is NaN or infinite")
