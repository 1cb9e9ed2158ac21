import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drm.errors import InputError
from drm.plant import Plant
from drm.plant.expression import parse_expression


def value(text, omega):
    return complex(parse_expression(text).at(1j * omega))


@pytest.mark.parametrize(
    "text",
    [
        "12.8*exp(-s)/(16.7*s+1)",
        "12.8 exp(-1s) / (16.7s + 1)",
        "12.8 e^{-s}/(1+16.7s)",
        "12.8e^-s/(16.7 s+1)",
        "12.8*e^(-1*s)/(16.7S+1)",
        "12.8/(16.7s+1) exp(-s)",
        "12.8·exp(−s)/(16.7s+1)",
        "1.28E1*EXP(-s)*(16.7s+1)**-1",
        "12.8/(16.7*s+1)*exp(-s)",
        "12,8 e^-1,0s/(16,7s+1)",
        "12.8 × e⁻ˢ [16.7s\xa0+ 1]⁻¹",
        "12.8/(16.7s+1)e^-10e-1s",
        "-12.8 exp(-s/2)^2 / -(16.7s+1)",
        r"$\frac{12.8 \cdot e^{-s}}{\left(16.7s+1\right)}$",
    ],
)
def test_spellings_of_one_lag(text):
    assert value(text, 0.1) == pytest.approx(2.798177 - 5.950824j, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "omega", "expected"),
    [
        ("exp(-s)+exp(-2s)", 1, 0.124155 - 1.750768j),
        ("2e^-3s/(5s+1)", 0.5, -0.668414 - 0.323955j),
        ("1/((s+1)(2s+1))", 1, 1 / (-1 + 3j)),
        ("1/(2s^2+3s+1)", 1, 1 / (-1 + 3j)),
        ("1/(2s²+3s+1)", 1, 1 / (-1 + 3j)),
        ("-s^2", 2, 4),
        ("2^3^2 - 2^-1", 0, 511.5),
        ("1/2*s", 1, 0.5j),
        ("1/2/s", 1, -0.5j),
        ("se^-s", 1, 1j * cmath.exp(-1j)),
        ("exp(1-s) sqrt(4) pi", 1, 2 * math.pi * cmath.exp(1 - 1j)),
        ("1,234/(0,5s+1)", 0, 1.234),
        ("s/(s^2+s)", 0, 1),
        ("(1-exp(-2s))/s", 0, 2),
        ("1/s - 1/(s(s+1))", 0, 1),
        ("s^2/s", 0, 0),
        ("(exp(-s) - 1 + s - s^2/2 + s^3/6)/s^4", 0, 1 / 24),
        ("(s^2+2)/((s^2+2)(s+1))", math.sqrt(2), 1 / (1 + 1j * math.sqrt(2))),
        ("(s+2)^100/(s+1)^100", 1e5, ((2 + 1e5j) / (1 + 1e5j)) ** 100),
    ],
)
def test_values(text, omega, expected):
    assert value(text, omega) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "omega"),
    [
        ("1/s", 0),
        ("1e-20/s + 1", 0),
        ("1/(s^2+4)", 2),
        ("1/(s^2+2)", math.sqrt(2)),
        ("s/(1-exp(-s))^2", 0),
    ],
)
def test_a_pole_spoils_only_its_own_frequency(text, omega):
    G, _ = Plant([[text, 1]]).response([omega, omega + 1e-3])
    assert np.isnan(G).tolist() == [[[True, False]], [[False, False]]]


def test_input_at_the_limits_is_read_and_past_them_refused():
    assert value("1/(1+" * 50 + "s" + ")" * 50, 0) == pytest.approx((5**0.5 - 1) / 2)
    assert value("1+" * 4999 + "11", 0) == 5010
    with pytest.raises(InputError, match="limit is 10,000"):
        parse_expression("1+" * 5000 + "1")


def test_discrete_expression():
    plant = Plant([["0.5/(z-0.5)", "z^-3/(z+1)"]], sample_time=2)
    G, _ = plant.response([0, math.pi / 2])
    assert G[:, 0, 0] == pytest.approx([1, -1 / 3])
    assert np.isnan(G[1, 0, 1])
    assert plant.max_frequency == math.pi / 2
    assert plant.poles()[0] == pytest.approx(math.log(0.5) / 2)
    assert plant.dead_times()[0].tolist() == [[2, 8]]
    with pytest.raises(InputError, match="Nyquist"):
        plant.response(1.6)
    with pytest.raises(InputError, match="uses z"):
        Plant([["1/(s+1)"]], sample_time=2)


def _combined(parts):
    def join(operator, a, b):
        return f"({a}){operator}({b})"

    return st.builds(join, st.sampled_from("+-*/"), parts, parts) | parts.map("({})**2".format)


@settings(max_examples=100)
@given(st.recursive(st.sampled_from(["s", "2.5", "-0.3", "7"]), _combined, max_leaves=8))
def test_agrees_with_python_arithmetic(text):
    s = 0.3 + 0.7j
    try:
        expected = eval(text, {"s": s})
    except ZeroDivisionError:
        return
    if abs(expected) < 1e9:  # otherwise a division by rounding error
        assert complex(parse_expression(text).at(s)) == pytest.approx(expected, abs=1e-9)


PIECES = [*"sze+-*/^() .,019²⁻{}", "exp(", "**", "e^-", "1e308", "1e-320", "(s+1)", "^99", "sqrt("]


@pytest.mark.filterwarnings("ignore:.*was lost")
@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=10))
def test_any_text_gives_a_plant_or_an_input_error(text):
    try:
        plant = Plant([[text]])
    except InputError:
        return
    assert plant.response([0, 1])[0].shape == (2, 1, 1)
    assert np.isfinite(np.concatenate([plant.poles(), plant.zeros(), plant.delays()])).all()
