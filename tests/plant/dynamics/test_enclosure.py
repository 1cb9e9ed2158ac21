"""Enclosures of whole matrices, and of models that are made of other models."""

import numpy as np
import pytest

from drm import Plant
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.plant.dynamics.composite import delayed, side_by_side
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.retimed import retimed
from drm.plant.dynamics.transfer import Constant
from drm.plant.parts import dynamics_of
from tests.reference.precise import assert_encloses, assert_holds, exp, precise

SEGMENTS = Segments.on_axis(np.array([0.4, 2 / 3]), np.array([0.45, 2 / 3 + 1e-9]))
DISC, TAIL = Neighbourhood.of_frequency(0, 0.02), Tail(20.0)
on_each_patch = pytest.mark.parametrize("patch", [SEGMENTS, DISC, TAIL], ids=type)
TIGHT = {"within": 30, "floor": 1e-11}

MATRIX = dynamics_of(Plant([["2 exp(-s)/(3s+1)", "1/s/(3s+1)", 0], ["s/(3s+1)^2", "s + 1", 4]]))
LAGS = dynamics_of(Plant.from_state_space(np.diag([-1, -2]), [[1], [3]], np.eye(2)))


def matrix(s):
    lag = 1 / (3 * s + 1)
    return np.array([[2 * exp(-s) * lag, lag / s, 0 * s], [s * lag**2, s + 1, 4 + 0 * s]])


def lags(s):
    return np.array([[1 / (s + 1)], [3 / (s + 2)]])


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@on_each_patch
class TestOnEachPatch:
    def test_a_transfer_matrix(self, patch):
        assert_encloses(MATRIX.enclose(patch), matrix, **TIGHT)

    def test_a_constant_is_exact(self, patch):
        gains = np.array([[0.1, -2j]])
        assert_encloses(Constant(gains, None).enclose(patch), lambda s: precise(gains), within=0)

    def test_with_further_dead_times(self, patch):
        times = np.array([[0.5, 0, 1], [2, 0.25, 3]])
        found = delayed(MATRIX, times).enclose(patch)
        assert_encloses(found, lambda s: matrix(s) * exp(precise(times) * -s), **TIGHT)

    def test_side_by_side_in_another_order(self, patch):
        found = side_by_side(MATRIX, LAGS).take([1, 0], [3, 1, 0]).enclose(patch)
        assert_encloses(found, lambda s: np.hstack([matrix(s), lags(s)])[::-1, [3, 1, 0]], **TIGHT)

    @pytest.mark.parametrize("length", [0.3, 3.0])
    def test_in_another_unit_of_time(self, patch, length):
        found = retimed(side_by_side(MATRIX, LAGS), length).enclose(patch)
        assert found.patch is patch
        assert_encloses(found, lambda s: np.hstack([matrix(s * length), lags(s * length)]), **TIGHT)

    def test_the_values_are_unknown_only_at_a_pole(self, patch):
        found = MATRIX.enclose(patch)
        values = found.values()
        poles = {SEGMENTS: [], DISC: [[0, 1]], TAIL: [[1, 1]]}[patch]
        assert np.argwhere(np.isinf(values.error).any(0)).tolist() == poles
        assert_holds(values, patch, matrix, within=None)
        assert_holds(values[..., ::2], patch, lambda s: matrix(s)[:, ::2], **TIGHT)

    def test_what_is_unknown_has_no_bound(self, patch):
        sums = Enclosure.unknown(patch, (2, 3)).values().row_sums()
        assert sums.shape == (len(patch), 2) and np.isposinf(sums).all()


def test_a_power_of_x_takes_a_pole_away():
    values = MATRIX.enclose(DISC).times_power(1).values()
    assert_holds(values, DISC, matrix, orders=-1, **TIGHT)


def test_zero_has_no_pole_whatever_its_order():
    assert Constant(np.zeros((1, 1)), None).enclose(DISC).times_power(-1).values().size.item() == 0


@pytest.mark.parametrize("advance", [0.0, 1.0, 1000.1 + 0.2])
def test_dead_times_are_shortened_with_their_rounding_counted(advance):
    # The sum of the two is rounded. Shortening it to nothing leaves only that rounding.
    patch = Segments.on_axis(np.array([50.0]), np.array([50.0001]))
    late = delayed(delayed(LAGS, np.full((2, 1), 1000.1)), np.full((2, 1), 0.2))

    def true(s):
        return lags(s) * exp(-1000.1 * s - 0.2 * s + advance * s)

    assert_holds(late.enclose(patch).model(advance), patch, true, within=2, floor=3e-10)


def test_a_discrete_model_in_another_unit_of_time():
    model = dynamics_of(Plant([["z^-2/(z - 0.5)"]], sample_time=0.1))

    def true(s):
        z = exp(s * 0.1 * 7)
        return [[z**-2 / (z - 0.5)]]

    assert_holds(
        retimed(model, 7.0).enclose(SEGMENTS).values(), SEGMENTS, true, within=1000, floor=1e-12
    )
