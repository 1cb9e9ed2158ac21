"""Arithmetic on single transfer functions, which keeps them within the size limits.

In a script, the dead time of a discrete element counts samples, until `in_powers_of_z`.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from drm.errors import InputError
from drm.numerics.state_space import Realization, companion
from drm.plant.expression import tree
from drm.plant.expression.fraction import fractions
from drm.plant.expression.size import check_size
from drm.plant.expression.tree import Delay, Node, Polynomial, Product, Sum
from drm.plant.size_limits import MAX_DEGREE, MAX_NESTING, MAX_SCRIPT_TERMS, check_count
from drm.readers.script.budget import spend

_STEPS_PER_PART = 10


def constant(value: complex) -> Node:
    return tree.polynomial([value])


def times(*factors: Node) -> Node:
    return checked(tree.product((factor, 1) for factor in factors))


def raised(node: Node, power: int) -> Node:
    check_count(abs(power), MAX_DEGREE, "factors in this power")
    return checked(tree.product([(node, power)]))


def total(terms: Iterable[Node]) -> Node:
    flat = (part for term in terms for part in (term.terms if isinstance(term, Sum) else (term,)))
    return checked(tree.total(flat))


def delayed(node: Node, time: float) -> Node:
    return times(node, Delay(float(time))) if time else node


def exponential(node: Node) -> Node:
    """exp(−θs + c)."""
    if not isinstance(node, Polynomial) or len(node.coefficients) > 2 or not tree.is_real(node):
        raise InputError("exp takes a number times s, as in exp(-3*s)")
    *_, slope, offset = (0.0, *(value.real for value in node.coefficients))
    if slope > 0:
        raise InputError("this is a time advance: has a minus sign been lost?")
    return delayed(constant(float(np.exp(offset))), -slope)


def has_delay(node: Node) -> bool:
    return any(isinstance(part, Delay) for part in _parts(node))


def checked(node: Node) -> Node:
    for count, _ in enumerate(_parts(node), start=1):
        check_count(count, MAX_SCRIPT_TERMS, "terms and factors in an element")
    check_size(node)
    if not tree.is_finite(node):
        raise InputError("a coefficient is NaN or infinite")
    spend(max(tree.degrees(node)))
    return node


def in_powers_of_z(node: Node) -> Node:
    match node:
        case Delay(samples):
            if abs(samples - round(samples)) > 1e-9:  # as left by 0.3/0.1
                raise InputError(f"a discrete dead time counts whole samples, not {samples:g}")
            return raised(tree.VARIABLE, -round(samples))
        case Sum(terms):
            return total(map(in_powers_of_z, terms))
        case Product(factors):
            return checked(tree.product((in_powers_of_z(part), power) for part, power in factors))
    return node


def realization(node: Node) -> tuple[Realization, float]:
    """The element in state space, and its dead time."""
    if tree.mixes_delays(node) or len(terms := fractions(node)) > 1:
        raise InputError("a dead time inside a sum is not followed into state space")
    return companion(terms[0].above, terms[0].below), terms[0].delay


def _parts(node: Node, depth: int = 0) -> Iterator[Node]:
    check_count(depth, MAX_NESTING, "levels of brackets in an element")
    spend(_STEPS_PER_PART + depth)
    yield node
    if isinstance(node, Sum | Product):
        for part in node.terms if isinstance(node, Sum) else (pair[0] for pair in node.factors):
            yield from _parts(part, depth + 1)
