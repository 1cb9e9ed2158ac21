import drm
from tests.analyses.design.plants import single


def test_the_margin_is_said_to_promise_nothing_for_dead_times_or_limits():
    text = repr(drm.design(single("25/(10s+1)", "20/(10s+1)"), ["d1"]))
    assert "M promises nothing for errors in dead times" in text and "hardly" not in text


def test_a_margin_below_one_gets_a_note():
    text = repr(drm.design(single("2/(s+1)", "0.5/(s+1)"), margin=0.2))
    assert "errors of 500%" in text and "For errors of 20%, give 5." in text
