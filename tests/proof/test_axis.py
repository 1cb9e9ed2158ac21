"""The pieces leave no gap, and the patch of an end piece covers all of it."""

import math

import numpy as np
import pytest

from drm.numerics.patches import Tail
from drm.proof.axis import Axis
from tests.reference.precise import mp, s_at

CASES = {
    "whole": ((0.0, math.inf), []),
    "poles": ((0.0, math.inf), [1 / 3, 1.0, 1.001, 700.0]),
    "discrete": ((0.0, math.pi / 0.7), [0.3, math.pi / 0.7]),
    "band": ((0.2, 3.0), [2**0.5]),
    "above the dynamics": ((500.0, math.inf), []),
    "below the dynamics": ((0.0, 1e-4), []),
}
each_case = pytest.mark.parametrize(("span", "poles"), CASES.values(), ids=CASES)


def stages(span, poles):
    """An axis, and the same after each of several splits of its end pieces and some others."""
    axis, rng = Axis(span, (0.01, 100.0), np.array(poles), 2), np.random.default_rng(0)
    for parts in 2, 3, 5:
        yield axis
        axis.split(np.flatnonzero(axis.is_end | (rng.random(len(axis)) < 0.3)), parts)
    yield axis


@each_case
def test_the_pieces_tile_the_span(span, poles):
    for axis in stages(span, poles):
        low, high = np.sort(axis.low), axis.high[np.argsort(axis.low)]
        assert (low[0], high[-1]) == span
        assert (low[1:] == high[:-1]).all() and (low < high).all()
        assert axis.bands(np.ones(len(axis), dtype=bool)) == [span]


@each_case
def test_exactly_the_pieces_that_touch_a_special_point_are_end_pieces(span, poles):
    special = {0, math.inf, *poles}
    for axis in stages(span, poles):
        for low, high, point in zip(axis.low, axis.high, axis.point, strict=True):
            assert {low, high} & special == (set() if np.isnan(point) else {point})


@each_case
def test_the_patch_of_an_end_piece_reaches_its_far_end_and_no_further(span, poles):
    for axis in stages(span, poles):
        for piece in np.flatnonzero(axis.is_end):
            patch, low, high = axis.patch(piece), axis.low[piece], axis.high[piece]
            if isinstance(patch, Tail):
                assert (patch.start, high) == (low, math.inf)
                continue
            (centre,), (edge,) = s_at(patch, 0), s_at(patch, 1)
            width = mp.mpf(high) - mp.mpf(low)
            assert centre == 1j * axis.point[piece]
            assert width <= abs(edge - centre) <= width * (1 + 1e-14)


def test_a_look_ahead_gives_the_patch_that_splitting_leads_to():
    axis = Axis((0.0, math.inf), (0.01, 100.0), np.zeros(0), 1)
    ahead = [axis.patch(piece, 2) for piece in (0, len(axis) - 1)]
    for _ in range(2):
        axis.split(np.flatnonzero(axis.is_end), 2)
    disc, tail = axis.patch(axis.low.argmin()), axis.patch(axis.low.argmax())
    assert [disc.step, tail.start] == [pytest.approx(ahead[0].step), ahead[1].start]


def test_each_part_inherits_from_the_piece_that_it_lies_in():
    axis = Axis((0.0, math.inf), (0.1, 10.0), np.array([2.0]), 2)
    assert np.isposinf(axis.bounds).all()
    count = len(axis)
    axis.bounds, axis.skipped = np.column_stack([axis.low, axis.high]), axis.low > 1
    axis.given_up = axis.bounds > 1
    axis.split(np.arange(count)[::-1][: count - 1], 3)
    assert ((axis.bounds[:, 0] <= axis.low) & (axis.high <= axis.bounds[:, 1])).all()
    assert (axis.given_up == (axis.bounds > 1)).all()
    assert (axis.skipped == (axis.bounds[:, 0] > 1)).all()
    assert (axis.depth == (axis.low > 0)).all()


def test_splitting_stops_before_the_floats_run_out():
    axis = Axis((1.0, 1.0 + 1e-12), (0.1, 10.0), np.zeros(0), 1)
    while (pieces := np.flatnonzero(axis.can_split(np.arange(len(axis))))).size:
        axis.split(pieces, 3)
    assert len(axis) == 27 and (axis.low < axis.high).all()


def test_bands_join_only_neighbours():
    axis = Axis((1.0, 10.0), (1.0, 10.0), np.zeros(0), 1)
    chosen = np.array([True, True, False, True])
    assert axis.bands(chosen) == [(1, axis.high[1]), (axis.low[3], 10)]
    assert axis.bands(chosen & False) == []
