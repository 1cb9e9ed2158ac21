"""Proved peaks of single loops, where y = Gd (1 − G Q) d, u = −Q Gd d, and the margin is |Q G|."""

import math

import pytest

from drm import Plant
from drm.clock import Deadline
from drm.closed_loop.contour import Contour
from drm.closed_loop.peak import proved_peaks
from drm.closed_loop.youla import Youla
from drm.plant.parts import dynamics_of
from tests.reference.precise import exp, mp

SLACK = 1.001
HIGH_PASS = "s^8/(s+1)^8"  # its gain rises to 1, and is still 0.4% short at 30 times its corner


def peaks(G, Gd, Q, direct=None, seconds=math.inf, **options):
    Q, direct = (text and dynamics_of(Plant([[text]], **options)) for text in (Q, direct))
    loop = Youla(Plant([[G]], [[Gd]], **options), [], direct, Contour(0.0, math.inf))
    return proved_peaks(loop, Q, Deadline(seconds))


def assert_just_above(bounds, true):
    for bound, value in zip(bounds, true, strict=True):
        assert value <= bound <= SLACK * value


@pytest.mark.parametrize(
    ("G", "Gd", "Q", "true"),
    [
        ("1/(s+1)", f"3 {HIGH_PASS}", "0.25", (3, 0.25)),
        ("0.125/(s+1)", HIGH_PASS, "4", (4, 0.5)),
        (f"0.5 {HIGH_PASS}", "1/(s+1)^2", "0.5", (1, 0.25)),
        # The dead time brings 1 − G Q ever closer to 1.25.
        ("0.5 exp(-s)", HIGH_PASS, "0.5", (1.25, 0.25)),
    ],
    ids=["output", "input", "margin", "dead time"],
)
def test_a_peak_that_is_only_reached_at_infinity(G, Gd, Q, true):
    assert_just_above(peaks(G, Gd, Q), true)


def test_a_response_that_grows_without_end_has_no_bound():
    assert peaks("1/(s+1)", "1", "(s+1)^2/(s+2)") == (math.inf, math.inf)


def test_a_narrow_resonance():
    def error(omega):
        s = mp.mpc(0, omega)
        return abs((1 - exp(-s) / (s + 1) / 2) / (s * s + 2e-4 * s + 2))

    # Any true value is a lower bound on the peak, and this one is within 1e-8 of it.
    true = error(mp.sqrt(2))
    assert_just_above(peaks("exp(-s)/(s+1)", "1/(s^2 + 0.0002s + 2)", "0.5"), (true, 0.5))


def test_a_peak_at_the_nyquist_frequency():
    # At z = −1, Gd = −2 and G Q = −0.25.
    assert_just_above(peaks("0.5/z", "1/(z + 0.5)", "0.5", sample_time=0.1), (2.5, 0.25))


def test_an_unstable_plant_under_a_direct_part():
    # P = W = 1/(s + 2), so u = −(3 + (s − 1)/(s + 2) Q)/(s + 2) d, which peaks at s = 0.
    assert_just_above(peaks("1/(s-1)", "1/(s-1)", "-1", direct="3"), (1.75, 1.75))


def test_nothing_is_proved_of_an_unstable_parameter_or_without_time():
    assert peaks("1/(s+1)", "1", "1/(s-1)") == (math.inf, math.inf)
    assert peaks("1/(s+1)", "1", "0.5", seconds=0) == (math.inf, math.inf)


def test_one_unstable_pole_among_stable_ones_is_enough():
    assert peaks("1/(s+1)", "1", "1/((s-1)(s+2))") == (math.inf, math.inf)
