"""Bounds on pieces of the axis, for plants with one output, whose t* has a closed form."""

import math

import numpy as np
import pytest

from drm import Plant
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.numerics.patches import Neighbourhood, Segments, Tail
from drm.numerics.taylor import Taylor
from drm.proof.certificate import COLUMNS
from drm.proof.pieces import PieceBounds, TimeUp
from tests.reference.precise import LINE, exp, measures_of_one_output, mp, s_at


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def bounds_of(G, Gd, seconds=math.inf):
    return PieceBounds(Plant([G], [Gd]), 1.0, 1e-4, Deadline(seconds))


def highest(function, points):
    return np.max([measures_of_one_output(*function(s)) for s in points], axis=0)


@pytest.mark.parametrize("column", range(3), ids=[str(measure) for measure in COLUMNS])
def test_between_two_frequencies(column):
    def true(s):
        g = [exp(-30 * s) / (s + 1), 0.5 / (2 * s + 1)]
        return g, [3 * exp(-7 * s) / (s * s + 0.5 * s + 1), 1]

    bounds = bounds_of(["exp(-30s)/(s+1)", "0.5/(2s+1)"], ["3 exp(-7s)/(s^2 + 0.5s + 1)", 1])
    # The second piece holds the peak of Gd.
    low, high = np.array([0.1, 0.92, 5]), np.array([0.11, 0.96, 5.1])
    model, idle = bounds.enclose(low, high)
    points = np.array([s_at(Segments.on_axis(low, high), x) for x in LINE]).T
    for k in range(3):
        worst, omega = highest(true, points[k]), np.array([low[k], high[k]])
        goal = 1.01 * float(worst[column])
        problem, missing = bounds.problem(omega, COLUMNS[column])
        K = bounds.with_slack(problem, omega, bounds.policies(problem, omega, goal)[0], goal)
        (found,) = bounds.between(model[k : k + 1], K[:1], K[1:], problem.limits(goal)[0])
        assert (worst <= found).all() and found[column] <= 1.02 * worst[column]
        nothing = highest(lambda s: ([0], true(s)[1]), points[k])
        assert (nothing <= idle[k]).all() and (idle[k] <= nothing * 1.01).all()
        assert not missing.any()


ENDS = {
    "steady state": (
        ["2/(s+1)"],
        ["5 exp(-s)/(3s+1)"],
        lambda s: ([2 / (s + 1)], [5 * exp(-s) / (3 * s + 1)]),
        Neighbourhood.of_frequency(0, 1e-3),
    ),
    "level": (
        ["4/s/(s+1)"],
        ["3/s"],
        lambda s: ([4 / s / (s + 1)], [3 / s]),
        Neighbourhood.of_frequency(0, 1e-3),
    ),
    "undamped": (
        ["3/(s^2+4)"],
        ["s/(s^2+4)"],
        lambda s: ([3 / (s * s + 4)], [s / (s * s + 4)]),
        Neighbourhood.of_frequency(2.0, 1e-3),
    ),
    "feedthrough": (
        ["(2s+1)/(s+1)"],
        ["(5s+90)/(s+1)"],
        lambda s: ([(2 * s + 1) / (s + 1)], [(5 * s + 90) / (s + 1)]),
        Tail(1e4),
    ),
}


@pytest.mark.parametrize(("G", "Gd", "true", "patch"), ENDS.values(), ids=ENDS)
def test_an_end_piece_is_bounded_from_both_sides(G, Gd, true, patch):
    worst = highest(true, [s_at(patch, x)[0] for x in LINE])
    limit = highest(true, s_at(patch, mp.mpf("1e-25")))
    goals = dict(zip(COLUMNS, 1.005 * worst.astype(float), strict=True))
    upper, lower = bounds_of(G, Gd).at_end(patch, goals)
    assert (worst <= upper).all() and (upper <= worst * 1.01).all()
    assert (lower <= limit).all() and (lower >= limit * (1 - 1e-6)).all()


def test_a_disturbance_that_rolls_off_needs_no_policy_on_the_tail():
    upper, lower = bounds_of(["1/(s+1)^3"], ["5 exp(-s)/(s+1)"]).at_end(Tail(100.0), {})
    idle = measures_of_one_output([0], [5 / mp.mpc(1, 100)])
    assert (idle <= upper).all() and (upper <= idle * 1.01).all() and not lower.any()


@pytest.mark.parametrize(
    ("Gd", "patch"), [("0.001/s", Neighbourhood.of_frequency(0, 0.1)), ("0.001s", Tail(10.0))]
)
@pytest.mark.filterwarnings("ignore")
def test_a_pole_that_only_the_disturbance_has_is_unbounded(Gd, patch):
    upper, lower = bounds_of(["1/(s+1)"], [Gd]).at_end(patch, dict.fromkeys(COLUMNS, 1.0))
    assert np.isposinf(upper).all() and np.isposinf(lower).all()


def test_no_work_starts_after_the_deadline():
    bounds = bounds_of(["1/(s+1)"], [1], seconds=0)
    with pytest.raises(TimeUp):
        bounds.enclose(np.ones(1), np.ones(1))
    with pytest.raises(TimeUp):
        bounds.at_end(Tail(10.0), {})


def test_a_policy_is_checked_against_the_errors_of_both_models():
    # With u = −d, the worst plant within G = 1 ± 0.25 and Gd = 1 ± 0.125 leaves 0.375.
    model = Taylor(np.ones((1, 1, 1, 2), dtype=complex), np.array([[[0.25, 0.125]]]))
    K = -np.ones((1, 1, 1), dtype=complex)
    (found,) = bounds_of([1], [1]).between(model, K, K, 1.0)
    assert (measures_of_one_output([0.75], [1.125]) <= found).all()
    assert found[COLUMNS.index(Measure.OUTPUT_ERROR)] == pytest.approx(0.375)
