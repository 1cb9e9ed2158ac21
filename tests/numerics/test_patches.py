"""Polynomials and dead times on each kind of patch, against their true values."""

import numpy as np
import pytest

from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.numerics.rounding import EPS
from tests.reference.precise import LINE, assert_holds, exp, horner, mp, precise, s_at

PATCHES = {
    "axis": Segments.on_axis(np.array([0, 0.7]), np.array([0.3, 1.1])),
    "oblique": Segments.between(np.array([-0.3 + 1j, 0.1]), np.array([0.2 + 1.3j, 0.9])),
    "short": Segments.on_axis(np.array([0.7, 1e3 / 3]), np.array([0.7, 1e3 / 3]) + 1e-9),
    "disc": Neighbourhood.of_frequency(1.1, 0.3),
}
on_each_patch = pytest.mark.parametrize("patch", PATCHES.values(), ids=PATCHES)


def polynomial(coefficients):
    rising = precise(coefficients)[::-1]
    return lambda s: horner(rising, s)


@pytest.mark.parametrize("width", [1, 1e-6, 1e-14])
def test_segments_reach_both_of_their_ends(width):
    rng = np.random.default_rng(0)
    low = 10 ** rng.uniform(-8, 8, 60)
    high = low * (1 + width * rng.uniform(0.5, 1, 60))
    patch = Segments.on_axis(low, high)
    first, last = (np.array([s.imag for s in s_at(patch, x)]) for x in (-1, 1))
    assert not patch.centre.real.any() and not patch.step.real.any()
    assert (first <= low).all() and (high <= last).all()
    assert (last - first <= high - low + 20 * EPS * high).all()


def test_a_segment_without_length_is_a_point():
    patch = Segments.on_axis(np.array([2.0]), np.array([2.0]))
    assert (patch.centre.item(), patch.step.item()) == (2j, 0)


def test_a_disc_covers_a_radius_that_was_rounded():
    patch = Neighbourhood.of_frequency(3.0, 0.1)
    assert patch.centre.item() == 3j
    assert 0.1 * (1 + EPS) <= abs(patch.step.item()) <= 0.1 * (1 + 8 * EPS)


@pytest.mark.parametrize("patch", [*PATCHES.values(), Tail(3.0)], ids=[*PATCHES, "tail"])
class TestOnAnyPatch:
    def test_in_another_unit_of_time(self, patch):
        other = patch.times(0.25)
        assert type(other) is type(patch)
        assert [s / 4 for s in s_at(patch, LINE[1])] == list(s_at(other, LINE[1]))

    @pytest.mark.parametrize("degree", [0, 1, 5, 6, 9])
    def test_polynomial(self, patch, degree):
        coefficients = np.random.default_rng(degree).uniform(0.5, 1, degree + 1)
        order, model = patch.polynomial(coefficients)
        assert order == (-degree if isinstance(patch, Tail) else 0)
        floor = 400 * EPS if degree else 0
        assert_holds(model, patch, polynomial(coefficients), order, within=4, floor=floor)


def test_a_polynomial_that_cancels_to_its_rounding():
    coefficients = np.poly([1 / 3] * 5)
    patch = Segments.between(np.array([0.3333 + 0j]), np.array([0.3334 + 0j]))
    assert_holds(patch.polynomial(coefficients)[1], patch, polynomial(coefficients), within=1000)


def test_a_polynomial_on_a_tail_whose_powers_are_rounded():
    patch, coefficients = Tail(1e3 / 7), [0.1, 0.7, 1 / 3]
    order, model = patch.polynomial(coefficients)
    assert_holds(model, patch, polynomial(coefficients), order, within=0, floor=10 * EPS)


@on_each_patch
@pytest.mark.parametrize("time", [0, 1e-3, 1.7, -1.7])
def test_delay(patch, time):
    floor = 10 * EPS * (3 + abs(time * patch.centre).max()) * (time != 0)
    assert_holds(patch.delay(time), patch, lambda s: exp(-time * s), within=2.5, floor=floor)


@on_each_patch
def test_a_delay_that_is_only_known_roughly(patch):
    for time in precise([1.7 - 0.99e-4, 1.7 + 0.99e-4]):
        assert_holds(patch.delay(1.7, 1e-4), patch, lambda s, t=time: exp(-t * s), within=4)


@pytest.mark.parametrize("name", ["axis", "oblique", "disc"])
def test_of_a_delay_that_turns_too_fast_only_the_modulus_is_known(name):
    patch, time = PATCHES[name], 70.0
    model = patch.delay(time)
    assert not model.terms.any()
    assert_holds(model, patch, lambda s: exp(-time * s), within=1.001)


def test_a_delay_on_a_tail_lies_in_the_unit_disc():
    patch, times = Tail(3.0), np.array([0, 1e-9, 2])
    assert_holds(patch.delay(times), patch, lambda s: exp(precise(times) * -s), within=1 + EPS)


@on_each_patch
@pytest.mark.parametrize("period", [1e-12, 1e-3, 1.3])
def test_offset_from_one_keeps_its_relative_accuracy(patch, period):
    model = patch.offset_from_one(period)
    assert_holds(model, patch, lambda s: mp.expm1(period * s), within=3, floor=1e-11)


def test_offset_from_one_is_unknown_where_the_phase_turns_too_fast():
    assert np.isposinf(PATCHES["axis"].offset_from_one(100.0).error).all()
