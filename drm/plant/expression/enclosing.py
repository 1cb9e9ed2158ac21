"""A function's tree, evaluated on Taylor models."""

from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import NamedTuple

import numpy as np

from drm.numerics.patches import Neighbourhood, Patch, Segments, Tail
from drm.numerics.taylor import Taylor
from drm.plant.expression.series import leading_term, relative_degree
from drm.plant.expression.tree import Delay, Node, Polynomial, Product, SampledPolynomial, Sum


class Element(NamedTuple):
    """x^order · exp(−delay·s) · model. The delay is a fraction, so that its sums are exact."""

    order: int
    delay: Fraction
    model: Taylor


class Encloser:
    """For one patch. A factor that several elements share is enclosed once."""

    def __init__(self, patch: Patch, sample_time: float | None) -> None:
        self._patch, self._sample_time = patch, sample_time
        self._known: dict[Node, Element] = {}
        self._powers: dict[tuple[Node, int], Taylor] = {}
        self._shifts: Taylor | None = None

    def enclose(self, node: Node) -> Element:
        if node not in self._known:
            self._known[node] = self._enclose(node)
        return self._known[node]

    def _enclose(self, node: Node) -> Element:
        match node:
            case Polynomial((constant,)):
                return Element(0, Fraction(0), Taylor.exact(np.full(len(self._patch), constant)))
            case Polynomial(coefficients):
                if self._sample_time:
                    return self._without_zero(node, self._in_z(node, self._sample_time))
                order, model = self._patch.polynomial(coefficients)
                return self._without_zero(node, Element(order, Fraction(0), model))
            case Delay(time):
                return Element(0, Fraction(time), Taylor.exact(np.ones(len(self._patch))))
            case Product(factors):
                powers = [(self.enclose(factor), power) for factor, power in factors]
                return Element(
                    sum(part.order * power for part, power in powers),
                    sum((part.delay * power for part, power in powers), Fraction(0)),
                    reduce(mul, (self._power(factor, power) for factor, power in factors)),
                )
            case Sum(terms):
                parts = [self.enclose(term) for term in terms]
                order, delay = min(p.order for p in parts), min(p.delay for p in parts)
                models = (
                    (p.model * self._patch.delay(float(p.delay - delay))).raised(p.order - order)
                    for p in parts
                )
                return self._without_zero(node, Element(order, delay, reduce(add, models)))

    def _power(self, node: Node, power: int) -> Taylor:
        if (known := self._powers.get((node, power))) is None:
            known = self._powers[node, power] = self.enclose(node).model.power(power)
        return known

    def _in_z(self, node: Polynomial, sample_time: float) -> Element:
        """zⁿ times a sum of dead times; or near z = 1, if that is tighter, in powers of z − 1."""
        assert isinstance(self._patch, Segments)
        count = len(node.coefficients)
        if self._shifts is None or self._shifts.error.shape[-1] < count:
            self._shifts = self._patch.delay(sample_time * np.arange(count))[:, None]
        column = Taylor.exact(np.array(node.coefficients)[None, :, None])
        model = (self._shifts[..., :count] @ column)[:, 0, 0]
        if isinstance(node, SampledPolynomial):
            rising = Taylor.exact(*np.array(node.shifted)[::-1, None])
            near = rising.substituted(self._patch.offset_from_one(sample_time))
            near = near * self._shifts[:, 0, count - 1]
            model = Taylor.where(near.error < model.error, near, model)
        return Element(0, Fraction(sample_time) * (1 - count), model)

    def _without_zero(self, node: Node, element: Element) -> Element:
        """Move a zero at the centre or at infinity into the order, so the model is invertible."""
        order = None
        if isinstance(self._patch, Neighbourhood):
            s, period = complex(self._patch.centre[0]), self._sample_time
            order, _ = leading_term(node, np.exp(s * period) if period else s)
        elif isinstance(self._patch, Tail) and isinstance(node, Sum):
            order = relative_degree(node)
        if order is None or order <= element.order:
            return element
        return Element(order, element.delay, element.model.divided(order - element.order))
