"""Each expression is written twice: as text for drm, and as a function for mpmath."""

import numpy as np
import pytest

from drm import Plant
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.enclosing import enclose
from tests.reference.precise import assert_encloses, assert_holds, exp

# The text, the function, and the orders at 0 and at infinity.
IN_S = [
    ("2.5", lambda s: 2.5 + 0 * s, 0, 0),
    ("0.3s + 1", lambda s: 0.3 * s + 1, 0, -1),
    (
        "(1 - 0.7s) exp(-1.5s)/(3s+1)^3",
        lambda s: (1 - 0.7 * s) * exp(-1.5 * s) / (3 * s + 1) ** 3,
        0,
        2,
    ),
    ("s/(s^3 + s^2)", lambda s: 1 / (s * s + s), -1, 2),
    ("(1 - exp(-2s))/s", lambda s: (1 - exp(-2 * s)) / s, 0, 1),
    ("1/(s+1) - 1/(s+2)", lambda s: 1 / (s + 1) / (s + 2), 0, 2),
    ("1/(s+1) - 1/(2s+1)", lambda s: s / (s + 1) / (2 * s + 1), 1, 1),
    (
        "exp(-s)/(2s+1)/(1 - 0.5 exp(-0.25s))",
        lambda s: exp(-s) / (2 * s + 1) / (1 - exp(-s / 4) / 2),
        0,
        1,
    ),
    (
        "3/(s^2 + 0.01s + 5) + exp(-2s)/s^2",
        lambda s: 3 / (s * s + 0.01 * s + 5) + exp(-2 * s) / s**2,
        -2,
        2,
    ),
]
in_s = pytest.mark.parametrize(
    ("text", "function", "at_zero", "at_infinity"), IN_S, ids=[case[0] for case in IN_S]
)

# The text, the function, and the order at z = 1. Powers of 2 keep the coefficients exact.
P = 1 - 2.0**-12
IN_Z = [
    (f"z^-7/(z - {P})^2", lambda z: z**-7 / (z - P) ** 2, 0),
    (f"(1 + 3z^-1)/(1 - {2 * P}z^-1 + {P * P}z^-2)", lambda z: z * (z + 3) / (z - P) ** 2, 0),
    (f"1/(z^2 - {1 + P}z + {P})", lambda z: 1 / (z - 1) / (z - P), -1),
    ("(z - 1)/(z + 0.5) + 0.25 (z - 1)/z^3", lambda z: (z - 1) * (1 / (z + 0.5) + z**-3 / 4), 1),
]
PERIOD = 0.125


def enclosed(text, patch, **options):
    return enclose(Plant([[text]], **options), patch, scaled=False)


def segments(centres, share):
    """Along the axis, and across it."""
    centres = 1j * np.array(centres)
    return Segments(centres, share * centres * np.resize([1, 1j, 0.6 + 0.8j], len(centres)))


@in_s
class TestInS:
    @pytest.mark.parametrize(("share", "floor"), [(0.1, 1e-5), (1e-7, 1e-11)])
    def test_on_segments(self, text, function, at_zero, at_infinity, share, floor):
        found = enclosed(text, segments([1.3, 0.02, 0.4], share))
        assert found.orders.item() == 0
        assert_encloses(found, lambda s: [[function(s)]], within=10, floor=floor)

    def test_around_zero(self, text, function, at_zero, at_infinity):
        found = enclosed(text, Neighbourhood.of_frequency(0, 0.1))
        assert found.orders.item() == at_zero
        assert_encloses(found, lambda s: [[function(s)]], within=10, floor=1e-13)

    def test_at_infinity(self, text, function, at_zero, at_infinity):
        found = enclosed(text, Tail(11.0))
        assert found.orders.item() == at_infinity
        assert_encloses(found, lambda s: [[function(s)]], within=10, floor=1e-13)

    def test_patches_too_wide_for_a_series_claim_nothing_false(
        self, text, function, at_zero, at_infinity
    ):
        for patch in segments([2.2, 30], 0.9), Neighbourhood.of_frequency(0, 0.9), Tail(1.1):
            assert_encloses(enclosed(text, patch), lambda s: [[function(s)]], within=None)


@pytest.mark.parametrize(("text", "function", "at_one"), IN_Z, ids=[case[0] for case in IN_Z])
class TestInZ:
    @pytest.mark.parametrize("share", [0.02, 1e-7])
    def test_on_segments(self, text, function, at_one, share):
        for centre in 1e-5, 2e-3, 1, np.pi / PERIOD:
            found = enclosed(text, segments([centre], share), sample_time=PERIOD)
            assert_encloses(found, lambda s: [[function(exp(s * PERIOD))]], within=300, floor=1e-8)

    def test_around_one(self, text, function, at_one):
        found = enclosed(text, Neighbourhood.of_frequency(0, 4e-4), sample_time=PERIOD)
        assert found.orders.item() == at_one
        assert_encloses(found, lambda s: [[function(exp(s * PERIOD))]], within=10, floor=1e-9)


def test_around_an_undamped_pole():
    found = enclosed("(s+3)/(s^2+4)^2", Neighbourhood.of_frequency(2.0, 0.5))
    assert found.orders.item() == -2
    assert_encloses(found, lambda s: [[(s + 3) / (s * s + 4) ** 2]], within=10)


def test_an_undamped_pole_that_is_no_float_counts_as_lying_at_the_centre():
    patch = Neighbourhood.of_frequency(2**0.5, 1e-3)
    found, pole = enclosed("(s+3)/(s^2+2)", patch), patch.centre.item()
    assert found.orders.item() == -1
    assert_encloses(found, lambda s: [[(s + 3) / (s - pole) / (s + pole)]], within=0, floor=1e-10)


def test_dead_times_that_are_rounded_when_they_add_up():
    patch = segments([1e6], 1e-12)
    found = enclosed("exp(-0.1s) (exp(-0.7s)/(s+1) + exp(-0.3s))", patch)

    def true(s):
        return [[exp(-0.1 * s) * (exp(-0.7 * s) / (s + 1) + exp(-0.3 * s))]]

    assert_holds(found.values(), patch, true, within=0, floor=1e-8)
