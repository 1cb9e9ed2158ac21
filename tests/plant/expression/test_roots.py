import numpy as np
import pytest

from drm.plant.expression import parse_expression


@pytest.mark.parametrize(
    ("text", "poles", "zeros"),
    [
        ("(s-1)/((s-1)(s+2))", [-2], []),
        ("1/(s+1) + 1/(s+3)", [-3, -1], [-2]),
        ("1/(s^3+3s^2+3s+1)", [-1, -1, -1], []),
        ("1/(1 + 2/(s+1))", [-3], [-1]),
    ],
)
def test_poles_and_zeros(text, poles, zeros):
    expression = parse_expression(text)
    assert np.sort(expression.poles()) == pytest.approx(poles)
    assert np.sort(expression.zeros()) == pytest.approx(zeros)


def test_a_recycle_has_the_poles_of_the_lambert_function():
    from scipy.special import lambertw

    poles = parse_expression("1/(s + exp(-2s))").poles()
    assert np.abs(poles - lambertw(-2) / 2).min() < 1e-9
