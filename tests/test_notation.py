from drm.notation import format_bracket


def test_a_printed_bracket_is_rounded_outward():
    assert format_bracket(0.1234569, 0.1234571) == "[0.123456, 0.123458]"
    assert format_bracket(0, float("inf")) == "[0, inf]"
