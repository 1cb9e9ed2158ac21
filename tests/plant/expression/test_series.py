"""Leading terms, against the true function very close to the point."""

import cmath

import pytest

from drm.plant.expression import parse_expression
from drm.plant.expression.series import leading_term, limit, relative_degree
from tests.reference.precise import exp, mp


def assert_leads(node, function, point, order):
    h = mp.mpf("1e-30")
    with mp.workdps(400):
        true = complex(function(point + h) / h**order)
    assert leading_term(node, point) == (order, pytest.approx(true, rel=1e-12, abs=0))
    if order < 0:
        assert cmath.isnan(limit(node, point))
    else:
        assert limit(node, point) == pytest.approx(true if order == 0 else 0, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "function", "point", "order"),
    [
        ("s/(s^2 + 3s)", lambda s: s / (s * s + 3 * s), 0, 0),
        ("(1 - exp(-2s))/s", lambda s: (1 - exp(-2 * s)) / s, 0, 0),
        ("(exp(-s) - 1 + s)/s^3", lambda s: (exp(-s) - 1 + s) / s**3, 0, -1),
        ("1/(1 - exp(-3s))^2", lambda s: (1 - exp(-3 * s)) ** -2, 0, -2),
        ("1/(s+1) - 1 + s - s^2 + s^3 - s^4", lambda s: -(s**5) / (s + 1), 0, 5),
        (
            "1/(exp(-s) - (12 - 6s + s^2)/(12 + 6s + s^2))",
            lambda s: 1 / (exp(-s) - (12 - 6 * s + s * s) / (12 + 6 * s + s * s)),
            0,
            -5,
        ),
        ("exp(-s)/(s^2 + 4)^2", lambda s: exp(-s) / (s * s + 4) ** 2, 2j, -2),
        ("(s^2 + 4)/(s + 1)", lambda s: (s * s + 4) / (s + 1), 2j, 1),
        ("1/(s + 1e-30)", lambda s: 1e30 + 0 * s, 0, 0),
        (f"1/(s+1) - {1 - 2.0**-40!r}", lambda s: 1 / (s + 1) - (1 - 2.0**-40), 0, 0),
    ],
)
def test_at_a_point(text, function, point, order):
    assert_leads(parse_expression(text).node, function, point, order)


def test_rounded_coefficients_still_cancel():
    assert leading_term(parse_expression("0.1/(s+1) + 0.2/(s+1)^2 - 0.3").node, 0)[0] == 1


def test_near_one_in_z():
    node = parse_expression("(z + 2)/(z^3 - 2.5z^2 + 2z - 0.5)", discrete=True).sampled.node
    assert_leads(node, lambda z: (z + 2) / (z - 1) ** 2 / (z - 0.5), 1, -2)


@pytest.mark.parametrize(
    ("text", "degree"),
    [
        ("3", 0),
        ("s^2/(s+1)", -1),
        ("exp(-s)/(s+1)^3", 3),
        ("1/(s+1) - 1/(s+2)", 2),
        ("1/(s+1) - 2/(s+2) + 1/(s+3)", 3),
        ("1/(s+1) - exp(-s)/(s+2)", None),
        ("1/(s+1) - 2/(2s+2)", None),
    ],
)
def test_relative_degree(text, degree):
    assert relative_degree(parse_expression(text).node) == degree
