import pytest

from drm.notation import format_bracket, round_nearest, short_bracket, short_number


def test_a_printed_bracket_is_rounded_outward():
    assert format_bracket(0.1234569, 0.1234571) == "[0.123456, 0.123458]"
    assert format_bracket(0, float("inf")) == "[0, inf]"


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0.448287, 0.448487), "[0.448, 0.449]"),
        ((0.16086, 0.30323), "[0.16, 0.31]"),
        ((0.99991, 1.0002), "[0.999, 1.01]"),
        ((1.0002, 1.0003), "[1.0002, 1.01]"),
        ((0.9996, 0.9997), "[0.999, 0.9997]"),
        ((0, float("inf")), "[0, inf]"),
        ((0.448287, 0.448487, 8), "[0.44828, 0.44849]"),
    ],
)
def test_a_short_bracket_stays_true_and_shows_its_side_of_one(arguments, text):
    assert short_bracket(*arguments) == text


def test_a_short_number_is_one_only_if_the_value_is():
    assert [short_number(x, round_nearest) for x in (1, 1.0004, 1.2984)] == ["1", "1.0004", "1.3"]
