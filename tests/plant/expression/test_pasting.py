import re

import pytest

from drm.errors import InputError
from drm.plant import Plant
from drm.plant.expression import parse_expression


def test_a_lost_caret_is_read_as_typed_with_a_warning():
    with pytest.warns(UserWarning, match=r"G, row 1, column 1.*2e\^-3s") as caught:
        plant = Plant([["2e-3s/(5s+1)"]])
    assert plant.response(1)[0].item() == pytest.approx(0.002j / (5j + 1))
    assert str(caught[0].message) in plant.notes
    assert parse_expression("2e-3*s/(5s+1)").notes == ()


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("0.5z−1/(1−0.5z−1)", "z^-1"),
        ("1/(1 - 0.5z -1)", "z^-1"),
        ("z−2/(z-0.5)", "z^-2"),
        ("0.5/(z-0.5)*z-3", "z^-3"),
        ("(0.2q−1+0.1q−2)/q", "q^-1"),
        ("1.2×10−3/(5s+1)", "10^-3"),
        ("1.2·10-3/(5s+1)", "10^-3"),
        ("0.66e−2.6s/(5s+1)", "0.66e^-2.6s"),
    ],
)
def test_lost_powers_are_refused(text, advice):
    with pytest.raises(InputError, match=re.escape(f"write {advice}")):
        parse_expression(text, discrete="s" not in text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("z^2/(z-.5)", "not causal"),
        ("0.5z−1", "not causal"),
        ("1/(1 − 0.5z − 1)", "z^-1"),
        ("10−3/(5s+1)", "10^-3"),
        ("1.2×103/(5s+1)", "10^3"),
        ("2(5s+1)−1", ")^-1"),
    ],
)
def test_doubtful_powers_earn_a_warning(text, doubt):
    assert doubt in parse_expression(text, discrete="s" not in text).notes[0]


@pytest.mark.parametrize(
    "text",
    [
        *("0.5/(z-0.5)", "1/(2z-1)", "z/(z−1)", "1/(z-1/2)", "1/(z^2-z-1)", "1/(1+3z-2z^2)"),
        *("z/(z-1)-1", "(10-3s)/(s+1)", "1/(s+1)-1", "2×100/(s-1)", "2*10 - 3/(s+1)"),
    ],
)
def test_ordinary_subtractions_stay_silent(text):
    assert parse_expression(text, discrete="z" in text).notes == ()
