import pytest

from drm.errors import InputError
from drm.plant import Plant
from drm.plant.expression import parse_expression


@pytest.mark.parametrize(
    ("text", "cause", "caret"),
    [
        ("1/(s+1)(2s+1)", "1/((s+1)(2s+1)) or 1/(s+1)*(2s+1)", 7),
        ("1/2s", "1/(2s) or 1/2*s", 3),
        ("2 exp(3s)", "minus sign", 2),
        ("1/exp(-3s)", "time advance", 0),
        ("e^-3*s", "ambiguous", 0),
        ('__import__("os")', "unknown name '__import__'", 0),
        ("1/(tau s+1)", "unknown name 'tau'", 3),
        ("2 sin(s)", "unknown name 'sin'", 2),
        ("1/(s2+1)", "operator is missing", 4),
        ("12.8e-s", "needs a '^'", 4),
        ("1,500/(s+1)", "1.500 or 1500", 0),
        ("1/(s+1", "never closed", 2),
        ("s+", "ends too early", 2),
        ("1/(s-s)", "divides by zero", 0),
        ("1/(z-1)", "sample_time", 3),
        ("s^0.5", "fractional", 1),
        ("exp(-s^2)", "exp takes", 0),
        ("1e999", "too large", 0),
        ("9^9^9", "limit is 100", 1),
        ("s^101", "limit is 100", 1),
        ("((s+1)^100)^11", "limit is 1,000", 11),
        ("(" * 51 + "s" + ")" * 51, "limit is 50", 50),
    ],
)
def test_refusals_point_at_the_place(text, cause, caret):
    with pytest.raises(InputError) as caught:
        Plant([[1, 1]], [[1, 1, text]])
    reason, shown, pointer = str(caught.value).split("\n")
    assert reason.startswith("Gd, row 1, column 3: ")
    assert cause in reason
    assert pointer.index("^") - shown.index(text) == caret


def test_the_shift_operator_is_z():
    assert parse_expression("q^-1/(1-0.5q^-1)", discrete=True).at(2) == pytest.approx(2 / 3)
