"""lower ≤ true value ≤ upper under extreme data and time limits."""

from fractions import Fraction

import numpy as np
import pytest

import drm
from tests.bounds.hard_case import HARD, says_if_wide
from tests.reference import MATRICES, brackets, dense, matrices


@pytest.mark.parametrize("method", ["exact", "dual", "kkt"])
@pytest.mark.parametrize(("g", "d"), [(1e-10, 1), (1e10, 1), (1, 1e-10), (1, 1e10), (1e10, 1e10)])
def test_extreme_scales_against_the_closed_form(method, g, d):
    G, Gd = dense(3, 1, 2, 2)
    a, b = np.abs(g * G).sum(), np.abs(d * Gd).sum()
    for measure, value in zip(
        drm.Measure, [max(0, b - a), max(0, (b - 1) / a), (a + 1) / b], strict=True
    ):
        found = drm.solve(g * G, d * Gd, measure, method, sides=4, screen=False)
        assert found.lower <= value <= found.upper
        assert says_if_wide(found)


@pytest.mark.parametrize(("method", "status"), [("exact", "converged"), ("dual", "solver_error")])
def test_a_huge_gain_on_a_tall_plant(method, status):
    # No input saturates in this case, so more gain changes nothing. HiGHS would answer 1.513.
    G, Gd = matrices("tall, dense")
    b = drm.solve(1e10 * G, Gd, method=method)
    assert brackets(b, 1.5462048)
    assert b.status == status


@pytest.mark.parametrize("method", ["exact", "dual"])
@pytest.mark.parametrize("small", [1e-8, 4e-12])
def test_a_huge_condition_number_against_rational_arithmetic(method, small):
    # y₂ − y₁ = ε u₂ + 5 must be at most 2, and then u₁ ≈ −u₂ is a little smaller than u₂.
    G, Gd = np.array([[1, 1], [1, 1 + small]]), np.array([[-2.0], [3.0]])
    epsilon = Fraction(G[1, 1]) - 1
    b = drm.solve(G, Gd, "required_input", method, sides=4)
    assert b.lower <= 3 / epsilon + 1 <= b.upper
    assert b.lower > 0.9 * 3 / epsilon
    assert says_if_wide(b)


@pytest.mark.parametrize(
    ("G", "value"), [(np.diag([1, 1e-20]), 2e20), ([[1, 1e-20], [1, -1e-20]], 5e19)]
)
def test_a_tiny_gain_is_not_a_lost_rank(G, value):
    b = drm.solve(G, [[0], [3]], "required_input")
    assert b.lower <= value <= b.upper < 1.01 * value


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("measure", drm.Measure)
@pytest.mark.filterwarnings("error")
def test_the_edge_of_floating_point(scale, measure):
    G, Gd = dense(0, 2, 2, 2)
    for b in drm.solve(scale * G, Gd, measure), drm.solve(G, scale * Gd, measure):
        assert 0 <= b.lower <= b.upper
        assert says_if_wide(b)


@pytest.mark.parametrize("method", drm.Method)
@pytest.mark.parametrize("measure", drm.Measure)
def test_no_time_at_all(method, measure):
    b = drm.solve(*matrices(HARD), measure, method, time_limit=0)
    assert brackets(b, MATRICES[HARD]["exact"][measure])
    assert b.status == "stopped"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"G": [[np.nan]]}, "G holds NaN in row 1, column 1"),
        ({"Gd": [[1, np.inf]]}, "Gd holds inf in row 1, column 2"),
        ({"Gd": [[1], [1]]}, "rows must match"),
        ({"G": np.ones((3, 1, 1))}, "one frequency"),
        ({"G": [["x"]]}, "numbers"),
        ({"Gd": [[]]}, "empty"),
        ({"sides": 7}, "even"),
        ({"sides": 258}, "256"),
        ({"rtol": -1}, "rtol"),
        ({"time_limit": np.nan}, "time_limit"),
        ({"measure": "error"}, "choose from output_error"),
        ({"method": "fast"}, "choose from exact"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(drm.InputError, match=cause):
        drm.solve(**{"G": [[1]], "Gd": [[2]]} | change)
