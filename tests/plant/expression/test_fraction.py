import numpy as np
import pytest

from drm import InputError
from drm.plant.expression import parse_expression
from drm.plant.expression.fraction import fractions

S = 0.1 + 0.2j


def total(terms):
    return sum(np.exp(-t * S) * np.polyval(a, S) / np.polyval(b, S) for a, b, t in terms)


@pytest.mark.parametrize(
    ("text", "delays"),
    [
        ("(2s+1)^2/(3s+1)^3", [0]),
        ("exp(-s)/(s+1) - 2exp(-s)/(s+3)", [1]),
        ("(1 + exp(-2s)/(s+1))^2 * exp(-s)", [1, 3, 5]),
        ("1/(1/(s+1) + 2/(s+2))", [0]),
    ],
)
def test_the_terms_add_up_to_the_function(text, delays):
    function = parse_expression(text)
    terms = fractions(function.node)
    assert sorted(term.delay for term in terms) == delays
    assert total(terms) == pytest.approx(function.at(S), rel=1e-12)
    [approximation] = fractions(function.node, pade_order=5)
    assert total([approximation]) == pytest.approx(function.at(S), rel=1e-9)


def test_a_recycle_needs_a_pade_approximation():
    recycle = parse_expression("1/(s + 1 - 0.5exp(-s))")
    assert total(fractions(recycle.node, 5)) == pytest.approx(recycle.at(S), rel=1e-9)
    with pytest.raises(InputError, match="dead time in a denominator"):
        fractions(recycle.node)


def test_the_number_of_dead_times_is_limited():
    text = "*".join(f"(1 + exp(-{2**k}s))" for k in range(11))
    with pytest.raises(InputError, match="different dead times"):
        fractions(parse_expression(text).node)
