"""The structure of a function of one variable, x, which stands for s or z.

Factors stay as they were typed, since multiplying them out would lose accuracy.
"""

import cmath
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Polynomial:
    coefficients: tuple[complex, ...]  # highest power first


@dataclass(frozen=True)
class SampledPolynomial(Polynomial):
    shifted: tuple[complex, ...]  # the same polynomial in powers of z − 1, highest first


@dataclass(frozen=True)
class Delay:
    time: float  # exp(−time·x)


@dataclass(frozen=True)
class Sum:
    terms: tuple["Node", ...]


@dataclass(frozen=True)
class Product:
    factors: tuple[tuple["Node", int], ...]  # each with its power, negative in a denominator


Node = Polynomial | Delay | Sum | Product

VARIABLE = Polynomial((1.0, 0.0))
ZERO = Polynomial((0.0,))


def polynomial(coefficients: Iterable[complex]) -> Polynomial:
    values = tuple(coefficients)
    first = next((k for k, value in enumerate(values) if value != 0), None)
    return ZERO if first is None else Polynomial(values[first:])


def constant_value(node: Node) -> complex | None:
    if isinstance(node, Polynomial) and len(node.coefficients) == 1:
        return node.coefficients[0]
    return None


def product(factors: Iterable[tuple[Node, int]]) -> Node:
    """A flat product. One that is a single term c·xⁿ becomes a polynomial."""
    gain: complex = 1.0
    power_of_x = 0
    rest: list[tuple[Node, int]] = []
    for factor, outer in factors:
        for node, inner in factor.factors if isinstance(factor, Product) else ((factor, 1),):
            power = outer * inner
            if isinstance(node, Polynomial) and not any(node.coefficients[1:]):
                lead = node.coefficients[0]
                gain = gain * lead**power if power >= 0 else gain / lead**-power
                power_of_x += power * (len(node.coefficients) - 1)
            elif power:
                rest.append((node, power))
    if gain == 0 or (not rest and power_of_x >= 0):
        return polynomial((gain, *[0.0] * max(power_of_x, 0)))
    if power_of_x:
        rest.append((VARIABLE, power_of_x))
    if gain != 1:
        rest.append((Polynomial((gain,)), 1))
    return rest[0][0] if len(rest) == 1 and rest[0][1] == 1 else Product(tuple(rest))


def total(terms: Iterable[Node]) -> Node:
    """A sum, with its polynomial terms collected."""
    ascending: list[complex] = []
    rest: list[Node] = []
    for term in terms:
        if isinstance(term, Polynomial):
            ascending += [0.0] * (len(term.coefficients) - len(ascending))
            for k, coefficient in enumerate(reversed(term.coefficients)):
                ascending[k] += coefficient
        else:
            rest.append(term)
    if any(ascending) or not rest:
        rest.append(polynomial(reversed(ascending)))
    return rest[0] if len(rest) == 1 else Sum(tuple(rest))


def degrees(node: Node) -> tuple[int, int]:
    """Degrees of numerator and denominator over a common denominator, with nothing cancelled."""
    match node:
        case Polynomial(coefficients):
            return len(coefficients) - 1, 0
        case Delay():
            return 0, 0
        case Sum(terms):
            parts = [degrees(term) for term in terms]
            common = sum(below for _, below in parts)
            return common + max(above - below for above, below in parts), common
        case Product(factors):
            above = below = 0
            for factor, power in factors:
                top, bottom = degrees(factor)[:: 1 if power > 0 else -1]
                above, below = above + top * abs(power), below + bottom * abs(power)
            return above, below


def least_delay(node: Node) -> float:
    """The time before a response starts."""
    match node:
        case Polynomial():
            return 0.0
        case Delay(time):
            return time
        case Sum(terms):
            return min(least_delay(term) for term in terms)
        case Product(factors):
            return sum(power * least_delay(factor) for factor, power in factors)


def undelayed(node: Node) -> Node:
    """The function without its `least_delay`."""
    match node:
        case Polynomial():
            return node
        case Delay():
            return Polynomial((1.0,))
        case Sum(terms):
            lags = [least_delay(term) - least_delay(node) for term in terms]
            pairs = zip(map(undelayed, terms), lags, strict=True)
            return total(product([(term, 1), (Delay(lag), int(lag > 0))]) for term, lag in pairs)
        case Product(factors):
            return product((undelayed(factor), power) for factor, power in factors)


def delays(node: Node, added: float = 0.0) -> set[float]:
    """The dead time of each term, with `added` more; and the time round each recycle."""
    loops = {time - least_delay(part) for part in sums_below(node) for time in _arrivals(part)}
    return ({added + time for time in _arrivals(node)} | loops) - {0.0}


def mixes_delays(node: Node) -> bool:
    """Whether it is more than a ratio of polynomials with one dead time."""
    return bool(delays(node) - {least_delay(node)})


def _arrivals(node: Node) -> set[float]:
    """When the terms start. For a product, only those with one late factor, and the very last."""
    match node:
        case Sum(terms):
            return {time for term in terms for time in _arrivals(term)}
        case Product(factors):
            start = last = least_delay(node)
            found = {start}
            for factor, power in factors:
                if power > 0 and isinstance(factor, Sum):
                    first, times = least_delay(factor), _arrivals(factor)
                    found |= {start - first + time for time in times}
                    last += power * (max(times) - first)
            return found | {last}
        case _:
            return {least_delay(node)}


def sums_below(node: Node, below: bool = False) -> list[Sum]:
    """The sums that the function is divided by, at any depth."""
    match node:
        case Sum(terms):
            return [node] * below + [inner for term in terms for inner in sums_below(term)]
        case Product(factors):
            return [inner for part, k in factors for inner in sums_below(part, below != (k < 0))]
        case _:
            return []


def is_real(node: Node) -> bool:
    """Whether all coefficients are real."""
    match node:
        case Polynomial(coefficients):
            return not any(value.imag for value in coefficients)
        case Delay():
            return True
        case Sum(terms):
            return all(is_real(term) for term in terms)
        case Product(factors):
            return all(is_real(factor) for factor, _ in factors)


def is_finite(node: Node) -> bool:
    """False if a number overflowed."""
    match node:
        case Polynomial(coefficients):
            return all(cmath.isfinite(value) for value in coefficients)
        case Delay(time):
            return cmath.isfinite(time)
        case Sum(terms):
            return all(is_finite(term) for term in terms)
        case Product(factors):
            return all(is_finite(factor) for factor, _ in factors)
